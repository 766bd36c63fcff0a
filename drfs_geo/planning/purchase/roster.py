"""A roster: the drivers' shifts, and which bus each spell of them is driven in. It is the same on every day."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from drfs_geo.study.drivers import Shift, Spell

DAY_MIN = 24 * 60

Shifts = tuple[Shift, ...]
"""In sorted order."""


class Duty(NamedTuple):
    """One bus's day: the position of its type in a `Fleet`, and the spells in which it has a driver."""

    kind: int
    spells: tuple[Spell, ...]

    def has_the_hours_of(self, other: "Duty") -> bool:
        """Tell whether each of another bus's spells lies within one of this bus's."""
        return all(any(start <= begins and ends <= end for start, end in self.spells) for begins, ends in other.spells)

    def off_duty(self, horizon_min: tuple[float, float]) -> tuple[tuple[float, float], ...]:
        """Return the spans at the depot. One of no length, between two spells, is a change of driver."""
        first, last = self.spells[0][0], self.spells[-1][1]
        before = [(horizon_min[0], first)] if horizon_min[0] < first else []
        after = [(last, horizon_min[1])] if last < horizon_min[1] else []
        return (*before, *((earlier[1], later[0]) for earlier, later in pairwise(self.spells)), *after)


@dataclass(frozen=True)
class Roster:
    """The shifts, and the duties of the buses that they use. `fleet` counts those buses by type."""

    shifts: Shifts
    duties: tuple[Duty, ...]
    fleet: tuple[int, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.shifts, self.duties))

    def in_fleet(self, fleet: Sequence[int]) -> "Roster":
        """Return the same shifts in another fleet, with the busiest types still driven most."""
        minutes_a_bus = [0.0] * len(fleet)
        for kind, spells in self.duties:
            minutes_a_bus[kind] += sum(end - start for start, end in spells) / self.fleet[kind]
        return assign_buses(self.shifts, fleet, sorted(range(len(fleet)), key=lambda kind: -minutes_a_bus[kind]))

    def all_day(self) -> "Roster":
        """Return the same buses with a driver each from this roster's first minute to its last, whatever the rules."""
        whole = ((min(shift[0][0] for shift in self.shifts), max(shift[-1][1] for shift in self.shifts)),)
        return Roster((whole,) * len(self.duties), tuple(Duty(duty.kind, whole) for duty in self.duties), self.fleet)

    def bus_names(self, kinds: Sequence[str]) -> list[str]:
        """Name each duty's bus after its type, as in "minibus #2"."""
        order = [duty.kind for duty in self.duties]
        return [f"{kinds[kind]} #{order[: position + 1].count(kind)}" for position, kind in enumerate(order)]

    @property
    def is_driven_in_full(self) -> bool:
        """Whether every spell has found a bus."""
        return sum(len(duty.spells) for duty in self.duties) == sum(map(len, self.shifts))


def most_at_once(shifts: Iterable[Shift]) -> int:
    """Return the most spells that run at once, counting those that run on into the next day's."""
    changes = []
    for shift in shifts:
        for start, end in shift:
            changes += [(start, 1), (end, -1), (start + DAY_MIN, 1), (end + DAY_MIN, -1)]
    return max(accumulate(change for _, change in sorted(changes)), default=0)


def assign_buses(shifts: Shifts, fleet: Sequence[int], preference: Sequence[int]) -> Roster:
    """Give each spell in turn a free bus, of the type that comes first in `preference`.

    With too few buses, the spells that find none are paid and not driven.
    """
    garage = _Garage(shifts, fleet, preference)
    for spell, driver in garage.spells:
        if free := garage.free_buses(spell, driver):
            garage.driven[free[0]].append((spell, driver))
    return garage.roster()


def every_assignment(shifts: Shifts, fleet: Sequence[int], preference: Sequence[int]) -> Iterator[Roster]:
    """Yield the ways to drive all the spells in a fleet's buses, beginning with that of `assign_buses`."""
    garage = _Garage(shifts, fleet, preference)

    def assign_from(position: int) -> Iterator[Roster]:
        if position == len(garage.spells):
            yield garage.roster()
            return
        for bus in garage.free_buses(*garage.spells[position]):
            garage.driven[bus].append(garage.spells[position])
            yield from assign_from(position + 1)
            garage.driven[bus].pop()

    return assign_from(0)


class _Garage:
    """A fleet's buses, each with the spells that it has so far and their drivers. Early spells are given out first."""

    def __init__(self, shifts: Shifts, fleet: Sequence[int], preference: Sequence[int]) -> None:
        self._shifts, self._types, self._preference = shifts, len(fleet), preference
        self._kinds = [kind for kind in preference for _ in range(fleet[kind])]
        self.spells = sorted((spell, driver) for driver, shift in enumerate(shifts) for spell in shift)
        self.driven: list[list[tuple[Spell, int]]] = [[] for _ in self._kinds]

    def free_buses(self, spell: Spell, driver: int) -> list[int]:
        """Return the buses that could take a spell, the best first.

        Within a type, a driver keeps the bus from before the break, or else takes the one that has stood longest, which
        has had most time to charge. A bus must be back before its first spell of the next day.
        """
        ranks: dict[tuple[int, bool, float], int] = {}
        for bus, driven in enumerate(self.driven):
            free_since, last_driver, due_min = -math.inf, None, math.inf
            if driven:
                (_, free_since), last_driver = driven[-1]
                due_min = driven[0][0][0] + DAY_MIN
            if free_since <= spell[0] and spell[1] <= due_min:
                ranks.setdefault((self._preference.index(self._kinds[bus]), last_driver != driver, free_since), bus)
        return [ranks[rank] for rank in sorted(ranks)]

    def roster(self) -> Roster:
        buses = zip(self._kinds, self.driven, strict=True)
        duties = sorted(Duty(kind, tuple(spell for spell, _ in driven)) for kind, driven in buses if driven)
        in_use = tuple(sum(duty.kind == kind for duty in duties) for kind in range(self._types))
        return Roster(self._shifts, tuple(duties), in_use)
