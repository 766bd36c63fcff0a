"""Stops named after towns, and a landscape in a site's folder."""

import pytest

from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import load_site, save_site
from tests.fuzzing import damaged, damaged_json, survives
from tests.geo.helpers import make_study, stop_list, way
from tests.geo.landscape.helpers import countryside, landscape_of, map_xml, place, square, whole
from tests.results.test_damaged_folders import vouch_for


def site_on(folder, xml, **sections):
    study = make_study(folder, [], **sections)
    study.roads.file.write_text(xml, encoding="utf-8")
    return build_site(study)


STREETS = [
    way((0, 0), (1500, 0)),
    way((1500, 0), (2500, 0), name="<b>Οδός</b>"),
    way((0, 0), (-2500, 0)),
    way((0, 0), (0, 1500)),
    way((0, 1500), (0, 2500), (-1, 2501), name="Rue Haute"),
    way((0, 1500), (1000, 1500), (1000, 2000), name="Rue Haute"),
]
TOWNS = [place(2000, 0, "Weiler"), place(0, 2000, "Berg"), place(-2000, 0, "Hof", "hamlet")]


def names(site):
    return {site.places[row].id: site.places[row].name for row in site.stops}


def test_stops_are_called_by_town_and_street_with_an_id_where_that_is_not_enough(tmp_path):
    called = names(site_on(tmp_path, map_xml(STREETS, towns=TOWNS), stops={"snap_limit_m": 100}))
    assert called == {
        "E0N2": "Berg, Rue Haute (E0N2)",
        "E1N2": "Berg, Rue Haute (E1N2)",
        "W2N0": "Hof (W2N0)",
        "E2N0": "Weiler, <b>Οδός</b>",
    }


def test_without_towns_stops_are_called_by_street_and_id(tmp_path):
    called = names(site_on(tmp_path, map_xml(STREETS), stops={"snap_limit_m": 100}))
    assert (called["E2N0"], called["W2N0"]) == ("<b>Οδός</b> (E2N0)", "W2N0")


def test_listed_stops_keep_their_names(tmp_path):
    site = site_on(tmp_path, map_xml(STREETS, towns=TOWNS), stops=stop_list(tmp_path, School=(2000, 0)))
    assert names(site) == {"School": "School"}


def test_towns_rank_by_kind_then_population_then_built_up_land(tmp_path):
    towns = [
        place(-3000, 0, "Bare"),
        place(3000, 0, "Built"),
        place(0, 3000, "Few", population="900"),
        place(0, -3000, "Many", population="1,200 (2011)"),
        place(0, 0, "Town", "town", population="unknown"),
    ]
    landscape = landscape_of(tmp_path, map_xml([square(2900, 0, 200, landuse="residential")], towns=towns))
    assert [town.name for town in landscape.towns] == ["Town", "Many", "Few", "Built", "Bare"]


def test_a_saved_landscape_comes_back_and_serves_a_study_without_the_file(tmp_path):
    site = site_on(tmp_path, countryside())
    save_site(site, tmp_path / "site")
    again = build_site(make_study(tmp_path, stored_site="site", roads={"file": None}))
    assert (again.landscape.towns, again.places) == (site.landscape.towns, site.places)
    assert len(site.landscape.shapes) == 5
    assert all(whole(again.landscape, layer).equals(whole(site.landscape, layer)) for layer in site.landscape.shapes)


def test_a_site_without_road_shapes_keeps_only_twenty_names_and_positions(tmp_path):
    villages = [place(x, y, f"=V{x} {y}") for x in range(-1500, 1501, 500) for y in range(-1500, 1501, 500)]
    towns = [*villages, place(10, 10, "Town", "town"), place(4000, 0, "Outside", "city")]
    site = site_on(tmp_path, map_xml([*STREETS, square(0, 0, 500, natural="wood")], towns=towns))
    save_site(site, tmp_path / "site")
    save_site(site, tmp_path / "site", roads=False)
    kept = load_site(tmp_path / "site").landscape
    assert (len(kept.towns), kept.towns[0].name, {town.kind for town in kept.towns}) == (20, "Town", {""})
    assert {town.name for town in kept.towns} < {tags["name"] for *_, tags in towns} - {"Outside"}
    assert not (tmp_path / "site" / "landscape.geojson").exists()


@pytest.mark.parametrize(
    ("name", "damage"), [("towns.csv", damaged), ("landscape.geojson", damaged), ("landscape.geojson", damaged_json)]
)
@pytest.mark.slow
def test_a_damaged_stored_landscape_gives_a_site_or_an_input_error(tmp_path, name, damage):
    save_site(site_on(tmp_path, countryside()), tmp_path / "site")
    path = tmp_path / "site" / name
    survives(lambda file: load_site(vouch_for(file)), path, damage(path.read_bytes(), 60))
