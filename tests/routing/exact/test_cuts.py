"""Benders cuts against brute force, at other fleets and plugs than those at which they were found."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from drfs_geo.routing.exact import search
from drfs_geo.routing.exact.cuts import Probe, find_cuts
from drfs_geo.routing.model import usable_types
from drfs_geo.routing.proving.budget import ProofBudget
from tests.routing.brute_force import cheapest_plan
from tests.routing.random_instances import random_instance, with_format_2
from tests.routing.small_day import line_day, trip


def full_and_partial_plans(day):
    """Yield the amounts of each small fleet, with and without plugs, and its best plan for each set of requests."""
    types = usable_types(day)
    for counts, chargers in product(product(range(2), repeat=len(types)), dict.fromkeys([(), day.chargers])):
        fleet = tuple(replace(vehicle, count=count) for vehicle, count in zip(types, counts, strict=True))
        for left_out in range(len(day.requests)):
            for requests in combinations(day.requests, len(day.requests) - left_out):
                if best := cheapest_plan(replace(day, vehicle_types=fleet, chargers=chargers, requests=requests)):
                    yield (*counts, sum(plug.power_kw for plug in chargers)), left_out, best.cost


@pytest.mark.parametrize("is_priced", [False, True])
def test_a_cut_holds_for_every_fleet_and_whatever_is_left_out(is_priced, monkeypatch):
    monkeypatch.setattr(search, "MAX_LISTED_LABELS", 2 if is_priced else 300_000)
    compared, met = 0, 0
    for seed in range(is_priced, 12, 2):
        day = with_format_2(random_instance(seed, 2), seed, duties=False)
        types = len(usable_types(day))
        points = [(0,) * (types + 1), (1,) * types + (0,), (1,) * types + (500,), (math.inf,) * (types + 1)]
        cuts = find_cuts(day, [Probe(*probe) for probe in product(points, [5, 1000])], ProofBudget())
        for amounts, left_out, cost in full_and_partial_plans(day):
            slack = min(cost + cut.penalty * left_out - cut.constant - np.dot(cut.slopes, amounts) for cut in cuts)
            assert slack >= -1e-6, seed
            compared, met = compared + 1, met + (slack < 1e-6)
    assert compared > 50
    assert met > 0


def test_a_cut_shows_that_one_bus_is_too_few():
    day = line_day([trip("a", 0, 1, 30), trip("b", 2, 3, 30)])
    [cut] = find_cuts(day, [Probe((1, 0), 1e6)], ProofBudget())
    assert cut.left_out == pytest.approx(1)
    assert cut.constant + cut.slopes[0] >= 1e6
    assert cut.constant + 2 * cut.slopes[0] <= cheapest_plan(day).cost + 1e-3
