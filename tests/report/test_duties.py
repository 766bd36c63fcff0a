"""Parked time, taxi trips and a vehicle's own charging power, as schedules and charts show them."""

from dataclasses import replace

from drfs_geo.report import plan_table
from drfs_geo.report.page import charts_day
from drfs_geo.report.replay.scene import ReplayedDay, day_scene
from drfs_geo.routing.model import Call, Request, Taxi
from drfs_geo.routing.totals import plan_from_routes
from tests.routing.duty_day import DAY, PLAN
from tests.routing.small_day import line_day

REPLAYED = ReplayedDay("day", 1.0, DAY, PLAN)


def test_the_schedule_lists_parks_and_taxi_trips():
    table = plan_table(DAY, PLAN).astype(object).fillna("")
    shown = table[["Vehicle", "Start (h:m:s)", "End (h:m:s)", "Action", "Place id", "Battery after (kWh)"]]
    assert shown[table["Action"].str.contains("park|charge|taxi")].values.tolist() == [
        ["Electric 1", "01:50:00", "03:30:00", "park", 0, 10],
        ["Electric 1", "03:30:00", "04:20:00", "charge", 0, 34],
        ["Taxi", "01:40:00", "01:40:00", "pick up by taxi", 20, ""],
        ["Taxi", "02:00:00", "02:00:00", "drop off by taxi", 0, ""],
    ]
    assert PLAN.to_dataframe()["kind"].value_counts()[["park", "taxi"]].tolist() == [1, 1]


def test_energy_and_peak_use_the_lower_of_the_two_powers():
    [site] = day_scene(REPLAYED).charging_sites
    assert (site.power_kw, site.peak_kw, site.energy_kwh) == (60, 30, 24)


def test_the_timeline_shows_parked_time_and_taxi_trips():
    chart = charts_day.timeline(REPLAYED)
    tips = {mark.style: mark.tip for mark in chart.marks}
    assert tips["parked"] == "Parked at the depot, 01:50 to 03:30"
    assert tips["taxi"] == "1 passenger by taxi, 01:40 to 02:00"
    assert tips.keys() == chart.legend.keys()


def test_taxis_meet_the_window_at_the_far_end_and_do_not_hide_each_other():
    early = Request("a", 1, Call(10, 0, 1000, 1), Call(0, 100, 110), 30, Taxi(9, 1))
    day = line_day([early, replace(early, id="b"), replace(early, id="c", dropoff=Call(0, 200, 210))])
    replayed = ReplayedDay("day", 1.0, day, plan_from_routes(day, [], "abc"))
    assert [(trip.pickup_min, trip.dropoff_min) for trip in replayed.taxis] == [(89, 100), (89, 100), (189, 200)]
    assert [label for _, label in charts_day.timeline(replayed).y.ticks] == ["Taxi trips"] * 2
