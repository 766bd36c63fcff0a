"""How near is each recommendation to its purchase bound? `python benchmarks/purchase_bound.py [STUDY]`

It chooses the study's purchases, bounds each as `--certify` does, and prints a Markdown table. The CPU seconds are this
process's own, so they mean nothing for solves that a cache already holds.
"""

import argparse
import time
from pathlib import Path

import drfs_geo
from drfs_geo.demand.days import make_days
from drfs_geo.planning.assess.purchase_bound import purchase_bound
from drfs_geo.planning.choices import open_chooser, searched
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.per_day.search import open_pool
from drfs_geo.planning.search.parameters import FULL


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="bettembourg")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the solves, so that a stopped run can go on")
    options = parser.parse_args()
    study = drfs_geo.load_study(options.study).with_settings({"search.certify": True})
    site = drfs_geo.build_site(study)
    days = make_days(study, site)
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)

    with Runner(jobs=options.jobs, cache=options.cache) as runner:
        context = PlanningContext(study, site, runner)
        chooser = open_chooser(open_pool(context, days.planning), days, FULL)
        choices = searched(chooser, chooser.baseline(), [cut / 100 for cut in study.targets.co2_cuts_percent])
        print("| Cut | Recommendation | Days | Its cost | Bound | Gap | Tasks | CPU seconds |")
        print("|---|---|--:|--:|--:|--:|--:|--:|")
        for cut, winner in choices.winners.items():
            solves, began = runner.solves, time.process_time()
            bound = purchase_bound(choices, winner)
            fleet = " + ".join(f"{count} {name}" for name, count in context.by_name(winner.purchase.fleet).items())
            figures = "- | - | none | -"
            if bound:
                figures = f"{bound.days} | {bound.recommended_cost:.2f} | {bound.cost:.2f} | {bound.gap:.2%}"
            work = f"{runner.solves - solves} | {time.process_time() - began:.0f}"
            print(f"| {cut:.0%} | {fleet}, {winner.purchase.layout.label} | {figures} | {work} |", flush=True)


if __name__ == "__main__":
    main()
