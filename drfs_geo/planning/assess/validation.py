"""A recommended fleet and layout, tried on days that played no part in choosing them."""

from dataclasses import replace

from scipy.special import betaincinv

from drfs_geo.planning import effort
from drfs_geo.planning.cases import BoughtFleet
from drfs_geo.planning.purchase import fleet_cost, with_change
from drfs_geo.planning.search.fleet_costs import (
    days_held,
    meets_service_level,
)
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.results.schema import OneMoreVehicle, Trial, Validation

CONFIDENCE = 0.95


def validate(pool: SolutionPool, case: BoughtFleet) -> Validation:
    """Try a case on a pool of fresh days, and if it falls short, the same with one more vehicle of each type."""
    trial = _try(pool, case)
    enough = meets_service_level(pool, days_held(pool, case))
    return Validation(
        trial=trial,
        service_level=pool.context.study.targets.service_level_percent / 100,
        meets_service_level=enough,
        one_more=None if enough else _one_more(pool, case),
    )


def confidence_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return the Clopper-Pearson interval for a share, which is exact even with few trials."""
    tail, failures = (1 - CONFIDENCE) / 2, trials - successes
    low = float(betaincinv(successes, failures + 1, tail)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - tail)) if failures else 1.0
    return low, high


def _try(pool: SolutionPool, case: BoughtFleet) -> Trial:
    for attempt, iterations_per_request in enumerate(effort.FRESH_DAY):
        last = attempt == len(effort.FRESH_DAY) - 1
        doubtful = [d for d in pool.every_day if (pool.is_near_miss(case, d) if last else pool.unserved(case, d))]
        pool.improve(case, iterations_per_request, doubtful)
    held, requests = sum(days_held(pool, case)), sum(len(day.trips) for day in pool.days)
    return Trial(
        fleet=pool.context.by_name(case.fleet),
        days=len(pool.days),
        days_held=held,
        share_held=held / len(pool.days),
        interval=confidence_interval(held, len(pool.days)),
        confidence=CONFIDENCE,
        share_of_requests_served=1 - sum(pool.unserved(case, day) for day in pool.every_day) / requests,
    )


def _one_more(pool: SolutionPool, case: BoughtFleet) -> OneMoreVehicle | None:
    """Return the cheapest further vehicle that reaches the service level, or else the one that comes nearest."""
    context, fleet = pool.context, case.fleet
    room = pool.limits(case.free)
    larger = {context.names[k]: with_change(fleet, k, 1) for k in range(len(fleet)) if fleet[k] < room[k]}
    options = []
    for name in sorted(larger, key=lambda name: fleet_cost(context.study, larger[name])):
        extra_cost = fleet_cost(context.study, larger[name]) - fleet_cost(context.study, fleet)
        trial = _try(pool, enlarged := replace(case, fleet=larger[name]))
        options.append(OneMoreVehicle(vehicle_type=name, extra_daily_cost=extra_cost, trial=trial))
        if meets_service_level(pool, days_held(pool, enlarged)):
            break
    return max(options, key=lambda o: (o.trial.days_held, o.trial.share_of_requests_served), default=None)
