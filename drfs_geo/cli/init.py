"""The `init` command, which writes a first study for a station."""

import os
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drfs_geo.cli import options
from drfs_geo.cli.feeds import local_feed
from drfs_geo.cli.terminal import tell
from drfs_geo.errors import InputError
from drfs_geo.text import parse_number, user_path

if TYPE_CHECKING:
    from drfs_geo.study import BBox


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for study.toml, made if need be.")],
    bbox: Annotated[
        str, typer.Option(metavar="W,S,E,N", help="The service area: west, south, east, north in degrees.")
    ],
    station: options.Station,
    gtfs: Annotated[str, typer.Option(metavar="FILE_OR_URL", help="A GTFS zip or folder, or a zip's web address.")],
    osm: options.Osm = None,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    encoding: options.Encoding = None,
) -> None:
    """Start a study for your own station.

    Without --osm, `run` downloads the roads. Without --date, a typical weekday is chosen. Nothing is overwritten.
    """
    from drfs_geo.geo.build import check_study
    from drfs_geo.geo.trains.gtfs import read_timetable
    from drfs_geo.study import is_url
    from drfs_geo.study.load import STUDY_FILE, parse_study
    from drfs_geo.study.starter import starter_text

    file = user_path(folder) / STUDY_FILE
    if os.path.lexists(file):
        raise InputError(f"{file} exists already, and was left as it is. Edit it, or choose another folder.")
    options.check_writable(file, "DIR")
    box, day, types = _read_bbox(bbox), options.read_date(date), options.read_route_types(route_types)
    codec = options.read_encoding(encoding)
    roads = options.existing(osm, "--osm") if osm else None
    feed = local_feed(gtfs)

    timetable = read_timetable(feed, station, date=day, route_types=types, encoding=codec)
    tell(timetable.notes, timetable.warnings)
    text = starter_text(
        file.parent.resolve(),
        title=timetable.station.name,
        station=station,
        bbox=box,
        gtfs=gtfs if is_url(gtfs) else feed.resolve(),
        osm=roads,
        date=timetable.date,
        route_types=types,
        encoding=codec,
    )
    study = parse_study(text, file.resolve())
    with options.standing_for(study, {"area": "--bbox", "area.bbox": "--bbox", "stops": "--bbox", "service": "--date"}):
        # Without a position, which the user was just told to add, the area cannot be checked yet.
        if timetable.station.lat is not None:
            check_study(study, timetable)
    _create(file, text)
    print(f"Wrote {file}. Its demand and prices are assumptions: put in your own, then")
    print(f"  drfs-geo run {shlex.quote(str(folder))}")


def _read_bbox(text: str) -> "BBox":
    from pydantic import ValidationError

    from drfs_geo.study import BBox
    from drfs_geo.study.messages import explain

    bare = text.strip("[]() ")
    # Where semicolons or spaces part the numbers, commas may be decimal ones.
    splits = (re.split(separator, bare) for separator in (r"\s*,\s*", r"\s*;\s*", r",?\s+"))
    parts = next((parts for parts in splits if len(parts) == 4), None)
    if parts is None:
        raise InputError(
            f"--bbox: {text!r} is not four numbers. Write west,south,east,north like 9.13,45.44,9.22,45.50."
        )
    with options.reading("--bbox"):
        sides = dict(zip(BBox.model_fields, (parse_number(part.replace(",", ".")) for part in parts), strict=True))
    try:
        return BBox(**sides)
    except ValidationError as error:
        raise InputError(f"{explain(error, BBox, sides, '--bbox')} The order is west,south,east,north.") from None


def _create(file: Path, text: str) -> None:
    """Write a new file whole, or not at all. It fails if another has appeared in the meantime."""
    file.parent.mkdir(parents=True, exist_ok=True)
    file.touch(exist_ok=False)
    try:
        file.write_text(text, encoding="utf-8")
    except BaseException:
        file.unlink()
        raise
