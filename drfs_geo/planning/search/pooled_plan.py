"""A plan together with the vehicles and chargers that it needs, so that any case which has them can reuse it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

from drfs_geo.planning.layouts import NO_CHARGERS, covers
from drfs_geo.planning.purchase import Fleet
from drfs_geo.results.schema import Installation, Layout
from drfs_geo.routing.model import ChargeVisit, Instance, Plan, Route, Visit, plan_from_routes, route_km

TOLERANCE = 5e-5
"""Within the checker's, with room for rounding."""


@dataclass(frozen=True, eq=False)
class PooledPlan:
    """A day's plan. `fleet` and `km` go by type of vehicle, and `needs` is the least layout that it fits."""

    plan: Plan
    fleet: Fleet
    km: tuple[float, ...]
    needs: Layout
    charges_twice_running: bool
    taxi_cost: float
    longest_route_km: float

    @classmethod
    def of(cls, instance: Instance, plan: Plan, layout: Layout, types: Sequence[str]) -> Self:
        """Describe a plan that was made for `layout`."""
        routes, needs = _on_fewest_plugs(plan.routes, layout)
        by_type = [[route_km(instance, route) for route in routes if route.vehicle_type == name] for name in types]
        return cls(
            plan=replace(plan, routes=routes),
            fleet=tuple(map(len, by_type)),
            km=tuple(map(sum, by_type)),
            longest_route_km=max(max(driven, default=0.0) for driven in by_type),
            needs=needs,
            charges_twice_running=any(a.kind == b.kind == "charge" for r in routes for a, b in pairwise(r.visits)),
            taxi_cost=sum(taxi.cost for name in plan.by_taxi if (taxi := instance.request_by_id[name].taxi)),
        )

    def fits(self, layout: Layout) -> bool:
        """Tell whether the plan can charge on a layout."""
        if not covers(layout, self.needs):
            return False
        # On a faster charger, a vehicle that charges twice running would reach the second plug early and queue longer.
        return not self.charges_twice_running or _speeds(self.needs) <= _speeds(layout)

    def plan_for(self, instance: Instance) -> Plan:
        """Return the plan at an instance's prices, with each charge as long as it takes on that instance's plug."""
        power_kw = {plug: built.power_kw for built in self.needs.sites for plug in built.plug_ids}

        def retimed(visit: Visit) -> Visit:
            if not isinstance(visit, ChargeVisit):
                return visit
            slowness = power_kw[visit.charger] / instance.charger_by_id[visit.charger].power_kw
            return replace(visit, duration_min=visit.duration_min * slowness)

        routes = (replace(route, visits=tuple(map(retimed, route.visits))) for route in self.plan.routes)
        return replace(
            plan_from_routes(instance, routes, self.plan.by_taxi), unserved_reasons=self.plan.unserved_reasons
        )

    @property
    def charging_kwh(self) -> dict[str, float]:
        """The energy taken at each site."""
        charges = [visit for route in self.plan.routes for visit in route.visits if isinstance(visit, ChargeVisit)]
        return {
            built.site: sum(c.duration_min for c in charges if c.charger in built.plug_ids) * built.power_kw / 60
            for built in self.needs.sites
        }


def _speeds(layout: Layout) -> set[tuple[str, float, float]]:
    return {(built.site, built.power_kw, built.setup_min) for built in layout.sites}


def _on_fewest_plugs(routes: Sequence[Route], layout: Layout) -> tuple[tuple[Route, ...], Layout]:
    """Move each charge to the first plug of its site that is free, and return the routes with the plugs now in use."""
    visits = [list(route.visits) for route in routes]
    charges = sorted(
        (visit.start_min, vehicle, position, visit)
        for vehicle, route in enumerate(routes)
        for position, visit in enumerate(route.visits)
        if isinstance(visit, ChargeVisit)
    )
    used: list[Installation] = []
    for built in layout.sites:
        free_at: dict[str, float] = {}
        for start_min, vehicle, position, charge in charges:
            if charge.charger in built.plug_ids:
                plug = min(built.plug_ids, key=lambda plug: max(free_at.get(plug, start_min), start_min + TOLERANCE))
                free_at[plug] = start_min + built.setup_min + charge.duration_min
                visits[vehicle][position] = replace(charge, charger=plug)
        if free_at:
            used.append(built.model_copy(update={"plugs": len(free_at), "plug_ids": tuple(free_at)}))
    moved = tuple(replace(route, visits=tuple(stops)) for route, stops in zip(routes, visits, strict=True))
    return moved, NO_CHARGERS.model_copy(update={"label": "", "sites": tuple(used)})
