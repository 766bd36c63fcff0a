"""A study's vehicle types and chargers, as the solver sees them."""

from collections.abc import Sequence

from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import Battery, Charger, VehicleType
from drfs_geo.study import ElectricVehicle, GasolineVehicle, Study


def vehicle_types(study: Study) -> dict[str, VehicleType]:
    """Return the study's vehicle types by id, gasoline first. An electric one's daily cost has its depot charger's."""
    vehicles: list[GasolineVehicle | ElectricVehicle] = [*study.gasoline_vehicles, *study.electric_vehicles]
    return {vehicle.id: _vehicle_type(study, vehicle) for vehicle in vehicles}


def _vehicle_type(study: Study, vehicle: GasolineVehicle | ElectricVehicle) -> VehicleType:
    energy, daily_cost, battery = study.energy, vehicle.daily_cost, None
    if isinstance(vehicle, GasolineVehicle):
        energy_cost, co2_kg = vehicle.litres_per_km * energy.fuel_price_per_litre, vehicle.co2_kg_per_km
    else:
        kwh, full_kwh = vehicle.kwh_per_km * energy.electric_consumption_factor, vehicle.battery_kwh
        energy_cost, co2_kg = kwh * energy.electricity_price_per_kwh, kwh * energy.grid_co2_kg_per_kwh
        daily_cost += vehicle.overnight_charger_daily_cost
        reserve, initial = vehicle.reserve_percent / 100, vehicle.initial_charge_percent / 100
        battery = Battery(kwh, min_kwh=reserve * full_kwh, max_kwh=full_kwh, initial_kwh=initial * full_kwh)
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


def chargers(study: Study, layout: Layout, rows: Sequence[int]) -> tuple[Charger, ...]:
    """Return a layout's plugs, in an instance whose places are the site's `rows`."""
    return tuple(
        Charger(plug, rows.index(built.place), built.power_kw, built.setup_min)
        for built in layout.sites
        for plug in built.plug_ids
    )
