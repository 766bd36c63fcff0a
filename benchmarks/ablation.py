"""Switch off each part of the annealer in turn, on fresh days of the suite's kinds, and print a Markdown table.

    python benchmarks/ablation.py [--seconds 0.5] [--days 10] [--jobs 1]

A cell has the median gap to the best plan that any variant found for the same day, and the number of days more than 2%
above it, which nearly always means another fleet. A mean would mix the two. It takes about 4 minutes of one core.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from suite import draw_day

from drfs_geo import Instance, check
from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.anneal.search import Annealer, prepare
from drfs_geo.routing.batches import Budget

RECIPES = {
    "500 requests": "gas500",
    "Morning peak": "morning100",
    "Mixed, one plug": "mixed200b",
    "Mixed, no plug": "mixed200a",
}
VARIANTS = {
    "The default": Parameters(),
    "No fleet trials": Parameters(first_trials_until=0.0, second_trials_until=0.0),
    "No second round of trials": Parameters(second_trials_until=0.0),
    "No focus on unserved requests": Parameters(trial_focus=0.0),
    "Fixed penalty for unserved requests": Parameters(penalty_step=0.0),
    "Single requests, not strings": Parameters(string_stops=1.0),
    "No fragment exchanges": Parameters(exchanges=0.0),
    "No crossover of ruined routes": Parameters(crossing=0.0),
    "Neither exchanges nor crossover": Parameters(exchanges=0.0, crossing=0.0),
    "No blinks": Parameters(blink=0.0),
    "No threshold (descent)": Parameters(hot=1e-9, warm=1e-9, cold=1e-9),
    "No feasible-only final phase": Parameters(polish=0.0),
}


def cost(day: Instance, parameters: Parameters, seconds: float) -> float:
    prepare()
    annealer = Annealer(day, parameters=parameters)
    annealer.run(Budget(seconds, None))
    verdict = check(day, annealer.best_plan())
    if verdict.faults or verdict.unserved:
        raise RuntimeError(f"{day.name}: {verdict.unserved} unserved, faults {verdict.faults}")
    return verdict.cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.5)
    parser.add_argument("--days", type=int, default=10, help="of each kind")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    # Seeds under 100 are left for the suite and for tuning.
    days = [draw_day(recipe, 100 + seed) for recipe, seed in product(RECIPES.values(), range(options.days))]
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = [
            pool.submit(cost, day, parameters, options.seconds) for parameters, day in product(VARIANTS.values(), days)
        ]
        costs = np.reshape([run.result() for run in runs], (len(VARIANTS), len(RECIPES), options.days))
    print(f"| Variant | {' | '.join(RECIPES)} |\n" + "|---" * (1 + len(RECIPES)) + "|")
    for name, gaps in zip(VARIANTS, 100 * (costs / costs.min(axis=0) - 1), strict=True):
        print(f"| {name} | {' | '.join(f'{np.median(kind):.2f}% ({(kind > 2).sum()})' for kind in gaps)} |")


if __name__ == "__main__":
    main()
