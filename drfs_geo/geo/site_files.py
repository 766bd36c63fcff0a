"""A site as a folder of plain files.

`site.json` is written last and holds a hash of each other file, so a folder that was edited, or left half written,
is refused rather than misread.
"""

import csv
import datetime as dt
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import BaseModel, Field, ValidationError

from drfs_geo.errors import InputError
from drfs_geo.files import write_atomically
from drfs_geo.geo.homes.model import Coverage, Homes, LeftOut
from drfs_geo.geo.landscape.geojson import from_geojson, to_geojson
from drfs_geo.geo.landscape.model import Landscape, Town
from drfs_geo.geo.landscape.towns import main_towns
from drfs_geo.geo.roads.roadmap import RoadMap
from drfs_geo.geo.roads.turns.model import Turns
from drfs_geo.geo.site import DroppedPoint, Place, Site, Source, Train
from drfs_geo.json_text import parse_json
from drfs_geo.notices import Kind, kind_of, restored
from drfs_geo.text import spreadsheet_text

_VERSION = 1
_OPTIONAL = ("roads.npz", "turns.npz", "towns.csv", "landscape.geojson", "weights.csv", "left_out.csv")
_ROADS, _TURNS, _TOWNS, _LANDSCAPE, _WEIGHTS, _LEFT_OUT = _OPTIONAL
_MOST_SHRINKING = 300
_DAMAGE = (
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError, EOFError, NotImplementedError),
    *(csv.Error, zipfile.BadZipFile, zlib.error, shapely.errors.ShapelyError),
)
_TELLTALES: dict[str, Kind] = {
    "is not in the stored site": "stand_in",
    "Trains: ": "trains",
    "Roads: ": "roads",
    "Stops: ": "stops",
}
_REMEDY = "Restore the folder, or make it again with `drfs-geo site` or `drfs-geo run`."


