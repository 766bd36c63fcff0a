"""Does more freedom ever cost more? `python -m benchmarks.monotonic [FIRST [LAST]] [--jobs N]`

Each seed gives a small study, with drivers if the seed is odd, and a twin in which one rule is loosened, a type is
added or more is owned. Both are planned as a user's would be, and costed on the same days. The run fails if the twin's
baseline or recommendation is over 1% dearer.

A cut is measured against the study's own baseline, so a twin with a cleaner baseline has a tighter cap. There the first
study's purchase is routed under the twin's rules and caps, and counts only if it still holds.
"""

import json
import math
import random
import sys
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
from drfs_geo.planning.evaluation.evaluator import Target
from drfs_geo.results.schema import Outcome
from drfs_geo.study import Study

PAIRS = 200


class Comparison(NamedTuple):
    """A purchase of the strict study beside its twin's. Having no purchase costs infinitely much."""

    question: str
    strict: str
    strict_cost: float
    loose: str
    loose_cost: float
    has_cap_moved: bool = False

    @property
    def excess(self) -> float:
        """The share by which the twin's purchase is dearer."""
        return 0.0 if self.loose_cost == self.strict_cost else self.loose_cost / self.strict_cost - 1

    @property
    def is_miss(self) -> bool:
        return self.excess > TOLERANCE

    def __str__(self) -> str:
        caps = " under the twin's tighter caps" if self.has_cap_moved else ""
        return (
            f"{self.question}: {self.strict} at {self.strict_cost:.2f}{caps} becomes "
            f"{self.loose} at {self.loose_cost:.2f} ({self.excess:+.1%})"
        )


def draw_pair(seed: int) -> tuple[Settings, Settings]:
    """Return a study's settings, and the change that makes its twin, by dotted names."""
    draw = random.Random(seed)
    settings = draw_settings(draw, draw.choice([6, 10, 14]), draw.choice(["11:30", "15:30"]), battery_kwh=[25, 40, 80])
    settings["electric_vehicles"][0]["max_count"] = draw.choice([None, None, 3])
    settings["charging_sites"][0]["grid_limit_kw"] = draw.choice([None, None, 60])
    if seed % 2:
        settings["drivers"] = {
            "cost_per_hour": draw.choice([10, 25]),
            "shortest_shift_hours": draw.choice([3, 4]),
            "longest_shift_hours": draw.choice([6, 9]),
            "break_after_hours": draw.choice([3, 4.5]),
            "paid_breaks": draw.choice([False, True]),
            "step_min": draw.choice([30, 60]),
        }
    changes = _looser_service(settings) + _more_equipment(settings, draw)
    # Half the pairs with drivers loosen a rule on shifts.
    if seed % 4 == 1:
        changes = _looser_shifts(settings["drivers"])
    return settings, draw.choice(changes)


def _looser_service(settings: Settings) -> list[Settings]:
    targets, taxi = settings["targets"], settings["taxi"]
    changes: list[Settings] = [
        {"targets.service_level_percent": targets["service_level_percent"] - 10},
        {"targets.co2_cuts_percent": [targets["co2_cuts_percent"][0] - 20]},
        {"service.window_min": 20},
        {"service.detour_factor": 2.5},
    ]
    if taxi is None:
        changes.append({"taxi": {"fare_per_trip": 8, "fare_per_km": 2, "co2_kg_per_km": 0.15, "max_share_percent": 25}})
    elif taxi["max_share_percent"] < 100:
        changes.append({"taxi.max_share_percent": 2 * taxi["max_share_percent"]})
    return changes


def _more_equipment(settings: Settings, draw: random.Random) -> list[Settings]:
    (gas,), (bus,), (charger,) = (
        settings[name] for name in ("gasoline_vehicles", "electric_vehicles", "charger_types")
    )
    (site,) = settings["charging_sites"]
    other = {"id": "other", "seats": draw.choice([4, 6, 16]), "daily_cost": draw.choice([18, 30, 60])}
    # An owned vehicle may be dearer to keep than a new one, and must then be given up.
    owned = {"owned": draw.choice([1, 2, 5]), "owned_daily_cost": draw.choice([3, 12, 70])}
    changes: list[Settings] = [
        {"gasoline_vehicles": [gas, gas | other]},
        {"electric_vehicles": [bus, bus | other | {"battery_kwh": draw.choice([20, 120])}]},
        {"charger_types": [charger, {"id": "other", "power_kw": draw.choice([11, 150]), "daily_cost": 4}]},
        {"gasoline_vehicles": [gas | owned]},
        {"electric_vehicles": [bus | owned]},
        {"charging_sites.station.max_plugs": site["max_plugs"] + 2},
        {"electric_vehicles.ev.battery_kwh": 1.5 * bus["battery_kwh"]},
    ]
    if bus["max_count"] is not None:
        changes.append({"electric_vehicles.ev.max_count": None})
    if site["grid_limit_kw"] is not None:
        changes.append({"charging_sites.station.grid_limit_kw": None})
    return changes


