"""A recommended fleet and layout, tried on days that played no part in choosing them."""

from dataclasses import replace

from scipy.special import betaincinv

from drfs_geo.planning import effort
from drfs_geo.planning.search.fleet_costs import days_held, fleet_cost, is_enough, with_change
from drfs_geo.planning.search.pool import Book, Case
from drfs_geo.results.schema import OneMoreVehicle, Trial, Validation

CONFIDENCE = 0.95


def validate(book: Book, case: Case) -> Validation:
    """Try a case on a book of fresh days, and if it falls short, the same with one more vehicle of each type."""
    trial = _try(book, case)
    enough = is_enough(book, days_held(book, case))
    return Validation(
        trial=trial,
        service_level=book.setting.study.targets.service_level_percent / 100,
        meets_service_level=enough,
        one_more=None if enough else _one_more(book, case),
    )


def confidence_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return the Clopper-Pearson interval for a share, which is exact even with few trials."""
    tail, failures = (1 - CONFIDENCE) / 2, trials - successes
    low = float(betaincinv(successes, failures + 1, tail)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - tail)) if failures else 1.0
    return low, high


def _try(book: Book, case: Case) -> Trial:
    assert case.fleet is not None
    for attempt, budget in enumerate(effort.FRESH_DAY):
        last = attempt == len(effort.FRESH_DAY) - 1
        doubtful = [d for d in book.every_day if (book.is_near_miss(case, d) if last else book.unserved(case, d))]
        book.improve(case, budget, doubtful)
    held, requests = sum(days_held(book, case)), sum(len(day.trips) for day in book.days)
    return Trial(
        fleet=book.setting.by_name(case.fleet),
        days=len(book.days),
        days_held=held,
        share_held=held / len(book.days),
        interval=confidence_interval(held, len(book.days)),
        confidence=CONFIDENCE,
        share_of_requests_served=1 - sum(book.unserved(case, day) for day in book.every_day) / requests,
    )


def _one_more(book: Book, case: Case) -> OneMoreVehicle | None:
    """Return the cheapest further vehicle that reaches the service level, or else the one that comes nearest."""
    assert case.fleet is not None
    setting, fleet = book.setting, case.fleet
    room = setting.most(replace(case, fleet=None))
    larger = {setting.names[k]: with_change(fleet, k, 1) for k in range(len(fleet)) if fleet[k] < room[k]}
    options = []
    for name in sorted(larger, key=lambda name: fleet_cost(setting, larger[name])):
        extra_cost = fleet_cost(setting, larger[name]) - fleet_cost(setting, fleet)
        trial = _try(book, enlarged := replace(case, fleet=larger[name]))
        options.append(OneMoreVehicle(vehicle_type=name, extra_daily_cost=extra_cost, trial=trial))
        if is_enough(book, days_held(book, enlarged)):
            break
    return max(options, key=lambda o: (o.trial.days_held, o.trial.share_of_requests_served), default=None)
