"""Run the default preset, the paper preset, OR-Tools and PyVRP side by side, one after another on one core.

    python benchmarks/compare.py [INSTANCE ...] [--seconds 0.5 2 10] [--seeds 1] [--plot FILE] [--cordeau FOLDER]

It needs the `bench` extra, and takes about 3 minutes. The Markdown table gives each solver's mean gap to the optimum,
or to a lower bound where none is proved. Only plans that serve every request count, and all must pass the checker.
Our presets run once for each time limit. A rival runs once for the longest, and its best plan so far is read off at
each limit. No solver's clock includes start-up, compiling or building a model.
"""

import argparse
import math
import platform
import sys
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure
from references import OPTIMUM, ROOT, Reference, add_cordeau_option, find_references, select
from rivals import SCRIPTS, run_rival, to_plan

from drfs_geo import Instance, Plan, check, solve

INSTANCES = ("gas100", "gas200a", "mixed100a")
PRESETS = {"default preset": "default", "paper preset": "paper"}
SOLVERS = (*PRESETS, *SCRIPTS)
STYLES = dict(zip(SOLVERS, (("#0072B2", "o"), ("#009E73", "s"), ("#D55E00", "^"), ("#CC79A7", "D")), strict=True))

Gaps = dict[str, dict[str, list[float]]]
"""In percent, by instance, solver and time limit. NaN means that some run had no full plan."""


def run_solver(solver: str, instance: Instance, limits_s: list[float], seed: int, python: str) -> list[Plan | None]:
    """Return the solver's plan at each time limit, in rising order."""
    if solver in SCRIPTS:
        found = run_rival(solver, instance, seconds=limits_s[-1], seed=seed, python=python)
        in_time = ([routes for at_s, routes in found if at_s <= limit_s] for limit_s in limits_s)
        return [to_plan(instance, solutions[-1]) if solutions else None for solutions in in_time]
    plans = []
    for limit_s in limits_s:
        plans.append(solve(instance, seconds=limit_s, seed=seed, preset=PRESETS[solver]))
        if plans[-1].run["interrupted"]:
            raise KeyboardInterrupt
    return plans


def gap_percent(solver: str, instance: Instance, plan: Plan | None, reference: float) -> float:
    if plan is None:
        return math.nan
    verdict = check(instance, plan)
    if not verdict.ok:
        raise SystemExit(f"{solver} broke a rule on {instance.name}: {verdict.faults[0]}")
    return math.nan if verdict.unserved else 100 * (verdict.cost / reference - 1)


def measure(references: dict[str, Reference], limits_s: list[float], seeds: int, python: str) -> Gaps:
    gaps: Gaps = {name: {} for name in references}
    for name, reference in references.items():
        instance = reference.load()
        for solver in reversed(SOLVERS):  # Rivals first, so that a missing one shows at once.
            print(f"{name}: {solver}", file=sys.stderr)
            runs = [run_solver(solver, instance, limits_s, seed, python) for seed in range(seeds)]
            gaps[name][solver] = [
                fmean(gap_percent(solver, instance, plan, reference.cost) for plan in plans)
                for plans in zip(*runs, strict=True)
            ]
    return gaps


def table(gaps: Gaps, limits_s: list[float]) -> str:
    rows = [["Instance", "Solver", *(f"{limit_s:g} s" for limit_s in limits_s)], ["---"] * 2 + ["---:"] * len(limits_s)]
    for name, by_solver in gaps.items():
        for solver in SOLVERS:
            cells = ["no plan" if math.isnan(gap) else f"{gap:z.2f}%" for gap in by_solver[solver]]
            rows.append([f"`{name}`" if solver == SOLVERS[0] else "", solver, *cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(gaps: Gaps, limits_s: list[float], path: Path) -> None:
    columns = min(3, len(gaps))
    rows = math.ceil(len(gaps) / columns)
    figure = Figure(figsize=(3.3 * columns, 2.8 * rows + 0.8), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for panel, (name, by_solver) in zip(panels, gaps.items(), strict=False):
        for solver, (colour, marker) in STYLES.items():
            panel.plot(limits_s, by_solver[solver], color=colour, marker=marker, label=solver, clip_on=False)
        panel.set_title(name, fontsize=10)
        panel.set_xscale("log")
        panel.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        panel.set_xticks(limits_s, [f"{limit_s:g}" for limit_s in limits_s])
        panel.set_xlim(limits_s[0] / 1.3, limits_s[-1] * 1.3)
        panel.set_yticks([0, 0.1, 1, 10, 100], ["0", "0.1%", "1%", "10%", "100%"])
        panel.minorticks_off()
        panel.grid(axis="y", color="0.88")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylim(bottom=min(0, panels[0].dataLim.ymin) - 0.02)
    for panel in panels[len(gaps) :]:
        panel.set_axis_off()
    title = "A missing point means no full plan yet"
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False, title=title
    )
    figure.supxlabel("Seconds of search on one core", fontsize=10)
    figure.supylabel("Gap", fontsize=10)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.5, 2, 10])
    parser.add_argument("--seeds", type=int, default=1, help="runs to average")
    parser.add_argument("--plot", type=Path, default=ROOT / "docs" / "images" / "gap-against-time.png")
    parser.add_argument("--rivals-python", default=sys.executable, help="a Python that has the `bench` extra")
    add_cordeau_option(parser)
    arguments = parser.parse_args()
    known = {name: one for name, one in find_references(arguments.cordeau).items() if one.cost is not None}
    references = {name: known[name] for name in select(parser, arguments.instances, known)}
    limits_s = sorted(arguments.seconds)
    gaps = measure(references, limits_s, arguments.seeds, arguments.rivals_python)
    print(f"{table(gaps, limits_s)}\n\nSeeds: {arguments.seeds}. Python {platform.python_version()}.")
    for name, reference in references.items():
        if reference.kind != OPTIMUM:
            print(f"The gaps of `{name}` are to {reference.kind}.")
    plot(gaps, limits_s, arguments.plot)


if __name__ == "__main__":
    main()
