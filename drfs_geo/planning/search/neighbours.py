"""The purchases one step away from another."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, islice, permutations, product

from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.purchase import Fleet, Purchase, is_within, with_change
from drfs_geo.planning.roster import Roster, most_at_once
from drfs_geo.planning.search.rosters import ladder
from drfs_geo.planning.search.rosters.staffing import Limits, Staffing
from drfs_geo.results.schema import Layout

_AMPLE_RUNGS = 6


@dataclass(frozen=True)
class Neighbourhood:
    """The steps of one search, among `layouts`. Those in `always` are one step from anywhere.

    A fleet keeps within one of `limits`. With `staffing`, every purchase has a roster, and no bus without a shift.
    """

    context: PlanningContext
    limits: Sequence[Limits]
    layouts: Sequence[Layout]
    staffing: Staffing | None = None
    always: Sequence[Layout] = ()

    def other_equipment(self, purchase: Purchase) -> Iterator[Purchase]:
        """Yield the purchases with a step in the fleet, the layout or both, and with the same shifts."""
        layouts = dict.fromkeys([*neighbouring_layouts(purchase.layout, self.layouts), *self.always])
        for fleet in self._fleets(purchase):
            yield from (other for layout in layouts for other in self.with_shifts_of(purchase.roster, fleet, layout))

    def fewer_chargers(self, purchase: Purchase) -> Iterator[Purchase]:
        """Yield the same buses and shifts with each cheaper layout."""
        cheaper = (layout for layout in self.layouts if layout.daily_cost < purchase.layout.daily_cost)
        return (replace(purchase, layout=layout) for layout in cheaper)

    def more_hours(self, purchase: Purchase, unserved: float = math.inf) -> Iterator[Purchase]:
        """Yield the same kind of equipment with a safer roster. The more are `unserved` a day, the longer the step."""
        if self.staffing and purchase.roster:
            rosters = ladder.safer(self.staffing, purchase.roster, self._limits_of(purchase.fleet), unserved)
            yield from (Purchase.of_roster(roster, purchase.layout) for roster in rosters)

    def safer_shifts(self, roster: Roster, unserved: float) -> Roster | None:
        """Return a roster with more hours that needs no more buses at once, if there is one."""
        assert self.staffing
        buses = self.staffing.resized(roster.fleet, most_at_once(roster.shifts), roster.fleet)
        return next(ladder.safer(self.staffing, roster, buses, unserved), None)

    def fewer_hours(self, purchase: Purchase) -> Iterator[Purchase]:
        """Yield the same kind of equipment with a leaner roster that promises a saving."""
        if self.staffing and purchase.roster:
            rosters = ladder.cheaper(self.staffing, purchase.roster, self._limits_of(purchase.fleet))
            yield from (Purchase.of_roster(roster, purchase.layout) for roster in rosters)

    def any_other(self, purchase: Purchase) -> Iterator[Purchase]:
        """Yield all of those, and the fleets with a bus more or fewer and shifts of their own."""
        yield from self.other_equipment(purchase)
        yield from self.fewer_hours(purchase)
        yield from self.more_hours(purchase)
        if self.staffing and purchase.roster:
            for fleet in self._fleets(purchase):
                if abs(sum(fleet) - sum(purchase.fleet)) == 1:
                    rosters = self.staffing.in_just(purchase.roster.rung, fleet)
                    yield from (Purchase.of_roster(roster, purchase.layout) for roster in rosters)

    def resized_for(self, roster: Roster, seeds: Iterable[Purchase]) -> Iterator[Purchase]:
        """Yield equipment like that of some seeds, with a roster's shifts and as many buses as those need."""
        for seed in seeds:
            if self.staffing and (limits := self._limits_of(seed.fleet)):
                fleet = self.staffing.resized(seed.fleet, most_at_once(roster.shifts), limits)
                yield from islice(self.with_shifts_of(roster, fleet, seed.layout), 1)

    def staffed(self, seed: Purchase, taxis_kg: float = math.inf) -> Purchase:
        """Return a purchase with a first roster if it lacks one. Its taxis may emit `taxis_kg` on a mean day."""
        if not self.staffing or seed.roster or not (limits := self._limits_of(seed.fleet)):
            return seed
        roster = ladder.first_roster(self.staffing, seed.fleet, limits, self.staffing.allowed(taxis_kg))
        return Purchase.of_roster(roster, seed.layout)

    def ample(self, size: int) -> Iterator[Purchase]:
        """Yield up to `size` vehicles of every type on the dearest layout, with all the drivers that they could use."""
        for limits in self.limits:
            fleet = tuple(int(min(limit, size)) for limit in limits)
            if self.staffing and any(fleet):
                rosters = self.staffing.in_just(
                    self.staffing.first_rung(self.staffing.allowed(taxis_kg=0)) + _AMPLE_RUNGS, fleet
                )
                yield from (Purchase.of_roster(roster, self.layouts[-1]) for roster in rosters)
            else:
                yield Purchase(fleet, self.layouts[-1])

    def with_shifts_of(self, roster: Roster | None, fleet: Fleet, layout: Layout) -> Iterator[Purchase]:
        """Yield the ways to drive a roster's shifts with some equipment. Only charging calls for a bus to spare."""
        if not (self.staffing and roster):
            yield Purchase(fleet, layout)
            return
        surplus = sum(fleet) - most_at_once(roster.shifts)
        if surplus == 0 or (surplus > 0 and self.context.has_electric(fleet)):
            rosters = self.staffing.assign(roster.shifts, fleet, roster.rung)
            yield from (Purchase.of_roster(other, layout) for other in rosters)

    def _fleets(self, purchase: Purchase) -> Iterator[Fleet]:
        seats = [kind.seats for kind in self.context.vehicles]
        return filter(self._limits_of, neighbouring_fleets(purchase.fleet, seats, self.context.owned))

    def _limits_of(self, fleet: Fleet) -> Limits:
        """Return the first limits that a fleet with some vehicle keeps within, which are empty if there are none."""
        return next((limits for limits in self.limits if any(fleet) and is_within(fleet, tuple(limits))), ())


