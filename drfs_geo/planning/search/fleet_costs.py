"""How a bought fleet does over the days of a pool: on which it holds, and what it costs."""

import math
from collections.abc import Sequence
from itertools import product

from drfs_geo.planning.cases import BASELINE, BoughtFleet, Case
from drfs_geo.planning.purchase import Fleet, fleet_cost, is_within
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.pooled_plan import PooledPlan


def meets_service_level(pool: SolutionPool, held: Sequence[bool]) -> bool:
    """Tell whether the days that hold, which must be at least one, reach the service level."""
    return any(held) and pool.mean(held) >= pool.context.study.targets.service_level_percent / 100 - 1e-9


def covering_fleet(pool: SolutionPool, plans: Sequence[PooledPlan]) -> Fleet:
    """Return the cheapest fleet that can drive these very plans on enough of the days."""
    counts = [sorted(set(column)) for column in zip(*(pooled.fleet for pooled in plans), strict=True)]
    fleets = (
        f for f in product(*counts) if meets_service_level(pool, [is_within(pooled.fleet, f) for pooled in plans])
    )
    return min(fleets, key=lambda fleet: fleet_cost(pool.context.study, fleet))


def baseline_fleet(pool: SolutionPool) -> BoughtFleet:
    """Return the cheapest gasoline fleet that can drive the baseline's plans on enough of the days."""
    return BoughtFleet(BASELINE, covering_fleet(pool, pool.baselines))


def days_held(pool: SolutionPool, case: Case) -> list[bool]:
    """Tell for each day whether the case's fleet serves every request within the cap."""
    return [not pool.unserved(case, day) for day in pool.every_day]


def paid_plans(pool: SolutionPool, case: BoughtFleet) -> list[PooledPlan] | None:
    """Return the plans whose km a fleet is charged for, or None if it falls short of the service level.

    On a day that it cannot serve, that is the plan of the day's own fleet, or else failing would save money.
    """
    held = days_held(pool, case)
    plans = [pool.best(case if ok else case.free, day) for day, ok in enumerate(held)]
    full = [pooled for pooled in plans if pooled and not pooled.plan.unserved]
    return full if meets_service_level(pool, held) and len(full) == len(plans) else None


def purchase_cost(pool: SolutionPool, case: BoughtFleet) -> float:
    """Return the expected daily cost of a purchase, which is infinite if it falls short of the service level."""
    plans = paid_plans(pool, case)
    return (
        case.purchase.daily_cost(pool.context.study) + pool.mean(map(pool.running_cost, plans)) if plans else math.inf
    )
