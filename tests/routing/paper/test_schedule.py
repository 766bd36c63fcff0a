"""The eight steps and arc elimination, against a slow statement of the timing rules."""

import math
from itertools import pairwise

import numpy as np
import pytest

from drfs_geo.routing.paper.schedule import schedule
from tests.routing.anneal.helpers import crowded_instance, insertions, slow_ranges
from tests.routing.brute_force import cheapest_plan
from tests.routing.paper.helpers import Bench
from tests.routing.random_instances import random_instance
from tests.routing.small_day import line_day, trip

pytestmark = pytest.mark.slow


def growing_routes(instance, seed):
    """Yield every insertion into a route that grows at random, with whether it is feasible."""
    rng, count, route = np.random.default_rng(seed), len(instance.requests), []
    for request in range(count):
        options = [calls for _, calls in insertions(route, request, count)]
        works = [slow_ranges(instance, instance.vehicle_types[0], calls) is not None for calls in options]
        yield from zip(options, works, strict=True)
        if any(works):
            route = options[rng.choice(np.flatnonzero(works))]


def test_the_eight_steps_accept_just_the_feasible_routes_and_all_their_arcs_are_kept():
    outcomes, forbidden = [], []
    for seed in range(40):
        instance = crowded_instance(seed, metric=seed % 4 < 2)
        bench, [van] = Bench(instance), instance.vehicle_types
        for calls, works in growing_routes(instance, seed):
            bench.write(calls)
            assert schedule(bench.problem, bench.trial, van.seats, van.max_duration_min or math.inf) == works, (
                seed,
                calls,
            )
            assert not works or all(bench.problem.allowed[arc] for arc in pairwise(calls)), (seed, calls)
            outcomes.append(works)
        forbidden.append(1 - bench.problem.allowed.mean())
    assert 500 < sum(outcomes) < len(outcomes) / 2
    assert np.mean(forbidden) > 0.3


def test_arc_elimination_cuts_off_no_optimum():
    arcs = 0
    for seed in range(60):
        instance = random_instance(seed, 3, batteries=False)
        allowed, best = Bench(instance).problem.allowed, cheapest_plan(instance)
        for route in best.routes if best else ():
            calls = [int(visit.request[1:]) + 3 * (visit.kind == "dropoff") for visit in route.visits]
            assert all(allowed[arc] for arc in pairwise(calls)), seed
            arcs += len(calls) - 1
    assert arcs > 150


def test_incompatible_requests_lose_the_arcs_between_them_and_keep_their_own():
    allowed = Bench(line_day([trip("a", 0, 5, 100), trip("b", 30, 25, 100)])).problem.allowed
    assert np.argwhere(allowed[:4, :4]).tolist() == [[0, 2], [1, 3]]


def test_a_drop_off_cannot_come_before_its_pickup():
    bench = Bench(line_day([trip("a", 0, 5), trip("b", 0, 5)]), "aabb")
    bench.write([0, 3, 1, 2])
    assert not schedule(bench.problem, bench.trial, 4, math.inf)
