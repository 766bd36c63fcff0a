"""A study's `Results`, and how they are written to and read from a results folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from drfs_geo.errors import InputError
from drfs_geo.files import write_atomically
from drfs_geo.geo.site import Site
from drfs_geo.geo.site_files import load_site, save_site
from drfs_geo.json_text import read_json
from drfs_geo.results.folder import SUMMARY, is_inside, reading
from drfs_geo.results.references import broken_references
from drfs_geo.results.schema import FORMAT, Outcome, Recommendation, Summary
from drfs_geo.results.transition_table import year_records
from drfs_geo.routing.checker import check
from drfs_geo.routing.formats import read_instance, read_plan, write_instance, write_plan
from drfs_geo.routing.model import Instance, Plan
from drfs_geo.study import Study
from drfs_geo.study.load import recorded_study

if TYPE_CHECKING:
    import pandas as pd

_REMEDY = "Make the folder again with `drfs-geo run`."


@dataclass(frozen=True)
class SolvedDay:
    """One day with its plan. `instance.extras["site_rows"][place]` is a place's row in the site."""

    name: str
    probability: float
    instance: Instance
    plan: Plan


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What a study found.

    Attributes
    ----------
    summary
        The contents of `summary.json`: the baseline, the recommendations and the comparisons.
    site
        The stops, matrices and trains that the study ran on.
    solved
        Each saved day with its plan, by its `path` in the summary.
    folder
        Where the results were read from or written to, or None if they are in memory only.
    """

    summary: Summary
    site: Site
    solved: Mapping[str, SolvedDay]
    folder: Path | None = None

    def __repr__(self) -> str:
        cuts = ", ".join(f"{100 * found.co2_cut:g}%" for found in self.summary.recommendations)
        return f"<Results {self.summary.title}: CO2 cuts of {cuts}>"

    def _repr_html_(self) -> str:
        # An import from a later stage, which the import contracts declare. Only a notebook runs it.
        from drfs_geo.report.notebook import results_html

        return results_html(self)

    @property
    def study(self) -> Mapping[str, Any]:
        """Every setting of the study, defaults included."""
        return self.summary.provenance.study

    def recommendation(self, co2_cut: float | None = None) -> Recommendation:
        """Return the recommendation for `co2_cut`, which is a share such as 0.5. Without it, return the first."""
        for found in self.summary.recommendations:
            if co2_cut is None or abs(found.co2_cut - co2_cut) < 1e-9:
                return found
        cuts = ", ".join(f"{found.co2_cut:g}" for found in self.summary.recommendations)
        raise InputError(f"There is no recommendation for a CO2 cut of {co2_cut}. Choose one of: {cuts}.")

    def days(self, outcome: Outcome) -> tuple[SolvedDay, ...]:
        """Return the days behind `outcome`, such as a recommendation's `one_fleet` or the baseline's `per_day`."""
        return tuple(self.solved[day.path] for day in outcome.days)

    def to_dataframe(self) -> "pd.DataFrame":
        """Return every layout's figures under every target, with a column for each type of vehicle."""
        import pandas as pd

        return pd.DataFrame(
            {
                "co2_cut": row.co2_cut,
                "electric_types": ", ".join(row.electric_types),
                "layout": row.layout.label,
                "plugs": row.layout.plugs,
                **row.model_dump(include={"status", "feasible", "cost", "operating_cost", "co2_kg", "charging_min"}),
                **{
                    f"fleet: {vehicle.name}": row.fleet.get(vehicle.name, 0.0) if row.feasible else None
                    for vehicle in self.summary.vehicles
                },
            }
            for row in self.summary.layouts
        )

    def transition_table(self) -> "pd.DataFrame":
        """Return `summary.transition` with a row for each year, as in `tables/transition.csv`."""
        import pandas as pd

        if (plan := self.summary.transition) is None:
            raise InputError("These results have no transition. Add a [transition] to the study, and run it again.")
        return pd.DataFrame(year_records(plan, self.summary.currency))


def study_of(results: Results) -> Study:
    """Return the settings that the results were made with. The files that they name need not exist any more."""
    return recorded_study(results.study, str(results.folder / SUMMARY) if results.folder else "The results")


def outcomes(summary: Summary) -> Iterator[Outcome]:
    """Yield the baseline's outcomes and each recommendation's."""
    yield from (summary.baseline.per_day, summary.baseline.one_fleet)
    for recommendation in summary.recommendations:
        yield from (recommendation.per_day, recommendation.one_fleet)


def save_results(results: Results, folder: Path) -> None:
    """Write the summary, the site and the days into a new folder, such as the one that `publishing` gives."""
    save_site(results.site, folder / "site")
    for path, day in results.solved.items():
        write_instance(day.instance, folder / f"{path}.instance.json")
        write_plan(day.plan, folder / f"{path}.plan.json")
    write_atomically(folder / SUMMARY, results.summary.model_dump_json(indent=1) + "\n")


def load_results(folder: str | Path) -> Results:
    """Read a results folder, and check each of its plans again.

    Parameters
    ----------
    folder
        A folder that `drfs-geo run` or `run_study` wrote, with this release or an earlier one.
    """
    folder = Path(folder)
    with reading(folder):
        summary = _read_summary(folder / SUMMARY)
        days = {day.path: day for outcome in outcomes(summary) for day in outcome.days}
        solved = {path: SolvedDay(day.name, day.probability, *_read_day(folder, path)) for path, day in days.items()}
        site = load_site(folder / "site")
    for path, day in solved.items():
        _check_site_rows(day.instance, site, folder / f"{path}.instance.json")
    plans = {path: day.plan for path, day in solved.items()}
    if fault := next(broken_references(summary, len(site.places), plans), None):
        raise InputError(f"{folder / SUMMARY}, {fault} {_REMEDY}")
    return Results(summary, site, solved, folder)


def _check_site_rows(instance: Instance, site: Site, path: Path) -> None:
    rows = instance.extras.get("site_rows") or list(range(len(instance.distance_km)))
    one_each = isinstance(rows, list) and len(rows) == len(instance.distance_km)
    if not (one_each and all(type(row) is int and 0 <= row < len(site.places) for row in rows)):
        raise InputError(f"{path}: site_rows does not give a row of the site for each place. {_REMEDY}")


def _read_summary(path: Path) -> Summary:
    if not path.is_file():
        raise InputError(
            f"{path}: cannot be read, as there is no such file. Give the folder that `drfs-geo run` wrote."
        )
    data = read_json(path)
    found = str(data.get("format"))
    if found != FORMAT:
        if found.startswith("drfs-summary/"):
            raise InputError(f'{path}: its format is "{found}", but this release reads "{FORMAT}". Upgrade drfs-geo.')
        raise InputError(f"{path}: this is not a drfs-geo summary. Give the folder that `drfs-geo run` wrote.")
    try:
        return Summary.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}, {'.'.join(map(str, first['loc']))}: {first['msg']}. {_REMEDY}") from error


def _read_day(folder: Path, path: str) -> tuple[Instance, Plan]:
    if not is_inside(path):
        raise InputError(f"{folder / SUMMARY}: the day {path!r} does not lie inside the folder. {_REMEDY}")
    instance, plan = read_instance(folder / f"{path}.instance.json"), read_plan(folder / f"{path}.plan.json")
    if faults := check(instance, plan).faults:
        raise InputError(f"{folder / path}.plan.json no longer fits its instance: {faults[0]} {_REMEDY}")
    return instance, plan
