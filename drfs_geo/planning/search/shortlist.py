"""The purchases that one search knows of, and their screening on the planning days.

A purchase waits until it promises to beat the best so far. Then it is routed, and either survives or fails. A failure
rules out every purchase that it covers.
"""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from drfs_geo.planning.cases import BoughtFleet, FreeFleet, GasolineBaseline
from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.purchase import ANY_NUMBER, Fleet, Purchase, is_within
from drfs_geo.planning.search.estimates import CostEstimator
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.trials import try_purchases
from drfs_geo.planning.service_level import Served

CLOSE = 0.02
"""A purchase that costs at most this share more than the cheapest may yet win on other days."""

_SCREEN_DAYS = 3
_SCREEN_CONFIDENCE = 0.99
"""Before a race, the few planning days rule a purchase out only on evidence this strong."""


class Shortlist:
    """The purchases for one cut.

    Parameters
    ----------
    pool
        The planning days. They `decide` alone if no race follows.
    offers
        The cut, with each choice of vehicle types that a fleet may draw from.
    too_small
        Gasoline fleets that failed without any cap, which rules out all with no more seats.
    """

    def __init__(
        self,
        pool: SolutionPool,
        offers: Sequence[GasolineBaseline | FreeFleet],
        estimator: CostEstimator,
        too_small: Sequence[Fleet],
        *,
        decide: bool,
    ) -> None:
        self.pool, self.offers, self.too_small, self._decide = pool, offers, too_small, decide
        self._estimator = estimator
        self._hardest_first = sorted(pool.every_day, key=lambda day: -estimator.least_km[day])
        self.survivors: list[Purchase] = []
        self.beaten: list[Purchase] = []
        self.failed: list[Purchase] = []
        self._waiting: dict[Purchase, float | None] = {}
        self._too_little: list[Purchase] = []
        self._seen: set[Purchase] = set()

    def case(self, purchase: Purchase) -> BoughtFleet:
        """Return the question that this search asks of a purchase."""
        offer = next(offer for offer in self.offers if is_within(purchase.fleet, self.pool.limits(offer)))
        free = replace(offer, layout=purchase.layout) if isinstance(offer, FreeFleet) else offer
        return BoughtFleet(free, purchase.fleet, purchase.roster)

    def cost(self, purchase: Purchase) -> float:
        """Return a purchase's mean cost on the planning days."""
        return self.pool.mean_cost(self.case(purchase))

    def extra_costs(self, purchase: Purchase, leader: Purchase, days: Iterable[int]) -> list[float]:
        """Return by how much one purchase is dearer than another on each of some planning days."""
        return [
            self.pool.day_cost(self.case(purchase), day) - self.pool.day_cost(self.case(leader), day) for day in days
        ]

    def leader(self) -> Purchase | None:
        """Return the cheapest survivor."""
        return min(self.survivors, key=self.cost, default=None)

    def admit(self, purchases: Iterable[Purchase]) -> list[Purchase]:
        """Return those that are new and allowed. They wait, unless their range or their CO2 rules them out."""
        admitted = []
        for purchase in purchases:
            purchase = self._without_useless(purchase)
            if not self.pool.context.has_electric(purchase.fleet):
                purchase = replace(purchase, layout=NO_CHARGERS)
            is_allowed = any(is_within(purchase.fleet, self.pool.limits(offer)) for offer in self.offers)
            if purchase not in self._seen and is_allowed and any(purchase.fleet):
                self._seen.add(purchase)
                if self._may_hold_by_estimate(purchase):
                    self._waiting[purchase] = None
                admitted.append(purchase)
        return admitted

    def hope(self, purchase: Purchase) -> float:
        """Return a cost that a waiting purchase is unlikely to get below."""
        return self._waiting[purchase] or self._estimator.least_cost(self.case(purchase))

    def promising(self, to_beat: float = math.inf, among: Iterable[Purchase] | None = None) -> list[Purchase]:
        """Return the waiting purchases that might cost less than `to_beat`."""
        waiting = (other for other in (self._waiting if among is None else among) if other in self._waiting)
        return [other for other in waiting if self.hope(other) < to_beat and not self.is_ruled_out(other)]

    def screen(self, purchase: Purchase, leader: Purchase | None = None) -> None:
        """Route a purchase on the planning days, unless it fails on too many first, or is dearer on every one."""
        pool, case, days = self.pool, self.case(purchase), self._hardest_first
        self._waiting.pop(purchase, None)
        self._seen.add(purchase)
        for done in range(_SCREEN_DAYS, len(days) + _SCREEN_DAYS, _SCREEN_DAYS):
            try_purchases(pool, [(case, day) for day in days[:done]], tries=3 if self._decide else 2)
            services = [pool.service(case, day) for day in pool.every_day]
            hopes = [day if n in days[:done] else Served(day.requests, 0) for n, day in enumerate(services)]
            if not self._may_hold(hopes):
                self._note_failure(purchase, pool, days[:done])
                return
            self._estimator.learn(case, days[:done])
            if leader and done < len(days):
                guess = self.cost(leader) + min(self.extra_costs(purchase, leader, days[:done]))
                if guess > (1 + CLOSE) * self.cost(leader):
                    self._waiting[purchase] = guess
                    return
        self.survivors.append(purchase)

    def drop(self, purchase: Purchase, pool: SolutionPool, days: Iterable[int]) -> None:
        """Take out a survivor that missed the service level on some days of a pool, with all that it covers."""
        self._note_failure(purchase, pool, days)
        self.survivors = [other for other in self.survivors if not self.is_ruled_out(other)]

    def withdraw(self, purchases: Container[Purchase]) -> None:
        """Go on without some purchases, though nothing is held against them."""
        self.survivors = [other for other in self.survivors if other not in purchases]
        self._waiting = {other: guess for other, guess in self._waiting.items() if other not in purchases}

    def keep_only(self, purchases: Sequence[Purchase]) -> None:
        """Go on from some survivors alone. The others are `beaten`, and those that wait are forgotten."""
        self.beaten += [other for other in self.survivors if other not in purchases]
        self._seen -= self._waiting.keys()
        self.survivors, self._waiting = list(purchases), {}

    def is_ruled_out(self, purchase: Purchase) -> bool:
        """Tell whether something that could do all that a purchase can has failed."""
        if any(other.covers(purchase) for other in self._too_little):
            return True
        seats = self._seats(purchase.fleet)
        return any(
            len(seats) <= len(theirs) and all(ours <= most for ours, most in zip(seats, theirs, strict=False))
            for theirs in map(self._seats, self.too_small)
        )

    def left_out(self, purchase: Purchase) -> int:
        """Return the requests that a screened purchase left out on the hardest days."""
        return sum(self.pool.unserved(self.case(purchase), day) for day in self._hardest_first[:_SCREEN_DAYS])

    def _without_useless(self, purchase: Purchase) -> Purchase:
        """Where nothing may be emitted, a vehicle that emits can only stand idle."""
        if self.pool.cap_kg(self.offers[0], 0) > 0:
            return purchase
        kinds = zip(purchase.fleet, self.pool.context.vehicles, strict=True)
        return purchase.with_fleet(tuple(0 if kind.co2_kg_per_km else count for count, kind in kinds))

    def _note_failure(self, purchase: Purchase, pool: SolutionPool, days: Iterable[int]) -> None:
        """More of a type would not help if one of it stood idle on each day that failed."""
        plans = (pool.best_or_idle(self.case(purchase), day) for day in days)
        in_use = [pooled.fleet for pooled in plans if pooled.plan.unserved]
        futile = (
            ANY_NUMBER if in_use and all(fleet[kind] < count for fleet in in_use) else count
            for kind, count in enumerate(purchase.fleet)
        )
        self.failed.append(purchase)
        self._too_little.append(replace(purchase, fleet=tuple(futile)))

    def _may_hold_by_estimate(self, purchase: Purchase) -> bool:
        is_possible = self._estimator.possible_days(self.case(purchase))
        hopes = [Served(len(day.trips), int(not ok)) for day, ok in zip(self.pool.days, is_possible, strict=True)]
        return any(is_possible) and self._may_hold(hopes)

    def _may_hold(self, services: Sequence[Served]) -> bool:
        if self._decide:
            return self.pool.meets_service_level(services)
        return not self.pool.context.service_level.is_clearly_missed(services, _SCREEN_CONFIDENCE)

    def _seats(self, fleet: Fleet) -> list[int]:
        kinds = zip(self.pool.context.vehicles, fleet, strict=True)
        return sorted((kind.seats for kind, count in kinds for _ in range(count)), reverse=True)
