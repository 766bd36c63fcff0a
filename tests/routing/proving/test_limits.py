"""Both methods can be stopped at any moment, and what they then say is true."""

import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import highspy
import pytest

from drfs_geo.routing.checker import check
from drfs_geo.routing.exact import quick_bound, solve_exact
from drfs_geo.routing.milp import solve_milp
from drfs_geo.routing.milp.equations import Model
from drfs_geo.routing.milp.graph import Graph
from drfs_geo.routing.proving import highs
from tests.routing.brute_force import cheapest_plan
from tests.routing.hard_instances import short_duration_instance
from tests.routing.random_instances import random_instance

both_methods = pytest.mark.parametrize("method", [solve_exact, solve_milp])


@pytest.fixture(scope="module")
def instance():
    return short_duration_instance(3, 4)


@pytest.fixture(scope="module")
def cheapest(instance):
    return cheapest_plan(instance)


def raising_at(call, error):
    calls = count()

    def on_progress(_):
        if next(calls) == call:
            raise error

    return on_progress


@both_methods
def test_without_time_the_start_comes_back_without_a_bound(method, instance, cheapest):
    plan = method(instance, seconds=0, start=cheapest)
    assert (plan.routes, plan.lower_bound, plan.is_optimal) == (cheapest.routes, None, False)


@both_methods
def test_ctrl_c_at_any_moment_leaves_a_checked_plan_and_a_valid_bound(method, instance, cheapest):
    for call in (2**power - 1 for power in count()):
        plan = method(instance, seconds=60, start=None, on_progress=raising_at(call, KeyboardInterrupt))
        assert check(instance, plan).ok
        assert (plan.lower_bound or 0) <= cheapest.cost + 1e-6
        if not plan.run["interrupted"]:
            break
    assert call > 0
    assert plan.is_optimal


@both_methods
def test_an_error_in_the_progress_callback_reaches_the_caller(method, instance):
    with pytest.raises(LookupError):
        method(instance, seconds=60, start=None, on_progress=raising_at(0, LookupError))


@both_methods
def test_a_day_without_requests_costs_nothing(method, instance):
    plan = method(replace(instance, requests=()), seconds=60, start=None)
    assert (plan.cost, plan.is_optimal) == (0, True)


@both_methods
def test_a_day_without_vehicles_has_no_plan(method, instance):
    types = tuple(replace(vehicle, count=0) for vehicle in instance.vehicle_types)
    plan = method(replace(instance, vehicle_types=types), seconds=60, start=None)
    assert (len(plan.unserved), plan.lower_bound, plan.run["infeasible"]) == (4, None, True)


@both_methods
@pytest.mark.slow
def test_a_process_of_its_own_gives_the_same_answer(method, monkeypatch):
    monkeypatch.setattr(highs, "MAX_ENTRIES_IN_PROCESS", 0)
    instance = random_instance(0, 4, batteries=False)
    assert method(instance, seconds=60, start=None).lower_bound == pytest.approx(cheapest_plan(instance).cost)


def test_that_process_is_ended_when_time_is_up(monkeypatch):
    children, start_process = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(start_process(*a, **k)) or children[-1])
    instance = random_instance(0, 40, batteries=False, limits=False)
    graph, vehicle = Graph(instance, None), instance.vehicle_types[0]
    program = Model(graph, [vehicle] * 8, {vehicle.id: graph.arcs_of(vehicle)}).builder.program()
    result = highs.minimise(program, seconds=0.05, cutoff=math.inf, options={}, on_wait=lambda: None)
    assert not result.is_complete
    assert children[0].returncode not in (None, 0)


def test_a_thread_that_has_run_its_own_highs_still_gets_a_bound():
    def own_model_then_bound():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.addVar(0, 1)
        own.run()
        return quick_bound(random_instance(3, 12, batteries=False, limits=False, metric=True))

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(own_model_then_bound).result() > 0
