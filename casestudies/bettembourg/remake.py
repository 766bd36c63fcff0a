"""Run the case study, and rewrite the tables and figures of its README.

    python casestudies/bettembourg/remake.py [--results DIR]

Solves that are already in DIR are not made again.
"""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import drfs_geo
from drfs_geo.files import atomic_path, write_atomically
from drfs_geo.results.folder import solves_folder
from drfs_geo.results.results import study_of
from drfs_geo.results.schema import LayoutFigures

HERE = Path(__file__).parent
RUNS = {
    "paper": ("paper.toml", {}),
    "paper-on-roads": ("paper.toml", {"roads.mode": "roads", "search.exhaustive": False}),
    "study": ("study.toml", {}),
    "realistic": ("realistic.toml", {}),
    "without-wages": ("realistic.toml", {"drivers": None, "taxi": None, "sweeps": (), "search.bounds": False}),
}
LARGE, SMALL = "electric-24", "electric-10"
COLOURS = {"super-fast": "#0072b2", "rapid": "#e69f00"}
FIGURES = {7: (LARGE, 0.9), 8: (LARGE, 0.5), 9: (SMALL, 0.9), 10: (SMALL, 0.5)}

# As printed in the paper. Table 7: cost, vehicles, kg of CO2. Table 8: total cost, chargers, electric, gasoline.
PAPER_TABLE_7 = [(122.17, 5, 268.5), (123.45, 5, 276.8), (127.94, 5, 306.0), (110.69, 4, 299.0), (120.53, 5, 257.9)]
PAPER_TABLE_8 = {
    (LARGE, "rapid", 0.9): (443.63, 1, 7, 1),
    (LARGE, "rapid", 0.5): (306.12, 0, 4, 3),
    (LARGE, "super-fast", 0.9): (443.63, 0, 8, 1),
    (LARGE, "super-fast", 0.5): (306.12, 0, 4, 3),
    (SMALL, "rapid", 0.9): (973.90, 3, 36, 1),
    (SMALL, "rapid", 0.5): (567.00, 2, 11, 4),
    (SMALL, "super-fast", 0.9): (991.09, 0, 37, 1),
    (SMALL, "super-fast", 0.5): (604.57, 0, 20, 3),
}


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def curve(results: drfs_geo.Results, vehicle: str, charger: str, cut: float) -> list[LayoutFigures]:
    """Return one of Table 6's scenarios, from no charger up."""
    return [
        row
        for row in results.summary.layouts
        if (row.electric_types, row.co2_cut, row.feasible) == ((vehicle,), cut, True)
        and all(built.charger == charger for built in row.layout.sites)
    ]


def table_7(runs: Mapping[str, drfs_geo.Results]) -> str:
    columns = [PAPER_TABLE_7] + [
        [(day.cost, day.fleet["gasoline"], day.co2_kg) for day in runs[name].summary.baseline.per_day.days]
        for name in ("paper", "paper-on-roads")
    ]
    rows = [
        [number, *(f"{cost:.2f} / {vehicles} / {kg:.0f}" for cost, vehicles, kg in days)]
        for number, days in enumerate(zip(*columns, strict=False), 1)
    ]
    means = [[sum(values) / len(days) for values in zip(*days, strict=True)] for days in columns]
    rows.append(["Mean", *(f"**{cost:.2f} / {vehicles:.1f} / {kg:.0f}**" for cost, vehicles, kg in means)])
    gaps = [runs[name].summary.baseline.per_day.bound for name in ("paper", "paper-on-roads")]
    rows.append(["Above the proven bound", "not known", *(f"{bound.gap:.1%}" if bound else "none" for bound in gaps)])
    return markdown(["Day", "The paper", "Ours, straight lines", "Ours, real roads"], rows)


def table_8(runs: Mapping[str, drfs_geo.Results]) -> str:
    rows = []
    for (vehicle, charger, cut), printed in PAPER_TABLE_8.items():
        cells = [printed]
        for name in ("paper", "paper-on-roads"):
            best = min(curve(runs[name], vehicle, charger, cut), key=lambda row: row.cost)
            fleet = Counter(best.covering_fleet)
            cells.append((best.cost, best.layout.plugs, fleet[vehicle], fleet["gasoline"]))
        rows.append([vehicle, charger, f"{cut:.0%}", *("{:.2f} / {} / {} + {}".format(*cell) for cell in cells)])
    return markdown(["Vehicle", "Charger", "Cut", "The paper", "Ours, straight lines", "Ours, real roads"], rows)


