"""Decides whether routes from elsewhere, such as a warm start, may serve as a search's best known plan."""

from collections.abc import Iterable
from dataclasses import replace

from drfs_geo.routing.checker import check
from drfs_geo.routing.model import Instance, Plan, Route, format_2_rules
from drfs_geo.routing.totals import plan_from_routes


def priced_plan(instance: Instance, routes: Iterable[Route], by_taxi: Iterable[str] = ()) -> Plan | None:
    """Return the routes and taxi trips as an unchecked plan at this instance's prices, or None if it has none."""
    if not format_2_rules(instance):  # Its plans hold no parks, and its lower bounds allow for none.
        routes = [replace(route, visits=tuple([v for v in route.visits if v.kind != "park"])) for route in routes]
    try:
        return plan_from_routes(instance, routes, by_taxi)
    except KeyError:  # a request, vehicle type or charger that this instance lacks
        return None


def incumbent(instance: Instance, routes: Iterable[Route], by_taxi: Iterable[str] = ()) -> Plan | None:
    """Return the routes and taxi trips as a plan if they are valid and serve every request.

    Only the cost of such a plan is an upper bound on the optimum, with which an exact method may prune its search.
    """
    plan = priced_plan(instance, routes, by_taxi)
    return plan if plan and not plan.unserved and check(instance, plan).ok else None
