"""Measure how far the default preset's plans lie above proved optima and bounds, and print a Markdown table.

    python benchmarks/annealing.py [GROUP ...] [--seeds 3] [--scale 1] [--jobs 1] [--cordeau FOLDER]

Each run has one core. The suite's groups take about 7 minutes of one core, and Cordeau's 7 more where the files are
found. The group `outside` (4 minutes) runs only when it is named. Each plan's cost and vehicles go to standard error.
"""

import argparse
import resource
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from fnmatch import filter as matching
from statistics import fmean
from typing import NamedTuple

from references import NEEDS_FILES, Reference, add_cordeau_option, find_references, require_valid

from drfs_geo import solve
from drfs_geo.routing.solver import prepare

LONG_RUN = 5
"""With no bound to measure against, one more run gets this many times the time, and the best plan of all counts."""


class Group(NamedTuple):
    label: str
    patterns: tuple[str, ...]
    seconds: float


GASOLINE_DAYS = ("gas50", "gas100", "gas200[abc]")
GROUPS = {
    "gas-quick": Group("Gasoline, 50 to 200 requests", GASOLINE_DAYS, 1),
    "gas": Group("Gasoline, 50 to 200 requests", GASOLINE_DAYS, 5),
    "morning": Group("Morning peak, 100 requests", ("morning100",), 5),
    "mixed": Group("Mixed fleets, 50 to 200 requests", ("mixed*",), 5),
    "gas500": Group("Gasoline, 500 requests", ("gas500",), 10),
    "gas2000": Group("Gasoline, 2,000 requests", ("gas2000",), 20),
    "cordeau": Group("Cordeau `a` and `b`", ("[ab]?-*",), 1),
    "pr": Group("Cordeau and Laporte `pr`", ("pr*",), 10),
    "outside": Group("Outside days", ("outside/*",), 5),
}


class Run(NamedTuple):
    cost: float
    vehicles: int
    overrun_s: float
    peak_mb: float


def run(reference: Reference, seconds: float, seed: int) -> Run:
    instance = reference.load()
    plan = solve(instance, seconds=seconds, seed=seed)
    if plan.run["interrupted"]:
        raise KeyboardInterrupt
    require_valid(instance, plan)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(plan.cost, len(plan.routes), plan.run["seconds"] - seconds, peak_mb)


def measure(pool: Executor, references: dict[str, Reference], seconds: float, seeds: int) -> dict[str, list[Run]]:
    """Return each instance's runs by seed, and then its long run if it needs one."""
    pending = {}
    for name, reference in references.items():
        limits_s = [seconds] * seeds + [LONG_RUN * seconds] * (reference.cost is None)
        pending[name] = [pool.submit(run, reference, limit_s, seed) for seed, limit_s in enumerate(limits_s)]
    return {name: [future.result() for future in futures] for name, futures in pending.items()}


def gap_cells(references: dict[str, Reference], runs: dict[str, list[Run]], seeds: int) -> Iterator[str]:
    """Yield the end of one row for each kind of reference, since a gap to a bound is no gap to an optimum."""
    gaps_by_kind = defaultdict(list)
    for name, (_, cost, kind) in references.items():
        cost = cost or min(one.cost for one in runs[name])
        print(name, f"{cost:.2f}:", *(f"{one.cost:.2f} ({one.vehicles})" for one in runs[name]), file=sys.stderr)
        gaps_by_kind[kind or "our best plan"] += [one.cost / cost - 1 for one in runs[name][:seeds]]
    for kind, gaps in gaps_by_kind.items():
        yield f"{len(gaps) // seeds} | {kind} | {fmean(gaps):z.2%} | {max(gaps):z.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every time limit")
    parser.add_argument("--jobs", type=int, default=1)
    add_cordeau_option(parser)
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    known, chosen = find_references(options.cordeau), {}
    for key in options.groups or [key for key in GROUPS if key != "outside"]:
        if found := {name: known[name] for pattern in GROUPS[key].patterns for name in matching(known, pattern)}:
            chosen[GROUPS[key]] = found
        else:
            print(f"The group {key} is left out. {NEEDS_FILES}", file=sys.stderr)
    if not chosen:
        sys.exit(1)
    prepare()

    print("| Kind of day | Time | Instances | Gap to | Mean | Worst run |\n|---|--:|--:|---|--:|--:|", flush=True)
    every_run = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for group, references in chosen.items():
            seconds = group.seconds * options.scale
            runs = measure(pool, references, seconds, options.seeds)
            every_run += [one for found in runs.values() for one in found]
            for cells in list(gap_cells(references, runs, options.seeds)):
                print(f"| {group.label} | {seconds:g} s | {cells} |", flush=True)
    overrun_s, peak_mb = max(0, *(one.overrun_s for one in every_run)), max(one.peak_mb for one in every_run)
    print(f"\nNo search overran its time by more than {overrun_s:.2f} s, and no process passed {peak_mb:.0f} MB.")


if __name__ == "__main__":
    main()
