"""Does it pay to recombine the fragments of several short annealing runs, in place of one long run?

    python benchmarks/recombine.py [NAME ...]

Both sides get the same CPU time: the long run gets as many more iterations as the recombination took seconds.
"""

import argparse
import os
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from references import read_named

from drfs_geo.routing.exact.fragments import list_fragments
from drfs_geo.routing.exact.network import Network
from drfs_geo.routing.exact.problem import flatten
from drfs_geo.routing.exact.search import MAX_LISTED_LABELS, Search
from drfs_geo.routing.model import Instance, Plan
from drfs_geo.routing.proving.budget import OutOfBudgetError, ProofBudget
from drfs_geo.routing.solver import prepare, solve

NAMES = ("day200a", "day200b", "peak100", "day500", "day200b-ev10-cut90-chargers1")
RUNS = 4
ITERATIONS = 40_000
RECOMBINING_S = 3.0


class Recombination(Search):
    """The exact search, over just those fragments whose requests ride together in one of the plans."""

    def __init__(self, instance: Instance, plans: list[Plan]) -> None:
        def mend(plan: Plan, seconds: float) -> Plan:
            return solve(instance, seconds=seconds, start=plan)

        super().__init__(
            instance, ProofBudget(seconds=RECOMBINING_S), min(plans, key=lambda plan: plan.cost), mend=mend
        )
        self._groups = {group for plan in plans for group in groups(plan)}

    def _build_network(self) -> Network:
        day, ids = flatten(self.instance), [request.id for request in self.instance.requests] * 2
        fragments = list_fragments(day, self.budget, MAX_LISTED_LABELS)
        served = (frozenset(ids[call] for call in calls) for calls in np.split(fragments.calls, fragments.ends[:-1]))
        # The list lacks fragments that split in two at the station, so their parts count too.
        containing = {key: [group for group in self._groups if key in group] for key in ids}
        seen = np.array([any(part <= group for group in containing[min(part)]) for part in served])
        return Network(self.instance, day, fragments.take(seen), is_complete=True)


def groups(plan: Plan) -> Iterator[frozenset[str]]:
    for route in plan.routes:
        calls = []
        for visit in route.visits:
            calls += [] if visit.kind == "charge" else [visit.request]
            if calls and len(calls) == 2 * len(set(calls)):
                yield frozenset(calls)
                calls = []


def cpu_s() -> float:
    return sum(os.times()[:4])


def compare(instance: Instance, seed: int) -> tuple[float, float, float]:
    """Return the cost of the long run, that of the recombination, and the seconds of each."""
    began = cpu_s()
    plans = [solve(instance, iterations=ITERATIONS, seed=RUNS * seed + run) for run in range(RUNS)]
    annealing_s = cpu_s() - began
    search = Recombination(instance, plans)
    with suppress(OutOfBudgetError):
        search.run(in_whole_vehicles=True)
    total_s = cpu_s() - began
    long_run = solve(instance, iterations=int(RUNS * ITERATIONS * total_s / annealing_s), seed=seed)
    return long_run.cost, search.best.cost, total_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    prepare(print, method="exact")
    print("| Instance | CPU seconds | One long run | Recombined | Change |\n|---|--:|--:|--:|--:|")
    for name in options.names:
        long_run, recombined, seconds = np.mean([compare(read_named(name), seed) for seed in range(options.seeds)], 0)
        change = recombined / long_run - 1
        print(f"| `{name}` | {seconds:.1f} | {long_run:.2f} | {recombined:.2f} | {change:+.2%} |", flush=True)


if __name__ == "__main__":
    main()
