"""The one fleet and layout to buy for a CO2 target.

It starts from a fleet that covers the days' own fleets, which is safe but often wasteful, and descends: a vehicle
fewer, one more or one swapped, on the same layout or a close rival. Each is tried first on the hardest day.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from statistics import fmean

from drfs_geo.planning import effort
from drfs_geo.planning.cases import BoughtFleet, FreeFleet
from drfs_geo.planning.purchase import Fleet, is_within, with_change
from drfs_geo.planning.search.fleet_costs import (
    covering_fleet,
    meets_service_level,
    purchase_cost,
)
from drfs_geo.planning.search.pool import SolutionPool

MAX_LAYOUTS = 3
RUNNING_COST_MARGIN = 0.03
"""Another fleet is tried if it would win with running costs this share below the lowest seen so far."""

FAR_DEARER = 0.03
"""A fleet is given up once it has cost this share more than the best, on the days so far."""


def choose_fleet(pool: SolutionPool, cases: Sequence[FreeFleet]) -> BoughtFleet:
    """Return the cheapest purchase found. `cases` are those that serve every request, from the cheapest up."""
    shortlist = cases[:MAX_LAYOUTS]
    covered = (BoughtFleet(case, covering_fleet(pool, pool.full_plans(case) or [])) for case in shortlist)
    start = min(covered, key=lambda case: purchase_cost(pool, case))
    return _Descent(pool, shortlist).run(start) if pool.context.study.search.one_fleet else start


@dataclass
class _Descent:
    """A local search over purchases. `failed` holds those that fell short of the service level."""

    pool: SolutionPool
    shortlist: Sequence[FreeFleet]
    tried: set[BoughtFleet] = field(default_factory=set)
    failed: list[BoughtFleet] = field(default_factory=list)

    def run(self, best: BoughtFleet) -> BoughtFleet:
        self._try(best, best)
        while better := self._step(best):
            best = better
        self.pool.improve(best, effort.FLEET_POLISH)
        return best

    def _cost(self, case: BoughtFleet) -> float:
        return purchase_cost(self.pool, case)

    def _fixed_cost(self, case: BoughtFleet) -> float:
        return case.purchase.daily_cost(self.pool.context.study)

    def _step(self, best: BoughtFleet) -> BoughtFleet | None:
        """Return a neighbour that is cheaper. The dearest go first, since their failure rules out smaller ones."""
        to_beat = self._cost(best)
        running_cost = to_beat - self._fixed_cost(best)
        neighbours = []
        for case in self.shortlist:
            own_plans = self.pool.full_plans(case) or []
            hope = (1 - RUNNING_COST_MARGIN) * min(running_cost, self.pool.mean(map(self.pool.running_cost, own_plans)))
            for fleet in dict.fromkeys([*self._moves(best, case), *(pooled.fleet for pooled in own_plans)]):
                if self._fixed_cost(neighbour := BoughtFleet(case, fleet)) + hope < to_beat:
                    neighbours.append(neighbour)
        for neighbour in sorted(neighbours, key=lambda case: -self._fixed_cost(case)):
            if neighbour not in self.tried and not self._is_hopeless(neighbour):
                self._try(neighbour, best)
            if self._cost(neighbour) < self._cost(best) - 1e-9:
                return neighbour
        return None

    def _moves(self, best: BoughtFleet, case: FreeFleet) -> Iterator[Fleet]:
        fleet, kinds = best.fleet, range(len(best.fleet))
        fleets = [
            fleet,
            *(with_change(fleet, kind, change) for kind in kinds for change in (-1, 1)),
            *(with_change(with_change(fleet, old, -1), new, 1) for old, new in permutations(kinds, 2)),
        ]
        limits = self.pool.limits(case)
        return (fleet for fleet in fleets if any(fleet) and min(fleet) >= 0 and is_within(fleet, limits))

    def _is_hopeless(self, case: BoughtFleet) -> bool:
        """Tell whether a larger case has failed, or too many days chose two vehicles more when free to choose."""
        if any(other.purchase.covers(case.purchase) for other in self.failed):
            return True
        own_plans = self.pool.full_plans(case.free) or []
        return not meets_service_level(self.pool, [sum(pooled.fleet) - sum(case.fleet) < 2 for pooled in own_plans])

    def _try(self, case: BoughtFleet, best: BoughtFleet) -> None:
        """Solve a case on every day, unless it fails on too many first, or proves far dearer than `best`."""
        self.tried.add(case)
        pool, own = self.pool, case.free
        own_costs = [pool.cost(pooled, own) for pooled in pool.full_plans(own) or []]
        in_doubt = sorted((day for day in pool.every_day if pool.unserved(case, day)), key=lambda day: -own_costs[day])
        may_hold = [True] * len(pool.days)
        for day in in_doubt:
            pool.improve(case, effort.FLEET_PROBE, [day])
            if pool.is_near_miss(case, day):
                pool.improve(case, effort.RETRY, [day])
            may_hold[day] = not pool.unserved(case, day)
            if not meets_service_level(pool, may_hold):
                self.failed.append(case)
                return
            if self._is_far_dearer(case, best):
                return
        pool.improve(case, effort.FLEET_PROBE, [day for day in pool.every_day if day not in in_doubt])

    def _is_far_dearer(self, case: BoughtFleet, best: BoughtFleet) -> bool:
        """Compare two cases on the days that both have served so far."""
        pool = self.pool
        extra = [
            pool.running_cost(ours) - pool.running_cost(theirs)
            for day in pool.every_day
            if (ours := pool.best(case, day)) and (theirs := pool.best(best, day))
            if not ours.plan.unserved and not theirs.plan.unserved
        ]
        extra_fixed = self._fixed_cost(case) - self._fixed_cost(best)
        return bool(extra) and extra_fixed + fmean(extra) > FAR_DEARER * self._cost(best)
