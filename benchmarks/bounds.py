"""Prove optima with `--method exact`, on one core, and print a Markdown table.

    python benchmarks/bounds.py [NAME ...] [--seconds 60] [--write] [--cordeau FOLDER]

A run ends as soon as it has a proof. Without names, this runs the suite up to 500 requests and any of Cordeau's `a`
and `b` instances that it finds, in about 6 minutes. A name may be a pattern, such as 'gas200[abc]' or 'outside/*'.
It fails if a result contradicts a stored or published value.
"""

import argparse
import sys
import time
from statistics import fmean

import cordeau
from optima import Proof, fingerprint, record_proof
from references import BOUND, OPTIMUM, Reference, add_cordeau_option, find_references, require_valid, select
from suite import SUITE

from drfs_geo import Plan, solve
from drfs_geo.routing.solver import prepare

MOST_REQUESTS = 500
ROUNDING = 0.01  # Published costs have two decimals.


def contradicts(plan: Plan, reference: Reference) -> bool:
    too_cheap = reference.kind in (OPTIMUM, BOUND) and plan.cost < reference.cost - ROUNDING
    bound_too_high = reference.kind not in (BOUND, None) and (plan.lower_bound or 0) > reference.cost + ROUNDING
    return too_cheap or bound_too_high


def row(name: str, plan: Plan, seconds: float) -> str:
    bound = "none" if plan.lower_bound is None else f"{plan.lower_bound:.2f}"
    gap = "optimal" if plan.is_optimal else "unknown" if plan.gap is None else f"{plan.gap:.2%}"
    return f"| `{name}` | {bound} | {plan.cost:.2f} | {len(plan.routes)} | {gap} | {seconds:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each instance")
    parser.add_argument("--write", action="store_true", help="store the suite's results in optima.csv")
    add_cordeau_option(parser)
    options = parser.parse_args()
    references = find_references(options.cordeau)
    names = select(parser, options.names, references) or [
        *(name for name, recipe in SUITE.items() if recipe.requests <= MOST_REQUESTS),
        *(name for name in cordeau.OPTIMA if name in references),
    ]
    prepare(method="exact")

    print("| Instance | Lower bound | Best plan | Vehicles | Gap | Seconds |\n|---|--:|--:|--:|--:|--:|")
    cordeau_proofs_s = []
    for name in names:
        instance, began = references[name].load(), time.perf_counter()
        plan = solve(instance, method="exact", seconds=options.seconds)
        seconds = time.perf_counter() - began
        if plan.run["interrupted"]:
            raise KeyboardInterrupt
        require_valid(instance, plan)
        if contradicts(plan, known := references[name]):
            sys.exit(f"{row(name, plan, seconds)} contradicts {known.kind} of {known.cost:.2f}.")
        if options.write and name in SUITE and plan.lower_bound is not None:
            record_proof(name, Proof(fingerprint(instance), plan.lower_bound, plan.cost))
        if name in cordeau.OPTIMA and plan.is_optimal:
            cordeau_proofs_s.append(seconds)
        else:
            print(row(name, plan, seconds), flush=True)
    if cordeau_proofs_s:
        print(
            f"\nIt proved the published optimum of {len(cordeau_proofs_s)} of the "
            f"{len(set(names) & set(cordeau.OPTIMA))} Cordeau `a` and `b` instances that it ran, "
            f"in {fmean(cordeau_proofs_s):.1f} s on average and {max(cordeau_proofs_s):.1f} s at most."
        )


if __name__ == "__main__":
    main()
