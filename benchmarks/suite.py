"""The suite: named days of requests on the bundled Bettembourg site, for the benchmarks and the quality tests.

    python benchmarks/suite.py OUT_DIR [NAME ...] [--seed N]

writes them as instance files. Only the site's matrices and train times come from outside this module. The rules and
prices are repeated here on purpose, so that a change to the bundled study, the demand model or a solver leaves the
days, and with them the optima in optima.csv, as they are.
"""

import argparse
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from drfs_geo.geo.site import STATION, Site
from drfs_geo.geo.site_files import load_site
from drfs_geo.routing.formats import write_instance
from drfs_geo.routing.model import Battery, Call, Charger, Instance, Request, VehicleType

Item = TypeVar("Item")

SITE_FOLDER = Path(__file__).resolve().parents[1] / "casestudies" / "bettembourg" / "site"
FIRST_TRAIN_MIN = 6 * 60
MARGIN_MIN = 120  # of the working day, before the first train and after the last
WINDOW_MIN = 10.0
BOARDING_MIN = 0.5
DETOUR_FACTOR = 1.5
PLUG_KW = 125.0

# The paper's prices, with fuel at 1.83 a litre, electricity at 0.23 a kWh, and a tenth of each battery in reserve.
GASOLINE = VehicleType("gasoline", 24, 16.17, 0.0148 * 1.83, 0.176)
ELECTRIC_24 = VehicleType("electric-24", 24, 23.78, 0.938 * 0.23, 0.0, battery=Battery(0.938, 11.7, 117.0, 117.0))
ELECTRIC_10 = VehicleType("electric-10", 10, 11.89, 0.469 * 0.23, 0.0, battery=Battery(0.469, 8.5, 85.0, 85.0))
HALF_CHARGED_24 = replace(ELECTRIC_24, battery=replace(ELECTRIC_24.battery, initial_kwh=58.5))


@dataclass(frozen=True)
class Recipe:
    """How one day is drawn. Recipes of the same size, seed and hours have the same requests."""

    requests: int
    seed: int
    electric: VehicleType | None = None
    cap_share: float | None = None
    """The CO2 cap, as a share of what a gasoline bus emits on the direct trips of all requests."""
    plugs: int = 0
    last_train_min: int = 24 * 60


SUITE = {
    "gas50": Recipe(50, seed=1),
    "gas100": Recipe(100, seed=2),
    "gas200a": Recipe(200, seed=3),
    "gas200b": Recipe(200, seed=4),
    "gas200c": Recipe(200, seed=5),
    "gas500": Recipe(500, seed=6),
    "gas2000": Recipe(2000, seed=7),
    "morning100": Recipe(100, seed=8, last_train_min=10 * 60),
    "mixed50": Recipe(50, seed=1, electric=HALF_CHARGED_24, cap_share=0.5, plugs=1),
    "mixed100a": Recipe(100, seed=2, electric=ELECTRIC_10, cap_share=0.1),
    "mixed100b": Recipe(100, seed=2, electric=HALF_CHARGED_24, cap_share=0.1, plugs=1),
    "mixed200a": Recipe(200, seed=3, electric=ELECTRIC_24, cap_share=0.1),
    "mixed200b": Recipe(200, seed=3, electric=ELECTRIC_24, cap_share=0.5, plugs=1),
    "mixed200c": Recipe(200, seed=3, electric=ELECTRIC_10, cap_share=0.1, plugs=2),
}


def draw_day(name: str, seed: int | None = None) -> Instance:
    """Return a day of the suite or, given a seed, another day of the same kind."""
    recipe, site = SUITE[name], _site()
    # Python promises that `random()` gives the same numbers in every version. NumPy's generators do not.
    stream = random.Random(recipe.seed if seed is None else seed)
    horizon = (float(FIRST_TRAIN_MIN - MARGIN_MIN), float(recipe.last_train_min + MARGIN_MIN))
    requests = [_draw_request(f"r{number + 1}", stream, recipe, horizon) for number in range(recipe.requests)]
    direct_km = sum(float(site.distance_km[request.pickup.place, request.dropoff.place]) for request in requests)
    return Instance(
        name=name if seed is None else f"{name}-seed{seed}",
        distance_km=np.array(site.distance_km),
        time_min=np.array(site.time_min),
        depot=STATION,
        horizon_min=horizon,
        requests=tuple(requests),
        vehicle_types=(GASOLINE, recipe.electric) if recipe.electric else (GASOLINE,),
        chargers=tuple(Charger(f"station-{number + 1}", STATION, PLUG_KW) for number in range(recipe.plugs)),
        co2_cap_kg=recipe.cap_share and round(recipe.cap_share * direct_km * GASOLINE.co2_kg_per_km, 3),
    )


def _draw_request(name: str, stream: random.Random, recipe: Recipe, horizon: tuple[float, float]) -> Request:
    """Draw one passenger. Each direction, stop and train is as likely as any other."""
    site = _site()
    event, stop = _pick(stream, ("departure", "arrival")), _pick(stream, site.stops)
    times_min = sorted(train.time_min for train in site.trains if train.event == event)
    train_min = _pick(stream, [at_min for at_min in times_min if FIRST_TRAIN_MIN <= at_min <= recipe.last_train_min])
    if event == "departure":
        pickup, dropoff = Call(stop, *horizon, BOARDING_MIN), Call(STATION, train_min - WINDOW_MIN, train_min)
    else:
        pickup, dropoff = Call(STATION, train_min, train_min + WINDOW_MIN, BOARDING_MIN), Call(stop, *horizon)
    return Request(name, 1, pickup, dropoff, DETOUR_FACTOR * float(site.time_min[pickup.place, dropoff.place]))


def _pick(stream: random.Random, items: Sequence[Item]) -> Item:
    return items[int(stream.random() * len(items))]


@cache
def _site() -> Site:
    return load_site(SITE_FOLDER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="*", default=list(SUITE))
    parser.add_argument("--seed", type=int, help="draw other days of the same kinds, such as for tuning")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SUITE):
        parser.error(f"The suite has no day {min(unknown)}. Choose from {', '.join(SUITE)}.")
    for name in options.names:
        day = draw_day(name, options.seed)
        write_instance(day, path := options.out / f"{day.name}.json")
        print(path)


if __name__ == "__main__":
    main()
