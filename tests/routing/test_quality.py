"""The solvers' plans and bounds on the suite, against what `benchmarks/optima.csv` holds. Budgets are iterations."""

from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

import pytest

from benchmarks.optima import read_proofs
from benchmarks.suite import draw_day
from drfs_geo.routing.checker import check
from drfs_geo.routing.exact import quick_bound, solve_exact
from drfs_geo.routing.solver import solve

PROOFS = read_proofs()
ROUNDING = 1e-3


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "within"),
    [
        ("gas50", 0.003),
        slow("gas100", 0.003),
        slow("gas200b", 0.015),
        slow("morning100", 0.015),
        slow("mixed100b", 0.02),
        slow("mixed200a", 0.02),
    ],
)
@pytest.mark.slow
def test_the_mean_of_five_annealing_runs_is_near_the_lower_bound(name, within):
    day, bound = draw_day(name), PROOFS[name].lower_bound
    plans = [solve(day, iterations=30_000, seed=seed) for seed in range(5)]
    assert all(not plan.unserved and plan.cost >= bound - ROUNDING for plan in plans)
    assert fmean(plan.cost for plan in plans) <= bound * (1 + within)


@pytest.mark.parametrize(("name", "within"), [("gas50", 0.01), slow("mixed50", 0.06)])
def test_the_paper_preset_is_as_good_as_the_paper_reports(name, within):
    plan, bound = solve(draw_day(name), preset="paper", iterations=10_000), PROOFS[name].lower_bound
    assert not plan.unserved
    assert bound - ROUNDING <= plan.cost <= bound * (1 + within)


@pytest.mark.parametrize("name", ["gas50", slow("gas100"), slow("gas200c")])
def test_the_stored_optima_are_proved_again_without_a_first_plan(name):
    day = draw_day(name)
    plan = solve_exact(day, seconds=600, start=None)
    assert check(day, plan).ok
    assert plan.is_optimal
    assert plan.cost == pytest.approx(PROOFS[name].best_cost, abs=ROUNDING)


@pytest.mark.slow
def test_the_quick_bound_counts_whole_vehicles_and_is_the_same_in_any_thread():
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(quick_bound, [draw_day("mixed100a")] * 2)
    optimum = PROOFS["mixed100a"].best_cost
    assert one == other
    assert 0.995 * optimum < one <= optimum  # The cheapest vehicle is 6% of the optimum.
