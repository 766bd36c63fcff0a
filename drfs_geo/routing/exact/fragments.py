"""Fragments: runs of calls from an empty vehicle to the next moment at which it is empty."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.exact.day import Day, Floats, Ints, Mask
from drfs_geo.routing.exact.labels import QUEUED, Rules, Store, grow, new_store, trace_calls
from drfs_geo.routing.proving.budget import Budget, OutOfBudgetError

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


def list_fragments(day: Day, budget: Budget, max_labels: int, max_pickups: int = ANY_NUMBER) -> Fragments | None:
    """Return every undominated fragment, or None if that takes more labels than allowed."""
    requests = np.arange(len(day.passengers))
    free = np.zeros(len(requests))
    rules = Rules(False, int(day.seat_sizes[-1]), max_pickups, cost_per_km=1.0, prizes=free, margin=0.0)
    store = _search(day, rules, make_seeds(requests, day.earliest_min[requests], free), budget, max_labels)
    return None if store is None else _collect(store, _finished(store))


def price_fragments(day: Day, prices: Prices, budget: Budget, margin: float = 0.0) -> tuple[Fragments, Floats]:
    """Return fragments whose reduced costs lie under `margin`, with those costs.

    They include the cheapest that ends with each request. If no reduced cost is negative, they are all there are.
    """
    rules = Rules(True, prices.seats, ANY_NUMBER, float(prices.per_km), prices.prizes, float(margin))
    store = _search(day, rules, prices.seeds, budget, MAX_LABELS)
    if store is None:
        raise OutOfBudgetError
    finished = _finished(store)
    labels = store.labels[finished]
    reduced = labels["cost"] - prices.worth_after(labels["call"], labels["ready_min"])
    return _collect(store, finished[reduced < margin]), reduced[reduced < margin]


def make_seeds(requests: Ints, ready_min: Floats, cost: Floats) -> NDArray[Any]:
    """Describe empty vehicles that stand ready at pickups."""
    seeds = np.zeros(len(requests), QUEUED)
    seeds["label"], seeds["ready_min"], seeds["cost"] = requests, ready_min, cost
    return seeds


def _search(day: Day, rules: Rules, seeds: NDArray[Any], budget: Budget, max_labels: int) -> Store | None:
    store = new_store(len(day.passengers), max_labels)
    tally = store.tally[0]
    while (len(seeds) or tally["queued"]) and not tally["is_full"]:
        before = _work(tally)
        grow(day, rules, store, seeds, STEPS_PER_BATCH)
        budget.spend(_work(tally) - before)
        seeds = seeds[:0]
    return None if tally["is_full"] else store


def _work(tally: Any) -> float:
    return float(tally["steps"] * WORK_PER_STEP + tally["labels"] * WORK_PER_LABEL)


def _finished(store: Store) -> Ints:
    return np.flatnonzero(store.labels["is_fragment"][: store.tally["labels"][0]])


def _collect(store: Store, chosen: Ints) -> Fragments:
    labels = store.labels[chosen]
    lengths = 2 * labels["pickups"].astype(np.int64)
    calls = np.empty(lengths.sum(), dtype=np.int64)
    trace_calls(store.labels, chosen, np.cumsum(lengths), calls)
    timing = (labels[name].copy() for name in ("distance_km", "duration_min", "earliest_end_min", "latest_start_min"))
    return Fragments._make([calls, lengths, *timing, labels["seats"].astype(np.int64)])
