"""Does the recommendation depend on the days that were drawn? `python benchmarks/stability.py [STUDY] [--seeds N]`

The study is planned with each `demand.seed` from 1 on. Every purchase that any run recommends is then routed on the
same 200 days, which no run has seen. It prints a Markdown table, and fails if two purchases for one cut differ by over
1% on those days, or if one misses the service level there.

`--against FOLDER` adds the purchases of another version, from its summaries `seed-1.json` and so on. The run then also
fails if a seed's purchase is over 0.5% dearer than the other version's, where that one holds.
"""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean

import drfs_geo
from drfs_geo.demand.days import make_days
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Evaluator, Target
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import Duty, Roster
from drfs_geo.results.schema import Outcome, Summary

# These explain a recommendation, and play no part in choosing it.
LEAN = {"targets.frontier_percent": [], "stress.days": 0, "search.bounds": False, "sweeps": []}
COMMON_SEED = 10_000
MOST_SPREAD, MOST_LOSS = 0.01, 0.005


def purchase_of(outcome: Outcome, names: tuple[str, ...]) -> Purchase:
    fleet = tuple(int(outcome.fleet.get(name, 0)) for name in names)
    if outcome.roster is None:
        return Purchase(fleet, outcome.layout)
    shifts = sorted(tuple((s.start_min, s.end_min) for s in shift.spells) for shift in outcome.roster.shifts)
    by_bus = defaultdict(list)
    for spell in (spell for shift in outcome.roster.shifts for spell in shift.spells):
        by_bus[names.index(spell.vehicle_type), spell.bus].append((spell.start_min, spell.end_min))
    duties = sorted(Duty(kind, tuple(sorted(spells))) for (kind, _), spells in by_bus.items())
    return Purchase(fleet, outcome.layout, Roster(tuple(shifts), tuple(duties), fleet))


def purchases_of(summary: Summary, names: tuple[str, ...]) -> dict[float | None, Purchase]:
    if summary.unmet:
        sys.exit(f"A seed found no purchase for a cut of {summary.unmet[0].co2_cut:.0%}.")
    answers = {None: summary.baseline, **{found.co2_cut: found for found in summary.recommendations}}
    return {cut: purchase_of(answer.one_fleet, names) for cut, answer in answers.items()}


def describe(context: PlanningContext, purchase: Purchase) -> str:
    fleet = " + ".join(f"{count} {name}" for name, count in context.by_name(purchase.fleet).items())
    hours = f", {purchase.paid_hours(context.study):g} hours" if purchase.roster else ""
    return f"{fleet}, {purchase.layout.label}{hours}"


def compare(evaluator: Evaluator, days, target: Target | None, ours: list[Purchase], theirs: list[Purchase]) -> bool:
    """Print the rows of one cut, from each seed's purchase here and in the other version. Tell whether all is well."""
    context, cut = evaluator.context, f"{target.cut:.0%}" if target else "none"
    results = {purchase: evaluator.on_days(purchase, days, target) for purchase in dict.fromkeys([*ours, *theirs])}
    costs = {purchase: fmean(day.cost for day in record) for purchase, record in results.items()}
    holds = {one: context.service_level.is_met([day.service for day in record]) for one, record in results.items()}
    least = min(costs[purchase] for purchase in ours)
    for purchase in sorted(costs, key=costs.get):
        seeds = f"{ours.count(purchase)}" + (f" ({theirs.count(purchase)})" if theirs else "")
        print(
            f"| {cut} | {describe(context, purchase)} | {seeds} | {costs[purchase]:.2f} "
            f"| {costs[purchase] / least - 1:.1%} | {sum(not day.unserved for day in results[purchase])} |",
            flush=True,
        )
    losses = [costs[new] / costs[old] - 1 for new, old in zip(ours, theirs, strict=False) if holds[old]]
    if losses:
        print(f"{cut} against the other version: {fmean(losses):+.2%}, at worst {max(losses):+.2%}", file=sys.stderr)
    is_steady = all(holds[purchase] and costs[purchase] <= (1 + MOST_SPREAD) * least for purchase in ours)
    return is_steady and max(losses, default=0.0) <= MOST_LOSS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="bettembourg")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the solves, so that a stopped run can go on")
    parser.add_argument("--against", type=Path, help="a folder with another version's summary for each seed")
    options = parser.parse_args()
    study = drfs_geo.load_study(options.study).with_settings(LEAN)
    site, names = drfs_geo.build_site(study), tuple(kind.id for kind in study.vehicles)

    ours, theirs = [], []
    for seed in range(1, options.seeds + 1):
        varied = study.with_settings({"demand.seed": seed})
        summary = drfs_geo.plan_study(varied, site, jobs=options.jobs, cache=options.cache).summary
        ours.append(purchases_of(summary, names))
        print(f"Seed {seed}: {summary.provenance.solves} solves", file=sys.stderr, flush=True)
        if options.against:
            stored = (options.against / f"seed-{seed}.json").read_bytes()
            theirs.append(purchases_of(Summary.model_validate_json(stored), names))

    common = study.with_settings({"demand.seed": COMMON_SEED, "targets.fresh_days": options.days})
    days = make_days(common, site, most_choosing=0).fresh
    baseline = Counter(chosen[None] for chosen in ours).most_common(1)[0][0]
    print(f"| Cut | Purchase | Seeds of {options.seeds} | Cost a day | Dearer by | Held of {options.days} |")
    print("|---|---|--:|--:|--:|--:|")
    with Runner(jobs=options.jobs, cache=options.cache) as runner:
        evaluator, verdicts = Evaluator(PlanningContext(study, site, runner), ()), []
        for cut in ours[0]:
            target = None if cut is None else Target(cut, baseline)
            verdicts.append(compare(evaluator, days, target, *([run[cut] for run in runs] for runs in (ours, theirs))))
    if not all(verdicts):
        sys.exit("The purchases differ by over 1%, or one misses the service level or loses to the other version's.")


if __name__ == "__main__":
    main()
