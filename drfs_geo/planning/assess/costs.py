"""A case's daily cost, part by part. The parts add up to the pool's `mean_cost`."""

from collections.abc import Mapping

from drfs_geo.planning import grid
from drfs_geo.planning.cases import BoughtFleet, Case
from drfs_geo.planning.equipment import night_price_per_kwh, vehicle_costs
from drfs_geo.planning.purchase import fleet_cost
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.spares import spares_cost
from drfs_geo.results.money import Costs
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study


def costs_of(pool: SolutionPool, case: Case, fleet: Mapping[str, float]) -> Costs:
    """Return the parts of a case's cost. `fleet` holds the vehicles that it pays for."""
    return Costs(**fixed_costs(pool.context.study, case, fleet), **running_costs(pool, case))


def fixed_costs(study: Study, case: Case, fleet: Mapping[str, float]) -> dict[str, float]:
    """Return what a case costs on a day when nothing drives, by the names in `Costs`."""
    depot = sum(kind.overnight_charger_daily_cost * fleet.get(kind.id, 0) for kind in study.electric_vehicles)
    if isinstance(case, BoughtFleet):
        with_depot, peaks = fleet_cost(study, case.fleet), case.purchase.peaks_kw(study)
        spares = spares_cost(study, case.purchase.spares(study))
    else:
        with_depot = sum(cost * fleet.get(name, 0) for name, cost in vehicle_costs(study).items())
        peaks, spares = _per_day_peaks_kw(study, fleet, case.layout), 0.0
    connection, demand_charge = grid.grid_costs(study, peaks)
    return {
        "vehicles": with_depot - depot,
        "spare_vehicles": spares,
        "depot_chargers": depot,
        "chargers": sum(built.chargers_daily_cost for built in case.layout.sites),
        "site_opening": sum(built.opening_daily_cost for built in case.layout.sites),
        "grid_connection": connection,
        "demand_charge": demand_charge,
        "drivers": case.purchase.wages(study) if isinstance(case, BoughtFleet) else 0.0,
    }


def running_costs(pool: SolutionPool, case: Case) -> dict[str, float]:
    """Return what a case's driving, charging and taxis cost on a mean day, by the names in `Costs`."""
    context, study, energy = pool.context, pool.context.study, pool.context.study.energy
    bills = [pool.bill(case, day) for day in pool.every_day]
    km = {name: pool.mean(times * pooled.km[k] for pooled, times in bills) for k, name in enumerate(context.names)}
    litres = sum(kind.litres_per_km * km[kind.id] for kind in study.gasoline_vehicles)
    kwh = sum(kind.battery.kwh_per_km * km[kind.id] for kind in context.vehicles if kind.battery)
    daytime_kwh = pool.mean(times * sum(pooled.charging_kwh.values()) for pooled, times in bills)
    night_price = night_price_per_kwh(study)
    at_battery = kwh * night_price + daytime_kwh * (energy.electricity_price_per_kwh - night_price)
    kinds = (*study.gasoline_vehicles, *study.electric_vehicles)
    return {
        "fuel": litres * energy.fuel_price_per_litre,
        "electricity": grid.from_grid(study, at_battery),
        "plug_ins": energy.cost_per_plug_in * pool.mean(times * pooled.charges for pooled, times in bills),
        "other_running": sum(kind.other_cost_per_km * km[kind.id] for kind in kinds),
        "taxis": pool.mean(times * pooled.taxi_cost for pooled, times in bills),
    }


def _per_day_peaks_kw(study: Study, fleet: Mapping[str, float], layout: Layout) -> dict[str, float]:
    """Where each day has its own fleet, every plug counts in full, and each bus brings its overnight charger's kW."""
    peaks = {built.site: grid.plugs_peak_kw(study, built.plugs, built.power_kw) for built in layout.sites}
    at_night = sum(grid.overnight_kw(study, kind) * fleet.get(kind.id, 0) for kind in study.electric_vehicles)
    depot = grid.depot_site(study)
    return peaks | {depot: peaks.get(depot, 0.0) + grid.from_grid(study, at_night)}
