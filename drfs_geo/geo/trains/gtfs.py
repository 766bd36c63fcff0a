"""One station's trains on one service day, streamed from a GTFS feed."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from drfs_geo.errors import InputError
from drfs_geo.geo.site import Source, Train
from drfs_geo.geo.trains.calendar import Calendar, typical_weekday
from drfs_geo.geo.trains.calls import DAY_S, FeedTrip, StationCall, merge_repeats, read_calls
from drfs_geo.geo.trains.feed import Feed, open_feed
from drfs_geo.geo.trains.stations import RailStation, StopGroup, StopIndex
from drfs_geo.study import RAIL_ROUTE_TYPES, Limits
from drfs_geo.text import fold, suggestion

_MOST_LISTED = 30
_LINES_WIDTH = 240
_FEW_STATIONS = 100
_THIN_DAY = 0.75


@dataclass(frozen=True)
class DayTimetable:
    """A station's trains on one day in order of time, with the repeats that were left out and notes for the user."""

    station: RailStation
    date: dt.date | None
    trains: tuple[Train, ...]
    repeats: tuple[Train, ...]
    source: Source
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Served:
    """A station at which trains call.

    `trips` are its rail trips, and `totals` their number on each day. `other_trips` holds the ids of the trips that
    call there but are not known to be trains.
    """

    station: RailStation
    group: StopGroup
    trips: tuple[FeedTrip, ...]
    totals: dict[dt.date, int]
    other_trips: set[str]


def list_stations(
    feed: str | Path, text: str = "", *, route_types: Collection[int] | None = None, limit_gb: float | None = None
) -> list[RailStation]:
    """Return the stations with trains that match `text` by name or id, sorted by name."""
    with open_feed(Path(feed), limit_gb or Limits().feed_gb) as opened:
        stops = StopIndex(opened)
        trips = _rail_trips(opened, route_types or RAIL_ROUTE_TYPES)
        served, _ = _survey(opened, stops, stops.matching(text.strip(), anywhere=True), trips)
    return sorted((each.station for each in served), key=lambda station: (fold(station.name), station.id))


def read_timetable(
    feed: str | Path,
    station: str,
    *,
    date: dt.date | None = None,
    route_types: Collection[int] | None = None,
    previous_night: bool = False,
    limit_gb: float | None = None,
) -> DayTimetable:
    """Read the arrivals and departures at `station`, a name or an id, on `date` or else on a typical weekday.

    With `previous_night`, trains of the day before that call after midnight are included, at their time of day.
    """
    with open_feed(Path(feed), limit_gb or Limits().feed_gb) as opened:
        stops = StopIndex(opened)
        served, calendar = _find_station(opened, stops, station.strip(), route_types or RAIL_ROUTE_TYPES)
        day = date or typical_weekday(served.totals)
        calls, carried = _calls_on(day, opened, stops, served, calendar, previous_night)
        source = Source("timetable", opened.path.name, opened.sha256(), _span(served.totals), _publisher(opened))
        doubts = (*_doubts(served, day, stops), *_loose_ends(opened, served, calendar))
    trains, repeats = merge_repeats(calls + carried)
    if not trains:
        raise InputError(f"{feed}: {_label(served.station)} has no trains on {day}. {_other_days(served.totals, day)}")
    notes = tuple(_notes(served, day, trains, repeats, len(merge_repeats(carried)[0]), chosen=date is None))
    return DayTimetable(served.station, day, tuple(trains), tuple(repeats), source, notes, doubts)


def _rail_trips(feed: Feed, route_types: Collection[int]) -> dict[str, FeedTrip]:
    lines, types = {}, set()
    for row in feed.rows("routes", ("route_id", "route_type"), ("route_short_name", "route_long_name")):
        if (route_type := row.integer("route_type", -1)) in route_types:
            lines[row["route_id"]] = row["route_short_name"] or row["route_long_name"] or row["route_id"]
        types.add(route_type)
    if not types:
        raise InputError(f"{feed.files['routes']}: it lists no routes. Give a whole GTFS feed.")
    if not lines:
        found = ", ".join(str(kind) if kind >= 0 else "blank" for kind in sorted(types))
        raise InputError(
            f"{feed.files['routes']}: no route has a type that counts as a train. Its types are {found}; "
            "choose among them with --route-types."
        )
    rows = feed.rows("trips", ("route_id", "service_id", "trip_id"), ("trip_headsign",), where=("route_id", lines))
    listed = (FeedTrip(row["trip_id"], row["service_id"], lines[row["route_id"]], row["trip_headsign"]) for row in rows)
    trips = {trip.id: trip for trip in listed}
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for row in feed.rows("frequencies", columns, where=("trip_id", set(trips))):
        if (headway_s := row.integer("headway_secs")) <= 0:
            raise row.error("the headway must be above 0. Give the seconds between trains.", "headway_secs")
        trip = trips[row["trip_id"]]
        starts_s = range(row.clock_s("start_time"), row.clock_s("end_time"), headway_s)
        trips[trip.id] = replace(trip, starts_s=(*trip.starts_s, *starts_s))
    return trips


