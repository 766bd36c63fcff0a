"""Steps among the rosters that have been drawn up: where a search begins, and the next that is safer or cheaper.

With taxis, cost is nearly flat over several hours, and ten days of a race cannot tell its slope. The need, which rests
on many days, can. So it decides which way to step, and races only test the step.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator

from drfs_geo.planning.purchase import Fleet
from drfs_geo.planning.roster import Roster, most_at_once
from drfs_geo.planning.search.rosters.staffing import RUNGS, Limits, Staffing

_MOST_DESCENTS = 8

_LEAST_STEP, _LONGEST_STEP = 0.15, 0.4
"""A step changes the requests left over by this many standard deviations of a day's number, up to this share."""

_SHORTFALL = 3.0
"""To fail on few days, the mean left over must fall by some multiple of what now goes unserved."""

_LEAST_SAVING = 0.003
"""Some roster is always a shade cheaper, and takes many days to test."""


def first_roster(staffing: Staffing, like: Fleet, limits: Limits, allowed: float) -> Roster:
    """Return the cheapest roster that may well meet the service level, if `allowed` requests need no bus."""

    def may_hold(left: float) -> bool:
        return staffing.may_hold(left, allowed)

    rung = staffing.first_rung(allowed)
    roster = staffing.draw_up(rung, like, limits)
    roster = _climb(staffing, roster, limits, may_hold) or roster
    for _ in range(_MOST_DESCENTS):
        _draw_lower(staffing, roster, limits)
        if (best := _cheapest(staffing, roster, limits, may_hold) or roster) == roster:
            break
        roster = best
    return roster


def safer(staffing: Staffing, roster: Roster, limits: Limits, unserved: float) -> Iterator[Roster]:
    """Yield a roster that leaves fewer requests over, if there is one, given how many this one fails on a mean day."""
    left = staffing.left_by(roster.shifts)
    most_left = left - _step(left, _SHORTFALL * unserved)
    found = _climb(staffing, roster, limits, lambda other: other < most_left)
    if found := found or _cheapest(staffing, roster, limits, lambda other: other < left):
        yield found


def cheaper(staffing: Staffing, roster: Roster, limits: Limits) -> Iterator[Roster]:
    """Yield the cheapest roster that is one step riskier, or the nearest beyond that which promises a saving."""
    _draw_lower(staffing, roster, limits)
    left, to_beat = staffing.left_by(roster.shifts), (1 - _LEAST_SAVING) * staffing.expected_cost(roster)
    saving = [other for other in staffing.known_like(roster, limits) if staffing.expected_cost(other) < to_beat]
    if saving := [other for other in saving if staffing.has_a_chance(staffing.left_by(other.shifts))]:
        most_left = max(left + _step(left), min(staffing.left_by(other.shifts) for other in saving))
        yield min(
            (other for other in saving if staffing.left_by(other.shifts) <= most_left), key=staffing.expected_cost
        )


def _step(left: float, at_least: float = 0.0) -> float:
    return min(max(_LEAST_STEP * math.sqrt(left), at_least), _LONGEST_STEP * left)


def _cheapest(staffing: Staffing, like: Roster, limits: Limits, will_do: Callable[[float], bool]) -> Roster | None:
    rosters = (other for other in staffing.known_like(like, limits) if will_do(staffing.left_by(other.shifts)))
    return min(rosters, key=staffing.expected_cost, default=None)


def _climb(staffing: Staffing, roster: Roster, limits: Limits, will_do: Callable[[float], bool]) -> Roster | None:
    _draw_higher(staffing, roster, limits, will_do, most_at_once(roster.shifts), math.inf)
    return _cheapest(staffing, roster, limits, will_do)


def _draw_higher(
    staffing: Staffing, roster: Roster, limits: Limits, will_do: Callable[[float], bool], paid: int, most: float
) -> None:
    """Draw up the lowest rung whose own cover will do, and the one below. All that lie between are then known."""

    def does(rung: int) -> bool:
        return will_do(staffing.left_by(staffing.draw_up(rung, roster.fleet, limits, paid, most).shifts))

    low = high = roster.rung
    while not does(high) and high < RUNGS[-1]:
        low, high = high + 1, min(2 * high - roster.rung + 1, RUNGS[-1])
    if does(high):
        bisect_left(range(low, high), True, key=does)


def _draw_lower(staffing: Staffing, roster: Roster, limits: Limits) -> None:
    """Draw up the rung below, and the rosters that do with one bus fewer.

    A lower rung saves a bus by a leap in hours. Those between turn up only while the buses count as paid for.
    """
    buses = most_at_once(roster.shifts)
    for paid_buses in (0, buses):
        staffing.draw_up(max(roster.rung - 1, RUNGS.start), roster.fleet, limits, paid_buses)
    if buses > 1 and staffing.has_a_chance(staffing.need.left_all_day(buses - 1)):
        allowed = staffing.allowed()
        _draw_higher(staffing, roster, limits, lambda left: staffing.may_hold(left, allowed), buses - 1, buses - 1)
