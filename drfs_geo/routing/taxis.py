"""Hands requests over to taxis outside a search: those that no bus can serve, and those that a plan leaves out."""

from collections.abc import Iterable
from dataclasses import replace

from drfs_geo.routing.model import Instance, Plan, Request, or_infinity
from drfs_geo.routing.totals import plan_from_routes

_ROUNDING_KG = 1e-9


def taxi_obstacle(instance: Instance, request: Request, taxis_used: int = 0, co2_kg: float = 0.0) -> str | None:
    """Say what keeps a request from a taxi, in a plan that has used some taxis and CO2 already."""
    if request.taxi is None:
        return "it is offered no taxi"
    if taxis_used >= or_infinity(instance.max_taxi_requests):
        return f"no taxi is left (max_taxi_requests is {instance.max_taxi_requests})"
    if co2_kg + request.taxi.co2_kg > or_infinity(instance.co2_cap_kg) + _ROUNDING_KG:
        return f"its taxi would pass the CO2 cap of {instance.co2_cap_kg:g} kg"
    return None


def with_taxis(instance: Instance, plan: Plan, names: Iterable[str]) -> Plan:
    """Return the plan with as many of these unserved requests in taxis as the limits allow."""
    is_capped, by_taxi, co2_kg = instance.co2_cap_kg is not None, list(plan.by_taxi), plan.co2_kg
    offers = {name: taxi for name in names if (taxi := instance.request_by_id[name].taxi)}
    for name, taxi in sorted(offers.items(), key=lambda offer: (offer[1].co2_kg * is_capped, offer[1].cost)):
        if not taxi_obstacle(instance, instance.request_by_id[name], len(by_taxi), co2_kg):
            by_taxi.append(name)
            co2_kg += taxi.co2_kg
    return plan if len(by_taxi) == len(plan.by_taxi) else plan_from_routes(instance, plan.routes, by_taxi)


def limits_left(instance: Instance, plan: Plan) -> Instance:
    """Return the instance with only the taxis and the CO2 that a plan leaves over."""
    most, cap_kg = instance.max_taxi_requests, instance.co2_cap_kg
    return replace(
        instance,
        max_taxi_requests=None if most is None else most - len(plan.by_taxi),
        co2_cap_kg=None if cap_kg is None else max(0.0, cap_kg - plan.co2_kg),
    )
