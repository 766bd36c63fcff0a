"""Measure the default preset against its targets, and print a Markdown table.

    python benchmarks/annealing.py [GROUP ...] [--seeds 5] [--jobs 1]

Every run has one core, and every plan goes through the data folder's check_plan.py. All groups
together take about 70 minutes of one core. Peak memory is that of the worker process so far, earlier groups included.
"""

import argparse
import resource
import runpy
import sys
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from fnmatch import filter as matching
from statistics import fmean
from typing import NamedTuple

from references import ROUTING_DATA, read_named, read_references

from drfs_geo import solve
from drfs_geo.routing.formats import instance_to_dict, plan_to_dict
from drfs_geo.routing.solver import prepare


class Group(NamedTuple):
    label: str
    patterns: tuple[str, ...]
    seconds: float
    target: str
    own_best_seconds: float | None = None
    """Where no bound is known, the gap is to the best of these runs and one long one."""


DAYS = ("day50", "day100", "day200[abc]")
GROUPS = {
    "days": Group("`day50`, `day100`, `day200a/b/c`", DAYS, 5, "0.3%, and the optimum's fleet"),
    "quick": Group("the same", DAYS, 1, "1.5%"),
    "mixed": Group("8 mixed fleets", ("*-ev*",), 5, "2% over the bound"),
    "peak": Group("`peak100`", ("peak100",), 5, "3% over the bound"),
    "day500": Group("`day500`", ("day500",), 10, "1% over a 5-minute run", 300),
    "day2000": Group("`day2000`", ("day2000",), 60, "3% over a 10-minute run; 1 GB", 600),
    "cordeau": Group("42 Cordeau `a` and `b`", ("[ab]?-*",), 5, "0.1%"),
    "pr": Group("Cordeau `pr01` to `pr10`", ("pr*",), 30, "1% over the best known"),
}


class Run(NamedTuple):
    cost: float
    vehicles: int
    seconds: float
    peak_mb: float


def run(name: str, seconds: float, seed: int) -> Run:
    instance = read_named(name)
    plan = solve(instance, seconds=seconds, seed=seed)
    faults, _ = runpy.run_path(str(ROUTING_DATA / "check_plan.py"))["check"](
        instance_to_dict(instance), plan_to_dict(plan)
    )
    if faults or plan.unserved:
        raise RuntimeError(f"{name}, seed {seed}: {len(plan.unserved)} unserved, faults {faults}")
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Run(plan.cost, len(plan.routes), plan.run["seconds"], peak_mb)


def row(
    group: Group, runs: dict[str, list[Run]], long_runs: dict[str, Run], references: dict[str, float]
) -> Iterator[str]:
    gaps = []
    for name, found in runs.items():
        reference = min(one.cost for one in [*found, long_runs[name]]) if long_runs else references[name]
        gaps += [100 * (one.cost / reference - 1) for one in found]
        print(name, f"{reference:.2f}:", *(f"{one.cost:.2f} ({one.vehicles})" for one in found), file=sys.stderr)
    every = [one for found in runs.values() for one in found]
    yield from (group.label, f"{group.seconds:g} s", group.target, f"{fmean(gaps):z.2f}%", f"{max(gaps):z.2f}%")
    yield from (f"{max(one.seconds for one in every):.2f} s", f"{max(one.peak_mb for one in every):.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(GROUPS), metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    prepare(print)
    references, seeds = read_references(), range(options.seeds)
    print("| Instances | Time | Target | Mean gap | Worst run | Longest search | Peak memory |\n" + "|---" * 7 + "|")
    with ProcessPoolExecutor(options.jobs) as pool:
        pending: list[tuple[Group, dict[str, Future[Run]], dict[str, list[Future[Run]]]]] = []
        for group in map(GROUPS.get, options.groups):
            names = [name for pattern in group.patterns for name in matching(references, pattern) or [pattern]]
            long_s = group.own_best_seconds
            long_runs = {name: pool.submit(run, name, long_s, options.seeds) for name in names if long_s}
            runs = {name: [pool.submit(run, name, group.seconds, seed) for seed in seeds] for name in names}
            pending.append((group, long_runs, runs))
        for group, long_runs, runs in pending:
            done = {name: [future.result() for future in futures] for name, futures in runs.items()}
            cells = row(group, done, {name: future.result() for name, future in long_runs.items()}, references)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
