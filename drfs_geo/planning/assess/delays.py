"""Plans replayed with random travel times: how many riders would miss their train?"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from drfs_geo.geo.site import STATION
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Delays
from drfs_geo.routing.model import Instance, Route, ServiceVisit
from drfs_geo.routing.totals import visit_place
from drfs_geo.study import Study

REPLAYS = 400


def replay_with_delays(study: Study, days: Sequence[SolvedDay]) -> Delays | None:
    """Replay each day many times, or return None if no bus takes anybody to a train, or the study asks for no delays.

    A longer buffer moves every trip to the station earlier by the same minutes, so its effect is read from the same
    replays without routing again.
    """
    variation, buffer_min = study.stress.delay_variation_percent / 100, study.service.buffer_min
    random = np.random.default_rng(study.seed)
    riders = [
        (day.probability * passengers, late_min)
        for day in days
        for route in day.plan.routes
        for passengers, late_min in _lateness(day.instance, route, variation, random)
    ]
    if not riders or not variation:
        return None
    late_min = np.concatenate([late for _, late in riders])
    weights = np.repeat([weight for weight, _ in riders], REPLAYS)
    tolerated = study.stress.missed_trains_percent / 100
    needed_min = np.quantile(late_min, 1 - tolerated, weights=weights, method="inverted_cdf")
    return Delays(
        variation=variation,
        buffer_min=buffer_min,
        share_missing_train=float(np.average(late_min > buffer_min + 1e-6, weights=weights)),
        tolerated_share=tolerated,
        buffer_needed_min=max(0.0, math.ceil(2 * float(needed_min) - 1e-6) / 2),
    )


def _lateness(
    instance: Instance, route: Route, variation: float, random: np.random.Generator
) -> Iterator[tuple[int, NDArray[np.float64]]]:
    """Yield each party for a train, with how long after its window it reaches the station in each replay.

    Each leg takes a lognormal multiple of its planned time, with a mean of 1. The driver starts no stop before its
    planned time, and skips none.
    """
    sigma = math.sqrt(math.log1p(variation**2))
    place, clock_min = instance.depot, np.full(REPLAYS, route.depart_min)
    for visit in route.visits:
        leg_min = instance.time_min[place, (place := visit_place(instance, visit))]
        arrival_min = clock_min + leg_min * random.lognormal(-(sigma**2) / 2, sigma, REPLAYS)
        start_min = np.maximum(arrival_min, visit.start_min)
        if not isinstance(visit, ServiceVisit):
            clock_min = start_min + visit.duration_min + _setup_min(instance, getattr(visit, "charger", None))
            continue
        request = instance.request_by_id[visit.request]
        call = request.pickup if visit.kind == "pickup" else request.dropoff
        clock_min = start_min + call.service_min
        if visit.kind == "dropoff" and instance.extras["site_rows"][place] == STATION:
            yield request.passengers, start_min - call.latest_min


def _setup_min(instance: Instance, charger: str | None) -> float:
    return instance.charger_by_id[charger].setup_min if charger else 0.0
