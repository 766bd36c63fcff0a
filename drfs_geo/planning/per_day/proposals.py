"""Charging sites proposed from where the gasoline fleet stands idle."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from drfs_geo.geo.site import Site
from drfs_geo.planning.evaluation.traffic import timed_places
from drfs_geo.routing.model import Instance, Plan, ServiceVisit

USEFUL_MIN = 30.0
"""Of a longer pause only this much counts, since by then a fast charger has done most of its work."""

DETOUR_WEIGHT = 3.0
"""A minute of detour also costs energy, so it counts as this many minutes less at the plug."""


def idle_places(site: Site, days: Sequence[tuple[float, Instance, Plan]], taken: Sequence[int]) -> Iterator[int]:
    """Yield stops, the best first, by the charging time that each adds to what earlier ones and `taken` offer.

    `days` holds each day's probability with its plan.
    """
    pauses = [(share, *pause) for share, instance, plan in days for pause in _pauses(instance, plan)]
    if not pauses:
        return
    share, origin, leaving, destination, arriving, between_min = map(np.array, zip(*pauses, strict=True))
    direct_min = (leaving * site.time_min[origin, destination])[:, None]
    there_min, back_min = site.time_min[origin, :], site.time_min[:, destination].T
    detour_min = leaving[:, None] * there_min + arriving[:, None] * back_min - direct_min
    idle_min = np.minimum(between_min[:, None] - direct_min, USEFUL_MIN)
    worth = share[:, None] * np.maximum(idle_min - DETOUR_WEIGHT * detour_min, 0)
    offered = worth[:, list(taken)].max(axis=1, initial=0)
    stops = np.array(site.stops)
    while (gain := np.maximum(worth[:, stops] - offered[:, None], 0).sum(axis=0)).any():
        best = int(stops[gain.argmax()])
        offered = np.maximum(offered, worth[:, best])
        yield best


def _pauses(instance: Instance, plan: Plan) -> Iterator[tuple[int, float, int, float, float]]:
    """Yield each empty leg between two requests: each end's row and traffic factor, and the minutes it may take."""
    ends = [(place.row, place.factor or 1.0) for place in timed_places(instance)]
    for route in plan.routes:
        on_board = 0
        for visit, following in pairwise(visit for visit in route.visits if isinstance(visit, ServiceVisit)):
            on_board += 1 if visit.kind == "pickup" else -1
            if not on_board:
                dropoff = instance.request_by_id[visit.request].dropoff
                pickup = instance.request_by_id[following.request].pickup
                yield (
                    *ends[dropoff.place],
                    *ends[pickup.place],
                    following.start_min - visit.start_min - dropoff.service_min,
                )
