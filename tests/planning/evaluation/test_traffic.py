"""Rush hours, on a line: the station at km 0, and stops 10 and 20 minutes out. A mean stop's drive takes 15."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pytest

from drfs_geo import check, solve
from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.assess.delays import replay_with_delays
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.planning.per_day.proposals import idle_places
from drfs_geo.report.replay.itinerary import itineraries
from drfs_geo.report.replay.taxis import taxi_trips
from drfs_geo.results.results import SolvedDay, load_results, save_results
from drfs_geo.routing.model import Route, ServiceVisit
from drfs_geo.routing.totals import plan_from_routes
from tests.planning.helpers import plan, small_site, small_study

RUSH = {"factors": {"7-9": 1.5, "0-1": 0.8}}


def line_site(depot_km=None):
    site, km = small_site(), np.array([0.0, 10, 20, *([depot_km] if depot_km else [])])
    places = site.places[:3] + ((replace(site.places[3], kind="depot"),) if depot_km else ())
    apart = abs(km[:, None] - km)
    return replace(site, places=places, distance_km=apart, time_min=apart)


def instance_of(*trips, site=None, plugs=None, **changes):
    study = small_study(**{"traffic": RUSH} | changes)
    return day_instance(study, site or line_site(), Day("day", 1, trips), plugs=plugs)


def direct_min(instance):
    return [instance.time_min[request.pickup.place, request.dropoff.place] for request in instance.requests]


def one_by_one(instance, depart_min, *times):
    calls = [(kind, request.id) for request in instance.requests for kind in ("pickup", "dropoff")]
    visits = tuple(ServiceVisit(*call, start_min) for call, start_min in zip(calls, times, strict=True))
    return plan_from_routes(instance, [Route("gas", depart_min, visits)])


def test_drives_and_ride_limits_take_their_hours_factor_after_midnight_too():
    instance = instance_of(Trip(1, True, 480, 1), Trip(1, True, 720, 1), Trip(2, False, 1450, 1))
    assert direct_min(instance) == [15, 10, 16]
    assert [request.max_ride_min for request in instance.requests] == [22.5, 15, 24]


def test_a_trip_over_the_turn_of_an_hour_goes_by_the_middle_of_its_drive():
    # The middle lies 2 + 10 / 2 + 15 / 2 = 14.5 minutes from the train.
    to_trains = (Trip(1, True, train_min, 1) for train_min in (434, 435, 554, 555))
    from_trains = (Trip(1, False, train_min, 1) for train_min in (405, 406))
    assert direct_min(instance_of(*to_trains, *from_trains)) == [10, 15, 15, 10, 10, 15]


def test_hours_with_one_factor_share_places_and_one_spot_is_no_drive():
    trips = (Trip(1, True, 60 * hour, 1) for hour in (8, 9, 12, 18, 19))
    instance = instance_of(*trips, traffic={"factors": {"7-9": 1.5, "17-19": 1.5}})
    assert instance.extras["site_rows"] == [0, 0, 0, 1, 1]
    assert instance.extras["traffic_factors"] == [None, 1, 1.5, 1, 1.5]
    assert instance.time_min.tolist() == [
        [0, 0, 0, 10, 15],
        [0, 0, 0, 10, 10],
        [0, 0, 0, 15, 15],
        [10, 10, 10, 0, 0],
        [15, 15, 15, 0, 0],
    ]
    assert set(instance.distance_km.flat) == {0, 10}


def test_a_plug_at_the_station_is_at_the_depot_there():
    instance = instance_of(Trip(1, True, 480, 1), plugs={"station": ("fast", 1)})
    assert instance.chargers[0].place == instance.depot != instance.requests[0].dropoff.place


def test_a_drive_from_the_depot_or_a_plug_takes_the_factor_of_where_it_goes():
    instance = instance_of(
        Trip(1, True, 480, 1), Trip(1, True, 720, 1), site=line_site(depot_km=4), plugs={"station": ("fast", 1)}
    )
    stops, plug = [request.pickup.place for request in instance.requests], instance.chargers[0].place
    assert (
        instance.time_min[instance.depot, stops].tolist() == instance.time_min[stops, instance.depot].tolist() == [9, 6]
    )
    assert instance.time_min[plug, stops].tolist() == [15, 10]
    assert instance.time_min[instance.depot, plug] == 6


def test_the_day_is_long_enough_for_the_slowest_drive():
    instance = instance_of(Trip(2, True, 360, 1), traffic={"factors": {"5-7": 5}})
    assert instance.horizon_min[0] == 360 - 263  # 12.5 at the station, 100 out, and a ride of up to 150.


def test_factors_of_one_change_nothing():
    trips = Trip(1, True, 480, 1), Trip(2, False, 720, 1)
    level, plain = instance_of(*trips, traffic={"factors": {"7": 1}}), instance_of(*trips, traffic=None)
    assert (level.requests, level.extras, level.horizon_min) == (plain.requests, plain.extras, plain.horizon_min)
    assert level.time_min.tolist() == plain.time_min.tolist() == line_site().time_min.tolist()


def test_the_replays_use_the_slower_times_and_show_no_drive_on_the_spot():
    instance = instance_of(Trip(1, True, 480, 1), Trip(1, False, 720, 1))
    routed = one_by_one(instance, 447.5, 462.5, 478, 722, 732.5)
    assert check(instance, routed).ok
    drives = itineraries(instance, routed)[0].of_kind("drive")
    assert [(drive.origin, drive.place, drive.end_min - drive.start_min) for drive in drives] == [
        (0, 1, 15),
        (1, 0, 15),
        (0, 1, 10),
        (1, 0, 10),
    ]
    study = small_study(traffic=RUSH, service__buffer_min=0)
    assert replay_with_delays(study, [SolvedDay("day", 1, instance, routed)]).share_missing_train > 0.4


def test_a_taxi_is_slower_and_no_dearer():
    instance = instance_of(Trip(1, False, 450, 1), taxi={"fare_per_trip": 3, "fare_per_km": 2, "co2_kg_per_km": 0.1})
    (trip,) = taxi_trips(instance, plan_from_routes(instance, [], ["r1"]))
    assert (trip.pickup_min, trip.dropoff_min, instance.requests[0].taxi.cost) == (452, 467.5, 23)


@pytest.mark.parametrize(("traffic", "proposed"), [(None, [1]), (RUSH, [])])
def test_no_charging_site_is_proposed_for_a_pause_that_traffic_fills(traffic, proposed):
    # Between the two requests the bus has 15 minutes for a drive of 10, or of 15 in the rush hour.
    instance = instance_of(Trip(1, False, 440, 1), Trip(1, False, 470, 1), traffic=traffic)
    routed = one_by_one(instance, 442, 442, 457.5, 472.5, 488)
    assert list(idle_places(line_site(), [(1, instance, routed)], [])) == proposed


@pytest.mark.slow
def test_a_rush_hour_can_cost_a_second_bus():
    trips = Trip(2, False, 440, 1), Trip(2, False, 480, 1)
    fleets = [solve(instance_of(*trips, traffic=traffic), iterations=200).fleet for traffic in (None, RUSH)]
    assert [sum(fleet.values()) for fleet in fleets] == [1, 2]


def test_saved_plans_pass_the_outside_checker(tmp_path, shared_data):
    save_results(plan(traffic={"factors": {"7-9": 1.4, "16-19": 1.2, "11-14": 0.9}}), tmp_path)
    outside_check = runpy.run_path(str(shared_data / "routing" / "check_plan.py"))["check"]
    visits = set()
    for name, day in load_results(tmp_path).solved.items():
        instance, routed = (json.loads((tmp_path / f"{name}.{kind}.json").read_text()) for kind in ("instance", "plan"))
        assert outside_check(instance, routed)[0] == []
        assert 1.4 in day.instance.extras["traffic_factors"]
        visits |= {type(visit).__name__ for route in day.plan.routes for visit in route.visits}
    assert "ChargeVisit" in visits