def save_site(site: Site, folder: str | Path, *, roads: bool = True) -> None:
    """Write `site` into `folder`. With `roads=False` it holds figures and the main towns, and no shapes."""
    folder = Path(folder)
    files = {
        "stops.csv": _table(Place, site.places),
        "dropped.csv": _table(DroppedPoint, site.dropped),
        "trains.csv": _table(Train, site.trains, first={"time": [train.clock for train in site.trains]}),
        "distance_km.csv": _matrix(site.distance_km),
        "time_min.csv": _matrix(site.time_min),
    }
    if roads and site.roads is not None:
        files[_ROADS] = _arrays(site.roads)
        if site.roads.turns:
            files[_TURNS] = _arrays(site.roads.turns)
    files |= _landscape_files(site, whole=roads)
    if site.homes:
        files[_WEIGHTS] = _table(_Weight, [_Weight(*pair) for pair in site.homes.weights.items()])
    if roads and site.coverage and site.coverage.left_out:
        files[_LEFT_OUT] = _table(LeftOut, site.coverage.left_out)
    manifest = {
        "format": f"drfs-site/{_VERSION}",
        "station": site.station.name,
        "date": site.date and site.date.isoformat(),
        "travel": site.travel,
        "settings": dict(site.settings),
        "sources": [asdict(source) for source in site.sources],
        **_figures("homes", site.homes, but="weights"),
        **_figures("coverage", site.coverage, but="left_out"),
        "notes": site.notes,
        "note_kinds": list(map(kind_of, site.notes)),
        "warnings": site.warnings,
        "warning_kinds": list(map(kind_of, site.warnings)),
        "files": {name: _digest(name, content) for name, content in files.items()},
    }
    files["area.geojson"] = json.dumps(dict(site.area)).encode() + b"\n"
    for name, content in files.items():
        write_atomically(folder / name, content)
    write_atomically(folder / "site.json", json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")
    for name in set(_OPTIONAL) - files.keys():
        (folder / name).unlink(missing_ok=True)


def _landscape_files(site: Site, *, whole: bool) -> dict[str, bytes]:
    towns, shapes = site.landscape.towns, site.landscape.shapes
    if not whole:
        places = shapely.multipoints([(place.lon, place.lat) for place in site.places])
        towns, shapes = main_towns(towns, shapely.geometry.shape(site.area) if site.area else places.convex_hull), {}
    return ({_TOWNS: _table(Town, towns)} if towns else {}) | ({_LANDSCAPE: to_geojson(shapes)} if shapes else {})


def _figures(key: str, value: Homes | Coverage | None, *, but: str) -> dict[str, Any]:
    """Return the entry of site.json for a value, without the field that has a table of its own."""
    return {key: {name: part for name, part in vars(value).items() if name != but}} if value else {}


@dataclass(frozen=True)
class _Weight:
    id: str
    weight: float


class _Manifest(BaseModel):
    """What is read from site.json."""

    date: dt.date | None
    travel: Literal["roads", "straight"]
    settings: dict[str, Any]
    sources: tuple[Source, ...]
    homes: Homes | None = None
    coverage: Coverage | None = None
    notes: list[str]
    note_kinds: list[str] | None = None
    warnings: list[str]
    warning_kinds: list[str] | None = None
    files: dict[Annotated[str, Field(pattern=r"^\w[\w.-]*$")], str]


def load_site(folder: str | Path) -> Site:
    """Read a site that `save_site` wrote."""
    folder = Path(folder)
    try:
        manifest = _read_manifest(folder / "site.json")
        files = {name: _read_unchanged(folder / name, digest) for name, digest in manifest.files.items()}
        return Site(
            places=_rows(Place, files["stops.csv"]),
            distance_km=np.loadtxt(_lines(files["distance_km.csv"]), delimiter=",", ndmin=2),
            time_min=np.loadtxt(_lines(files["time_min.csv"]), delimiter=",", ndmin=2),
            trains=_rows(Train, files["trains.csv"]),
            date=manifest.date,
            area=_read_area(folder / "area.geojson"),
            travel=manifest.travel,
            dropped=_rows(DroppedPoint, files["dropped.csv"]),
            roads=_read_roads(files) if _ROADS in files else None,
            sources=manifest.sources,
            notes=restored(manifest.notes, manifest.note_kinds, _TELLTALES),
            warnings=restored(manifest.warnings, manifest.warning_kinds, _TELLTALES),
            settings=manifest.settings,
            landscape=_read_landscape(files, folder),
            homes=manifest.homes and _read_homes(manifest.homes, files[_WEIGHTS]),
            coverage=manifest.coverage and _read_coverage(manifest.coverage, files.get(_LEFT_OUT, b"")),
        )
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.filename}: cannot read this part of a site ({error.strerror}). {_REMEDY}") from error
    except _DAMAGE as error:
        raise InputError(f"{folder}: the stored site is damaged ({error!r:.200}). {_REMEDY}") from error


def _read_json(path: Path) -> dict[str, Any]:
    text = _lines(path.read_bytes()).read()
    try:
        return parse_json(text, str(path))
    except InputError as error:
        raise InputError(f"{error} The stored site is damaged. {_REMEDY}") from None


def _read_manifest(path: Path) -> _Manifest:
    data = _read_json(path)
    _check_version(data["format"], path)
    try:
        return _Manifest.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}, {place}: the stored site is damaged ({first['msg']}). {_REMEDY}") from None


def _read_area(path: Path) -> dict[str, Any]:
    """Read the one file without a hash, which must still be a shape. A site made in Python may have none."""
    if area := _read_json(path):
        with np.errstate(invalid="ignore"):
            points = shapely.get_coordinates(shapely.geometry.shape(area))
        if not (len(points) and (np.abs(points) <= (360, 90)).all()):
            raise InputError(f"{path}: this is not an area in degrees. {_REMEDY}")
    return area


def _read_landscape(files: dict[str, bytes], folder: Path) -> Landscape:
    towns = _rows(Town, files.get(_TOWNS, b""))
    if not all(abs(town.lat) <= 90 and abs(town.lon) <= 180 and town.name for town in towns):
        raise ValueError(f"a town in {_TOWNS} lacks a name or a position in degrees")
    return Landscape(towns, from_geojson(_read_json(folder / _LANDSCAPE)) if _LANDSCAPE in files else {})


