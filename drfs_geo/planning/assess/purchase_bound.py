"""A cost that no purchase can beat while it meets the service level on the days of the winner's race.

This is Benders decomposition with a master problem that is simply listed. Each day's linear programme gives cuts,
which bound that day's running cost for every purchase at once. `docs/bounds.md` states the claim and why it holds.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, islice
from statistics import fmean

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.choices import Choices
from drfs_geo.planning.evaluation.runner import Priority
from drfs_geo.planning.evaluation.tasks import Task
from drfs_geo.planning.purchase.equipment import overnight_plugs
from drfs_geo.planning.purchase.fleet import Fleet, least_cost_of_any
from drfs_geo.planning.purchase.layouts import ceiling
from drfs_geo.planning.purchase.limits import Limits
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.planning.search.fleets import fleets_of, types_allowed
from drfs_geo.planning.search.search import Search
from drfs_geo.results.schema import Layout, PurchaseBound
from drfs_geo.routing.model import Instance
from drfs_geo.routing.numeric import Floats

Amounts = tuple[float, ...]
"""All that a cut knows of a purchase: its vehicles of each type on offer, and the kW of its plugs."""

_DAYS_AT_ONCE = 4
_MOST_PURCHASES = 200_000
_PENALTIES = (0.25, 0.5, 1.0, 2.0, 8.0, 256.0)
"""With a level of requests: the multipliers of the limit on those left out, in the winner's cost for one request."""
_AMPLE = 1e12


def purchase_bound(choices: Choices, winner: Winner) -> PurchaseBound | None:
    """Return the bound for a winner's target, if the study asks for it, has no drivers, and a day yields a cut."""
    study, search = choices.evaluator.context.study, winner.search
    if not study.search.certify or study.drivers or search is None or choices.chooser is None:
        return None
    cuts = _Cuts(search, winner.purchase, choices.chooser.layouts)
    own, unlimited = cuts.amounts(winner.purchase), (math.inf,) * (len(cuts.kinds) + 1)
    cuts.probe(range(len(cuts.days)), [own, unlimited])
    if not len(cuts.day):
        return None

    least = min(cuts.winner_cost, winner.purchase.daily_cost(study) + cuts.running_cost(own))
    least_running = cuts.running_cost((_AMPLE,) * len(own))
    fleets, unlisted_cost = _fleets_under(least - least_running, search, len(choices.chooser.layouts))
    least = min(least, unlisted_cost + least_running)
    purchases = [Purchase(fleet, layout) for fleet in fleets for layout in choices.chooser.layouts]
    fixed_costs = {purchase: purchase.daily_cost(study) for purchase in purchases}
    rivals = [(cuts.amounts(one), cost) for one, cost in fixed_costs.items() if cost + least_running < least]
    # The largest go first, since a cut holds with at least its full value for every purchase that has less.
    rivals.sort(key=lambda rival: (sum(rival[0][:-1]), rival[0][-1], rival[0]), reverse=True)
    for amounts, fixed_cost in rivals:
        cuts.tighten(amounts, least - fixed_cost)
        least = min(least, fixed_cost + cuts.running_cost(amounts))
    return PurchaseBound(
        cost=least,
        gap=1 - least / cuts.winner_cost if cuts.winner_cost else 0.0,
        recommended_cost=cuts.winner_cost,
        measured_on="choosing" if search.sample.choosing else "planning",
        days=len(cuts.days),
    )


def _fleets_under(fixed_cost: float, search: Search, layouts: int) -> tuple[list[Fleet], float]:
    """List the fleets of each size that may cost less than so much. Also return the least that any other costs."""
    limits: Sequence[Limits] = search.limits
    fleets: list[Fleet] = []
    for size in count():
        if size > max(map(sum, limits)):
            break
        least, room = least_cost_of_any(search.sample.context.study, size), _MOST_PURCHASES // layouts - len(fleets)
        if least >= fixed_cost:
            return fleets, least
        more = list(islice(fleets_of([size], limits), room + 1))
        if len(more) > room:
            return fleets, least
        fleets += more
    return fleets, math.inf


def _most_saved(savings: Floats, weights: Floats, allowed: float) -> float:
    """Bound the mean saving from failing on an `allowed` share of days, as a knapsack. Equal weights make it exact."""
    may_fail = weights <= allowed
    savings, weights = savings[may_fail], weights[may_fail]
    lightest_first = np.sort(weights)
    most_days = int((lightest_first.cumsum() <= allowed).sum())
    room = min(allowed, lightest_first[::-1][:most_days].sum())
    order = np.argsort(-savings)
    taken = np.diff(np.minimum(weights[order].cumsum(), room), prepend=0.0)
    return float(savings[order] @ taken)


