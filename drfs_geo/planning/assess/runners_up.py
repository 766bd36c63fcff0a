"""The purchases that came near a winner, and why each lost."""

from statistics import fmean

from drfs_geo.planning.assess.validation import BY_REQUESTS, days_held
from drfs_geo.planning.purchase import Purchase
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.planning.search.purchases import PurchaseSearch
from drfs_geo.planning.search.race import INDIFFERENCE, Observation
from drfs_geo.planning.service_level import Served, paired_margin
from drfs_geo.results.schema import Choice, Contender, Defeat

_SHOWN_OF_EACH_KIND = 3


def choice(winner: Winner) -> Choice | None:
    """Describe how a purchase was chosen: its own record, the nearest that were dearer, and the nearest that failed."""
    if (search := winner.search) is None:
        return None
    ours = winner.case.purchase
    fixed_cost = search.shortlist.pool.context.fixed_cost
    # One that costs more to buy and failed on the planning days tempts nobody.
    failed = [
        other
        for other in search.shortlist.failed
        if _record(search, other)
        and (other in search.race.records or other in winner.overruled or fixed_cost(other) < fixed_cost(ours))
    ]
    # Those that got furthest say most: an overruled winner, then a long race, then the fewest requests left out.
    failed.sort(
        key=lambda other: (
            other not in winner.overruled,
            -len(search.race.records.get(other, ())),
            _share(search, other),
        )
    )
    holding = [*search.shortlist.survivors, *search.shortlist.beaten]
    dearer = [_contender(winner, search, other) for other in holding if other != ours]
    runners_up = [
        *sorted(dearer, key=lambda other: other.extra_cost)[:_SHOWN_OF_EACH_KIND],
        *(_contender(winner, search, other) for other in failed[:_SHOWN_OF_EACH_KIND]),
    ]
    return Choice(
        day_limit=search.day_limit,
        purchases_tried=len({*holding, *search.shortlist.failed}),
        winner=_contender(winner, search, ours),
        runners_up=tuple(sorted(runners_up, key=lambda other: other.extra_cost)),
    )


def _record(search: PurchaseSearch, purchase: Purchase) -> dict[int, Observation]:
    """Return a purchase's days in the race, or if it did not get there, the planning days that it was routed on."""
    if raced := search.race.records.get(purchase):
        return dict(enumerate(raced))
    return _on_planning_days(search, purchase)


def _record_beside(search: PurchaseSearch, purchase: Purchase, other: Purchase) -> dict[int, Observation]:
    """Return a purchase's record on the kind of days that another got to."""
    return (_record if search.race.records.get(other) else _on_planning_days)(search, purchase)


def _on_planning_days(search: PurchaseSearch, purchase: Purchase) -> dict[int, Observation]:
    pool, case = search.shortlist.pool, search.shortlist.case(purchase)
    routed = (day for day in pool.every_day if pool.attempts((case, day)))
    return {day: Observation(pool.day_cost(case, day), pool.service(case, day)) for day in routed}


def _share(search: PurchaseSearch, purchase: Purchase) -> float:
    """Return the share of requests that a purchase left out."""
    return 1 - BY_REQUESTS.achieved([day.service for day in _record(search, purchase).values()])


def _contender(winner: Winner, search: PurchaseSearch, purchase: Purchase) -> Contender:
    record, has_raced = _record(search, purchase), bool(search.race.records.get(purchase))
    ours = _record_beside(search, winner.case.purchase, purchase)
    extra = [record[day].cost - ours[day].cost for day in record if day in ours]
    if not search.day_limit and purchase in search.shortlist.survivors:
        # The planning days decided alone, with their probabilities.
        mean = search.shortlist.pool.mean_cost(search.shortlist.case(purchase)) - search.shortlist.pool.mean_cost(
            winner.case
        )
    else:
        mean = fmean(extra)
    margin = paired_margin(extra)
    services = winner.overruled.get(purchase) or [day.service for day in record.values()]
    drivers = search.shortlist.pool.context.study.drivers
    return Contender(
        fleet=search.shortlist.pool.context.by_name(purchase.fleet),
        layout=purchase.layout,
        paid_hours=purchase.roster.paid_hours(drivers) if purchase.roster and drivers else None,
        lost_because=None if purchase == winner.case.purchase else _defeat(winner, search, purchase, services, mean),
        tried_on="fresh" if purchase in winner.overruled else "choosing" if has_raced else "planning",
        days=len(services),
        days_held=days_held(services),
        share_of_requests_served=BY_REQUESTS.achieved(services),
        extra_cost=mean,
        extra_cost_interval=None if margin is None else (mean - margin, mean + margin),
    )


def _defeat(
    winner: Winner, search: PurchaseSearch, purchase: Purchase, services: list[Served], extra_cost: float
) -> Defeat:
    """One that was never ruled out and is no dearer lost for its service, or for want of proof of it."""
    level, has_failed = search.shortlist.pool.context.service_level, purchase in search.shortlist.failed
    ours = _record_beside(search, winner.case.purchase, purchase)
    tolerance = INDIFFERENCE * fmean(day.cost for day in ours.values())
    if not has_failed and extra_cost > tolerance:
        return "dearer"
    if not has_failed and extra_cost >= -tolerance:
        served_by_winner = [ours[day].service for day in _record(search, purchase) if day in ours]
        if level.achieved(services) >= min(level.share, level.achieved(served_by_winner)):
            return "tied"
    is_open = not has_failed or (purchase in search.race.records and purchase not in winner.overruled)
    return "unproven" if is_open and level.is_met(services) else "service_level"
