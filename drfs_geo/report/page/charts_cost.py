"""Charts of the decision: what the money buys, and what other layouts and targets would cost."""

from collections.abc import Mapping
from dataclasses import replace

from drfs_geo.report.headlines import cost_parts
from drfs_geo.report.mean_day import mean_day
from drfs_geo.report.page.svg import Chart, count_axis, row_axis, value_axis
from drfs_geo.report.words import Money, charger_type, count, cut_label, number, percent
from drfs_geo.results.rounding import Rounding
from drfs_geo.results.schema import Costs, LayoutFigures, Recommendation, Summary

_SERIES_STYLES = 4
_PLUGS = "Number of daytime chargers"


def breakdown(summary: Summary) -> list[Chart]:
    """Return the chart of the costs' parts. Drivers dwarf the others, which then get a chart of their own."""
    rows = {name: costs.model_dump() for name, costs in _compared(summary).items()}
    money, parts = Money(summary.currency), cost_parts(summary)
    title, note = "Where the money goes", "A day's cost of the fleet to buy, with every bus paid for every day."
    if "drivers" not in parts:
        return [_stacked(title, note, rows, parts, money)]
    totals = {name: sum(costs.values()) for name, costs in rows.items()}
    halves = {name: {"drivers": at["drivers"], "rest": totals[name] - at["drivers"]} for name, at in rows.items()}
    shares = sorted(at["drivers"] / totals[name] for name, at in rows.items() if totals[name])
    span = " to ".join(dict.fromkeys(map(percent, (shares[0], shares[-1]))))
    whole = {"drivers": parts.pop("drivers"), "rest": "Everything else"}
    return [
        _stacked(title, f"Drivers are {span} of a day's cost.", halves, whole, money),
        _stacked("Everything else, enlarged", note, rows, parts, money),
    ]


def _stacked(
    title: str, note: str, rows: Mapping[str, Mapping[str, float]], parts: dict[str, str], money: Money
) -> Chart:
    totals = [sum(costs[part] for part in parts) for costs in rows.values()]
    axis = value_axis([0, *totals], f"{money.symbol} a day")
    chart = Chart(title, note, axis, row_axis(list(rows)), legend=parts, row_px=44)
    for row, costs in enumerate(rows.values()):
        left = 0.0
        for part, label in parts.items():
            chart.bar((left, left + costs[part]), (row - 0.3, row + 0.3), part, f"{label}: {money.about(costs[part])}")
            left += costs[part]
    return chart


def _compared(summary: Summary) -> dict[str, Costs]:
    targets = {f"{cut_label(found.co2_cut)} cut": mean_day(found.one_fleet).costs for found in summary.recommendations}
    return {"Gasoline": mean_day(summary.baseline.one_fleet).costs} | targets


def frontier(summary: Summary) -> Chart | None:
    money = Money(summary.currency)
    points = sorted((100 * point.co2_cut, point.cost) for point in summary.frontier if point.cost is not None)
    if len(points) < 2:
        return None
    chart = Chart(
        "Cost against CO₂",
        "The least cost found for each cut.",
        value_axis([0, 100], "Cut in CO₂", label=lambda cut: f"{cut:g}%"),
        value_axis([0, *(cost for _, cost in points)], f"{money.symbol} a day"),
    )
    chart.line(points, "series-0")
    rounding = Rounding.of(points[0][1], (cost for _, cost in points))
    for cut, cost in points:
        chart.dot(cut, cost, "series-0", f"{cut:g}% cut: {money.short(rounding.total(cost))} a day")
    return chart


