"""The purchases that came near a winner, and why each lost."""

from statistics import fmean

from drfs_geo.planning.assess.validation import BY_REQUESTS, days_held
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.planning.search.search import Search
from drfs_geo.planning.service_level import Served, paired_margin
from drfs_geo.results.schema import Choice, Contender, Defeat

_SHOWN_OF_EACH_KIND = 3


def choice(winner: Winner) -> Choice | None:
    """Describe how a purchase was chosen: its own record, the nearest that were dearer, and the nearest that failed."""
    if (search := winner.search) is None:
        return None
    others = [other for other in search.race.records if other != winner.purchase]
    dearer = [_contender(search, winner.purchase, other) for other in others if not search.has_failed(other)]
    dearer.sort(key=lambda other: other.extra_cost)
    # One that costs more to buy and failed tempts nobody.
    fixed_cost = search.sample.context.fixed_cost
    failed = [other for other in others if _has_missed(search, other)]
    failed = [other for other in failed if other in search.overruled or fixed_cost(other) < fixed_cost(winner.purchase)]

    def how_far(purchase: Purchase) -> tuple[bool, int, float]:
        services = _services(search, purchase)
        return purchase in search.overruled, len(services), BY_REQUESTS.achieved(services)

    furthest = sorted(failed, key=how_far, reverse=True)[:_SHOWN_OF_EACH_KIND]
    runners_up = [*dearer[:_SHOWN_OF_EACH_KIND], *(_contender(search, winner.purchase, other) for other in furthest)]
    return Choice(
        day_limit=search.race.day_limit if search.sample.choosing else 0,
        purchases_tried=len(search.race.records),
        winner=_contender(search, winner.purchase, winner.purchase),
        runners_up=tuple(sorted(runners_up, key=lambda other: other.extra_cost)),
        ended_by=search.ended_by(winner.purchase),
        limit_ended_race=search.race.was_ended_by_limit,
    )


def _has_missed(search: Search, purchase: Purchase) -> bool:
    return purchase in search.overruled or search.race.verdict(purchase) == "misses"


def _services(search: Search, purchase: Purchase) -> list[Served]:
    return search.overruled.get(purchase) or [day.service for day in search.race.records[purchase]]


def _contender(search: Search, winner: Purchase, purchase: Purchase) -> Contender:
    records, context, services = search.race.records, search.sample.context, _services(search, purchase)
    days = search.sample.days[: min(len(records[purchase]), len(records[winner]))]
    theirs, ours = (search.sample.evaluator.on_days(one, days, search.target) for one in (purchase, winner))
    extra = [their.cost - our.cost for their, our in zip(theirs, ours, strict=True)]
    mean, margin = fmean(extra, search.race.weights), paired_margin(extra, search.race.weights)
    return Contender(
        fleet=context.by_name(purchase.fleet),
        layout=purchase.layout,
        paid_hours=purchase.paid_hours(context.study),
        lost_because=None if purchase == winner else _defeat(search, purchase, mean / (search.first_cost(winner) or 1)),
        tried_on="fresh" if purchase in search.overruled else "choosing" if search.sample.choosing else "planning",
        days=len(services),
        days_held=days_held(services),
        share_of_requests_served=BY_REQUESTS.achieved(services),
        extra_cost=mean,
        extra_cost_interval=None if margin is None else (mean - margin, mean + margin),
    )


def _defeat(search: Search, purchase: Purchase, extra_share: float) -> Defeat:
    if not _has_missed(search, purchase):
        return "dearer" if extra_share > search.parameters.indifference else "tied"
    is_met = search.sample.context.service_level.is_met(_services(search, purchase))
    return "unproven" if is_met and search.sample.choosing and purchase not in search.overruled else "service_level"
