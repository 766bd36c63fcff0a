"""CSV tables that a spreadsheet opens as they are, with units in the headers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from drfs_geo.files import write_atomically
from drfs_geo.geo.site import Site
from drfs_geo.report.answer import stress_words
from drfs_geo.report.exports.money import annuity_records, load_records
from drfs_geo.report.exports.roster import roster_records
from drfs_geo.report.grid import plans_for_the_grid
from drfs_geo.report.headlines import cost_parts, has_rosters, purchases
from drfs_geo.report.mean_day import mean_day
from drfs_geo.report.replay.itinerary import Itinerary
from drfs_geo.report.replay.scene import ReplayedDay, Scene
from drfs_geo.report.replay.taxis import TaxiTrip
from drfs_geo.report.roster import all_day_cost
from drfs_geo.report.words import COST_PARTS, sheet_time
from drfs_geo.results.results import Results, study_of
from drfs_geo.results.schema import Outcome, Recommendation, Summary
from drfs_geo.results.transition_table import year_records

Cell = str | float | None

SCHEDULE_COLUMNS = (
    "Vehicle", "Vehicle type", "Start (h:m:s)", "End (h:m:s)", "Action", "Place", "Place id", "Request",
    "Party (passengers)", "On board after (passengers)", "Distance (km)", "Battery after (kWh)",
)  # fmt: skip
_SESSION_COLUMNS = (
    "Site", "Plug", "Vehicle", "Start (h:m:s)", "End (h:m:s)", "Plugged in (min)", "Power (kW)", "Energy (kWh)",
    "Battery after (kWh)",
)  # fmt: skip
_DAY_COLUMNS = ("CO2 cut (%)", "Day")
_PARTS_IF_USED = ("drivers", "spare_vehicles", "demand_charge", "plug_ins", "grid_connection")
_ACTIONS = {"drive": "drive to", "pickup": "pick up", "dropoff": "drop off", "charge": "charge", "park": "park"}
# What a spreadsheet would run as a formula, or rewrite as a number or a date.
_NOT_KEPT_AS_TEXT = re.compile(r"\s*[=+\-@].*|[\t\r].*|0\d+|\d{16,}|\d+[eE]\d+|\d+[-/]\d+", re.DOTALL)


def write_tables(results: Results, scenes: Sequence[Scene], folder: Path) -> None:
    summary, study = results.summary, study_of(results)
    days = [
        ((100 * found.co2_cut, day.name), scene, day)
        for found, scene in zip(summary.recommendations, scenes, strict=True)
        for day in scene.days
    ]
    schedules = [(*key, *row) for key, _, day in days for row in schedule_rows(day.vehicles, results.site, day.taxis)]
    sessions = [(*key, *row) for key, scene, day in days for row in _session_rows(scene, day)]
    tables: dict[str, Sequence[Sequence[Cell]]] = {
        "recommendations": _with_header(_recommendation_records(summary)),
        "runners-up": _with_header(_runner_up_records(summary)),
        "roster": _with_header(roster_records(summary)),
        "stress-tests": _with_header(_stress_records(summary)),
        "layouts": _with_header(_layout_records(summary)),
        "annuities": _with_header(annuity_records(summary)),
        "site-loads": _with_header(load_records(summary) if plans_for_the_grid(study) else []),
        "transition": _with_header(year_records(summary.transition, summary.currency) if summary.transition else []),
        "schedules": [(*_DAY_COLUMNS, *SCHEDULE_COLUMNS), *schedules],
        "charging-sessions": [(*_DAY_COLUMNS, *_SESSION_COLUMNS), *sessions],
    }
    decimal_comma = study.report.decimal_comma
    for name, rows in tables.items():
        if not rows[0]:
            continue
        text = to_csv(rows, decimal_comma=decimal_comma)
        write_atomically(folder / f"{name}.csv", text)


def to_csv(rows: Iterable[Sequence[Cell]], *, decimal_comma: bool = False) -> str:
    """Return rows as CSV, led by the byte-order mark without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerows([_cell(value, decimal_comma) for value in row] for row in rows)
    return "\ufeff" + text.getvalue()


