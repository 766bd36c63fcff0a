"""The list of commands, and how each ends: with results, or with one message and an exit status."""

import errno
import functools
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from drfs_geo import __version__
from drfs_geo.cli import days, feeds, init, studies
from drfs_geo.cli.terminal import Status, fail, say, tell
from drfs_geo.errors import BrokenPlanError, DataWarning, InputError, NoPlanError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_REMEDIES = {
    errno.ENOSPC: "Free some space and run the same command again.",
    errno.EDQUOT: "Free some space and run the same command again.",
    errno.EFBIG: "Choose a disk that takes larger files.",
    errno.EACCES: "Choose a place where you may read and write.",
    errno.EPERM: "Choose a place where you may read and write.",
    errno.EROFS: "Choose a place where you may write.",
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"drfs-geo {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Which buses to buy, and where to build chargers, to cut the CO2 of an on-demand service to a railway station.

    Try `drfs-geo run bettembourg`.
    """


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn what may go wrong through no fault of ours into a message and a status."""

    @functools.wraps(command)
    def guarded(**options: Any) -> None:
        try:
            with warnings.catch_warnings():
                _show_warnings_plainly()
                command(**options)
                sys.stdout.flush()
        except InputError as error:
            fail(str(error), Status.BAD_INPUT)
        except NoPlanError as error:
            fail(str(error), Status.NO_PLAN)
        except BrokenPlanError as error:
            fail(f"{error}\nThis is a fault of drfs-geo, and the plan was not saved.", Status.NO_PLAN)
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(Status.PIPE_CLOSED) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            remedy = _REMEDIES.get(error.errno or 0, "Check the path and run again.")
            fail(f"{place}{error.strerror or error}. {remedy}", Status.BAD_INPUT)
        except MemoryError:
            fail("Out of memory. Try a smaller area, fewer requests or fewer --jobs.", Status.BAD_INPUT)
        except KeyboardInterrupt:
            resumes = " The same command resumes from here." if command is studies.run else ""
            say(f"Interrupted.{resumes}")
            raise typer.Exit(Status.INTERRUPTED) from None

    return guarded


def _show_warnings_plainly() -> None:
    seen: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            tell(warnings=[str(message)])

    warnings.simplefilter("always", DataWarning)
    warnings.showwarning = show


for _command in (
    studies.run,
    init.init,
    feeds.stations,
    feeds.trains,
    studies.site,
    days.solve,
    days.check,
    studies.report,
):
    app.command()(_guarded(_command))
