"""Steps on the ladder of rosters: where a search begins, and the nearest roster that is safer or cheaper.

With taxis, cost is nearly flat over several hours, and ten days of a race cannot tell its slope. The need, which rests
on many days, can. So it decides which way to step, and races only test the step.
"""

from collections.abc import Iterator
from itertools import islice

from drfs_geo.planning.purchase import Fleet
from drfs_geo.planning.roster import Roster, most_at_once
from drfs_geo.planning.search.rosters.staffing import RUNGS, Limits, Staffing

_STRIDES = (1, 2, 4, 8, 16)
"""Neighbouring rungs often give the same shifts, so a step looks ever further."""

_MOST_FIRST_STEPS = 8

_SAFER = 0.08
"""A safer roster leaves at least this share fewer requests over."""

_CHEAPER = 0.003
"""A cheaper one promises to save this share. Some roster is always a shade cheaper, and takes many days to test."""


def first_roster(staffing: Staffing, like: Fleet, limits: Limits, allowed: float) -> Roster:
    """Return the cheapest roster that may well meet the service level, if `allowed` requests can go by other means."""
    roster = staffing.at_rung(staffing.first_rung(allowed), like, limits)
    for _ in range(_MOST_FIRST_STEPS):
        if staffing.may_hold(staffing.left_by(roster.shifts), allowed):
            steps = (
                r for r in cheaper(staffing, roster, limits) if staffing.may_hold(staffing.left_by(r.shifts), allowed)
            )
        else:
            steps = safer(staffing, roster, limits)
        if (step := next(steps, None)) is None:
            break
        roster = step
    return roster


def safer(staffing: Staffing, roster: Roster, limits: Limits) -> Iterator[Roster]:
    """Yield the nearest roster that leaves fewer requests over, if there is one."""
    most_left = (1 - _SAFER) * staffing.left_by(roster.shifts)
    higher = _along(staffing, roster, 1, limits, keep_buses=True)
    return islice((other for other in higher if staffing.left_by(other.shifts) < most_left), 1)


def cheaper(staffing: Staffing, roster: Roster, limits: Limits) -> Iterator[Roster]:
    """Yield the nearest roster that promises a saving with fewer buses allowed, and then that with the same buses."""
    to_beat = (1 - _CHEAPER) * staffing.expected_cost(roster)
    for keep_buses in (False, True):
        lower = _along(staffing, roster, -1, limits, keep_buses=keep_buses)
        yield from islice((other for other in lower if staffing.expected_cost(other) < to_beat), 1)


def _along(staffing: Staffing, roster: Roster, way: int, limits: Limits, *, keep_buses: bool) -> Iterator[Roster]:
    """Saving a bus takes a leap in hours, past rosters that only turn up while the buses count as paid for."""
    buses = most_at_once(roster.shifts)
    for stride in _STRIDES:
        if (rung := roster.rung + way * stride) in RUNGS:
            yield staffing.at_rung(rung, roster.fleet, limits, len(roster.duties) - buses, buses * keep_buses)
