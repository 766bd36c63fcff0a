"""What routes add up to: the places that they pass, their km, and a plan's cost and CO2."""

from collections.abc import Iterable

import numpy as np

from drfs_geo.routing.model import (
    ChargeVisit,
    Instance,
    Plan,
    Request,
    Route,
    ServiceVisit,
    Visit,
    charging_kw,
    format_2_rules,
)
from drfs_geo.routing.sharing import kept_with


def visit_place(instance: Instance, visit: Visit) -> int:
    """Return the place at which a visit happens."""
    if isinstance(visit, ServiceVisit):
        request = instance.request_by_id[visit.request]
        return (request.pickup if visit.kind == "pickup" else request.dropoff).place
    return instance.charger_by_id[visit.charger].place if isinstance(visit, ChargeVisit) else instance.depot


def route_places(instance: Instance, route: Route) -> list[int]:
    """Return the places that a route passes, with the depot at both ends."""
    requests = instance.requests
    of_call = kept_with(requests, "places", lambda: _places_of_calls(requests))
    places = [
        of_call[v.kind][v.request] if isinstance(v, ServiceVisit) else visit_place(instance, v) for v in route.visits
    ]
    return [instance.depot, *places, instance.depot]


def _places_of_calls(requests: tuple[Request, ...]) -> dict[str, dict[str, int]]:
    return {"pickup": {r.id: r.pickup.place for r in requests}, "dropoff": {r.id: r.dropoff.place for r in requests}}


def route_km(instance: Instance, route: Route) -> float:
    """Return the length of a route."""
    places = np.array(route_places(instance, route))
    # `cumsum` adds in order, whereas `sum` groups its terms in a way that may differ between machines.
    return float(instance.distance_km[places[:-1], places[1:]].cumsum()[-1])


def charging_cost(instance: Instance, route: Route) -> float:
    """Return what the plugs ask for the charges of a route."""
    battery, cost = instance.vehicle_type_by_id[route.vehicle_type].battery, 0.0
    if battery is None:
        return cost
    for visit in route.visits:
        if isinstance(visit, ChargeVisit):
            charger = instance.charger_by_id[visit.charger]
            energy_kwh = charging_kw(battery, charger) * visit.duration_min / 60
            cost += charger.cost_per_charge + energy_kwh * charger.cost_per_kwh
    return cost


def plan_from_routes(instance: Instance, routes: Iterable[Route], by_taxi: Iterable[str] = ()) -> Plan:
    """Return the plan of these routes and taxi trips, with its totals. Every other request is listed as unserved."""
    routes, by_taxi = tuple(routes), tuple(by_taxi)
    taxis = [taxi for name in by_taxi if (taxi := instance.request_by_id[name].taxi)]
    driven = [(instance.vehicle_type_by_id[route.vehicle_type], route_km(instance, route)) for route in routes]
    served = {visit.request for route in routes for visit in route.visits if isinstance(visit, ServiceVisit)}
    served.update(by_taxi)
    driving_cost = sum(vehicle.daily_cost + km * vehicle.cost_per_km for vehicle, km in driven)
    driving_kg = sum(km * vehicle.co2_kg_per_km for vehicle, km in driven)
    charges_cost = sum(charging_cost(instance, route) for route in routes)
    return Plan(
        routes=routes,
        cost=float(driving_cost + charges_cost + sum(taxi.cost for taxi in taxis)),
        co2_kg=float(driving_kg + sum(taxi.co2_kg for taxi in taxis)),
        unserved=tuple(request.id for request in instance.requests if request.id not in served),
        by_taxi=by_taxi,
        format_version=2 if format_2_rules(instance) else 1,
    )
