"""A day's traffic: how often buses pass along each stretch of road, or between each two places if no road is known."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from drfs_geo.geo.site import Site
from drfs_geo.report.maps.lines import Line, merged
from drfs_geo.report.replay.itinerary import Itinerary

_Point = tuple[float, ...]


@dataclass(frozen=True)
class Flow:
    """The stretches that the same buses use equally often. Passes are counted in both directions together."""

    lines: list[Line]
    electric_passes: int
    gasoline_passes: int
    buses: tuple[str, ...]

    @property
    def passes(self) -> int:
        return self.electric_passes + self.gasoline_passes

    @property
    def electric_share(self) -> float:
        return self.electric_passes / self.passes


class Traffic:
    """Counts buses on a site's roads. It numbers each straight step of a road once, for all the days it is asked of."""

    def __init__(self, site: Site, path: Callable[[int, int], Line]) -> None:
        self._site, self._path = site, path
        self._numbers: dict[tuple[_Point, _Point], int] = {}
        self._legs: dict[tuple[int, int], list[int]] = {}

    def flows(self, buses: Sequence[Itinerary]) -> list[Flow]:
        """Return the flows of one day's buses, the busiest last."""
        driven = [[n for step in bus.of_kind("drive") for n in self._leg(step.origin, step.place)] for bus in buses]
        if not any(driven):
            return []
        passes = np.array([np.bincount(np.array(steps, dtype=int), minlength=len(self._numbers)) for steps in driven]).T
        is_electric = np.array([bus.electric for bus in buses])
        used = np.flatnonzero(passes.any(axis=1))
        traits = np.column_stack([passes[used] @ is_electric, passes[used] @ ~is_electric, passes[used] > 0])
        alike: dict[tuple[int, ...], list[NDArray[np.float64]]] = defaultdict(list)
        ends = list(self._numbers)
        for number, trait in sorted(zip(used.tolist(), traits.tolist(), strict=True), key=lambda pair: ends[pair[0]]):
            alike[tuple(trait)].append(np.array(ends[number]))
        flows = [
            Flow(self._joined(steps), electric, gasoline, tuple(compress((bus.name for bus in buses), users)))
            for (electric, gasoline, *users), steps in alike.items()
        ]
        return sorted(flows, key=lambda flow: flow.passes)

    def _joined(self, steps: list[Line]) -> list[Line]:
        return merged(steps) if self._site.roads else steps

    def _leg(self, origin: int, destination: int) -> list[int]:
        if (origin, destination) not in self._legs:
            points = map(tuple, self._path(origin, destination).round(6).tolist())
            steps = [(a, b) if a < b else (b, a) for a, b in pairwise(points) if a != b]
            self._legs[origin, destination] = [self._numbers.setdefault(step, len(self._numbers)) for step in steps]
        return self._legs[origin, destination]


def riders_by_place(buses: Sequence[Itinerary]) -> dict[int, int]:
    """Return the passengers who get on or off a bus at each row of the site."""
    riders: dict[int, int] = defaultdict(int)
    for step in (step for bus in buses for step in bus.steps if step.passengers):
        riders[step.place] += step.passengers
    return dict(riders)
