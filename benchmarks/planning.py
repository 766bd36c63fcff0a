"""Time whole studies: `python benchmarks/planning.py [PART ...] [--beside CHECKOUT]` prints a Markdown table.

The parts take about this many minutes: cores 4, cluster 5, paper 2, realistic 2, transition 8 and large 16.
The first three run by default. Give `--results DIR` here and then to casestudies/bettembourg/remake.py, and that
reuses the solves made here.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import drfs_geo
from drfs_geo.results.schema import Summary

ROOT = Path(__file__).parents[1]
PREPARE = "from drfs_geo.routing.solver import prepare; prepare(method='exact')"

Row = tuple[str, str]


class Run(NamedTuple):
    summary: Summary
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        solves = self.summary.provenance.solves
        return f"{self.wall_s:.0f} s ({self.cpu_s:.0f} CPU-s, {self.peak_mb:.0f} MB, {solves:,} solves)"


ON_TWO_CORES: dict[str, Run] = {}
"""The runs so far that `--beside` repeats with another version."""


def run(study: object, out: Path, *options: object, checkout: Path = ROOT) -> Run:
    """Run the command as a user would, from start-up to the report, once the solvers are compiled."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run([sys.executable, "-P", "-c", PREPARE], env=environment, check=True)
    command = [sys.executable, "-P", "-m", "drfs_geo", "run", study, "--out", out, *options]
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=sys.stderr, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - began
    if status:
        sys.exit(f"The run of {study} failed.")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(drfs_geo.load_results(out).summary, wall_s, usage.ru_utime + usage.ru_stime, peak_mb)


def on_two_cores(study: str, out: Path) -> Run:
    ON_TWO_CORES[study] = run(study, out, "--jobs", 2)
    return ON_TWO_CORES[study]


def speed_up(slow: Run, fast: Run) -> str:
    first, second = ((done.summary.recommendations, done.summary.transition) for done in (slow, fast))
    same = "the same" if first == second else "NOT the same"
    return f"{slow.wall_s / fast.wall_s:.2f}, and the figures are {same}"


def measure_cores(results: Path, usual: Run) -> Iterator[Row]:
    yield "Speed of two cores against one", speed_up(run("bettembourg", results / "one-core", "--jobs", 1), usual)


def measure_cluster(results: Path, _usual: Run) -> Iterator[Row]:
    """The workers share the cores with the study itself, so a real cluster gains more."""
    from distributed import Client, LocalCluster

    runs = []
    for workers in (1, 2):
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
            client.run(exec, PREPARE)
            runs.append(run("bettembourg", results / f"workers-{workers}", "--scheduler", cluster.scheduler_address))
    yield "On a local Dask cluster with two workers", f"{runs[1].wall_s:.0f} s"
    yield "Speed of two workers against one", speed_up(*runs)


def measure_paper(results: Path, _usual: Run) -> Iterator[Row]:
    yield "`paper.toml` on two cores", str(run("bettembourg/paper", results / "paper", "--jobs", 2))


def measure_transition(results: Path, _usual: Run) -> Iterator[Row]:
    yield "`transition.toml` on two cores", str(on_two_cores("bettembourg/transition", results / "transition"))


def measure_realistic(results: Path, _usual: Run) -> Iterator[Row]:
    (results / "realistic.toml").write_text('extends = "bettembourg/realistic"\nsweeps = []', encoding="utf-8")
    realistic = on_two_cores(str(results / "realistic.toml"), results / "realistic")
    yield "`realistic.toml` without its sweeps, on two cores", str(realistic)


def measure_large(results: Path, usual: Run) -> Iterator[Row]:
    (results / "large.toml").write_text('extends = "bettembourg"\ndemand.requests_per_day = 2000\n', encoding="utf-8")
    large = run(results / "large.toml", results / "large", "--jobs", 2)
    yield "With 2,000 requests a day", f"{large}, which is {large.wall_s / usual.wall_s:.1f} times the default"


PARTS = {
    "cores": measure_cores,
    "cluster": measure_cluster,
    "paper": measure_paper,
    "realistic": measure_realistic,
    "transition": measure_transition,
    "large": measure_large,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--results", type=Path, help="a new folder in which to keep the results")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="another version, to run some studies too")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    if options.results and options.results.exists():
        parser.error(f"{options.results} exists, and its solves would be reused. Give a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        results = options.results or Path(scratch)
        usual = on_two_cores("bettembourg", results / "study")
        print(f"| Measure | Measured |\n|---|---|\n| The default study on two cores | {usual} |", flush=True)
        for part in options.parts or ("cores", "cluster", "paper"):
            for row in PARTS[part](results, usual):
                print(f"| {' | '.join(row)} |", flush=True)
        for study, ours in ON_TWO_CORES.items() if options.beside else ():
            name = Path(study).stem
            theirs = run(study, results / f"beside-{name}", "--jobs", 2, checkout=options.beside.resolve())
            ratio = ours.wall_s / theirs.wall_s
            print(f"| `{name}` with the other checkout | {theirs}; this one takes {ratio:.2f} of that |", flush=True)


if __name__ == "__main__":
    main()
