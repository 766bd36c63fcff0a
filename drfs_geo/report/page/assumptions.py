"""A study's settings in plain words. Folders and addresses stay out, since the report is sent to others."""

from drfs_geo.geo.site import Site
from drfs_geo.report.headlines import cost_parts, purchases
from drfs_geo.report.mean_day import days_words, mean_day
from drfs_geo.report.words import Money, charger_type, count, listing, number, short
from drfs_geo.results.results import Results, study_of
from drfs_geo.study import ChargerType, Demand, ElectricVehicle, Energy, Service, Study, Taxi
from drfs_geo.study.drivers import Drivers


def assumptions(results: Results) -> dict[str, str]:
    """Return a few sentences under each heading."""
    study, money = study_of(results), Money(results.summary.currency)
    baseline = results.summary.baseline.one_fleet
    measured = days_words(mean_day(baseline))
    topics = {
        "Demand": _demand(study.demand, results.site, len(baseline.days)),
        "Service": _service(study.service),
        "Stops and travel": _travel(results.site, study),
        "Traffic": _traffic(study),
        "Drivers": _drivers(study.drivers, money) if study.drivers else "",
        "Energy": _energy(study.energy, money),
        "The grid": _grid(study, money),
        "Batteries": " ".join(filter(None, map(_battery, study.electric_vehicles))),
        "Chargers": " ".join(_charger(kind, money) for kind in study.charger_types)
        or "No daytime chargers were on offer.",
        "Capital": _capital(study),
        "Taxis": _taxis(study.taxi, money) if study.taxi else "",
        "Year": f"A year has {results.summary.days_per_year:g} days of service, like the {measured} on average.",
    }
    return {heading: text for heading, text in topics.items() if text}


def limits(results: Results) -> list[str]:
    """Return what this study leaves out."""
    study, summary = study_of(results), results.summary
    is_aged = all(bus.end_of_life_capacity_percent < 100 for bus in study.electric_vehicles)
    is_subsidised = any(asset.subsidy for purchase in purchases(summary) for asset in purchase.assets)
    uncounted = "Fares" if is_subsidised else "Fares, subsidies"
    no_drivers = "Drivers' shifts and breaks are not planned. Wages count only if they are in a bus's cost a day."
    with_drivers = "The roster leaves out time to sign on, night pay and rest between days."
    return [
        "Each day's requests are known in advance, and nobody cancels.",
        "Trains run on time, and "
        + ("traffic is the same on every day." if _traffic(study) else "travel times do not change with traffic."),
        with_drivers if study.drivers or "drivers" in cost_parts(summary) else no_drivers,
        "Batteries use the same energy for every km"
        + (" and charge at a steady rate." if is_aged else ", charge at a steady rate and do not age."),
        "CO₂ is that of driving, not of making the buses and batteries.",
        f"{uncounted} and people who change from cars to the service are not counted.",
    ]


def _demand(demand: Demand, site: Site, days: int) -> str:
    if demand.bookings_file:
        return f"Plans are made for {count(days, 'day')} of real bookings, from {demand.bookings_file.name}."
    where = "spread evenly over the stops"
    if demand.weights_file:
        where = f"spread over the stops in line with {demand.weights_file.name}"
    elif demand.follows_homes and site.homes and site.homes.basis != "even":
        mapped = "homes" if site.homes.basis == "buildings" else "residential land"
        where = f"spread over the stops in line with the {mapped} mapped within a walk of each"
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
    if site.coverage:
        stops += f" {site.coverage.sentence}"
    if site.travel == "straight":
        return f"{stops} Buses travel in straight lines at {study.roads.straight_speed_kph:g} km/h."
    return f"{stops} Buses take the fastest way along the roads."


def _traffic(study: Study) -> str:
    spans = [
        f"{100 * abs(factor - 1):.3g}% {'longer' if factor > 1 else 'less time'} from {span.replace('-', ' to ')}"
        for span, factor in (study.traffic.factors.items() if study.traffic else ())
        if factor != 1
    ]
    return f"Drives take {listing(spans)}." if spans else ""


