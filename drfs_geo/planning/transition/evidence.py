"""What is known of the purchases in one period. Each is routed, raced and measured only once a path wants it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from drfs_geo.planning.assess.costs import running_costs
from drfs_geo.planning.assess.validation import BY_REQUESTS, days_held
from drfs_geo.planning.cases import BoughtFleet, FreeFleet, GasolineBaseline
from drfs_geo.planning.grid import from_grid
from drfs_geo.planning.purchase import Purchase
from drfs_geo.planning.roster import Roster, Shifts
from drfs_geo.planning.search.chooser import Chooser, Winner
from drfs_geo.planning.search.per_day import offers
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.shortlist import CLOSE
from drfs_geo.planning.transition.candidates import stronger
from drfs_geo.planning.transition.periods import Period
from drfs_geo.results.transition import FreshDays

_MOST_REPAIRS = 8
"""So many of a period's failures bring in stronger purchases, on the planning days and again on further days."""

_FAILURES_BEFORE_A_SEARCH = 20
_MOST_SMALL_STEPS = 2


@dataclass(frozen=True)
class Usage:
    """A purchase's mean planning day, at the first year's prices.

    `costs` goes by the names in `Costs`. `co2_kg` leaves out the grid's, which follows from `grid_kwh` in each year.
    """

    costs: Mapping[str, float]
    co2_kg: float
    grid_kwh: float