def neighbouring_fleets(fleet: Fleet, seats: Sequence[int], owned: Fleet) -> list[Fleet]:
    """Return a fleet itself, and it with a vehicle fewer or more, or with some vehicles traded for others.

    A trade is of one vehicle for any two and the reverse, or between two types: one for one, all for as many, seats for
    as many seats, or for all that the operator has `owned` already.
    """
    kinds = range(len(fleet))
    fleets = [fleet, *(with_change(fleet, kind, change) for kind in kinds for change in (-1, 1))]
    for single, (first, second), sign in product(kinds, combinations_with_replacement(kinds, 2), (-1, 1)):
        fleets.append(with_change(with_change(with_change(fleet, single, -sign), first, sign), second, sign))
    for old, new in permutations(kinds, 2):
        spare = max(1, owned[new] - fleet[new])
        by_seats = (1, math.ceil(seats[old] / seats[new])), (math.ceil(seats[new] / seats[old]), 1)
        for given, taken in ((1, 1), (fleet[old], fleet[old]), *by_seats, (1, spare), (fleet[old], spare)):
            fleets.append(with_change(with_change(fleet, old, -given), new, taken))
    return [other for other in dict.fromkeys(fleets) if any(other) and min(other) >= 0]


def neighbouring_layouts(layout: Layout, layouts: Sequence[Layout]) -> Iterator[Layout]:
    """Yield the layouts that differ from one by at most a plug, or by the type or the place of some chargers."""
    ours = {(built.site, built.charger): built.plugs for built in layout.sites}
    for other in layouts:
        theirs = {(built.site, built.charger): built.plugs for built in other.sites}
        changed = [key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)]
        is_replacement = len(changed) == 2 and len(ours) == len(theirs) and ours.keys() != theirs.keys()
        if abs(other.plugs - layout.plugs) <= 1 and (len(changed) <= 1 or is_replacement):
            yield other