def _survey(
    feed: Feed, stops: StopIndex, groups: list[StopGroup], trips: dict[str, FeedTrip]
) -> tuple[list[_Served], Calendar]:
    """Find, in one pass over the stop times, which trains call at each of `groups`."""
    calling: dict[str, list[FeedTrip]] = {stop_id: [] for group in groups for stop_id in group.stop_ids}
    others: dict[str, set[str]] = {stop_id: set() for stop_id in calling}
    # Filter on whichever column lets fewer rows through.
    where = ("stop_id", set(calling)) if len(groups) <= _FEW_STATIONS else ("trip_id", set(trips))
    for row in feed.rows("stop_times", ("trip_id", "stop_id"), where=where) if groups else ():
        if (stop_id := row["stop_id"]) in calling:
            if trip := trips.get(row["trip_id"]):
                calling[stop_id].append(trip)
            else:
                others[stop_id].add(row["trip_id"])
    calendar = Calendar(feed, {trip.service_id for callers in calling.values() for trip in callers})
    served = []
    for group in groups:
        own = tuple({trip.id: trip for stop_id in sorted(group.stop_ids) for trip in calling[stop_id]}.values())
        per_service: Counter[str] = Counter()
        for trip in own:
            per_service[trip.service_id] += len(trip.starts_s) or 1
        if own and (totals := calendar.daily_totals(per_service)):
            roots = stops.roots(group)
            roots = [stop_id for stop_id in roots if calling[stop_id]] or roots  # Not the bus stop of the same name.
            station = RailStation("+".join(roots), group.name, *stops.position(roots), totals[typical_weekday(totals)])
            served.append(_Served(station, group, own, totals, set().union(*(others[s] for s in group.stop_ids))))
    return served, calendar


def _find_station(feed: Feed, stops: StopIndex, text: str, route_types: Collection[int]) -> tuple[_Served, Calendar]:
    by_id = stops.with_id(text)
    groups = [by_id] if by_id else stops.matching(text) if text else []
    look_up = f'`drfs-geo stations "{feed.path}"` lists the stations with trains.'
    if not groups:
        raise InputError(f"{feed.path}: there is no station {text!r}. {suggestion(text, stops.names())} {look_up}")
    served, calendar = _survey(feed, stops, groups, _rail_trips(feed, route_types))
    served = [each for each in served if stops.is_exactly(each.group, text)] or served
    if not served:
        raise InputError(
            f"{feed.path}: no train calls at {text!r} ({', '.join(group.name for group in groups[:3])}). {look_up} "
            "If its trains have another route type, such as 0 (tram) or 1 (metro), give it with --route-types."
        )
    if len(served) > 1:
        stations = sorted((each.station for each in served), key=lambda station: (-station.trains, station.id))
        listed = "".join(f"\n  {s.id}  {s.name}  ({s.trains} trains a weekday)" for s in stations[:_MOST_LISTED])
        listed += "\n  and quieter ones" if len(stations) > _MOST_LISTED else ""
        raise InputError(f"{feed.path}: {text!r} fits {len(stations)} stations. Give the id of one:{listed}")
    return served[0], calendar


