"""The stops at which a GTFS feed's buses call."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from drfs_geo.errors import InputError
from drfs_geo.geo.projection import Box
from drfs_geo.geo.site import Place, given_place
from drfs_geo.geo.trains.calls import allows
from drfs_geo.geo.trains.feed import Feed
from drfs_geo.geo.trains.stations import StopIndex
from drfs_geo.geo.trains.trips import read_routes, read_trips
from drfs_geo.tables import Row

_RAIL_REPLACEMENT = 714
_BUS_ROUTE_TYPES = frozenset((3, 11, *range(200, 210), *range(700, 717), 800)) - {_RAIL_REPLACEMENT}
_OPTIONAL = ("stop_sequence", "pickup_type", "drop_off_type", "location_group_id")


class _Call(NamedTuple):
    stop_id: str
    trip_id: str
    sequence: int | None
    boards: bool
    alights: bool


def read_bus_stops(feed: Feed, box: Box) -> dict[Place, int]:
    """Return the bus stops in `box`, each with the number of buses that serve passengers there, on whatever days."""
    index = StopIndex(feed)
    listed = (row["stop_id"] for row in feed.rows("stops", ("stop_id",)))
    near = {
        stop_id: given_place("stop", stop_id, index.name(stop_id), *position)
        for stop_id in listed
        if index.with_id(stop_id) == [stop_id]
        and (position := index.position([stop_id]))
        and box.holds(position[1], position[0])
    }
    trips = read_trips(feed, read_routes(feed, _BUS_ROUTE_TYPES), _BUS_ROUTE_TYPES)
    calls = [*_calls_at_stops(feed, near, trips), *_calls_at_groups(feed, near, trips)]
    # As with trains, no one alights where a trip starts or boards where it ends, whatever the flags allow.
    ends = _trip_ends(feed, {call.trip_id for call in calls if call.boards != call.alights})
    serving: dict[str, set[str]] = defaultdict(set)
    for call in calls:
        first, last = ends.get(call.trip_id, (-1, -1))
        if (call.boards and call.sequence != last) or (call.alights and call.sequence != first):
            serving[call.stop_id].add(call.trip_id)
    return {near[stop_id]: sum(trips[trip_id].runs for trip_id in ids) for stop_id, ids in serving.items()}


def _calls_at_stops(feed: Feed, stop_ids: Collection[str], trip_ids: Collection[str]) -> Iterator[_Call]:
    for row in feed.rows("stop_times", ("trip_id", "stop_id"), _OPTIONAL, where=("stop_id", stop_ids)):
        if row["trip_id"] in trip_ids:
            yield _Call(
                row["stop_id"], row["trip_id"], _sequence(row), allows(row, "departure"), allows(row, "arrival")
            )


def _calls_at_groups(feed: Feed, stop_ids: Collection[str], trip_ids: Collection[str]) -> Iterator[_Call]:
    """An on-demand bus (GTFS-Flex) calls at any stop of a location group, in no fixed order."""
    groups: dict[str, list[str]] = defaultdict(list)
    for row in feed.rows("location_group_stops", ("location_group_id", "stop_id"), where=("stop_id", stop_ids)):
        groups[row["location_group_id"]].append(row["stop_id"])
    if not groups:
        return
    # A row that names a group names no stop.
    for row in feed.rows("stop_times", ("trip_id", "stop_id"), _OPTIONAL, where=("stop_id", {""})):
        if row["trip_id"] in trip_ids:
            for stop_id in groups.get(row["location_group_id"], ()):
                yield _Call(stop_id, row["trip_id"], None, allows(row, "departure"), allows(row, "arrival"))


def _trip_ends(feed: Feed, trip_ids: set[str]) -> dict[str, tuple[int, int]]:
    """Return the first and the last stop_sequence of some trips."""
    ends: dict[str, tuple[int, int]] = {}
    if not trip_ids:
        return ends
    for row in feed.rows("stop_times", ("trip_id",), ("stop_sequence",), where=("trip_id", trip_ids)):
        sequence = _sequence(row)
        if sequence is not None:
            first, last = ends.get(row["trip_id"], (sequence, sequence))
            ends[row["trip_id"]] = min(first, sequence), max(last, sequence)
    return ends


def _sequence(row: Row) -> int | None:
    try:
        return row.integer("stop_sequence")
    except InputError:
        return None
