"""The search for the cheapest purchase that meets one cut and the service level. The baseline's is the same search.

It is a local search with two tests. A purchase is first screened on the planning days. Once no neighbour of the
cheapest survivor promises to beat it, its roster is improved, and the close survivors race on the choosing days.
Whenever one drops out there, its neighbours come in.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean, stdev

from drfs_geo.planning.purchase import Purchase, with_change
from drfs_geo.planning.search.neighbours import Neighbourhood
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.race import INDIFFERENCE, ROUND_DAYS, Observation, Race
from drfs_geo.planning.search.rosters.improve import RosterImprover
from drfs_geo.planning.search.shortlist import CLOSE, Shortlist
from drfs_geo.planning.search.stages import ALL_AT_ONCE, CHARGERS, EQUIPMENT, HOURS, IN_TURN, Stage
from drfs_geo.planning.search.trials import avoidable_service, try_purchases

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
    """One search. It adds plans to the pools.

    Attributes
    ----------
    choosing
        The days that race, of which it may use `day_limit`. With none, the planning days decide.
    polish_effort
        The iterations for each request with which a winner is routed on the planning days.
    improver
        Improves rosters, where there are drivers.
    proven
        Purchases that are known to meet the service level at this cut or a stricter one.
    rivals
        How many alternatives to the winner to cost, even if they do not promise to win.
    """

    shortlist: Shortlist
    neighbourhood: Neighbourhood
    choosing: SolutionPool
    day_limit: int
    polish_effort: float
    improver: RosterImprover | None = None
    proven: Sequence[Purchase] = ()
    rivals: int = 0
    _rivals_screened: int = 0
    _last_resorts: int = 0
    _stalled_at: float = math.inf
    _stalled_for: int = 0
    _expanded: set[Purchase] = field(default_factory=set)
    _polished: set[Purchase] = field(default_factory=set)
    _seeds: Sequence[Purchase] = ()
    _stage: Stage = ALL_AT_ONCE

    @cached_property
    def race(self) -> Race[Purchase]:
        """The records on the choosing days."""
        return Race(self._observe, self.choosing.context.service_level, self.day_limit)

    @property
    def has_stages(self) -> bool:
        """Whether hours and equipment are searched in turn. Where the planning days decide, each step may be either."""
        return bool(self.neighbourhood.staffing and self.day_limit)

    def start_from(self, seeds: Sequence[Purchase], others: Sequence[Purchase] = ()) -> None:
        """Screen the first purchases, the likeliest first. Their layouts stay in every neighbourhood.

        The equipment of `others` is tried once the hours are settled.
        """
        self._seeds = [*seeds, *others]
        self.neighbourhood = replace(self.neighbourhood, always=list(dict.fromkeys(s.layout for s in self._seeds)))
        self._stage = HOURS if self.has_stages else ALL_AT_ONCE
        self._screen_first(self.neighbourhood.staffed(large) for seed in seeds for large in self._large_enough(seed))

    def run(self) -> Purchase | None:
        """Return the winner, or None if nothing was found that meets the service level."""
        winner = self._descend()
        if self.has_stages:
            for stage in IN_TURN[1:]:
                winner = winner and self._go_on(winner, stage)
            self._stage = HOURS  # Should the winner fail on fresh days, the search goes through them all again.
        return winner

    def _go_on(self, winner: Purchase, stage: Stage) -> Purchase | None:
        """Return the winner of a later stage."""
        self._stage, self._expanded, self._stalled_at = stage, set(), math.inf
        alike = [other for other in self.shortlist.survivors if other.roster == winner.roster]
        self.shortlist.keep_only(alike if stage is CHARGERS else [winner])
        if stage is EQUIPMENT and winner.roster:
            self._screen_first(self.neighbourhood.resized_for(winner.roster, self._seeds))
        return self._descend()

    def _screen_first(self, seeds: Iterable[Purchase]) -> None:
        shortlist = self.shortlist
        admitted = shortlist.admit(seeds)
        for seed in admitted:
            leader = shortlist.leader()
            if shortlist.promising(shortlist.cost(leader) if leader else math.inf, [seed]):
                shortlist.screen(seed, leader)
        for seed in admitted:
            self._expand(seed)

    def _descend(self) -> Purchase | None:
        """Return the winner of one stage."""
        defeats = 0
        while leader := self.shortlist.leader() or self._climb() or self._last_resort():
            self._expand(leader)
            if self._screen_next(leader) or self._improve_roster() or self._screen_rival(leader):
                continue
            if not self.day_limit:
                return leader
            entrants = self._entrants(leader)
            if entrants == [leader] and leader in self.proven and not self.rivals:
                return leader  # A race could only show again that it holds, and no reader is given its record.
            winner = self.race.run(entrants)
            if winner in self._expanded:
                return self._settle_tie(winner, entrants)
            if winner:
                self._expand(winner)
            for entrant in entrants:
                if self.race.verdict(entrant) == "misses":
                    defeats += 1
                    self.drop(entrant)
            if defeats >= self._stage.most_defeats and (passed := self._passed()):
                return self.race.run(passed)
            if self._is_getting_nowhere() and not self._last_resort():
                break
        return None

    def _passed(self) -> list[Purchase]:
        return [other for other in self.shortlist.survivors if self.race.verdict(other) == "meets"]

    def drop(self, purchase: Purchase) -> None:
        """Take a purchase out for missing the service level, with all that it covers, and bring in its neighbours."""
        self._stalled_at = math.inf
        self.shortlist.drop(purchase, self.choosing, range(len(self.race.records.get(purchase, ()))))
        self._expand(purchase)

    def _large_enough(self, seed: Purchase) -> Iterator[Purchase]:
        """Yield a seed, or if it is known to be too small, what it takes of each type in turn to make it larger."""
        if any(seed.fleet) and not self.shortlist.is_ruled_out(seed):
            yield seed
            return
        lacking = max(1, max(map(sum, self.shortlist.too_small), default=0) + 1 - sum(seed.fleet))
        for kind in range(len(seed.fleet)):
            yield Purchase(with_change(seed.fleet, kind, lacking), seed.layout)

    def _expand(self, purchase: Purchase) -> None:
        if self._stage.adds_hours and purchase not in self.shortlist.survivors:
            self.shortlist.admit(self.neighbourhood.more_hours(purchase, self._unserved(purchase)))
        elif purchase not in self._expanded:
            self.shortlist.admit(self._stage.steps(self.neighbourhood, purchase))
        self._expanded.add(purchase)

    def _unserved(self, purchase: Purchase) -> float:
        """Return the requests that a purchase left out on a mean day of the race. Failing before it takes many."""
        record = self.race.records.get(purchase)
        is_beaten = record and self.race.verdict(purchase) == "misses"
        return fmean(day.service.unserved for day in record) if record and is_beaten else math.inf

    def _screen_next(self, leader: Purchase) -> bool:
        """Screen a purchase that might beat the leader, unless the search has stalled, and tell whether it did.

        It takes the most promising. But a larger one that also promises goes before it, since one failure of that rules
        out both.
        """
        shortlist, to_beat = self.shortlist, self.shortlist.cost(leader)
        if to_beat < (1 - _PROGRESS) * self._stalled_at:
            self._stalled_at, self._stalled_for = to_beat, 0
        patience = max(_LEAST_STALL, _STALL_REQUESTS // len(shortlist.pool.days[0].trips))
        promising = shortlist.promising(
            to_beat, self._without_idle_types(leader) if self._stalled_for >= patience else None
        )
        if not promising:
            return False
        self._stalled_for += 1
        best = min(promising, key=shortlist.hope)
        shortlist.screen(max((other for other in promising if other.covers(best)), key=shortlist.hope), leader)
        return True

    def _without_idle_types(self, purchase: Purchase) -> list[Purchase]:
        """Return the purchase without the types that drive on no planning day, which no stall may leave in it."""
        pool, case = self.shortlist.pool, self.shortlist.case(purchase)
        in_use = zip(*(pool.best_or_idle(case, day).fleet for day in pool.every_day), strict=True)
        fleet = tuple(count if any(used) else 0 for count, used in zip(purchase.fleet, in_use, strict=True))
        leaner = purchase.with_fleet(fleet)
        return [*self.shortlist.admit([leaner]), leaner]

    def _improve_roster(self) -> bool:
        """Screen a purchase that holds with a better roster, if the improver finds one, and tell whether it did."""
        if self.improver is None or not self._stage.improves_rosters:
            return False
        shortlist = self.shortlist
        holding = self._passed() if self.day_limit else shortlist.survivors
        for case in self.improver.improved(map(shortlist.case, sorted(holding, key=shortlist.cost))):
            if case.purchase not in (*shortlist.survivors, *shortlist.failed):
                shortlist.screen(case.purchase)
                return True
        return False

    def _screen_rival(self, leader: Purchase) -> bool:
        """Screen the likeliest purchase that is no mere addition to the leader, while `rivals` are still wanted.

        They are not expected to win. They check the estimates, and show a reader what the alternatives cost.
        """
        shortlist = self.shortlist
        has_enough = sum(not other.covers(leader) for other in shortlist.survivors) >= self.rivals
        if has_enough or not self._stage.has_rivals or self._rivals_screened >= 3 * self.rivals:
            return False
        if others := [other for other in shortlist.promising() if not other.covers(leader)]:
            self._rivals_screened += 1
            shortlist.screen(min(others, key=shortlist.hope))
        return bool(others)

    def _entrants(self, leader: Purchase) -> list[Purchase]:
        """Return the survivors that other days might show to be the cheapest."""
        shortlist = self.shortlist

        def is_close(purchase: Purchase) -> bool:
            extra = shortlist.extra_costs(purchase, leader, shortlist.pool.every_day)
            doubt = 2 * stdev(extra) / math.sqrt(len(extra)) if len(extra) > 1 else math.inf
            return fmean(extra) - doubt <= CLOSE * shortlist.cost(leader)

        close = list(filter(is_close, sorted(shortlist.survivors, key=shortlist.cost)))[:_MOST_ENTRANTS]
        return list(dict.fromkeys([*close, *(self._passed() if self.has_stages else ())]))

    def _observe(self, wanted: Mapping[Purchase, range]) -> dict[Purchase, list[Observation]]:
        pool, cases = self.choosing, {purchase: self.shortlist.case(purchase) for purchase in wanted}
        try_purchases(pool, [(cases[purchase], day) for purchase, days in wanted.items() for day in days])
        return {
            purchase: [
                Observation(pool.day_cost(case, day), avoidable_service(pool, case, day)) for day in wanted[purchase]
            ]
            for purchase, case in cases.items()
        }

    def _settle_tie(self, winner: Purchase, entrants: Sequence[Purchase]) -> Purchase:
        """Prefer a proven purchase that the race cannot tell from the winner, if the planning days favour it.

        Otherwise the report could show a smaller cut at a higher cost.
        """

        def is_tied(purchase: Purchase) -> bool:
            pairs = list(zip(self.race.records[purchase], self.race.records[winner], strict=False))
            return sum(ours.cost for ours, _ in pairs) <= (1 + INDIFFERENCE) * sum(won.cost for _, won in pairs)

        shortlist = self.shortlist
        rivals = [winner, *(other for other in entrants if other in self.proven and is_tied(other))]
        if min(rivals, key=shortlist.cost) != winner:
            self.polish(winner)  # The proven one's plans have had that search already.
        return min(rivals, key=shortlist.cost)

    def polish(self, purchase: Purchase) -> None:
        """Give a purchase's plans for the planning days their long search, once."""
        if purchase not in self._polished:
            self._polished.add(purchase)
            self.shortlist.pool.improve(self.shortlist.case(purchase), self.polish_effort)

    def _is_getting_nowhere(self) -> bool:
        """Tell whether nothing has passed yet, and the last several failures in the race did no better than before."""
        raced = [self.race.records[other] for other in self.shortlist.failed if other in self.race.records]
        left_out = [sum(day.service.unserved for day in record[:ROUND_DAYS]) for record in raced]
        before, lately = left_out[:-_RACE_PATIENCE], left_out[-_RACE_PATIENCE:]
        return bool(before) and not self._passed() and min(lately) >= min(before)

    def _climb(self) -> Purchase | None:
        """With no survivor, keep trying the cheapest neighbours of whatever leaves the fewest requests out."""
        shortlist, fewest, patience = self.shortlist, math.inf, _PATIENCE
        while patience:
            for purchase in sorted(shortlist.promising(), key=shortlist.hope)[:_MOST_ENTRANTS]:
                if not shortlist.is_ruled_out(purchase):
                    shortlist.screen(purchase)
                if shortlist.survivors:
                    return shortlist.leader()
            left_out = {other: shortlist.left_out(other) for other in shortlist.failed if other not in self._expanded}
            if not left_out:
                return None
            nearest = min(left_out, key=left_out.__getitem__)
            fewest, patience = (left_out[nearest], _PATIENCE) if left_out[nearest] < fewest else (fewest, patience - 1)
            self._expand(nearest)
        return None

    def _last_resort(self) -> Purchase | None:
        """Try ample vehicles of every type on the dearest layout. If even that fails, the search may give up."""
        shortlist, pool = self.shortlist, self.shortlist.pool
        most_seen = max(map(sum, [*shortlist.too_small, *(other.fleet for other in shortlist.failed)]), default=0)
        ample = 2 * max(most_seen, *(sum(pooled.fleet) for plans in pool.plans for pooled in plans)) + 1
        for purchase in shortlist.promising(among=shortlist.admit(self.neighbourhood.ample(ample))):
            if self._last_resorts == len(shortlist.offers) * (2 if purchase.roster else 1):
                break
            self._last_resorts += 1
            shortlist.screen(purchase)
            if purchase in shortlist.survivors and (not self.day_limit or self.race.run([purchase])):
                return purchase
            if purchase in shortlist.survivors:
                self.drop(purchase)
        return None
