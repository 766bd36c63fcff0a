"""The `Landscape` of a site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

AREA_LAYERS = ("built_up", "woods", "water")
LINE_LAYERS = ("rivers", "railways")
LAYERS = (*AREA_LAYERS, *LINE_LAYERS)
"""In the order of drawing. `rivers` also holds the coast, and the shores of waters that the file has only in part."""


@dataclass(frozen=True)
class Town:
    """A named settlement of any size. `kind` is its OpenStreetMap `place`, or empty where that was not kept."""

    name: str
    lat: float
    lon: float
    kind: str = ""

    @property
    def is_large(self) -> bool:
        return self.kind in ("city", "town")


@dataclass(frozen=True, eq=False, repr=False)
class Landscape:
    """`towns` come in order of importance. `shapes` holds an array of shapely geometries in degrees for each layer."""

    towns: tuple[Town, ...] = ()
    shapes: Mapping[str, Any] = field(default_factory=dict)
