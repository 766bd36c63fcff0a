"""A study's trains, from whichever source it names: a GTFS feed, a data set, or a timetable CSV."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from drfs_geo.errors import InputError
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.download.sources import fetch_feed
from drfs_geo.geo.site import Event, Source, Train
from drfs_geo.geo.trains.feed import file_sha256
from drfs_geo.geo.trains.gtfs import DayTimetable, count_events, read_timetable
from drfs_geo.geo.trains.stations import RailStation
from drfs_geo.study import Station, Study
from drfs_geo.tables import Row, Table, read_table
from drfs_geo.text import fold

_EVENTS: dict[Event, tuple[str, ...]] = {
    "arrival": ("arrival", "arrivals", "arrives", "arr", "ankunft", "arrivee", "arrivo"),
    "departure": ("departure", "departures", "departs", "dep", "abfahrt", "depart", "partenza"),
}
_ALIASES = {
    "event": ("type",),
    "arrival": ("arrival_time", *_EVENTS["arrival"]),
    "departure": ("departure_time", *_EVENTS["departure"]),
    "line": ("route",),
    "headsign": ("destination",),
    "trip_id": ("train",),
}


def study_timetable(study: Study, client: Client) -> DayTimetable:
    """Read the trains that a study names, downloading its feed if need be."""
    settings = study.timetable
    if settings.csv_file:
        timetable = read_timetable_csv(settings.csv_file, study.station, date=settings.date, encoding=study.encoding)
    else:
        address = settings.gtfs or f"{settings.dataset_api_url.rstrip('/')}/{settings.dataset}/"
        feed = fetch_feed(address, client=client, dataset=not settings.gtfs)
        timetable = read_timetable(
            feed.path,
            study.station.name,
            date=settings.date,
            route_types=settings.route_types,
            previous_night=True,
            limit_gb=study.limits.feed_gb,
            encoding=study.encoding,
        )
        if feed.date:
            source = replace(timetable.source, name=feed.name, date=f"{timetable.source.date}, fetched {feed.date}")
            timetable = replace(timetable, source=source)
    return replace(timetable, source=replace(timetable.source, credit=settings.credit or timetable.source.credit))


def read_timetable_csv(path: Path, station: Station, *, date: dt.date | None, encoding: str | None) -> DayTimetable:
    """Read rows of `time` and `event`, or of an `arrival` and a `departure` time, either of which may be blank."""
    table = read_table(path, (), ("time", "date", *_ALIASES), aliases=_ALIASES, encoding=encoding)
    if "time" in table.columns or not table.columns.keys() & _EVENTS.keys():
        table = read_table(path, ("time", "event"), ("date", *_ALIASES), aliases=_ALIASES, encoding=encoding)
    rows, date = _rows_of_one_day(table, date)
    trains: list[Train] = []
    repeats: list[Train] = []
    for train in sorted(train for row in rows for train in _trains_in(row)):
        # Without ids, two rows with one time may well be trains in opposite directions.
        (repeats if train.trip_id and trains[-1:] == [train] else trains).append(train)
    if not trains:
        raise InputError(f"{path}: it holds no trains. Add a row for each arrival and each departure.")
    notes = [f"{station.name}, from {path.name}: {count_events(trains)}."]
    notes += [f"Merged repeated trains, which are listed more than once: {count_events(repeats)}."] if repeats else []
    found = RailStation("station", station.name, station.lat, station.lon, len(trains))
    source = Source("timetable", path.name, file_sha256(path))
    return DayTimetable(found, date, tuple(trains), tuple(repeats), source, tuple(notes))


def _rows_of_one_day(table: Table, wanted: dt.date | None) -> tuple[list[Row], dt.date | None]:
    rows = list(table)
    if not any(row["date"] or _stamped_date(row) for row in rows):
        return rows, wanted
    dates = sorted({_date(row) for row in rows})
    day = wanted or dates[0]
    if day not in dates or (wanted is None and len(dates) > 1):
        raise InputError(
            f"{table.source}: it has trains from {dates[0]} to {dates[-1]}. Give one of its days (--date)."
        )
    return [row for row in rows if _date(row) == day], day


def _date(row: Row) -> dt.date:
    """Return a row's day: that of the column `date`, or else the one that stands before its time."""
    return (None if row["date"] else _stamped_date(row)) or row.date("date")


def _stamped_date(row: Row) -> dt.date | None:
    columns = ("time",) if "time" in row.table.columns else _EVENTS
    return next((row.timestamp(column)[0] for column in columns if row[column].strip("-\u2013")), None)


def _clock_s(row: Row, column: str) -> int:
    date, clock_s, offset_s = row.timestamp(column)
    if offset_s == 0:
        raise row.error("this time is in UTC. Give it as the station's clock shows it.", column)
    return clock_s + (86400 * max((date - _date(row)).days, 0) if date else 0)


def _trains_in(row: Row) -> Iterator[Train]:
    if "time" in row.table.columns:
        word = fold(row["event"]).rstrip(".")
        times = {event: "time" for event, spellings in _EVENTS.items() if word in spellings}
        if not times:
            raise row.error(f"{row['event']!r} must be arrival or departure.", "event")
    else:
        times = {event: event for event in _EVENTS if row[event].strip("-\u2013")}
    for event, column in times.items():
        yield Train(_clock_s(row, column), event, row.name("line"), row.name("headsign"), row["trip_id"])
