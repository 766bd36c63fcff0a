"""Short solves of a fleet that is paid for already, which is what the planner asks most."""

from dataclasses import replace

from benchmarks.suite import draw_day
from drfs_geo.routing.solver import solve


def given(day, *counts):
    pairs = zip(day.vehicle_types, counts, strict=True)
    return replace(day, vehicle_types=tuple(replace(vehicle, count=count, daily_cost=0.0) for vehicle, count in pairs))


def test_the_optimal_fleet_is_found_to_serve_everyone_cold_or_from_a_larger_fleets_plan():
    day = draw_day("gas200b")
    larger = solve(given(day, 7), iterations=500)
    assert solve(given(day, 5), iterations=0).unserved
    for start in (None, larger):
        assert not solve(given(day, 5), iterations=5000, start=start).unserved


def test_a_start_far_over_the_cap_is_brought_within_it():
    day = given(draw_day("mixed200b"), 2, 4)
    start = solve(replace(day, co2_cap_kg=None), iterations=2000)
    assert start.co2_kg > 1.3 * day.co2_cap_kg
    assert not solve(day, iterations=3000, start=start).unserved


def test_a_fleet_that_cannot_keep_the_cap_serves_more_than_its_first_plan_and_the_same_on_every_run():
    day = given(draw_day("mixed200a"), 1, 6)
    first, plan, again = (solve(day, iterations=iterations) for iterations in (0, 4000, 4000))
    assert 0 < len(plan.unserved) < 0.8 * len(first.unserved)
    assert plan == again
