"""The exact method: lower bounds and optimal plans from a flow of fragments on a time-expanded network.

`docs/bounds.md` explains why the bounds hold.
"""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from drfs_geo.routing.exact.fragments import list_fragments
from drfs_geo.routing.exact.labels import grow, trace_calls
from drfs_geo.routing.exact.problem import flatten
from drfs_geo.routing.exact.search import Mend, Search
from drfs_geo.routing.incumbent import incumbent
from drfs_geo.routing.jit import is_cached
from drfs_geo.routing.model import Instance, Plan, usable_types, warm_up_instance
from drfs_geo.routing.proving.budget import OutOfBudgetError, ProofBudget
from drfs_geo.routing.proving.lower_bound import with_lower_bound

__all__ = ["is_prepared", "prepare", "quick_bound", "solve_exact"]

QUICK_WORK_PER_PAIR = 3e-5
QUICK_WORK_LIMITS = (1.5, 8.0)


def solve_exact(
    instance: Instance,
    *,
    seconds: float,
    start: Plan | None,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
    mend: Mend | None = None,
) -> Plan:
    """Return the best plan and lower bound after `seconds`, a proof of optimality, or Ctrl-C.

    `start` becomes the first incumbent if it is valid and serves every request. `mend` adds charging to the routes of
    the relaxation, which have none.
    """
    budget = ProofBudget(seconds=seconds, on_progress=on_progress)
    best = incumbent(instance, start.routes, start.by_taxi) if start else incumbent(instance, ())
    search = Search(instance, budget, best, seed, mend)
    was_interrupted = False
    try:
        search.run(in_whole_vehicles=True)
    except OutOfBudgetError:
        pass
    except KeyboardInterrupt:
        was_interrupted = True
    return with_lower_bound(
        instance, search.best or start, search.bound, search.budget, was_interrupted=was_interrupted
    )


def quick_bound(instance: Instance) -> float | None:
    """Return a cost that no full plan can beat, or None if a fixed amount of work finds none.

    The result does not depend on the clock. At 200 requests it takes up to a second for each vehicle type, and on
    no instance much more than ten.
    """
    pairs = len(instance.requests) ** 2 * len(usable_types(instance))
    work = float(np.clip(QUICK_WORK_PER_PAIR * pairs, *QUICK_WORK_LIMITS))
    search = Search(instance, ProofBudget(work=work))
    with contextlib.suppress(OutOfBudgetError):
        search.run(in_whole_vehicles=False)
    return search.bound if math.isfinite(search.bound) else None


def is_prepared() -> bool:
    """Tell whether `prepare` has nothing to compile."""
    return is_cached(grow) and is_cached(trace_calls)


def prepare() -> None:
    """Compile or load the kernels, so that compiling does not count against a time limit."""
    list_fragments(flatten(warm_up_instance()), ProofBudget(), 8)
