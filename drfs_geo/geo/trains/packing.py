"""Find the tables of a GTFS feed in a zip or a folder, however it was packed."""

import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.feed import Feed
from drfs_geo.text import Source, missing_file

_REQUIRED = ("stops", "routes", "trips", "stop_times")
_CALENDARS = ("calendar", "calendar_dates")
_TABLES = (*_REQUIRED, *_CALENDARS, "frequencies", "agency", "feed_info", "location_group_stops")
_READABLE = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, UnicodeError)
_BLANK_BYTES = 6  # A byte-order mark and a line end.
_MOST_INNER_ZIPS = 100
_BOMB_BYTES = 10_000_000
_BOMB_RATIO = 300  # Real tables shrink some tens of times, and one repeated line about a thousand times.


@dataclass(frozen=True)
class _Container:
    """A folder or an open zip, with the size of each file in it. `part` names a zip that lies inside `path`."""

    path: Path
    sizes: dict[str, int]
    archive: zipfile.ZipFile | None = None
    part: str = ""

    def file(self, name: str) -> Source:
        if self.archive is None:
            return self.path / name
        entry, place = self.archive.getinfo(name), self.path / self.part
        if entry.flag_bits & 1 or entry.compress_type not in _READABLE:
            raise InputError(f"{place}: this zip has a password or a rare compression. Unpack it; give the folder.")
        if entry.file_size > max(_BOMB_BYTES, _BOMB_RATIO * entry.compress_size):
            raise InputError(
                f"{place}: {name} unpacks to over {_BOMB_RATIO} times its packed size, which no timetable does. "
                "If you trust it, unpack it and give the folder."
            )
        return zipfile.Path(self.archive, name)


@contextmanager
def open_feed(path: Path, limit_gb: float, wanted: Callable[[Feed], bool]) -> Iterator[Feed]:
    """Open a feed, refusing one that lacks a table or whose tables unpack to more than `limit_gb`.

    If `path` holds several feeds, in folders or in zips of their own, the one that is `wanted` is opened.
    """
    with ExitStack() as stack:
        try:
            outer = _open_folder(path) if path.is_dir() else _open_zip(path, stack)
            feeds = _feeds_in(outer, limit_gb) or [
                feed for inner in _inner_zips(outer, limit_gb, stack) for feed in _feeds_in(inner, limit_gb)
            ]
            if not feeds:
                raise _incomplete(path, max(_folders(outer).values(), key=len, default={}))
            yield feeds[0] if len(feeds) == 1 else _choose(path, feeds, wanted)
        except _ZIP_ERRORS as error:
            raise InputError(f"{path}: the zip is cut off or damaged ({error}). Download it again.") from None


def _choose(path: Path, feeds: list[Feed], wanted: Callable[[Feed], bool]) -> Feed:
    fitting = [feed for feed in feeds if wanted(feed)]
    if len(fitting) == 1:
        return fitting[0]
    parts = ", ".join(feed.part for feed in fitting or feeds)
    if fitting:
        raise InputError(f"{path}: it holds several feeds with trains ({parts}). Unpack it; give one of them.")
    raise InputError(f"{path}: none of its feeds ({parts}) has such trains. Check the station and --route-types.")


def _open_folder(path: Path) -> _Container:
    found = (file for pattern in ("*", "*/*", "*/*/*") for file in path.glob(pattern) if file.is_file())
    return _Container(path, {file.relative_to(path).as_posix(): file.stat().st_size for file in found})


def _open_zip(path: Path, stack: ExitStack) -> _Container:
    try:
        file = stack.enter_context(path.open("rb"))
    except FileNotFoundError:
        raise missing_file(path) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    if file.read(2) != b"PK" and not zipfile.is_zipfile(file):
        raise InputError(f"{path}: this is not a zip. Give a GTFS zip, or the folder that holds stops.txt.")
    return _listed(file, path, "", stack)


def _listed(file: IO[bytes], path: Path, part: str, stack: ExitStack) -> _Container:
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
    except (OSError, ValueError) as error:
        raise zipfile.BadZipFile(error) from None
    archive.filename = str(path / part)  # Messages name a table by this.
    return _Container(path, {entry.filename: entry.file_size for entry in archive.infolist()}, archive, part)


def _inner_zips(outer: _Container, limit_gb: float, stack: ExitStack) -> Iterator[_Container]:
    names = sorted(name for name in outer.sizes if _plain(name).suffix == ".zip" and not _is_litter(name))
    if len(names) > _MOST_INNER_ZIPS:
        raise InputError(f"{outer.path}: it holds {len(names):,} zips. Give the one with the trains.")
    _check_size(outer.path, sum(outer.sizes[name] for name in names), limit_gb)
    for name in names:
        # A zip is read by seeking, which is slow inside another zip.
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        try:
            with outer.file(name).open("rb") as packed:
                shutil.copyfileobj(packed, copy)
        except OSError as error:
            raise InputError(f"{outer.path}: cannot unpack {name} ({error}). Unpack it; give that zip.") from None
        yield _listed(copy, outer.path, name, stack)


def _feeds_in(container: _Container, limit_gb: float) -> list[Feed]:
    """Return a feed for each of the topmost folders that hold stop_times.txt."""
    folders = {folder: tables for folder, tables in _folders(container).items() if "stop_times" in tables}
    top = min((len(folder.parts) for folder in folders), default=0)
    feeds = []
    for folder, tables in folders.items():
        if len(folder.parts) == top:
            if _missing(tables):
                raise _incomplete(container.path / container.part, tables)
            _check_size(container.path, sum(container.sizes[name] for name in tables.values()), limit_gb)
            files = {table: container.file(name) for table, name in tables.items()}
            feeds.append(Feed(container.path, files, container.part or (str(folder) if len(folders) > 1 else "")))
    return feeds


def _folders(container: _Container) -> dict[PurePosixPath, dict[str, str]]:
    """Return the file of each table in each folder."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for name, size in sorted(container.sizes.items()):
        entry = _plain(name)
        if entry.stem in _TABLES and entry.suffix in (".txt", ".csv") and size > _BLANK_BYTES and not _is_litter(name):
            folders.setdefault(entry.parent, {})[entry.stem] = name
    return folders


def _plain(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").lower())


def _is_litter(name: str) -> bool:
    return "__macosx" in _plain(name).parts or _plain(name).name.startswith("._")


def _missing(tables: dict[str, str]) -> list[str]:
    missing = [f"{table}.txt" for table in _REQUIRED if table not in tables]
    return missing if tables.keys() & _CALENDARS else [*missing, "calendar.txt or calendar_dates.txt"]


def _incomplete(path: Path, tables: dict[str, str]) -> InputError:
    return InputError(f"{path}: missing or empty: {', '.join(_missing(tables))}. Give a whole GTFS feed.")


def _check_size(path: Path, size_bytes: int, limit_gb: float) -> None:
    if (size_gb := size_bytes / 1e9) > limit_gb:
        raise InputError(
            f"{path}: its tables unpack to {size_gb:.3g} GB, past the limit of {limit_gb:g} GB. "
            "Use a regional or rail-only feed, or raise limits.feed_gb."
        )
