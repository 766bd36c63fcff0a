"""Turn the trips that call at a station into its arrivals and departures."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from drfs_geo.errors import InputError
from drfs_geo.geo.site import Event, Train
from drfs_geo.geo.trains.clocks import DAY_S
from drfs_geo.geo.trains.feed import Feed, refusing
from drfs_geo.geo.trains.stations import StopIndex
from drfs_geo.geo.trains.trips import FeedTrip
from drfs_geo.tables import Row

_NOT_ALLOWED = 1  # Of pickup_type and drop_off_type; 2 and 3 mean on request.
_COLUMNS: dict[Event, tuple[str, str]] = {
    "arrival": ("arrival_time", "drop_off_type"),
    "departure": ("departure_time", "pickup_type"),
}


@dataclass(frozen=True)
class StationCall:
    """An arrival or a departure.

    `marks` identify the physical train: each pairs the stops that its passengers ride with either its line or its stop
    on the other side of the station. Two arrivals or departures at one time that share a mark are one train listed
    twice. A call with no marks is always a repeat, as when a trip lists the station twice in a row.
    """

    train: Train
    marks: tuple[object, ...]
    repeated_hour: int = 0

    def at(self, time_s: int, repeated_hour: int = 0) -> "StationCall":
        """Return the same call at another time. `repeated_hour` is 1 in the hour after the clocks go back."""
        return StationCall(replace(self.train, time_s=time_s), self.marks, repeated_hour)


def allows(row: Row, event: Event, *, strict: bool = False) -> bool:
    """Tell whether a stop time lets passengers alight, for an arrival, or board, for a departure.

    A flag that is no number is refused if `strict`, and otherwise bans nothing.
    """
    try:
        return row.integer(_COLUMNS[event][1], 0) != _NOT_ALLOWED
    except InputError:
        if strict:
            raise
        return True


def read_stop_times(feed: Feed, trip_ids: Collection[str], needed: set[str]) -> dict[str, list[Row]]:
    """Return whole trips, to see where each starts and ends. A broken row of a trip that is `needed` is refused."""
    by_trip: dict[str, list[Row]] = {trip_id: [] for trip_id in trip_ids}
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    optional = ("pickup_type", "drop_off_type", "shape_dist_traveled")
    where, on_broken = ("trip_id", by_trip), refusing("trip_id", needed)
    for row in feed.rows("stop_times", required, optional, where, on_broken) if by_trip else ():
        by_trip[row["trip_id"]].append(row)
    return by_trip


def calls_of(trip: FeedTrip, rows: list[Row], stop_ids: frozenset[str], stops: StopIndex) -> list[StationCall]:
    """Return a trip's calls at `stop_ids`, at the times that the feed writes."""
    distinct = {(row.integer("stop_sequence"), row["stop_id"]): row for row in rows}
    rows = [distinct[key] for key in sorted(distinct, key=lambda key: key[0])]
    calls = list(_written_calls(trip, rows, stop_ids, stops))
    if not trip.starts_s:
        return calls
    first_s = _time_s(rows, 0, "departure")
    starts_s = [start_s for period in trip.starts_s for start_s in period]
    return [call.at(call.train.time_s - first_s + start_s) for call in calls for start_s in starts_s]


def merge_repeats(calls: list[StationCall]) -> tuple[list[Train], list[Train]]:
    """Return the distinct trains in order of time, and the repeats that were left out."""
    trains: list[Train] = []
    repeats: list[Train] = []
    seen: set[object] = set()
    for call in sorted(calls, key=lambda call: call.train):
        keys = {(call.train.time_s, call.repeated_hour, call.train.event, mark) for mark in call.marks}
        (trains if keys and seen.isdisjoint(keys) else repeats).append(call.train)
        seen |= keys
    return trains, repeats


def _written_calls(
    trip: FeedTrip, rows: list[Row], stop_ids: frozenset[str], stops: StopIndex
) -> Iterator[StationCall]:
    headsign = trip.headsign or stops.name(rows[-1]["stop_id"])
    for here, group in groupby(range(len(rows)), lambda i: rows[i]["stop_id"] in stop_ids):
        if not here:
            continue
        stay = list(group)
        before, after = range(stay[0] - 1, -1, -1), range(stay[-1] + 1, len(rows))
        sides: tuple[tuple[Event, list[int], range, range], ...] = (
            ("arrival", [i for i in stay if i > 0], before, after),
            ("departure", [i for i in reversed(stay) if i < len(rows) - 1], after, before),
        )
        for event, positions, ridden, other_side in sides:
            # Trains of two lines may share their last few stops and the minute, so the stops alone prove nothing.
            route = tuple(stops.name(rows[i]["stop_id"]) for i in ridden)
            neighbour = [(rows[i]["stop_id"], rows[i]["departure_time"]) for i in other_side[:1]]
            marks = tuple((route, sign) for sign in (trip.route.line, *neighbour)) if route else ()
            for i in positions:
                if allows(rows[i], event, strict=True):
                    yield StationCall(Train(_time_s(rows, i, event), event, trip.route.line, headsign, trip.id), marks)
                    marks = ()


def _time_s(rows: list[Row], i: int, event: Event) -> int:
    """Return the time of a trip's `i`th stop, interpolating where the feed leaves it blank."""
    timed = [k for k, row in enumerate(rows) if row["arrival_time"] or row["departure_time"]]
    if i in timed:
        return _written_time_s(rows, i, event, timed[0])
    before, after = max((k for k in timed if k < i), default=None), min((k for k in timed if k > i), default=None)
    if before is None or after is None:
        raise rows[i].error("the first and the last stop of a trip need times. Fill them in.", _COLUMNS[event][0])
    marks = [float(k) for k in (before, i, after)]
    if all(rows[k]["shape_dist_traveled"] for k in (before, i, after)):
        along = [rows[k].number("shape_dist_traveled") for k in (before, i, after)]
        marks = along if along[0] <= along[1] < along[2] else marks
    left_s = _written_time_s(rows, before, "departure", timed[0])
    due_s = _written_time_s(rows, after, "arrival", timed[0])
    return left_s + round((due_s - left_s) * (marks[1] - marks[0]) / (marks[2] - marks[0]))


def _written_time_s(rows: list[Row], i: int, event: Event, first: int) -> int:
    def read(row: Row, column: str) -> int:
        return row.clock_s(next(name for name in (column, "arrival_time", "departure_time") if row[name]))

    time_s = read(rows[i], _COLUMNS[event][0])
    # Some feeds, and any spreadsheet, write 00:10 for the 24:10 of a trip that began before midnight.
    return time_s + DAY_S if time_s < read(rows[first], "arrival_time") - DAY_S // 2 else time_s
