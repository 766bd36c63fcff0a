"""Time what the command spends outside its work: `python benchmarks/startup.py`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 5
DATA = Path(os.environ.get("DRFS_GEO_DATA") or Path(__file__).resolve().parents[2] / "shared")


def timed(*arguments):
    """Return the wall and CPU seconds of one command."""
    began, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "drfs_geo", *arguments], check=True, capture_output=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def main():
    instance = DATA / "routing" / "instances" / "day200a.json"
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.json")
        commands = {
            "`solve --iterations 1`, 200 requests": ("solve", instance, "--out", plan, "--iterations", "1"),
            "`check` of that plan": ("check", instance, plan),
            "`--help`": ("--help",),
        }
        print(f"| Median of {RUNS} runs | Wall s | CPU s |\n|---|---|---|")
        for label, arguments in commands.items():
            timed(*arguments)  # Compiles the solver if need be.
            walls, cpus = zip(*(timed(*arguments) for _ in range(RUNS)), strict=True)
            print(f"| {label} | {statistics.median(walls):.2f} | {statistics.median(cpus):.2f} |")


if __name__ == "__main__":
    main()
