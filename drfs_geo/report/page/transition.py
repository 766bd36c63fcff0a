"""The page of a transition: its charts by year, and what its template shows beside them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from drfs_geo.report import transition
from drfs_geo.report.page.svg import Axis, Chart, value_axis
from drfs_geo.report.words import Money, about, count, cut_label, listing, short
from drfs_geo.results.results import Results, study_of
from drfs_geo.results.rounding import Rounding
from drfs_geo.results.transition import TransitionPlan, TransitionYear
from drfs_geo.study.transition import Transition

_HALF_BAR = 0.36
_MOST_YEAR_LABELS = 5
_TRENDS = {
    "demand_percent": "demand",
    "grid_co2_percent": "the grid's CO₂",
    "fuel_price_percent": "the price of fuel",
    "electricity_price_percent": "the price of electricity",
    "wages_percent": "wages and taxi fares",
    "gasoline_vehicle_price_percent": "the price of gasoline buses",
    "electric_vehicle_price_percent": "the price of electric buses",
    "charger_price_percent": "the price of chargers",
}

Parts = Mapping[str, tuple[str, Callable[[TransitionYear], float]]]
"""By their style, the parts of a stacked bar: each one's label, and its size in a year."""


@dataclass(frozen=True)
class TransitionPage:
    """`peaks_kw` has each site's peak by year, rounded up, and `events` has the years in which something happens."""

    plan: TransitionPlan
    headline: str
    cautions: Sequence[str]
    rounding: Rounding
    events: Mapping[int, str]
    cuts: Mapping[int, str]
    charts: Sequence[Chart]
    peaks_kw: Mapping[str, Mapping[int, int]]
    rules: str


def transition_page(results: Results) -> TransitionPage | None:
    """Return the page of a study that has a transition."""
    summary, study = results.summary, study_of(results)
    if (plan := summary.transition) is None or study.transition is None:
        return None
    money, electric = Money(summary.currency), {kind.name for kind in summary.vehicles if kind.electric}
    sites = dict.fromkeys(site for year in plan.years for site in year.peak_kw)
    return TransitionPage(
        plan=plan,
        headline=transition.headline(plan, money),
        cautions=transition.cautions(summary, plan),
        rounding=transition.present_costs(plan),
        events=transition.events(summary, plan, {kind.id: kind.power_kw for kind in study.charger_types}),
        cuts={year.year: transition.cut_reached(year) for year in plan.years},
        charts=[_fleet(plan, electric), _co2(plan), _capital(plan, money), _running(plan, money)] if plan.years else [],
        peaks_kw={
            transition.site_words(site): {at.year: math.ceil(at.peak_kw.get(site, 0) - 1e-6) for at in plan.years}
            for site in sites
        },
        rules=_rules(study.transition),
    )


def _rules(settings: Transition) -> str:
    changes = [
        f"{words} by {'+' * (trend > 0)}{short(trend)}%"
        for name, words in _TRENDS.items()
        if (trend := getattr(settings.trends, name))
    ]
    text = f"Each year changes {listing(changes)}." if changes else "Demand, prices and the grid stay as they are."
    if (last := settings.last_gasoline_year) is not None:
        text += f" No gasoline bus is bought after {last}."
    if settings.capital_budget_per_year is not None:
        text += " To keep within the budget, things may be bought before they are needed."
    return text


