from dataclasses import replace

import pytest

from drfs_geo.routing.anneal.timing import timed_routes
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import Charger
from drfs_geo.routing.solver import solve
from drfs_geo.routing.totals import plan_from_routes
from tests.routing.anneal.helpers import advance, charges, new_state, shuttle_day
from tests.routing.random_instances import random_instance


@pytest.mark.slow
def test_a_route_lacks_range_exactly_when_the_checker_says_so():
    """Every solution that the search passes through is replayed, not only the best."""
    seen = {"charges": 0, "flat": 0}
    for seed in range(60):
        instance = replace(random_instance(seed, 14), co2_cap_kg=None)
        state = new_state(instance, seed)
        state.prices["unassigned"] = 100.0
        state.prices["short_per_km"] = 1.0
        for _ in range(12):
            advance(state, 10, 5.0)
            plan = plan_from_routes(instance, timed_routes(instance, state, state.current))
            verdict, short_km = check(instance, plan), state.current.totals["short_km"]
            assert verdict.ok == (short_km < 1e-6), (seed, verdict.faults)
            assert all("reserve" in fault for fault in verdict.faults), (seed, verdict.faults)
            assert plan.cost == pytest.approx(state.current.totals["cost"])
            seen["charges"] += len(charges(plan))
            seen["flat"] += not verdict.ok
    assert min(seen.values()) > 50


def test_a_bus_charges_only_what_its_day_needs_and_in_one_stay():
    plan = solve(shuttle_day([100, 300]), iterations=200)
    assert [charge.duration_min for charge in charges(plan)] == [pytest.approx(10.0)]
    assert plan.cost == pytest.approx(50.0)


def test_idle_time_at_a_charger_goes_before_a_detour():
    chargers = (Charger("yard", 2, 600.0), Charger("station", 0, 30.0))
    plan = solve(shuttle_day([100, 300], chargers=chargers), iterations=200)
    assert [charge.charger for charge in charges(plan)] == ["station"]


def test_a_detour_is_taken_when_nothing_else_will_do():
    plan = solve(shuttle_day([100, 300], charger=Charger("yard", 2, 60.0)), iterations=200)
    assert (plan.unserved, plan.cost) == ((), pytest.approx(52.0))


@pytest.mark.parametrize(("setup_min", "left_out"), [(5.0, 0), (5.1, 1)])
def test_set_up_time_counts_against_the_stay(setup_min, left_out):
    plan = solve(shuttle_day([100, 135], charger=Charger("plug", 0, 60.0, setup_min)), iterations=200)
    assert len(plan.unserved) == left_out


@pytest.mark.parametrize(("wait_min", "left_out"), [(None, 0), (10.0, 0), (9.0, 1)])
def test_two_buses_queue_for_one_plug_within_the_limit_on_waiting(wait_min, left_out):
    day = shuttle_day([100, 100, 140, 140], count=2, max_charger_wait_min=wait_min)
    assert len(solve(day, iterations=500).unserved) == left_out


def test_without_chargers_range_decides_the_fleet():
    assert solve(shuttle_day([100, 300, 500], count=None, chargers=()), iterations=200).fleet == {"bus": 3}