class Evidence:
    """The purchases of one period, on the days of a `chooser` that has that period's conditions.

    `first_baseline_kg` is the first year's CO2 a day. With `gasoline_only`, the purchases are those of a baseline.
    What fails in an `easier` period fails here too, and what has `passed` the race in a `harder` one needs no other.
    """

    def __init__(
        self, period: Period, chooser: Chooser, first_baseline_kg: float, *, gasoline_only: bool = False
    ) -> None:
        self.period, self.chooser, self._pool = period, chooser, chooser.pool
        # Each day's cap is a share of what this demand's own baseline emits on it, such that the mean is the target's.
        growth = baseline_kg(chooser) / first_baseline_kg
        self.own_cut = -math.inf if period.cut is None else round(1 - (1 - period.cut) / growth, 12)
        choices: Sequence[GasolineBaseline | FreeFleet] = [chooser.baseline.case.free]
        if not gasoline_only:
            choices = [FreeFleet(self.own_cut, types) for types in offers(self._pool.context.study)]
        self._search = chooser.new_search(choices, brief=False)
        self.shortlist, self.neighbourhood = self._search.shortlist, self._search.neighbourhood
        self.easier: list[Evidence] = []
        self.harder: list[Evidence] = []
        self.fresh: dict[Purchase, FreshDays | None] = {}
        self._usages: dict[Purchase, Usage] = {}
        self.passed: list[Purchase] = []
        self._repairs: Counter[str] = Counter()
        self._safer_than: dict[Shifts, Roster] = {}
        self._fresh_sets = chooser.fresh_sets()
        self._fresh_days = next(self._fresh_sets, None)

    @property
    def tried(self) -> list[Purchase]:
        """The purchases that have been routed."""
        return [*self._usages, *self.shortlist.failed]

    def offer(self, purchases: Iterable[Purchase]) -> list[Purchase]:
        """Take note of some purchases, and return those that are new and allowed."""
        return self.shortlist.admit(map(self._restaffed, purchases))

    def adopt(self, purchase: Purchase) -> None:
        """Route a purchase that a search has chosen, if it is allowed. The guesses at the others learn from it."""
        self.offer([purchase])
        for waiting in self.shortlist.promising(among=[self._restaffed(purchase)]):
            self.screen(waiting)

    def seems_hopeless(self) -> bool:
        """Tell whether nothing holds so far, and many purchases or all that were offered have failed."""
        if self.shortlist.survivors:
            return False
        return len(self.shortlist.failed) >= _FAILURES_BEFORE_A_SEARCH or next(self.hoped(), None) is None

    def trust(self, winner: Winner) -> None:
        """Take over a purchase that a full search has raced and measured under this period's very conditions."""
        purchase = winner.case.purchase
        self.adopt(purchase)
        self.passed.append(purchase)
        self.fresh[purchase] = _record(winner.fresh, winner.case) if winner.fresh else None

    def routed(self) -> dict[Purchase, Usage]:
        """Return the purchases that the planning days allow and that no other days have ruled out."""
        return {purchase: self._usages[purchase] for purchase in self.shortlist.survivors}

    def hoped(self) -> Iterator[tuple[Purchase, float]]:
        """Yield the purchases that are yet to be routed, each with an optimistic guess at a day's running cost."""
        for purchase in self.shortlist.promising():
            if not any(other.shortlist.is_ruled_out(purchase) for other in self.easier):
                yield purchase, self.shortlist.hope(purchase) - self._pool.context.fixed_cost(purchase)

    def screen(self, purchase: Purchase) -> None:
        """Route a purchase on the planning days."""
        if purchase in self.tried:
            return
        self.shortlist.screen(purchase)
        if purchase in self.shortlist.survivors:
            self._usages[purchase] = _usage(self._pool, self.shortlist.case(purchase))
        else:
            self._repair(purchase, "planning days")

    def passes_race(self, purchase: Purchase) -> bool:
        """Test a purchase's service level on the choosing days, and strike it out if it misses."""
        if self._race(purchase):
            return True
        mended = self._mended_by_hours(purchase)
        if mended and mended.roster and purchase.roster and self._costs_little_more(mended, purchase):
            self._give_up_shifts(purchase.roster.shifts, mended.roster)
        self._repair(purchase, "further days")
        return False

    def passes_fresh_days(self, purchase: Purchase) -> bool:
        """Measure a purchase, and strike it out if it clearly fails. Its successor then gets newer days."""
        if purchase in self.fresh:
            return True
        days, case = self._fresh_days, self.shortlist.case(purchase)
        if days and self.chooser.clear_failure(days, case):
            self.shortlist.drop(purchase, days, days.every_day)
            self._repair(purchase, "further days")
            # Bookings may have no newer dates. Days that have struck a purchase out are better than none.
            self._fresh_days = next(self._fresh_sets, days)
            return False
        self.fresh[purchase] = _record(days, case) if days else None
        return True

    def _is_proven(self, purchase: Purchase) -> bool:
        return any(purchase.covers(passed) for known in (self, *self.harder) for passed in known.passed)

    def _race(self, purchase: Purchase) -> bool:
        race = self._search.race
        if self._is_proven(purchase):
            return True
        if not race.day_limit or race.run([purchase]):
            self.passed.append(purchase)
            return True
        self.shortlist.drop(purchase, self._search.choosing, range(len(race.records[purchase])))
        return False

    def _mended_by_hours(self, purchase: Purchase) -> Purchase | None:
        """Return a purchase that has only just missed with slightly safer shifts, if it then passes."""
        for _ in range(_MOST_SMALL_STEPS):
            services = [day.service for day in self._search.race.records[purchase]]
            if not purchase.roster or self._pool.context.service_level.is_clearly_missed(services):
                break
            safer = self.neighbourhood.safer_shifts(purchase.roster, fmean(day.unserved for day in services))
            if not (successor := safer and self._with_shifts_of(safer, purchase)):
                break
            self.adopt(successor)
            if successor not in self.shortlist.survivors:
                break
            if self._race(successor):
                return successor
            purchase = successor
        return None

    def _costs_little_more(self, purchase: Purchase, other: Purchase) -> bool:
        """Compare them on their days in the race. One that was proven in another period has none."""
        records = self._search.race.records
        days = zip(records.get(purchase, ()), records[other], strict=False)
        costs = [(ours.cost, theirs.cost) for ours, theirs in days]
        costs = costs or [(self.shortlist.cost(purchase), self.shortlist.cost(other))]
        return sum(ours for ours, _ in costs) < (1 + CLOSE) * sum(theirs for _, theirs in costs)

    def _give_up_shifts(self, shifts: Shifts, safer: Roster) -> None:
        """Replace shifts that have proved too few in all the purchases that are unproven.

        Racing one after another on them would end in the luckiest, which might have a charger too many and still fail.
        """
        self._safer_than.setdefault(shifts, safer)
        routed, waiting = list(self.shortlist.survivors), self.shortlist.promising()
        self.shortlist.withdraw({other for other in (*routed, *waiting) if self._restaffed(other) != other})
        self.offer(waiting)
        for other in routed:
            self.adopt(other)

    def _restaffed(self, purchase: Purchase) -> Purchase:
        """Return a purchase with the shifts that have replaced its own, if its buses can drive those."""
        safer = self._safer_than.get(purchase.roster.shifts) if purchase.roster else None
        if safer is None or self._is_proven(purchase):
            return purchase
        successor = self._with_shifts_of(safer, purchase)
        return self._restaffed(successor) if successor else purchase

    def _with_shifts_of(self, roster: Roster, purchase: Purchase) -> Purchase | None:
        return next(self.neighbourhood.with_shifts_of(roster, purchase.fleet, purchase.layout), None)

    def _repair(self, purchase: Purchase, failed_on: str) -> None:
        self._repairs[failed_on] += 1
        if self._repairs[failed_on] <= _MOST_REPAIRS:
            self.offer(stronger(self.neighbourhood, purchase))


def baseline_kg(chooser: Chooser) -> float:
    """Return what a chooser's baseline emits on a mean planning day."""
    return chooser.pool.mean(map(chooser.pool.baseline_kg, chooser.pool.every_day))


def _usage(pool: SolutionPool, case: BoughtFleet) -> Usage:
    context, energy = pool.context, pool.context.study.energy
    bills = [pool.bill(case, day) for day in pool.every_day]
    at_battery = sum(
        kind.battery.kwh_per_km * pool.mean(times * pooled.km[position] for pooled, times in bills)
        for position, kind in enumerate(context.vehicles)
        if kind.battery
    )
    grid_kwh = from_grid(context.study, at_battery)
    return Usage(running_costs(pool, case), pool.mean_co2_kg(case) - grid_kwh * energy.grid_co2_kg_per_kwh, grid_kwh)


def _record(days: SolutionPool, case: BoughtFleet) -> FreshDays:
    services = [days.service(case, day) for day in days.every_day]
    return FreshDays(
        days=len(services),
        days_held=days_held(services),
        share_of_requests_served=BY_REQUESTS.achieved(services),
        meets_service_level=days.meets_service_level(services),
    )
