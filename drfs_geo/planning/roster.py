"""A roster: the drivers' shifts, and which bus each spell of them is driven in. It is the same on every day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from drfs_geo.study.drivers import Drivers, Shift, Spell

Shifts = tuple[Shift, ...]
"""In sorted order."""


class Duty(NamedTuple):
    """One bus's day: the position of its type in a `Fleet`, and the spells in which it has a driver."""

    kind: int
    spells: tuple[Spell, ...]

    def covers(self, other: "Duty") -> bool:
        """Tell whether this bus could drive whatever another can."""
        return self.kind == other.kind and all(
            any(start <= begins and ends <= end for start, end in self.spells) for begins, ends in other.spells
        )

    def off_duty(self, horizon_min: tuple[float, float]) -> tuple[tuple[float, float], ...]:
        """Return the spans at the depot. One of no length, between two spells, is a change of driver."""
        first, last = self.spells[0][0], self.spells[-1][1]
        before = [(horizon_min[0], first)] if horizon_min[0] < first else []
        after = [(last, horizon_min[1])] if last < horizon_min[1] else []
        return (*before, *((earlier[1], later[0]) for earlier, later in pairwise(self.spells)), *after)


@dataclass(frozen=True)
class Roster:
    """The shifts, and the duties of the buses that they use.

    `fleet` counts those buses by type. `rung` is no part of the roster: it records how generously it was drawn up, for
    the search to step on from.
    """

    shifts: Shifts
    duties: tuple[Duty, ...]
    fleet: tuple[int, ...]
    rung: int = field(default=0, compare=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.shifts, self.duties))

    def paid_hours(self, drivers: Drivers) -> float:
        """Return the hours that all its shifts are paid for."""
        return sum(map(drivers.paid_min, self.shifts)) / 60

    @cached_property
    def share_of_each_bus(self) -> list[float]:
        """By type, the mean share of all hours on duty that one of its buses has."""
        minutes = [0] * len(self.fleet)
        for kind, spells in self.duties:
            minutes[kind] += sum(end - start for start, end in spells)
        return [own / (count * sum(minutes)) if count else 0.0 for own, count in zip(minutes, self.fleet, strict=True)]

    def in_fleet(self, fleet: Sequence[int]) -> "Roster":
        """Return the same shifts in another fleet, with the busiest types still driven most."""
        busiest = sorted(range(len(fleet)), key=lambda kind: -self.share_of_each_bus[kind])
        return assign_buses(self.shifts, fleet, busiest, self.rung)

    def all_day(self) -> "Roster":
        """Return the same buses with a driver each from this roster's first minute to its last, whatever the rules."""
        whole = ((min(shift[0][0] for shift in self.shifts), max(shift[-1][1] for shift in self.shifts)),)
        return Roster((whole,) * len(self.duties), tuple(Duty(duty.kind, whole) for duty in self.duties), self.fleet)

    def bus_names(self, kinds: Sequence[str]) -> list[str]:
        """Name each duty's bus after its type, as in "minibus #2"."""
        order = [duty.kind for duty in self.duties]
        return [f"{kinds[kind]} #{order[: position + 1].count(kind)}" for position, kind in enumerate(order)]


def most_at_once(shifts: Iterable[Shift]) -> int:
    """Return the fewest buses in which some shifts can be driven."""
    changes = sorted(change for shift in shifts for start, end in shift for change in ((start, 1), (end, -1)))
    return max(accumulate(change for _, change in changes), default=0)


def assign_buses(shifts: Shifts, fleet: Sequence[int], preference: Sequence[int], rung: int = 0) -> Roster:
    """Give each spell in turn a free bus, of the type that comes first in `preference`.

    Among those, a driver keeps the bus from before the break, or else takes the one that has stood longest, which has
    had most time to charge. Taking spells by their start needs no more buses than `most_at_once`. With fewer, the
    spells that find none are paid and not driven.
    """
    kinds = [kind for kind in preference for _ in range(fleet[kind])]
    spells: list[list[Spell]] = [[] for _ in kinds]
    last_driver: dict[int, int] = {}
    for spell, driver in sorted((spell, driver) for driver, shift in enumerate(shifts) for spell in shift):
        free_since = {bus: own[-1][1] if own else -np.inf for bus, own in enumerate(spells)}
        free = [
            (preference.index(kinds[bus]), last_driver.get(bus) != driver, since, bus)
            for bus, since in free_since.items()
            if since <= spell[0]
        ]
        if free:
            bus = min(free)[-1]
            spells[bus].append(spell)
            last_driver[bus] = driver
    duties = sorted(Duty(kind, tuple(own)) for kind, own in zip(kinds, spells, strict=True) if own)
    in_use = tuple(sum(duty.kind == kind for duty in duties) for kind in range(len(fleet)))
    return Roster(shifts, tuple(duties), in_use, rung)


@lru_cache(maxsize=50_000)
def stand_ins(roster: Roster, duties: tuple[Duty, ...]) -> tuple[int, ...] | None:
    """Return for each of some duties a bus of its own in `roster` that covers it, or None if there is no such match."""
    if not duties:
        return ()
    can_drive = [[ours.covers(duty) for ours in roster.duties] for duty in duties]
    if not all(map(any, can_drive)):
        return None
    buses = tuple(maximum_bipartite_matching(csr_array(can_drive), perm_type="column").tolist())
    return None if -1 in buses else buses
