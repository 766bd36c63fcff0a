"""The solvers against values and a checker that this project did not make."""

import csv
import subprocess
import sys
from statistics import fmean

import pytest

from benchmarks import cordeau
from benchmarks.suite import draw_day
from drfs_geo.routing.checker import check
from drfs_geo.routing.exact import quick_bound, solve_exact
from drfs_geo.routing.formats import read_instance, write_instance, write_plan
from drfs_geo.routing.solver import solve


@pytest.fixture
def rows(shared_data):
    with (shared_data / "routing" / "references.csv").open(encoding="utf-8") as table:
        return {row["instance"]: row for row in csv.DictReader(table)}


@pytest.fixture
def reference(shared_data, rows):
    """Look up an instance and its lower bound."""
    folder = shared_data / "routing"
    return lambda name: (read_instance(next(folder.glob(f"*/{name}.*"))), float(rows[name]["lower_bound"]))


def test_the_published_costs_are_those_of_the_outside_table(rows):
    ours = cordeau.OPTIMA | cordeau.BEST_KNOWN
    assert ours == {name: float(rows[name]["best_known"]) for name in ours}


@pytest.mark.parametrize(("name", "within"), [("day100-ev24-cut90-chargers1-half", 0.02), ("a3-24", 0.001)])
def test_plans_come_near_the_outside_bounds(reference, name, within):
    instance, bound = reference(name)
    plans = [solve(instance, iterations=30_000, seed=seed) for seed in range(5)]
    assert all(not plan.unserved and plan.cost >= bound - 0.01 for plan in plans)
    assert fmean(plan.cost for plan in plans) <= bound * (1 + within)


@pytest.mark.parametrize("name", ["day50", "day100", "day200b", "a4-48", "b2-24", "b7-84"])
def test_outside_optima_are_proved(reference, name):
    instance, optimum = reference(name)
    plan = solve_exact(instance, seconds=600, start=None)
    assert check(instance, plan).ok
    assert plan.is_optimal
    assert plan.cost == pytest.approx(optimum, abs=0.0051)


def test_the_quick_bound_with_batteries_equals_the_outside_one(reference):
    instance, bound = reference("day100-ev10-cut90-chargers0")
    assert quick_bound(instance) == pytest.approx(bound, abs=0.0051)


def test_a_written_plan_passes_the_outside_checker(shared_data, tmp_path):
    day, files = draw_day("mixed50"), [tmp_path / "day.json", tmp_path / "plan.json"]
    write_instance(day, files[0])
    write_plan(solve(day, iterations=3000), files[1])
    assert subprocess.run([sys.executable, shared_data / "routing/check_plan.py", *files]).returncode == 0


def test_routes_that_lack_their_charging_are_handed_over_for_mending(reference):
    instance, _ = reference("day50-ev24-cut50-chargers1-half")
    unmended = solve_exact(instance, seconds=600, start=None)
    mended = solve_exact(instance, seconds=600, start=None, mend=lambda p, _: solve(instance, iterations=5000, start=p))
    assert not unmended.is_optimal
    assert mended.is_optimal
