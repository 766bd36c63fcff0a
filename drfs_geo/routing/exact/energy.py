"""Describes the energy that the vehicle types can buy, pooled over the day and over plugs with the same prices."""

from typing import NamedTuple

import numpy as np

from drfs_geo.routing.model import Charger, Instance, charge_ceiling_kwh, or_infinity, usable_types
from drfs_geo.routing.numeric import Floats, Ints


class EnergyOffers(NamedTuple):
    """One offer for each *tariff*, a set of plugs with the same prices, and each usable type."""

    vehicle_type: Ints
    tariff: Ints
    cost_per_kwh: Floats
    cost_per_charge: Floats
    kwh_per_charge: Floats  # The most that one charge can add.
    supply_per_kwh: Floats  # Above 1 for a vehicle that holds a plug without taking its full power.
    supply_kwh: Floats  # By tariff.


def energy_offers(instance: Instance, least_min: Floats) -> EnergyOffers:
    """Return the offers. A day without plugs has one tariff that supplies nothing."""
    plugs_at: dict[tuple[float, float], list[Charger]] = {} if instance.chargers else {(0.0, 0.0): []}
    for plug in instance.chargers:
        plugs_at.setdefault((plug.cost_per_kwh, plug.cost_per_charge), []).append(plug)
    offers = []
    for tariff, (prices, plugs) in enumerate(plugs_at.items()):
        slowest_kw = min((plug.power_kw for plug in plugs), default=0.0)
        for number, battery in enumerate(vehicle.battery for vehicle in usable_types(instance)):
            most_kwh = max(0.0, charge_ceiling_kwh(battery) - battery.min_kwh) if battery else 0.0
            most_kw = or_infinity(battery.max_charge_kw if battery else None)
            offers.append((number, tariff, *prices, most_kwh, max(1.0, slowest_kw / most_kw)))
    supply_kwh = [_supply_kwh(instance, plugs, least_min) for plugs in plugs_at.values()]
    return EnergyOffers._make(np.array(column) for column in (*zip(*offers, strict=True), supply_kwh))


def dearest_kwh(instance: Instance) -> float:
    """Return the most that a kWh can cost, with its share of the fee for a charge that fills the battery."""
    batteries = [vehicle.battery for vehicle in usable_types(instance) if vehicle.battery]
    fills_kwh = [kwh for battery in batteries if (kwh := charge_ceiling_kwh(battery) - battery.min_kwh) > 0]
    prices = (plug.cost_per_kwh + plug.cost_per_charge / kwh for plug in instance.chargers for kwh in fills_kwh)
    return max(prices, default=0.0)


def _supply_kwh(instance: Instance, plugs: list[Charger], least_min: Floats) -> float:
    """Return what plugs give if each works from the first possible arrival to the last possible departure."""
    opens, closes = instance.horizon_min
    depot = instance.depot
    return sum(
        max(0.0, closes - opens - least_min[depot, plug.place] - least_min[plug.place, depot] - plug.setup_min)
        * (plug.power_kw / 60)
        for plug in plugs
    )
