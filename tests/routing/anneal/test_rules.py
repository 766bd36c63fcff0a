"""Taxis, off-duty spans and the limits and prices of charging, alone and mixed with every older rule."""

import json
import runpy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI, UNASSIGNED
from drfs_geo.routing.anneal.timing import timed_routes
from drfs_geo.routing.checker import check
from drfs_geo.routing.formats import write_instance, write_plan
from drfs_geo.routing.model import Charger, Taxi
from drfs_geo.routing.solver import solve
from drfs_geo.routing.totals import plan_from_routes
from tests.routing.anneal.helpers import advance, charges, new_state, shuttle_day
from tests.routing.brute_force import cheapest_plan
from tests.routing.random_instances import random_instance, with_format_2


def day_with_every_rule(seed, requests):
    day = with_format_2(random_instance(seed, requests), seed)
    if seed % 7 == 0:  # Even staying at a place takes time and km.
        same = np.eye(len(day.time_min))
        day = replace(day, time_min=day.time_min + 0.5 * same, distance_km=day.distance_km + 0.2 * same)
    return day


def with_bus(day, **changes):
    return replace(day, vehicle_types=(replace(day.vehicle_types[0], **changes),))


def with_battery(day, **changes):
    return with_bus(day, battery=replace(day.vehicle_types[0].battery, **changes))


def with_fares(day, *fares, co2_kg=0.0):
    pairs = zip(day.requests, fares, strict=True)
    return replace(day, requests=tuple(replace(request, taxi=fare and Taxi(fare, co2_kg)) for request, fare in pairs))


@pytest.mark.slow
def test_every_solution_that_the_search_passes_through_keeps_the_rules_but_for_range():
    seen = Counter()
    for seed in range(120):
        day = replace(day_with_every_rule(seed, 14), co2_cap_kg=None)
        state = new_state(day, seed)
        state.prices["unassigned"], state.prices["short_per_km"] = 100.0, 1.0
        for _ in range(8):
            advance(state, 10, 5.0)
            route_of, totals = state.current.route_of, state.current.totals
            by_taxi = [day.requests[index].id for index in np.flatnonzero(route_of == BY_TAXI)]
            plan = plan_from_routes(day, timed_routes(day, state, state.current), by_taxi)
            verdict = check(day, plan)
            assert all("reserve" in fault for fault in verdict.faults), (seed, verdict.faults)
            assert verdict.ok == (totals["short_km"] < 1e-6), seed
            assert (totals["cost"], totals["co2_kg"]) == pytest.approx((verdict.cost, verdict.co2_kg)), seed
            for entries, count, outside in (
                (state.work.unassigned, totals["unassigned"], UNASSIGNED),
                (state.work.by_taxi, totals["by_taxi"], BY_TAXI),
            ):
                assert sorted(entries[:count]) == np.flatnonzero(route_of == outside).tolist(), seed
            seen.update(visit.kind for route in plan.routes for visit in route.visits)
            seen["taxi"] += len(by_taxi)
    assert min(seen[kind] for kind in ("park", "charge", "taxi")) > 200


def test_plans_pass_the_outside_checker_cold_and_from_another_days_plan(shared_data, tmp_path):
    outside_check = runpy.run_path(str(shared_data / "routing/check_plan.py"))["check"]
    for seed in range(100):
        day = day_with_every_rule(seed, 1 + seed % 16)
        other = solve(with_format_2(random_instance(seed, 1 + seed % 16), seed + 1), iterations=100)
        write_instance(day, tmp_path / "day.json")
        write_plan(solve(day, iterations=500, seed=seed, start=other if seed % 2 else None), tmp_path / "plan.json")
        faults, _ = outside_check(*(json.loads((tmp_path / name).read_text()) for name in ("day.json", "plan.json")))
        assert not faults, seed


@pytest.mark.slow
def test_tiny_days_get_the_plan_that_brute_force_finds():
    compared = 0
    for seed in range(50):
        day = with_format_2(random_instance(seed, 2 + seed % 2, metric=True), seed)
        if (cheapest := cheapest_plan(day)) is not None:
            plan = solve(day, iterations=3000)
            assert (plan.unserved, plan.cost) == ((), pytest.approx(cheapest.cost, abs=1e-4)), seed
            compared += 1
    assert compared > 35


@pytest.mark.parametrize(
    ("fares", "most", "by_taxi", "cost"),
    [
        ((25, 40), None, ("r0",), 55),  # The bus costs 10 and its round trip 20.
        ((25, 28), None, ("r0", "r1"), 53),
        ((25, 28), 1, ("r0",), 55),
        ((None, 90), None, ("r1",), 120),
    ],
)
def test_the_cheapest_requests_go_by_taxi_when_one_bus_cannot_take_both(fares, most, by_taxi, cost):
    plan = solve(with_fares(shuttle_day([100, 100], max_taxi_requests=most), *fares), iterations=500)
    assert (plan.by_taxi, plan.unserved, plan.cost) == (by_taxi, (), pytest.approx(cost))


