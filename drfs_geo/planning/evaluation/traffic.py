"""Rush hours, without a solver that knows of them: an instance has a place for each spot and factor on travel time.

A request is nearly fixed in time by its train, so the factor of its two places is known before any routing.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.demand.model import Trip
from drfs_geo.geo.site import STATION, Site
from drfs_geo.routing.model import Instance
from drfs_geo.study import Study


class TimedPlace(NamedTuple):
    """A row of the site, with the factor on drives from it.

    The depot and the chargers are used all day, and have none. Nor has any place of a study without rush hours.
    """

    row: int
    factor: float | None = None


def trip_factors(study: Study, site: Site, trips: Sequence[Trip]) -> list[float | None]:
    """Return each trip's factor: that at the middle of a mean stop's drive to or from the middle of its window.

    The riders of one train thus have one factor, so the turn of an hour never keeps them from sharing a bus.
    """
    traffic, service = study.traffic, study.service
    if traffic is None or set(traffic.factors.values()) <= {1.0}:
        return [None] * len(trips)
    stops, at_station_min = list(site.stops), service.buffer_min + service.window_min / 2
    before_min = at_station_min + float(site.time_min[stops, STATION].mean()) / 2
    after_min = at_station_min + float(site.time_min[STATION, stops].mean()) / 2
    factor_at = cache(traffic.factor_at)
    return [factor_at(trip.train_min + (-before_min if trip.first_mile else after_min)) for trip in trips]


def slowest_factor(study: Study) -> float:
    """Return the largest factor of the day, and at least 1."""
    return max([1.0, *(study.traffic.factors.values() if study.traffic else ())])


def time_matrix(study: Study, site: Site, places: Sequence[TimedPlace]) -> NDArray[np.float64]:
    """Return the minutes between places.

    A drive takes the factor of its origin, or else of its destination. One between the depot and a charger could be at
    any hour, so it takes the slowest.
    """
    rows = [place.row for place in places]
    minutes = site.time_min.take(rows, axis=0).take(rows, axis=1)
    if study.traffic is None:
        return minutes
    arriving = np.array([place.factor or slowest_factor(study) for place in places])
    is_timed = np.array([place.factor is not None for place in places])
    return minutes * np.where(is_timed[:, None], arriving[:, None], arriving)


def as_extras(places: Sequence[TimedPlace]) -> dict[str, object]:
    """Return the keys in which an instance records its places."""
    factors = [place.factor for place in places]
    return {"site_rows": [place.row for place in places], **({"traffic_factors": factors} if any(factors) else {})}


def timed_places(instance: Instance) -> list[TimedPlace]:
    """Return the places that an instance records."""
    rows = instance.extras["site_rows"]
    return list(map(TimedPlace, rows, instance.extras.get("traffic_factors") or [None] * len(rows)))