def _cell(value: Cell, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if _NOT_KEPT_AS_TEXT.fullmatch(value) else value
    digits = f"{value:z.3f}".rstrip("0").rstrip(".")
    return digits.replace(".", ",") if decimal_comma else digits


def _with_header(records: Sequence[Mapping[str, Cell]]) -> list[Sequence[Cell]]:
    columns = list(dict.fromkeys(column for record in records for column in record))
    return [columns, *([record.get(column) for column in columns] for record in records)]


def _recommendation_records(summary: Summary) -> list[dict[str, Cell]]:
    """Return a record for the gasoline baseline, for each recommendation and for each target that was not met."""
    baseline = _outcome_cells(summary, summary.baseline.one_fleet)
    records: list[dict[str, Cell]] = [{"Plan": "gasoline baseline", "CO2 cut (%)": None, **baseline}]
    for found in summary.recommendations:
        cells = _outcome_cells(summary, found.one_fleet) | _comparison_cells(summary, found)
        records.append({"Plan": "recommended", "CO2 cut (%)": 100 * found.co2_cut, **cells})
    records += [{"Plan": f"none found: {unmet.reason}", "CO2 cut (%)": 100 * unmet.co2_cut} for unmet in summary.unmet]
    validations = [summary.baseline.validation, *(found.validation for found in summary.recommendations)]
    for record, outcome, validation in zip(records, purchases(summary), validations, strict=False):
        expected = mean_day(outcome)
        if validation and validation.trial.cost is not None:
            # A second choice is tested on newer days, but costed on those that all the purchases share.
            fresh_cost = expected.cost if expected.measured_on == "fresh" else validation.trial.cost
            record[f"Cost on fresh days ({summary.currency}/day)"] = fresh_cost
        record |= _basis_cells(summary, outcome)
    return records


def _basis_cells(summary: Summary, outcome: Outcome) -> dict[str, Cell]:
    expected = mean_day(outcome)
    return {
        "Requests (requests/day)": expected.requests,
        "Measured on": f"{expected.measured_on} days",
        "Measured (days)": expected.days,
        f"Cost on planning days, for the bound ({summary.currency}/day)": outcome.cost,
    }


def _outcome_cells(summary: Summary, outcome: Outcome) -> dict[str, Cell]:
    a_day = f"({summary.currency}/day)"
    used, needed, expected = cost_parts(summary), outcome.up_front, mean_day(outcome)
    parts = {part: label for part, label in COST_PARTS.items() if part in used or part not in _PARTS_IF_USED}
    up_front: dict[str, Cell] = {}
    if needed:
        up_front = {
            f"Up front, after subsidy ({summary.currency})": needed.net,
            f"Subsidy ({summary.currency})": needed.subsidy,
            "Everything has a price": "no" if needed.is_partial else "yes",
        }
    return {
        "Layout": outcome.layout.label,
        "Chargers (plugs)": outcome.layout.plugs,
        **_fleet_cells(summary, outcome.fleet),
        "Already owned (vehicles)": sum(outcome.already_owned.values()),
        **{f"Spares: {name} (vehicles)": size for name, size in outcome.spares.items()},
        f"Cost {a_day}": expected.cost,
        **{f"{label} {a_day}": getattr(expected.costs, part) for part, label in parts.items()},
        **up_front,
        **_roster_cells(summary, outcome),
        f"Lower bound {a_day}": outcome.bound.cost if outcome.bound else None,
        "Gap to the bound (%)": 100 * outcome.bound.gap if outcome.bound else None,
        "Distance (km/day)": expected.km,
        "CO2 (kg/day)": expected.co2_kg,
    }


def _roster_cells(summary: Summary, outcome: Outcome) -> dict[str, Cell]:
    if not has_rosters(summary):
        return {}
    roster = outcome.roster
    return {
        "Paid hours (h/day)": roster.paid_hours if roster else 0,
        "Shifts (shifts/day)": len(roster.shifts) if roster else 0,
        "Drivers to employ (people)": roster.drivers_to_employ if roster else 0,
        f"Cost for each passenger ({summary.currency})": mean_day(outcome).cost_per_passenger,
        "Paid hours if staffed all day (h/day)": roster.all_day.paid_hours if roster else None,
        f"Cost if staffed all day ({summary.currency}/day)": all_day_cost(outcome) if roster else None,
    }


def _comparison_cells(summary: Summary, found: Recommendation) -> dict[str, Cell]:
    trial = found.validation.trial if found.validation else None
    return {
        f"Extra cost ({summary.currency}/day)": found.extra_cost,
        f"Cost ({summary.currency}/year)": found.annual_cost,
        f"Extra cost ({summary.currency}/year)": found.annual_extra_cost,
        "CO2 avoided (t/year)": found.annual_co2_avoided_t,
        f"Cost of CO2 avoided ({summary.currency}/t)": found.cost_per_tonne,
        "Fresh days tried (days)": trial.days if trial else None,
        "Fresh days held (days)": trial.days_held if trial else None,
        "Requests served on fresh days (%)": 100 * trial.share_of_requests_served if trial else None,
    }


def _runner_up_records(summary: Summary) -> list[dict[str, Cell]]:
    choices = [(None, summary.baseline.choice), *((100 * at.co2_cut, at.choice) for at in summary.recommendations)]
    return [
        {
            "CO2 cut (%)": cut,
            **_fleet_cells(summary, purchase.fleet),
            "Layout": purchase.layout.label,
            **({} if purchase.paid_hours is None else {"Paid hours (h/day)": purchase.paid_hours}),
            "Result": purchase.lost_because or "chosen",
            f"Extra cost ({summary.currency}/day)": purchase.extra_cost,
            **{
                f"Extra cost, {end} ({summary.currency}/day)": value
                for end, value in zip(
                    ("at least", "at most"), purchase.extra_cost_interval or (None, None), strict=True
                )
            },
            "Tried on": f"{purchase.tried_on} days",
            "Tried (days)": purchase.days,
            "Held (days)": purchase.days_held,
            "Requests served (%)": 100 * purchase.share_of_requests_served,
        }
        for cut, choice in choices
        if choice
        for purchase in (choice.winner, *choice.runners_up)
    ]


def _stress_records(summary: Summary) -> list[dict[str, Cell]]:
    return [
        {
            "CO2 cut (%)": 100 * found.co2_cut,
            "Stress": stress_words(summary, test),
            "Tried (days)": test.days,
            "Requests served (%)": 100 * test.share_of_requests_served,
            "CO2 cut reached (%)": None if test.co2_cut is None else 100 * test.co2_cut,
        }
        for found in summary.recommendations
        for test in found.stress_tests
    ]


def _fleet_cells(summary: Summary, fleet: Mapping[str, float] | None) -> dict[str, Cell]:
    sizes = {kind.name: None if fleet is None else fleet.get(kind.name, 0) for kind in summary.vehicles}
    return {f"Fleet: {name} (vehicles)": size for name, size in sizes.items()}


def _layout_records(summary: Summary) -> list[dict[str, Cell]]:
    return [
        {
            "CO2 cut (%)": 100 * row.co2_cut,
            "Electric types on offer": ", ".join(row.electric_types),
            "Layout": row.layout.label,
            "Chargers (plugs)": row.layout.plugs,
            "Search": row.status,
            "Serves everyone": "yes" if row.feasible else "no",
            f"Cost ({summary.currency}/day)": row.cost,
            f"Operating cost ({summary.currency}/day)": row.operating_cost,
            f"Chargers and sites ({summary.currency}/day)": row.layout.daily_cost,
            **_fleet_cells(summary, row.fleet if row.feasible else None),
            "CO2 (kg/day)": row.co2_kg,
            "Charging (min/day)": row.charging_min,
        }
        for row in summary.layouts
    ]


def schedule_rows(
    vehicles: Iterable[Itinerary], site: Site | None, taxis: Iterable[TaxiTrip] = ()
) -> Iterator[Sequence[Cell]]:
    """Yield a row of `SCHEDULE_COLUMNS` for each thing that each vehicle does, then two for each taxi trip."""
    for vehicle in vehicles:
        for step in vehicle.steps:
            times, place = _times(step.start_min, step.end_min), _place(site, step.place)
            load = (step.request, step.passengers or None, step.on_board)
            who = (vehicle.name, vehicle.type_name)
            yield (*who, *times, _ACTIONS[step.kind], *place, *load, step.distance_km or None, step.battery_kwh)
    for trip in taxis:
        for action, at_min, row, on_board in (
            ("pick up by taxi", trip.pickup_min, trip.origin, trip.passengers),
            ("drop off by taxi", trip.dropoff_min, trip.destination, 0),
        ):
            load = (trip.request, trip.passengers, on_board)
            yield ("Taxi", None, *_times(at_min, at_min), action, *_place(site, row), *load, None, None)


def _place(site: Site | None, row: int) -> tuple[Cell, Cell]:
    return (site.places[row].name, site.places[row].id) if site else (None, row)


def _session_rows(scene: Scene, day: ReplayedDay) -> Iterator[Sequence[Cell]]:
    site_of = {plug: site for site in (*scene.charging_sites, *scene.overnight_plugs) for plug in site.plug_ids}
    sessions = [(step, vehicle.name) for vehicle in day.vehicles for step in vehicle.of_kind("charge")]
    for step, vehicle in sorted(sessions, key=lambda session: session[0].start_min):
        site = site_of[str(step.charger)]
        figures = (step.end_min - step.start_min, step.power_kw, step.energy_kwh, step.battery_kwh)
        yield (site.name, step.charger, vehicle, *_times(step.start_min, step.end_min), *figures)


def _times(start_min: float, end_min: float) -> list[str]:
    return [sheet_time(start_min), sheet_time(end_min)]
