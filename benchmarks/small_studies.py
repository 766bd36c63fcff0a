"""Small random studies on a made-up site, for the benchmarks that check the search for a purchase."""

import argparse
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Day
from drfs_geo.errors import NoPlanError
from drfs_geo.geo.site import Place, Site, Train
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import DayResult, Evaluator
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.planner import plan_study
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import Duty, Roster
from drfs_geo.results.schema import Outcome
from drfs_geo.study import Study

Settings = dict[str, Any]

TOLERANCE = 0.01
KM_PER_DEGREE = 111.2


def grid_site() -> Site:
    """Return a station and 24 stops on a 4 km grid at the equator, with trains each hour from 06:00 to 22:00."""
    points = [(0, 0)] + [(x, y) for x in range(-8, 9, 4) for y in range(-8, 9, 4) if x or y]
    places = []
    for row, (x, y) in enumerate(points):
        lat, lon = y / KM_PER_DEGREE, x / KM_PER_DEGREE
        places.append(Place("stop" if row else "station", f"s{row}", f"Stop {x} {y}", lat, lon, lat, lon))
    km = np.linalg.norm(np.array(points)[:, None] - np.array(points), axis=2)
    departures = [Train(3600 * hour, "departure") for hour in range(6, 23)]
    arrivals = [Train(3600 * hour + 1500, "arrival") for hour in range(6, 23)]
    side = 10 / KM_PER_DEGREE
    ring = [[-side, -side], [side, -side], [side, side], [-side, side], [-side, -side]]
    area = {"type": "Polygon", "coordinates": [ring]}
    return Site(tuple(places), km, km * 1.2, tuple(sorted(departures + arrivals)), area=area)


def draw_settings(draw: random.Random, requests: int, end: str, battery_kwh: Sequence[int]) -> Settings:
    """Return a study with one type of each thing, with taxis in half the draws, and without drivers."""
    gas = {"id": "gas", "seats": draw.choice([4, 8]), "daily_cost": draw.choice([15, 25, 40])}
    bus = {"id": "ev", "seats": draw.choice([4, 8]), "daily_cost": draw.choice([20, 35, 50])}
    charger = {"id": "plug", "power_kw": draw.choice([22, 50, 120]), "daily_cost": draw.choice([2, 6, 15])}
    taxi = {
        "fare_per_trip": draw.choice([3, 8, 15]),
        "fare_per_km": draw.choice([1, 2]),
        "co2_kg_per_km": draw.choice([0.0, 0.15]),
        "max_share_percent": draw.choice([25, 35, 50, 100]),
    }
    return {
        "station": {"name": "Grid", "lat": 0, "lon": 0},
        "area": {"radius_km": 12},
        "timetable": {"csv_file": "unused.csv"},
        "service": {"start": "07:00", "end": end},
        "demand": {"requests_per_day": requests, "days": 2, "seed": draw.randrange(10_000)},
        "energy": {"fuel_price_per_litre": draw.choice([1.0, 1.8]), "electricity_price_per_kwh": 0.3},
        "gasoline_vehicles": [gas | {"litres_per_km": 0.1, "co2_kg_per_km": 0.23}],
        "electric_vehicles": [bus | {"battery_kwh": draw.choice(battery_kwh), "kwh_per_km": 0.5}],
        "charger_types": [charger],
        "charging_sites": [{"id": "station", "at": "station", "max_plugs": draw.choice([1, 2])}],
        "taxi": draw.choice([taxi, None]),
        "targets": {
            "co2_cuts_percent": [draw.choice([30, 50, 90])],
            "service_level_percent": draw.choice([80, 90]),
            "service_level_of": draw.choice(["days", "days", "days", "requests"]),
            "choosing_days": 30,
            # Fresh days, the frontier, stress tests and bounds explain a purchase, and take most of a small run.
            "fresh_days": 0,
            "frontier_percent": [],
        },
        "stress": {"days": 0},
        "search": {"effort": 0.3, "bounds": False},
    }


def chosen(study: Study, jobs: int | None = 1) -> tuple[Outcome, Outcome | None]:
    """Plan a study with one cut. Return its baseline, and its recommendation if it has one."""
    try:
        summary = plan_study(study, grid_site(), jobs=jobs).summary
    except NoPlanError:
        # A run that meets no target shows no baseline, and the baseline itself meets a cut of nothing.
        summary = plan_study(study.with_settings({"targets.co2_cuts_percent": [0]}), grid_site(), jobs=jobs).summary
        return summary.baseline.one_fleet, None
    return summary.baseline.one_fleet, summary.recommendations[0].one_fleet


@contextmanager
def evaluating(study: Study, jobs: int | None = 1) -> Iterator[tuple[Evaluator, tuple[Day, ...]]]:
    """Give an evaluator that has seen nothing yet, and the study's choosing days."""
    site = grid_site()
    days = make_days(study, site)
    with Runner(jobs=jobs) as runner:
        yield Evaluator(PlanningContext(study, site, runner), days.planning), days.choosing


def holds(evaluator: Evaluator, results: Sequence[DayResult]) -> bool:
    """Tell whether a record on all the choosing days passes the service level's test."""
    services = [day.avoidable_service for day in results]
    return evaluator.context.service_level.verdict(services, len(services)) == "meets"


def purchase_of(study: Study, outcome: Outcome) -> Purchase:
    """Return the purchase that a result shows, in the terms of a study that has all its types."""
    names = [kind.id for kind in study.vehicles]
    fleet = tuple(int(outcome.fleet.get(name, 0)) for name in names)
    if outcome.roster is None or not outcome.roster.shifts:
        return Purchase(fleet, outcome.layout)
    shifts, by_bus = [], defaultdict(list)
    for shift in outcome.roster.shifts:
        shifts.append(tuple((spell.start_min, spell.end_min) for spell in shift.spells))
        for spell in shift.spells:
            by_bus[names.index(spell.vehicle_type), spell.bus].append((spell.start_min, spell.end_min))
    duties = sorted(Duty(kind, tuple(sorted(spells))) for (kind, _), spells in by_bus.items())
    return Purchase(fleet, outcome.layout, Roster(tuple(sorted(shifts)), tuple(duties), fleet))


def describe(study: Study, purchase: Purchase | None) -> str:
    """Return a purchase in one line, with each bus's hours."""
    if purchase is None:
        return "nothing"
    names = [kind.id for kind in study.vehicles]
    parts = [f"{count} {name}" for name, count in zip(names, purchase.fleet, strict=True) if count]
    if purchase.roster:
        parts = []
        for kind, spells in purchase.roster.duties:
            parts.append(f"{names[kind]} " + " ".join(f"{start / 60:g}-{end / 60:g}" for start, end in spells))
    return f"[{' + '.join(parts) or 'taxis alone'}, {purchase.layout.label}]"


def parse_options(description: str | None, seeds: int) -> argparse.Namespace:
    """Read a range of seeds, by default the first so many, and the number of cores."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", nargs="?", type=int, help="the first seed; alone, the only one")
    parser.add_argument("last", nargs="?", type=int, help="the last seed")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    if options.first is None:
        options.seeds = range(seeds)
    else:
        options.seeds = range(options.first, (options.first if options.last is None else options.last) + 1)
    if not options.seeds:
        parser.error(f"the last seed ({options.last}) comes before the first ({options.first}).")
    return options
