"""How many purchases at once would share out a day's km: a lower bound on their running costs, and a guess."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import Instance, Taxi, VehicleType, or_infinity
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.routing.totals import route_km

_NO_LIMIT = 1e9


class Guess(NamedTuple):
    """By purchase: the km that each type would drive, and the most km that all could drive within the cap."""

    km: Floats
    most_km: Floats


def fewest_km(context: PlanningContext, days: Sequence[Day], seats: int) -> Floats:
    """Return the km that each day takes with any number of buses, if those who need no bus cost nothing."""
    bus = VehicleType("bus", seats, daily_cost=0.0, cost_per_km=1.0, co2_kg_per_km=0.0)
    instances = [_with_free_riders(context, context.instance(day, [bus])) for day in days]
    plans = context.runner.run(context.task(instance, None, context.effort.short) for instance in instances)
    by_day = zip(instances, plans, strict=True)
    return np.array([sum(route_km(instance, route) for route in plan.routes) for instance, plan in by_day], float)


def _with_free_riders(context: PlanningContext, instance: Instance) -> Instance:
    level, count = context.service_level, len(instance.requests)
    free = instance.max_taxi_requests or 0
    if level.of == "requests":
        free += math.ceil(2 * (1 - level.share) * count)  # A hard day may leave out more than its share.
    if not free:
        return instance
    requests = tuple(replace(request, taxi=Taxi(0.0, 0.0)) for request in instance.requests)
    return replace(instance, requests=requests, max_taxi_requests=min(free, count))


@dataclass(frozen=True)
class Driving:
    """Some days with their `weights`, the `fewest_km` and the cap of each, and the km and the buses of a usual plan.

    The methods take a fleet in each row of `fleets`, with the layout at that row's position in `layouts`.
    """

    context: PlanningContext
    parameters: Parameters
    weights: Floats
    fewest_km: Floats
    caps_kg: Floats
    usual_km: float
    usual_buses: int

    @property
    def cost_per_km(self) -> Floats:
        return np.array([kind.cost_per_km for kind in self.context.vehicles])

    @property
    def co2_kg_per_km(self) -> Floats:
        return np.array([kind.co2_kg_per_km for kind in self.context.vehicles])

    def least_cost(self, fleets: Ints, layouts: Sequence[Layout], positions: Ints) -> Floats:
        """Return what driving costs at least. It is infinite if no day's km can be driven within its cap.

        The cheapest type drives first, and each has every plug to itself round the clock.
        """
        plugs_kw = np.array([sum(at.plugs * at.power_kw for at in layout.sites) for layout in layouts])[positions]
        reach_km = self._reach_km(fleets, 24 * (plugs_kw + fleets @ self._overnight_kw)[:, None])
        needed_km = (1 - self.parameters.routing_gap) * self.fewest_km
        is_possible = np.zeros(len(fleets), bool)
        for km, cap_kg in zip(needed_km, self.caps_kg, strict=True):
            is_possible |= self._most_km(reach_km, cap_kg) >= km - 1e-9
        cost = _fill(reach_km, self.cost_per_km, float(self.weights @ needed_km)) @ self.cost_per_km
        if self.context.study.taxi and self.context.service_level.of == "days":
            cost *= self.context.service_level.share  # A day that fails is charged as taxi rides.
        return np.where(is_possible, cost, np.inf)

    def guess(self, fleets: Ints, layouts: Sequence[Layout], positions: Ints) -> Guess:
        """Guess how a usual day would be driven, by buses that have only so much time to drive and to charge."""
        by_energy = self._reach_km(fleets, self._likely_daytime_kwh(fleets, layouts, positions))
        # Whether few buses have the time for all the km is a question of their number, which the forecast asks apart.
        buses = np.clip(fleets.sum(axis=1, keepdims=True), 1, max(1, self.usual_buses))
        by_time = fleets * self.parameters.busiest_bus * self.usual_km / buses
        # A smooth minimum, since more of either always helps a little.
        reach_km = by_energy * by_time / np.maximum(np.cbrt(by_energy**3 + by_time**3), 1e-9)
        cap_kg = float(self.weights @ self.caps_kg)
        cheapest, cleanest = (_fill(reach_km, rate, self.usual_km) for rate in (self.cost_per_km, self.co2_kg_per_km))
        cheapest_kg, cleanest_kg = cheapest @ self.co2_kg_per_km, cleanest @ self.co2_kg_per_km
        shift = np.clip((cheapest_kg - cap_kg) / np.maximum(cheapest_kg - cleanest_kg, 1e-9), 0, 1)[:, None]
        km = (1 - shift) * cheapest + shift * cleanest
        km *= self.usual_km / np.maximum(km.sum(axis=1, keepdims=True), 1e-9)
        return Guess(km, self._most_km(reach_km, cap_kg))

    @property
    def _overnight_kw(self) -> Floats:
        """By type, the power of an overnight charger that may be used by day."""
        study = self.context.study
        stated = {
            bus.id: grid.overnight_kw(study, bus) for bus in study.electric_vehicles if bus.overnight_charger.power_kw
        }
        return np.array([stated.get(name, 0.0) for name in self.context.names])

    def _likely_daytime_kwh(self, fleets: Ints, layouts: Sequence[Layout], positions: Ints) -> Floats:
        """Return the energy that each type might take by day. The electric buses share the plugs evenly."""
        parameters, service = self.parameters, self.context.study.service
        own_kw = [or_infinity(kind.battery.max_charge_kw) if kind.battery else 0.0 for kind in self.context.vehicles]
        plugs = np.array([layout.plugs for layout in layouts])[positions]
        all_plugs_kw = np.array(
            [[sum(at.plugs * min(at.power_kw, kw) for at in layout.sites) for kw in own_kw] for layout in layouts]
        )
        plug_kw = all_plugs_kw[positions] / np.maximum(plugs, 1)[:, None]
        plug_time = parameters.plug_share * plugs / np.maximum(fleets @ (np.array(own_kw) > 0), 1)
        share = plug_time * parameters.charging_share / np.hypot(plug_time, parameters.charging_share)
        mean_kw = share[:, None] * plug_kw + (parameters.charging_share - share)[:, None] * self._overnight_kw
        return np.asarray(fleets * mean_kw * (service.end_min - service.start_min) / 60)

    def _reach_km(self, fleets: Ints, daytime_kwh: Floats) -> Floats:
        """Return how far each type's energy lasts."""
        reach_km, daytime_kwh = np.where(fleets > 0, _NO_LIMIT, 0.0), np.broadcast_to(daytime_kwh, fleets.shape)
        for position, kind in enumerate(self.context.vehicles):
            if kind.battery:
                kwh = fleets[:, position] * (kind.battery.initial_kwh - kind.battery.min_kwh) + daytime_kwh[:, position]
                reach_km[:, position] = np.minimum(reach_km[:, position], kwh / kind.battery.kwh_per_km)
        return reach_km

    def _most_km(self, reach_km: Floats, cap_kg: float) -> Floats:
        """Return how far each fleet can drive within a cap, with its cleanest types first."""
        km, left_kg = np.zeros(len(reach_km)), np.full(len(reach_km), cap_kg)
        for position in np.argsort(self.co2_kg_per_km):
            rate = self.co2_kg_per_km[position]
            driven = np.minimum(reach_km[:, position], left_kg / rate) if rate else reach_km[:, position]
            km += driven
            left_kg -= rate * driven
        return km


def _fill(reach_km: Floats, rates: Floats, total_km: float) -> Floats:
    """Give the km to the types from the lowest rate up, to each as far as it reaches."""
    km, left_km = np.zeros(reach_km.shape), np.full(len(reach_km), total_km)
    for position in np.argsort(rates, kind="stable"):
        km[:, position] = np.minimum(reach_km[:, position], left_km)
        left_km -= km[:, position]
    return km
