"""What passengers get from a plan: waits, ride times and company, and how far buses run empty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from drfs_geo.geo.site import STATION
from drfs_geo.report.replay.itinerary import Itinerary, Step, site_rows
from drfs_geo.report.replay.scene import ReplayedDay
from drfs_geo.routing.model import Instance, Request


@dataclass(frozen=True)
class Ride:
    """One served request. `wait_min` lies between bus and train; `shared` means moving with another party."""

    wait_min: float
    ride_min: float
    direct_min: float
    shared: bool


@dataclass(frozen=True)
class Experience:
    """Means over the served requests of several days, which weigh by their probability."""

    mean_wait_min: float
    longest_wait_min: float
    mean_ride_min: float
    mean_direct_min: float
    shared_share: float
    empty_km: float
    empty_share: float


def experience(days: Sequence[ReplayedDay], buffer_min: float) -> Experience | None:
    """Sum up the rides of some days, or return None if nobody rode."""
    weighted = [(day.probability, ride) for day in days for ride in rides(day, buffer_min) if day.probability > 0]
    if not weighted:
        return None
    wait_min, ride_min, direct_min, shared = np.average(
        [(ride.wait_min, ride.ride_min, ride.direct_min, ride.shared) for _, ride in weighted],
        weights=[weight for weight, _ in weighted],
        axis=0,
    ).tolist()
    drives = [(day.probability * step.distance_km, step.on_board) for day in days for step in day.steps("drive")]
    empty_km, all_km = sum(km for km, on_board in drives if not on_board), sum(km for km, _ in drives)
    longest_min = max(ride.wait_min for _, ride in weighted)
    return Experience(wait_min, longest_min, ride_min, direct_min, shared, empty_km, empty_km / all_km if all_km else 0)


def rides(day: ReplayedDay, buffer_min: float) -> list[Ride]:
    return [ride for vehicle in day.vehicles for ride in _rides(day.instance, vehicle, buffer_min)]


def goes_to_station(instance: Instance, request: Request) -> bool:
    return site_rows(instance)[request.dropoff.place] == STATION


def train_min(instance: Instance, request: Request, buffer_min: float) -> float:
    """Return the time of a request's train, which lies a buffer outside its window at the station."""
    if goes_to_station(instance, request):
        return request.dropoff.latest_min + buffer_min
    return request.pickup.earliest_min - buffer_min


def _rides(instance: Instance, vehicle: Itinerary, buffer_min: float) -> Iterator[Ride]:
    aboard: dict[str, Step] = {}
    shared: set[str] = set()
    for step in vehicle.steps:
        if step.kind == "drive" and len(aboard) > 1:
            shared.update(aboard)
        elif step.kind == "pickup":
            aboard[str(step.request)] = step
        elif step.kind == "dropoff":
            request = instance.request_by_id[str(step.request)]
            pickup = aboard.pop(request.id)
            at_station = step if goes_to_station(instance, request) else pickup
            yield Ride(
                wait_min=abs(train_min(instance, request, buffer_min) - at_station.start_min),
                ride_min=step.start_min - pickup.end_min,
                direct_min=float(instance.time_min[request.pickup.place, request.dropoff.place]),
                shared=request.id in shared,
            )
