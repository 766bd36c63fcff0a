"""Covering the need for buses with shifts, at the least sum of wages, buses, and a price for each request left over.

The search takes a few shifts out and puts the best ones in for as long as they pay, under a falling threshold. One
step prices every shift that the rules allow, from a table of what each spell would be worth. An integer program found
covers of about the same cost, but took many times as long, and a study needs dozens.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drfs_geo.planning.roster import Shifts
from drfs_geo.planning.search.rosters import kernels
from drfs_geo.planning.search.rosters.need import Need
from drfs_geo.routing.numeric import Floats
from drfs_geo.routing.rng import new_rng
from drfs_geo.study.drivers import Drivers, Shift

_MOST_PATTERNS = 1500
_STEPS_A_SHIFT, _MOST_STEPS = 200, 4000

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

    def bus_costs(self, most: int) -> Floats:
        """Return what each number of buses costs, from none to `most`."""
        buses = np.arange(most + 1.0)
        return np.where(buses <= self.most_buses, self.bus_cost * np.maximum(buses, self.paid_buses), np.inf)


class ShiftMenu:
    """The shifts that keep the rules and lie within the periods of a `Need`.

    Of very many, it holds an even sample, and any that are `wanted`.
    """

    def __init__(self, drivers: Drivers, need: Need, wanted: Iterable[Shift] = ()) -> None:
        self.drivers, self._first_min, self._edges = drivers, need.first_min, need.periods + 1
        patterns = list(drivers.patterns())
        from_midnight = {tuple((start - shift[0][0], end - shift[0][0]) for start, end in shift) for shift in wanted}
        certain = [shift for shift in patterns if len(shift) == 1 or shift in from_midnight]
        patterns = list(dict.fromkeys(certain + patterns[:: math.ceil(len(patterns) / _MOST_PATTERNS)]))
        spells = max(map(len, patterns))
        padded = np.array([[*shift, *[(0, 0)] * (spells - len(shift))] for shift in patterns]) // need.step_min
        pattern, start = np.nonzero(padded.max(axis=(1, 2))[:, None] + np.arange(need.periods) <= need.periods)
        firsts, ends = np.moveaxis(padded[pattern] + start[:, None, None], 2, 0)
        self._spells = np.ascontiguousarray((firsts * self._edges + ends) * (firsts < ends), np.int32)
        self.paid_hours = np.array(list(map(drivers.paid_min, patterns)))[pattern] / 60 + _HOURS_A_SHIFT
        in_order = np.argsort(self._spells[:, 0], kind="stable").astype(np.int32)
        starts = np.searchsorted(self._spells[in_order, 0], np.arange(self._edges**2 + 1)).astype(np.int32)
        self._index = in_order, starts, int((ends - firsts).max()), need.step_min / 60

    def shift(self, position: int) -> Shift:
        """Return one of the shifts, in minutes after midnight."""
        spells = (divmod(spell, self._edges) for spell in self._spells[position].tolist() if spell)
        first_min, step_min = self._first_min, self.drivers.step_min
        return tuple((first_min + step_min * first, first_min + step_min * end) for first, end in spells)

    def has(self, shifts: Shifts) -> bool:
        """Tell whether some shifts are all on the menu."""
        return all(shift in self._position_of for shift in shifts)

    def positions(self, shifts: Shifts) -> kernels.Positions:
        """Return where some of the menu's shifts stand in it."""
        return np.array([self._position_of[shift] for shift in shifts], np.int32)

    @cached_property
    def _position_of(self) -> dict[Shift, int]:
        return {self.shift(position): position for position in range(len(self.paid_hours))}

    def extra_costs(self, shifts: Shifts, need: Need, terms: Terms) -> Floats:
        """Return what adding each shift to some others would add to their cost. Most gain nothing, and some save."""
        costs = np.empty(len(self.paid_hours))
        kernels.price_shifts(self.problem(need, terms, len(shifts)), _work(need), self.positions(shifts), costs)
        return costs

    def cost(self, shifts: Shifts, need: Need, terms: Terms) -> float:
        """Return what some shifts cost."""
        hours = sum(map(self.drivers.paid_min, shifts)) / 60 + _HOURS_A_SHIFT * len(shifts)
        buses = terms.bus_costs(int(need.running(shifts).max()))[-1]
        return float(terms.wage * hours + terms.price * need.left_by(shifts) + buses)

    def problem(self, need: Need, terms: Terms, most_shifts: int) -> kernels.Problem:
        """Return what the kernels read."""
        prices = float(terms.wage), float(terms.price), terms.bus_costs(most_shifts + 1)
        left = np.ascontiguousarray(need.left)
        return kernels.Problem(self._spells, self.paid_hours, *self._index, left, float(need.lost_at_ends), *prices)


def covers(menu: ShiftMenu, need: Need, terms: Terms, start: Shifts = ()) -> list[Shifts]:
    """Return about the cheapest shifts, at least one, and after them the `undominated` of those met on the way.

    `start` must keep within the buses. No run differs.
    """
    filled = _search(menu, need, terms, menu.positions(start), len(start) + need.left.size, steps=1)
    size = int(filled.size[0])
    steps = min(_MOST_STEPS, _STEPS_A_SHIFT * size) * (1 if start else 2)
    log = _search(menu, need, terms, filled.positions[0, :size], 2 * size + 8, steps)
    rows = [int(log.cost.argmin()), *undominated(log.buses, log.paid_hours.round(6), log.left)]
    return [tuple(sorted(map(menu.shift, log.positions[row, : log.size[row]]))) for row in dict.fromkeys(rows)]


def undominated(buses: ArrayLike, hours: ArrayLike, left: ArrayLike) -> list[int]:
    """Return the positions of the rosters that leave fewer requests over than any with as many buses and no more hours.

    The shortest come first.
    """
    in_order = np.lexsort(np.array([left, hours]))
    buses, left = np.asarray(buses)[in_order], np.asarray(left)[in_order]
    is_kept = np.zeros(len(in_order), bool)
    for alike in (buses == count for count in np.unique(buses)):
        is_kept[alike] = np.diff(np.minimum.accumulate(left[alike]), prepend=np.inf) < 0
    return [int(position) for position in in_order[is_kept]]


def _search(
    menu: ShiftMenu, need: Need, terms: Terms, start: kernels.Positions, most_shifts: int, steps: int
) -> kernels.Log:
    counts = np.zeros((2, steps), np.int32)
    log = kernels.Log(np.zeros((steps, most_shifts), np.int32), *counts, *np.zeros((3, steps)))
    log.positions[0, : len(start)], log.size[0] = start, len(start)
    kernels.search(menu.problem(need, terms, most_shifts), _work(need), log, new_rng(0))
    return log


def _work(need: Need) -> kernels.Work:
    spells = (need.periods + 1) ** 2
    return kernels.Work(
        running=np.zeros(need.periods, np.int32),
        on_duty=np.zeros(need.periods),
        by_spell=np.zeros(spells),
        needs_bus=np.zeros(spells, bool),
        later_spells=np.zeros(need.periods + 1),
    )
