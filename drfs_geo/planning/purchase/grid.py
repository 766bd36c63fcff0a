"""The grid's side of charging: what a night can give, the most that each site can draw, and what that costs."""

from collections.abc import Mapping
from typing import NamedTuple

from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import or_infinity
from drfs_geo.study import ChargingSite, ElectricVehicle, Study
from drfs_geo.study.finance import Priced, yearly_cost

_AWAY_BEYOND_SERVICE_HOURS = 2.0
"""A bus is taken to leave up to an hour before the service starts, and to be back up to an hour after it ends."""

_SHORTEST_NIGHT_HOURS = 1.0


class GridCosts(NamedTuple):
    """What a peak costs a day."""

    connection: float
    demand_charge: float


class Supply(NamedTuple):
    """The power that the sites' grid limits leave to a purchase's chargers. A site shares out what it may draw.

    Attributes
    ----------
    night_share, day_share
        The share of its power that an overnight charger gives at night, and by day beside the depot's daytime plugs.
    plug_kw
        By site, the power of one daytime plug.
    is_throttled
        Whether any charger gives less than it could.
    """

    night_share: float
    day_share: float
    plug_kw: Mapping[str, float]
    is_throttled: bool


def from_grid(study: Study, at_battery: float) -> float:
    """Return the kW or kWh to draw, for so many to reach a battery."""
    return at_battery / (1 - study.energy.charging_loss_percent / 100)


def night_hours(study: Study) -> float:
    """Return how long every bus is taken to stand at its overnight charger."""
    service_hours = (study.service.end_min - study.service.start_min) / 60
    return study.energy.night_hours or max(_SHORTEST_NIGHT_HOURS, 24 - service_hours - _AWAY_BEYOND_SERVICE_HOURS)


def level_kwh(vehicle: ElectricVehicle, percent: float) -> float:
    """Return a share of what a battery holds at the end of its life."""
    return percent / 100 * (vehicle.battery_kwh * (vehicle.end_of_life_capacity_percent / 100))


def overnight_kw(study: Study, vehicle: ElectricVehicle) -> float:
    """Return the power that a bus takes at night. If the study gives none, it is the least that always refills it."""
    return min(vehicle.overnight_charger.power_kw or _refill_kw(study, vehicle), or_infinity(vehicle.max_charge_kw))


def start_kwh(study: Study, vehicle: ElectricVehicle, night_share: float = 1.0) -> float:
    """Return the charge with which a bus can start every day, even after coming home on its reserve."""
    power_kw = night_share * overnight_kw(study, vehicle)
    if power_kw < _refill_kw(study, vehicle):
        return level_kwh(vehicle, vehicle.reserve_percent) + power_kw * night_hours(study)
    return level_kwh(vehicle, vehicle.initial_charge_percent)


def _refill_kw(study: Study, vehicle: ElectricVehicle) -> float:
    return level_kwh(vehicle, vehicle.initial_charge_percent - vehicle.reserve_percent) / night_hours(study)


def depot_site(study: Study) -> str:
    """Return the name of the site whose connection the overnight chargers share. Without a depot it is the station."""
    places = ("depot",) if study.depot else ("depot", "station")
    return next((rules.id for at in places for rules in study.charging_sites if rules.at == at), "depot")


def site_rules(study: Study, name: str) -> ChargingSite | None:
    """Return the settings of a charging site, perhaps one of several proposed. A depot may have none."""
    proposed = {rules.id: rules for rules in study.charging_sites if rules.count > 1}
    named = {rules.id: rules for rules in study.charging_sites if rules.count == 1}
    return named.get(name) or proposed.get(name.rpartition(" ")[0])


def limit_kw(study: Study, name: str) -> float:
    """Return the most that a site may draw from the grid."""
    rules = site_rules(study, name)
    return or_infinity(rules.grid_limit_kw if rules else None)


def supply(study: Study, fleet: Mapping[str, int], layout: Layout) -> Supply:
    """Return the power that a purchase's chargers can give without any site passing its limit."""
    efficiency, depot = 1 / from_grid(study, 1.0), depot_site(study)
    plug_kw = {at.site: min(at.power_kw, efficiency * limit_kw(study, at.site) / at.plugs) for at in layout.sites}
    at_night_kw, by_day_kw, fastest_kw = 0.0, 0.0, 0.0
    for bus in study.electric_vehicles:
        if fleet.get(bus.id):
            at_night_kw += fleet[bus.id] * overnight_kw(study, bus)
            by_day_kw += fleet[bus.id] * overnight_kw(study, bus) if bus.overnight_charger.power_kw else 0.0
            fastest_kw = max(fastest_kw, or_infinity(bus.max_charge_kw))
    depot_kw = efficiency * limit_kw(study, depot)
    plugs_kw = sum(at.plugs * min(plug_kw[at.site], fastest_kw) for at in layout.sites if at.site == depot)
    night_share = min(1.0, depot_kw / at_night_kw) if at_night_kw else 1.0
    day_share = min(1.0, max(0.0, depot_kw - plugs_kw) / by_day_kw) if by_day_kw else 1.0
    are_plugs_slowed = any(plug_kw[at.site] < min(at.power_kw, fastest_kw) for at in layout.sites)
    return Supply(night_share, day_share, plug_kw, are_plugs_slowed or min(night_share, day_share) < 1)


def peaks_kw(study: Study, fleet: Mapping[str, int], layout: Layout) -> dict[str, float]:
    """Return the most that each site can draw from the grid, with so many vehicles of each type in service.

    A bus takes one plug at a time. At the depot, those that are at no daytime plug may be at their overnight chargers.
    """
    buses = [kind for kind in study.electric_vehicles for _ in range(fleet.get(kind.id, 0))]
    depot, at_night = depot_site(study), [overnight_kw(study, bus) for bus in buses]
    peaks = {depot: sum(at_night)} if buses else {}
    for built in layout.sites:
        otherwise = at_night if built.site == depot else [0.0] * len(buses)
        gains = (
            max(0.0, min(built.power_kw, or_infinity(bus.max_charge_kw)) - power_kw)
            for bus, power_kw in zip(buses, otherwise, strict=True)
        )
        peaks[built.site] = sum(otherwise) + sum(sorted(gains, reverse=True)[: built.plugs])
    return {name: min(from_grid(study, power_kw), limit_kw(study, name)) for name, power_kw in peaks.items()}


def plugs_peak_kw(study: Study, plugs: int, power_kw: float) -> float:
    """Return the most that some plugs can draw where the fleet is not known: each with the fastest type on it."""
    fastest_kw = max(or_infinity(kind.max_charge_kw) for kind in study.electric_vehicles)
    return from_grid(study, plugs * min(power_kw, fastest_kw))


def connection(study: Study, site: str) -> Priced:
    """Return the price and life of one kW of a site's connection."""
    rules, energy = site_rules(study, site), study.energy
    own = rules.grid_connection_price_per_kw if rules else None
    price = energy.grid_connection_price_per_kw if own is None else own
    return Priced.model_construct(price=price, life_years=energy.grid_connection_life_years)


def grid_costs(study: Study, peaks: Mapping[str, float]) -> GridCosts:
    """Return the daily costs of some sites' peaks in kW."""
    a_year = sum(kw * (yearly_cost(connection(study, site), study.finance) or 0.0) for site, kw in peaks.items())
    days = study.targets.operating_days_per_year
    return GridCosts(a_year / days, sum(peaks.values()) * study.energy.demand_charge_per_kw_year / days)
