"""The compiled search for shifts that cover a need. `cover.py` describes it and makes its arrays.

A spell is known by one number: its first period times the number of periods' edges, plus its end. Spell 0 has no
length, and pads a shift of fewer spells. A roster is the first `size` positions in the menu that an array holds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.jit import kernel, subroutine
from drfs_geo.routing.numeric import Floats
from drfs_geo.routing.rng import Rng, below, uniform

Positions = NDArray[np.int32]

_MOST_TAKEN_OUT = 3
_THRESHOLD_HOURS = 0.5
_NOISE_HOURS = 1.0
"""A step misjudges each spell of its first shift by about this much, or it would put back the shifts it took out."""


class Problem(NamedTuple):
    """The menu of shifts, the need, and the terms.

    `by_first_spell` lists the shifts in that order, and `first_spell_starts` says where each spell's begin.
    `longest_spell` is in periods. `bus_costs` goes by the number of buses.
    """

    spells: Positions
    paid_hours: Floats
    by_first_spell: Positions
    first_spell_starts: Positions
    longest_spell: int
    period_hours: float
    left: Floats
    lost_at_ends: float
    wage: float
    price: float
    bus_costs: Floats


class Work(NamedTuple):
    """Room to work in: the buses in each period, and what each spell would add with whether it needs one more."""

    running: Positions
    on_duty: Floats
    by_spell: Floats
    needs_bus: NDArray[np.bool_]
    later_spells: Floats


class Log(NamedTuple):
    """A row for each roster that a search has tried. The first is its start."""

    positions: Positions
    size: Positions
    buses: Positions
    paid_hours: Floats
    left: Floats
    cost: Floats


@kernel
def search(problem: Problem, work: Work, log: Log, rng: Rng) -> None:
    """Fill the log, from the start in its first row."""
    steps, current = len(log.size), 0
    _complete(problem, work, log, 0)
    for row in range(1, steps):
        roster, size = log.positions[row], log.size[current]
        for at in range(size):
            roster[at] = log.positions[current, at]
        for _ in range(min(size, 1 + below(rng, _MOST_TAKEN_OUT))):
            size -= 1
            roster[below(rng, size + 1)] = roster[size]
        one_more_bus = 2 * (1 - uniform(rng)) * _price_spells(problem, work, roster, size)
        noise = -np.log(1 - uniform(rng)) * _NOISE_HOURS * problem.wage
        for spell in range(1, len(work.by_spell)):
            work.by_spell[spell] -= noise * uniform(rng)
        log.size[row] = _add_best(problem, work, roster, size, one_more_bus)
        _complete(problem, work, log, row)
        if log.cost[row] < log.cost[current] + (1 - row / steps) * _THRESHOLD_HOURS * problem.wage:
            current = row


@kernel
def price_shifts(problem: Problem, work: Work, roster: Positions, costs: Floats) -> None:
    """Work out what each shift of the menu would add to the cost of a roster."""
    one_more_bus = _price_spells(problem, work, roster, len(roster))
    for shift in range(len(costs)):
        costs[shift] = _without_bus(problem, work, shift) + (one_more_bus if _needs_bus(problem, work, shift) else 0.0)


@subroutine
def _complete(problem: Problem, work: Work, log: Log, row: int) -> None:
    """Add the best shifts to a row's roster for as long as they pay, and note its figures."""
    roster, size = log.positions[row], -1
    while size < log.size[row]:
        size = log.size[row]
        log.size[row] = _add_best(problem, work, roster, size, _price_spells(problem, work, roster, size))
    buses, hours, left = 0, 0.0, 0.0
    for at in range(size):
        hours += problem.paid_hours[roster[at]]
    for period in range(len(work.running)):
        buses, left = max(buses, work.running[period]), left + _left(problem, period, work.on_duty[period])
    log.buses[row], log.paid_hours[row], log.left[row] = buses, hours, left
    log.cost[row] = problem.wage * hours + problem.price * left + problem.bus_costs[buses]


@subroutine
def _add_best(problem: Problem, work: Work, roster: Positions, size: int, one_more_bus: float) -> int:
    """Add the shift that saves most, if any does or if there is none yet. Return the roster's size."""
    if size == len(roster):
        return size
    best, least, edges = -1, 0.0 if size else np.inf, len(work.running) + 1
    _bound_later_spells(problem, work)
    for first in range(edges):
        for end in range(first + 1, min(edges, first + problem.longest_spell + 1)):
            spell = first * edges + end
            at_least = _with_wages(problem, work, first, end) + work.later_spells[end]
            if at_least + (one_more_bus if work.needs_bus[spell] else 0.0) < least:
                best, least = _best_beginning_with(problem, work, spell, one_more_bus, best, least)
    if best < 0:
        return size
    roster[size] = best
    return size + 1


