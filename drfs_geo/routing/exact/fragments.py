"""Enumerates and prices *fragments*: runs of calls from an empty vehicle to the next moment at which it is empty."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.exact.labels import QUEUED, LabelOptions, Workspace, grow, new_workspace, trace_calls
from drfs_geo.routing.exact.problem import Problem
from drfs_geo.routing.numeric import Floats, Ints, Mask
from drfs_geo.routing.proving.budget import OutOfBudgetError, ProofBudget

STEPS_PER_BATCH = 500_000
WORK_PER_STEP = 5e-8
WORK_PER_LABEL = 1e-6
ANY_NUMBER = 1 << 30
MAX_LABELS = 6_000_000
"""About 1.3 GB."""


class Fragments(NamedTuple):
    """Begun at t, no later than `latest_start_min`, a fragment ends at max(`earliest_end_min`, t + `duration_min`)."""

    calls: Ints  # Of all fragments, end to end.
    lengths: Ints
    distance_km: Floats
    duration_min: Floats
    earliest_end_min: Floats
    latest_start_min: Floats
    seats: Ints

    @property
    def ends(self) -> Ints:
        """Where each fragment stops in `calls`."""
        return np.cumsum(self.lengths)

    def take(self, chosen: Mask) -> "Fragments":
        """Return some of the fragments."""
        return Fragments._make([self.calls[np.repeat(chosen, self.lengths)], *(column[chosen] for column in self[1:])])

    def joined(self, more: "Fragments") -> "Fragments":
        """Return these fragments, then the others."""
        return Fragments(*(np.concatenate(pair) for pair in zip(self, more, strict=True)))

    def names(self) -> list[bytes]:
        """Return a value for each fragment that tells it from all others."""
        return [self.calls[end - length : end].tobytes() for end, length in zip(self.ends, self.lengths, strict=True)]


class Prices(NamedTuple):
    """The terms of a fragment's reduced cost, for one kind of vehicle."""

    seats: int
    per_km: float
    prizes: Floats  # By request.
    seeds: NDArray[Any]  # The cost of standing ready at a pickup, by time.
    worth_after: Callable[[Ints, Floats], Floats]  # Of a vehicle that is free after a call, at a time.


def list_fragments(
    problem: Problem, budget: ProofBudget, max_labels: int, max_pickups: int = ANY_NUMBER
) -> Fragments | None:
    """Return every undominated fragment, or None if that takes more labels than allowed."""
    requests = np.arange(len(problem.passengers))
    free = np.zeros(len(requests))
    options = LabelOptions(False, int(problem.seat_sizes[-1]), max_pickups, cost_per_km=1.0, prizes=free, margin=0.0)
    space = _search(problem, options, make_seeds(requests, problem.earliest_min[requests], free), budget, max_labels)
    return None if space is None else _collect(space, _finished(space))


def price_fragments(
    problem: Problem, prices: Prices, budget: ProofBudget, margin: float = 0.0
) -> tuple[Fragments, Floats]:
    """Return fragments whose reduced costs lie under `margin`, with those costs.

    They include the cheapest that ends with each request. If no reduced cost is negative, they are all there are.
    """
    options = LabelOptions(True, prices.seats, ANY_NUMBER, float(prices.per_km), prices.prizes, float(margin))
    space = _search(problem, options, prices.seeds, budget, MAX_LABELS)
    if space is None:
        raise OutOfBudgetError
    finished = _finished(space)
    labels = space.labels[finished]
    reduced = labels["cost"] - prices.worth_after(labels["call"], labels["ready_min"])
    return _collect(space, finished[reduced < margin]), reduced[reduced < margin]


def make_seeds(requests: Ints, ready_min: Floats, cost: Floats) -> NDArray[Any]:
    """Describe empty vehicles that stand ready at pickups."""
    seeds = np.zeros(len(requests), QUEUED)
    seeds["label"], seeds["ready_min"], seeds["cost"] = requests, ready_min, cost
    return seeds


def _search(
    problem: Problem, options: LabelOptions, seeds: NDArray[Any], budget: ProofBudget, max_labels: int
) -> Workspace | None:
    space = new_workspace(len(problem.passengers), max_labels)
    tally = space.tally[0]
    while (len(seeds) or tally["queued"]) and not tally["is_full"]:
        before = _work(tally)
        grow(problem, options, space, seeds, STEPS_PER_BATCH)
        budget.spend(_work(tally) - before)
        seeds = seeds[:0]
    return None if tally["is_full"] else space


def _work(tally: Any) -> float:
    return float(tally["steps"] * WORK_PER_STEP + tally["labels"] * WORK_PER_LABEL)


def _finished(space: Workspace) -> Ints:
    return np.flatnonzero(space.labels["is_fragment"][: space.tally["labels"][0]])


def _collect(space: Workspace, chosen: Ints) -> Fragments:
    labels = space.labels[chosen]
    lengths = 2 * labels["pickups"].astype(np.int64)
    calls = np.empty(lengths.sum(), dtype=np.int64)
    trace_calls(space.labels, chosen, np.cumsum(lengths), calls)
    timing = (labels[name].copy() for name in ("distance_km", "duration_min", "earliest_end_min", "latest_start_min"))
    return Fragments._make([calls, lengths, *timing, labels["seats"].astype(np.int64)])
