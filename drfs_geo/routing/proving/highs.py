"""Runs the HiGHS solver on one thread, and enforces its time limit.

HiGHS looks at its clock only now and then, and in a large model not for minutes. So a large model is solved in a
process that can be ended. That process runs this file, which therefore imports nothing of the package.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

MAX_ENTRIES_IN_PROCESS = 30_000
"""With a matrix this small, HiGHS stops promptly, and starting a process would cost more than most solves."""
MAX_BYTES = 5 << 29
POLL_S = 0.1

Floats = NDArray[np.float64]
Report = tuple[float, Floats | None, bool]
"""A bound, perhaps a better solution, and whether the search is complete."""


class Program(NamedTuple):
    """A mixed-integer minimisation, with its matrix stored by column."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    starts: NDArray[Any]
    rows: NDArray[Any]
    values: Floats
    is_integer: NDArray[np.bool_]


@dataclass
class MipResult:
    """What HiGHS found: its solutions from worst to best, and a lower bound that is at most the cutoff."""

    bound: float = -math.inf
    solutions: list[Floats] = field(default_factory=list)
    is_complete: bool = False
    was_interrupted: bool = False

    def note(self, report: Report) -> None:
        bound, solution, is_complete = report
        self.bound, self.is_complete = max(self.bound, bound), self.is_complete or is_complete
        if solution is not None:
            self.solutions.append(solution)


def load(program: Program, options: Mapping[str, Any]) -> Any:
    """Return a silent, single-threaded HiGHS that holds a program."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    sizes = len(program.cost), len(program.row_lower), len(program.values)
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    bounds = program.lower, program.upper, program.row_lower, program.row_upper
    matrix = program.starts.astype(np.int32), program.rows.astype(np.int32), program.values
    highs.passModel(*sizes, *form, program.cost, *bounds, *matrix, program.is_integer.astype(np.int32))
    return highs


def run(highs: Any, on_wait: Callable[[], None] | None) -> None:
    """Run HiGHS in another thread, so that this one stays free for Ctrl-C and `on_wait`.

    An exception must never pass through HiGHS, which can crash on it. It also fixes its number of threads for each
    thread that calls it, so it must not share one with a caller's own models.
    """
    # Asking whether to stop takes the GIL at every pivot, which is wasted where nothing could stop it.
    can_be_stopped = on_wait is not None or threading.current_thread() is threading.main_thread()
    on_wait = on_wait or (lambda: None)
    must_stop, is_done = threading.Event(), threading.Event()

    def work() -> None:
        try:
            highs.run()
        finally:
            is_done.set()

    def stop_if_asked(event: Any) -> None:
        if must_stop.is_set():
            event.interrupt()

    hooks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt) if can_be_stopped else ()
    for hook in hooks:
        hook.subscribe(stop_if_asked)
    worker = threading.Thread(target=work)
    try:
        worker.start()
        on_wait()
        while not is_done.wait(POLL_S):
            on_wait()
    finally:
        must_stop.set()
        if worker.ident is not None:
            is_done.wait()
    for hook in hooks:
        hook.unsubscribe(stop_if_asked)


def minimise(
    program: Program, *, seconds: float, cutoff: float, options: Mapping[str, Any], on_wait: Callable[[], None]
) -> MipResult:
    """Search until the optimum is proved, the bound reaches `cutoff`, time is up, or Ctrl-C."""
    result = MipResult()
    options = {"time_limit": float(seconds), "mip_rel_gap": 1e-7, "mip_abs_gap": 0.0, **options}
    search = _search if len(program.values) <= MAX_ENTRIES_IN_PROCESS else _search_apart
    try:
        if seconds > 0:
            search(_Job(program, cutoff, options), result.note, on_wait)
    except KeyboardInterrupt:
        result.was_interrupted = True
    return result


class _Job(NamedTuple):
    program: Program
    cutoff: float
    options: Mapping[str, Any]


def _search(job: _Job, tell: Callable[[Report], None], on_wait: Callable[[], None]) -> None:
    cutoff = job.cutoff

    def watch_bound(event: Any) -> None:
        # HiGHS has no cutoff of its own: its `objective_bound` is meant for linear programs.
        bound = min(event.data_out.mip_dual_bound, cutoff)
        tell((bound, None, bound == cutoff))
        if bound == cutoff:
            event.interrupt()

    highs = load(job.program, job.options)
    highs.cbMipInterrupt += watch_bound
    highs.cbMipImprovingSolution += lambda event: tell((-math.inf, np.array(event.data_out.mip_solution), False))
    run(highs, on_wait)
    status, bound = highs.getModelStatus(), min(highs.getInfo().mip_dual_bound, cutoff)
    if status == highspy.HighsModelStatus.kInfeasible:
        tell((cutoff, None, True))
    elif status == highspy.HighsModelStatus.kOptimal:
        tell((bound, np.array(highs.getSolution().col_value), True))


def _search_apart(job: _Job, tell: Callable[[Report], None], on_wait: Callable[[], None]) -> None:
    deadline = time.monotonic() + job.options["time_limit"]
    reports: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
    command, pipe = [sys.executable, "-P", __file__], subprocess.PIPE
    # NumPy reserves memory for each thread, which would count against the limit.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
    plain_job = tuple(job.program), job.cutoff, job.options  # Unpickling a class of ours would import the package.
    relay = threading.Thread(target=_relay, args=(child, plain_job, reports), daemon=True)
    relay.start()
    try:
        while (left := deadline - time.monotonic()) > 0:
            on_wait()
            with contextlib.suppress(queue.Empty):
                if (report := reports.get(timeout=min(left, POLL_S))) is None:
                    if child.wait() != 0:
                        warnings.warn("HiGHS stopped early, perhaps for lack of memory.", RuntimeWarning, stacklevel=1)
                    break
                tell(report)
    finally:
        child.kill()
        child.wait()
        relay.join()


def _relay(child: Any, job: tuple[Any, ...], reports: "queue.SimpleQueue[Report | None]") -> None:
    """Hand a job to the child and pass on its reports, until it ends for whatever reason."""
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), child.stdout, child.stdin:
        _send(child.stdin, job)
        while True:
            reports.put(pickle.load(child.stdout))
    reports.put(None)


def _send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which decides.
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))
    fields, cutoff, options = pickle.load(sys.stdin.buffer)
    _search(_Job(Program(*fields), cutoff, options), _tell_parent, lambda: None)


def _tell_parent(report: Report) -> None:
    try:
        _send(sys.stdout.buffer, report)
    except OSError:  # The parent has gone.
        os._exit(1)


if __name__ == "__main__":
    _serve()
