"""The study that `drfs-geo init` writes."""

import datetime as dt
import json
import os
from collections.abc import Sequence
from pathlib import Path
from string import Template

from drfs_geo.study.place import Area, Station


def starter_text(
    folder: Path,
    *,
    title: str,
    station: Station,
    area: Area,
    trains: Path | str,
    is_feed: bool = True,
    is_position_guessed: bool = False,
    osm: Path | None = None,
    date: dt.date | None = None,
    route_types: Sequence[int] | None = None,
    encoding: str | None = None,
) -> str:
    """Return a commented study for a station, with paths written from `folder`."""
    guessed = "  # a GUESS, the middle of the box: put in the true position" if is_position_guessed else ""
    source = _quoted(trains if isinstance(trains, str) else _from_folder(trains, folder))
    no_roads = '# file = "roads.osm.pbf"  # without a file, roads are downloaded from Overpass'
    return Template(Path(__file__).with_name("starter.toml.in").read_text(encoding="utf-8")).substitute(
        title=_quoted(title),
        encoding=f"encoding = {_quoted(encoding)}\n" if encoding else "",
        station=_quoted(station.name),
        position="" if station.lat is None else f"lat = {station.lat}{guessed}\nlon = {station.lon}\n",
        area=_area(area),
        trains=f"{'gtfs' if is_feed else 'csv_file'} = {source}",
        date=f"date = {date}\n" if date else "",
        route_types=f"route_types = {list(route_types)}\n" if route_types else "",
        roads=f"file = {_quoted(_from_folder(osm, folder))}" if osm else no_roads,
    )


def _area(area: Area) -> str:
    if area.bbox is None:
        return f"radius_km = {area.radius_km}"
    sides = ", ".join(f"{side} = {degrees}" for side, degrees in area.bbox)
    return f"bbox = {{ {sides} }}"


def _quoted(text: str) -> str:
    # TOML's strings are JSON's, except that DEL must be escaped too.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _from_folder(file: Path, folder: Path) -> str:
    """Return a relative path where the two share a folder and so may move together, else the full one."""
    if file.parts[:2] != folder.parts[:2]:
        return file.as_posix()
    return Path(os.path.relpath(file, folder)).as_posix()
