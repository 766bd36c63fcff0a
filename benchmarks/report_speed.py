"""Time the report and all exports: `python benchmarks/report_speed.py RESULTS...` prints a Markdown table.

Each run is a new process, so its time includes imports and reading the folder. The folders are left as they are.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from drfs_geo.geo.site_files import load_site

WRITE = "import sys; from drfs_geo.report import write_report; write_report(*sys.argv[1:])"


def measure(results: Path) -> tuple[float, float, float, float]:
    """Return wall seconds, CPU seconds, peak MB of memory and the MB of report.html."""
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-c", WRITE, str(results), scratch])
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The report of {results} failed.")
        peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        size_mb = (Path(scratch) / "report.html").stat().st_size / 1e6
        return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_mb, size_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+")
    parser.add_argument("--runs", type=int, default=3, help="the median of so many runs is printed")
    arguments = parser.parse_args()
    print("| Results | Wall s | CPU s | Peak MB | report.html MB |\n|---|--:|--:|--:|--:|")
    for results in arguments.results:
        runs = [measure(results) for _ in range(arguments.runs)]
        wall_s, cpu_s, peak_mb, size_mb = map(statistics.median, zip(*runs, strict=True))
        site = load_site(results / "site")
        label = f"{site.station.name}, {'with' if site.roads else 'without'} road shapes"
        print(f"| {label} | {wall_s:.1f} | {cpu_s:.1f} | {peak_mb:.0f} | {size_mb:.1f} |")


if __name__ == "__main__":
    main()
