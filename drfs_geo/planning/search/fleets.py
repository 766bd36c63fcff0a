"""The one fleet and layout to buy for a CO2 target.

It starts from a fleet that covers the days' own fleets, which is safe but often wasteful, and descends: a vehicle
fewer, one more or one swapped, on the same layout or a close rival. Each is tried first on the hardest day.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from operator import le
from statistics import fmean

from drfs_geo.planning import effort
from drfs_geo.planning.layouts import covers
from drfs_geo.planning.search.fleet_costs import covering_fleet, fixed_cost, is_enough, one_fleet_cost, with_change
from drfs_geo.planning.search.pool import Book, Case
from drfs_geo.planning.search.pooled_plan import Fleet

MAX_LAYOUTS = 3
RUNNING_COST_MARGIN = 0.03
"""Another fleet is tried if it would win with running costs this share below the lowest seen so far."""

FAR_DEARER = 0.03
"""A fleet is given up once it has cost this share more than the best, on the days so far."""


def choose_fleet(book: Book, cases: Sequence[Case]) -> Case:
    """Return the cheapest case with a fleet. `cases` are those that serve every request, from the cheapest up."""
    shortlist = cases[:MAX_LAYOUTS]
    covered = (replace(case, fleet=covering_fleet(book, book.full_plans(case) or [])) for case in shortlist)
    start = min(covered, key=lambda case: one_fleet_cost(book, case))
    return _Descent(book, shortlist).run(start) if book.setting.study.search.one_fleet else start


@dataclass
class _Descent:
    book: Book
    shortlist: Sequence[Case]
    tried: set[Case] = field(default_factory=set)
    failed: list[Case] = field(default_factory=list)

    def run(self, best: Case) -> Case:
        self._try(best, best)
        while better := self._step(best):
            best = better
        self.book.improve(best, effort.FLEET_POLISH)
        return best

    def _cost(self, case: Case) -> float:
        return one_fleet_cost(self.book, case)

    def _step(self, best: Case) -> Case | None:
        """Return a neighbour that is cheaper. The dearest go first, since their failure rules out smaller ones."""
        setting, to_beat = self.book.setting, self._cost(best)
        running_cost = to_beat - fixed_cost(setting, best)
        neighbours = []
        for case in self.shortlist:
            own_plans = self.book.full_plans(case) or []
            hope = (1 - RUNNING_COST_MARGIN) * min(running_cost, self.book.mean(map(setting.running_cost, own_plans)))
            for fleet in dict.fromkeys([*self._moves(best, case), *(known.fleet for known in own_plans)]):
                if fixed_cost(setting, neighbour := replace(case, fleet=fleet)) + hope < to_beat:
                    neighbours.append(neighbour)
        for neighbour in sorted(neighbours, key=lambda case: -fixed_cost(setting, case)):
            if neighbour not in self.tried and not self._is_hopeless(neighbour):
                self._try(neighbour, best)
            if self._cost(neighbour) < self._cost(best) - 1e-9:
                return neighbour
        return None

    def _moves(self, best: Case, case: Case) -> Iterator[Fleet]:
        assert best.fleet is not None
        fleet, kinds = best.fleet, range(len(best.fleet))
        fleets = [
            fleet,
            *(with_change(fleet, kind, change) for kind in kinds for change in (-1, 1)),
            *(with_change(with_change(fleet, old, -1), new, 1) for old, new in permutations(kinds, 2)),
        ]
        most = self.book.setting.most(case)
        return (fleet for fleet in fleets if any(fleet) and min(fleet) >= 0 and all(map(le, fleet, most)))

    def _is_hopeless(self, case: Case) -> bool:
        """Tell whether a larger case has failed, or too many days chose two vehicles more when free to choose."""
        fleet = case.fleet or ()
        if any(covers(other.layout, case.layout) and all(map(le, fleet, other.fleet or ())) for other in self.failed):
            return True
        own_plans = self.book.full_plans(replace(case, fleet=None)) or []
        return not is_enough(self.book, [sum(known.fleet) - sum(fleet) < 2 for known in own_plans])

    def _try(self, case: Case, best: Case) -> None:
        """Solve a case on every day, unless it fails on too many first, or proves far dearer than `best`."""
        self.tried.add(case)
        book, own = self.book, replace(case, fleet=None)
        own_costs = [book.setting.cost(known, own) for known in book.full_plans(own) or []]
        in_doubt = sorted((day for day in book.every_day if book.unserved(case, day)), key=lambda day: -own_costs[day])
        may_hold = [True] * len(book.days)
        for day in in_doubt:
            book.improve(case, effort.FLEET_PROBE, [day])
            if book.is_near_miss(case, day):
                book.improve(case, effort.RETRY, [day])
            may_hold[day] = not book.unserved(case, day)
            if not is_enough(book, may_hold):
                self.failed.append(case)
                return
            if self._is_far_dearer(case, best):
                return
        book.improve(case, effort.FLEET_PROBE, [day for day in book.every_day if day not in in_doubt])

    def _is_far_dearer(self, case: Case, best: Case) -> bool:
        """Compare two cases on the days that both have served so far."""
        book, setting = self.book, self.book.setting
        extra = [
            setting.running_cost(ours) - setting.running_cost(theirs)
            for day in book.every_day
            if (ours := book.best(case, day)) and (theirs := book.best(best, day))
            if not ours.plan.unserved and not theirs.plan.unserved
        ]
        extra_fixed = fixed_cost(setting, case) - fixed_cost(setting, best)
        return bool(extra) and extra_fixed + fmean(extra) > FAR_DEARER * self._cost(best)
