"""Runs an annealer within its budget of seconds and iterations.

Compiled code cannot look at the clock, report progress or answer Ctrl-C. So both annealers run their kernels in short
batches, and Python does those things in between.
"""

import sys
import time
from collections.abc import Callable

_BATCH_S = 0.03
_FIRST_BATCH = 1  # iteration, as even one may be slow on a large instance
_GROWTH = 16  # the most from one batch to the next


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
        return max(_share(self.iterations_done, self._iterations), _share(self.elapsed_s, self._seconds))

    def run_in_batches(self, advance: Callable[[int], int], iterations: int = sys.maxsize) -> None:
        """Run up to `iterations`, as far as the budget allows, in batches of a few hundredths of a second.

        `advance` runs one batch of the given size and returns how many iterations it ran. A short batch ends the run.
        """
        if self._iterations is not None:
            iterations = min(iterations, self._iterations - self.iterations_done)
        while (batch := min(iterations, self._batch)) > 0 and self.share < 1.0:
            began = time.perf_counter()
            done = advance(batch)
            self._batch = max(
                1, min(_GROWTH * self._batch, int(batch * _BATCH_S / (time.perf_counter() - began + 1e-9)))
            )
            iterations -= done
            self.spend(done)
            if done < batch:
                return

    def describe_run(self, *, interrupted: bool) -> dict[str, float]:
        """Return what was spent, as entries of `Plan.run`."""
        return {"seconds": round(self.elapsed_s, 3), "iterations": self.iterations_done, "interrupted": interrupted}

    def spend(self, iterations: int) -> None:
        """Count a finished batch and report progress."""
        self.iterations_done += iterations
        if self._on_progress is not None:
            self._on_progress(self.share)


def _share(used: float, limit: float | None) -> float:
    if limit is None:
        return 0.0
    return 1.0 if used >= limit else used / limit