def _read_homes(homes: Homes, table: bytes) -> Homes:
    weights = {row.id: row.weight for row in _rows(_Weight, table)}
    if not all(0 <= weight < np.inf for weight in weights.values()):
        raise ValueError(f"a weight in {_WEIGHTS} is not a number from 0 up")
    return replace(homes, weights=weights)


def _read_coverage(coverage: Coverage, table: bytes) -> Coverage:
    left_out = _rows(LeftOut, table)
    are_shares = 0 <= coverage.share <= 1 and 0 <= coverage.mapped_share <= 1
    if not (are_shares and all(abs(at.lat) <= 90 and abs(at.lon) <= 180 for at in left_out)):
        raise ValueError(f"the coverage is not a share, or a row of {_LEFT_OUT} has no position in degrees")
    if not all(0 < at.share <= 1 for at in left_out):
        raise ValueError(f"a row of {_LEFT_OUT} has no share")
    return replace(coverage, left_out=left_out)


def _read_roads(files: dict[str, bytes]) -> RoadMap:
    turns = Turns(**_read_arrays(_TURNS, files[_TURNS])) if _TURNS in files else None
    return RoadMap(**_read_arrays(_ROADS, files[_ROADS]), turns=turns)


def _read_arrays(name: str, content: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_SHRINKING * len(content):
            raise ValueError(f"{name} unpacks to far more than roads do")
    return dict(np.load(io.BytesIO(content)))


def _check_version(label: str, path: Path) -> None:
    kind, _, version = label.partition("/")
    if kind != "drfs-site":
        raise InputError(f"{path}: its format is {label!r}, not a site. {_REMEDY}")
    if int(version) > _VERSION:
        raise InputError(f"{path}: format {label} was written by a newer drfs-geo. Upgrade drfs-geo to read it.")


def _read_unchanged(path: Path, digest: str) -> bytes:
    content = path.read_bytes()
    if _digest(path.name, content) != digest:
        raise InputError(f"{path}: the file has changed since the site was saved. {_REMEDY}")
    return content


def _digest(name: str, content: bytes) -> str:
    """Hash a file, overlooking the line ends and byte-order mark that git or an editor may give a table.

    Released readers hash all but the roads as text, so the turns must be too. Their zip has checksums of its own.
    """
    return hashlib.sha256(content if name == _ROADS else _lines(content).read().encode()).hexdigest()


def _lines(content: bytes) -> io.StringIO:
    return io.StringIO(content.decode("utf-8-sig", errors="replace"), newline=None)


def _table(kind: type, rows: Sequence[Any], first: dict[str, list[str]] | None = None) -> bytes:
    columns = (first or {}) | {field.name: [_cell(getattr(row, field.name)) for row in rows] for field in fields(kind)}
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    """Guard text against spreadsheets with a quote, which `_rows` takes off; so a quote of its own is doubled."""
    if not isinstance(value, str):
        return value
    return f"'{value}" if value.startswith("'") else spreadsheet_text(value)


def _rows(kind: type, content: bytes) -> tuple[Any, ...]:
    def value(text: str, wanted: Any) -> Any:
        return wanted(text) if wanted in (int, float) else text.removeprefix("'")

    records = csv.DictReader(_lines(content))
    return tuple(kind(*(value(record[field.name], field.type) for field in fields(kind))) for record in records)


def _matrix(matrix: NDArray[np.float64]) -> bytes:
    return "".join(",".join(map(repr, row.tolist())) + "\n" for row in matrix).encode()


def _arrays(value: RoadMap | Turns) -> bytes:
    packed = io.BytesIO()
    names = [field.name for field in fields(value) if field.name not in ("tags", "turns")]
    np.savez_compressed(packed, **{name: getattr(value, name) for name in names})
    return packed.getvalue()
