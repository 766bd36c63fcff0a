"""The rosters among which a search for a purchase chooses.

They stand on a ladder. Each rung puts a higher price on a request that no bus takes, so its shifts are longer and more.
With taxis the right price is the fare, unless their share, the CO2 cap or the service level asks for more.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from statistics import fmean

import numpy as np
from scipy.special import ndtri

from drfs_geo.planning.purchase import Fleet, with_change
from drfs_geo.planning.roster import Roster, Shifts, assign_buses, most_at_once
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.rosters.cover import ShiftMenu, Terms, cover
from drfs_geo.planning.search.rosters.need import measure_need
from drfs_geo.routing.model import Taxi
from drfs_geo.study.drivers import Drivers

Limits = Sequence[float]
"""The most vehicles of each type."""

_RUNG = 1.4
"""The factor between the prices of two rungs."""

_RUNGS = range(-4, 41)
_RUNGS_A_STEP = 4
"""Neighbouring rungs often give the same shifts. A step looks this far for one that does not."""

_CLUSTERING = 1.5
"""The variance of a day's left-over requests, as a multiple of their mean. It only decides where a search begins."""


class Staffing:
    """Draws up rosters on the days of `pool`, from their need for gasoline buses of the type at position `kind`."""

    def __init__(self, pool: SolutionPool, drivers: Drivers, kind: int) -> None:
        self.pool, self.drivers, self._context = pool, drivers, pool.context
        shortest_min = min(shift[-1][1] for shift in drivers.patterns())
        self.need = measure_need(self._context, pool.days, kind, drivers.step_min, shortest_min)
        self.menu = ShiftMenu(drivers, self.need)
        kinds = self._context.vehicles
        self._cleanest_first = sorted(range(len(kinds)), key=lambda k: (kinds[k].co2_kg_per_km, kinds[k].cost_per_km))
        self._covers: list[tuple[int, Shifts]] = []
        self._cover, self._left_by = cache(self._new_cover), cache(self.need.left_by)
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

    def first_rung(self, taxis_kg: float = math.inf) -> int:
        """Return the lowest rung that may well meet the service level, if the taxis may emit so much on a mean day."""
        requests, level = self.pool.mean(len(day.trips) for day in self.pool.days), self._context.service_level
        refused = (1 - level.share) * requests * (level.of == "requests")
        within_cap = max(0.0, taxis_kg) / self.taxi.co2_kg if self.taxi.co2_kg else math.inf
        allowed = min(self._context.share_not_by_bus * requests, refused + within_cap)
        return next((rung for rung in range(_RUNGS.stop) if self._leaves_at_most(rung, allowed)), _RUNGS[-1])

    def price(self, rung: int) -> float:
        """Return what a rung takes a request left over to cost."""
        return max(self.taxi.cost, self.wage / 10) * _RUNG**rung

    def expected_taxis(self, roster: Roster) -> Taxi:
        """Return what the requests that a roster leaves over should cost and emit by taxi on a mean day."""
        left = self._left_by(roster.shifts)
        return Taxi(left * self.taxi.cost, left * self.taxi.co2_kg)

    def at_rung(self, rung: int, like: Fleet, limits: Limits, surplus: int = 0) -> Roster:
        """Return a rung's roster in a fleet `like` another, with the buses that pay and a `surplus` that stand by."""
        cleanest = next(kind for kind in self._cleanest_first if like[kind])
        shifts = self._cover(rung, sum(limits), self._context.vehicles[cleanest].daily_cost)
        return self.assign(shifts, self.resized(like, most_at_once(shifts) + surplus, limits), rung)[0]

    def in_just(self, rung: int, fleet: Fleet) -> tuple[Roster, ...]:
        """Return a rung's rosters for a fleet that is bought already."""
        return self.assign(self._cover(rung, sum(fleet), 0.0), fleet, rung)

    def next_rung(self, roster: Roster, step: int, limits: Limits) -> Roster:
        """Return the nearest roster with other shifts, up the ladder for a `step` of 1 and down for -1."""
        surplus = len(roster.duties) - most_at_once(roster.shifts)
        rungs = (roster.rung + step * steps for steps in range(1, _RUNGS_A_STEP + 1))
        rosters = (self.at_rung(rung, roster.fleet, limits, surplus) for rung in rungs if rung in _RUNGS)
        return next((other for other in rosters if other.shifts != roster.shifts), roster)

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

    def _new_cover(self, rung: int, most_buses: float, bus_cost: float) -> Shifts:
        """Start from the nearest rung's cover, so that the ladder's rosters differ no more than they must."""
        known = [(abs(at - rung), shifts) for at, shifts in self._covers if most_at_once(shifts) <= most_buses]
        terms = Terms(self.wage, self.price(rung), most_buses, bus_cost)
        shifts = cover(self.menu, self.need, terms, min(known, default=(0, ()))[1])
        self._covers.append((rung, shifts))
        return shifts

    def _leaves_at_most(self, rung: int, allowed: float) -> bool:
        """Guess from each period's own best number of buses, as if shifts could be of any length."""
        need, level = self.need, self._context.service_level
        wages = np.arange(len(need.left))[:, None] * self.wage * need.step_min / 60
        left = need.left_with((wages + self.price(rung) * need.left).argmin(axis=0)).sum()
        if level.of == "requests":
            return bool(left <= max(allowed, 0.01))
        deviations = ndtri((1 + min(level.share, 0.99)) / 2)
        return bool(left + deviations * math.sqrt(_CLUSTERING * left) <= math.floor(allowed) + 0.5)
