"""Measure short solves, large days and the rules of format 2 beside another checkout, and print a Markdown table.

    python benchmarks/speed.py OTHER_CHECKOUT [PART ...] [--seeds 5] [--days 100] [--scale 1] [--cordeau FOLDER]

The two checkouts take turns on one core, and every limit is in CPU seconds. The parts take about this many minutes:
compile 1, short 1, verdict 3, large 2, rules 3 and pr 5. `rules` needs the outside data, and `pr` Cordeau's files.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from references import DATA, NEEDS_FILES, ROOT, add_cordeau_option, find_references, require_valid
from suite import draw_day

from drfs_geo import Instance, read_instance, solve, write_instance
from drfs_geo.routing.formats import plan_from_dict

FIRST_FRESH_SEED = 1000  # The parameters were tuned on other days.
DAYS_OF_A_KIND = 4
LONG_RUN_S = 0.7  # whose plan, or a better one from a short run, stands for the best on a drawn day
EXACT_S = 40.0
GIVEN_FLEETS = {
    "5 gasoline buses": ("gas200a", (5,)),
    "2 gasoline and 3 electric buses, with a CO2 cap and a plug": ("mixed200b", (2, 3)),
}

Row = tuple[str, str, str]


class Run(NamedTuple):
    """The smaller of two runs is the better."""

    unserved: int
    cost: float
    iteration_us: float
    overhead_ms: float


class Checkout:
    """A process that solves days with the code of one checkout."""

    def __init__(self, root: Path, folder: Path, *, compiles: bool) -> None:
        self._folder = folder
        environment = os.environ | {"PYTHONPATH": str(root)}
        if compiles:
            environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder)
        command, pipe = [sys.executable, Path(__file__).with_name("speed_worker.py")], subprocess.PIPE
        self._process = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)
        greeting = json.loads(self._process.stdout.readline())
        if Path(greeting["package"]).parents[1] != root:
            sys.exit(f"{root} is no checkout of drfs-geo: Python took {greeting['package']} instead.")
        self.prepare_s = greeting["prepare_s"]

    def solve(self, day: Instance, seconds: float, seed: int) -> Run:
        path = self._folder / f"{day.name}.json"
        if not path.exists():
            write_instance(day, path)
        print(json.dumps({"path": str(path), "seconds": seconds, "seed": seed}), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline())
        plan = plan_from_dict(answer["plan"])
        require_valid(day, plan, may_be_partial=True)
        iteration_us = 1e6 * answer["seconds"] / max(1, answer["iterations"])
        return Run(len(plan.unserved), plan.cost, iteration_us, 1e3 * (answer["call_s"] - answer["seconds"]))

    def close(self) -> None:
        self._process.communicate()


def gap(run: Run, cost: float) -> float:
    """Return by what share a plan costs more. One that leaves a request out has no gap, and stops the benchmark."""
    if run.unserved:
        raise RuntimeError(f"A plan leaves {run.unserved} requests unserved.")
    return run.cost / cost - 1


def measure_compile(this: Checkout, other: Checkout, _options: argparse.Namespace) -> Iterator[Row]:
    yield "The first compile", f"{this.prepare_s:.1f} s", f"{other.prepare_s:.1f} s"


def measure_short(this: Checkout, other: Checkout, options: argparse.Namespace) -> Iterator[Row]:
    seeds = range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + DAYS_OF_A_KIND)
    groups = {
        "gasoline days": [draw_day("gas200a", seed + step) for seed in seeds for step in (0, 100, 200)],
        "mixed days": [draw_day(f"mixed200{kind}", seed) for kind in "abc" for seed in seeds],
        "outside gasoline days": list(map(read_instance, sorted(DATA.glob("routing/instances/day200[a-z].json")))),
        "outside mixed days": list(map(read_instance, sorted(DATA.glob("routing/instances/day200[a-z]-*.json")))),
    }
    for label, days in groups.items():
        gaps = [], []
        for day in days:
            pairs = [(this.solve(day, 0.1, seed), other.solve(day, 0.2, seed)) for seed in range(options.seeds)]
            best = min(this.solve(day, LONG_RUN_S, options.seeds), *map(min, pairs))
            for found, runs in zip(gaps, zip(*pairs, strict=True), strict=True):
                found += [gap(run, best.cost) for run in runs]
        if days:
            cells = (f"mean {fmean(found):.2%}, median {median(found):.2%}" for found in gaps)
            yield f"{len(days)} {label} of 200 requests, in 0.1 s and the other in 0.2 s: gap to the best plan", *cells


def measure_verdict(this: Checkout, other: Checkout, options: argparse.Namespace) -> Iterator[Row]:
    for label, (kind, counts) in GIVEN_FLEETS.items():
        days = [_with_fleet(draw_day(kind, FIRST_FRESH_SEED + number), counts) for number in range(options.days)]
        pairs = [(this.solve(day, 0.05, 0), other.solve(day, 0.05, 0)) for day in days]
        bests = [min(this.solve(day, LONG_RUN_S, 1), *pair) for day, pair in zip(days, pairs, strict=True)]
        verdicts, costs, overheads = [], [], []
        for runs in zip(*pairs, strict=True):
            beside = list(zip(runs, bests, strict=True))
            gaps = [gap(run, best.cost) for run, best in beside if not run.unserved]
            verdicts.append(f"{sum(bool(run.unserved) == bool(best.unserved) for run, best in beside)} of {len(days)}")
            costs.append(f"mean {fmean(gaps):.2%}, worst {max(gaps):.2%}" if gaps else "no full plan")
            overheads.append(f"{median(run.overhead_ms for run in runs):.1f} ms")
        enough = sum(not best.unserved for best in bests)
        yield f"{label}, in 0.05 s: days with the right verdict (they suffice on {enough})", *verdicts
        yield "The same: gap of the full plans to the best plan", *costs
        yield "The same: time of a call outside the search", *overheads


def _with_fleet(day: Instance, counts: tuple[int, ...]) -> Instance:
    pairs = zip(day.vehicle_types, counts, strict=True)
    fleet = tuple(replace(vehicle, count=count, daily_cost=0.0) for vehicle, count in pairs)
    return replace(day, name=f"{day.name}-given", vehicle_types=fleet)


def measure_large(this: Checkout, other: Checkout, options: argparse.Namespace) -> Iterator[Row]:
    """Both days are the outside ones where those are found."""
    paths = [DATA / "routing" / "instances" / f"{name}.json" for name in ("day200a", "day2000")]
    small, large = map(read_instance, paths) if paths[1].is_file() else map(draw_day, ("gas200a", "gas2000"))
    seconds, costs, paces = 8 * options.scale, ([], []), ([], [])
    for seed in range(options.seeds):
        for side, checkout in enumerate((this, other)):
            run = checkout.solve(large, seconds * (1 + side), seed)
            costs[side].append(1 + gap(run, 1.0))
            paces[side].append((checkout.solve(small, 0.5, seed).iteration_us, run.iteration_us))
    label = f"`{large.name}`, in {seconds:g} s and the other in {2 * seconds:g} s: cost"
    yield label, *(f"mean {fmean(found):.2f}, best {min(found):.2f}" for found in costs)
    means = (list(map(fmean, zip(*found, strict=True))) for found in paces)
    yield (
        "An iteration at 200 and at 2,000 requests",
        *(f"{a:.1f} and {b:.1f} µs ({b / a:.1f} times)" for a, b in means),
    )


def measure_rules(this: Checkout, _other: Checkout, options: argparse.Namespace) -> Iterator[Row]:
    table, seconds = DATA / "routing" / "format-2" / "references.csv", 5 * options.scale
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines() if table.is_file() else ()):
        day = read_instance(table.with_name(f"{row['instance']}.json"))
        runs = [this.solve(day, seconds, seed) for seed in range(options.seeds)]
        bounds = {"the bound of `exact`": solve(day, method="exact", seconds=EXACT_S).lower_bound}
        if row["lower_bound"]:
            bounds["the outside bound"] = float(row["lower_bound"])
        for kind, bound in bounds.items():
            gaps = [gap(run, bound) for run in runs]
            label = f"`{day.name}`, in {seconds:g} s: gap to {kind}, {bound:.2f}"
            yield label, f"mean {fmean(gaps):z.2%}, worst {max(gaps):z.2%}", ""


def measure_pr(this: Checkout, _other: Checkout, options: argparse.Namespace) -> Iterator[Row]:
    """Ten instances are ten samples already, so each gets one seed."""
    found = [reference for name, reference in find_references(options.cordeau).items() if name.startswith("pr")]
    seconds = 30 * options.scale
    if gaps := [gap(this.solve(reference.load(), seconds, 0), reference.cost) for reference in found]:
        label = f"{len(gaps)} `pr` instances, in {seconds:g} s: gap to the best published cost"
        yield label, f"mean {fmean(gaps):z.2%}, worst {max(gaps):z.2%}", ""


PARTS = {
    "compile": measure_compile,
    "short": measure_short,
    "verdict": measure_verdict,
    "large": measure_large,
    "rules": measure_rules,
    "pr": measure_pr,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path, metavar="OTHER_CHECKOUT")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--days", type=int, default=100, help="on which each given fleet is tried")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the limits of several seconds")
    add_cordeau_option(parser)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    parts = options.parts or list(PARTS)
    with tempfile.TemporaryDirectory() as folder:
        roots = ROOT, options.other.resolve()
        checkouts = [Checkout(root, Path(folder), compiles="compile" in parts) for root in roots]
        print("| Work | This checkout | The other |\n|---|--:|--:|", flush=True)
        for part in parts:
            rows = list(PARTS[part](*checkouts, options))
            print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n", end="\n" * bool(rows), flush=True)
            if not rows:
                print(f"The part {part} is left out. {NEEDS_FILES}", file=sys.stderr)
        for checkout in checkouts:
            checkout.close()


if __name__ == "__main__":
    main()
