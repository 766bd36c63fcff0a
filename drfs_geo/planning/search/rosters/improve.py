"""Improving a roster by routing it: a local search that changes a shift or two at a time.

The need for buses knows nothing of charging, of the CO2 cap or of which trips a change of driver really cuts. So it is
corrected by what routing the roster left over, and then only ranks the changes. Routing decides on each.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, combinations_with_replacement, islice

import numpy as np

from drfs_geo.planning.cases import BoughtFleet
from drfs_geo.planning.roster import Roster, Shifts
from drfs_geo.planning.search.pooled_plan import TOLERANCE
from drfs_geo.planning.search.rosters.cover import Terms, covers
from drfs_geo.planning.search.rosters.need import Need
from drfs_geo.planning.search.rosters.staffing import Staffing
from drfs_geo.planning.search.trials import try_purchases

_REQUESTS_TO_ROUTE = 60_000
_LEAST_DAY = 50
"""However small a day is, routing it takes as long as for this many requests."""

_LEAST_DRIVING = 0.7
"""Other shifts, with the taxis that they need, are taken to cost at least this share of what the buses' km do now."""

_PATIENCE = 60
"""A roster is kept once this many changes in a row have not beaten it."""

_MOST_CASES, _REPLACEMENTS = 6, 24
_FEW_SHIFTS = 3
"""Where the planning days decide, a roster of up to this many may change two shifts at once."""

_LEAST_GAIN = 0.002


class RosterImprover:
    """Improves rosters on the days of a `Staffing`, until it has routed a set number of requests for them all.

    If those days `decide` alone, a roster must meet the service level on them and is judged by its cost there. If not,
    they are a mere sample, and a change must save money both as it is and with a request left over at the price of the
    roster's rung, which keeps it about as safe.
    """

    def __init__(self, staffing: Staffing, *, decide: bool) -> None:
        self._staffing, self._pool, self._decide = staffing, staffing.pool, decide
        self._trials = _REQUESTS_TO_ROUTE // sum(max(_LEAST_DAY, len(day.trips)) for day in self._pool.days)
        self._scores: dict[BoughtFleet, tuple[int, float]] = {}
        self._done: set[object] = set()

    def improved(self, cases: Iterable[BoughtFleet]) -> Iterator[BoughtFleet]:
        """Yield some cases, given from the cheapest up, with the best roster found for each.

        On a sample of days only the first is improved, and only if its shifts are new.
        """
        for case in islice(cases, _MOST_CASES if self._decide else 1):
            if (key := self._key(case)) not in self._done and self._trials > 0:
                better = case
                while found := self._first_better(better):
                    better = found
                self._done |= {key, self._key(better)}
                yield better

    def _key(self, case: BoughtFleet) -> object:
        return case if self._decide else case.roster and case.roster.shifts

    def _first_better(self, case: BoughtFleet) -> BoughtFleet | None:
        if case.roster is None or self._trials <= 0:
            return None
        pool, (failures, cost), last_trial = self._pool, self._score(case), max(0, self._trials - _PATIENCE)
        bills = (pool.bill(case, day).pooled for day in pool.every_day)
        least_running = _LEAST_DRIVING * pool.mean(pool.running_cost(pooled) - pooled.taxi_cost for pooled in bills)
        for roster in self._changes(case, case.roster):
            if self._trials <= last_trial:
                break
            other = BoughtFleet(case.free, roster.fleet, roster)
            may_win = failures or pool.context.fixed_cost(other.purchase) + least_running < cost
            is_better = may_win and self._score(other) < (failures, cost - TOLERANCE)
            if is_better and (self._decide or pool.mean_cost(other) < pool.mean_cost(case)):
                return other
        return None

    def _score(self, case: BoughtFleet) -> tuple[int, float]:
        """Return the requests by which a roster fails, if it does, and its cost."""
        if case not in self._scores and case.roster:
            pool, staffing = self._pool, self._staffing
            self._trials -= 1
            try_purchases(pool, ((case, day) for day in pool.every_day), tries=3 if self._decide else 1)
            services = [pool.service(case, day) for day in pool.every_day]
            if self._decide:
                failed = 0 if pool.meets_service_level(services) else sum(day.unserved for day in services)
                self._scores[case] = failed, pool.mean_cost(case)
            else:
                price = self._price(case.roster)
                plans = (pool.best_or_idle(case, day).plan for day in pool.every_day)
                risk = pool.mean((price - staffing.taxi.cost) * len(p.by_taxi) + price * len(p.unserved) for p in plans)
                self._scores[case] = 0, pool.mean_cost(case) + risk
        return self._scores[case]

    def _price(self, roster: Roster) -> float:
        if self._decide and self._staffing.taxi.cost:
            return self._staffing.taxi.cost
        return max(self._staffing.price(roster.rung), self._staffing.taxi.cost)

    def _changes(self, case: BoughtFleet, roster: Roster) -> Iterator[Roster]:
        """Yield other rosters, the most promising first. On a sample of days, only those that promise a saving."""
        pool, staffing, menu = self._pool, self._staffing, self._staffing.menu
        routed = [(pool.instance(case, day), pool.best_or_idle(case, day).plan) for day in pool.every_day]
        need = staffing.need.corrected(roster.shifts, routed)
        terms = Terms(staffing.wage, self._price(roster), most_buses=sum(case.fleet))
        changed = {*self._changed(roster.shifts, need, terms)}
        if len(roster.shifts) > _FEW_SHIFTS:
            changed.add(covers(menu, need, terms, roster.shifts)[0])

        def promises(shifts: Shifts) -> bool:
            return staffing.has_a_chance(need.left_by(shifts)) and all(
                menu.cost(shifts, need, priced) < (1 - _LEAST_GAIN) * menu.cost(roster.shifts, need, priced)
                for priced in (terms, terms._replace(price=staffing.taxi.cost))
            )

        for hoped, shifts in sorted((menu.cost(shifts, need, terms), shifts) for shifts in changed if shifts):
            if hoped < np.inf and (self._decide or promises(shifts)):
                yield from staffing.assign(shifts, case.fleet, roster.rung)[: None if self._decide else 1]

    def _changed(self, shifts: Shifts, need: Need, terms: Terms) -> Iterator[Shifts]:
        """Yield the shifts with one left out, added, or replaced by each of those that promise most in its place."""
        menu, at_once = self._staffing.menu, 2 if self._decide and len(shifts) <= _FEW_SHIFTS else 1
        for kept in {kept for out in range(at_once + 1) for kept in combinations(shifts, max(0, len(shifts) - out))}:
            likeliest = np.argsort(menu.extra_costs(kept, need, terms), kind="stable")
            others = list(map(menu.shift, likeliest[: _REPLACEMENTS if self._decide else 1]))
            for count in range(min(at_once, len(shifts) - len(kept) + 1) + 1):
                yield from (tuple(sorted([*kept, *added])) for added in combinations_with_replacement(others, count))
