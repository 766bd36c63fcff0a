"""What the report works out for itself, against values worked out by hand."""

from dataclasses import replace

import pytest

from drfs_geo.report.maps.basemap import Bands
from drfs_geo.report.page import charts_cost, charts_day
from drfs_geo.report.page.svg import value_axis
from drfs_geo.report.replay.passengers import experience, rides
from drfs_geo.report.replay.scene import peak_kw, target_scene
from tests.report.helpers import make_results

RESULTS = make_results()
SCENE = target_scene(RESULTS, RESULTS.recommendation(0.9))


def test_each_ride_has_its_wait_its_time_and_its_company():
    found = [(ride.wait_min, ride.ride_min, ride.direct_min, ride.shared) for ride in rides(SCENE.day, buffer_min=2)]
    assert found == [(12, 14.5, 10, True), (12, 10, 10, True), (4, 10, 10, False), (2, 10, 10, False)]


def test_days_weigh_by_their_probability():
    found = experience(SCENE.days, buffer_min=0)
    assert found.mean_wait_min == pytest.approx(22 / 3.25)
    assert found.shared_share == pytest.approx(2 / 3.25)
    assert (found.empty_km, found.empty_share) == pytest.approx((11.25, 11.25 / 24.5))
    assert SCENE.requests_by_place == {0: 3.25, 2: 1, 3: 1, 4: 1, 5: 0.25}


def test_a_site_has_its_use_and_a_rejected_one_has_none():
    built, rejected = SCENE.charging_sites
    assert (built.plugs, built.sessions, built.energy_kwh, built.plugged_min, built.peak_kw) == (2, 1, 5, 7, 50)
    assert (rejected.name, rejected.plugs, rejected.peak_kw) == ("school", 0, 0)


@pytest.mark.parametrize(
    ("start_min", "expected_kw"), [(476, 100), (480.9, 100), (481, 50), (481 - 1e-5, 50), (490, 50)]
)
def test_the_peak_counts_only_energy_that_flows_at_once(start_min, expected_kw):
    (first,) = SCENE.day.steps("charge")  # Plugged in from 475 to 482, with a minute of set-up.
    second = replace(first, charger="p2", start_min=start_min, end_min=start_min + 5)
    assert peak_kw(SCENE.day.instance, [first, second]) == expected_kw


def test_the_timeline_tells_carrying_from_empty_driving_and_charging():
    assert SCENE.day.name == "busy"
    assert [mark.tip for mark in charts_day.timeline(SCENE.day).marks][:5] == [
        "Driving empty, 07:25 to 07:35",
        "With passengers, 07:35 to 07:50",
        "Charging, 07:55 to 08:02",
        "With passengers, 09:02 to 09:13",
        "Driving empty, 09:13 to 09:23",
    ]


def test_battery_lines_run_from_the_initial_charge_to_what_is_left():
    first, _second, reserve = charts_day.batteries(SCENE.day).marks
    assert [100 - y for _, y in (first.points[0], first.points[-1], reserve.points[0])] == [75, 32.5, 10]


def test_requests_count_in_the_hour_of_their_train():
    tips = {mark.tip for mark in charts_day.trains_and_requests(RESULTS.site, SCENE.day, 0).marks if mark.tip}
    assert tips == {
        "From 08:00: 3 requests, 2 train calls",
        "From 09:00: 1 request, 1 train call",
    }


def test_layouts_that_were_pruned_or_failed_are_marked_so():
    half, most = RESULTS.summary.recommendations
    dots = [mark for mark in charts_cost.cost_by_chargers(RESULTS.summary, half).marks if mark.shape == "dot"]
    assert ["hollow" in dot.style for dot in dots] == [False, True]
    assert "no plan was found" in charts_cost.fleet_by_chargers(RESULTS.summary, most).note


@pytest.mark.parametrize("values", [[], [0], [5, 5], [0, 0.003], [-4, 9], [101.2, 101.3], [0, 7e6], [0, 25], [0, 1]])
def test_axes_and_colour_bands_hold_their_values(values):
    axis = value_axis(values)
    assert all(0 <= axis.share(value) <= 100 for value in values)
    assert len({label for _, label in axis.ticks}) == len(axis.ticks)
    bands = Bands.of(values)
    assert bands.edges[-1] >= max(values, default=0)
    assert len(bands.edges) <= 6
