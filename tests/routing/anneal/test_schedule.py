from dataclasses import replace

import numba
import numpy as np
import pytest

from drfs_geo.routing.anneal.kernels.arrays import NOWHERE
from drfs_geo.routing.anneal.kernels.insertion import cheapest_insertion
from tests.routing.anneal.helpers import advance, crowded_instance, insertions, new_state, slow_km, slow_ranges

pytestmark = pytest.mark.slow

compiled_insertion = numba.njit(cheapest_insertion)


def fast_insertion(state, request):
    problem, size, work = state.problem, state.current.routes["size"][0], state.work
    return compiled_insertion(
        problem, state.current.stops[0], size, 0, problem.vehicles[0], request, np.inf, 0.0, work.rng, work.numbers
    )


def growing_routes(instance, seed):
    """Yield a route, a request that is not in it, and each valid way to add it; then add it in one of them."""
    rng, calls, count = np.random.default_rng(seed), [], len(instance.requests)
    for request in range(count):
        ways = insertions(calls, request, count)
        valid = {legs: route for legs, route in ways if slow_ranges(instance, instance.vehicle_types[0], route)}
        yield calls, request, valid
        if valid:
            calls = list(valid.values())[rng.integers(len(valid))]


@pytest.mark.parametrize("metric", [True, False])
def test_a_route_is_refused_exactly_when_the_slow_check_refuses_it(metric):
    verdicts = []
    for seed in range(20):
        instance = crowded_instance(seed, metric=metric)
        state = new_state(instance)
        for calls, request, valid in growing_routes(instance, seed):
            for legs, route in insertions(calls, request, len(instance.requests)):
                verdicts.append(state.set_route(0, 0, route))
                assert verdicts[-1] == (legs in valid), (seed, route)
    assert 300 < sum(verdicts) < len(verdicts) - 300


@pytest.mark.parametrize("metric", [True, False])
def test_the_insertion_test_agrees_with_the_slow_check(metric):
    """It never passes an invalid position, and where no stop is a shortcut it finds the cheapest valid one."""
    found = 0
    for seed in range(60):
        instance = crowded_instance(seed, metric=metric)
        state = new_state(instance)
        for calls, request, valid in growing_routes(instance, seed):
            assert state.set_route(0, 0, calls)
            added_km, *legs = fast_insertion(state, request)
            if legs[0] == NOWHERE:
                assert not (metric and valid), (seed, request)
                continue
            found += 1
            assert tuple(legs) in valid, (seed, request)
            assert added_km == pytest.approx(slow_km(instance, valid[tuple(legs)]) - slow_km(instance, calls))
            if metric:
                least_km = min(slow_km(instance, route) for route in valid.values())
                assert added_km == pytest.approx(least_km - slow_km(instance, calls)), (seed, request)
    assert found > 250


def test_time_ranges_stay_exact_through_moves_that_update_them_only_locally():
    for seed in range(15):
        instance = crowded_instance(seed, 25, metric=False)
        unlimited = replace(instance.vehicle_types[0], max_duration_min=None)
        state = new_state(instance, seed)
        state.add_unassigned()
        state.prices["unassigned"] = 1000.0
        for _ in range(5):
            advance(state, 40, 5.0)
            served = []
            for index in state.used_routes(state.current):
                calls = state.calls_of(state.current, index)
                stops = state.current.stops[index, : len(calls) + 2]
                earliest_min, latest_min = slow_ranges(instance, unlimited, calls)
                assert stops["earliest_min"] == pytest.approx(earliest_min)
                assert stops["latest_min"] == pytest.approx(latest_min)
                assert state.current.routes["km"][index] == pytest.approx(slow_km(instance, calls))
                assert {state.current.route_of[call % 25] for call in calls} == {index}
                served += calls
            assert served
            assert len(set(served)) == len(served) == 2 * (25 - state.current.totals["unassigned"])
