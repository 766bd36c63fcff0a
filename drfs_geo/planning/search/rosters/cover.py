"""Covering the need for buses with shifts, at the least sum of wages, buses, and a price for each request left over.

The search takes a few shifts out and puts the best ones in for as long as they pay, under a falling threshold. One
step prices every shift that the rules allow, from a table of what each spell would be worth. An integer program found
covers of about the same cost, but took many times as long, and a study needs dozens.
"""

import math
from typing import NamedTuple

import numpy as np

from drfs_geo.planning.roster import Shifts
from drfs_geo.planning.search.rosters.need import Floats, Need
from drfs_geo.study.drivers import Drivers, Shift

_MOST_PATTERNS = 1500
_STEPS_A_SHIFT, _MOST_STEPS = 30, 1500
_MOST_TAKEN_OUT = 3
_THRESHOLD_HOURS = 0.5
_NOISE_HOURS = 1.5
"""A step misjudges its first shift by about this much, or it would put back the very shifts that it took out."""

_HOURS_A_SHIFT = 0.05
"""Of two covers that cost the same, this picks the one with fewer drivers."""


class Terms(NamedTuple):
    """What a cover pays for an hour, a request left over and a bus, and how many buses it may use.

    The first `paid_buses` cost nothing more.
    """

    wage: float
    price: float
    most_buses: float
    bus_cost: float = 0.0
    paid_buses: int = 0

    def cost_of(self, buses: float) -> float:
        """Return what so many buses cost."""
        return self.bus_cost * max(buses, self.paid_buses) if buses <= self.most_buses else math.inf


class ShiftMenu:
    """The shifts that keep the rules and lie within the periods of a `Need`. Of very many, it holds an even sample."""

    def __init__(self, drivers: Drivers, need: Need) -> None:
        self.drivers, self._first_min, self._edges = drivers, need.first_min, need.periods + 1
        patterns = list(drivers.patterns())
        in_one_spell = [shift for shift in patterns if len(shift) == 1]
        patterns = list(dict.fromkeys(in_one_spell + patterns[:: math.ceil(len(patterns) / _MOST_PATTERNS)]))
        spells = max(map(len, patterns))
        padded = np.array([[*shift, *[(0, 0)] * (spells - len(shift))] for shift in patterns]) // need.step_min
        pattern, start = np.nonzero(padded.max(axis=(1, 2))[:, None] + np.arange(need.periods) <= need.periods)
        firsts, ends = (padded[pattern] + start[:, None, None]).T
        self._spells = np.ascontiguousarray(firsts * self._edges + ends)
        self.paid_hours = np.array(list(map(drivers.paid_min, patterns)))[pattern] / 60 + _HOURS_A_SHIFT

    def shift(self, position: int) -> Shift:
        """Return one of the shifts, in minutes after midnight."""
        spells = (divmod(spell, self._edges) for spell in self._spells[:, position].tolist())
        first_min, step_min = self._first_min, self.drivers.step_min
        return tuple((first_min + step_min * first, first_min + step_min * end) for first, end in spells if first < end)

    def extra_costs(self, shifts: Shifts, need: Need, terms: Terms) -> Floats:
        """Return what adding each shift to some others would add to their cost. Most gain nothing, and some save."""
        running, on_duty = need.running(shifts), need.on_duty(shifts)
        now, at_ends, within = terms.price * need.left_with(on_duty + np.array([[0], [1 - need.lost_at_ends], [1]]))
        ends_lose = np.append(at_ends - within, 0)
        by_spell = self._over_spells(within - now) + ends_lose[:, None] + np.roll(ends_lose, 1)
        np.fill_diagonal(by_spell, 0)
        costs = terms.wage * self.paid_hours + by_spell.take(self._spells).sum(axis=0)
        one_more_bus = terms.cost_of(running.max() + 1) - terms.cost_of(running.max())
        needs_it = (self._over_spells(running == running.max()) > 0).take(self._spells).any(axis=0)
        return np.asarray(np.where(needs_it, costs + one_more_bus, costs))

    def cost(self, shifts: Shifts, need: Need, terms: Terms) -> float:
        """Return what some shifts cost."""
        hours = sum(map(self.drivers.paid_min, shifts)) / 60 + _HOURS_A_SHIFT * len(shifts)
        return float(
            terms.wage * hours + terms.price * need.left_by(shifts) + terms.cost_of(need.running(shifts).max())
        )

    @staticmethod
    def _over_spells(by_period: Floats) -> Floats:
        """Return the sums from each period up to each other."""
        before = np.append(0, by_period.cumsum())
        return np.asarray(before - before[:, None])


def cover(menu: ShiftMenu, need: Need, terms: Terms, start: Shifts = ()) -> Shifts:
    """Return about the cheapest shifts, at least one. `start` must keep within the buses. No run differs."""
    random = np.random.default_rng(0)
    best = current = _filled(menu, need, terms, start)
    least = cost = menu.cost(current, need, terms)
    for cooled in np.linspace(0, 1, min(_MOST_STEPS, _STEPS_A_SHIFT * len(current)) * (1 if start else 2)):
        out = random.permutation(len(current))[: random.integers(1, _MOST_TAKEN_OUT + 1)]
        kept = tuple(shift for position, shift in enumerate(current) if position not in out)
        noise = random.random(len(menu.paid_hours), np.float32) * random.exponential(_NOISE_HOURS * terms.wage)
        costs = menu.extra_costs(kept, need, terms._replace(bus_cost=terms.bus_cost * random.uniform(0, 2)))
        changed = _filled(menu, need, terms, _with_best(menu, costs - noise, kept))
        if (changed_cost := menu.cost(changed, need, terms)) < cost + (1 - cooled) * _THRESHOLD_HOURS * terms.wage:
            current, cost = changed, changed_cost
        if cost < least:
            best, least = current, cost
    return best


def _filled(menu: ShiftMenu, need: Need, terms: Terms, shifts: Shifts) -> Shifts:
    while len(more := _with_best(menu, menu.extra_costs(shifts, need, terms), shifts)) > len(shifts):
        shifts = more
    return shifts


def _with_best(menu: ShiftMenu, costs: Floats, shifts: Shifts) -> Shifts:
    """Add the shift that saves most, if any does or if there is none yet."""
    best = int(costs.argmin())
    return tuple(sorted([*shifts, menu.shift(best)])) if costs[best] < 0 or not shifts else shifts
