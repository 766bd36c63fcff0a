"""Draw fresh Bettembourg days at the paper's prices, so that nothing is tuned to the reference instances.

A day is named by its recipe: `day200`, `peak100` (06:00 to 10:00) or `day100-ev24-cut90-chargers1-half` (24-seat
electric buses, a 90% CO2 cut, one 125 kW plug at the station, batteries half full).

    python benchmarks/days.py OUT_DIR [RECIPE ...] [--seeds 3]
"""

import argparse
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import drfs_geo

RECIPES = (
    *("day50", "day100", "day200", "peak100"),
    *("day50-ev24-cut50-chargers1-half", "day100-ev10-cut90-chargers0"),
    *("day100-ev24-cut50-chargers1-half", "day100-ev24-cut90-chargers1-half"),
    *("day200-ev10-cut90-chargers1", "day200-ev24-cut50-chargers1"),
    *("day200-ev24-cut90-chargers0", "day200-ev24-cut90-chargers2"),
)
RECIPE = re.compile(
    r"(?P<hours>day|peak)(?P<requests>\d+)(-ev(?P<seats>10|24)-cut(?P<cut>\d+)-chargers(?P<plugs>\d+)(?P<half>-half)?)?"
)
BASELINE_ITERATIONS_PER_REQUEST = 500


def draw_day(recipe: str, seed: int) -> drfs_geo.Instance:
    """Draw one day. Recipes with the same hours, size and seed share their requests."""
    parts = RECIPE.fullmatch(recipe)
    if parts is None:
        raise ValueError(f"Cannot read the recipe {recipe!r}. Follow one of: {', '.join(RECIPES)}.")
    drawn, name = (parts["hours"], int(parts["requests"]), seed), f"{recipe}-seed{seed}"
    day = _day(*drawn, plugs=int(parts["plugs"] or 0))
    gasoline = day.vehicle_type_by_id["gasoline"]
    if not parts["seats"]:
        return replace(day, name=name, vehicle_types=(gasoline,))
    electric = day.vehicle_type_by_id[f"electric-{parts['seats']}"]
    if parts["half"]:
        electric = replace(electric, battery=replace(electric.battery, initial_kwh=electric.battery.max_kwh / 2))
    cap_kg = round(_baseline_co2_kg(*drawn) * (1 - int(parts["cut"]) / 100), 3)
    return replace(day, name=name, vehicle_types=(gasoline, electric), co2_cap_kg=cap_kg)


def _day(hours: str, requests: int, seed: int, plugs: int) -> drfs_geo.Instance:
    settings = {"demand.requests_per_day": requests, "demand.days": 1, "demand.seed": seed, "targets.fresh_days": 0}
    if hours == "peak":
        settings["service.end"] = "10:00"
    study = drfs_geo.load_study("bettembourg").with_settings(settings)
    site = drfs_geo.build_site(study)
    [day] = drfs_geo.planning_days(study, site)
    instance = drfs_geo.day_instance(study, site, day, plugs={"station": ("rapid", plugs)} if plugs else None)
    return replace(instance, max_charger_wait_min=None)  # As in the reference instances.


@cache
def _baseline_co2_kg(hours: str, requests: int, seed: int) -> float:
    gasoline_day = draw_day(f"{hours}{requests}", seed)
    return drfs_geo.solve(gasoline_day, iterations=BASELINE_ITERATIONS_PER_REQUEST * requests).co2_kg


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("recipes", nargs="*", default=RECIPES)
    parser.add_argument("--seeds", type=int, default=1, help="days to draw for each recipe")
    arguments = parser.parse_args()
    for recipe in arguments.recipes:
        for seed in range(1, arguments.seeds + 1):
            day = draw_day(recipe, seed)
            drfs_geo.write_instance(day, arguments.out / f"{day.name}.json")
            print(arguments.out / f"{day.name}.json")


if __name__ == "__main__":
    main()
