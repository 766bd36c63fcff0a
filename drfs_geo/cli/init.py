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
    from drfs_geo.study import Area, BBox, Station

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_LARGEST_RADIUS_KM = 200  # Past the widest area that any limit allows, so most likely metres.


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for study.toml, made if need be.")],
    station: Annotated[str, typer.Option(metavar="NAME_OR_ID", help="The station's name, or its stop id in the feed.")],
    radius_km: Annotated[
        str | None, typer.Option(metavar="R", help="The service area: a circle round the station.")
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Or a box: west, south, east, north in degrees.")
    ] = None,
    gtfs: Annotated[
        str | None,
        typer.Option(metavar="FILE_OR_URL", help="The trains: a GTFS zip or folder, or a zip's web address."),
    ] = None,
    timetable: Annotated[
        str | None, typer.Option(metavar="FILE", help="Or a CSV or workbook with the columns time and event.")
    ] = None,
    lat: Annotated[
        str | None, typer.Option(metavar="DEGREES", help="The station's latitude, where no feed gives it.")
    ] = None,
    lon: Annotated[str | None, typer.Option(metavar="DEGREES", help="The station's longitude, with --lat.")] = None,
    osm: options.Osm = None,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    encoding: options.Encoding = None,
) -> None:
    """Start a study for your own station.

    Give its area with --radius-km or --bbox, and its trains with --gtfs or --timetable.

    Without --osm, `run` downloads the roads. Without --date, a typical weekday is chosen. Nothing is overwritten.
    """
    from drfs_geo.geo.build import check_study
    from drfs_geo.geo.trains.gtfs import read_timetable
    from drfs_geo.geo.trains.timetable import read_timetable_csv
    from drfs_geo.study import is_url
    from drfs_geo.study.load import STUDY_FILE, parse_study
    from drfs_geo.study.starter import starter_text

    file = user_path(folder) / STUDY_FILE
    if os.path.lexists(file):
        raise InputError(f"{file} exists already, and was left as it is. Edit it, or choose another folder.")
    options.check_writable(file, "DIR")
    area, place = _read_area(radius_km, bbox), _read_station(station, lat, lon)
    day, types, codec = options.read_date(date), options.read_route_types(route_types), options.read_encoding(encoding)
    roads = options.existing(osm, "--osm") if osm else None
    source, is_feed = _source_of_trains(gtfs, timetable)

    is_position_guessed = not is_feed and place.lat is None
    if is_feed:
        path = local_feed(source)
        trains = read_timetable(path, station, date=day, route_types=types, encoding=codec)
    else:
        if types:
            raise InputError("--route-types: a timetable CSV has none. Leave it out.")
        path = options.existing(source, "--timetable")
        place = _in_the_middle(place, area) if is_position_guessed else place
        trains = read_timetable_csv(path, place, date=day, encoding=codec)
    text = starter_text(
        file.parent.resolve(),
        title=trains.station.name,
        station=place,
        is_position_guessed=is_position_guessed,
        area=area,
        trains=source if is_url(source) else path.resolve(),
        is_feed=is_feed,
        osm=roads,
        date=trains.date,
        route_types=types,
        encoding=codec,
    )
    study = parse_study(text, file.resolve())
    tell(trains.notes, trains.warnings)
    blamed = dict.fromkeys(("area", "area.bbox", "stops"), "--bbox" if area.bbox else "--radius-km")
    blamed |= {"station": "--lat and --lon", "service": "--date" if is_feed else "--timetable"}
    with options.standing_for(study, blamed):
        # Without a position, which the user was just told to add, the area cannot be checked yet.
        if trains.station.lat is not None or place.lat is not None:
            check_study(study, trains)
    _create(file, text)
    if is_position_guessed:
        tell([], [f"The station is put in the middle of the box, at {_position(place)}. Correct it in {file}."])
    elif not is_feed:
        tell([f"The station is at {_position(place)}."], [])
    print(f"Wrote {file}. Its demand and prices are assumptions: put in your own, then")
    print(f"  drfs-geo run {shlex.quote(str(folder))}")


def _source_of_trains(gtfs: str | None, timetable: str | None) -> tuple[str, bool]:
    """Return the path or address of the trains, and whether it is a feed. Its kind counts for more than its option."""
    from drfs_geo.study import is_url

    source = gtfs or timetable
    if not source or (gtfs and timetable):
        raise InputError("Give the trains in one way: a feed with --gtfs, or a CSV of times with --timetable.")
    suffix = Path(source.strip()).suffix.lower()
    if not is_url(source):
        return source, suffix not in _TABLE_SUFFIXES if gtfs else suffix == ".zip" or user_path(source).is_dir()
    if timetable:
        raise InputError("--timetable: this takes a file. Download it, or give a feed's web address with --gtfs.")
    return source, True


def _read_station(name: str, lat: str | None, lon: str | None) -> "Station":
    from drfs_geo.study import Station

    if not name.strip():
        raise InputError("--station: it is empty. Give the station's name.")
    if (lat is None) != (lon is None):
        raise InputError("Give --lat and --lon together, as in --lat 45.4684 --lon 9.1756.")
    if lat is None or lon is None:
        return Station(name=name)
    return Station(name=name, lat=_read_degrees(lat, "--lat", 90), lon=_read_degrees(lon, "--lon", 180))


def _read_degrees(text: str, option: str, most: int) -> float:
    with options.reading(option):
        # A pair that is copied from a web map leaves a comma after its first number.
        degrees = parse_number(text.strip(",° ").replace(",", "."))
    if abs(degrees) > most:
        raise InputError(f"{option}: {text} is not between -{most} and {most} degrees. Are --lat and --lon swapped?")
    return degrees


def _in_the_middle(station: "Station", area: "Area") -> "Station":
    if (box := area.bbox) is None:
        raise InputError("A timetable CSV does not say where the station is. Give its position with --lat and --lon.")
    middle = {"lat": round((box.south + box.north) / 2, 6), "lon": round((box.west + box.east) / 2, 6)}
    return station.model_copy(update=middle)


def _position(station: "Station") -> str:
    """Return a position in words in which swapped numbers or a lost sign stand out."""
    lat, lon = station.lat or 0.0, station.lon or 0.0
    return f"{abs(lat):.4f}° {'south' if lat < 0 else 'north'}, {abs(lon):.4f}° {'west' if lon < 0 else 'east'}"


def _read_area(radius_km: str | None, bbox: str | None) -> "Area":
    from drfs_geo.study import Area

    if bbox is not None and radius_km is None:
        return Area(bbox=_read_bbox(bbox))
    if bbox is not None or radius_km is None:
        raise InputError("Give the service area in one way: --radius-km 5, or --bbox west,south,east,north.")
    with options.reading("--radius-km"):
        km = parse_number(radius_km.lower().strip().removesuffix("km"))
    if not 0 < km <= _LARGEST_RADIUS_KM:
        raise InputError(f"--radius-km: {radius_km} is no radius of a service area. Give it in km, such as 5.")
    return Area(radius_km=km)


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
