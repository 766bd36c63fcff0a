"""The compiled search for the cheapest shifts that cover a need. `cover.py` makes its arrays.

It is a large neighbourhood search. Each step takes a few shifts out, puts the most useful ones back, and then moves the
ends of spells for as long as that pays. Time is counted in periods. A shift is a pattern and the period of its start.
"""

import math
from typing import NamedTuple

from drfs_geo.routing.jit import kernel, subroutine
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.routing.rng import Rng, below, uniform

EMPTY = -1
"""The pattern of a slot that holds no shift."""

_MOST_TAKEN_OUT = 3


class Patterns(NamedTuple):
    """The shifts that the rules allow.

    `edges` has the start and the end of each of a pattern's `spells`. A pattern's `neighbours` differ by a period in
    some of their edges, and start `neighbour_offsets` later. Its row ends with `EMPTY`.
    """

    edges: Ints
    spells: Ints
    wages: Floats
    neighbours: Ints
    neighbour_offsets: Ints


class Tours(NamedTuple):
    """The requests, grouped by the periods at which their tours leave and return.

    Those of a tour that need more than so many buses, but no more than one more, have their days in `days`, from
    `starts[tour, buses]` to `starts[tour, buses + 1]`. They add `fares[tour, buses]` to a mean day if left over.
    """

    leaves: Ints
    returns: Ints
    starts: Ints
    days: Ints
    fares: Floats


class Terms(NamedTuple):
    """What a roster is charged for.

    A day fails by its requests that are left over past its `taxis`, and counts at most `most_failures` of them. Each
    failure that a mean day has above `tolerated` costs `penalty`. `idle_cost` adds up a tiny cost by period, which
    keeps shifts near the service's hours. `step_cost` is the scale of a small change, and `shift_cost` of a large one.
    """

    weights: Floats
    taxis: Ints
    most_failures: int
    tolerated: float
    penalty: float
    bus_cost: float
    most_buses: int
    idle_cost: Floats
    step_cost: float
    shift_cost: float


class Slots(NamedTuple):
    """A roster."""

    pattern: Ints
    start: Ints


class State(NamedTuple):
    """A roster with its spells that span each tour, and its buses in each period of the clock.

    `left` has each day's requests that are left over with the spells that were last `counted`. `gain` is room to work.
    """

    slots: Slots
    spanning: Ints
    running: Ints
    counted: Ints
    left: Ints
    gain: Floats


@kernel
def search(
    patterns: Patterns, tours: Tours, terms: Terms, state: State, kept: Slots, best: Slots, steps: int, rng: Rng
) -> float:
    """Improve the roster in `best`, and return its cost. The state starts out empty."""
    _become(patterns, tours, state, best)
    _copy(best, kept)
    best_cost = kept_cost = _cost(patterns, tours, terms, state)
    for step in range(steps):
        _take_out(patterns, tours, state, rng)
        # Nobody knows what serving a request is worth, so each step tries another price.
        low, high = 0.02 * terms.step_cost, 4 * terms.shift_cost
        price = low * (high / low) ** uniform(rng) if step else high
        while _put_in(patterns, tours, terms, state, price, rng):
            pass
        cost = _descend(patterns, tours, terms, state)
        if cost < best_cost - 1e-9:
            best_cost = cost
            _copy(state.slots, best)
        if cost < kept_cost - terms.step_cost * (1 - step / steps) * math.log(1 - uniform(rng)):
            kept_cost = cost
            _copy(state.slots, kept)
        else:
            _become(patterns, tours, state, kept)
    return best_cost


@subroutine
def _take_out(patterns: Patterns, tours: Tours, state: State, rng: Rng) -> None:
    for _ in range(1 + below(rng, _MOST_TAKEN_OUT)):
        chosen, seen = EMPTY, 0
        for slot in range(len(state.slots.pattern)):
            if state.slots.pattern[slot] != EMPTY:
                seen += 1
                if below(rng, seen) == 0:
                    chosen = slot
        if chosen != EMPTY:
            _set(patterns, tours, state, chosen, EMPTY, 0)


@subroutine
def _put_in(patterns: Patterns, tours: Tours, terms: Terms, state: State, price: float, rng: Rng) -> bool:
    """Add the shift that gains most above its wage, if any does."""
    free = 0
    while free < len(state.slots.pattern) and state.slots.pattern[free] != EMPTY:
        free += 1
    if free == len(state.slots.pattern):
        return False
    _price_spells(tours, terms, state, price, rng)
    best_gain, best_pattern, best_start = 0.0, EMPTY, 0
    for pattern in range(len(patterns.spells)):
        edges, spells = patterns.edges[pattern], patterns.spells[pattern]
        for start in range(len(state.gain) - edges[2 * spells - 1]):
            gain = -patterns.wages[pattern]
            for spell in range(spells):
                gain += state.gain[start + edges[2 * spell], start + edges[2 * spell + 1]]
            if gain > best_gain:
                best_gain, best_pattern, best_start = gain, pattern, start
    _set(patterns, tours, state, free, best_pattern, best_start)
    return best_pattern != EMPTY


