"""A transition as a row for each year, from which its present cost can be worked out again."""

from collections.abc import Iterator

from drfs_geo.results.transition import Holding, TransitionPlan, TransitionYear

Record = dict[str, float | None]

_COSTS = {
    "upkeep": "Upkeep",
    "fuel": "Fuel",
    "electricity": "Electricity",
    "demand_charge": "Demand charge",
    "drivers": "Drivers",
    "taxis": "Taxis",
    "other_running": "Other running costs",
}


def year_records(plan: TransitionPlan, currency: str) -> list[Record]:
    """Return the rows, by their columns' headers. All have the same columns."""
    return [
        _service(year) | dict(_money(plan, year, currency)) | dict(_items(plan, year, currency)) for year in plan.years
    ]


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _service(year: TransitionYear) -> Record:
    fresh = year.fresh
    return {
        "Year": year.year,
        "Target cut (%)": _percent(year.target_cut),
        "CO2 cut (%)": _percent(year.co2_cut),
        "CO2 (t)": year.co2_t,
        "Requests a day": year.requests_per_day,
        "Routed with (requests a day)": year.routed_requests_per_day,
        "Drivers' paid hours a day": year.paid_hours_per_day,
        "Fresh days": fresh.days if fresh else None,
        "Fresh days held": fresh.days_held if fresh else None,
        "Fresh requests served (%)": _percent(fresh.share_of_requests_served if fresh else None),
        "Zero-emission share of vehicles bought (%)": _percent(year.zero_emission_share),
        "Spares needed": year.spares_needed,
    }


def _money(plan: TransitionPlan, year: TransitionYear, currency: str) -> Iterator[tuple[str, float | None]]:
    subsidy = sum(items.count * items.subsidy for items in year.bought)
    at_start = plan.value_at_start if year.year == plan.first_year else 0.0
    at_end = plan.value_at_end if year.year == plan.last_year else 0.0
    growth, number = 1 + plan.discount_rate, year.year - plan.first_year
    amounts = {
        "Purchases": year.capital + subsidy,
        "Subsidies": subsidy,
        "Capital": year.capital,
        "Capital budget": plan.capital_budget,
        "Sales": year.sales,
        **{label: getattr(year.costs, part) for part, label in _COSTS.items()},
        "Running cost": year.running_cost,
        "Value owned at the start": at_start,
        "Value left at the end": at_end,
        "Present cost": (at_start + year.capital - year.sales + (year.running_cost - at_end) / growth) / growth**number,
    }
    yield from ((f"{label} ({currency})", amount) for label, amount in amounts.items())
    yield "Discount rate (%)", 100 * plan.discount_rate


def _items(plan: TransitionPlan, year: TransitionYear, currency: str) -> Iterator[tuple[str, float | None]]:
    for name in dict.fromkeys(name for other in plan.years for name in other.fleet):
        yield f"In service: {name}", year.fleet.get(name, 0)
    for site in dict.fromkeys(site for other in plan.years for site in other.peak_kw):
        yield f"Peak: {site} (kW)", year.peak_kw.get(site, 0.0)
    for name in dict.fromkeys(_name(items) for other in plan.years for items in (*other.retired, *other.held)):
        for heading, group in (("Held", year.held), ("Bought", year.bought), ("Retired", year.retired)):
            yield f"{heading}: {name}", sum(items.count for items in group if _name(items) == name)
        yield f"Price: {name} ({currency})", next((new.price for new in year.bought if _name(new) == name), None)


def _name(items: Holding) -> str:
    return {
        "vehicles": items.name,
        "depot_chargers": f"overnight charger for {items.name}",
        "chargers": f"{items.name} plug at {items.site}",
        "site_opening": f"works at {items.site}" + f" for {items.name}" * (items.name != items.site),
        "grid_connection": f"kW of connection at {items.site}",
    }[items.part]
