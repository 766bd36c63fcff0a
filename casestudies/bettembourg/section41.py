"""Write test instances by the recipe of the paper's Section 4.1.

    python casestudies/bettembourg/section41.py OUT [--requests 10 20 30] [--cuts 0 50 90] [--days 3]

The station lies in the middle of a square of 16 by 16 km with a stop every km, and has two 50 kW chargers. The paper
draws its depot without giving the place; here it is at the station. A cut of 0 gives gasoline vehicles alone.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import drfs_geo
from drfs_geo.geo.site import Place, Train

HALF_SIDE_KM = 8
SPEED_KPH = 50
HEADWAYS_MIN = {6: 30, 7: 15, 8: 15, 9: 30, 10: 30, 16: 30, 17: 15, 18: 15, 19: 30}
"""By hour; in the others a train runs once."""
BASELINE_ITERATIONS_PER_REQUEST = 1000
DEGREES_PER_KM = 1 / 111.2


def square_site() -> drfs_geo.Site:
    """Return the square, which for maps lies where the equator meets the prime meridian."""
    side = range(-HALF_SIDE_KM, HALF_SIDE_KM + 1)
    points = [(0, 0), *(point for point in product(side, side) if point != (0, 0))]
    places = [
        Place("stop" if x or y else "station", f"{x},{y}", f"{x},{y}", *(y * DEGREES_PER_KM, x * DEGREES_PER_KM) * 2)
        for x, y in points
    ]
    km = np.linalg.norm(np.array(points)[:, None] - np.array(points), axis=2)
    minutes = [60 * hour + past for hour in range(6, 23) for past in range(0, 60, HEADWAYS_MIN.get(hour, 60))]
    trains = [Train(60 * minute, event) for minute in (*minutes, 23 * 60) for event in ("arrival", "departure")]
    return drfs_geo.Site(tuple(places), km, km * 60 / SPEED_KPH, tuple(trains))


def instances(
    requests: int, cuts_percent: Sequence[float], *, days: int, seed: int, charge_percent: float
) -> Iterator[drfs_geo.Instance]:
    """Yield each day under each cut. A cap is measured against the best gasoline plan that the annealing finds."""
    site, paper = square_site(), drfs_geo.load_study(Path(__file__).with_name("paper.toml"))
    study = paper.with_settings(
        {
            "demand": {"requests_per_day": requests, "days": days, "seed": seed},
            "service.end": "23:00",
            "electric_vehicles": [paper.electric_vehicles[0].model_dump() | {"initial_charge_percent": charge_percent}],
            "charger_types": [{"id": "fast", "power_kw": 50, "daily_cost": 0}],
        }
    )
    for day in drfs_geo.planning_days(study, site):
        mixed = drfs_geo.day_instance(study, site, day, plugs={"station": ("fast", 2)})
        gasoline = replace(mixed, vehicle_types=mixed.vehicle_types[:1], chargers=())
        baseline = drfs_geo.solve(gasoline, iterations=BASELINE_ITERATIONS_PER_REQUEST * requests)
        for cut in cuts_percent:
            instance = replace(mixed, co2_cap_kg=(1 - cut / 100) * baseline.co2_kg) if cut else gasoline
            yield replace(instance, name=f"c{requests}-{day.name}-" + (f"cut{cut:g}" if cut else "gasoline"))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--requests", type=int, nargs="+", default=[10, 20, 30, 40, 50])
    parser.add_argument("--cuts", type=float, nargs="+", default=[0, 50, 90], help="in percent")
    parser.add_argument("--days", type=int, default=3, help="instances of each size")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--charge", type=float, default=50, help="the batteries' starting charge, in percent")
    options = parser.parse_args(arguments)
    for requests in options.requests:
        # Sizes get seeds of their own, or each smaller day would be part of the larger ones.
        seed = 10_000 * options.seed + requests
        for instance in instances(requests, options.cuts, days=options.days, seed=seed, charge_percent=options.charge):
            drfs_geo.write_instance(instance, path := options.out / f"{instance.name}.json")
            print(path)


if __name__ == "__main__":
    main()
