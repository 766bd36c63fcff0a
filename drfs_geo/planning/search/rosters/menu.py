"""The shifts that a study's rules allow, and those that differ from each by one step."""

from collections.abc import Iterator
from functools import cache
from itertools import chain, combinations, product

import numpy as np

from drfs_geo.planning.purchase.roster import Shifts
from drfs_geo.planning.search.rosters.kernels import EMPTY, Patterns
from drfs_geo.study.drivers import Drivers, Shift


class Menu:
    """A shift is known by its pattern, which is the same shift begun at midnight, and by its start."""

    def __init__(self, drivers: Drivers) -> None:
        self.drivers = drivers
        self._shifts = list(drivers.patterns())
        self._numbers = {shift: number for number, shift in enumerate(self._shifts)}
        self.patterns = self._as_arrays()

    def pattern_of(self, shift: Shift) -> int:
        """Return the number of a shift's pattern, or `EMPTY` if the shift breaks a rule."""
        if shift[0][0] % self.drivers.step_min:
            return EMPTY
        return self._numbers.get(_moved(shift, -shift[0][0]), EMPTY)

    def shift(self, pattern: int, start_min: int) -> Shift:
        """Return a pattern's shift from some minute on."""
        return _moved(self._shifts[pattern], start_min)

    def allows(self, shifts: Shifts) -> bool:
        """Tell whether some shifts all keep the rules."""
        return all(self.pattern_of(shift) != EMPTY for shift in shifts)

    def nearby(self, shifts: Shifts) -> Iterator[Shifts]:
        """Yield some shifts with one left out, with one paid for a step less, or with a change of driver moved."""
        for position, shift in enumerate(shifts):
            others = shifts[:position] + shifts[position + 1 :]
            yield others
            for neighbour in self._neighbours(shift):
                if self.drivers.paid_min(neighbour) < self.drivers.paid_min(shift):
                    yield tuple(sorted((*others, neighbour)))
        steps_min = -self.drivers.step_min, self.drivers.step_min
        for (first, early), (second, late), step_min in product(enumerate(shifts), enumerate(shifts), steps_min):
            if early[-1][1] == late[0][0]:
                change_min, moved = late[0][0] + step_min, list(shifts)
                moved[first], moved[second] = (
                    (*early[:-1], (early[-1][0], change_min)),
                    ((change_min, late[0][1]), *late[1:]),
                )
                if self.allows(tuple(moved)):
                    yield tuple(sorted(moved))

    def _neighbours(self, shift: Shift) -> Iterator[Shift]:
        """Yield the shifts in which a run of this one's starts and ends lies a step earlier or later."""
        edges = list(chain.from_iterable(shift))
        for first, end in combinations(range(len(edges) + 1), 2):
            for step_min in (-self.drivers.step_min, self.drivers.step_min):
                moved = [*edges[:first], *(edge + step_min for edge in edges[first:end]), *edges[end:]]
                neighbour = tuple(zip(moved[::2], moved[1::2], strict=True))
                if self.pattern_of(neighbour) != EMPTY:
                    yield neighbour

    def _as_arrays(self) -> Patterns:
        drivers, count = self.drivers, len(self._shifts)
        nearby = [list(self._neighbours(shift)) for shift in self._shifts]
        patterns = Patterns(
            edges=np.zeros((count, 2 * max(map(len, self._shifts))), np.int64),
            spells=np.array(list(map(len, self._shifts))),
            wages=np.array(list(map(drivers.paid_min, self._shifts))) * drivers.cost_per_hour / 60,
            neighbours=np.full((count, max(map(len, nearby)) + 1), EMPTY),
            neighbour_offsets=np.zeros((count, max(map(len, nearby)) + 1), np.int64),
        )
        for number, (shift, neighbours) in enumerate(zip(self._shifts, nearby, strict=True)):
            patterns.edges[number, : 2 * len(shift)] = np.ravel(shift) // drivers.step_min
            for move, neighbour in enumerate(neighbours):
                patterns.neighbours[number, move] = self.pattern_of(neighbour)
                patterns.neighbour_offsets[number, move] = neighbour[0][0] // drivers.step_min
        return patterns


@cache
def menu_of(drivers: Drivers) -> Menu:
    """Return the menu for some rules. The steps of a sweep and the years of a transition share it."""
    return Menu(drivers)


def _moved(shift: Shift, by_min: int) -> Shift:
    return tuple((start_min + by_min, end_min + by_min) for start_min, end_min in shift)
