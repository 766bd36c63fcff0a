"""The planner's one question: what does this purchase cost on this day, and whom does it fail?"""

from collections.abc import Iterable
from dataclasses import replace

from drfs_geo.planning.cases import BoughtFleet, FreeFleet
from drfs_geo.planning.effort import is_near_miss
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.service_level import Served
from drfs_geo.routing.unserved import impossible_alone

_RETRY_MARGINS = (6, 2)
"""How many requests in 200 may be left over for a day to get its second try, and its third."""


def try_purchases(pool: SolutionPool, questions: Iterable[tuple[BoughtFleet, int]], tries: int = 3) -> None:
    """Route each purchase on its day with a short solve, and near misses with up to `tries` ever longer ones.

    A day's baseline is routed first if a cap needs it. No question gets the same try twice.
    """
    questions = list(questions)
    if isinstance(pool.baseline, BoughtFleet):
        capped = sorted({day for case, day in questions if isinstance(case.free, FreeFleet)})
        _route(pool, [(pool.baseline, day) for day in capped], len(pool.context.effort.verdict))
        pool.fix_baseline(capped)
    _route(pool, questions, tries)


def _route(pool: SolutionPool, questions: list[tuple[BoughtFleet, int]], tries: int) -> None:
    for attempt, effort in enumerate(pool.context.effort.verdict[:tries]):
        due = [question for question in questions if pool.attempts(question) == attempt]
        if attempt:
            due = [(case, day) for case, day in due if _is_worth_retrying(pool, case, day, _RETRY_MARGINS[attempt - 1])]
        pool.solve(due, effort)


def _is_worth_retrying(pool: SolutionPool, case: BoughtFleet, day: int, margin: int) -> bool:
    level, (requests, unserved) = pool.context.service_level, avoidable_service(pool, case, day)
    allowed = int((1 - level.share) * requests / 2) if level.of == "requests" else 0
    return is_near_miss(unserved - allowed, requests, margin)


def avoidable_service(pool: SolutionPool, case: BoughtFleet, day: int) -> Served:
    """Return how a purchase serves a day, leaving aside requests that no vehicle on offer could serve even alone."""
    pooled = pool.best_or_idle(case, day)
    if not pooled.plan.unserved:
        return pool.service(case, day)
    hopeless = hopeless_requests(pool, case, day)
    return Served(len(pool.days[day].trips) - len(hopeless), len(set(pooled.plan.unserved) - hopeless.keys()))


def hopeless_requests(pool: SolutionPool, case: BoughtFleet, day: int) -> dict[str, str]:
    """Return, by id and with the reason, a day's requests that no type on offer could serve, whatever its range."""
    context, on_offer = pool.context, tuple(int(limit > 0) for limit in pool.limits(case.free))
    if (key := (pool.days[day].name, on_offer)) not in context.hopeless:
        instance = context.instance(pool.days[day], BoughtFleet(case.free, on_offer))
        unlimited = tuple(replace(kind, battery=None) for kind in instance.vehicle_types)
        context.hopeless[key] = impossible_alone(replace(instance, vehicle_types=unlimited))
    return context.hopeless[key]
