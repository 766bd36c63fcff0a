"""What the extra places of rush hours cost: `python benchmarks/rush_hour.py` prints the table in docs/rush-hour.md."""

import time
from statistics import mean

import drfs_geo

# Factors this near 1 add places and leave the problem as it is, so a dearer plan is the solver's loss.
FACTORS = {1: {}, 3: {"7-9": 1 + 1e-6, "16-19": 1 + 2e-6}, 24: [1 + hour * 1e-6 for hour in range(24)]}
ITERATIONS = {200: 2400, 1000: 40_000}


def main() -> None:
    bundled = drfs_geo.load_study("bettembourg")
    site = drfs_geo.build_site(bundled)
    first_day = drfs_geo.planning_days(bundled, site)[0]
    drfs_geo.solve(drfs_geo.day_instance(bundled, site, first_day), iterations=1)  # Loads the compiled solver.
    print("| Requests | Iterations | Factors | Places | CPU time, ms | Cost of the plan |\n|---|---|---|---|---|---|")
    for requests, iterations in ITERATIONS.items():
        for count, factors in FACTORS.items():
            study = bundled.with_settings({"traffic": {"factors": factors}, "demand.requests_per_day": requests})
            days, began = drfs_geo.planning_days(study, site), time.process_time()
            instances = [drfs_geo.day_instance(study, site, day, plugs={"station": ("rapid", 1)}) for day in days]
            cost = mean(drfs_geo.solve(instance, iterations=iterations).cost for instance in instances)
            cpu_ms = 1000 * (time.process_time() - began) / len(days)
            places = mean(len(instance.time_min) for instance in instances)
            print(f"| {requests:,} | {iterations:,} | {count} | {places:.0f} | {cpu_ms:,.0f} | {cost:.1f} |")


if __name__ == "__main__":
    main()
