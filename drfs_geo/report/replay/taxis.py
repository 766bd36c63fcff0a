"""The trips that a plan hands over to taxis.

A plan gives them no times. Here a taxi drives straight there, as early as the request's windows allow.
"""

from dataclasses import dataclass

from drfs_geo.report.replay.itinerary import site_rows
from drfs_geo.routing.model import Instance, Plan


@dataclass(frozen=True)
class TaxiTrip:
    """One party's ride between two rows of the site."""

    request: str
    passengers: int
    origin: int
    destination: int
    pickup_min: float
    dropoff_min: float


def taxi_trips(instance: Instance, plan: Plan) -> list[TaxiTrip]:
    """Return a plan's taxi trips, in order of their pickups."""
    rows, trips = site_rows(instance), []
    for request in (instance.request_by_id[name] for name in plan.by_taxi):
        pickup, dropoff = request.pickup, request.dropoff
        trip_min = pickup.service_min + float(instance.time_min[pickup.place, dropoff.place])
        start_min = max(pickup.earliest_min, min(pickup.latest_min, dropoff.earliest_min - trip_min))
        times = start_min, max(dropoff.earliest_min, start_min + trip_min)
        trips.append(TaxiTrip(request.id, request.passengers, rows[pickup.place], rows[dropoff.place], *times))
    return sorted(trips, key=lambda trip: trip.pickup_min)
