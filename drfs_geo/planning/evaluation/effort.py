"""How much search each step gets, in iterations for each request of the day."""

import math
from dataclasses import dataclass
from typing import Self

from drfs_geo.study import Search

FIRST_LOOK = 0.5
"""Below this `search.effort`, the slowest bounds would take longer than the whole search, and are left out."""

_SMALL_DAY, _LARGE_DAY, _VERY_LARGE_DAY = 50, 200, 1000
_PER_DAY_DEPTH = 0.15
"""Beside a purchase, per-day fleets get this share of the search that the paper's procedure gives them."""


@dataclass(frozen=True)
class Effort:
    """Iterations for each request, with `search.effort` counted in.

    Attributes
    ----------
    baseline, screen, ceiling, finalist, brief, retry
        The steps of the search with per-day fleets: the gasoline plans, then the layouts.
    short
        One purchase on one day.
    retries
        The tries that follow it, each with the number of requests in 200 that may be left over for it to be worthwhile.
    polish
        The winning purchase on the planning days, whose plans are saved and shown.
    """

    baseline: float
    screen: float
    ceiling: float
    finalist: float
    brief: float
    retry: float
    short: float
    retries: tuple[tuple[float, int], ...]
    polish: float

    @classmethod
    def of(cls, search: Search) -> Self:
        """Return the effort that a study's settings ask for."""
        depth = search.effort * (_PER_DAY_DEPTH if search.one_fleet else 1)
        # A try that is too short fails days that would hold, and the study then buys a vehicle too many.
        thorough = max(search.effort, 1)
        return cls(
            baseline=depth * 750,
            screen=depth * 160,
            ceiling=depth * 200,
            finalist=depth * 400,
            brief=depth * 120,
            retry=depth * 250,
            short=max(search.effort, 0.3) * 12,
            retries=((thorough * 40, 6), (thorough * 90, 2)),
            polish=search.effort * 150,
        )


def iterations(per_request: float, requests: int) -> int:
    """Return a solve's iterations.

    Small days are cheap, and need more for each request. Large days get somewhat fewer, to keep a study affordable;
    a day that then narrowly fails is tried again.
    """
    size = (
        max(requests, min(_SMALL_DAY, 4 * requests))
        if requests <= _LARGE_DAY
        else _LARGE_DAY * (requests / _LARGE_DAY) ** 0.8
    )
    return math.ceil(per_request * size)


def is_small(requests: int) -> bool:
    """Tell whether a day is quick to bound, whatever its rules."""
    return requests <= _SMALL_DAY


def is_large(requests: int) -> bool:
    """Tell whether even a short solve of a day takes about a second."""
    return requests > _VERY_LARGE_DAY


def near_miss(requests: int, margin: int) -> int:
    """Return the most requests left out that more search might well serve: `margin`, or that many in 200."""
    return int(margin * max(1, requests / _LARGE_DAY))