@subroutine
def _best_beginning_with(
    problem: Problem, work: Work, spell: int, one_more_bus: float, best: int, least: float
) -> tuple[int, float]:
    """Return the shift with this first spell that beats the `best` so far, and its cost. Ties go by the menu."""
    for at in range(problem.first_spell_starts[spell], problem.first_spell_starts[spell + 1]):
        shift = problem.by_first_spell[at]
        cost = _without_bus(problem, work, shift)
        if cost <= least and _needs_bus(problem, work, shift):
            cost += one_more_bus
        if cost < least or (cost == least and shift < best):
            best, least = shift, cost
    return best, least


@subroutine
def _bound_later_spells(problem: Problem, work: Work) -> None:
    """Work out the least that a shift's further spells could add, from each period on. That rules most out."""
    edges, least = len(work.running) + 1, 0.0
    for first in range(edges - 1, -1, -1):
        for end in range(first + 1, min(edges, first + problem.longest_spell + 1)):
            least = min(least, _with_wages(problem, work, first, end))
        work.later_spells[first] = (problem.spells.shape[1] - 1) * least


@subroutine
def _with_wages(problem: Problem, work: Work, first: int, end: int) -> float:
    spell = first * (len(work.running) + 1) + end
    return float(work.by_spell[spell] + problem.wage * problem.period_hours * (end - first))


@subroutine
def _without_bus(problem: Problem, work: Work, shift: int) -> float:
    cost = problem.wage * problem.paid_hours[shift]
    for part in range(problem.spells.shape[1]):
        cost += work.by_spell[np.uint32(problem.spells[shift, part])]
    return float(cost)


@subroutine
def _needs_bus(problem: Problem, work: Work, shift: int) -> bool:
    needs_bus = False
    for part in range(problem.spells.shape[1]):
        needs_bus |= work.needs_bus[problem.spells[shift, part]]
    return needs_bus


@subroutine
def _price_spells(problem: Problem, work: Work, roster: Positions, size: int) -> float:
    """Work out what each spell would save a roster in requests left over. Return the cost of one more bus."""
    periods, buses = len(work.running), _count_buses(problem, work, roster, size)
    work.by_spell[0] = 0.0
    for first in range(periods):
        within, needs_bus = 0.0, False
        at_first = _end_loses(problem, first, work.on_duty[first])
        for last in range(first, min(periods, first + problem.longest_spell)):
            on_duty, spell = work.on_duty[last], first * (periods + 1) + last + 1
            within += _left(problem, last, on_duty + 1) - _left(problem, last, on_duty)
            needs_bus |= work.running[last] == buses
            work.by_spell[spell] = problem.price * (within + at_first + _end_loses(problem, last, on_duty))
            work.needs_bus[spell] = needs_bus
    return float(problem.bus_costs[buses + 1] - problem.bus_costs[buses])


@subroutine
def _count_buses(problem: Problem, work: Work, roster: Positions, size: int) -> int:
    """Count the buses in each period, and return the most."""
    buses = 0
    for period in range(len(work.running)):
        work.running[period], work.on_duty[period] = 0, 0.0
    for at in range(size):
        for part in range(problem.spells.shape[1]):
            first, end = divmod(problem.spells[roster[at], part], len(work.running) + 1)
            for period in range(first, end):
                work.running[period] += 1
                work.on_duty[period] += 1 - problem.lost_at_ends * ((period == first) + (period == end - 1))
                buses = max(buses, work.running[period])
    return buses


@subroutine
def _end_loses(problem: Problem, period: int, on_duty: float) -> float:
    return _left(problem, period, on_duty + 1 - problem.lost_at_ends) - _left(problem, period, on_duty + 1)


@subroutine
def _left(problem: Problem, period: int, on_duty: float) -> float:
    on_duty = min(max(on_duty, 0.0), len(problem.left) - 1)
    fewer = min(int(on_duty), len(problem.left) - 2)
    share = on_duty - fewer
    return float((1 - share) * problem.left[fewer, period] + share * problem.left[fewer + 1, period])
