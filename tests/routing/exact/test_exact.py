from dataclasses import replace

import numpy as np
import pytest

from drfs_geo.routing.checker import check
from drfs_geo.routing.exact import fragments as fragments_module
from drfs_geo.routing.exact import quick_bound, search, solve_exact
from drfs_geo.routing.model import Battery, Call, Charger, Instance, Request, VehicleType
from drfs_geo.routing.solver import solve
from drfs_geo.routing.totals import plan_from_routes
from tests.routing.brute_force import cheapest_plan
from tests.routing.hard_instances import crowded_instance, one_plug_instance, short_duration_instance
from tests.routing.random_instances import random_instance


def gasoline_instance(seed, requests):
    return random_instance(seed, requests, batteries=False)


def by_listing_and_by_pricing(instance, monkeypatch):
    """No first plan is given, as its cost would cap a bound that is too high."""
    yield solve_exact(instance, seconds=60, start=None)
    with monkeypatch.context() as patch:
        patch.setattr(search, "MAX_LISTED_LABELS", 2)
        yield solve_exact(instance, seconds=60, start=None)


@pytest.mark.parametrize("draw", [gasoline_instance, crowded_instance, short_duration_instance])
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_without_batteries_it_proves_what_brute_force_finds(draw, seed, monkeypatch):
    instance = draw(seed, 4)
    cheapest = cheapest_plan(instance)
    for plan in by_listing_and_by_pricing(instance, monkeypatch):
        assert check(instance, plan).ok
        if cheapest is None:
            assert plan.run["infeasible"]
            assert plan.lower_bound is None
        else:
            assert plan.is_optimal
            assert plan.cost == pytest.approx(cheapest.cost)


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "requests", "seeds"), [(random_instance, 3, 40), (one_plug_instance, 2, 6)])
@pytest.mark.slow
def test_with_batteries_no_bound_exceeds_brute_force(draw, requests, seeds, monkeypatch):
    compared = 0
    for seed in range(seeds):
        instance = draw(seed, requests)
        if cheapest := cheapest_plan(instance):
            assert 0 < quick_bound(instance) <= cheapest.cost + 1e-9, seed
            for plan in by_listing_and_by_pricing(instance, monkeypatch):
                assert check(instance, plan).ok
                assert plan.lower_bound <= cheapest.cost + 1e-9, seed
            compared += 1
    assert compared > seeds / 2


@pytest.mark.parametrize("draw", [random_instance, crowded_instance])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_no_bound_exceeds_the_annealing_on_instances_too_big_for_brute_force(draw, seed):
    instance = draw(seed, 9) if draw is crowded_instance else draw(seed, 12, limits=False)
    annealed = solve(instance, iterations=3000)
    # A bound holds for plans that serve everyone, so it is taken for the requests that this plan serves.
    served = tuple(request for request in instance.requests if request.id not in annealed.unserved)
    assert len(served) >= 8
    assert 0 < quick_bound(replace(instance, requests=served)) <= annealed.cost + 1e-9


def shuttle(trips, vehicle, chargers=()):
    """Trips of 10 km from the depot, an hour apart, in a day of ten hours."""
    matrix = np.array([[0.0, 10.0], [10.0, 0.0]])
    requests = tuple(Request(f"r{n}", 1, Call(0, 60 * n, 60 * n), Call(1, 0, 600), 10) for n in range(trips))
    return Instance("shuttle", matrix, matrix, 0, (0, 600), requests, (vehicle,), chargers)


@pytest.mark.parametrize(("power_kw", "vehicles"), [(None, 4), (4, 3), (8, 2), (12, 1)])
def test_the_fleet_must_bring_the_energy_that_the_plugs_cannot_deliver(power_kw, vehicles):
    """The day needs 160 kWh, and each vehicle starts with 40."""
    electric = VehicleType("electric", 4, 100, 0, 0, battery=Battery(1, 5, 45, 45))
    instance = shuttle(8, electric, (Charger("plug", 0, power_kw),) if power_kw else ())
    assert quick_bound(instance) == pytest.approx(100 * vehicles)


def test_the_quick_bound_respects_counts():
    cheap = VehicleType("cheap", 4, 10, 0, 0, count=1, max_duration_min=30)
    instance = shuttle(3, cheap)
    assert quick_bound(instance) is None
    dear = replace(cheap, id="dear", daily_cost=50, count=None)
    assert quick_bound(replace(instance, vehicle_types=(cheap, dear))) == pytest.approx(110)


def test_a_search_that_runs_out_of_labels_gives_no_bound(monkeypatch):
    monkeypatch.setattr(search, "MAX_LISTED_LABELS", 2)
    monkeypatch.setattr(fragments_module, "MAX_LABELS", 2)
    instance = crowded_instance(1, 4)
    assert solve_exact(instance, seconds=60, start=None).lower_bound is None
    assert quick_bound(instance) is None


def test_a_loop_of_trips_that_take_no_time_leaves_a_gap_but_no_false_proof():
    instance = crowded_instance(36, 4)
    cheapest = cheapest_plan(instance)
    plan = solve_exact(instance, seconds=60, start=cheapest)
    assert plan.routes == cheapest.routes
    assert plan.lower_bound < plan.cost


def test_a_start_that_breaks_a_rule_cuts_nothing_off():
    instance = shuttle(2, VehicleType("van", 4, 10, 1, 0, max_duration_min=30))
    too_long = cheapest_plan(shuttle(2, VehicleType("van", 4, 10, 1, 0)))
    plan = solve_exact(instance, seconds=60, start=plan_from_routes(instance, too_long.routes))
    assert (plan.cost, plan.is_optimal) == (60, True)
