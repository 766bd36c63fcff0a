"""Find the tables of a GTFS feed in a zip or a folder, however it was packed."""

import hashlib
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from drfs_geo.errors import InputError
from drfs_geo.tables import Row, read_table
from drfs_geo.text import Source, missing_file

_REQUIRED = ("stops", "routes", "trips", "stop_times")
_CALENDARS = ("calendar", "calendar_dates")
_TABLES = (*_REQUIRED, *_CALENDARS, "frequencies", "agency", "feed_info")
_READABLE = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_BLANK_BYTES = 6  # A byte-order mark and a line end.

Where = tuple[str, set[str] | dict[str, str] | frozenset[str]]


@dataclass(frozen=True)
class Feed:
    """An open feed: its path, and the file of each table that we read, by the table's name."""

    path: Path
    files: dict[str, Source]

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = (), where: Where | None = None
    ) -> Iterator[Row]:
        """Stream a table's rows, or only those that match `where=(column, values)`. A missing table has no rows."""
        if table in self.files:
            yield from read_table(self.files[table], required, optional).rows(where)

    def sha256(self) -> str:
        """Return the hash of the zip, or of a folder's tables one after another."""
        return file_sha256(*([self.path] if self.path.is_file() else map(Path, map(str, self.files.values()))))


def file_sha256(*paths: Path) -> str:
    """Return the hash of files' joined contents."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


@contextmanager
def open_feed(path: Path, limit_gb: float) -> Iterator[Feed]:
    """Open a feed, refusing one that lacks a table or whose tables unpack to more than `limit_gb`."""
    if path.is_dir():
        found = (file for pattern in ("*", "*/*", "*/*/*") for file in path.glob(pattern) if file.is_file())
        sizes = {file.relative_to(path).as_posix(): file.stat().st_size for file in found}
        yield Feed(path, {table: path / name for table, name in _pick(path, sizes, limit_gb).items()})
        return
    with _open_zip(path) as archive:
        names = _pick(path, {entry.filename: entry.file_size for entry in archive.infolist()}, limit_gb)
        for entry in map(archive.getinfo, names.values()):
            if entry.flag_bits & 1 or entry.compress_type not in _READABLE:
                raise InputError(f"{path}: this zip has a password or a rare compression. Unpack it; give the folder.")
        yield Feed(path, {table: zipfile.Path(archive, name) for table, name in names.items()})


def _open_zip(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except FileNotFoundError:
        raise missing_file(path) from None
    except zipfile.BadZipFile:
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                raise InputError(f"{path}: the zip is cut off or damaged. Download it again.") from None
        raise InputError(f"{path}: this is not a zip. Give a GTFS zip, or the folder that holds stops.txt.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None


def _pick(path: Path, sizes: dict[str, int], limit_gb: float) -> dict[str, str]:
    """Return the file of each table, from the topmost folder that holds stop_times.txt."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for name in sorted(sizes):
        entry = PurePosixPath(name.replace("\\", "/").lower())
        is_table = entry.stem in _TABLES and entry.suffix in (".txt", ".csv") and "__macosx" not in entry.parts
        if is_table and sizes[name] > _BLANK_BYTES:
            folders.setdefault(entry.parent, {})[entry.stem] = name
    feeds = sorted((folder for folder in folders if "stop_times" in folders[folder]), key=lambda f: len(f.parts))
    if len(feeds) > 1 and len(feeds[0].parts) == len(feeds[1].parts):
        raise InputError(f"{path}: it holds several feeds ({', '.join(map(str, feeds))}). Unpack it; give one folder.")
    tables = folders[feeds[0]] if feeds else max(folders.values(), key=len, default={})
    missing = [f"{table}.txt" for table in _REQUIRED if table not in tables]
    if not tables.keys() & _CALENDARS:
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        inner = [name for name in sizes if name.lower().endswith(".zip")]
        remedy = f"Is the feed the zip inside it, {inner[0]}?" if inner else "Give a whole GTFS feed."
        raise InputError(f"{path}: missing or empty: {', '.join(missing)}. {remedy}")
    if (size_gb := sum(sizes[name] for name in tables.values()) / 1e9) > limit_gb:
        raise InputError(
            f"{path}: its tables unpack to {size_gb:.3g} GB, past the limit of {limit_gb:g} GB. "
            "Use a regional or rail-only feed, or raise limits.feed_gb."
        )
    return tables
