"""Does the search find the cheapest purchase? `python -m benchmarks.brute_force [FIRST [LAST]] [--jobs N]`

Each seed gives a tiny study with chargers, perhaps with taxis, and with drivers if the seed is odd. It is planned as a
user's would be. Then every fleet, layout and roster is tried on the same choosing days, with nothing of the planner but
the evaluator and the service level's test. The run fails if a baseline or a recommendation costs over 1% more than the
cheapest of those, or does not hold itself.
"""

import json
import math
import random
import sys
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from statistics import fmean
from typing import NamedTuple

from benchmarks.small_studies import (
    TOLERANCE,
    Settings,
    chosen,
    describe,
    draw_settings,
    evaluating,
    holds,
    parse_options,
    purchase_of,
)
from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Evaluator, Target
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, layout_of
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import Duty, Roster
from drfs_geo.planning.service_level import Served
from drfs_geo.study import Study
from drfs_geo.study.drivers import Drivers, Spell

STUDIES = 50


class Comparison(NamedTuple):
    """The search's answer to one question, beside the cheapest of all. Having no purchase costs infinitely much."""

    question: str
    found: str
    found_cost: float
    is_holding: bool
    best: str
    best_cost: float

    @property
    def excess(self) -> float:
        """The share by which the search's purchase is dearer."""
        return 0.0 if self.found_cost == self.best_cost else self.found_cost / self.best_cost - 1

    @property
    def is_miss(self) -> bool:
        return self.excess > TOLERANCE or not self.is_holding

    def __str__(self) -> str:
        failing = "" if self.is_holding else ", which misses the service level"
        return (
            f"{self.question}: the search has {self.found} at {self.found_cost:.2f}{failing}; "
            f"brute force has {self.best} at {self.best_cost:.2f} ({self.excess:+.1%})"
        )


def tiny_settings(seed: int) -> Settings:
    """Return a study whose purchases are few enough to try them all. Its batteries last for one or two trips."""
    draw = random.Random(seed)
    if seed % 2 == 0:
        return draw_settings(draw, draw.choice([4, 6]), "11:30", battery_kwh=[14, 20, 30])
    shortest_hours = draw.choice([1, 2])
    # Short shifts make many more rosters, so they get a shorter day and fewer riders.
    requests, end = (2, "08:30") if shortest_hours == 1 else (3, "09:30")
    settings = draw_settings(draw, requests, end, battery_kwh=[14, 20, 30])
    settings["charging_sites"][0]["max_plugs"] = 1
    settings["drivers"] = {
        "cost_per_hour": draw.choice([8, 15, 30]),
        "shortest_shift_hours": shortest_hours,
        "longest_shift_hours": draw.choice([2, 3]) if shortest_hours == 1 else 3,
        "break_min": 0,
        "step_min": 60,
    }
    return settings


def every_purchase(context: PlanningContext, *, with_electric: bool) -> Iterator[Purchase]:
    """Yield every purchase of at most a bus for each request. Without breaks, each spell is a shift of its own."""
    study = context.study
    kinds = range(len(study.vehicles if with_electric else study.gasoline_vehicles))
    days_of_a_bus: list[tuple[Spell, ...]] = [()]
    if study.drivers:
        # No trip takes half an hour, so the first may begin in the hour before the service.
        first_min, last_min = int(study.service.start_min) - 60, 60 * math.ceil(study.service.end_min / 60)
        days_of_a_bus = [spells for spells in _spells(study.drivers, first_min, last_min) if spells]
    buses = sorted(Duty(kind, spells) for kind in kinds for spells in days_of_a_bus)
    layouts = [NO_CHARGERS]
    for plugs in range(1, study.charging_sites[0].max_plugs + 1):
        layouts += [layout_of(study, context.site, {"station": (kind.id, plugs)}) for kind in study.charger_types]

    for size in range(study.demand.requests_per_day + 1):
        for duties in combinations_with_replacement(buses, size):
            fleet = tuple(sum(duty.kind == kind for duty in duties) for kind in range(len(study.vehicles)))
            shifts = tuple(sorted((spell,) for duty in duties for spell in duty.spells))
            roster = Roster(shifts, duties, fleet) if shifts else None
            for layout in layouts if context.has_electric(fleet) else [NO_CHARGERS]:
                yield Purchase(fleet, layout, roster)


