"""A search's budget. Kernels run in short batches, so that time limits, progress and Ctrl-C are plain Python."""

import time
from collections.abc import Callable, Iterator

_BATCH_S = 0.03
_FIRST_BATCH = 10  # iterations, before their speed is known


class Budget:
    """Counts iterations and seconds from its creation, and is spent when either limit is reached.

    Without `seconds` the clock only sizes the batches, so a search gives the same result on every run.
    """

    def __init__(
        self, seconds: float | None, iterations: int | None, on_progress: Callable[[float], None] | None = None
    ) -> None:
        if seconds is None and iterations is None:
            raise ValueError("A budget needs seconds or iterations.")
        self._seconds = seconds
        self._iterations = iterations
        self._on_progress = on_progress
        self._began = time.perf_counter()
        self._batch = _FIRST_BATCH
        self.iterations_done = 0

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def share(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        limits = ((self.iterations_done, self._iterations), (self.elapsed_s, self._seconds))
        return max(1.0 if used >= limit else used / limit for used, limit in limits if limit is not None)

    def grant(self, iterations: int) -> int:
        """Return how many of these iterations the next batch may run."""
        if self._iterations is None:
            return iterations
        return max(0, min(iterations, self._iterations - self.iterations_done))

    def batches(self, iterations: int) -> Iterator[int]:
        """Split these iterations into batches of a few hundredths of a second, and count each as it ends."""
        while (batch := self.grant(min(iterations, self._batch))) > 0 and self.share < 1.0:
            began = time.perf_counter()
            yield batch
            self._batch = max(1, min(4 * self._batch, int(batch * _BATCH_S / (time.perf_counter() - began + 1e-9))))
            iterations -= batch
            self.spend(batch)

    def spend(self, iterations: int) -> None:
        """Count a finished batch and report progress."""
        self.iterations_done += iterations
        if self._on_progress is not None:
            self._on_progress(self.share)
