from dataclasses import replace

import numpy as np
import pytest

from benchmarks.suite import draw_day
from drfs_geo.errors import BrokenPlanError, InputError
from drfs_geo.routing import solver
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import Call, Instance, Request, VehicleType
from drfs_geo.routing.solver import solve
from tests.routing.brute_force import cheapest_plan
from tests.routing.random_instances import random_instance


@pytest.fixture
def mixed_day():
    return draw_day("mixed50")


@pytest.mark.slow
def test_every_plan_for_awkward_instances_keeps_the_rules_and_explains_its_gaps():
    full = 0
    for seed in range(150):
        instance = random_instance(seed, 1 + seed % 12)
        plan = solve(instance, iterations=600, seed=seed)
        assert check(instance, plan).ok
        assert set(plan.unserved_reasons) == set(plan.unserved)
        full += not plan.unserved
    assert 50 < full < 150


@pytest.mark.slow
def test_tiny_days_get_the_plan_that_brute_force_finds():
    """The greedy charging may miss an optimum that needs two charges timed just so."""
    costs = []
    for seed in range(40):
        instance = random_instance(seed, 3, metric=True)
        if (cheapest := cheapest_plan(instance)) is not None:
            plan = solve(instance, iterations=3000)
            assert not plan.unserved, seed
            costs.append((plan.cost, cheapest.cost))
    assert len(costs) > 30
    assert sum(cost > least + 1e-4 for cost, least in costs) <= 2


def test_the_seed_and_the_iterations_decide_the_plan(mixed_day):
    first, again, other = (solve(mixed_day, iterations=1234, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.run["iterations"] == 1234


def test_a_valid_start_is_never_made_worse(mixed_day):
    start = solve(mixed_day, iterations=20_000)
    assert solve(mixed_day, iterations=0).cost > start.cost
    assert solve(mixed_day, iterations=100, start=start, seed=5).cost <= start.cost


def test_a_start_that_breaks_the_cap_or_names_other_things_is_only_a_hint(mixed_day):
    gasoline = solve(replace(mixed_day, co2_cap_kg=None), iterations=2000)
    assert gasoline.co2_kg > mixed_day.co2_cap_kg
    stranger = solve(random_instance(3, 8), iterations=100)
    for start in (gasoline, stranger):
        assert not solve(mixed_day, iterations=2000, start=start).unserved


def test_a_full_cut_leaves_no_gasoline_vehicle(mixed_day):
    plan = solve(replace(mixed_day, co2_cap_kg=0.0), iterations=3000)
    assert (set(plan.fleet), plan.unserved) == ({"electric-24"}, ())


def test_too_small_a_fleet_serves_all_it_can_and_says_why():
    day = draw_day("gas50")
    plan = solve(replace(day, vehicle_types=(replace(day.vehicle_types[0], count=2),)), iterations=5000)
    assert 1 <= len(plan.unserved) <= 3
    assert all("no room" in plan.unserved_reasons[name] for name in plan.unserved)


def test_a_day_without_requests_needs_no_vehicle():
    plan = solve(replace(random_instance(0), requests=()), iterations=10)
    assert (plan.routes, plan.cost) == ((), 0.0)


def test_the_vehicle_waits_empty_and_not_with_a_passenger_on_board():
    legs = np.array([[0.0, 10.0], [10.0, 0.0]])
    request = Request("r", 1, Call(1, 0.0, 500.0, 1.0), Call(0, 200.0, 210.0), max_ride_min=90.0)
    day = Instance("one", legs, legs, 0, (0.0, 500.0), (request,), (VehicleType("bus", 8, 1.0, 1.0, 0.0),))
    (route,) = solve(day, iterations=10).routes
    assert [route.depart_min, *(visit.start_min for visit in route.visits)] == [179.0, 189.0, 200.0]


def test_ctrl_c_keeps_the_best_plan(mixed_day):
    def interrupt(share):
        if share > 0.001:
            raise KeyboardInterrupt

    plan = solve(mixed_day, iterations=10**6, on_progress=interrupt)
    assert plan.run["interrupted"]
    assert plan.run["iterations"] < 2000
    assert not plan.unserved


def test_a_plan_that_fails_its_check_is_withheld(mixed_day, monkeypatch):
    careless = solve(replace(mixed_day, co2_cap_kg=None), iterations=100)
    monkeypatch.setattr(solver, "_run_annealer", lambda *_: careless)
    with pytest.raises(BrokenPlanError, match="CO2"):
        solve(mixed_day, iterations=100)


@pytest.mark.parametrize(
    "option", [{"method": "guess"}, {"preset": "x"}, {"seconds": float("nan")}, {"iterations": -1}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(random_instance(0), **option)


def test_progress_never_goes_back_between_the_annealing_and_the_proof():
    shares = []
    solve(random_instance(1, 4, limits=False), method="exact", seconds=30, iterations=500, on_progress=shares.append)
    assert len(shares) > 2
    assert shares == sorted(shares)
