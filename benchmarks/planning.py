"""Time whole studies and compare seeds: `python benchmarks/planning.py` prints a Markdown table.

It takes about ten minutes on two cores. With `--write`, the table replaces the one in docs/planning.md. Give
`--results DIR` here and then to casestudies/bettembourg/remake.py, and that reuses the solves made here.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import drfs_geo
from drfs_geo.files import write_atomically
from drfs_geo.results.schema import Summary
from drfs_geo.routing.solver import prepare

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("DRFS_GEO_DATA") or ROOT.parent / "shared") / "data" / "bettembourg"
SEEDS = 5


class Run(NamedTuple):
    summary: Summary
    wall_s: float
    cpu_s: float
    peak_mb: float


def run(study: str, out: Path, *options: object) -> Run:
    """Run the command as a user would, from start-up to the report."""
    command = [sys.executable, "-c", "from drfs_geo.cli import main; main()", "run", study, "--out", out, *options]
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - began
    if status:
        sys.exit(f"The run of {study} failed.")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(drfs_geo.load_results(out).summary, wall_s, usage.ru_utime + usage.ru_stime, peak_mb)


def same(first: Run, second: Run) -> str:
    return "the same" if first.summary.recommendations == second.summary.recommendations else "NOT the same"


def spreads(summaries: list[Summary]) -> Iterator[tuple[str, str]]:
    for found in zip(*(summary.recommendations for summary in summaries), strict=True):
        cells = []
        for label, outcomes in (
            ("one fleet", [f.one_fleet for f in found]),
            ("own fleets", [f.per_day for f in found]),
        ):
            costs = [outcome.cost for outcome in outcomes]
            cells.append(f"{max(costs) / min(costs) - 1:.2%} with {label}")
        choices = {(f.one_fleet.layout.label, *f.one_fleet.fleet.items()) for f in found}
        cells.append("all buy the same" if len(choices) == 1 else f"{len(choices)} different purchases")
        yield f"Cost of the {found[0].co2_cut:.0%} cut over {SEEDS} seeds, highest to lowest", "; ".join(cells)


def measure(results: Path, effort: float) -> Iterator[tuple[str, str]]:
    prepare(method="exact")
    two = run("bettembourg", results / "study", "--effort", effort, "--jobs", 2)
    solves = two.summary.provenance.solves
    yield "Default study on two cores", f"{two.wall_s:.0f} s ({two.cpu_s:.0f} CPU-s, {solves} solves)"
    yield "Its peak memory", f"{two.peak_mb:.0f} MB"
    one = run("bettembourg", results / "one-core", "--effort", effort, "--jobs", 1)
    yield "Speed of two cores against one", f"{one.wall_s / two.wall_s:.2f}, and the figures are {same(one, two)}"
    if DATA.is_dir():
        files = ("--osm", DATA / "roads-2021.osm.pbf", "--gtfs", DATA / "gtfs-2018.zip", "--date", "2018-03-13")
        again = run("bettembourg", results / "one-core", "--effort", effort, *files)
        measured = f"{again.wall_s:.0f} s, and the figures are {same(again, two)}"
        yield "The same again with `--osm` and `--gtfs`, in a folder that has the solves", measured
    else:
        print("The run with --osm is left out: it needs data/bettembourg under DRFS_GEO_DATA.", file=sys.stderr)
    paper = run("bettembourg/paper", results / "paper", "--effort", effort, "--jobs", 2)
    layouts, solves = len(paper.summary.layouts), paper.summary.provenance.solves
    yield "`paper.toml` on two cores", f"{paper.wall_s:.0f} s ({layouts} cases of 5 days, {solves} solves)"

    # Fresh days, bounds and the frontier are left out of the other seeds, as they do not choose anything.
    lean = {"targets.fresh_days": 0, "targets.frontier_percent": [], "search.bounds": False, "search.effort": effort}
    study = drfs_geo.load_study("bettembourg").with_settings(lean)
    site = drfs_geo.build_site(study)
    others = [drfs_geo.plan_study(study.with_settings({"seed": seed}), site).summary for seed in range(1, SEEDS)]
    yield from spreads([two.summary, *others])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, help="a new folder in which to keep the results")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    if options.results and options.results.exists():
        parser.error(f"{options.results} exists, and its solves would be reused. Give a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        rows = [("Measure", "Measured"), ("---",) * 2]
        rows += measure(options.results or Path(scratch), options.effort)
    print(table := "\n".join(f"| {' | '.join(row)} |" for row in rows))
    if options.write:
        page = ROOT / "docs" / "planning.md"
        place = r"(?s)(?<=<!-- benchmark -->\n).*?(?=<!-- end -->)"
        write_atomically(page, re.sub(place, lambda _: table + "\n", page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    main()
