"""Run the command in this process."""

import contextlib
import io
from typing import NamedTuple

from drfs_geo.cli import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def drfs_geo(*arguments):
    out, err = io.StringIO(), io.StringIO()
    status = 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            status = int(end.code or 0)
    return Ended(status, out.getvalue(), err.getvalue())


def refusal(*arguments):
    """Return the message of a command that must end with status 2, one error and no results."""
    ended = drfs_geo(*arguments)
    assert (ended.status, ended.out, ended.err.count("Error: ")) == (2, "", 1), ended
    return ended.err[ended.err.index("Error: ") :]


def snapshot(folder):
    """Return the files that a user sees in a folder, with their contents."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".")}