def cost_by_chargers(summary: Summary, found: Recommendation) -> Chart | None:
    money, rows = Money(summary.currency), _feasible(summary, found)
    if not rows:
        return None
    note = "The cheapest layout of each size, if each day could have its own fleet."
    if any(row.status == "pruned" for row in rows):
        note += " Hollow points were ruled out without a search of their own, so they may lie a little high."
    least, most = min(map(_cost, rows)), max(map(_cost, rows))
    rounding = Rounding.of(least, [most])
    room_for_label = 0.2 * max(most - least, 0.05 * most)
    costs = value_axis([max(0, least - room_for_label), most])
    chart = Chart(
        "Cost against the number of chargers",
        note,
        count_axis(_plug_counts(summary, found), _PLUGS),
        replace(costs, title=f"{money.symbol} a day" + (" (the axis does not start at 0)" if costs.low else "")),
    )
    for rank, name in enumerate(sorted({_charger_name(row) for row in rows} - {""}) or [""]):
        style = f"series-{rank % _SERIES_STYLES}"
        series = _cheapest_by_plugs([row for row in rows if _charger_name(row) in (name, "")])
        chart.legend |= {style: name} if name else {}
        chart.line([(plugs, _cost(row)) for plugs, row in series.items()], style)
        for plugs, row in series.items():
            hollow = " hollow" if row.status == "pruned" else ""
            tip = f"{row.layout.label}: {money.short(rounding.total(_cost(row)))} a day"
            chart.dot(plugs, _cost(row), style + hollow, tip)
    best = min(rows, key=_cost)
    chart.label(best.layout.plugs, _cost(best), money.short(rounding.total(least)))
    return chart


def fleet_by_chargers(summary: Summary, found: Recommendation) -> Chart | None:
    series = _cheapest_by_plugs(_feasible(summary, found))
    if not series:
        return None
    plug_counts = _plug_counts(summary, found)
    note = "Buses in use on a mean day with the cheapest layout of each size."
    if any(row.status == "pruned" for row in series.values()):
        note += " Pale bars were not searched, and repeat a plan found for another layout."
    if set(plug_counts) - set(series):
        note += " Where there is no bar, no plan was found that serves everyone."
    chart = Chart(
        "Fleet against the number of chargers",
        note,
        count_axis(plug_counts, _PLUGS),
        value_axis([0, *(sum(row.fleet.values()) for row in series.values())], "Buses", whole=True),
        legend={"electric": "Electric", "gasoline": "Gasoline"},
    )
    for plugs, row in series.items():
        electric, gasoline = _split_by_power(summary, row.fleet)
        tip = f"{count(plugs, 'charger')}: {number(electric, 1)} electric, {number(gasoline, 1)} gasoline"
        faint = " faint" if row.status == "pruned" else ""
        chart.bar((plugs - 0.3, plugs + 0.3), (0, electric), f"electric{faint}", tip)
        chart.bar((plugs - 0.3, plugs + 0.3), (electric, electric + gasoline), f"gasoline{faint}", tip)
    return chart


def _split_by_power(summary: Summary, fleet: Mapping[str, float]) -> tuple[float, float]:
    """Return a fleet's electric and gasoline vehicles."""
    electric = sum(fleet.get(kind.name, 0) for kind in summary.vehicles if kind.electric)
    return electric, sum(fleet.values()) - electric


def _feasible(summary: Summary, found: Recommendation) -> list[LayoutFigures]:
    return [row for row in summary.layouts if row.co2_cut == found.co2_cut and row.feasible and row.cost is not None]


def _plug_counts(summary: Summary, found: Recommendation) -> list[int]:
    return [row.layout.plugs for row in summary.layouts if row.co2_cut == found.co2_cut]


def _cost(row: LayoutFigures) -> float:
    return row.cost or 0.0


def _charger_name(row: LayoutFigures) -> str:
    kinds = {charger_type(site.charger, site.power_kw) for site in row.layout.sites}
    return "Several types" if len(kinds) > 1 else "".join(kinds)


def _cheapest_by_plugs(rows: list[LayoutFigures]) -> dict[int, LayoutFigures]:
    cheapest: dict[int, LayoutFigures] = {}
    for row in sorted(rows, key=lambda row: (row.layout.plugs, _cost(row))):
        cheapest.setdefault(row.layout.plugs, row)
    return cheapest
