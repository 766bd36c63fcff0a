"""The commands that look into a GTFS feed: `stations` and `trains`."""

import csv
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from drfs_geo.cli import options
from drfs_geo.cli.terminal import printable, progress, tell
from drfs_geo.errors import InputError
from drfs_geo.text import spreadsheet_text, user_path

Feed = Annotated[str, typer.Argument(metavar="GTFS", help="A GTFS zip or folder, or the web address of a zip.")]


def stations(
    gtfs: Feed,
    text: Annotated[str, typer.Argument(metavar="[TEXT]", help="Part of the name or id.", show_default=False)] = "",
    route_types: options.RouteTypes = None,
    encoding: options.Encoding = None,
) -> None:
    """List a feed's railway stations as CSV."""
    from drfs_geo.geo.trains.gtfs import list_stations

    types, codec = options.read_route_types(route_types), options.read_encoding(encoding)
    found = list_stations(local_feed(gtfs), text, route_types=types, encoding=codec)
    if not found:
        problem = f"no station with trains matches {text!r}. Try fewer letters, or" if text else "it has no trains. Try"
        raise InputError(f"{gtfs}: {problem} other --route-types.")
    _print_csv(
        ("id", "name", "lat", "lon", "trains"),
        ((station.id, station.name, station.lat, station.lon, station.trains) for station in found),
    )


def trains(
    gtfs: Feed,
    station: options.Station,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    previous_night: Annotated[
        bool, typer.Option("--previous-night", help="Add earlier days' trains that call after midnight.")
    ] = False,
    encoding: options.Encoding = None,
) -> None:
    """Print a station's trains on one day as CSV.

    Without --date, a typical weekday is chosen.
    """
    from drfs_geo.geo.trains.gtfs import read_timetable

    day, types, codec = options.read_date(date), options.read_route_types(route_types), options.read_encoding(encoding)
    timetable = read_timetable(
        local_feed(gtfs), station, date=day, route_types=types, previous_night=previous_night, encoding=codec
    )
    tell(timetable.notes, timetable.warnings)
    _print_csv(
        ("time", "event", "line", "headsign", "trip_id"),
        ((train.clock, train.event, train.line, train.headsign, train.trip_id) for train in timetable.trains),
    )


def local_feed(gtfs: str) -> Path:
    """Return a feed's path, after downloading it if it is a web address."""
    from drfs_geo.study import is_url

    if not is_url(gtfs):
        options.existing(gtfs, "GTFS feed")
        return user_path(gtfs)

    from drfs_geo.geo.download.sources import fetch_feed

    with progress() as meter:
        return fetch_feed(gtfs, on_download=meter.download).path


def _print_csv(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(
        [spreadsheet_text(printable(cell)) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
