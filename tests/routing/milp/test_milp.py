from dataclasses import replace

import highspy
import numpy as np
import pytest

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.routing import milp
from drfs_geo.routing.checker import check
from drfs_geo.routing.exact import quick_bound
from drfs_geo.routing.milp import solve_milp, write_mps
from drfs_geo.routing.model import Battery, Call, Charger, ChargeVisit, Instance, Request, VehicleType
from tests.routing.brute_force import cheapest_plan
from tests.routing.hard_instances import crowded_instance, one_plug_instance, short_duration_instance
from tests.routing.random_instances import random_instance


def gasoline_instance(seed, requests):
    return random_instance(seed, requests, batteries=False)


def charges(plan):
    return [visit.charger for route in plan.routes for visit in route.visits if isinstance(visit, ChargeVisit)]


@pytest.mark.parametrize(
    ("draw", "requests", "seed"),
    [
        *((gasoline_instance, 4, seed) for seed in range(12)),
        *((crowded_instance, 3, seed) for seed in range(12)),
        *((short_duration_instance, 3, seed) for seed in range(6)),
        *((random_instance, 3, seed) for seed in range(16)),
        *((one_plug_instance, 2, seed) for seed in range(9)),
    ],
)
@pytest.mark.slow
def test_it_finds_what_brute_force_finds(draw, requests, seed):
    """So no preprocessing step or valid inequality cuts off an optimum."""
    instance = draw(seed, requests)
    cheapest, plan = cheapest_plan(instance), solve_milp(instance, seconds=60, start=None)
    assert check(instance, plan).ok
    if cheapest is None:
        assert plan.unserved
        return
    assert plan.cost == pytest.approx(cheapest.cost)
    assert plan.lower_bound <= cheapest.cost + 1e-6
    assert plan.is_optimal or plan.run["model_bound"] == pytest.approx(cheapest.cost, rel=1e-5)
    assert plan.is_optimal or instance.chargers


def line(km, requests, vehicles, chargers):
    """Places along a road, on which a km takes a minute."""
    matrix = np.abs(np.subtract.outer(km, km)).astype(float)
    return Instance("line", matrix, matrix, 0, (0, 600), requests, vehicles, chargers)


@pytest.mark.parametrize(("plugs", "fleet"), [(1, {"electric": 1, "gasoline": 1}), (2, {"electric": 2})])
def test_two_vehicles_cannot_share_a_plug(plugs, fleet):
    """Both trips leave after half an hour, and each needs twenty minutes of charging first."""
    trips = tuple(Request(name, 4, Call(0, 30, 30), Call(1, 0, 600), 10) for name in "ab")
    types = VehicleType("electric", 4, 1, 0, 0, battery=Battery(1, 0, 50, 0)), VehicleType("gasoline", 4, 9, 0, 1)
    instance = line([0, 10], trips, types, tuple(Charger(f"plug{n}", 0, 60) for n in range(plugs)))
    plan = solve_milp(instance, seconds=60, start=None)
    assert plan.fleet == fleet
    assert plan.is_optimal


def test_a_vehicle_may_go_from_charger_to_charger():
    """The paper's graph has no such arcs, but the checker accepts such plans, so a bound must cover them."""
    trip = Request("far", 1, Call(3, 0, 600), Call(4, 0, 600), 10)
    electric = VehicleType("electric", 4, 1, 1, 0, battery=Battery(1, 0, 10, 10))
    instance = line([0, 10, 20, 22, 24], (trip,), (electric,), (Charger("near", 1, 60), Charger("far", 2, 60)))
    plan = solve_milp(instance, seconds=60, start=None)
    assert charges(plan) == ["near", "far", "far", "near"]
    assert plan.is_optimal
    assert quick_bound(instance) <= plan.cost


def test_a_charger_can_be_a_shortcut():
    matrix = np.array([[0, 5, 9], [50, 0, 1], [1, 9, 0]], dtype=float)
    trip = Request("out", 1, Call(0, 0, 0), Call(1, 0, 20), 10)
    electric = VehicleType("electric", 4, 0, 1, 0, battery=Battery(1, 0, 99, 99))
    instance = Instance("shortcut", matrix, matrix, 0, (0, 20), (trip,), (electric,), (Charger("plug", 2, 60),))
    plan = solve_milp(instance, seconds=60, start=None)
    assert plan.cost == pytest.approx(7) == quick_bound(instance)


def test_another_solver_finds_the_same_optimum_in_the_mps_file(tmp_path):
    instance = one_plug_instance(1, 2)
    write_mps(instance, tmp_path / "model")
    (tmp_path / "model").rename(tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(cheapest_plan(instance).cost)
    assert {"eq11", "eq31", "eq37"} <= {name.split("_")[0] for name in highs.getLp().row_names_}


def test_a_model_that_would_not_fit_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(milp, "MAX_ARCS", 10)
    instance = gasoline_instance(0, 4)
    start = cheapest_plan(instance)
    with pytest.warns(DataWarning, match="too large.*'exact'"):
        plan = solve_milp(instance, seconds=60, start=start)
    assert (plan.routes, plan.lower_bound) == (start.routes, None)
    with pytest.raises(InputError, match="too large"):
        write_mps(instance, tmp_path / "model.mps")
    with pytest.raises(InputError, match="no requests"):
        write_mps(replace(instance, requests=()), tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())
