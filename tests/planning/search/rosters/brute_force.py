"""The cheapest purchase of a tiny study with drivers, by trying every fleet of up to two buses with every roster.

It shares nothing with the planner but the day's requests. Shifts here are single spells of whole hours.
"""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

from drfs_geo.demand.days import planning_days
from drfs_geo.planning.evaluation.instances import day_instance
from tests.routing.brute_force import cheapest_plan


def cheapest_cost(study, site, to_beat, caps_kg=None):
    """Return the least cost of serving every day, if under `to_beat`: on gasoline, or within a cap for each day."""
    days = [day_instance(study, site, day) for day in planning_days(study, site)]
    kinds = [kind for kind in days[0].vehicle_types if caps_kg or not kind.battery]
    hours = range(int(study.service.start_min // 60) - 1, int(study.service.end_min // 60) + 1)
    buses = [(kind, spells) for kind in kinds for spells in _duties(study.drivers, hours.start, hours.stop) if spells]

    def fixed_cost(fleet):
        paid_hours = sum(end - start for _, spells in fleet for start, end in spells)
        return sum(kind.daily_cost for kind, _ in fleet) + paid_hours * study.drivers.cost_per_hour

    best = to_beat
    for fleet in sorted((f for size in (1, 2) for f in combinations_with_replacement(buses, size)), key=fixed_cost):
        if (cost := fixed_cost(fleet)) >= best:
            break
        for day, cap_kg in zip(days, caps_kg or [None] * len(days), strict=True):
            plan = cost < best and cheapest_plan(replace(day, vehicle_types=_types(fleet), co2_cap_kg=cap_kg))
            cost += plan.cost / len(days) if plan else math.inf
        best = min(best, cost)
    return best


def _duties(drivers, first_hour, last_hour):
    yield ()
    for start in range(first_hour, last_hour):
        for length in range(int(drivers.shortest_shift_hours), int(drivers.longest_shift_hours) + 1):
            if start + length <= last_hour:
                yield from (((start, start + length), *rest) for rest in _duties(drivers, start + length, last_hour))


def _types(fleet):
    def off_duty(spells):
        return [(60 * end, 60 * start) for (_, end), (start, _) in pairwise([(0, 0), *spells, (48, 48)])]

    return tuple(
        replace(kind, id=str(number), count=1, daily_cost=0, off_duty=off_duty(spells))
        for number, (kind, spells) in enumerate(fleet)
    )
