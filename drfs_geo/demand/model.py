"""Requests and days of them, as frozen values."""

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
    """The days to plan on, fresh ones to try the result on, and what a reader should know about them."""

    planning: tuple[Day, ...]
    fresh: tuple[Day, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """How the bookings or the weights were read."""