def recommendations(results: drfs_geo.Results) -> str:
    summary, rows = results.summary, []
    for cut, found in [("None", summary.baseline), *((f"{at.co2_cut:.0%}", at) for at in summary.recommendations)]:
        outcome, trial = found.one_fleet, found.validation and found.validation.trial
        rows.append(
            [
                cut,
                fleet_text(outcome.fleet),
                outcome.layout.label,
                f"{outcome.expected.cost:.2f}",
                f"{outcome.expected.co2_kg:.0f}",
                f"{trial.days_held} of {trial.days}" if trial else "not tried",
                f"{found.per_day.cost:.2f}",
            ]
        )
    header = [
        "Cut",
        "Fleet",
        "Chargers",
        "€ a day",
        "kg CO2 a day",
        "Fresh days held",
        "€ with each day's own fleet",
    ]
    return markdown(header, rows)


def with_drivers(runs: Mapping[str, drfs_geo.Results]) -> str:
    """Set the purchases that count wages beside those that do not, whose buses then need drivers all the same."""
    study, rows = study_of(runs["realistic"]), []
    service_hours, wage = (study.service.end_min - study.service.start_min) / 60, study.drivers.cost_per_hour
    answers = (
        (run.summary.baseline, *run.summary.recommendations) for run in (runs["without-wages"], runs["realistic"])
    )
    for blind, found in zip(*answers, strict=True):
        cut, roster = f"{found.co2_cut:.0%}" if hasattr(found, "co2_cut") else "None", found.one_fleet.roster
        hours = service_hours * sum(blind.one_fleet.fleet.values())
        expected, saving = found.one_fleet.expected.cost, roster.all_day.cost - found.one_fleet.cost
        for how, answer, paid_hours, cost in (
            ("Wages ignored, no taxis", blind, hours, blind.one_fleet.expected.cost + wage * hours),
            ("Wages counted, staffed all day", found, roster.all_day.paid_hours, expected + saving),
            ("**Wages counted, with the roster**", found, roster.paid_hours, expected),
        ):
            equipment = fleet_text(answer.one_fleet.fleet), answer.one_fleet.layout.label
            rows.append([cut, how, *equipment, f"{paid_hours:g}", f"{cost - wage * paid_hours:,.0f}", f"{cost:,.0f}"])
    return markdown(
        ["Cut", "Planned with", "Fleet", "Chargers", "Paid hours", "€ a day without wages", "€ a day"], rows
    )


def real_costs(results: drfs_geo.Results) -> str:
    summary, rows = results.summary, []
    for cut, found in [("None", summary.baseline), *((f"{at.co2_cut:.0%}", at) for at in summary.recommendations)]:
        outcome, trial = found.one_fleet, found.validation.trial
        equipment = fleet_text(outcome.fleet), fleet_text(outcome.spares), outcome.layout.label
        money = f"{outcome.up_front.net:,.0f}", f"{outcome.expected.cost:,.0f}"
        service = f"{outcome.expected.co2_kg:.0f}", f"{trial.share_by_taxi:.0%}", f"{trial.days_held} of {trial.days}"
        rows.append([cut, *equipment, len(outcome.roster.shifts), *money, *service])
    header = ["Cut", "Fleet", "Spares", "Chargers", "Shifts", "€ up front", "€ a day"]
    return markdown([*header, "kg CO2 a day", "By taxi", "Fresh days held"], rows)


def fleet_text(fleet: Mapping[str, float]) -> str:
    return " + ".join(f"{count:g} {name}" for name, count in fleet.items())


def sweeps(results: drfs_geo.Results) -> str:
    cuts = [f"{point.co2_cut:.0%} cut" for point in results.summary.sweeps[0].points[0].targets]
    rows = [
        [
            f"`{sweep.setting}`",
            f"{point.value:g}" + (" times" if sweep.is_factor else ""),
            f"{point.baseline_cost:,.0f}",
            *(f"{target.cost:,.0f}, {target.layout.label}" if target.layout else "no plan" for target in point.targets),
        ]
        for sweep in results.summary.sweeps
        for point in sweep.points
    ]
    return markdown(["Setting", "Value", "Gasoline", *cuts], rows)


def roads_against_lines(runs: Mapping[str, drfs_geo.Results]) -> str:
    columns = []
    for name in ("paper", "paper-on-roads"):
        site, gasoline = runs[name].site, runs[name].summary.baseline.per_day
        km, minutes = (matrix[list(site.stops), 0].mean() for matrix in (site.distance_km, site.time_min))
        costs = (f"{found.per_day.cost:.0f}" for found in runs[name].summary.recommendations)
        columns.append([len(site.stops), f"{km:.1f}", f"{minutes:.1f}", f"{gasoline.km:,.0f}", *costs])
    labels = ["Stops", "Mean km to the station", "Mean minutes to the station", "km a day on gasoline"]
    labels += ["Least € a day for a 50% cut", "Least € a day for a 90% cut"]
    return markdown(["", "Straight lines", "Real roads"], zip(labels, *columns, strict=True))


