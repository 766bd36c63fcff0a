"""The rosters among which a search for a purchase chooses.

They stand on a ladder. Each rung puts a higher price on a request that no bus takes, so its shifts are longer and more.
With taxis the right price is the fare, unless their share, the CO2 cap or the service level asks for more. The search
for a rung's shifts also meets those that lie between the rungs, and the best of them are kept.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, partial
from statistics import fmean

import numpy as np
from scipy.special import bdtr

from drfs_geo.planning.purchase import Fleet, with_change
from drfs_geo.planning.roster import Roster, Shifts, assign_buses, most_at_once
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.rosters.cover import ShiftMenu, Terms, covers, undominated
from drfs_geo.planning.search.rosters.need import measure_need, route_shifts
from drfs_geo.routing.model import Taxi
from drfs_geo.study.drivers import Drivers

Limits = Sequence[float]
"""The most vehicles of each type."""

_RUNG = 1.4
"""The factor between the prices of two rungs."""

RUNGS = range(-4, 41)

_UNSEEN_LEFT = 0.1
"""The need may overstate the requests left over by this many, since it guesses at risks too small to see."""


class Staffing:
    """Draws up rosters on the days of `pool`, from their need for gasoline buses of the type at position `kind`.

    The menu offers the shifts of `known` rosters too, as far as they keep the rules.
    """

    def __init__(self, pool: SolutionPool, drivers: Drivers, kind: int, known: Sequence[Roster] = ()) -> None:
        self.pool, self.drivers, self._context = pool, drivers, pool.context
        self._requests = pool.mean(len(day.trips) for day in pool.days)
        shortest_min = min(shift[-1][1] for shift in drivers.patterns())
        need = measure_need(self._context, pool.days, kind, drivers.step_min, shortest_min)
        self.menu = ShiftMenu(drivers, need, (shift for roster in known for shift in roster.shifts))
        # At most of an hour's wage for each request, shifts leave enough of them over to measure by.
        trial = covers(self.menu, need, Terms(wage=1, price=0.7, most_buses=math.inf))[0]
        self.need = need.calibrated(trial, partial(route_shifts, self._context, pool.days, kind))
        kinds = self._context.vehicles
        self._cleanest_first = sorted(range(len(kinds)), key=lambda k: (kinds[k].co2_kg_per_km, kinds[k].cost_per_km))
        self._covers: list[tuple[int, Shifts]] = []
        self._buses_of: dict[Shifts, int] = {}
        self._cover, self.left_by = cache(self._new_cover), cache(self.need.left_by)
        self.assign = cache(self._assign)

    @cached_property
    def taxi(self) -> Taxi:
        """What a request costs and emits by taxi on average, which is nothing without taxis."""
        requests = (
            request for day in self.pool.every_day for request in self.pool.instance(self.pool.baseline, day).requests
        )
        offers = [request.taxi or Taxi(0.0, 0.0) for request in requests]
        return Taxi(fmean(offer.cost for offer in offers), fmean(offer.co2_kg for offer in offers))

    @property
    def wage(self) -> float:
        """The cost of an hour. Hours that are free still count a little, so that no shift is longer than it need be."""
        return self.drivers.cost_per_hour or 1e-2 * (self.taxi.cost or 1.0)

    def allowed(self, taxis_kg: float = math.inf) -> float:
        """Return how many of a mean day's requests need no bus, if the taxis may emit so much."""
        requests, level = self._requests, self._context.service_level
        refused = (1 - level.share) * requests * (level.of == "requests")
        within_cap = max(0.0, taxis_kg) / self.taxi.co2_kg if self.taxi.co2_kg else math.inf
        return min(self._context.share_not_by_bus * requests, refused + within_cap)

    def may_hold(self, left: float, allowed: float) -> bool:
        """Tell whether leaving so many over on a mean day should pass the race. A day's number is about binomial."""
        level = self._context.service_level
        if level.of == "requests":
            return left <= max(allowed, 0.01)
        requests = math.ceil(self._requests - 1e-9)
        most = requests if allowed >= self._requests - 1e-9 else math.floor(allowed + 1e-9)
        return bool(bdtr(most, requests, min(1.0, left / requests)) >= (1 + min(level.share, 0.99)) / 2)

    def has_a_chance(self, left: float) -> bool:
        """Tell whether a roster that should leave so many over is worth routing, given a standard error's doubt."""
        doubt = math.sqrt(left / len(self.pool.days)) + _UNSEEN_LEFT
        return self.may_hold(max(0.0, left - doubt), self.allowed())

    def first_rung(self, allowed: float) -> int:
        """Return the lowest rung from the fare up that may hold, as if buses were free and shifts of any length."""
        need = self.need
        wages = np.arange(len(need.left))[:, None] * self.wage * need.step_min / 60
        for rung in range(RUNGS.stop):
            if self.may_hold(need.left_with((wages + self.price(rung) * need.left).argmin(axis=0)).sum(), allowed):
                break
        return rung

    def price(self, rung: int) -> float:
        """Return what a rung takes a request left over to cost."""
        return max(self.taxi.cost, self.wage / 10) * _RUNG**rung

    def expected_taxis(self, roster: Roster) -> Taxi:
        """Return what the requests that a roster leaves over should cost and emit by taxi on a mean day."""
        left = self.left_by(roster.shifts)
        return Taxi(left * self.taxi.cost, left * self.taxi.co2_kg)

    def expected_cost(self, roster: Roster) -> float:
        """Return what a roster's drivers, buses and taxis should cost a day."""
        buses = sum(count * kind.daily_cost for count, kind in zip(roster.fleet, self._context.vehicles, strict=True))
        return self.wage * roster.paid_hours(self.drivers) + buses + self.expected_taxis(roster).cost

    def draw_up(
        self, rung: int, like: Fleet, limits: Limits, paid_buses: int = 0, most_buses: float = math.inf
    ) -> Roster:
        """Return a rung's roster in a fleet `like` another, with the buses that pay or are paid for."""
        cleanest = next(kind for kind in self._cleanest_first if like[kind])
        bus_cost = self._context.vehicles[cleanest].daily_cost
        shifts = self._cover(rung, min(most_buses, sum(limits)), bus_cost, paid_buses)
        return self.assign(shifts, self.resized(like, most_at_once(shifts), limits), rung)[0]

    def known_like(self, like: Roster, limits: Limits) -> Iterator[Roster]:
        """Yield the best rosters met so far, in fleets like another's and with as many buses that stand by.

        Each counts as on the rung that leaves about as many requests over.
        """
        surplus = len(like.duties) - most_at_once(like.shifts)
        for shifts, buses in self._buses_of.items():
            if buses <= sum(limits):
                _, rung = min((abs(self.left_by(drawn) - self.left_by(shifts)), at) for at, drawn in self._covers)
                yield self.assign(shifts, self.resized(like.fleet, buses + surplus, limits), rung)[0]

    def in_just(self, rung: int, fleet: Fleet) -> tuple[Roster, ...]:
        """Return a rung's rosters for a fleet that is bought already."""
        return self.assign(self._cover(rung, sum(fleet), 0.0, 0), fleet, rung)

    def resized(self, fleet: Fleet, size: int, limits: Limits) -> Fleet:
        """Return a fleet with more of its cleanest vehicles, or fewer of its dirtiest, as far as the limits allow."""
        order = self._cleanest_first
        while sum(fleet) < size and (room := [kind for kind in order if fleet[kind] < limits[kind]]):
            fleet = with_change(fleet, max(room, key=lambda kind: fleet[kind] > 0), 1)
        while sum(fleet) > size:
            fleet = with_change(fleet, max(order[::-1], key=lambda kind: min(fleet[kind], 2)), -1)
        return fleet

    def _assign(self, shifts: Shifts, fleet: Fleet, rung: int) -> tuple[Roster, ...]:
        """Return some shifts with the cleanest buses driven most, and, for their range's sake, least."""
        orders = self._cleanest_first, self._cleanest_first[::-1]
        return tuple(dict.fromkeys(assign_buses(shifts, fleet, order, rung) for order in orders))

    def _new_cover(self, rung: int, most_buses: float, bus_cost: float, paid_buses: int) -> Shifts:
        """Start from the nearest rung's cover, so that the ladder's rosters differ no more than they must."""
        known = [(abs(at - rung), shifts) for at, shifts in self._covers if most_at_once(shifts) <= most_buses]
        terms = Terms(self.wage, self.price(rung), most_buses, bus_cost, paid_buses)
        found = covers(self.menu, self.need, terms, min(known, default=(0, ()))[1])
        self._covers.append((rung, found[0]))
        self._keep_best(found)
        return found[0]

    def _keep_best(self, found: Sequence[Shifts]) -> None:
        buses_of = self._buses_of | {shifts: most_at_once(shifts) for shifts in found}
        known, paid_min = list(buses_of), [sum(map(self.drivers.paid_min, shifts)) for shifts in buses_of]
        best = undominated(list(buses_of.values()), paid_min, list(map(self.left_by, known)))
        self._buses_of = {known[position]: buses_of[known[position]] for position in best}