def _stacked(
    plan: TransitionPlan, title: str, note: str, parts: Parts, unit: str, amount: Callable[[float], str], top: float = 0
) -> Chart:
    parts = {style: part for style, part in parts.items() if any(map(part[1], plan.years))}
    highest = max(top, *(sum(size(year) for _, size in parts.values()) for year in plan.years))
    # A long label would not fit the margin of a chart.
    scale, name = next(
        step
        for step in ((1e6, "millions of "), (1e3, "thousands of "), (1, ""))
        if highest >= 10 * step[0] or step[0] == 1
    )
    steps = value_axis([0, highest / scale], whole=highest >= 5 or not unit)
    ticks = tuple((scale * value, label) for value, label in steps.ticks)
    years = range(plan.first_year, plan.last_year + 1, math.ceil(len(plan.years) / _MOST_YEAR_LABELS))
    chart = Chart(
        title,
        note,
        Axis(plan.first_year - 0.5, plan.last_year + 0.5, tuple((year, str(year)) for year in years)),
        Axis(0, scale * steps.high, ticks, name + unit or "buses"),
        legend={style: label for style, (label, _) in parts.items()},
    )
    for year in plan.years:
        below, span = 0.0, (year.year - _HALF_BAR, year.year + _HALF_BAR)
        for style, (label, size) in parts.items():
            chart.bar(span, (below, below + size(year)), style, f"{year.year}, {label.lower()}: {amount(size(year))}")
            below += size(year)
    return chart


def _fleet(plan: TransitionPlan, electric: set[str]) -> Chart:
    def buses(fleet: Mapping[str, int], is_electric: bool) -> int:
        return sum(size for name, size in fleet.items() if (name in electric) == is_electric)

    parts: Parts = {
        "electric": ("Electric", lambda year: buses(year.fleet, True)),
        "gasoline": ("Gasoline", lambda year: buses(year.fleet, False)),
        "electric faint": ("Electric reserve", lambda year: buses(year.not_in_service, True)),
        "gasoline faint": ("Gasoline reserve", lambda year: buses(year.not_in_service, False)),
    }
    note = "Buses in service, and those kept as spares or idle."
    return _stacked(plan, "The fleet", note, parts, "", lambda size: count(round(size), "bus", "buses"))


def _co2(plan: TransitionPlan) -> Chart:
    parts: Parts = {"spare_vehicles": ("Emitted", lambda year: year.co2_t)}
    note = f"Gasoline alone emits {about(plan.baseline_co2_t)} tonnes in {plan.first_year}."
    chart = _stacked(
        plan, "CO₂ against the targets", note, parts, "tonnes", lambda t: f"{about(t)} t", plan.baseline_co2_t
    )
    if limits := [(year.year, year.target_cut) for year in plan.years if year.target_cut is not None]:
        steps = [(year + side, (1 - cut) * plan.baseline_co2_t) for year, cut in limits for side in (-0.5, 0.5)]
        chart.line(steps, "limit", f"The most allowed, down to a cut of {cut_label(limits[-1][1])}")
        chart.legend["limit"] = "The most allowed"
    return chart


def _capital(plan: TransitionPlan, money: Money) -> Chart:
    def spent(year: TransitionYear, on_buses: bool) -> float:
        return sum(new.count * (new.price - new.subsidy) for new in year.bought if (new.part == "vehicles") == on_buses)

    parts: Parts = {
        "vehicles": ("Buses", lambda year: spent(year, True)),
        "chargers": ("Chargers and grid", lambda year: spent(year, False)),
    }
    note, budget = "What is bought in each year, after any subsidies.", plan.capital_budget
    chart = _stacked(plan, "Capital", note, parts, money.symbol, money.about, budget or 0)
    if budget is not None:
        chart.line([(chart.x.low, budget), (chart.x.high, budget)], "limit", f"Budget: {money.short(budget)}")
        chart.legend["limit"] = "Budget"
    return chart


def _running(plan: TransitionPlan, money: Money) -> Chart:
    parts: Parts = {
        "drivers": ("Drivers", lambda year: year.costs.drivers),
        "taxis": ("Taxis", lambda year: year.costs.taxis),
        "fuel": ("Fuel", lambda year: year.costs.fuel),
        "electricity": ("Electricity", lambda year: year.costs.electricity + year.costs.demand_charge),
        "other_running": ("Other", lambda year: year.costs.upkeep + year.costs.other_running),
    }
    return _stacked(
        plan,
        "Running costs",
        "What each year costs besides capital. Upkeep is under “Other”.",
        parts,
        money.symbol,
        money.about,
    )
