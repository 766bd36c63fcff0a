"""A plan together with the vehicles and chargers that it needs, so that any case which has them can reuse it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

from drfs_geo.planning.purchase.fleet import Fleet
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, covers
from drfs_geo.results.schema import Installation, Layout
from drfs_geo.routing.model import ChargeVisit, Instance, Plan, Route, Visit, or_infinity
from drfs_geo.routing.totals import charging_cost, plan_from_routes, route_km

TOLERANCE = 5e-5
"""Within the checker's, with room for rounding."""


@dataclass(frozen=True, eq=False)
class PooledPlan:
    """A day's plan. `fleet` and `km` go by type of vehicle, and `needs` is the least layout that it fits.

    `taken_kwh` is the energy of its `charges`, by site and by the most kW that the vehicle takes. `plug_cost` is what
    they cost, which is the same at every plug of a study.
    """

    plan: Plan
    fleet: Fleet
    km: tuple[float, ...]
    needs: Layout
    charges_twice_running: bool
    taxi_cost: float
    charges: int
    taken_kwh: Mapping[tuple[str, float], float]
    plug_cost: float

    @classmethod
    def of(cls, instance: Instance, plan: Plan, layout: Layout, types: Sequence[str]) -> Self:
        """Describe a plan that was made for `layout`."""
        routes, in_use = _on_fewest_plugs(plan.routes, layout)
        taken_kwh = _taken_kwh(instance, routes, in_use)
        driven = [(route.vehicle_type, route_km(instance, route)) for route in routes]
        by_type = [[km for kind, km in driven if kind == name] for name in types]
        return cls(
            plan=replace(plan, routes=routes),
            fleet=tuple(map(len, by_type)),
            km=tuple(map(sum, by_type)),
            needs=_as_taken(in_use, taken_kwh),
            charges_twice_running=any(a.kind == b.kind == "charge" for r in routes for a, b in pairwise(r.visits)),
            taxi_cost=sum(taxi.cost for name in plan.by_taxi if (taxi := instance.request_by_id[name].taxi)),
            charges=sum(visit.kind == "charge" for route in routes for visit in route.visits),
            taken_kwh=taken_kwh,
            plug_cost=sum(charging_cost(instance, route) for route in routes),
        )

    def fits(self, layout: Layout) -> bool:
        """Tell whether the plan can charge on a layout."""
        if not covers(layout, self.needs):
            return False
        # On a faster charger, a vehicle that charges twice running would reach the second plug early and queue longer.
        return not self.charges_twice_running or _speeds(self.needs) <= _speeds(_as_taken(layout, self.taken_kwh))

    def plan_for(self, instance: Instance) -> Plan:
        """Return the plan at an instance's prices, with each charge as long as it takes on that instance's plug."""
        routes = (replace(route, visits=tuple(self._retimed(instance, route))) for route in self.plan.routes)
        return replace(
            plan_from_routes(instance, routes, self.plan.by_taxi), unserved_reasons=self.plan.unserved_reasons
        )

    def _retimed(self, instance: Instance, route: Route) -> Iterator[Visit]:
        site_of, own_kw = {plug: at for at in self.needs.sites for plug in at.plug_ids}, _own_kw(instance, route)
        for visit in route.visits:
            if not isinstance(visit, ChargeVisit):
                yield visit
                continue
            old, new = site_of[visit.charger], instance.charger_by_id[visit.charger]
            duration_min = visit.duration_min * (min(old.power_kw, own_kw) / min(new.power_kw, own_kw))
            yield replace(visit, duration_min=duration_min)

    @property
    def charging_kwh(self) -> dict[str, float]:
        """The energy taken at each site."""
        taken = self.taken_kwh.items()
        return {at.site: sum(kwh for (site, _), kwh in taken if site == at.site) for at in self.needs.sites}

    def charging_min(self, layout: Layout) -> float:
        """Return how long energy flows in all, on a layout that the plan fits."""
        power_kw = {built.site: built.power_kw for built in layout.sites}
        return sum(60 * kwh / min(power_kw[site], own_kw) for (site, own_kw), kwh in self.taken_kwh.items())


def _own_kw(instance: Instance, route: Route) -> float:
    battery = instance.vehicle_type_by_id[route.vehicle_type].battery
    return or_infinity(battery.max_charge_kw if battery else None)


def _taken_kwh(instance: Instance, routes: Sequence[Route], layout: Layout) -> dict[tuple[str, float], float]:
    taken: dict[tuple[str, float], float] = {}
    for built in layout.sites:
        minutes: dict[float, list[float]] = {}
        for route in routes:
            for visit in route.visits:
                if isinstance(visit, ChargeVisit) and visit.charger in built.plug_ids:
                    minutes.setdefault(_own_kw(instance, route), []).append(visit.duration_min)
        taken |= {(built.site, kw): sum(each) * min(built.power_kw, kw) / 60 for kw, each in minutes.items()}
    return taken


def _as_taken(layout: Layout, taken_kwh: Mapping[tuple[str, float], float]) -> Layout:
    """Return a layout without the power that no vehicle which charges at a site can take."""

    def slowed(built: Installation) -> Installation:
        most_kw = max((own_kw for site, own_kw in taken_kwh if site == built.site), default=built.power_kw)
        return built.model_copy(update={"power_kw": most_kw}) if most_kw < built.power_kw else built

    return layout.model_copy(update={"sites": tuple(map(slowed, layout.sites))})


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
