"""The `Homes` and the `Coverage` of a site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Basis = Literal["buildings", "land", "even"]


@dataclass(frozen=True)
class Homes:
    """The homes within a walk of each stop.

    `weights` are by stop id. They are m² of floor where the `basis` is "buildings", m² of residential land where it is
    "land", and all 1 where it is "even". `account` says how they were found, in the OSM file whose hash is `sha256`.
    `walk_m` and `station_walk_m` are the longest walks to a stop and to the station.
    """

    basis: Basis
    account: str
    walk_m: float
    station_walk_m: float
    sha256: str = ""
    weights: Mapping[str, float] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class LeftOut:
    """The middle of those in one small square who are beyond a walk of every stop, and their share of the whole."""

    lat: float
    lon: float
    share: float


@dataclass(frozen=True)
class Coverage:
    """The `share` of the service area's people who live within `walk_m` of a stop, or `station_walk_m` of the station.

    `basis` says what stands for people: the floor area of homes, residential land, or the study's own layer.
    `left_out` is empty in a site that was saved without shapes. `mapped_share` is under 1 if the road file covers
    only that share of the area, so that nothing is known of those who live in the rest.
    """

    basis: Literal["buildings", "land", "layer"]
    share: float
    walk_m: float
    station_walk_m: float
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)
    mapped_share: float = 1.0

    @property
    def subject(self) -> str:
        """What was counted, in words."""
        return {"buildings": "homes", "land": "residential land", "layer": "population"}[self.basis]

    @property
    def sentence(self) -> str:
        """The figure in words. It reads 100% only if no one is left out."""
        percent = 100 if self.share == 1 else min(99, round(100 * self.share))
        verb = "are" if self.basis == "buildings" else "is"
        station = f", or {self.station_walk_m / 1000:g} km of the station" if self.station_walk_m > self.walk_m else ""
        finding = f"{self.subject} {verb} within {self.walk_m:,.0f} m of a stop{station}."
        if self.mapped_share < 1:
            return f"In the {self.mapped_share:.0%} of the area that the map covers, {percent}% of the {finding}"
        return f"{percent}% of the area's {finding}"