def _drivers(rules: Drivers, money: Money) -> str:
    sentences = [
        f"A paid hour costs {money.short(rules.cost_per_hour)}.",
        f"A shift is paid for at least {rules.shortest_shift_hours:g} hours and lasts at most "
        f"{rules.longest_shift_hours:g}.",
        f"After at most {rules.break_after_hours:g} hours comes {'a paid' if rules.paid_breaks else 'an unpaid'} break "
        f"of at least {rules.break_min:g} minutes."
        if rules.break_min
        else "There are no breaks.",
        f"A shift may be split by one longer unpaid gap, and then ends within {rules.longest_spread_hours:g} hours."
        if rules.split_shifts
        else "No shift is split.",
        f"Work starts and ends at the depot, in steps of {rules.step_min} minutes.",
        f"A driver works {rules.days_worked_per_year:g} shifts a year.",
    ]
    return " ".join(sentences)


def _energy(energy: Energy, money: Money) -> str:
    grid = energy.grid_co2_kg_per_kwh
    night = energy.night_price_per_kwh
    text = (
        f"Fuel costs {money.short(energy.fuel_price_per_litre)} a litre and electricity "
        f"{money.short(energy.electricity_price_per_kwh)} a kWh"
        + (". " if night is None else f" by day and {money.short(night)} at night. ")
        + (f"Each kWh emits {number(1000 * grid)} g of CO₂." if grid else "Electricity is counted as free of CO₂.")
    )
    if (factor := energy.electric_consumption_factor) != 1:
        text += f" Electric buses use {factor:g} times their rated energy."
    if energy.charging_loss_percent:
        text += f" Charging loses {energy.charging_loss_percent:g}% of what is drawn, which is paid for all the same."
    if energy.cost_per_plug_in:
        text += f" Each charge during the day costs {money.short(energy.cost_per_plug_in)} in work and wear."
    return text


def _grid(study: Study, money: Money) -> str:
    energy, sentences = study.energy, []
    prices = [
        f"{money.short(site.grid_connection_price_per_kw)} a kW at “{site.id}”"
        for site in study.charging_sites
        if site.grid_connection_price_per_kw is not None
    ]
    if energy.grid_connection_price_per_kw:
        prices.append(f"{money.short(energy.grid_connection_price_per_kw)} a kW{' elsewhere' * bool(prices)}")
    if prices:
        sentences.append(f"A connection costs {listing(prices)}, over {energy.grid_connection_life_years:g} years.")
    if charge := energy.demand_charge_per_kw_year:
        sentences.append(f"Each kW that a site can draw is charged {money.short(charge)} a year.")
    if energy.night_hours:
        sentences.append(f"Buses have {energy.night_hours:g} hours to charge at night.")
    return " ".join(sentences)


def _battery(bus: ElectricVehicle) -> str:
    worn, limit, overnight_kw = (
        bus.end_of_life_capacity_percent,
        bus.daytime_limit_percent,
        bus.overnight_charger.power_kw,
    )
    rules = [
        f"is planned with a worn battery that holds {worn:g}% of its {short(bus.battery_kwh)} kWh"
        if worn < 100
        else "",
        f"takes at most {short(bus.max_charge_kw)} kW" if bus.max_charge_kw else "",
        f"stops charging at {limit:g}% during the day" if limit < 100 else "",
        f"has an overnight charger of {short(overnight_kw)} kW" if overnight_kw else "",
    ]
    return f"Each “{bus.id}” {listing(filter(None, rules))}." if any(rules) else ""


def _capital(study: Study) -> str:
    finance, sentences = study.finance, []
    buses = (*study.gasoline_vehicles, *study.electric_vehicles)
    if any(item.price for item in (*buses, *study.charger_types, *study.charging_sites)):
        sentences.append(f"Prices are spread over each item's life at {finance.discount_rate_percent:g}% interest.")
    if finance.spare_vehicles_percent:
        sentences.append(f"Spare buses add {finance.spare_vehicles_percent:g}% to each fleet, rounded up.")
    return " ".join(sentences)


def _taxis(taxi: Taxi, money: Money) -> str:
    return (
        f"Up to {taxi.max_share_percent:g}% of requests may go by taxi, at {money(taxi.fare_per_trip, 2)} a "
        f"trip plus {money(taxi.fare_per_km, 2)} a km. Each km emits {number(1000 * taxi.co2_kg_per_km)} g of CO₂."
    )


def _charger(kind: ChargerType, money: Money) -> str:
    cost = f"{money.short(kind.daily_cost)} a day" if kind.price is None else money.short(kind.price)
    opening = f", and opening a site for that type {money.short(kind.opening_daily_cost)} a day"
    power = "" if charger_type(kind.id, kind.power_kw) == kind.id else f" of {kind.power_kw:g} kW"
    return f"A “{kind.id}” charger{power} costs {cost}{opening * bool(kind.opening_daily_cost)}."
