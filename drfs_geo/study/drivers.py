"""Settings that say what drivers cost, and the shifts that their rules allow."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Annotated, Self

from pydantic import Field, model_validator

from drfs_geo.study.fields import Amount, AsNumber, Positive, PositiveCount, Section

Spell = tuple[int, int]
"""The minutes between which a driver has a bus. It starts and ends at the depot."""

Shift = tuple[Spell, ...]
"""One driver's day. Between two spells lies a break, or the gap of a split shift."""

_SHORTEST_SPELL_MIN = 60
_STEPS_MIN = (15, 30, 60)
_MOST_SPELLS = 3

Hours = Annotated[float, Field(ge=1, le=24), AsNumber]


class Drivers(Section):
    """What drivers cost, and their [shift rules](drivers.md). Without this section, wages are left out."""

    cost_per_hour: Amount
    """What a paid hour costs the operator, with all contributions and holidays."""
    shortest_shift_hours: Hours = 3.0
    """The fewest hours for which a driver is called in."""
    longest_shift_hours: Hours = 9.0
    """The most hours from a shift's start to its end, with its breaks but without the gap of a split shift."""
    break_after_hours: Hours = 4.5
    """The longest a driver works without a break. The default is that of EU Regulation 561/2006."""
    break_min: Amount = 45.0
    """The least length of a break, as in that regulation. With 0, there are no breaks."""
    paid_breaks: bool = False
    """Whether breaks are paid."""
    split_shifts: bool = False
    """Whether a shift may have one long unpaid gap, such as between the two peaks."""
    longest_spread_hours: Hours = 13.0
    """The most hours from a split shift's start to its end."""
    step_min: PositiveCount = 30
    """Shifts and breaks start and end on multiples of this: 15, 30 or 60."""
    days_worked_per_year: Annotated[Positive, Field(le=366)] = 220.0
    """Shifts that one driver works in a year. It turns shifts a day into people to employ."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        shortest, longest = self.shortest_shift_hours, self.longest_shift_hours
        if self.step_min not in _STEPS_MIN:
            raise ValueError(f"step_min is {self.step_min}. Give 15, 30 or 60.")
        if shortest > longest:
            raise ValueError(
                f"shortest_shift_hours ({shortest:g}) is above longest_shift_hours ({longest:g}). Change one."
            )
        if self.break_min > 60 * shortest:
            raise ValueError(
                f"the shortest shift ({shortest:g} hours) is shorter than its break ({self.break_min:g} minutes). "
                "Raise shortest_shift_hours, or lower break_min."
            )
        if self.split_shifts and self.longest_spread_hours < longest:
            raise ValueError(
                f"longest_spread_hours ({self.longest_spread_hours:g}) is below longest_shift_hours ({longest:g}). "
                "Raise it."
            )
        if not any(self.patterns()):
            raise ValueError(
                f"no shift of {shortest:g} to {longest:g} hours has room for its breaks in steps of {self.step_min} "
                "minutes. Lower shortest_shift_hours or step_min, or raise longest_shift_hours."
            )
        return self

    @property
    def rest_min(self) -> int:
        """A break's length in a roster, which is a whole number of steps."""
        return self.step_min * math.ceil(self.break_min / self.step_min)

    def paid_min(self, shift: Shift) -> int:
        """Return the minutes of a shift that are paid."""
        gaps = [later[0] - earlier[1] for earlier, later in pairwise(shift)]
        return sum(end - start for start, end in shift) + self.paid_breaks * self.rest_min * gaps.count(self.rest_min)

    def patterns(self) -> Iterator[Shift]:
        """Yield each shift that keeps the rules, as it would be if it started at midnight.

        A shift has up to three spells, and no break that the rules do not ask for.
        """
        step, longest_min = self.step_min, 60 * self.longest_shift_hours
        most_min = int(min(60 * self.break_after_hours, longest_min) if self.break_min else longest_min)
        for count in range(1, _MOST_SPELLS + 1):
            for lengths in product(range(_SHORTEST_SPELL_MIN, most_min + 1, step), repeat=count):
                for gaps in self._gaps(lengths, most_min) if sum(lengths) <= longest_min else ():
                    starts = [sum(lengths[:n]) + sum(gaps[:n]) for n in range(count)]
                    shift = tuple((start, start + length) for start, length in zip(starts, lengths, strict=True))
                    length_min = sum(lengths) + self.rest_min * gaps.count(self.rest_min)
                    if self.paid_min(shift) >= 60 * self.shortest_shift_hours and length_min <= longest_min:
                        yield shift

    def _gaps(self, lengths: tuple[int, ...], most_min: int) -> Iterator[tuple[int, ...]]:
        """Yield the ways to part some spells: by breaks where they are too long in all, or two of them by a split."""
        breaks = len(lengths) - 1
        if sum(lengths) > breaks * most_min and (self.break_min or not breaks):
            yield (self.rest_min,) * breaks
        if self.split_shifts and breaks == 1:
            longest_gap = int(60 * self.longest_spread_hours) - sum(lengths)
            yield from ((gap,) for gap in range(self.rest_min + self.step_min, longest_gap + 1, self.step_min))
