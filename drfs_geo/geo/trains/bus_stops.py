"""The stops at which a GTFS feed's buses call."""

from collections import Counter

from drfs_geo.geo.projection import Box
from drfs_geo.geo.site import Place, given_place
from drfs_geo.geo.trains.feed import Feed
from drfs_geo.geo.trains.stations import StopIndex
from drfs_geo.geo.trains.trips import read_routes

_RAIL_REPLACEMENT = 714
_BUS_ROUTE_TYPES = frozenset((3, 11, *range(200, 210), *range(700, 717), 800)) - {_RAIL_REPLACEMENT}


def read_bus_stops(feed: Feed, box: Box) -> dict[Place, int]:
    """Return the bus stops in `box`, each with the number of the feed's bus trips that call there, on whatever days."""
    index = StopIndex(feed)
    listed = (row["stop_id"] for row in feed.rows("stops", ("stop_id",)))
    near = {
        stop_id: given_place("stop", stop_id, index.name(stop_id), *position)
        for stop_id in listed
        if index.with_id(stop_id) == [stop_id]
        and (position := index.position([stop_id]))
        and box.holds(position[1], position[0])
    }
    routes = {
        route_id for route_id, route in read_routes(feed, _BUS_ROUTE_TYPES).items() if route.type in _BUS_ROUTE_TYPES
    }
    trips = {row["trip_id"] for row in feed.rows("trips", ("route_id", "trip_id"), where=("route_id", routes))}
    rows = feed.rows("stop_times", ("trip_id", "stop_id"), where=("stop_id", near))
    return dict(Counter(near[row["stop_id"]] for row in rows if row["trip_id"] in trips))
