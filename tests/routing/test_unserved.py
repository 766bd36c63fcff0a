from dataclasses import replace

import pytest

from drfs_geo.routing.model import Call, Charger, Route, ServiceVisit
from drfs_geo.routing.totals import plan_from_routes
from drfs_geo.routing.unserved import explain_unserved, impossible_alone, impossible_by_bus
from tests.routing.brute_force import cheapest_plan
from tests.routing.random_instances import random_instance, with_format_2
from tests.routing.small_day import BUS, electric, line_day, trip

FAR = trip("a", 30, 25, 200)


def plugs(*places, power_kw=60):
    return tuple(Charger(f"plug-{place}", place, power_kw) for place in places)


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (line_day([trip("a", 1, 2, passengers=5)]), "too many passengers (5) for the largest vehicle (4 seats)"),
        (line_day([trip("a", 10, 0, max_ride_min=9)]), "the ride takes 10.0 min, over its limit of 9"),
        (line_day([trip("a", 10, 0, 9)]), "the pickup's window closes at minute 9, but no vehicle is there until 10.0"),
        (line_day([replace(FAR, dropoff=Call(25, 0, 204))]), "the drop-off's window closes at minute 204"),
        (line_day([replace(FAR, dropoff=Call(25, 231, 800))]), "the ride takes 31.0 min"),
        (line_day([trip("a", 0, 10, 981)]), "home at minute 1001.0, after the day ends at 1000"),
        (line_day([FAR], [replace(BUS, max_duration_min=59)]), "bus may run for 59 min"),
        (line_day([FAR], [replace(BUS, count=0)]), "count of 0"),
        (line_day([FAR], [electric(61, min_kwh=2)]), "out of range on this trip of 60.0 km, with no charger"),
        (line_day([FAR], [electric(19)], chargers=plugs(20)), "out of range on this trip of 60.0 km, even with"),
        (line_day([FAR], [electric(10, 60)], chargers=plugs(0, power_kw=10)), "cannot charge the 50.0 kWh"),
        (line_day([FAR], [BUS, electric(50)], co2_cap_kg=0), "over the CO2 cap of 0 kg; electric is out of range"),
    ],
)
def test_each_obstacle_is_named(day, reason):
    assert reason in impossible_alone(day)["a"]
    assert explain_unserved(day, plan_from_routes(day, [])) == impossible_alone(day)


@pytest.mark.parametrize(
    "day",
    [
        line_day([trip("a", 10, 0, 10, passengers=4, max_ride_min=10)], [replace(BUS, max_duration_min=20)]),
        line_day([FAR], [electric(60)]),
        line_day([FAR], [electric(12)], chargers=plugs(12, 24)),
    ],
)
def test_a_request_that_just_fits_is_possible(day):
    assert impossible_alone(day) == {}


def test_a_request_that_needs_a_shortcut_by_way_of_another_is_not_ruled_out():
    day = line_day([trip("a", 0, 10, max_ride_min=10), trip("b", 5, 10)])
    day.time_min[0, 10] = 50
    assert impossible_alone(day) == {}
    assert "the ride takes 50.0 min" in explain_unserved(day, plan_from_routes(day, []))["a"]


@pytest.mark.slow
def test_it_rules_out_most_requests_that_brute_force_cannot_serve_and_no_others():
    outcomes = []
    for seed in range(300):
        day = random_instance(seed, 1, metric=True)
        outcomes.append((bool(impossible_alone(day)), cheapest_plan(day) is None))
    assert (True, False) not in outcomes
    assert outcomes.count((True, True)) > 3 * outcomes.count((False, True))


@pytest.mark.parametrize(
    ("vehicles", "rules", "reason"),
    [
        ([replace(BUS, count=1)], {}, "no room in this plan: the fleet has no bus to spare (its count is 1)"),
        ([BUS], {"co2_cap_kg": 5}, "no room in this plan: one more bus would pass the CO2 cap of 5 kg"),
        (
            [BUS, electric(10, 30)],
            {"co2_cap_kg": 5, "chargers": plugs(0)},
            "no room in this plan: one more bus would pass the CO2 cap of 5 kg; "
            "no time on a plug was found for one more electric",
        ),
        ([BUS], {}, "not placed before the search ended, though one more bus could serve it"),
    ],
)
def test_a_possible_request_is_told_what_keeps_it_out(vehicles, rules, reason):
    day = line_day([trip("a", 0, 10, 100), trip("b", 10, 0, 100)], vehicles, **rules)
    route = Route("bus", 100, (ServiceVisit("pickup", "a", 100), ServiceVisit("dropoff", "a", 110)))
    assert explain_unserved(day, plan_from_routes(day, [route])) == {"b": reason}


@pytest.mark.parametrize("seed", range(40))
def test_setting_the_plain_requests_aside_hides_no_impossible_one(seed, monkeypatch):
    instance = with_format_2(random_instance(seed), seed)
    found = impossible_by_bus(instance)
    monkeypatch.setattr("drfs_geo.routing.unserved._not_plainly_possible", lambda instance: instance.requests)
    assert found == impossible_by_bus(instance)
