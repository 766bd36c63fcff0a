"""Options that several commands share, and the reading of their values."""

import datetime as dt
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drfs_geo.errors import InputError
from drfs_geo.text import missing_file, parse_date, user_path

if TYPE_CHECKING:
    from drfs_geo.study import Study


class Preset(StrEnum):
    """Which annealing to run."""

    default = "default"
    paper = "paper"


Station = Annotated[str, typer.Option(metavar="NAME_OR_ID", help="The station's name or stop id in the feed.")]
Osm = Annotated[Path | None, typer.Option(metavar="FILE", help="Roads: .osm.pbf, .osm, .osm.gz, .osm.bz2 or GraphML.")]
Date = Annotated[str | None, typer.Option(metavar="D", help="The service day, such as 2026-05-12.")]
RouteTypes = Annotated[
    str | None, typer.Option(metavar="2,109", help="GTFS route types that count as trains. [default: 2,100-117]")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of a feed that is not UTF-8, such as gbk.")
]


@contextmanager
def reading(option: str) -> Iterator[None]:
    """Name the option in a parser's complaint."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


@contextmanager
def standing_for(study: "Study", options: Mapping[str, str]) -> Iterator[None]:
    """Lay a mistake in a setting at the door of the option that gave it, rather than of the study's file."""
    try:
        yield
    except InputError as error:
        message = str(error)
        for setting, option in options.items():
            for place in (study.where(setting), f"{study.file}: {setting}"):
                message = message.replace(f"{place}:", f"{option}:")
        raise InputError(message) from None


def read_date(text: str | None) -> dt.date | None:
    """Read `--date`."""
    with reading("--date"):
        return None if text is None else parse_date(text)


def read_route_types(text: str | None) -> tuple[int, ...] | None:
    """Read `--route-types`: numbers and ranges."""
    if text is None:
        return None
    types: list[int] = []
    for part in re.split(r"[,;\s]+", text.strip(",; ")):
        match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", part)
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise InputError(f"--route-types: {text!r} is not a list of route types. Write it like 2,109 or 100-117.")
        types += span
    return tuple(types)


def read_encoding(text: str | None) -> str | None:
    """Read `--encoding`."""
    from drfs_geo.study.fields import codec_name

    with reading("--encoding"):
        return None if text is None else codec_name(text)


def existing(path: str | Path, option: str) -> Path:
    """Return the full path of a file or folder that an option names, which must be there."""
    found = user_path(path)
    if not found.exists():
        raise missing_file(found, option)
    return found.resolve()


def check_writable(file: Path, option: str) -> None:
    """Refuse, before any long work and without writing, a path at which no file can be saved."""
    if file.is_dir():
        raise InputError(f"{option}: {file} is a folder. Give a file's name.")
    if file.exists() and not file.is_file():
        raise InputError(f"{option}: {file} is not an ordinary file. Give another name.")
    nearest = next(folder for folder in file.absolute().parents if os.path.lexists(folder))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{option}: {nearest} is not a folder that you may write to. Choose another place.")
