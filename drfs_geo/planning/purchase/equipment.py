"""A study's vehicle types and chargers, as the solver sees them."""

from collections.abc import Iterator, Mapping, Sequence

from drfs_geo.planning.purchase import grid
from drfs_geo.results.schema import Installation
from drfs_geo.routing.model import Battery, Charger, Instance, VehicleType
from drfs_geo.study import ElectricVehicle, GasolineVehicle, Study


def vehicle_types(study: Study, night_share: float = 1.0) -> dict[str, VehicleType]:
    """Return the study's vehicle types by id, gasoline first, if overnight chargers give a share of their power.

    An electric one's daily cost has its depot charger's, with what that charger's kW cost at the grid.
    """
    return {vehicle.id: _vehicle_type(study, vehicle, night_share) for vehicle in study.vehicles}


def kind_of(instance: Instance, vehicle_type: str) -> str:
    """Return the study's id for a vehicle type of an instance, in which each bus may be a type of its own."""
    return str(instance.extras.get("vehicle_kinds", {}).get(vehicle_type, vehicle_type))


def night_price_per_kwh(study: Study) -> float:
    """Return the price at which every km is charged. A kWh from a daytime plug adds the difference to the day's."""
    energy = study.energy
    return energy.electricity_price_per_kwh if energy.night_price_per_kwh is None else energy.night_price_per_kwh


def _vehicle_type(study: Study, vehicle: GasolineVehicle | ElectricVehicle, night_share: float) -> VehicleType:
    energy, daily_cost, battery = study.energy, vehicle.daily_cost, None
    if isinstance(vehicle, GasolineVehicle):
        energy_cost, co2_kg = vehicle.litres_per_km * energy.fuel_price_per_litre, vehicle.co2_kg_per_km
    else:
        battery = _battery(study, vehicle, night_share)
        bought_kwh = grid.from_grid(study, battery.kwh_per_km)
        energy_cost, co2_kg = bought_kwh * night_price_per_kwh(study), bought_kwh * energy.grid_co2_kg_per_kwh
        at_night = {grid.depot_site(study): grid.from_grid(study, grid.overnight_kw(study, vehicle))}
        daily_cost += vehicle.overnight_charger_daily_cost + sum(grid.grid_costs(study, at_night))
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


def _battery(study: Study, vehicle: ElectricVehicle, night_share: float) -> Battery:
    limit_percent = vehicle.daytime_limit_percent
    return Battery(
        kwh_per_km=vehicle.kwh_per_km * study.energy.electric_consumption_factor,
        min_kwh=grid.level_kwh(vehicle, vehicle.reserve_percent),
        max_kwh=grid.level_kwh(vehicle, 100),
        initial_kwh=grid.start_kwh(study, vehicle, night_share),
        max_charge_kw=vehicle.max_charge_kw,
        charge_limit_kwh=grid.level_kwh(vehicle, limit_percent) if limit_percent < 100 else None,
    )


def overnight_plugs(study: Study, fleet: Mapping[str, int], depot: int, day_share: float) -> Iterator[Installation]:
    """Yield the overnight chargers that buses may use by day, which are those whose power the study states."""
    for bus in study.electric_vehicles:
        if fleet.get(bus.id) and bus.overnight_charger.power_kw and day_share:
            yield Installation(
                site=grid.depot_site(study),
                place=depot,
                charger=f"overnight charger of {bus.id}",
                power_kw=day_share * grid.overnight_kw(study, bus),
                plugs=fleet[bus.id],
                plug_ids=tuple(f"overnight, {bus.id} #{number + 1}" for number in range(fleet[bus.id])),
            )


def chargers(study: Study, installations: Sequence[Installation], rows: Sequence[int]) -> tuple[Charger, ...]:
    """Return the plugs of some installations, in an instance whose places are the site's `rows`."""
    extra_per_kwh = grid.from_grid(study, study.energy.electricity_price_per_kwh - night_price_per_kwh(study))
    prices = (extra_per_kwh, study.energy.cost_per_plug_in)
    return tuple(
        Charger(plug, rows.index(built.place), built.power_kw, built.setup_min, *prices)
        for built in installations
        for plug in built.plug_ids
    )
