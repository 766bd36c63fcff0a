"""One station's trains on one service day, streamed from a GTFS feed."""

import datetime as dt
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.geo.site import Source, Train
from drfs_geo.geo.trains.calls import merge_repeats
from drfs_geo.geo.trains.day import DayCalls, calls_on, station_zone, zone_doubts
from drfs_geo.geo.trains.feed import Feed
from drfs_geo.geo.trains.packing import open_feed
from drfs_geo.geo.trains.stations import RailStation, StopIndex
from drfs_geo.geo.trains.survey import Served, Survey, find_station
from drfs_geo.geo.trains.trips import read_routes
from drfs_geo.study import RAIL_ROUTE_TYPES, Limits
from drfs_geo.text import fold

_LINES_WIDTH = 240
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
    feed: Path | None = None


def list_stations(
    feed: str | Path,
    text: str = "",
    *,
    route_types: Collection[int] | None = None,
    limit_gb: float | None = None,
    encoding: str | None = None,
) -> list[RailStation]:
    """Return the stations with trains that match `text` by name or id, sorted by name."""
    text, route_types = text.strip(), route_types or RAIL_ROUTE_TYPES
    with open_with_trains(feed, text, route_types, limit_gb, encoding) as opened:
        stops = StopIndex(opened)
        if not (matches := stops.matching(text, anywhere=True)):
            return []
        survey = Survey(opened, stops, matches, route_types)
    for warning in opened.warnings():
        warnings.warn(warning, DataWarning, stacklevel=2)
    served = filter(None, (survey.served(roots) for roots in survey.stations() if matches.intersection(roots)))
    return sorted((each.station for each in served), key=lambda station: (fold(station.name), station.id))


def read_timetable(
    feed: str | Path,
    station: str,
    *,
    date: dt.date | None = None,
    route_types: Collection[int] | None = None,
    previous_night: bool = False,
    limit_gb: float | None = None,
    encoding: str | None = None,
) -> DayTimetable:
    """Read the arrivals and departures at `station`, a name or an id, on `date` or else on a typical weekday.

    With `previous_night`, trains of earlier days that call after midnight are included, at their time of day.
    """
    station, route_types = station.strip(), route_types or RAIL_ROUTE_TYPES
    with open_with_trains(feed, station, route_types, limit_gb, encoding) as opened:
        served, survey = find_station(opened, station, route_types)
        day = date or served.typical_day
        calls = calls_on(day, survey, served, previous_night=previous_night)
        if date is None and not calls.own and day > dt.date.min:
            # By the station's clocks they call the evening before.
            day -= dt.timedelta(days=1)
            calls = calls_on(day, survey, served, previous_night=previous_night)
        source = Source("timetable", opened.path.name, opened.sha256(), _span(served), survey.about.publisher)
        doubts = (*_doubts(survey, served, day), *opened.warnings())
    trains, repeats = merge_repeats(calls.own + calls.carried)
    if not trains:
        raise InputError(f"{feed}: {served.label} has no trains on {day}. {_other_days(served, day)}")
    why = "" if date else ", a typical weekday of the feed"
    late = f", with {len(merge_repeats(calls.carried)[0])} from the night before" if calls.carried else ""
    headline = f"{served.label} on {day:%A} {day}{why}: {count_events(trains)}{late}."
    notes = (headline, *_notes(survey, served, calls, trains, repeats))
    return DayTimetable(served.station, day, tuple(trains), tuple(repeats), source, notes, doubts, Path(feed))


@contextmanager
def open_with_trains(
    path: str | Path, station: str, route_types: Collection[int], limit_gb: float | None, encoding: str | None
) -> Iterator[Feed]:
    """Open a feed, or of several in one zip the one that has trains and the station."""

    def has_the_trains(feed: Feed) -> bool:
        feed = replace(feed, encoding=encoding)
        if not any(route.type in route_types for route in read_routes(feed, route_types).values()):
            return False
        stops = StopIndex(feed)
        return bool(stops.with_id(station) or stops.matching(station, anywhere=True))

    with open_feed(Path(path), limit_gb or Limits().feed_gb, has_the_trains) as feed:
        yield replace(feed, encoding=encoding)


def _notes(survey: Survey, served: Served, calls: DayCalls, trains: list[Train], repeats: list[Train]) -> Iterator[str]:
    if survey.feed.part:
        yield f"They come from {survey.feed.part}, inside {survey.feed.path.name}."
    if calls.converted:
        zone = station_zone(survey, served) or survey.about.zone_of(served.trips[0].route.agency_id)
        yield (
            f"Times are those of the station's clocks ({zone}). For a time zone or a change of the clocks, "
            f"{calls.converted} of them differ from what the feed writes."
        )
    lines = sorted({train.line for train in trains})
    shown = max(1, sum(width <= _LINES_WIDTH for width in accumulate(len(line) + 2 for line in lines)))
    more = f" and {len(lines) - shown} more, which `drfs-geo trains` shows" if shown < len(lines) else ""
    yield f"Lines counted as trains: {'; '.join(lines[:shown])}{more}."
    if repeats:
        yield f"Merged repeated trains, which the feed lists more than once: {count_events(repeats)}."


def _doubts(survey: Survey, served: Served, day: dt.date) -> Iterator[str]:
    about, usual = survey.about, served.station.trains
    if not about.vouches_for(day):
        limit = f"from {about.first_day}" if day < about.first_day else f"until {about.last_day}"
        yield f"The feed calls itself complete only {limit} (feed_info.txt), so trains may be missing on {day}."
    if day.weekday() < 5 and served.totals.get(day, usual) < _THIN_DAY * usual:
        yield (
            f"Only {served.totals[day]} of the usual {usual} trains call on {day}. It may be a "
            f"holiday, or the feed may be incomplete then. A typical weekday is {served.typical_day}."
        )
    if served.station.lat is None:
        yield (
            f"The feed has no position for {served.label}, so the study's station.lat and station.lon must give it. "
            f"See {survey.feed.briefly(str(survey.stops.why_no_position(served.roots[0])))}"
        )
    yield from survey.left_out(served)
    yield from survey.unplaced(served)
    yield from survey.loose_ends(served)
    yield from zone_doubts(survey, served)


def count_events(trains: Collection[Train]) -> str:
    """Return, for instance, "2 departures and 1 arrival"."""
    counts = Counter(train.event for train in trains)
    return " and ".join(f"{counts[event]} {event}{'s' * (counts[event] != 1)}" for event in ("departure", "arrival"))


def _other_days(served: Served, day: dt.date) -> str:
    nearest = sorted(sorted(served.totals.keys() - {day}, key=lambda other: abs(other - day))[:3])
    return (
        f"It has trains from {_span(served)}; the nearest days are {', '.join(map(str, nearest))}. "
        f"Give one with --date, such as {served.typical_day}, a typical weekday."
    )


def _span(served: Served) -> str:
    return f"{min(served.totals)} to {max(served.totals)}"
