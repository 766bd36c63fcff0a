"""What the readers of road files give: ways, barriers and turn restrictions as they are mapped."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]

MISSING: Point = (math.nan, math.nan)
"""The position of a node that the file does not hold."""


@dataclass(slots=True)
class Way:
    """A line as mapped: its nodes, the (lon, lat) of each, and its tags."""

    id: int
    nodes: list[int]
    points: list[Point]
    tags: dict[str, str]

    def part(self, first: int, last: int) -> "Way":
        """Return the stretch from one position in `nodes` to another, both included."""
        return Way(self.id, self.nodes[first : last + 1], self.points[first : last + 1], self.tags)

    def segments(self) -> list[tuple[Point, Point]]:
        """Return the straight steps whose two ends are known and differ."""
        steps = zip(self.points, self.points[1:], strict=False)
        return [(a, b) for a, b in steps if a is not MISSING and b is not MISSING and a != b]


class Barrier(NamedTuple):
    """A node such as a bollard or a gate."""

    point: Point
    tags: dict[str, str]


class Restriction(NamedTuple):
    """A turn restriction: its tags, and the ids of its members by their roles."""

    tags: dict[str, str]
    from_ways: tuple[int, ...]
    via_nodes: tuple[int, ...]
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


@dataclass
class Extract:
    """The part of a road file that matters, each list in a fixed order.

    `roads` are open to buses. `walls` stop a bus where they cross a road. `obstacles` stop a walker, and include the
    motorways among the roads. `barriers` are keyed by node id, and `blocked` holds those that stop a bus.
    `warnings` say what the file leaves in doubt.
    """

    roads: list[Way] = field(default_factory=list)
    walls: list[Way] = field(default_factory=list)
    obstacles: list[Way] = field(default_factory=list)
    barriers: dict[int, Barrier] = field(default_factory=dict)
    blocked: set[int] = field(default_factory=set)
    restrictions: list[Restriction] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
