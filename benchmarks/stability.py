"""Does the recommendation depend on the days that were drawn? `python benchmarks/stability.py [STUDY] [--seeds N]`

The study is planned with each `demand.seed` from 1 on. Every purchase that any run recommends is then routed on the
same 200 days, which no run has seen. It prints a Markdown table, and fails if two purchases for one cut differ by over
1% on those days, or if one misses the service level there.
"""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path

import drfs_geo
from drfs_geo.demand.days import make_days
from drfs_geo.planning.per_day.cases import BoughtFleet, FreeFleet, gasoline_baselines
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import Duty, Roster
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.search.race import INDIFFERENCE
from drfs_geo.planning.search.trials import try_purchases
from drfs_geo.results.schema import Outcome

# These explain a recommendation, and play no part in choosing it.
LEAN = {"targets.frontier_percent": [], "stress.days": 0, "search.bounds": False, "sweeps": []}
COMMON_SEED = 10_000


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="bettembourg")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the solves, so that a stopped run can go on")
    options = parser.parse_args()
    study = drfs_geo.load_study(options.study).with_settings(LEAN)
    site = drfs_geo.build_site(study)

    with Runner(jobs=options.jobs, cache=options.cache) as runner:
        context = PlanningContext(study, site, runner)
        chosen: dict[float | None, Counter[Purchase]] = defaultdict(Counter)
        for seed in range(1, options.seeds + 1):
            varied = study.with_settings({"demand.seed": seed})
            summary = drfs_geo.plan_study(varied, site, jobs=options.jobs, cache=options.cache).summary
            if summary.unmet:
                sys.exit(f"Seed {seed} found no purchase for a cut of {summary.unmet[0].co2_cut:.0%}.")
            answers = {None: summary.baseline, **{found.co2_cut: found for found in summary.recommendations}}
            for cut, answer in answers.items():
                chosen[cut][purchase_of(answer.one_fleet, context.names)] += 1
                print(seed, cut, answer.one_fleet.fleet, answer.one_fleet.layout.label, file=sys.stderr)

        common = study.with_settings({"demand.seed": COMMON_SEED, "targets.fresh_days": options.days})
        gasoline = gasoline_baselines(context.vehicles)[-1]
        commonest = chosen[None].most_common(1)[0][0]
        baseline = BoughtFleet(gasoline, commonest.fleet, commonest.roster)
        pool = SolutionPool.empty(context, make_days(common, site, most_choosing=0).fresh, baseline)
        electric, is_steady = tuple(kind.id for kind in study.electric_vehicles), True
        print(f"| Cut | Purchase | Seeds of {options.seeds} | Cost a day | Dearer by | Held of {options.days} |")
        print("|---|---|--:|--:|--:|--:|")
        for cut, counts in chosen.items():
            cases = {
                purchase: BoughtFleet(
                    gasoline if cut is None else FreeFleet(cut, electric, purchase.layout),
                    purchase.fleet,
                    purchase.roster,
                )
                for purchase in counts
            }
            try_purchases(pool, ((case, day) for case in cases.values() for day in pool.every_day))
            least = min(map(pool.mean_cost, cases.values()))
            for purchase, case in cases.items():
                services, cost = [pool.service(case, day) for day in pool.every_day], pool.mean_cost(case)
                is_steady &= cost <= (1 + INDIFFERENCE) * least and pool.meets_service_level(services)
                fleet = " + ".join(f"{count} {name}" for name, count in context.by_name(case.fleet).items())
                hours = f", {case.roster.paid_hours(study.drivers):g} hours" if case.roster and study.drivers else ""
                print(
                    f"| {'none' if cut is None else format(cut, '.0%')} | {fleet}, {case.layout.label}{hours} "
                    f"| {counts[purchase]} "
                    f"| {cost:.2f} | {cost / least - 1:.1%} | {sum(not day.unserved for day in services)} |",
                    flush=True,
                )
    if not is_steady:
        sys.exit("The purchases differ by over 1%, or one misses the service level.")


if __name__ == "__main__":
    main()
