"""A purchase's roster as the summary gives it, beside staffing every bus all day."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from drfs_geo.planning.cases import BoughtFleet
from drfs_geo.planning.roster import Roster as RosterInUse
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.results.roster import AllDay, Roster, Shift, Spell
from drfs_geo.study.drivers import Drivers


def roster_of(pool: SolutionPool, case: BoughtFleet) -> Roster | None:
    """Describe a purchase's roster, if it has one."""
    study, names = pool.context.study, pool.context.names
    if not (roster := case.roster) or not (drivers := study.drivers):
        return None
    driven: defaultdict[tuple[int, int], list[Spell]] = defaultdict(list)
    for bus, duty in zip(roster.bus_names(names), roster.duties, strict=True):
        for start, end in duty.spells:
            driven[start, end].append(Spell(bus=bus, vehicle_type=names[duty.kind], start_min=start, end_min=end))
    shifts = []
    for shift in roster.shifts:
        spells: list[Spell] = []
        for times in shift:
            # Of several buses with these very times, a driver keeps the one from before the break.
            spells.append(max(driven[times], key=lambda spell: bool(spells) and spell.bus == spells[-1].bus))
            driven[times].remove(spells[-1])
        is_split = any(later[0] - earlier[1] > drivers.rest_min for earlier, later in pairwise(shift))
        shifts.append(Shift(spells=tuple(spells), paid_hours=drivers.paid_min(shift) / 60, is_split=is_split))
    shifts_a_year = len(shifts) * study.targets.operating_days_per_year
    return Roster(
        shifts=tuple(shifts),
        paid_hours=roster.paid_hours(drivers),
        drivers_to_employ=max(len(shifts), math.ceil(shifts_a_year / drivers.days_worked_per_year - 1e-9)),
        all_day=_all_day(pool, case, roster.all_day(), drivers),
    )


def _all_day(pool: SolutionPool, case: BoughtFleet, roster: RosterInUse, drivers: Drivers) -> AllDay:
    """Route the days with another roster, in a copy of the pool so that no other figure moves."""
    pool, staffed = pool.copy(), replace(case, roster=roster)
    pool.improve(staffed, pool.context.effort.brief)
    return AllDay(paid_hours=roster.paid_hours(drivers), cost=pool.mean_cost(staffed))