@subroutine
def _price_spells(tours: Tours, terms: Terms, state: State, price: float, rng: Rng) -> None:
    """Set `gain[start, end]` to what one more spell would save, with some noise so that steps differ."""
    _count_left(tours, state)
    gain, edges = state.gain, len(state.gain)
    for start in range(edges):
        for end in range(edges):
            gain[start, end] = 0.0
    for tour in range(len(tours.leaves)):
        # A request that lacks several spells counts in part, or the first of them would never be added.
        for buses in range(state.spanning[tour], tours.fares.shape[1]):
            saved = tours.fares[tour, buses]
            for position in range(tours.starts[tour, buses], tours.starts[tour, buses + 1]):
                day = tours.days[position]
                if state.left[day] > terms.taxis[day]:
                    saved += price
            gain[tours.leaves[tour], tours.returns[tour]] += saved / (1 + buses - state.spanning[tour]) ** 3
    for start in range(edges - 2, -1, -1):
        from_start = 0.0
        for end in range(start + 1, edges):
            from_start += gain[start, end]
            gain[start, end] = from_start + gain[start + 1, end]
    peak = _peak(state)
    bus_cost = terms.bus_cost if peak < terms.most_buses else math.inf
    for start in range(edges):
        needs_bus = False
        for end in range(start + 1, edges):
            needs_bus = needs_bus or state.running[(end - 1) % len(state.running)] == peak
            gain[start, end] -= terms.step_cost * uniform(rng) + (bus_cost if needs_bus else 0.0)


@subroutine
def _descend(patterns: Patterns, tours: Tours, terms: Terms, state: State) -> float:
    """Change one shift at a time for a neighbour, or for none, until that saves nothing. Return the cost."""
    cost, has_improved = _cost(patterns, tours, terms, state), True
    while has_improved:
        has_improved = False
        for slot in range(len(state.slots.pattern)):
            pattern, start = state.slots.pattern[slot], state.slots.start[slot]
            if pattern == EMPTY:
                continue
            best_pattern, best_start = pattern, start
            for move in range(patterns.neighbours.shape[1]):
                other, other_start = (
                    patterns.neighbours[pattern, move],
                    start + patterns.neighbour_offsets[pattern, move],
                )
                if other == EMPTY or 0 <= other_start < len(state.gain) - _length(patterns, other):
                    _set(patterns, tours, state, slot, other, other_start)
                    other_cost = _cost(patterns, tours, terms, state)
                    if other_cost < cost - 1e-9:
                        cost, best_pattern, best_start, has_improved = other_cost, other, other_start, True
                if other == EMPTY:
                    break
            _set(patterns, tours, state, slot, best_pattern, best_start)
    return cost


@subroutine
def _cost(patterns: Patterns, tours: Tours, terms: Terms, state: State) -> float:
    _count_left(tours, state)
    peak = _peak(state)
    cost = terms.bus_cost * peak + terms.penalty * 1e6 * max(0, peak - terms.most_buses)
    for slot in range(len(state.slots.pattern)):
        pattern, start = state.slots.pattern[slot], state.slots.start[slot]
        if pattern != EMPTY:
            cost += (
                patterns.wages[pattern] + terms.idle_cost[start + _length(patterns, pattern)] - terms.idle_cost[start]
            )
    for tour in range(len(tours.leaves)):
        for buses in range(state.spanning[tour], tours.fares.shape[1]):
            cost += tours.fares[tour, buses]
    failures, unserved = 0.0, 0.0
    for day in range(len(state.left)):
        excess = max(0, state.left[day] - terms.taxis[day])
        failures += terms.weights[day] * min(excess, terms.most_failures)
        unserved += terms.weights[day] * excess
    if failures > terms.tolerated + 1e-9:
        # Counting the requests too shows the way where every day fails.
        cost += terms.penalty * (failures - terms.tolerated + 0.1 * unserved)
    return float(cost)


@subroutine
def _count_left(tours: Tours, state: State) -> None:
    """Bring `left` up to date, from the few tours whose spells have changed."""
    for tour in range(len(tours.leaves)):
        before, now = state.counted[tour], min(state.spanning[tour], tours.fares.shape[1])
        if now != before:
            change = -1 if now > before else 1
            for position in range(tours.starts[tour, min(before, now)], tours.starts[tour, max(before, now)]):
                state.left[tours.days[position]] += change
            state.counted[tour] = now


@subroutine
def _set(patterns: Patterns, tours: Tours, state: State, slot: int, pattern: int, start: int) -> None:
    _add(patterns, tours, state, slot, -1)
    state.slots.pattern[slot], state.slots.start[slot] = pattern, start
    _add(patterns, tours, state, slot, 1)


@subroutine
def _add(patterns: Patterns, tours: Tours, state: State, slot: int, sign: int) -> None:
    pattern, start = state.slots.pattern[slot], state.slots.start[slot]
    if pattern == EMPTY:
        return
    for spell in range(patterns.spells[pattern]):
        first, end = start + patterns.edges[pattern, 2 * spell], start + patterns.edges[pattern, 2 * spell + 1]
        for period in range(first, end):
            state.running[period if period < len(state.running) else period % len(state.running)] += sign
        for tour in range(len(tours.leaves)):
            state.spanning[tour] += sign * ((first <= tours.leaves[tour]) & (tours.returns[tour] <= end))


@subroutine
def _become(patterns: Patterns, tours: Tours, state: State, other: Slots) -> None:
    for slot in range(len(other.pattern)):
        if state.slots.pattern[slot] != other.pattern[slot] or state.slots.start[slot] != other.start[slot]:
            _set(patterns, tours, state, slot, other.pattern[slot], other.start[slot])


@subroutine
def _copy(source: Slots, target: Slots) -> None:
    for slot in range(len(source.pattern)):
        target.pattern[slot], target.start[slot] = source.pattern[slot], source.start[slot]


@subroutine
def _length(patterns: Patterns, pattern: int) -> int:
    return int(patterns.edges[pattern, 2 * patterns.spells[pattern] - 1])


@subroutine
def _peak(state: State) -> int:
    peak = 0
    for period in range(len(state.running)):
        peak = max(peak, state.running[period])
    return peak
