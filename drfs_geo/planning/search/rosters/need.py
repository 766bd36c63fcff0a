"""The need for buses through the day: how many requests are left over in each period, by the buses on duty in it.

Every request is nearly fixed in time, so a period's figure hardly depends on the other periods. Routing the days with
one bus, two buses and so on, all of them on duty all day, therefore prices any roster at once.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from statistics import fmean
from typing import Self

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.cases import BoughtFleet, GasolineBaseline
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.purchase import with_change
from drfs_geo.planning.roster import Shifts, assign_buses, most_at_once
from drfs_geo.routing.model import Instance, Plan
from drfs_geo.routing.numeric import Floats
from drfs_geo.routing.preprocess import tighten_windows
from drfs_geo.study.drivers import Shift, Spell

Routed = Sequence[tuple[Instance, Plan]]

_GROWTH = 1.2
"""Large fleets are routed at sizes this far apart, and the sizes between are interpolated."""

_TAIL, _TAIL_BUSES = 0.15, 6
"""Where the days show no request left over, each further bus or half hour is taken to leave this share of the last."""

_MOST_LOST = 0.9

_PRIOR_REQUESTS = 4.0
"""A period's figure gives way to what routing a roster shows once about this many requests are left over in it."""


@dataclass(frozen=True, eq=False)
class Need:
    """The requests that no bus takes on a mean day, as `left[buses on duty, period]`.

    Attributes
    ----------
    first_min, step_min
        When the first period starts, and each period's length.
    lost_at_ends
        The share of a spell's first and of its last period that is lost, since no trip can straddle either end.
    hopeless
        The requests in each period that no number of buses takes. They are no part of `left`.
    """

    first_min: int
    step_min: int
    left: Floats
    lost_at_ends: float
    hopeless: Floats | float = 0.0

    @property
    def periods(self) -> int:
        return int(self.left.shape[1])

    def running(self, shifts: Iterable[Shift]) -> Floats:
        """Return the buses that some shifts take in each period."""
        return self._count(shifts, 0.0)

    def on_duty(self, shifts: Iterable[Shift]) -> Floats:
        """Return the buses that some shifts put to use in each period."""
        return self._count(shifts, self.lost_at_ends)

    def left_with(self, buses: Floats) -> Floats:
        """Return the requests left over in each period, with so many buses in each."""
        buses = np.clip(buses, 0, len(self.left) - 1)
        fewer, periods = np.minimum(buses.astype(int), len(self.left) - 2), np.arange(self.periods)
        share = buses - fewer
        return np.asarray((1 - share) * self.left[fewer, periods] + share * self.left[fewer + 1, periods])

    def left_by(self, shifts: Iterable[Shift]) -> float:
        """Return the requests that some shifts leave over on a mean day."""
        return float(self.left_with(self.on_duty(shifts)).sum())

    def left_all_day(self, buses: int) -> float:
        """Return the requests that so many buses leave over on a mean day, if they never stop."""
        return float(self.left[min(buses, len(self.left) - 1)].sum())

    def corrected(self, shifts: Iterable[Shift], routed: Routed) -> Self:
        """Return the need with each period scaled to what routing some shifts left over, with charging and all."""
        expected = len(routed) * self.left_with(self.on_duty(shifts))
        return replace(self, left=self.left * (self._seen(routed) + _PRIOR_REQUESTS) / (expected + _PRIOR_REQUESTS))

    def calibrated(self, shifts: Shifts, route: Callable[[Shifts], Routed]) -> Self:
        """Return the need that foretells what routing some shifts leaves over, as they are and with each spell halved.

        The second tells what the ends of spells lose. Taken from the first alone, that loss would soak up every other
        error, and a cover would then chop its spells up for free.
        """
        halved = tuple((half,) for shift in shifts for spell in shift for half in self._halves(spell))
        whole_left, halved_left = (self._likely_left(some, route(some)) for some in (shifts, halved))
        if not whole_left:
            return self
        needs = [self, *(replace(self, lost_at_ends=lost) for lost in np.linspace(0, _MOST_LOST, 91).tolist())]
        need = min(
            needs, key=lambda one: abs(one.left_by(halved) * whole_left / (one.left_by(shifts) or 1) - halved_left)
        )
        return replace(need, left=need.left * whole_left / (need.left_by(shifts) or whole_left))

    def _halves(self, spell: Spell) -> tuple[Spell, ...]:
        start_min, end_min = spell
        periods = (end_min - start_min) // self.step_min
        middle_min = start_min + periods // 2 * self.step_min
        return ((start_min, middle_min), (middle_min, end_min)) if periods > 1 else (spell,)

    def _likely_left(self, shifts: Shifts, routed: Routed) -> float:
        expected = self.left_by(shifts)
        return float(
            expected * (self._seen(routed).sum() + _PRIOR_REQUESTS) / (len(routed) * expected + _PRIOR_REQUESTS)
        )

    def _seen(self, routed: Routed) -> Floats:
        left = np.sum([self._spread(instance, _left_over(plan)) for instance, plan in routed], axis=0)
        return np.asarray(np.maximum(0, left - len(routed) * self.hopeless))

    def _count(self, shifts: Iterable[Shift], lost: float) -> Floats:
        changes = [0.0] * (self.periods + 1)
        for start_min, end_min in chain.from_iterable(shifts):
            first, end = (start_min - self.first_min) // self.step_min, (end_min - self.first_min) // self.step_min
            changes[first] += 1 - lost
            changes[first + 1] += lost
            changes[end - 1] -= lost
            changes[end] -= 1 - lost
        return np.cumsum(changes[:-1])

    def _spread(self, instance: Instance, names: Iterable[str]) -> Floats:
        """Share some requests out among the periods in which a bus would be out for each."""
        wanted = set(names)
        leaves_min, returns_min = _tours_min(instance)[:, [request.id in wanted for request in instance.requests], None]
        edges_min = self.first_min + self.step_min * np.arange(self.periods + 1)
        return np.asarray(np.diff(np.clip((edges_min - leaves_min) / (returns_min - leaves_min), 0, 1)).sum(axis=0))


