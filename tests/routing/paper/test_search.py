from dataclasses import replace

import pytest

from drfs_geo.routing import batches
from drfs_geo.routing.checker import check
from drfs_geo.routing.paper import solve_paper
from drfs_geo.routing.paper.annealing import lower_threshold
from drfs_geo.routing.paper.problem import Parameters, flatten
from drfs_geo.routing.paper.solution import penalised_cost
from tests.routing.brute_force import cheapest_plan
from tests.routing.paper.helpers import Bench
from tests.routing.random_instances import random_instance
from tests.routing.small_day import BUS, electric, line_day, trip

QUICK = Parameters(starts=5)
PENALTIES = ["unserved_penalty", "vehicle_penalty", "co2_penalty", "energy_penalty"]


@pytest.mark.slow
def test_every_plan_for_awkward_instances_keeps_the_rules():
    charging = 0
    for seed in range(150):
        instance = random_instance(seed, 1 + seed % 15, limits=seed % 3 > 0)
        other = solve_paper(random_instance(seed + 1, 8), iterations=0, parameters=QUICK) if seed % 5 == 0 else None
        plan = solve_paper(instance, iterations=300, seed=seed, start=other, parameters=QUICK)
        assert check(instance, plan).faults == (), seed
        charging += any(visit.kind == "charge" for route in plan.routes for visit in route.visits)
    assert charging > 50


def test_it_finds_the_optimum_of_most_tiny_instances():
    hits = []
    for seed in range(30):
        instance = random_instance(seed, 3, batteries=False, limits=False)
        hits.append(solve_paper(instance, iterations=500, parameters=QUICK).cost - cheapest_plan(instance).cost < 1e-6)
    assert sum(hits) >= 25


def test_the_penalised_cost_has_the_terms_of_equation_40():
    requests = [trip("a", 0, 10, 100), trip("b", 0, 15, 100), trip("c", 0, 1)]
    bench = Bench(line_day(requests, [BUS, electric(25)], co2_cap_kg=1), "aa", (1, "bb"))
    unserved, vehicle, co2, energy = bench.problem.rules[PENALTIES].tolist()
    expected = (20 + 2) + (25 + 6) + unserved + 2 * vehicle + (4 - 1) * co2 + (30 - 25) * energy
    assert penalised_cost(bench.problem, bench.candidate) == pytest.approx(expected)


@pytest.mark.parametrize("currency", [1, 400])
def test_the_penalties_are_the_published_ones_at_the_papers_prices_and_follow_the_currency(currency):
    ev = electric(117)
    ev = replace(ev, daily_cost=23.78 * currency, cost_per_km=0.21574 * currency)
    ev = replace(ev, battery=replace(ev.battery, kwh_per_km=0.938))
    gasoline = replace(BUS, daily_cost=16.17 * currency, cost_per_km=0.027084 * currency, co2_kg_per_km=0.176)
    rules = flatten(line_day([trip("a", 0, 7)], [gasoline, ev]), Parameters()).rules
    assert rules[PENALTIES].tolist() == pytest.approx([currency * value for value in (100, 200, 20, 0.3)])


def test_the_threshold_falls_in_steps_is_drawn_anew_and_then_allows_a_restart():
    bench = Bench(line_day([trip("a", 0, 7), trip("b", 0, 7)]), "aa", "bb", threshold_steps=4, restart_after=10)
    state, top = bench.trial.state, bench.problem.rules["max_threshold"]

    def step(threshold, idle):
        state["threshold"], state["idle"] = threshold * top, idle
        return lower_threshold(*bench.parts), state["threshold"] / top

    assert step(1.0, idle=0) == (False, 1.0)
    assert step(1.0, idle=21) == (False, pytest.approx(0.75))
    restarts, threshold = step(0.2, idle=20)
    assert (restarts, 0 < threshold < 1) == (False, True)
    assert (step(0.2, idle=21)[0], state["idle"], state["stagnant"]) == (True, 0, 1)


def test_stagnation_ends_the_search():
    parameters = replace(QUICK, max_stagnant=2)
    assert 600 < solve_paper(line_day([trip("a", 0, 7)]), parameters=parameters).run["iterations"] < 2000


def test_the_start_is_the_best_of_many():
    instance = random_instance(1, 20, limits=False)
    one, many = (solve_paper(instance, iterations=0, parameters=Parameters(starts=starts)) for starts in (1, 100))
    assert (one.unserved, many.unserved) == ((), ())
    assert many.cost < one.cost


def test_a_given_plan_is_taken_up_as_a_start():
    instance = random_instance(2, 20, batteries=False, limits=False)
    good = solve_paper(instance, iterations=2000, parameters=QUICK)
    assert solve_paper(instance, iterations=0, parameters=QUICK).cost > good.cost
    assert solve_paper(instance, iterations=0, start=good, parameters=QUICK).cost == pytest.approx(good.cost)


def test_the_seed_decides_the_plan_whatever_the_batches(monkeypatch):
    instance = random_instance(3, 25, limits=False)
    first, other = (solve_paper(instance, iterations=200, seed=seed, parameters=QUICK) for seed in (1, 2))
    monkeypatch.setattr(batches, "_BATCH_S", 0.0)
    assert first == solve_paper(instance, iterations=200, seed=1, parameters=QUICK) != other


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(share):
        if share > 0.1:
            raise KeyboardInterrupt

    instance = random_instance(4, 10, limits=False)
    plan = solve_paper(instance, iterations=1000, on_progress=interrupt, parameters=QUICK)
    assert (plan.run["interrupted"], plan.unserved, check(instance, plan).faults) == (True, (), ())
    assert plan.run["iterations"] < 1000
