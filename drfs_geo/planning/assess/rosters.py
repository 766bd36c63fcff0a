"""A purchase's roster as the summary gives it, beside staffing every bus all day."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from drfs_geo.planning.evaluation.evaluator import Evaluator, Question, Routed
from drfs_geo.planning.purchase.roster import Roster as RosterInUse
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.results.roster import AllDay, Roster, Shift, Spell


def roster_of(evaluator: Evaluator, winner: Winner, plans: Sequence[Routed]) -> Roster | None:
    """Describe a winner's roster, if it has one. `plans` are its own for the planning days."""
    study, names, roster = evaluator.context.study, evaluator.context.names, winner.purchase.roster
    if not roster or not (drivers := study.drivers):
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
        paid_hours=sum(shift.paid_hours for shift in shifts),
        drivers_to_employ=max(len(shifts), math.ceil(shifts_a_year / drivers.days_worked_per_year - 1e-9)),
        all_day=_all_day(evaluator, winner, roster, plans),
    )


def _all_day(evaluator: Evaluator, winner: Winner, roster: RosterInUse, plans: Sequence[Routed]) -> AllDay:
    """Route the planning days with every bus staffed all day, from the winner's own plans."""
    staffed, days = replace(winner.purchase, roster=roster.all_day()), evaluator.planning
    questions = [Question(staffed, day, winner.target) for day in days]
    tasks = [
        evaluator.task(question, evaluator.cap_kg(question.day, winner.target), routed.plan)
        for question, routed in zip(questions, plans, strict=True)
    ]
    costs = [result.cost for result in map(evaluator.result_of, questions, evaluator.solve(tasks))]
    paid_hours = staffed.paid_hours(evaluator.context.study) or 0.0
    return AllDay(paid_hours=paid_hours, cost=fmean(costs, [day.probability for day in days]))
