"""Find the data sets in a file: the file itself, or those anywhere in a zip."""

import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple

from drfs_geo.errors import InputError
from drfs_geo.text import Source, reading

Kind = Literal["vector", "raster", "table"]

# A zip often holds its data in several forms, and a description besides. The earlier a group, the likelier it is meant.
_GROUPS: tuple[tuple[Kind, tuple[str, ...]], ...] = (
    ("vector", (".shp",)),
    ("vector", (".gpkg", ".geojson", ".fgb", ".gdb", ".tab", ".mif")),
    ("raster", (".tif", ".tiff", ".asc")),
    ("table", (".csv", ".tsv")),
    ("vector", (".json", ".kml", ".gml")),
    ("table", (".xlsx", ".xlsm", ".xls", ".ods", ".txt", ".xyz", ".dat")),
)
_RANKS = {suffix: rank for rank, (_, suffixes) in enumerate(_GROUPS) for suffix in suffixes}
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ASCII_GRID_MARKS = (b"ncol", b"nrow")
_READABLE = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


class Dataset(NamedTuple):
    """A file, perhaps in a zip. `label` names it in messages, and `gdal_path` to GDAL."""

    kind: Kind
    name: str
    label: str
    source: Source
    gdal_path: str
    rank: int = 0


def datasets(path: Path) -> list[Dataset]:
    """Return the data sets in a file."""
    with reading(path):
        mark = b"" if path.is_dir() else _first_bytes(path)
        if mark == b"PK\x03\x04" and path.suffix.lower() not in (*_RANKS, ".kmz"):
            try:
                return list(_in_zip(zipfile.ZipFile(path), str(path), str(path.absolute()), nested=False))
            except (NotImplementedError, RuntimeError, ValueError) as error:
                raise InputError(f"{path}: the zip cannot be read ({error}). Unpack it, and give the file.") from None
    kind = _GROUPS[_RANKS.get(path.suffix.lower(), 0)][0]
    if mark in _TIFF_MARKS or mark.lower() in _ASCII_GRID_MARKS:
        kind = "raster"
    elif path.suffix.lower() == ".asc":  # Tables go by that ending too.
        kind = "table"
    return [Dataset(kind, path.name, str(path), path, str(path))]


def likeliest(found: Sequence[Dataset]) -> list[Dataset]:
    """Return the data sets of the form that is most likely meant."""
    best = min((dataset.rank for dataset in found), default=0)
    return [dataset for dataset in found if dataset.rank == best]


def is_ascii_grid(source: Source) -> bool:
    """Tell an ESRI ASCII grid by its first word."""
    with reading(source):
        return _first_bytes(source).lower() in _ASCII_GRID_MARKS


def _first_bytes(source: Source) -> bytes:
    with source.open("rb") as file:
        return file.read(4)


def _in_zip(archive: zipfile.ZipFile, label: str, gdal_path: str, *, nested: bool) -> Iterator[Dataset]:
    seen = set()
    for entry in archive.infolist():
        name = entry.filename.replace("\\", "/")
        # A geodatabase is a folder.
        name = name[: name.lower().index(".gdb/") + 4] if ".gdb/" in name.lower() else name
        member, inner_path = PurePosixPath(name), f"/vsizip/{{{gdal_path}}}/{name}"
        suffix = member.suffix.lower()
        if name in seen or name.endswith("/") or member.name.startswith(".") or suffix not in (*_RANKS, ".zip"):
            continue
        if entry.flag_bits & 1 or entry.compress_type not in _READABLE:
            raise InputError(f"{label}: this zip has a password or a rare compression. Unpack it, and give the file.")
        seen.add(name)
        if suffix != ".zip":
            source, rank = zipfile.Path(archive, entry.filename), _RANKS[suffix]
            yield Dataset(_GROUPS[rank][0], name, f"{label}/{name}", source, inner_path, rank)
        elif not nested:
            yield from _in_zip(zipfile.ZipFile(archive.open(entry)), f"{label}/{name}", inner_path, nested=True)
