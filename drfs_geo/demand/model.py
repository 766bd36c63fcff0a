"""Requests and days of them, as frozen values."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field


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


@dataclass(frozen=True)
class Days:
    """A study's days. Each has one use, and never two.

    Attributes
    ----------
    planning
        A few, which are searched in depth to shortlist purchases, and are saved and shown.
    choosing
        Many, in the order in which the shortlisted purchases race on them.
    fresh
        Those that only measure the winner.
    rostering
        Further days like the planning days, on which rosters are drawn up. Five say too little about each half hour.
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
    rostering: tuple[Day, ...] = ()
    newer: Callable[[], Iterable[tuple[Day, ...]]] = tuple
    is_fresh_remixed: bool = False
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def fresh_sets(self) -> Iterator[tuple[Day, ...]]:
        """Yield the fresh days, and then newer ones for as long as there are any."""
        if self.fresh:
            yield self.fresh
            yield from self.newer()
