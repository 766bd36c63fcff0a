"""Messages and progress, all on standard error."""

import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, NoReturn

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn

_LOG_STEP = 0.1
_QUIET_S = 7.0
_LOG_STEP_BYTES = 20_000_000

# Names come from users' files, so nothing in them may be read as markup.
_console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


class Status(IntEnum):
    """How a command ends, if not with 0."""

    NO_PLAN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def printable(text: str) -> str:
    """Return text without the control characters by which it could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def short_path(path: Path) -> str:
    """Return a path from the current folder if it lies inside, and in full otherwise."""
    path = path.absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def say(message: str, style: str | None = None) -> None:
    """Tell the user something that is not a result."""
    _console.print(printable(message), style=style)


def tell(notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    """Say what was done to the input, and what looks suspect in it."""
    for note in notes:
        say(note)
    for warning in warnings:
        say(f"Warning: {warning}", style="yellow")


def fail(message: str, status: Status) -> NoReturn:
    """End the command with one message."""
    say(f"Error: {message}", style="red")
    raise typer.Exit(status)


class _Work(NamedTuple):
    stage: str
    share: float
    began_s: float


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


class Meter:
    """Progress bars on a terminal, and an occasional line in a log. Any thread may report to it."""

    def __init__(self, bars: Progress, clock: Callable[[], float] = time.monotonic) -> None:
        self._bars, self._clock = bars, clock
        self._work: _Work | None = None
        self._shown_s = clock()
        self._tasks: dict[str, TaskID] = {}
        self._logged: dict[str, tuple[str, int]] = {}
        self._lock = threading.Lock()

    def work(self, stage: str, share: float) -> None:
        """Show the share of the work that is done."""
        now = self._clock()
        with self._lock:
            self._work = _Work(stage, share, self._work.began_s if self._work else now)
        self._show("", stage + self._time_left(now), share, step=int(share / _LOG_STEP), topic=stage)

    def beat(self) -> None:
        """Show the work's progress again if nothing has been shown for a while, so that a log never seems stuck."""
        if (work := self._work) and (now := self._clock()) - self._shown_s >= _QUIET_S:
            self._shown_s = now
            stage = work.stage if work.share < 1 else "Writing the results"
            say(f"{work.share:6.1%} {stage}, {_duration(now - work.began_s)} so far{self._time_left(now)}")

    def _time_left(self, now: float) -> str:
        work = self._work
        if work is None or not 0 < work.share < 1 or now - work.began_s < _QUIET_S:
            return ""
        return f", about {_duration((now - work.began_s) * (1 - work.share) / work.share)} left"

    def download(self, name: str, done_bytes: int, total_bytes: int | None) -> None:
        """Show how far a download has come."""
        share = done_bytes / total_bytes if total_bytes else None
        self._show(name, f"{name}: {done_bytes / 1e6:.1f} MB", share, step=done_bytes // _LOG_STEP_BYTES)

    def _show(self, key: str, label: str, share: float | None, step: int, topic: str = "") -> None:
        with self._lock:
            if not self._bars.disable:
                if key not in self._tasks:
                    for earlier in self._tasks.values():
                        self._bars.remove_task(earlier)
                    self._tasks = {key: self._bars.add_task("", total=None if share is None else 1)}
                self._bars.update(self._tasks[key], description=printable(label), completed=share)
            elif self._is_news(key, topic or label, step):
                self._logged[key], self._shown_s = (topic or label, step), self._clock()
                say(label if share is None else f"{share:4.0%} {label}")

    def _is_news(self, key: str, label: str, step: int) -> bool:
        # A stage's share may slip back a little, which would repeat its lines.
        last_label, last_step = self._logged.get(key, (label, -1))
        return step > last_step or (step < last_step and label != last_label)


@contextmanager
def progress() -> Iterator[Meter]:
    """Show progress while the block runs, and leave no bar behind."""
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    silent = not _console.is_terminal or _console.is_dumb_terminal
    bars = Progress(
        *columns, console=_console, transient=True, disable=silent, refresh_per_second=4, redirect_stdout=False
    )
    meter, done = Meter(bars), threading.Event()
    if not silent:
        with bars:
            yield meter
        return

    def keep_beating() -> None:
        while not done.wait(1):
            meter.beat()

    threading.Thread(target=keep_beating, daemon=True).start()
    try:
        yield meter
    finally:
        done.set()
