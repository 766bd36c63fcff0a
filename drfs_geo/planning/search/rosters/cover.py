"""The set cover behind every roster: the cheapest shifts that serve enough of a need."""

from typing import NamedTuple

import numpy as np

from drfs_geo.planning.purchase.roster import DAY_MIN, Shifts
from drfs_geo.planning.search.rosters import kernels
from drfs_geo.planning.search.rosters.kernels import EMPTY, Slots, State, Terms, Tours
from drfs_geo.planning.search.rosters.menu import Menu
from drfs_geo.planning.search.rosters.need import NEVER, Need
from drfs_geo.routing.rng import new_rng

_IDLE_COST = 1e-5
"""A share of a step's wage, for each period by which a paid one lies outside the hours of the need."""


class Cover(NamedTuple):
    """What a roster must achieve, and what its buses cost.

    A mean day may have `tolerated` failures. Those are requests, or whole days if it `counts_days`.
    """

    need: Need
    counts_days: bool
    tolerated: float
    bus_cost: float
    most_buses: int


def cheapest_cover(menu: Menu, cover: Cover, steps: int, start: Shifts = ()) -> tuple[Shifts, float]:
    """Search from some shifts for cheaper ones. Return them, with the cost of their wages, buses and taxi fares."""
    need, step_min, patterns = cover.need, menu.drivers.step_min, menu.patterns
    leaves, returns = np.floor(need.leaves_min / step_min), np.ceil(need.returns_min / step_min)
    # The shortest shift may have to begin well before its requests, or end well after them.
    margin = int(patterns.edges.max(axis=1)[patterns.wages.argmin()])
    edges = [edge // step_min for shift in start for spell in shift for edge in spell]
    first = min([int(leaves.min()) - margin, *edges])
    periods = max([int(returns.max()) + margin, *edges]) - first
    tours = _tours(need, leaves.astype(np.int64) - first, returns.astype(np.int64) - first)
    slots = len(start) + (tours.fares.shape[1] + 1) * (periods // margin + 1)

    best = _no_shifts(slots)
    for slot, shift in enumerate(start):
        best.pattern[slot], best.start[slot] = menu.pattern_of(shift), shift[0][0] // step_min - first
    state = State(
        slots=_no_shifts(slots),
        spanning=np.zeros(len(tours.leaves), np.int64),
        running=np.zeros(DAY_MIN // step_min, np.int64),
        counted=np.zeros(len(tours.leaves), np.int64),
        left=np.bincount(need.day[need.rank > 0], minlength=len(need.weights)),
        gain=np.zeros((periods + 1, periods + 1)),
    )
    terms = _terms(menu, cover, periods, margin)
    cost = kernels.search(patterns, tours, terms, state, _no_shifts(slots), best, steps, new_rng(0))
    chosen = zip(best.pattern.tolist(), best.start.tolist(), strict=True)
    shifts = (menu.shift(pattern, (first + period) * step_min) for pattern, period in chosen if pattern != EMPTY)
    return tuple(sorted(shifts)), cost


def _no_shifts(slots: int) -> Slots:
    return Slots(np.full(slots, EMPTY), np.zeros(slots, np.int64))


def _tours(need: Need, leaves: np.ndarray, returns: np.ndarray) -> Tours:
    wanted = (need.rank > 0) & (need.rank < NEVER)
    distinct, tour = np.unique(np.stack([leaves[wanted], returns[wanted]], axis=1), axis=0, return_inverse=True)
    ranks, days = int(need.rank[wanted].max(initial=1)), need.day[wanted]
    group = tour.ravel() * ranks + need.rank[wanted] - 1
    order = np.argsort(group, kind="stable")
    first_groups = np.arange(len(distinct))[:, None] * ranks + np.arange(ranks + 1)
    fares = np.bincount(group, need.fare[wanted] * need.weights[days], len(distinct) * ranks)
    return Tours(
        leaves=distinct[:, 0].copy(),
        returns=distinct[:, 1].copy(),
        starts=np.searchsorted(group[order], first_groups),
        days=days[order],
        fares=fares.astype(float).reshape(-1, ranks),
    )


def _terms(menu: Menu, cover: Cover, periods: int, margin: int) -> Terms:
    need, drivers = cover.need, menu.drivers
    step_cost = max(drivers.cost_per_hour * drivers.step_min / 60, 0.01 * cover.bus_cost) or 1.0
    shift_cost = float(menu.patterns.wages.min()) + cover.bus_cost + step_cost
    outside = np.maximum(0, np.maximum(margin - np.arange(periods), np.arange(periods) + 1 + margin - periods))
    return Terms(
        weights=need.weights,
        taxis=need.taxis,
        most_failures=1 if cover.counts_days else len(need.rank),
        tolerated=float(cover.tolerated),
        penalty=10 * shift_cost / float(need.weights.min()),
        bus_cost=float(cover.bus_cost),
        most_buses=cover.most_buses,
        idle_cost=_IDLE_COST * step_cost * np.concatenate([[0], (1 + outside).cumsum()]),
        step_cost=float(step_cost),
        shift_cost=float(shift_cost),
    )
