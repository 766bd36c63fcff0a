"""A study's vehicle types and chargers, as the solver sees them."""

from collections.abc import Sequence

from drfs_geo.planning import grid
from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import Battery, Charger, Instance, VehicleType
from drfs_geo.study import ElectricVehicle, GasolineVehicle, Study


def vehicle_types(study: Study) -> dict[str, VehicleType]:
    """Return the study's vehicle types by id, gasoline first.

    An electric one's daily cost has its depot charger's, with what that charger's kW cost at the grid.
    """
    vehicles: list[GasolineVehicle | ElectricVehicle] = [*study.gasoline_vehicles, *study.electric_vehicles]
    return {vehicle.id: _vehicle_type(study, vehicle) for vehicle in vehicles}


def vehicle_costs(study: Study) -> dict[str, float]:
    """Return the daily cost of one vehicle of each type with its depot charger, in the order of `vehicle_types`."""
    electric = {kind.id: kind.daily_cost + kind.overnight_charger_daily_cost for kind in study.electric_vehicles}
    return {kind.id: kind.daily_cost for kind in study.gasoline_vehicles} | electric


def kind_of(instance: Instance, vehicle_type: str) -> str:
    """Return the study's id for a vehicle type of an instance, in which each bus may be a type of its own."""
    return str(instance.extras.get("vehicle_kinds", {}).get(vehicle_type, vehicle_type))


def night_price_per_kwh(study: Study) -> float:
    """Return the price at which every km is charged. A kWh from a daytime plug adds the difference to the day's."""
    energy = study.energy
    return energy.electricity_price_per_kwh if energy.night_price_per_kwh is None else energy.night_price_per_kwh


def _vehicle_type(study: Study, vehicle: GasolineVehicle | ElectricVehicle) -> VehicleType:
    energy, daily_cost, battery = study.energy, vehicle_costs(study)[vehicle.id], None
    if isinstance(vehicle, GasolineVehicle):
        energy_cost, co2_kg = vehicle.litres_per_km * energy.fuel_price_per_litre, vehicle.co2_kg_per_km
    else:
        battery = _battery(study, vehicle)
        bought_kwh = grid.from_grid(study, battery.kwh_per_km)
        energy_cost, co2_kg = bought_kwh * night_price_per_kwh(study), bought_kwh * energy.grid_co2_kg_per_kwh
        at_night = {grid.depot_site(study): grid.from_grid(study, grid.overnight_kw(study, vehicle))}
        daily_cost += sum(grid.grid_costs(study, at_night))
    return VehicleType(
        id=vehicle.id,
        seats=vehicle.seats,
        daily_cost=daily_cost,
        cost_per_km=energy_cost + vehicle.other_cost_per_km,
        co2_kg_per_km=co2_kg,
        count=vehicle.max_count,
        max_duration_min=study.service.max_route_min,
        battery=battery,
    )


def _battery(study: Study, vehicle: ElectricVehicle) -> Battery:
    limit_percent = vehicle.daytime_limit_percent
    return Battery(
        kwh_per_km=vehicle.kwh_per_km * study.energy.electric_consumption_factor,
        min_kwh=grid.level_kwh(vehicle, vehicle.reserve_percent),
        max_kwh=grid.level_kwh(vehicle, 100),
        initial_kwh=grid.start_kwh(study, vehicle),
        max_charge_kw=vehicle.max_charge_kw,
        charge_limit_kwh=grid.level_kwh(vehicle, limit_percent) if limit_percent < 100 else None,
    )


def chargers(study: Study, layout: Layout, rows: Sequence[int]) -> tuple[Charger, ...]:
    """Return a layout's plugs, in an instance whose places are the site's `rows`."""
    extra_per_kwh = grid.from_grid(study, study.energy.electricity_price_per_kwh - night_price_per_kwh(study))
    prices = (extra_per_kwh, study.energy.cost_per_plug_in)
    return tuple(
        Charger(plug, rows.index(built.place), built.power_kw, built.setup_min, *prices)
        for built in layout.sites
        for plug in built.plug_ids
    )
