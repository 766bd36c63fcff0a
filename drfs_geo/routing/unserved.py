"""Explains unserved requests: each is either infeasible on its own, or does not fit into this plan."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.checker import TOLERANCE
from drfs_geo.routing.columns import columns_of
from drfs_geo.routing.model import (
    Battery,
    Instance,
    Plan,
    Request,
    VehicleType,
    charge_ceiling_kwh,
    charging_kw,
    or_infinity,
    usable_types,
)
from drfs_geo.routing.preprocess import duty_spans, least_between
from drfs_geo.routing.taxis import taxi_obstacle


def impossible_alone(instance: Instance) -> dict[str, str]:
    """Return, by id, the requests that no plan can serve, by bus or by taxi, each with its reason."""
    by_bus = impossible_by_bus(instance).items()
    found = ((name, _impossibility(instance, instance.request_by_id[name], obstacle)) for name, obstacle in by_bus)
    return {name: reason for name, reason in found if reason}


def impossible_by_bus(instance: Instance) -> dict[str, str]:
    """Return, by id, the requests that no route can serve, each with its obstacle.

    The test is cautious: it grants every shortcut by way of other places, and the fastest charger wherever one is.
    """
    doubtful = _not_plainly_possible(instance)
    suspects = doubtful and _Trips(instance, instance.distance_km, instance.time_min).obstacles(doubtful)
    if not suspects:
        return {}
    at_best = _Trips(instance, least_between(instance.distance_km), least_between(instance.time_min))
    return at_best.obstacles(instance.request_by_id[name] for name in suspects)


def _not_plainly_possible(instance: Instance) -> list[Request]:
    """Set aside, all at once, the requests that some vehicle can serve on a direct round trip without charging.

    That is nearly all of them, and testing each in turn would take as long as a short search.
    """
    requests, depot = instance.requests, instance.depot
    if not requests:
        return []
    columns = columns_of(requests)
    (start, end), (boarding_min, alighting_min) = columns.place, columns.service_min
    (opens_min, ends_from_min), (closes_min, ends_by_min) = columns.earliest_min, columns.latest_min
    out_min, ride_min, home_min = (instance.time_min[leg] for leg in ((depot, start), (start, end), (end, depot)))
    km = sum(instance.distance_km[leg] for leg in ((depot, start), (start, end), (end, depot)))
    least_ride_min = np.maximum(ride_min, ends_from_min - closes_min - boarding_min)
    duration_min = out_min + boarding_min + least_ride_min + alighting_min + home_min
    is_possible = np.zeros(len(requests), bool)
    for vehicle in usable_types(instance):
        fits = (columns.passengers <= vehicle.seats) & (least_ride_min <= columns.max_ride_min)
        fits &= duration_min <= or_infinity(vehicle.max_duration_min)
        fits &= km * vehicle.co2_kg_per_km <= or_infinity(instance.co2_cap_kg)
        if battery := vehicle.battery:
            fits &= km * battery.kwh_per_km <= battery.initial_kwh - battery.min_kwh
        for from_min, until_min in duty_spans(vehicle, *instance.horizon_min):
            pickup_min = np.maximum(opens_min, from_min + out_min)
            dropoff_min = np.maximum(ends_from_min, pickup_min + boarding_min + ride_min)
            is_back = dropoff_min + alighting_min + home_min <= until_min
            is_possible |= fits & (pickup_min <= closes_min) & (dropoff_min <= ends_by_min) & is_back
    return [requests[index] for index in np.flatnonzero(~is_possible)]


def explain_unserved(instance: Instance, plan: Plan) -> dict[str, str]:
    """Return, by id, why each unserved request of a plan is left out."""
    if not plan.unserved:
        return {}
    trips = _Trips(instance, instance.distance_km, instance.time_min)
    requests = [instance.request_by_id[name] for name in plan.unserved]
    by_bus = trips.obstacles(requests)
    return {
        request.id: _impossibility(instance, request, by_bus.get(request.id))
        or _lack_of_room(trips, plan, request, by_bus.get(request.id))
        for request in requests
    }


def _impossibility(instance: Instance, request: Request, bus_obstacle: str | None) -> str | None:
    if bus_obstacle and (by_taxi := taxi_obstacle(instance, request)):
        return f"impossible alone: {bus_obstacle}" + (f"; {by_taxi}" if request.taxi else "")
    return None


class _Reach(NamedTuple):
    """By place: the most kWh above the reserve with which to get there, and the least needed to get home again."""

    arriving_kwh: NDArray[np.float64]
    leaving_kwh: NDArray[np.float64]


class _Trips:
    """Tests round trips from the depot that carry a single request."""

    def __init__(self, instance: Instance, distance_km: NDArray[np.float64], time_min: NDArray[np.float64]) -> None:
        self.instance, self.distance_km, self.time_min = instance, distance_km, time_min
        self.vehicles = usable_types(instance)
        self._reach = {
            vehicle.battery: self._find_reach(vehicle.battery) for vehicle in self.vehicles if vehicle.battery
        }

    def obstacles(self, requests: Iterable[Request]) -> dict[str, str]:
        found = ((request.id, self._obstacle(request)) for request in requests)
        return {name: obstacle for name, obstacle in found if obstacle}

    def km(self, request: Request) -> float:
        return sum(self._legs(self.distance_km, request))

    def shortfall_kwh(self, request: Request, battery: Battery) -> float:
        return max(0.0, self.km(request) * battery.kwh_per_km - (battery.initial_kwh - battery.min_kwh))

    def vehicle_obstacle(self, request: Request, vehicle: VehicleType) -> str | None:
        """Say what keeps one type of vehicle from a request whose times can be met."""
        if request.passengers > vehicle.seats:
            return f"has too few seats ({vehicle.seats}) for {request.passengers} passengers"
        if vehicle.off_duty and all(
            self._time_obstacle(request, *span) for span in duty_spans(vehicle, *self.instance.horizon_min)
        ):
            return "is off duty for some of the time that the trip takes, from the depot and back"
        duration_min = self._least_duration_min(request)
        if vehicle.battery and self.shortfall_kwh(request, vehicle.battery) > TOLERANCE:
            if obstacle := self._energy_obstacle(request, vehicle.battery):
                return obstacle
            charging_min = self._charging_min(self.shortfall_kwh(request, vehicle.battery), vehicle.battery)
            duration_min += charging_min
            opens, closes = self.instance.horizon_min
            if duration_min > closes - opens + TOLERANCE:
                return f"has no time in the day for the {charging_min:.1f} min of charging that it needs"
        if vehicle.max_duration_min is not None and duration_min > vehicle.max_duration_min + TOLERANCE:
            return f"may run for {vehicle.max_duration_min:g} min, and the trip's duration is {duration_min:.1f} min"
        cap_kg, co2_kg = self.instance.co2_cap_kg, self.km(request) * vehicle.co2_kg_per_km
        if cap_kg is not None and co2_kg > cap_kg + TOLERANCE:
            return f"would emit {co2_kg:.2f} kg, over the CO2 cap of {cap_kg:g} kg"
        return None

    def _obstacle(self, request: Request) -> str | None:
        if not self.vehicles:
            return "every vehicle type has a count of 0"
        most_seats = max(vehicle.seats for vehicle in self.vehicles)
        if request.passengers > most_seats:
            return f"too many passengers ({request.passengers}) for the largest vehicle ({most_seats} seats)"
        if obstacle := self._time_obstacle(request, *self.instance.horizon_min):
            return obstacle
        obstacles = {vehicle.id: self.vehicle_obstacle(request, vehicle) for vehicle in self.vehicles}
        if all(obstacles.values()):
            return "; ".join(f"{name} {obstacle}" for name, obstacle in obstacles.items())
        return None

    def _time_obstacle(self, request: Request, opens: float, closes: float) -> str | None:
        """Say what keeps a trip from leaving the depot after `opens` and being back by `closes`."""
        pickup, dropoff = request.pickup, request.dropoff
        out_min, ride_min, home_min = self._legs(self.time_min, request)
        if self._least_ride_min(request) > request.max_ride_min + TOLERANCE:
            return f"the ride takes {self._least_ride_min(request):.1f} min, over its limit of {request.max_ride_min:g}"
        picked_up_min = max(pickup.earliest_min, opens + out_min)
        dropped_off_min = max(dropoff.earliest_min, picked_up_min + pickup.service_min + ride_min)
        for what, call, reached_min in (("pickup", pickup, picked_up_min), ("drop-off", dropoff, dropped_off_min)):
            if reached_min > call.latest_min + TOLERANCE:
                closing = f"the {what}'s window closes at minute {call.latest_min:g}"
                return f"{closing}, but no vehicle is there until {reached_min:.1f}"
        back_min = dropped_off_min + dropoff.service_min + home_min
        if back_min > closes + TOLERANCE:
            return f"its window brings the vehicle home at minute {back_min:.1f}, after the day ends at {closes:g}"
        return None

    def _energy_obstacle(self, request: Request, battery: Battery) -> str | None:
        out_km, ride_km, _ = self._legs(self.distance_km, request)
        reach = self._reach[battery]
        needed_kwh = ride_km * battery.kwh_per_km + reach.leaving_kwh[request.dropoff.place]
        if needed_kwh > reach.arriving_kwh[request.pickup.place] + TOLERANCE:
            help_given = "even with charging" if self.instance.chargers else "with no charger to use"
            if self.instance.chargers and charge_ceiling_kwh(battery) < battery.max_kwh:
                help_given += f" to its limit of {battery.charge_limit_kwh:g} kWh"
            return f"is out of range on this trip of {self.km(request):.1f} km, {help_given}"
        first_kwh = out_km * battery.kwh_per_km + needed_kwh - (battery.initial_kwh - battery.min_kwh)
        opens, closes = self.instance.horizon_min
        if first_kwh > TOLERANCE and self._time_obstacle(
            request, opens + self._charging_min(first_kwh, battery), closes
        ):
            return f"cannot charge the {first_kwh:.1f} kWh that it needs before the window closes"
        return None

    def _charging_min(self, kwh: float, battery: Battery) -> float:
        by_plug = (plug.setup_min + 60 * kwh / charging_kw(battery, plug) for plug in self.instance.chargers)
        return min(by_plug, default=math.inf)

    def _least_ride_min(self, request: Request) -> float:
        pickup, dropoff = request.pickup, request.dropoff
        between_windows_min = dropoff.earliest_min - pickup.latest_min - pickup.service_min
        return max(float(self.time_min[pickup.place, dropoff.place]), between_windows_min)

    def _least_duration_min(self, request: Request) -> float:
        out_min, _, home_min = self._legs(self.time_min, request)
        service_min = request.pickup.service_min + request.dropoff.service_min
        return out_min + self._least_ride_min(request) + home_min + service_min

    def _legs(self, matrix: NDArray[np.float64], request: Request) -> tuple[float, float, float]:
        depot, start, end = self.instance.depot, request.pickup.place, request.dropoff.place
        return float(matrix[depot, start]), float(matrix[start, end]), float(matrix[end, depot])

    def _find_reach(self, battery: Battery) -> _Reach:
        leg_kwh, depot = self.distance_km * battery.kwh_per_km, self.instance.depot
        full_kwh = charge_ceiling_kwh(battery) - battery.min_kwh
        arriving_kwh, leaving_kwh = battery.initial_kwh - battery.min_kwh - leg_kwh[depot], leg_kwh[:, depot]
        charger_places = sorted({charger.place for charger in self.instance.chargers})
        for place in charger_places * len(charger_places):  # Each pass may add one more hop between chargers.
            if arriving_kwh[place] >= -TOLERANCE:
                arriving_kwh = np.maximum(arriving_kwh, full_kwh - leg_kwh[place])
            if leaving_kwh[place] <= full_kwh + TOLERANCE:
                leaving_kwh = np.minimum(leaving_kwh, leg_kwh[:, place])
        return _Reach(arriving_kwh, leaving_kwh)


def _lack_of_room(trips: _Trips, plan: Plan, request: Request, bus_obstacle: str | None) -> str:
    """Say why no vehicle or taxi is added for a request that one could serve."""
    cap_kg, fleet = trips.instance.co2_cap_kg, plan.fleet
    obstacles = [f"no bus can serve it ({bus_obstacle})"] if bus_obstacle else []
    for vehicle in [] if bus_obstacle else trips.vehicles:
        if trips.vehicle_obstacle(request, vehicle):
            continue
        if vehicle.count is not None and fleet.get(vehicle.id, 0) >= vehicle.count:
            obstacles.append(f"the fleet has no {vehicle.id} to spare (its count is {vehicle.count})")
        elif cap_kg is not None and plan.co2_kg + trips.km(request) * vehicle.co2_kg_per_km > cap_kg + TOLERANCE:
            obstacles.append(f"one more {vehicle.id} would pass the CO2 cap of {cap_kg:g} kg")
        elif vehicle.battery and trips.shortfall_kwh(request, vehicle.battery) > TOLERANCE:
            obstacles.append(f"no time on a plug was found for one more {vehicle.id}")
        else:
            return f"not placed before the search ended, though one more {vehicle.id} could serve it"
    if request.taxi:
        if not (by_taxi := taxi_obstacle(trips.instance, request, len(plan.by_taxi), plan.co2_kg)):
            return "not placed before the search ended, though a taxi could serve it"
        obstacles.append(by_taxi)
    return f"no room in this plan: {'; '.join(obstacles)}"
