"""The search for the cheapest purchase that meets one cut and the service level. The baseline's is the same search.

It is a local search with two tests. A purchase is first screened on the planning days. Once no neighbour of the
cheapest survivor promises to beat it, the close survivors race on the choosing days. Whenever one drops out there, its
neighbours come in.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean, stdev

from drfs_geo.planning.cases import BoughtFleet, FreeFleet, GasolineBaseline
from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.purchase import ANY_NUMBER, Fleet, Purchase, is_within, with_change
from drfs_geo.planning.search.estimates import CostEstimator
from drfs_geo.planning.search.neighbours import neighbouring_fleets, neighbouring_layouts
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.race import INDIFFERENCE, ROUND_DAYS, Observation, Race
from drfs_geo.planning.search.trials import avoidable_service, try_purchases
from drfs_geo.planning.service_level import Served
from drfs_geo.results.schema import Layout

_SCREEN_DAYS = 3
_SCREEN_CONFIDENCE = 0.99
"""Before a race, the few planning days rule a purchase out only on evidence this strong."""

_CLOSE = 0.02
_MOST_ENTRANTS = 5
_PATIENCE = 4
"""While nothing holds, the search gives up after this many steps that leave no fewer requests out."""

_RACE_PATIENCE = 10

_PROGRESS = 0.0025
_STALL_REQUESTS, _LEAST_STALL = 8000, 6
"""A large fleet has hundreds of neighbours that cost about the same, and each takes seconds to route. So screening
stops after some in a row have not saved the share `_PROGRESS`: 40 at 200 requests a day, fewer on larger days."""


@dataclass
class PurchaseSearch:
    """One search. It adds plans to both pools.

    Attributes
    ----------
    planning, choosing
        The days that screen, and those that race, of which it may use `day_limit`. With none, the planning days decide.
    offers
        The cut, with each choice of vehicle types that a fleet may draw from.
    layouts
        All that may be built.
    too_small
        Gasoline fleets that failed without any cap, which rules out all with no more seats.
    proven
        Purchases that are known to meet the service level at this cut or a stricter one.
    rivals
        How many alternatives to the winner to cost, even if they do not promise to win.
    """

    planning: SolutionPool
    choosing: SolutionPool
    day_limit: int
    offers: Sequence[GasolineBaseline | FreeFleet]
    layouts: Sequence[Layout] = (NO_CHARGERS,)
    too_small: Sequence[Fleet] = ()
    proven: Sequence[Purchase] = ()
    rivals: int = 0
    survivors: list[Purchase] = field(default_factory=list)
    failed: list[Purchase] = field(default_factory=list)
    _waiting: dict[Purchase, float | None] = field(default_factory=dict)
    _too_little: list[Purchase] = field(default_factory=list)
    _rivals_screened: int = 0
    _last_resorts: int = 0
    _stalled_at: float = math.inf
    _stalled_for: int = 0
    _seen: set[Purchase] = field(default_factory=set)
    _expanded: set[Purchase] = field(default_factory=set)
    _seed_layouts: list[Layout] = field(default_factory=list)

    @cached_property
    def race(self) -> Race[Purchase]:
        """The records on the choosing days."""
        return Race(self._observe, self.planning.context.service_level, self.day_limit)

    def case(self, purchase: Purchase) -> BoughtFleet:
        """Return the question that this search asks of a purchase."""
        offer = next(offer for offer in self.offers if is_within(purchase.fleet, self.planning.limits(offer)))
        return BoughtFleet(
            replace(offer, layout=purchase.layout) if isinstance(offer, FreeFleet) else offer, purchase.fleet
        )

    def start_from(self, seeds: Sequence[Purchase]) -> None:
        """Screen the first purchases, the likeliest first. Their layouts stay in every neighbourhood."""
        self._seed_layouts = list(dict.fromkeys(seed.layout for seed in seeds))
        admitted = self._admit(larger for seed in seeds for larger in self._large_enough(seed))
        for seed in admitted:
            leader = self._leader()
            if seed in self._open(self._cost(leader) if leader else math.inf, [seed]):
                self._screen(seed, leader)
        for seed in admitted:
            self._expand(seed)

    def _large_enough(self, seed: Purchase) -> Iterator[Purchase]:
        """Yield a seed, or if it is known to be too small, what it takes of each type in turn to make it larger."""
        if any(seed.fleet) and not self._is_ruled_out(seed):
            yield seed
            return
        lacking = max(1, max(map(sum, self.too_small), default=0) + 1 - sum(seed.fleet))
        for kind in range(len(seed.fleet)):
            yield Purchase(with_change(seed.fleet, kind, lacking), seed.layout)

    def run(self) -> Purchase | None:
        """Return the winner, or None if nothing was found that meets the service level."""
        while leader := self._leader() or self._climb() or self._last_resort():
            self._expand(leader)
            if self._screen_next(leader) or self._screen_rival(leader):
                continue
            if not self.day_limit:
                return leader
            entrants = self._entrants(leader)
            winner = self.race.run(entrants)
            if winner in self._expanded:
                return self._settle_tie(winner, entrants)
            if winner:
                self._expand(winner)
            for entrant in entrants:
                if self.race.verdict(entrant) == "misses":
                    self.drop(entrant)
            if self._is_getting_nowhere() and not self._last_resort():
                break
        return None

    def drop(self, purchase: Purchase) -> None:
        """Take a purchase out for missing the service level, with all that it covers, and bring in its neighbours."""
        self._stalled_at = math.inf
        self._fail(purchase, self.choosing, range(len(self.race.records.get(purchase, ()))))
        self.survivors = [other for other in self.survivors if not self._is_ruled_out(other)]
        self._expand(purchase)

    def _fail(self, purchase: Purchase, pool: SolutionPool, days: Iterable[int]) -> None:
        """Note a failure on some days. More of a type would not help if one of it stood idle on each that failed."""
        plans = (pool.best_or_idle(self.case(purchase), day) for day in days)
        in_use = [pooled.fleet for pooled in plans if pooled.plan.unserved]
        futile = (
            ANY_NUMBER if in_use and all(fleet[kind] < count for fleet in in_use) else count
            for kind, count in enumerate(purchase.fleet)
        )
        self.failed.append(purchase)
        self._too_little.append(Purchase(tuple(futile), purchase.layout))

    def _is_getting_nowhere(self) -> bool:
        """Tell whether nothing has passed yet, and the last several failures in the race did no better than before."""
        raced = [self.race.records[other] for other in self.failed if other in self.race.records]
        left_out = [sum(day.service.unserved for day in record[:ROUND_DAYS]) for record in raced]
        has_passed = any(self.race.verdict(other) == "meets" for other in self.survivors)
        before, lately = left_out[:-_RACE_PATIENCE], left_out[-_RACE_PATIENCE:]
        return bool(before) and not has_passed and min(lately) >= min(before)

    def _cost(self, purchase: Purchase) -> float:
        return self.planning.mean_cost(self.case(purchase))

    def _leader(self) -> Purchase | None:
        return min(self.survivors, key=self._cost, default=None)

    def _expand(self, purchase: Purchase) -> None:
        if purchase not in self._expanded:
            self._expanded.add(purchase)
            near = dict.fromkeys([*neighbouring_layouts(purchase.layout, self.layouts), *self._seed_layouts])
            context = self.planning.context
            fleets = neighbouring_fleets(purchase.fleet, [kind.seats for kind in context.vehicles], context.owned)
            self._admit(Purchase(fleet, layout) for fleet in fleets for layout in near)

    def _admit(self, purchases: Iterable[Purchase]) -> list[Purchase]:
        """Put those that are new and allowed on the waiting list, unless their range or their CO2 rules them out."""
        pool, admitted = self.planning, []
        for purchase in purchases:
            if not pool.context.has_electric(purchase.fleet):
                purchase = Purchase(purchase.fleet, NO_CHARGERS)
            is_allowed = any(is_within(purchase.fleet, pool.limits(offer)) for offer in self.offers)
            if purchase not in self._seen and is_allowed and any(purchase.fleet):
                self._seen.add(purchase)
                if self._may_hold_by_estimate(purchase):
                    self._waiting[purchase] = None
                admitted.append(purchase)
        return admitted

    def _may_hold_by_estimate(self, purchase: Purchase) -> bool:
        pool, is_possible = self.planning, self._estimator.possible_days(self.case(purchase))
        hopes = [Served(len(day.trips), int(not ok)) for day, ok in zip(pool.days, is_possible, strict=True)]
        return any(is_possible) and self._may_hold(hopes)

    def _hope(self, purchase: Purchase) -> float:
        """Return a cost that a waiting purchase is unlikely to get below."""
        return self._waiting[purchase] or self._estimator.least_cost(self.case(purchase))

    @cached_property
    def _estimator(self) -> CostEstimator:
        return CostEstimator(self.planning)

    def _is_ruled_out(self, purchase: Purchase) -> bool:
        if any(other.covers(purchase) for other in self._too_little):
            return True
        seats = self._seats(purchase.fleet)
        return any(
            len(seats) <= len(theirs) and all(ours <= most for ours, most in zip(seats, theirs, strict=False))
            for theirs in map(self._seats, self.too_small)
        )

    def _seats(self, fleet: Fleet) -> list[int]:
        kinds = zip(self.planning.context.vehicles, fleet, strict=True)
        return sorted((kind.seats for kind, count in kinds for _ in range(count)), reverse=True)

    def _open(self, to_beat: float, among: Iterable[Purchase] | None = None) -> list[Purchase]:
        """Return the waiting purchases that might cost less than `to_beat`."""
        waiting = (other for other in (self._waiting if among is None else among) if other in self._waiting)
        return [other for other in waiting if self._hope(other) < to_beat and not self._is_ruled_out(other)]

    def _screen_next(self, leader: Purchase) -> bool:
        """Screen a purchase that might beat the leader, unless the search has stalled, and tell whether it did.

        It takes the most promising. But a larger one that also promises goes before it, since one failure of that rules
        out both.
        """
        if self._cost(leader) < (1 - _PROGRESS) * self._stalled_at:
            self._stalled_at, self._stalled_for = self._cost(leader), 0
        promising = self._open(self._cost(leader))
        patience = max(_LEAST_STALL, _STALL_REQUESTS // len(self.planning.days[0].trips))
        if self._stalled_for >= patience:
            promising = self._open(self._cost(leader), self._without_idle_types(leader))
        if not promising:
            return False
        self._stalled_for += 1
        best = min(promising, key=self._hope)
        self._screen(max((other for other in promising if other.covers(best)), key=self._hope), leader)
        return True

    def _without_idle_types(self, purchase: Purchase) -> list[Purchase]:
        """Return the purchase without the types that drive on no planning day, which no stall may leave in it."""
        pool, case = self.planning, self.case(purchase)
        in_use = zip(*(pool.best_or_idle(case, day).fleet for day in pool.every_day), strict=True)
        fleet = tuple(count if any(used) else 0 for count, used in zip(purchase.fleet, in_use, strict=True))
        return [*self._admit([leaner := Purchase(fleet, purchase.layout)]), leaner]

    def _screen_rival(self, leader: Purchase) -> bool:
        """Screen the likeliest purchase that is no mere addition to the leader, while `rivals` are still wanted.

        They are not expected to win. They check the estimates, and show a reader what the alternatives cost.
        """
        others = [other for other in self._open(math.inf) if not other.covers(leader)]
        has_enough = sum(not other.covers(leader) for other in self.survivors) >= self.rivals
        if has_enough or not others or self._rivals_screened >= 3 * self.rivals:
            return False
        self._rivals_screened += 1
        self._screen(min(others, key=self._hope), None)
        return True

    def _settle_tie(self, winner: Purchase, entrants: Sequence[Purchase]) -> Purchase:
        """Prefer a proven purchase that the race cannot tell from the winner, if the planning days favour it.

        Otherwise the report could show a smaller cut at a higher cost.
        """

        def is_tied(purchase: Purchase) -> bool:
            pairs = list(zip(self.race.records[purchase], self.race.records[winner], strict=False))
            return sum(ours.cost for ours, _ in pairs) <= (1 + INDIFFERENCE) * sum(won.cost for _, won in pairs)

        return min([winner, *(other for other in entrants if other in self.proven and is_tied(other))], key=self._cost)

    def _climb(self) -> Purchase | None:
        """With no survivor, keep trying the cheapest neighbours of whatever leaves the fewest requests out."""
        fewest, patience = math.inf, _PATIENCE
        while patience:
            for purchase in sorted(self._open(math.inf), key=self._hope)[:_MOST_ENTRANTS]:
                if not self._is_ruled_out(purchase):
                    self._screen(purchase, None)
                if self.survivors:
                    return self._leader()
            left_out = {other: self._left_out(other) for other in self.failed if other not in self._expanded}
            if not left_out:
                return None
            nearest = min(left_out, key=left_out.__getitem__)
            fewest, patience = (left_out[nearest], _PATIENCE) if left_out[nearest] < fewest else (fewest, patience - 1)
            self._expand(nearest)
        return None

    def _last_resort(self) -> Purchase | None:
        """Try ample vehicles of every type on the dearest layout. If even that fails, the search may give up."""
        pool = self.planning
        most_seen = max(map(sum, [*self.too_small, *(other.fleet for other in self.failed)]), default=0)
        ample = 2 * max(most_seen, *(sum(pooled.fleet) for plans in pool.plans for pooled in plans)) + 1
        fleets = (tuple(int(min(limit, ample)) for limit in pool.limits(offer)) for offer in self.offers)
        for purchase in self._open(math.inf, self._admit(Purchase(fleet, self.layouts[-1]) for fleet in fleets)):
            if self._last_resorts == len(self.offers):
                break
            self._last_resorts += 1
            self._screen(purchase, None)
            if purchase in self.survivors and (not self.day_limit or self.race.run([purchase])):
                return purchase
            if purchase in self.survivors:
                self.drop(purchase)
        return None

    def _left_out(self, purchase: Purchase) -> int:
        return sum(self.planning.unserved(self.case(purchase), day) for day in self._hardest_first[:_SCREEN_DAYS])

    @cached_property
    def _hardest_first(self) -> list[int]:
        return sorted(self.planning.every_day, key=lambda day: -self._estimator.least_km[day])

    def _screen(self, purchase: Purchase, leader: Purchase | None) -> None:
        """Route a purchase on the planning days, unless it fails on too many first, or is dearer on every one."""
        pool, case, days = self.planning, self.case(purchase), self._hardest_first
        del self._waiting[purchase]
        for done in range(_SCREEN_DAYS, len(days) + _SCREEN_DAYS, _SCREEN_DAYS):
            try_purchases(pool, [(case, day) for day in days[:done]], tries=2 if self.day_limit else 3)
            services = [pool.service(case, day) for day in pool.every_day]
            hopes = [day if n in days[:done] else Served(day.requests, 0) for n, day in enumerate(services)]
            if not self._may_hold(hopes):
                self._fail(purchase, pool, days[:done])
                return
            self._estimator.learn(case, days[:done])
            if leader and done < len(days):
                guess = self._cost(leader) + min(self._extra_costs(purchase, leader, days[:done]))
                if guess > (1 + _CLOSE) * self._cost(leader):
                    self._waiting[purchase] = guess
                    return
        self.survivors.append(purchase)

    def _may_hold(self, services: Sequence[Served]) -> bool:
        if not self.day_limit:
            return self.planning.meets_service_level(services)
        return not self.planning.context.service_level.is_clearly_missed(services, _SCREEN_CONFIDENCE)

    def _extra_costs(self, purchase: Purchase, leader: Purchase, days: Iterable[int]) -> list[float]:
        pool = self.planning
        return [pool.day_cost(self.case(purchase), day) - pool.day_cost(self.case(leader), day) for day in days]

    def _entrants(self, leader: Purchase) -> list[Purchase]:
        """Return the survivors that other days might show to be the cheapest."""

        def is_close(purchase: Purchase) -> bool:
            extra = self._extra_costs(purchase, leader, self.planning.every_day)
            doubt = 2 * stdev(extra) / math.sqrt(len(extra)) if len(extra) > 1 else math.inf
            return fmean(extra) - doubt <= _CLOSE * self._cost(leader)

        return list(filter(is_close, sorted(self.survivors, key=self._cost)))[:_MOST_ENTRANTS]

    def _observe(self, wanted: Mapping[Purchase, range]) -> dict[Purchase, list[Observation]]:
        pool, cases = self.choosing, {purchase: self.case(purchase) for purchase in wanted}
        try_purchases(pool, [(cases[purchase], day) for purchase, days in wanted.items() for day in days])
        return {
            purchase: [
                Observation(pool.day_cost(case, day), avoidable_service(pool, case, day)) for day in wanted[purchase]
            ]
            for purchase, case in cases.items()
        }
