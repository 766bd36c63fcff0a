"""Measure `--method exact` on the reference instances, on one core, and print Markdown tables.

    python benchmarks/bounds.py [NAME ...]

Each run has the seconds of its target, the annealing that starts it included, and ends as soon as it has a proof.
Without names it takes about 12 minutes. A name may be a pattern, such as 'day200[abc]' or '[ab]*'.
"""

import argparse
import time
from fnmatch import fnmatch

from references import ROUTING_DATA, read_named, read_references

from drfs_geo.routing.model import Plan
from drfs_geo.routing.solver import prepare, solve

TARGET_SECONDS = {"day50": 2, "day100": 10, "day500": 300}
USUAL_SECONDS = 60
DEFAULT_NAMES = ("day50", "day100", "day200[abc]", "peak100", "*-ev*", "day500", "[ab][0-9]*")


def measure(name: str, seconds: float | None) -> tuple[Plan, float]:
    instance, began = read_named(name), time.perf_counter()
    plan = solve(instance, method="exact", seconds=seconds or TARGET_SECONDS.get(name, USUAL_SECONDS))
    return plan, time.perf_counter() - began


def figure(value: float | None) -> str:
    return "none" if value is None else f"{value:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=DEFAULT_NAMES)
    parser.add_argument("--seconds", type=float, help="for every instance, in place of its target")
    options, references = parser.parse_args(), read_references()
    known_names = sorted(path.stem for path in ROUTING_DATA.glob("*/*") if path.suffix in (".json", ".txt"))
    names = [name for pattern in options.names for name in known_names if fnmatch(name, pattern)]
    if not names:
        parser.error(f"No instance matches. Choose from: {', '.join(known_names)}")
    prepare(print, method="exact")

    print("| Instance | Reference bound | Bound | Plan | Gap | Seconds |\n|---|--:|--:|--:|--:|--:|")
    cordeau = []
    for name in names:
        plan, seconds = measure(name, options.seconds)
        known = references.get(name)
        if name[0] in "ab":
            agrees = plan.is_optimal and abs(plan.cost - known) < 0.01
            cordeau.append((seconds, name, agrees))
            if agrees and len(names) > 10:
                continue
        gap = "optimal" if plan.is_optimal else "none" if plan.gap is None else f"{plan.gap:.2%}"
        cells = f"`{name}`", figure(known), figure(plan.lower_bound), figure(plan.cost), gap, f"{seconds:.1f}"
        print(f"| {' | '.join(cells)} |", flush=True)
    if cordeau:
        slowest_s, slowest, _ = max(cordeau)
        proved = sum(agrees for *_, agrees in cordeau)
        print(
            f"\nCordeau `a` and `b`: {proved} of {len(cordeau)} published optima proved, "
            f"in {sum(run[0] for run in cordeau) / len(cordeau):.1f} s on average and {slowest_s:.1f} s at most "
            f"(`{slowest}`)."
        )


if __name__ == "__main__":
    main()