def test_the_last_taxi_goes_to_the_hour_that_needs_it():
    plan = solve(with_fares(shuttle_day([100, 500, 500], max_taxi_requests=1), 1, 50, 60), iterations=500)
    assert (plan.by_taxi, plan.unserved) == (("r1",), ())


@pytest.mark.parametrize(("cap_kg", "by_taxi"), [(6.0, 2), (5.9, 1), (2.9, 0)])
def test_taxis_count_towards_the_cap(cap_kg, by_taxi):
    plan = solve(with_fares(shuttle_day([100, 300], co2_cap_kg=cap_kg), 1, 1, co2_kg=3.0), iterations=500)
    assert (len(plan.by_taxi), plan.unserved) == (by_taxi, ())


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": 1}, {"seconds": 0.0}, {"seconds": 0.002}])
def test_the_least_budget_still_gives_a_full_plan_with_taxis(limit):
    plan = solve(with_bus(with_fares(shuttle_day([100, 100]), 25, 25), daily_cost=0.0), **limit)
    assert (len(plan.by_taxi), plan.unserved) == (1, ())


def test_taxis_take_what_a_given_fleet_has_no_range_for():
    day = with_bus(with_fares(shuttle_day([100, 300, 500], chargers=()), 900, 990, 800), daily_cost=0.0)
    assert solve(day, iterations=2000).by_taxi == ("r0", "r2")


def test_taxis_serve_a_day_without_buses():
    plan = solve(with_fares(shuttle_day([100, 300], count=0), 5, None), iterations=100)
    assert (plan.routes, plan.by_taxi, plan.unserved) == ((), ("r0",), ("r1",))


@pytest.mark.parametrize(("span", "left_out"), [((120, 300), 0), ((119, 300), 1), ((120, 301), 1), ((0, 1000), 2)])
def test_a_bus_is_home_for_its_break(span, left_out):
    plan = solve(with_bus(shuttle_day([100, 300]), off_duty=(span,), battery=None), iterations=200)
    assert len(plan.unserved) == left_out


def test_spans_before_the_first_trip_and_after_the_last_do_not_count_as_duration():
    day = with_bus(shuttle_day([300]), off_duty=((50, 60), (100, 110), (600, 700)), max_duration_min=20.0)
    (route,) = solve(day, iterations=100).routes
    assert (route.depart_min, [visit.kind for visit in route.visits]) == (300, ["pickup", "dropoff"])


def test_one_charge_may_begin_before_a_break_and_end_after_it():
    day = with_bus(shuttle_day([100, 130]), off_duty=((123, 126),))
    plan = solve(day, iterations=200)
    assert [(charge.start_min, charge.duration_min) for charge in charges(plan)] == [pytest.approx((120, 10))]


def test_a_bus_that_is_parked_for_a_break_does_not_queue():
    day = shuttle_day([100, 100, 140, 140], count=2, max_charger_wait_min=0.0)
    assert not solve(with_bus(day, off_duty=((120, 140),)), iterations=500).unserved


def test_a_start_keeps_the_fragments_outside_the_new_spans():
    day = with_bus(shuttle_day([100, 300, 500]), battery=None)
    plan = solve(with_bus(day, off_duty=((200, 210), (290, 310))), iterations=0, start=solve(day, iterations=100))
    assert plan.unserved == ("r1",)


@pytest.mark.parametrize(("most_kw", "left_out"), [(30.0, 0), (29.0, 1)])
def test_a_bus_charges_no_faster_than_it_can(most_kw, left_out):
    assert len(solve(with_battery(shuttle_day([100, 140]), max_charge_kw=most_kw), iterations=200).unserved) == left_out


@pytest.mark.parametrize(("limit_kwh", "left_out"), [(25.0, 0), (24.0, 1)])
def test_a_charge_ends_at_the_limit_though_the_day_starts_above_it(limit_kwh, left_out):
    day = with_battery(shuttle_day([100, 300]), charge_limit_kwh=limit_kwh)
    assert len(solve(day, iterations=200).unserved) == left_out


@pytest.mark.parametrize(
    ("prices", "used", "cost"),
    [({"cost_per_kwh": 0.1}, "station", 51), ({"cost_per_kwh": 0.3}, "yard", 52), ({"cost_per_charge": 3}, "yard", 52)],
)
def test_a_detour_is_taken_when_the_plug_on_the_way_asks_more(prices, used, cost):
    chargers = (Charger("station", 0, 60.0, **prices), Charger("yard", 2, 60.0))
    plan = solve(shuttle_day([100, 300], chargers=chargers), iterations=200)
    assert ([charge.charger for charge in charges(plan)], plan.cost) == ([used], pytest.approx(cost))
