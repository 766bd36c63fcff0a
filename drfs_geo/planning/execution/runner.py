"""Where tasks run, on local cores or a Dask cluster, and where their results are kept."""

import gzip
import heapq
import json
import os
import sys
import threading
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed
from enum import IntEnum
from pathlib import Path
from typing import Self, TypeVar

from drfs_geo.errors import BrokenPlanError, InputError
from drfs_geo.files import write_atomically
from drfs_geo.planning.execution.cluster import Cluster
from drfs_geo.planning.execution.tasks import Task, run_task
from drfs_geo.routing.checker import check
from drfs_geo.routing.formats import plan_from_dict, plan_to_dict
from drfs_geo.routing.model import Plan

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_TASKS_SENT_AT_ONCE = 256
_SWITCH_S = 0.0002
"""A search needs the GIL for a moment every few milliseconds, and by default would wait 5 ms for it each time."""


class Priority(IntEnum):
    """Which tasks go first. Long chains of solves do, so that loose ones are left to fill the gaps at their end."""

    CHAIN = 0
    BRIEF = 1
    IDLE = 2


class Runner:
    """Runs each distinct task once, and returns only plans that pass the checker.

    The solver's kernels release the GIL, so local cores are used by threads. Unlike processes, these share one copy of
    the compiled code, need no `__main__` guard in a user's script, and cannot outlive a killed run.
    """

    def __init__(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        cache: Path | None = None,
        on_done: Callable[[Task], None] = lambda _task: None,
    ) -> None:
        self.reused = 0
        self._cache, self._on_done = cache, on_done
        self._cluster = Cluster(scheduler) if scheduler else None
        self._threads = ThreadPoolExecutor(_TASKS_SENT_AT_ONCE if scheduler else jobs or _cores(), "drfs-solve")
        self._futures: dict[str, Future[Plan]] = {}
        self._waiting: list[tuple[Priority, int, Task]] = []
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._usual_switch_s = sys.getswitchinterval()

    def __enter__(self) -> Self:
        sys.setswitchinterval(min(self._usual_switch_s, _SWITCH_S))
        return self

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._stop.set()
        if self._cluster:
            self._cluster.close()
        self._threads.shutdown()
        sys.setswitchinterval(self._usual_switch_s)

    @property
    def solves(self) -> int:
        """The number of distinct tasks so far, of which `reused` were found in the cache."""
        return len(self._futures)

    def submit(self, task: Task, priority: Priority = Priority.CHAIN) -> Future[Plan]:
        """Queue a task, unless the same has been queued before."""
        key = task.key
        with self._lock:
            if self._stop.is_set():
                raise CancelledError
            if key not in self._futures:
                self._futures[key] = Future()
                heapq.heappush(self._waiting, (priority, len(self._futures), task))
                self._threads.submit(self._run_next)
            return self._futures[key]

    def run(self, tasks: Iterable[Task], priority: Priority = Priority.CHAIN) -> list[Plan]:
        """Return the plans of some tasks, in their order."""
        return [future.result() for future in [self.submit(task, priority) for task in tasks]]

    def _run_next(self) -> None:
        with self._lock:
            *_, task = heapq.heappop(self._waiting)
        future = self._futures[task.key]
        try:
            if self._stop.is_set():
                raise CancelledError
            plan = self._load(task) or self._compute(task)
            self._on_done(task)
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(plan)

    def _compute(self, task: Task) -> Plan:
        plan = self._cluster.run(task) if self._cluster else run_task(task, self._stop)
        # A new plan takes the same way in as a saved one, so that a resumed run sees the very same values.
        text = json.dumps(plan_to_dict(plan), default=float)
        plan = plan_from_dict(json.loads(text))
        if faults := check(task.instance, plan).faults:
            raise BrokenPlanError(f"The plan for {task.instance.name} breaks a rule: {faults[0]}")
        if self._cache is not None:
            try:
                write_atomically(self._cache / f"{task.key}.json.gz", gzip.compress(text.encode()))
            except OSError as error:
                raise InputError(
                    f"{self._cache}: a solve cannot be saved ({error.strerror}). Make room or mend the folder's "
                    "permissions; the same command then goes on from where it stopped."
                ) from error
        return plan

    def _load(self, task: Task) -> Plan | None:
        """Return a task's saved plan, unless that is missing or damaged."""
        if self._cache is None:
            return None
        try:
            plan = plan_from_dict(json.loads(gzip.decompress((self._cache / f"{task.key}.json.gz").read_bytes())))
        except (OSError, EOFError, ValueError, zlib.error):
            return None
        if not check(task.instance, plan).ok:
            return None
        with self._lock:
            self.reused += 1
        return plan


def together(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """Map a function that mostly waits for a runner over items, side by side so that no core stands idle.

    The calls must share nothing that they change, or the figures would depend on their timing. The first error is
    raised at once; the other calls end when their runner is closed.
    """
    threads = ThreadPoolExecutor(64, "drfs-plan")
    try:
        futures = [threads.submit(function, item) for item in items]
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