def measure_need(context: PlanningContext, days: Sequence[Day], kind: int, step_min: int, spare_min: int) -> Need:
    """Route some days with ever more gasoline buses of one type, until more of them serve no more requests.

    The periods run on for `spare_min` past the days' end, so that a shift fits even into a very short day.
    """

    def instance(day: Day, buses: int) -> Instance:
        return _without_taxis(context.instance(day, _gasoline(context, kind, buses)))

    problems = [instance(day, 1) for day in days]
    first_min = step_min * math.floor(min(problem.horizon_min[0] for problem in problems) / step_min)
    last_min = max(first_min + spare_min, *(problem.horizon_min[1] for problem in problems))
    tour_min = fmean(np.diff(_tours_min(problem), axis=0).mean() for problem in problems)
    periods = np.zeros((0, math.ceil((last_min - first_min) / step_min)))
    need = Need(first_min, step_min, periods, min(tour_min / 2, 30 * _MOST_LOST, step_min * _MOST_LOST) / step_min)

    def mean_left(names: Iterable[Iterable[str]]) -> Floats:
        spread = map(need._spread, problems, names)
        return np.asarray(np.average(list(spread), axis=0, weights=[day.probability for day in days]))

    left = {0: mean_left(problem.request_by_id for problem in problems)}
    buses, plans = 0, dict[int, Plan]()
    while left[buses].any():
        fewer, buses = buses, max(buses + 1, int(buses * _GROWTH))
        due = [day for day in range(len(days)) if day not in plans or plans[day].unserved]
        tasks = (context.task(instance(days[day], buses), plans.get(day), context.effort.verdict[0]) for day in due)
        plans.update(zip(due, context.runner.run(tasks), strict=True))
        left[buses] = mean_left(plan.unserved for plan in plans.values())
        if left[buses].sum() >= left[fewer].sum():
            break
    by_size = np.array(list(left.values())) - left[buses]  # What no number of buses takes is no need for more.
    every_size = np.array([np.interp(range(buses + 1), list(left), column) for column in by_size.T]).T
    with_tails = _with_tails(np.maximum(every_size, 0), step_min, least_seen=0.5 / len(days))
    return replace(need, left=with_tails, hopeless=left[buses])


def route_shifts(context: PlanningContext, days: Sequence[Day], kind: int, shifts: Shifts) -> Routed:
    """Route some days with shifts in gasoline buses of one type, to see what those cannot serve."""
    case = _gasoline(context, kind, most_at_once(shifts))
    case = replace(case, roster=assign_buses(shifts, case.fleet, [kind]))
    problems = [_without_taxis(context.instance(day, case)) for day in days]
    plans = context.runner.run(context.task(problem, None, context.effort.verdict[0]) for problem in problems)
    return list(zip(problems, plans, strict=True))


def _gasoline(context: PlanningContext, kind: int, buses: int) -> BoughtFleet:
    fleet = with_change((0,) * len(context.vehicles), kind, buses)
    return BoughtFleet(GasolineBaseline(fleet), fleet)


def _with_tails(left: Floats, step_min: int, least_seen: float) -> Floats:
    """Fill in the risks too small for the days to show, and make each further bus gain less than the one before."""
    left = np.vstack([left, np.zeros((_TAIL_BUSES + len(left) // 4, left.shape[1]))])
    periods = np.arange(left.shape[1])
    nearness = _TAIL ** (np.abs(periods[:, None] - periods) * step_min / 30)
    for buses in range(len(left)):
        beside, before = (left[buses] * nearness).max(axis=1), _TAIL * left[buses - 1] * (buses > 0)
        left[buses] = np.maximum(left[buses], np.minimum(np.maximum(beside, before), least_seen))
        least_seen *= _TAIL if left[buses].max() <= least_seen else 1
    gains = np.sort(np.maximum(0, -np.diff(left, axis=0)), axis=0)
    return np.vstack([gains.cumsum(axis=0)[::-1], np.zeros(len(periods))])


def _left_over(plan: Plan) -> tuple[str, ...]:
    return (*plan.by_taxi, *plan.unserved)


def _without_taxis(instance: Instance) -> Instance:
    requests = tuple(replace(request, taxi=None) for request in instance.requests)
    return replace(instance, requests=requests, max_taxi_requests=None)


def _tours_min(instance: Instance) -> Floats:
    """Return when a bus would leave the depot for each request alone, and in a second row when it would be back."""
    calls, count, depot = tighten_windows(instance), len(instance.requests), instance.depot
    middle_min = (calls.earliest_min + calls.latest_min) / 2
    leaves_min = middle_min[:count] - instance.time_min[depot, calls.place[:count]]
    returns_min = middle_min[count:] + calls.service_min[count:] + instance.time_min[calls.place[count:], depot]
    return np.array([leaves_min, np.maximum(returns_min, leaves_min + 1)])
