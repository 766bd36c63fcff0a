"""Where tasks run, on local cores or a Dask cluster, and where their results are kept."""

import gzip
import heapq
import itertools
import json
import math
import os
import sys
import threading
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic_core import to_json

from drfs_geo.errors import BrokenPlanError, InputError
from drfs_geo.files import write_atomically
from drfs_geo.planning.evaluation.cluster import Cluster
from drfs_geo.planning.evaluation.tasks import Task, run_task
from drfs_geo.routing.checker import check
from drfs_geo.routing.formats import plan_from_dict, plan_to_dict
from drfs_geo.routing.model import Plan

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_LARGEST_BATCH = 16
_REMEMBERED_REQUESTS = 100_000
"""Recent plans are kept for searches that ask the same again, up to this many requests in all."""

_SWITCH_S = 0.0002
"""A search needs the GIL for a moment every few milliseconds, and by default would wait 5 ms for it each time."""


class Priority(IntEnum):
    """Which tasks go first. Those that a search waits for do, and the others fill the gaps."""

    SEARCH = 0
    IDLE = 1


class Runner:
    """Runs tasks, each once as a rule, and returns only plans that pass the checker.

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
        self._cache, self._on_done = cache, on_done
        self._cluster = Cluster(scheduler) if scheduler else None
        self._idle_threads = self._cluster.batches_at_once if self._cluster else jobs or _cores()
        self._threads = ThreadPoolExecutor(self._idle_threads, "drfs-solve")
        self._keys: set[str] = set()
        self._reused: set[str] = set()
        self._computed: set[str] = set()
        self._recent: deque[tuple[str, int]] = deque()
        self._recent_requests = 0
        self._futures: dict[str, Future[Plan]] = {}
        self._waiting: list[tuple[Priority, int, Task]] = []
        self._order = itertools.count()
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
        """The number of distinct tasks so far."""
        return len(self._keys)

    @property
    def reused(self) -> int:
        """How many of those were found in the cache, and not computed by this runner."""
        return len(self._reused - self._computed)

    def submit(self, task: Task, priority: Priority = Priority.SEARCH) -> Future[Plan]:
        """Queue a task, unless it is queued already or was done lately."""
        key = task.key
        with self._lock:
            if self._stop.is_set():
                raise CancelledError
            if key not in self._futures:
                self._futures[key] = Future()
                self._keys.add(key)
                heapq.heappush(self._waiting, (priority, next(self._order), task))
                self._threads.submit(self._run_next)
            return self._futures[key]

    def run(self, tasks: Iterable[Task]) -> list[Plan]:
        """Return the plans of some tasks, in their order."""
        futures = [self.submit(task) for task in tasks]
        return [future.result() for future in futures]

    def _run_next(self) -> None:
        with self._lock:
            batch = self._take_batch()
            futures = [self._futures[task.key] for task in batch]
            self._idle_threads -= 1
        try:
            for task, future, plan in zip(batch, futures, self._plans(batch), strict=True):
                self._on_done(task)
                future.set_result(plan)
        except BaseException as error:
            for future in futures:
                if not future.done():
                    future.set_exception(error)
        finally:
            with self._lock:
                self._idle_threads += 1
                self._forget_old_plans(batch)

    def _take_batch(self) -> list[Task]:
        """Take the next task. A cluster gets a fair share of the short ones at once, to spread the cost of sending."""
        batch = [heapq.heappop(self._waiting)[-1]] if self._waiting else []
        searching = sum(priority == Priority.SEARCH for priority, *_ in self._waiting) if self._cluster else 0
        more = min(math.ceil((searching + 1) / self._idle_threads), _LARGEST_BATCH) - 1
        return batch + [heapq.heappop(self._waiting)[-1] for _ in range(more)]

    def _forget_old_plans(self, done: Sequence[Task]) -> None:
        for task in done:
            if task.kind in ("anneal", "keep"):
                self._recent.append((task.key, len(task.instance.requests)))
                self._recent_requests += len(task.instance.requests)
        while self._recent_requests > _REMEMBERED_REQUESTS:
            key, size = self._recent.popleft()
            self._recent_requests -= size
            del self._futures[key]

    def _plans(self, batch: Sequence[Task]) -> list[Plan]:
        if self._stop.is_set():
            raise CancelledError
        saved = [self._load(task) for task in batch]
        new = [task for task, plan in zip(batch, saved, strict=True) if plan is None]
        computed = self._cluster.run(new) if self._cluster and new else [run_task(task, self._stop) for task in new]
        accepted = map(self._accept, new, computed)
        return [plan or next(accepted) for plan in saved]

    def _accept(self, task: Task, plan: Plan) -> Plan:
        """Check a new plan, and save it."""
        self._computed.add(task.key)
        is_checked = task.kind == "anneal" and not self._cluster  # By `solve`, in this very process.
        if not is_checked and (faults := check(task.instance, plan).faults):
            raise BrokenPlanError(f"The plan for {task.instance.name} breaks a rule: {faults[0]}")
        if self._cache is not None:
            content = gzip.compress(to_json(plan_to_dict(plan), fallback=float), compresslevel=1)
            try:
                write_atomically(self._cache / f"{task.key}.json.gz", content, sync=False)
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
            saved = json.loads(gzip.decompress((self._cache / f"{task.key}.json.gz").read_bytes()))
            if not isinstance(saved, dict):
                return None
            plan = plan_from_dict(saved)
        except (OSError, EOFError, ValueError, zlib.error):
            return None
        if not check(task.instance, plan).ok:
            return None
        self._reused.add(task.key)
        return plan


@contextmanager
def side_by_side() -> Iterator[Callable[..., Future[Any]]]:
    """Give a way to start functions that mostly wait for a runner, so that no core stands idle.

    The calls must share nothing that they change, or the figures would depend on their timing. After an error, those
    that still run end when their runner is closed.
    """
    threads = ThreadPoolExecutor(64, "drfs-plan")
    try:
        yield threads.submit
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def together(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """Map a function over items, `side_by_side`. The first error is raised at once."""
    with side_by_side() as start:
        futures = [start(function, item) for item in items]
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