def _looser_shifts(drivers: Settings) -> list[Settings]:
    changes: list[Settings] = [
        {"drivers.longest_shift_hours": drivers["longest_shift_hours"] + 3},
        {"drivers.shortest_shift_hours": drivers["shortest_shift_hours"] - 2},
        {"drivers.break_after_hours": drivers["break_after_hours"] + 1.5},
        {"drivers.break_min": 0},
        {"drivers.split_shifts": True},
        {"drivers.step_min": drivers["step_min"] // 2},
    ]
    if drivers["paid_breaks"]:
        changes.append({"drivers.paid_breaks": False})
    return changes


def compare(seed: int, jobs: int | None = 1) -> list[Comparison]:
    """Return the comparisons of a pair's baselines and of its recommendations."""
    settings, change = draw_pair(seed)
    strict = Study.from_settings(settings)
    loose = strict.with_settings(change)
    (strict_baseline, strict_cut), (loose_baseline, loose_cut) = chosen(strict, jobs), chosen(loose, jobs)
    of_baselines = Comparison("baseline", *_shown(strict, strict_baseline), *_shown(loose, loose_baseline))
    of_cuts = Comparison("cut", *_shown(strict, strict_cut), *_shown(loose, loose_cut))
    if strict_cut and of_cuts.is_miss:
        strict_caps, loose_caps = _caps_kg(strict, strict_baseline, jobs), _caps_kg(loose, loose_baseline, jobs)
        if any(after < before - 1e-6 for before, after in zip(strict_caps, loose_caps, strict=True)):
            cost = _cost_if_holding(loose, loose_baseline, strict_cut, jobs)
            of_cuts = of_cuts._replace(strict_cost=cost, has_cap_moved=True)
    return [of_baselines, of_cuts]


def _shown(study: Study, outcome: Outcome | None) -> tuple[str, float]:
    """Return a purchase in words, and its mean cost on the choosing days."""
    if outcome is None:
        return describe(study, None), math.inf
    return describe(study, purchase_of(study, outcome)), outcome.expected.cost


def _target(study: Study, baseline: Outcome) -> Target:
    return Target(study.targets.co2_cuts_percent[0] / 100, purchase_of(study, baseline))


def _caps_kg(study: Study, baseline: Outcome, jobs: int | None) -> list[float]:
    with evaluating(study, jobs) as (evaluator, days):
        return [evaluator.cap_kg(day, _target(study, baseline)) for day in days]


def _cost_if_holding(study: Study, baseline: Outcome, outcome: Outcome, jobs: int | None) -> float:
    with evaluating(study, jobs) as (evaluator, days):
        results = evaluator.on_days(purchase_of(study, outcome), days, _target(study, baseline))
        return fmean(day.cost for day in results) if holds(evaluator, results) else math.inf


def main() -> None:
    options = parse_options(__doc__, PAIRS)
    excesses, misses, moved = [], 0, 0
    for seed in options.seeds:
        settings, change = draw_pair(seed)
        for comparison in compare(seed, options.jobs):
            excesses.append(comparison.excess)
            moved += comparison.has_cap_moved
            print(f"{'MISS ' * comparison.is_miss}seed {seed} ({', '.join(change)}), {comparison}", flush=True)
            if comparison.is_miss:
                misses += 1
                print(f"  settings: {json.dumps(settings)}\n  change: {json.dumps(change)}", flush=True)
    print(f"{misses} of {len(excesses)} purchases got dearer by over 1%. The worst change was {max(excesses):+.2%}.")
    print(f"{moved} were compared under the twin's tighter caps.")
    sys.exit(1 if misses else 0)


if __name__ == "__main__":
    main()
