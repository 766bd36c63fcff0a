"""Replace the contents of a results folder, safely against kills and other runs, and sparing other people's files.

New files are written to a staging folder. Renaming that to "incoming" commits them, and they are then moved into place.
Whoever next takes the lock finishes a move that was cut short. A list says which files are ours to replace or remove.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path, PurePath

from filelock import FileLock

from drfs_geo.errors import InputError
from drfs_geo.files import write_atomically
from drfs_geo.json_text import read_json

SUMMARY = "summary.json"

_PRIVATE = ".drfs-geo"
_LIST = "files.json"
_LIST_FORMAT = "drfs-files/1"
_ALWAYS_WRITTEN = (SUMMARY, "report.html", "site/site.json", "site/stops.csv", "site/trains.csv", "days/baseline")


def solves_folder(folder: Path) -> Path:
    """Return where a results folder keeps each solve, so that a run can resume."""
    return folder / _PRIVATE / "solves"


def check_folder(folder: Path) -> None:
    """Refuse, before any long work and without writing, a folder that cannot take results."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so results cannot go in {folder}. Choose another folder with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not writable. Choose another folder for the results with --out.")
    if not (folder / _PRIVATE / _LIST).exists() and not (folder / _PRIVATE / "incoming").exists():
        _refuse_clashes(folder, _ALWAYS_WRITTEN, ours=set())


@contextmanager
def publishing(folder: Path, *, keep: bool = False) -> Iterator[Path]:
    """Yield an empty folder, whose files replace those of earlier runs once the block ends without an error.

    With `keep`, earlier files that are not written again stay, and there must be results in `folder` already.
    """
    private = folder / _PRIVATE
    if keep and not (folder / SUMMARY).is_file() and not (private / "incoming").is_dir():
        raise InputError(f"{folder} holds no {SUMMARY}. Give the folder that `drfs-geo run` wrote.")
    private.mkdir(parents=True, exist_ok=True)
    with _lock(folder):
        _finish_move(folder)
        staging = private / "staging"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            yield staging
            new, old = _files_in(staging), _read_list(private / _LIST)
            _refuse_clashes(folder, new, ours=old)
            listing = {"format": _LIST_FORMAT, "files": sorted(new | old if keep else new)}
            write_atomically(staging / _LIST, json.dumps(listing, indent=1))
            staging.rename(private / "incoming")
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        _finish_move(folder)


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Keep other runs from replacing a folder's files while they are read."""
    if not os.access(folder / _PRIVATE, os.W_OK):
        yield
        return
    with _lock(folder):
        _finish_move(folder)
        yield


def _lock(folder: Path) -> AbstractContextManager[object]:
    # One lock object a path, so that a publisher may read the folder that it holds.
    return FileLock((folder / _PRIVATE / "lock").resolve(), is_singleton=True)


def _finish_move(folder: Path) -> None:
    """Move committed files into place. It may be cut short at any point and called again."""
    private = folder / _PRIVATE
    incoming = private / "incoming"
    if (incoming / _LIST).exists():
        for name in _read_list(private / _LIST) - _read_list(incoming / _LIST):
            _remove(folder, name)
        for name in sorted(_files_in(incoming) - {_LIST}, key=lambda name: (name == SUMMARY, name)):
            _move(incoming / name, folder / name)
        (incoming / _LIST).replace(private / _LIST)
    shutil.rmtree(incoming, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    except OSError as error:
        raise InputError(
            f"{target} cannot be replaced ({error.strerror}). Close any program that has it open, and run again."
        ) from error


def _remove(folder: Path, name: str) -> None:
    """Remove a file, and the folders that this leaves empty."""
    with suppress(OSError):
        (folder / name).unlink(missing_ok=True)
        for parent in PurePath(name).parents[:-1]:
            (folder / parent).rmdir()


def _files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _read_list(path: Path) -> set[str]:
    try:
        listing = read_json(path)
        found, names = listing["format"], [PurePath(name) for name in listing["files"]]
    except (OSError, ValueError, LookupError, TypeError):
        return set()
    if found != _LIST_FORMAT:
        raise InputError(f'{path}: its format is "{found}", but this release reads "{_LIST_FORMAT}". Upgrade drfs-geo.')
    return {name.as_posix() for name in names if is_inside(str(name))}


def is_inside(name: str) -> bool:
    """Tell whether a name stays within its folder. Folders are passed around, so no name in one is trusted."""
    path = PurePath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\0" not in name


def _refuse_clashes(folder: Path, names: Iterable[str], ours: set[str]) -> None:
    if not ours and _holds_our_summary(folder):
        return  # A copy that lost its hidden folder on the way.
    for name in sorted(set(names) - ours):
        files_for_folders = [parent for parent in PurePath(name).parents[:-1] if (folder / parent).is_file()]
        if files_for_folders or os.path.lexists(folder / name):
            raise InputError(
                f"{folder / (files_for_folders[0] if files_for_folders else name)} was not written by a drfs-geo run, "
                "and the results would replace it. Move it away, or choose another folder with --out."
            )


def _holds_our_summary(folder: Path) -> bool:
    try:
        return str(read_json(folder / SUMMARY)["format"]).startswith("drfs-summary/")
    except (OSError, ValueError, LookupError, TypeError):
        return False
