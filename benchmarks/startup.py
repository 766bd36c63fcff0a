"""Time what the command spends outside its work: `python benchmarks/startup.py`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from suite import draw_day

from drfs_geo import write_instance

RUNS = 5


def timed(*arguments):
    """Return the wall and CPU seconds of one command."""
    began, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "drfs_geo", *arguments], check=True, capture_output=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def main():
    with tempfile.TemporaryDirectory() as folder:
        instance, plan = Path(folder, "day.json"), Path(folder, "plan.json")
        write_instance(draw_day("gas200a"), instance)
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
