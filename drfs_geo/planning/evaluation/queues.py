"""Riders of one train queue to board and to alight. That is no detour, so their time limits allow for it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from drfs_geo.demand.model import Trip
from drfs_geo.study import Study


class Queue(NamedTuple):
    """How long a party may stand still while others of its train get on or off: at the station, and in all."""

    station_min: float = 0.0
    ride_min: float = 0.0


def queues_of(study: Study, trips: Sequence[Trip]) -> list[Queue]:
    """Return each trip's queue. It counts only as many other parties as could share the largest vehicle with it."""
    service = study.service
    if not service.allow_for_queues:
        return [Queue()] * len(trips)
    seats = _most_seats(study)
    at_station: dict[object, list[int]] = defaultdict(list)
    at_stop: dict[object, list[int]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.passengers):
        at_station[trip.first_mile, trip.train_min].append(trip.passengers)
        at_stop[trip.first_mile, trip.train_min, trip.stop].append(trip.passengers)

    def queue(trip: Trip) -> Queue:
        train = (trip.first_mile, trip.train_min)
        each_min = (service.boarding_min, service.alighting_min)
        stop_each_min, station_each_min = each_min if trip.first_mile else each_min[::-1]
        station_min = station_each_min * _others_that_fit(at_station[train], trip.passengers, seats)
        stop_min = stop_each_min * _others_that_fit(at_stop[(*train, trip.stop)], trip.passengers, seats)
        return Queue(station_min, station_min + stop_min)

    return list(map(queue, trips))


def _most_seats(study: Study) -> int:
    """A type that may not run sets no rule, unless the baseline has no other."""
    gasoline = [kind for kind in study.gasoline_vehicles if kind.max_count != 0] or study.gasoline_vehicles
    electric = [kind for kind in study.electric_vehicles if kind.max_count != 0]
    return max(kind.seats for kind in (*gasoline, *electric))


def _others_that_fit(parties: list[int], own: int, seats: int) -> int:
    """Return the most of `parties`, which are sorted and include the own one, that fit in beside it."""
    if len(parties) == 1:
        return 0
    others = parties[: (position := parties.index(own))] + parties[position + 1 :]
    return bisect_right(list(accumulate(others[:seats])), seats - own)