def _calls_on(
    day: dt.date, feed: Feed, stops: StopIndex, served: _Served, calendar: Calendar, previous_night: bool
) -> tuple[list[StationCall], list[StationCall]]:
    """Return the calls of the service day, and those carried over from the night before."""
    today = calendar.services_on(day)
    if not today & {trip.service_id for trip in served.trips}:
        return [], []
    yesterday = calendar.services_on(day - dt.timedelta(days=1)) if previous_night else set()
    running = today | yesterday
    trips = {trip.id: trip for trip in served.trips if trip.service_id in running}
    calls, carried = [], []
    for call in read_calls(feed, trips, served.group.stop_ids, stops):
        service_id = trips[call.train.trip_id].service_id
        if service_id in today:
            calls.append(call)
        if service_id in yesterday and call.train.time_s >= DAY_S:
            carried.append(call.shifted(-DAY_S))
    return calls, carried


def _notes(
    served: _Served, day: dt.date, trains: list[Train], repeats: list[Train], carried: int, *, chosen: bool
) -> Iterator[str]:
    why = ", a typical weekday of the feed" if chosen else ""
    late = f", with {carried} from the night before" if carried else ""
    yield f"{_label(served.station)} on {day:%A} {day}{why}: {count_events(trains)}{late}."
    lines = sorted({train.line for train in trains})
    shown = max(1, sum(width <= _LINES_WIDTH for width in accumulate(len(line) + 2 for line in lines)))
    more = f" and {len(lines) - shown} more, which `drfs-geo trains` shows" if shown < len(lines) else ""
    yield f"Lines counted as trains: {'; '.join(lines[:shown])}{more}."
    if repeats:
        yield f"Merged repeated trains, which the feed lists more than once: {count_events(repeats)}."


def _doubts(served: _Served, day: dt.date, stops: StopIndex) -> Iterator[str]:
    if day.weekday() < 5 and served.totals.get(day, served.station.trains) < _THIN_DAY * served.station.trains:
        yield (
            f"Only {served.totals[day]} of the usual {served.station.trains} trains call on {day}. It may be a "
            f"holiday, or the feed may be incomplete then. A typical weekday is {typical_weekday(served.totals)}."
        )
    for whole in stops.matching(stops.name(min(served.group.stop_ids))):
        if whole.stop_ids > served.group.stop_ids:
            yield f"{served.station.id} is one of several stops of {whole.name}. To count them all, give that name."


def _loose_ends(feed: Feed, served: _Served, calendar: Calendar) -> Iterator[str]:
    """Warn of trips that are left out because their route, service or trip is missing from its table."""
    typed = {row["route_id"] for row in feed.rows("routes", ("route_id", "route_type")) if row["route_type"]}
    rows = feed.rows("trips", ("trip_id", "route_id"), where=("trip_id", served.other_trips))
    routes = {row["trip_id"]: row["route_id"] for row in rows}
    faults = {
        "a service_id that is in neither calendar file": [t.id for t in served.trips if calendar.lacks(t.service_id)],
        "a route_id that is not in routes.txt, or has no route_type": [t for t in routes if routes[t] not in typed],
        "a trip_id that is not in trips.txt": list(served.other_trips - routes.keys()),
    }
    for fault, trip_ids in faults.items():
        if trip_ids:
            yield f"Trips left out for {fault}: {len(trip_ids)}, such as {min(trip_ids)!r}. They may be trains."


def count_events(trains: Collection[Train]) -> str:
    """Return, for instance, "2 departures and 1 arrival"."""
    counts = Counter(train.event for train in trains)
    return " and ".join(f"{counts[event]} {event}{'s' * (counts[event] != 1)}" for event in ("departure", "arrival"))


def _other_days(totals: dict[dt.date, int], day: dt.date) -> str:
    nearest = sorted(sorted(totals.keys() - {day}, key=lambda other: abs(other - day))[:3])
    return (
        f"It has trains from {_span(totals)}; the nearest days are {', '.join(map(str, nearest))}. "
        f"Give one with --date, such as {typical_weekday(totals)}, a typical weekday."
    )


def _span(totals: dict[dt.date, int]) -> str:
    return f"{min(totals)} to {max(totals)}"


def _label(station: RailStation) -> str:
    return f"{station.name} ({station.id})"


def _publisher(feed: Feed) -> str:
    """Return whom the feed names as its publisher, or else its first few operators."""
    for table, column in (("feed_info", "feed_publisher_name"), ("agency", "agency_name")):
        if names := list(dict.fromkeys(row[column] for row in feed.rows(table, (), (column,)) if row[column])):
            return ", ".join(names[:3]) + (" and others" if len(names) > 3 else "")
    return ""
