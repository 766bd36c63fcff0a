"""A progress figure for work whose size is known only roughly in advance."""

import math
import threading
from collections.abc import Callable

from drfs_geo.planning.execution.tasks import Task


class Progress:
    """Counts finished tasks against a guess of each stage's number, slowing down if a stage runs past its guess."""

    def __init__(self, guesses: dict[str, int], report: Callable[[str, float], None] | None) -> None:
        self._guesses, self._report = guesses, report
        self._stage, self._done, self._before = next(iter(guesses)), 0, 0
        self._lock = threading.Lock()

    def begin(self, stage: str) -> None:
        """Move on to a later stage."""
        stages = list(self._guesses)
        with self._lock:
            self._stage, self._done = stage, 0
            self._before = sum(self._guesses[earlier] for earlier in stages[: stages.index(stage)])
            self._tell()

    def count(self, _task: Task) -> None:
        """Note that a task has ended."""
        with self._lock:
            self._done += 1
            self._tell()

    def _tell(self) -> None:
        guess = self._guesses[self._stage]
        share = self._done / max(guess, 1)
        if share > 0.8:
            share = 1 - 0.2 * math.exp((0.8 - share) / 0.2)
        if self._report:
            self._report(self._stage, (self._before + share * guess) / sum(self._guesses.values()))
