"""A chosen purchase, measured on days that played no part in choosing it."""

from collections.abc import Sequence
from dataclasses import replace

from drfs_geo.planning.cases import BoughtFleet, FreeFleet
from drfs_geo.planning.purchase import Purchase, with_change
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.trials import try_purchases
from drfs_geo.planning.service_level import CONFIDENCE, Served, ServiceLevel
from drfs_geo.results.schema import OneMoreVehicle, Trial, Validation
from drfs_geo.routing.model import Plan

BY_DAYS, BY_REQUESTS = ServiceLevel(1, "days"), ServiceLevel(1, "requests")


def validate(pool: SolutionPool, case: BoughtFleet) -> Validation:
    """Try a purchase on a pool of fresh days, and if it falls short, the same with one more vehicle of each type."""
    trial, is_met = _try(pool, case)
    level = pool.context.service_level
    return Validation(
        trial=trial,
        service_level=level.share,
        service_level_of=level.of,
        meets_service_level=is_met,
        one_more=None if is_met or case.roster else _one_more(pool, case),
        has_roster=case.roster is not None,
    )


def cut_reached(plans: Sequence[Plan], baselines: Sequence[Plan], requests: int) -> float | None:
    """Return the cut in CO2 for each request served, so that leaving requests out cuts nothing."""
    served, baseline_served = (requests - sum(len(plan.unserved) for plan in some) for some in (plans, baselines))
    co2_kg, baseline_kg = (sum(plan.co2_kg for plan in some) for some in (plans, baselines))
    return (
        1 - (co2_kg / served) / (baseline_kg / baseline_served) if served and baseline_served and baseline_kg else None
    )


def days_held(services: Sequence[Served]) -> int:
    """Return on how many days every request was served."""
    return sum(not day.unserved for day in services)


def _try(pool: SolutionPool, case: BoughtFleet) -> tuple[Trial, bool]:
    """Return a purchase's record, and whether that reaches the service level."""
    try_purchases(pool, ((case, day) for day in pool.every_day))
    services = [pool.service(case, day) for day in pool.every_day]
    plans, baselines = ([pool.best_or_idle(c, day).plan for day in pool.every_day] for c in (case, pool.baseline))
    requests = sum(day.requests for day in services)
    trial = Trial(
        fleet=pool.context.by_name(case.fleet),
        days=len(services),
        days_held=days_held(services),
        share_held=days_held(services) / len(services),
        interval=BY_DAYS.interval(services),
        confidence=CONFIDENCE,
        share_of_requests_served=BY_REQUESTS.achieved(services),
        requests_interval=BY_REQUESTS.interval(services),
        share_by_taxi=sum(len(plan.by_taxi) for plan in plans) / requests,
        cost=pool.mean_cost(case),
        co2_cut=cut_reached(plans, baselines, requests) if isinstance(case.free, FreeFleet) else None,
    )
    return trial, pool.meets_service_level(services)


def _one_more(pool: SolutionPool, case: BoughtFleet) -> OneMoreVehicle | None:
    """Return the cheapest further vehicle that reaches the service level, or else the one that comes nearest."""
    context, fleet, room = pool.context, case.fleet, pool.limits(case.free)
    larger = {context.names[k]: with_change(fleet, k, 1) for k in range(len(fleet)) if fleet[k] < room[k]}
    options = []
    costs = {name: Purchase(more, case.layout).cost_of_fleet(context.study) for name, more in larger.items()}
    for name in sorted(larger, key=costs.__getitem__):
        extra_cost = costs[name] - case.purchase.cost_of_fleet(context.study)
        trial, is_met = _try(pool, replace(case, fleet=larger[name]))
        options.append(OneMoreVehicle(vehicle_type=name, extra_daily_cost=extra_cost, trial=trial))
        if is_met:
            return options[-1]
    return max(options, key=lambda o: (o.trial.days_held, o.trial.share_of_requests_served), default=None)