def charger_effects(results: drfs_geo.Results, vehicle: str, cut: float) -> str:
    """Say in figures what one of Figures 7 to 10 shows."""
    none, first, *_, last = curve(results, vehicle, "rapid", cut)
    return (
        f"**Ours:** the first rapid charger takes the operating cost from {none.operating_cost:.0f} to "
        f"{first.operating_cost:.0f} and the mean electric fleet from {none.fleet.get(vehicle, 0):.1f} to "
        f"{first.fleet.get(vehicle, 0):.1f}, with {first.charging_min:.0f} minutes of charging a day. "
        f"The other {last.layout.plugs - 1} save {first.operating_cost - last.operating_cost:.0f} more."
    )


def draw_trains(site: drfs_geo.Site) -> Figure:
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    by_hour = Counter(int(minute // 60) for minute in site.train_times_min("departure"))
    axes = figure.subplots()
    axes.bar(list(by_hour), list(by_hour.values()), width=0.85, align="edge", color=COLOURS["super-fast"])
    axes.set(xlabel="Hour of the service day", ylabel="Departures", xticks=range(0, 26, 2))
    axes.set_title(f"Trains leaving {site.station.name} on {site.date}", loc="left")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def draw_scenario(results: drfs_geo.Results, vehicle: str, cut: float) -> Figure:
    """Draw the paper's five panels, in its arrangement."""
    panels = {
        "Operating cost, € a day": lambda row: row.operating_cost,
        "Electric vehicles": lambda row: row.fleet.get(vehicle, 0),
        "Charging, minutes a day": lambda row: row.charging_min,
        "Total cost, € a day": lambda row: row.cost,
        "Gasoline vehicles": lambda row: row.fleet.get("gasoline", 0),
    }
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    *grid, corner = figure.subplots(2, 3).flat
    for axes, (title, value) in zip(grid, panels.items(), strict=True):
        for (charger, colour), style in zip(COLOURS.items(), ("s-", "o--"), strict=True):
            rows = curve(results, vehicle, charger, cut)
            axes.plot([row.layout.plugs for row in rows], list(map(value, rows)), style, color=colour, label=charger)
        axes.set(xlabel="Chargers", xticks=range(7), ylim=(0, 1.1 * axes.get_ylim()[1]))
        axes.set_title(title, loc="left", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    corner.axis("off")
    title = f"{vehicle}, {cut:.0%} cut\nmeans over the days"
    corner.legend(*grid[0].get_legend_handles_labels(), title=title, loc="center", frameon=False)
    return figure


def fill(text: str, blocks: Mapping[str, str]) -> str:
    """Replace what stands between `<!-- NAME -->` and `<!-- end -->`."""
    for name, block in blocks.items():
        if not (old := re.search(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", text, flags=re.DOTALL)):
            raise SystemExit(f"The README has no place for {name}.")
        text = f"{text[: old.start()]}{block}\n{text[old.end() :]}"
    return text


def remake(results: Path, into: Path = HERE, changes: Mapping[str, Any] | None = None) -> None:
    """Run every study, with `changes` to its settings, and write the README and its figures `into` a folder."""
    runs = {}
    for name, (file, own_changes) in RUNS.items():
        print(f"Running {name}.", file=sys.stderr)
        study = drfs_geo.load_study(HERE / file).with_settings({**own_changes, **(changes or {})})
        cache, site = solves_folder(results / name), drfs_geo.build_site(study)
        runs[name] = drfs_geo.plan_study(study, site, cache=cache)
    figures = {6: draw_trains(runs["paper"].site)}
    figures |= {number: draw_scenario(runs["paper"], *scenario) for number, scenario in FIGURES.items()}
    for number, figure in figures.items():
        with atomic_path(into / "figures" / f"figure-{number}.png") as scratch:
            figure.savefig(scratch, dpi=90, metadata={"Software": None})
    blocks = {
        "study": recommendations(runs["study"]),
        "table 7": table_7(runs),
        "table 8": table_8(runs),
        **{f"figure {number}": charger_effects(runs["paper"], *scenario) for number, scenario in FIGURES.items()},
        "roads": roads_against_lines(runs),
        "realistic": real_costs(runs["realistic"]),
        "drivers": with_drivers(runs),
        "sweeps": sweeps(runs["realistic"]),
    }
    write_atomically(into / "README.md", fill((HERE / "README.md").read_text(encoding="utf-8"), blocks))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--results", type=Path, default=Path("results", "case-study"), help="where solves are kept")
    remake(parser.parse_args().results)
