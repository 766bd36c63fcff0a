"""What a day's plan uses, and what that costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.equipment import kind_of, night_price_per_kwh
from drfs_geo.routing.model import ChargeVisit, Instance, Plan, charging_kw
from drfs_geo.routing.totals import route_km
from drfs_geo.study import Study


@dataclass(frozen=True, slots=True)
class Usage:
    """A day's km by type, its charges by day with their energy at the battery, its taxi fares and its CO2."""

    km: tuple[float, ...]
    charges: float
    daytime_kwh: float
    taxi_cost: float
    co2_kg: float

    @classmethod
    def of(cls, instance: Instance, plan: Plan, types: Sequence[str]) -> Self:
        """Add up a plan. `types` are the ids of the study's types of vehicle."""
        km, charges, daytime_kwh = dict.fromkeys(types, 0.0), 0, 0.0
        for route in plan.routes:
            km[kind_of(instance, route.vehicle_type)] += route_km(instance, route)
            battery = instance.vehicle_type_by_id[route.vehicle_type].battery
            for visit in route.visits:
                if battery and isinstance(visit, ChargeVisit):
                    charges += 1
                    daytime_kwh += charging_kw(battery, instance.charger_by_id[visit.charger]) * visit.duration_min / 60
        taxis = [instance.request_by_id[name].taxi for name in plan.by_taxi]
        return cls(tuple(km.values()), charges, daytime_kwh, sum(taxi.cost for taxi in taxis if taxi), plan.co2_kg)

    @classmethod
    def weighted_sum(cls, usages: Sequence["Usage"], weights: Sequence[float]) -> Self:
        """Return the sum of some usages, each times its weight. With probabilities, that is a mean day."""

        def total(values: Sequence[float]) -> float:
            return math.fsum(weight * value for weight, value in zip(weights, values, strict=True))

        return cls(
            km=tuple(map(total, zip(*(usage.km for usage in usages), strict=True))),
            charges=total([usage.charges for usage in usages]),
            daytime_kwh=total([usage.daytime_kwh for usage in usages]),
            taxi_cost=total([usage.taxi_cost for usage in usages]),
            co2_kg=total([usage.co2_kg for usage in usages]),
        )

    def plus(self, km: Sequence[float], taxi_cost: float, co2_kg: float) -> Self:
        """Return this usage with more driving and more taxis."""
        in_all = tuple(own + more for own, more in zip(self.km, km, strict=True))
        return replace(self, km=in_all, taxi_cost=self.taxi_cost + taxi_cost, co2_kg=self.co2_kg + co2_kg)

    def battery_kwh(self, study: Study) -> float:
        """Return the energy that the electric km take."""
        electric_km = self.km[len(study.gasoline_vehicles) :]
        at_the_rates = sum(bus.kwh_per_km * km for bus, km in zip(study.electric_vehicles, electric_km, strict=True))
        return at_the_rates * study.energy.electric_consumption_factor

    def costs(self, study: Study) -> dict[str, float]:
        """Return what the driving, the charging and the taxis cost, by the names in `Costs`."""
        energy, night_price = study.energy, night_price_per_kwh(study)
        litres = sum(kind.litres_per_km * km for kind, km in zip(study.gasoline_vehicles, self.km, strict=False))
        by_day = self.daytime_kwh * (energy.electricity_price_per_kwh - night_price)
        return {
            "fuel": litres * energy.fuel_price_per_litre,
            "electricity": grid.from_grid(study, self.battery_kwh(study) * night_price + by_day),
            "plug_ins": energy.cost_per_plug_in * self.charges,
            "other_running": sum(kind.other_cost_per_km * km for kind, km in zip(study.vehicles, self.km, strict=True)),
            "taxis": self.taxi_cost,
        }
