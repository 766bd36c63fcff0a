"""Chooses a path, tests its purchases, and chooses again until all of them hold.

A purchase that has not been routed enters at an optimistic cost, so that only those which promise to win are routed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from drfs_geo.planning.transition.path import cheapest_path, least_budget, years_reached
from drfs_geo.planning.transition.problem import Path, Problem
from drfs_geo.planning.transition.years import State

Pose = Callable[[bool], Problem[State]]
"""Returns the problem as it now stands: with the purchases that are yet to be routed, or without them."""

Settled = tuple[Problem[State], Path[State]]

_HOPEFUL_ROUNDS = 12


def settle(
    pose: Pose, *, measure: bool = True, at_least_budget: bool = False, hopeful_rounds: int = _HOPEFUL_ROUNDS
) -> Settled | None:
    """Return the cheapest path whose purchases pass their tests, with its problem, or None if none is left.

    With `measure`, those tests include the fresh days. With `at_least_budget`, the problem's budget is replaced by the
    least that would do. Purchases are routed in `hopeful_rounds`, and in one more for each that fails a test. After
    those, a further one is routed only if there is no path without it.
    """

    def choose(hopeful: bool) -> Settled | None:
        problem = pose(hopeful)
        if at_least_budget:
            if (budget := least_budget(problem)) is None:
                return None
            problem = replace(problem, budget=budget)
        path = cheapest_path(problem)
        return (problem, path) if path else None

    while chosen := (hopeful_rounds <= 0 and choose(False)) or choose(True):
        states = [option.label for option in chosen[1].options if option.label]
        if unrouted := [state for state in states if state.co2_kg_per_day is None]:
            for state in unrouted:
                state.evidence.screen(state.purchase)
            hopeful_rounds = max(0, hopeful_rounds - 1)
        elif _all_hold(states, measure=measure):
            return chosen
        else:
            hopeful_rounds += 1
    return None


def _all_hold(states: Sequence[State], *, measure: bool) -> bool:
    """The last years go first. They are the hardest as a rule, and the earlier ones lead up to them."""
    if not all(state.evidence.passes_race(state.purchase) for state in reversed(states)):
        return False
    return not measure or all(state.evidence.passes_fresh_days(state.purchase) for state in reversed(states))


def years_settled(pose: Pose) -> int:
    """Return through how many years some path leads whose purchases pass their tests."""
    while years := years_reached(pose(True)):
        if settle(lambda hopeful: pose(hopeful).first(years), measure=False):
            break
    return years
