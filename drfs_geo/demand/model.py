"""Requests and days of them, as frozen values."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice


@dataclass(frozen=True)
class Trip:
    """A party between a stop, which is a row of the site, and a train: to it on the first mile, else from it."""

    stop: int
    first_mile: bool
    train_min: float
    passengers: int


@dataclass(frozen=True)
class Day:
    """One day's requests."""

    name: str
    probability: float
    trips: tuple[Trip, ...] = field(repr=False)

    def __hash__(self) -> int:
        # Days are looked up very often, and their names nearly always tell them apart.
        return hash((self.name, len(self.trips)))


@dataclass(frozen=True)
class Days:
    """A study's days, by their use.

    Attributes
    ----------
    planning
        A few, which are routed in depth, saved and shown.
    choosing
        Many, in the order in which purchases race on them.
    fresh
        Those that measure the winner.
    newer
        Gives further sets of fresh days, for the successor of a winner that failed on the first.
    is_fresh_remixed
        Whether the fresh days are mere mixes of the planning days' bookings, for want of other dates.
    warnings, notes
        What a reader should know about the days, and how the bookings or the weights were read.
    """

    planning: tuple[Day, ...]
    choosing: tuple[Day, ...]
    fresh: tuple[Day, ...]
    newer: Callable[[], Iterable[tuple[Day, ...]]] = tuple
    is_fresh_remixed: bool = False
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def fresh_set(self, number: int) -> tuple[Day, ...]:
        """Return the fresh days, or from number 1 on a newer set. It is empty once there are no more."""
        if not number or not self.fresh:
            return self.fresh
        return next(islice(self.newer(), number - 1, None), ())
