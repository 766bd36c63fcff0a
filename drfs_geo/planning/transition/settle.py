"""Chooses a path, tests its purchases, and chooses again until all of them are tested.

A purchase that has not been tested enters at a guess of its cost, so that only those which promise to win are routed.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.transition.path import cheapest_path, least_budget, years_reached
from drfs_geo.planning.transition.period_search import Equipment, PeriodSearch
from drfs_geo.planning.transition.problem import Path, Problem
from drfs_geo.planning.transition.years import State

Pose = Callable[[float], Problem[State]]
"""Returns the problem as it now stands, with the untested purchases that have at least some chance of holding."""

Settled = tuple[Problem[State], Path[State]]

TESTED, LIKELY, ANY = 2.0, 0.1, 0.0

ROUNDS = 12


def settle(pose: Pose, *, at_least_budget: bool = False, rounds: int = ROUNDS) -> Settled | None:
    """Return the cheapest path of tested purchases, with its problem, or None if there is none.

    With `at_least_budget`, the problem's budget is replaced by the least that would do. After so many `rounds`, a
    further purchase is tested only if there is no path without it.
    """
    while True:
        choices = (
            _choose(pose(chance), at_least_budget) for chance in ([] if rounds > 0 else [TESTED]) + [LIKELY, ANY]
        )
        chosen = next(filter(None, choices), None)
        if chosen is None:
            return None
        untested = [
            option.label for option in chosen[1].options if option.label and option.label.co2_kg_per_day is None
        ]
        if not untested:
            return chosen
        _test(untested)
        rounds -= 1


def years_settled(pose: Pose) -> int:
    """Return through how many years some path of tested purchases leads."""
    while years := years_reached(pose(ANY)):
        if settle(lambda chance: pose(chance).first(years), rounds=0):
            break
    return years


def _choose(problem: Problem[State], at_least_budget: bool) -> Settled | None:
    if at_least_budget:
        if (budget := least_budget(problem)) is None:
            return None
        problem = replace(problem, budget=budget)
    path = cheapest_path(problem)
    return (problem, path) if path else None


def _test(states: Sequence[State]) -> None:
    """Test the periods side by side."""
    by_period: defaultdict[PeriodSearch, list[Equipment]] = defaultdict(list)
    for state in states:
        by_period[state.search].append((state.purchase.fleet, state.purchase.layout))

    def test(search: PeriodSearch) -> None:
        for equipment in by_period[search]:
            search.complete(equipment)

    together(test, by_period)