class _Cuts:
    """The cuts of the days on which a winner was raced. The arrays have a row for each cut."""

    def __init__(self, search: Search, winner: Purchase, layouts: Sequence[Layout]) -> None:
        self._context = context = search.sample.context
        self._level, record = context.service_level, search.race.records[winner]
        self.days = search.sample.days[: len(record)]
        self.kinds = types_allowed(context.vehicles, search.limits)
        self.winner_cost = fmean([day.cost for day in record], search.sample.weights)
        self._winner_running = np.array([day.cost for day in record]) - context.fixed_cost(winner)
        self._weights = np.array(search.sample.weights or [1.0] * len(record))
        self._weights /= self._weights.sum()
        self._instances = [self._instance(search, day, layouts) for day in self.days]
        self._requests = float(self._weights @ [len(instance.requests) for instance in self._instances])
        # With a level of days, one failure too many must cost more than the winner does on all the days.
        self._penalties = [max(1.0, self.winner_cost) * max(len(record), 100)]
        if self._level.of == "requests":
            self._penalties = [factor * self.winner_cost / max(1.0, self._requests) for factor in _PENALTIES]

        self._seconds_left = context.study.search.certify_s * len(self.days)
        self._probed: set[tuple[int, Amounts]] = set()
        self._failures: Counter[int] = Counter()
        self.day, self._penalty, self._constant = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        self._slopes = np.zeros((0, len(self.kinds) + 1))

    def amounts(self, purchase: Purchase) -> Amounts:
        """Return a purchase's amounts. Its daytime plugs count at full power, whatever the grid leaves them."""
        fleet, plugs = self._context.by_name(purchase.fleet), self._context.overnight_plugs(purchase)
        plugs_kw = sum(built.plugs * built.power_kw for built in (*purchase.layout.sites, *plugs))
        return (*(fleet.get(kind.id, 0) for kind in self.kinds), plugs_kw)

    def running_cost(self, amounts: Amounts) -> float:
        """Return a lower bound on the mean running cost of a purchase that meets the service level."""
        allowed = 1 - self._level.share + 1e-9
        if self._level.of == "requests":
            bounds = [
                self._weights @ self._by_day(amounts, penalty) - penalty * allowed * self._requests
                for penalty in self._penalties
            ]
            return float(max(0.0, *bounds))
        in_full = self._by_day(amounts)
        if_failed = np.minimum(self._by_day((_AMPLE,) * len(amounts)), self._winner_running)
        return float(self._weights @ in_full) - _most_saved(in_full - if_failed, self._weights, allowed)

    def tighten(self, amounts: Amounts, enough: float) -> None:
        """Add cuts at some amounts until their running cost is `enough`, every day has one, or the time is spent."""
        while self._seconds_left > 0 and self.running_cost(amounts) < enough:
            left = [day for day in range(len(self.days)) if (day, amounts) not in self._probed]
            if not left:
                return
            # A day that has been too hard for other purchases is the likeliest to rule out this one.
            cuts = Counter(self.day.tolist())
            strain = self._by_day(amounts) - self._by_day((_AMPLE,) * len(amounts))
            left.sort(key=lambda day: (self._failures[day] / max(1, cuts[day]), strain[day]), reverse=True)
            self.probe(left[:_DAYS_AT_ONCE], [amounts])

    def probe(self, days: Sequence[int], points: Sequence[Amounts]) -> None:
        """Solve the linear programmes of some days at some amounts, and keep their cuts."""
        probes = tuple((amounts, penalty) for amounts in points for penalty in self._penalties)
        seconds, runner = self._context.study.search.certify_s, self._context.runner
        tasks = [Task("cuts", self._instances[day], seconds=seconds, probes=probes) for day in days]
        for day, future in zip(days, [runner.submit(task, Priority.IDLE) for task in tasks], strict=True):
            found = future.result().run
            self._seconds_left -= found["seconds"]
            self._probed.update((day, amounts) for amounts in points)
            for constant, slopes, penalty, left_out in found["cuts"]:
                self.day, self._penalty = np.append(self.day, day), np.append(self._penalty, penalty)
                self._constant, self._slopes = np.append(self._constant, constant), np.vstack([self._slopes, slopes])
                if left_out > 1e-6:
                    self._failures[day] += 1

    def _by_day(self, amounts: Amounts, penalty: float = math.inf) -> Floats:
        """Return a lower bound on each day's running cost, plus `penalty` for each request that is left out."""
        bounds, holds = np.zeros(len(self.days)), self._penalty <= penalty
        np.maximum.at(bounds, self.day[holds], (self._constant + self._slopes @ amounts)[holds])
        return bounds

    def _instance(self, search: Search, day: Day, layouts: Sequence[Layout]) -> Instance:
        """Return a day with every type on offer and a plug wherever one may stand, without its hopeless requests."""
        context, evaluator = self._context, search.sample.evaluator
        at_night = overnight_plugs(context.study, dict.fromkeys(context.names, 1), context.site.depot, 1.0)
        kinds = tuple(replace(kind, daily_cost=0.0, count=None) for kind in self.kinds)
        instance = context.instance(
            day, kinds, [*ceiling(layouts).sites, *at_night], evaluator.cap_kg(day, search.target)
        )
        hopeless = evaluator.hopeless_on(day, with_electric=search.target is not None)
        requests = tuple(request for request in instance.requests if request.id not in hopeless)
        # Whether a route is limited to 24 hours depends on an instance's places, so no such limit is kept.
        return replace(instance, requests=requests, vehicle_types=kinds or instance.vehicle_types)
