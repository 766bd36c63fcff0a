"""Limits an exact method by the clock, or by a count of work that is the same on every machine."""

import math
import time
from collections.abc import Callable


class OutOfBudgetError(Exception):
    """The search has reached a limit on its time, work or memory. What it has proved so far stands."""


class ProofBudget:
    """Seconds and units of work that may be spent. A unit takes a little under a second of one core."""

    def __init__(
        self, *, seconds: float = math.inf, work: float = math.inf, on_progress: Callable[[float], None] | None = None
    ) -> None:
        self._began, self._allowed_s, self._on_progress = time.monotonic(), seconds, on_progress
        self.work = work

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return max(0.0, self._allowed_s - self.elapsed_s)

    @property
    def is_watched(self) -> bool:
        """Whether a caller follows the progress, and so may end the search at any moment."""
        return self._on_progress is not None

    def report(self) -> None:
        """Tell the caller what share of the time has gone."""
        if self._on_progress is not None and 0 < self._allowed_s < math.inf:
            self._on_progress(1 - self.seconds / self._allowed_s)

    def spend(self, work: float = 0.0) -> None:
        """Count work, and end the search if nothing is left."""
        self.report()
        self.work -= work
        if self.work <= 0 or self.seconds <= 0:
            raise OutOfBudgetError
