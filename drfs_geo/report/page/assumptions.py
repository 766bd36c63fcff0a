"""A study's settings in plain words. Folders and addresses stay out, since the report is sent to others."""

from collections.abc import Sequence

from drfs_geo.geo.site import Site
from drfs_geo.report.words import Money, count, number
from drfs_geo.results.results import Results, study_of
from drfs_geo.study import ChargerType, Demand, Energy, Service, Study, Taxi


def assumptions(results: Results) -> dict[str, str]:
    """Return a few sentences under each heading."""
    study, money = study_of(results), Money(results.summary.currency)
    days = len(results.summary.baseline.one_fleet.days)
    return {
        "Demand": _demand(study.demand, days),
        "Service": _service(study.service),
        "Stops and travel": _travel(results.site, study),
        "Energy": _energy(study.energy, money),
        "Chargers": _chargers(study.charger_types, money),
        **({"Taxis": _taxis(study.taxi, money)} if study.taxi else {}),
        "Year": f"A year has {results.summary.days_per_year:g} days of service, all like the planning days.",
    }


def _demand(demand: Demand, days: int) -> str:
    if demand.bookings_file:
        return f"Plans are made for {count(days, 'day')} of real bookings, from {demand.bookings_file.name}."
    where = "spread evenly over the stops"
    if demand.weights_file:
        where = f"spread over the stops in line with {demand.weights_file.name}"
    varying = f", varying by {demand.variation_percent:g}% from day to day" if demand.variation_percent else ""
    return (
        f"Plans are made for {count(days, 'simulated day')} of {count(demand.requests_per_day, 'request')}"
        f"{varying}, {where}. {demand.first_mile_percent:g}% go to the station and the rest come from it, "
        f"in parties of up to {len(demand.party_size_weights)}."
    )


def _service(service: Service) -> str:
    shortest, longest = service.buffer_min, service.buffer_min + service.window_min
    return (
        f"Buses meet the trains from {service.start} to {service.end}. Passengers have {shortest:g} to "
        f"{longest:g} minutes between bus and train, and no ride takes more than {service.detour_factor:g} times "
        f"the direct trip{', plus the time in which others of that train get on or off' * service.allow_for_queues}."
    )


def _travel(site: Site, study: Study) -> str:
    stops = f"The service has {count(len(site.stops), 'stop')}."
    if site.travel == "straight":
        return f"{stops} Buses travel in straight lines at {study.roads.straight_speed_kph:g} km/h."
    return f"{stops} Buses take the fastest way along the roads."


def _energy(energy: Energy, money: Money) -> str:
    grid = energy.grid_co2_kg_per_kwh
    text = (
        f"Fuel costs {money(energy.fuel_price_per_litre, 2)} a litre and electricity "
        f"{money(energy.electricity_price_per_kwh, 2)} a kWh. "
        + (f"Each kWh emits {number(1000 * grid)} g of CO₂." if grid else "Electricity is counted as free of CO₂.")
    )
    if (factor := energy.electric_consumption_factor) != 1:
        text += f" Electric buses use {factor:g} times their rated energy."
    return text


def _taxis(taxi: Taxi, money: Money) -> str:
    return (
        f"Up to {taxi.max_share_percent:g}% of requests may go by taxi, at {money(taxi.fare_per_trip, 2)} a "
        f"trip plus {money(taxi.fare_per_km, 2)} a km. Each km emits {number(1000 * taxi.co2_kg_per_km)} g of CO₂."
    )


def _chargers(types: Sequence[ChargerType], money: Money) -> str:
    prices = [
        f"A “{kind.id}” charger of {kind.power_kw:g} kW costs {money(kind.daily_cost, 2)} a day, "
        f"and opening a site for that type {money(kind.opening_daily_cost, 2)} a day."
        for kind in types
    ]
    return " ".join(prices) or "No daytime chargers were on offer."
