"""Sites, plans and results as a notebook shows them."""

from dataclasses import replace

import folium
import pytest

from drfs_geo.errors import InputError
from drfs_geo.report import plan_map, plan_table, results_layers, results_map
from tests.report.helpers import HOSTILE, make_day, make_results, make_site


def test_results_show_their_answers_and_a_map():
    shown = make_results(HOSTILE)._repr_html_()
    assert "Buy 2 electric 10-seat buses." in shown
    assert "<iframe" in shown
    assert "<img src=x" not in shown


def test_a_map_is_of_the_target_asked_for():
    shown = results_map(make_results(), 0.9)
    assert isinstance(shown, folium.Map)
    assert "2 plugs of 50 kW" in shown.get_root().render()
    with pytest.raises(InputError, match=r"0\.5, 0\.9"):
        results_map(make_results(), 90)


def test_results_convert_to_geodataframes():
    layers = results_layers(make_results())
    assert {layer.crs.to_epsg() for layer in layers.values()} == {4326}
    assert layers["charging_sites"].query("built")[["co2_cut_percent", "plugs", "peak_kw"]].values.tolist() == [
        [90, 2, 50]
    ]
    assert layers["stops"]["requests_a_day"].tolist() == [3.25, 0, 1, 1, 1, 0.25]


def test_a_plan_shows_itself_and_converts_to_tables_and_a_map():
    site = make_site()
    instance, plan = make_day(site, "day", ["electric", "gasoline"], HOSTILE, plugs=["p"])
    assert plan.to_dataframe()["kind"].value_counts().to_dict() == {"pickup": 4, "dropoff": 4, "charge": 1}
    assert "2 vehicles; 0 unserved" in plan._repr_html_()
    assert "<img" not in plan._repr_html_()
    assert plan_table(instance, plan)["Distance (km)"].sum() == 32
    assert plan_table(instance, plan, site)["Place"][0] == "Stop 2"
    assert "1 plug of 50 kW" in plan_map(site, instance, plan).get_root().render()


def test_a_plan_is_not_drawn_on_another_site():
    site = make_site()
    instance, plan = make_day(site, "day", ["gasoline"])
    with pytest.raises(InputError, match="not made from this site"):
        plan_map(replace(site, distance_km=2 * site.distance_km), instance, plan)
