"""A chosen purchase, measured on days that played no part in choosing it."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from drfs_geo.planning.evaluation.evaluator import DayResult, Evaluator
from drfs_geo.planning.purchase.fleet import with_change
from drfs_geo.planning.purchase.limits import baseline_limits, study_limits
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.planning.search.fleets import is_allowed
from drfs_geo.planning.service_level import CONFIDENCE, Served, ServiceLevel
from drfs_geo.results.schema import OneMoreVehicle, Trial, Validation

BY_DAYS, BY_REQUESTS = ServiceLevel(1, "days"), ServiceLevel(1, "requests")


def validate(evaluator: Evaluator, winner: Winner) -> Validation | None:
    """Give a winner's record on its fresh days, and if it falls short, that of the same with one more vehicle."""
    if not winner.fresh:
        return None
    (trial, is_met), level, roster = _try(evaluator, winner), evaluator.context.service_level, winner.purchase.roster
    return Validation(
        trial=trial,
        service_level=level.share,
        service_level_of=level.of,
        meets_service_level=is_met,
        one_more=None if is_met or evaluator.context.study.drivers else _one_more(evaluator, winner),
        has_roster=roster is not None,
    )


def cut_reached(results: Sequence[DayResult], baselines: Sequence[DayResult]) -> float | None:
    """Return the cut in CO2 for each request served, so that leaving requests out cuts nothing."""
    served, baseline_served = (sum(day.requests - day.unserved for day in some) for some in (results, baselines))
    co2_kg, baseline_kg = (sum(day.emitted_kg for day in some) for some in (results, baselines))
    if not served or not baseline_served or not baseline_kg:
        return None
    return 1 - (co2_kg / served) / (baseline_kg / baseline_served)


def days_held(services: Sequence[Served]) -> int:
    """Return on how many days every request was served."""
    return sum(not day.unserved for day in services)


def _try(evaluator: Evaluator, winner: Winner) -> tuple[Trial, bool]:
    """Return a purchase's record, and whether that reaches the service level."""
    results = evaluator.on_days(winner.purchase, winner.fresh, winner.target)
    services, target = [day.service for day in results], winner.target
    trial = Trial(
        fleet=evaluator.context.by_name(winner.purchase.fleet),
        days=len(services),
        days_held=days_held(services),
        share_held=days_held(services) / len(services),
        interval=BY_DAYS.interval(services),
        confidence=CONFIDENCE,
        share_of_requests_served=BY_REQUESTS.achieved(services),
        requests_interval=BY_REQUESTS.interval(services),
        share_by_taxi=sum(day.by_taxi for day in results) / sum(day.requests for day in results),
        cost=fmean(day.cost for day in results),
        co2_cut=cut_reached(results, evaluator.baseline_results(winner.fresh, target)) if target else None,
    )
    return trial, evaluator.context.service_level.is_met(services)


def _one_more(evaluator: Evaluator, winner: Winner) -> OneMoreVehicle | None:
    """Return the cheapest further vehicle that reaches the service level, or else the one that comes nearest."""
    context, purchase = evaluator.context, winner.purchase
    limits = study_limits(context.study, context.vehicles)
    if winner.target is None:
        limits = [next(most for most in baseline_limits(context.vehicles) if is_allowed(purchase.fleet, [most]))]
    larger = {name: purchase.with_fleet(with_change(purchase.fleet, k, 1)) for k, name in enumerate(context.names)}
    options = []
    for name, more in sorted(larger.items(), key=lambda pair: context.fixed_cost(pair[1])):
        if is_allowed(more.fleet, limits):
            trial, is_met = _try(evaluator, replace(winner, purchase=more))
            extra_cost = context.fixed_cost(more) - context.fixed_cost(purchase)
            options.append(OneMoreVehicle(vehicle_type=name, extra_daily_cost=extra_cost, trial=trial))
            if is_met:
                return options[-1]
    return max(options, key=lambda o: (o.trial.days_held, o.trial.share_of_requests_served), default=None)