def _spells(drivers: Drivers, first_min: int, last_min: int) -> Iterator[tuple[Spell, ...]]:
    """Yield each way to staff one bus between two times."""
    yield ()
    for start in range(first_min, last_min, 60):
        for hours in range(int(drivers.shortest_shift_hours), int(drivers.longest_shift_hours) + 1):
            end = start + 60 * hours
            if end <= last_min:
                for later in _spells(drivers, end, last_min):
                    yield ((start, end), *later)


def cheapest(
    evaluator: Evaluator, days: Sequence[Day], target: Target | None, to_beat: float
) -> tuple[Purchase | None, float]:
    """Return the cheapest purchase that holds on some days, with its mean cost, if that is under `to_beat`."""
    context, hardest_first = evaluator.context, list(days)
    best, least = None, to_beat
    for purchase in sorted(every_purchase(context, with_electric=target is not None), key=context.fixed_cost):
        if context.fixed_cost(purchase) >= least:
            break
        cost = _cost_if_holding(evaluator, purchase, hardest_first, target, least)
        if cost < least:
            best, least = purchase, cost
    return best, least


def _cost_if_holding(
    evaluator: Evaluator, purchase: Purchase, days: list[Day], target: Target | None, to_beat: float
) -> float:
    """Give up once the other days could not save a purchase. Those that it fails move to the front of `days`."""
    level, fixed_cost = evaluator.context.service_level, evaluator.context.fixed_cost(purchase)
    at_best = {day: Served(len(day.trips), 0) for day in days}
    cost = fixed_cost
    for day in list(days):
        (result,) = evaluator.on_days(purchase, [day], target)
        cost += (result.cost - fixed_cost) / len(days)
        at_best[day] = result.avoidable_service
        if result.unserved:
            days.remove(day)
            days.insert(0, day)
        if cost >= to_beat or level.verdict(list(at_best.values()), len(days)) == "misses":
            return math.inf
    return cost


def compare(seed: int, jobs: int | None = 1) -> list[Comparison]:
    """Return the comparisons for a study's baseline and for its cut, which both measure against that baseline."""
    study = Study.from_settings(tiny_settings(seed))
    baseline, recommended = (outcome and purchase_of(study, outcome) for outcome in chosen(study, jobs))
    (percent,) = study.targets.co2_cuts_percent
    questions = [("baseline", baseline, None), (f"{percent:g}% cut", recommended, Target(percent / 100, baseline))]
    comparisons = []
    with evaluating(study, jobs) as (evaluator, days):
        for question, found, target in questions:
            cost, is_holding = math.inf, True
            if found:
                results = evaluator.on_days(found, days, target)
                cost, is_holding = fmean(day.cost for day in results), holds(evaluator, results)
            # The bar lies well above the search's cost, so that the enumeration must find its own answer.
            best, least = cheapest(evaluator, days, target, 2 * cost)
            names = describe(study, found), describe(study, best)
            comparisons.append(Comparison(question, names[0], cost, is_holding, names[1], least))
    return comparisons


def main() -> None:
    options = parse_options(__doc__, STUDIES)
    excesses, misses = [], 0
    for seed in options.seeds:
        for comparison in compare(seed, options.jobs):
            excesses.append(comparison.excess)
            print(f"{'MISS ' * comparison.is_miss}seed {seed}, {comparison}", flush=True)
            if comparison.is_miss:
                misses += 1
                print(f"  settings: {json.dumps(tiny_settings(seed))}", flush=True)
    print(f"{misses} of {len(excesses)} purchases missed. The search was at most {max(excesses):.2%} dearer.")
    sys.exit(1 if misses else 0)


if __name__ == "__main__":
    main()
