"""A plan that was made for other duties, cut and joined again as a warm start for a roster."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from drfs_geo.planning.purchase.roster import Roster
from drfs_geo.routing.model import Instance, Plan, Route, ServiceVisit
from drfs_geo.routing.totals import visit_place


class _Fragment(NamedTuple):
    """Visits from an empty bus to an empty bus, with when it would leave the depot for them and be back."""

    leaves_min: float
    returns_min: float
    most_aboard: int
    visits: tuple[ServiceVisit, ...]


def recut(plan: Plan, instance: Instance, roster: Roster) -> Plan:
    """Give each spell, the longest first, the fragments within it of the one route that has most of them left.

    The routes are not timed or charged, and their totals are stale: they serve only to start a search.
    """
    if not roster.duties:  # Every bus is off the road, and the instance holds a type that nobody may use.
        return replace(plan, routes=(), by_taxi=())
    left = [list(_fragments(route, instance)) for route in plan.routes]
    taken: list[list[_Fragment]] = [[] for _ in roster.duties]
    spells = [(start, end, bus) for bus, duty in enumerate(roster.duties) for start, end in duty.spells]
    for start, end, bus in sorted(spells, key=lambda spell: spell[0] - spell[1]) if left else ():
        seats = instance.vehicle_types[bus].seats
        within = [
            [f for f in route if start <= f.leaves_min and f.returns_min <= end and f.most_aboard <= seats]
            for route in left
        ]
        fullest = max(range(len(left)), key=lambda route: len(within[route]))
        taken[bus] += within[fullest]
        left[fullest] = [fragment for fragment in left[fullest] if fragment not in within[fullest]]
    routes = (
        Route(
            kind.id,
            duty.spells[0][0],
            tuple(v for f in sorted(own, key=lambda f: f.visits[0].start_min) for v in f.visits),
        )
        for kind, duty, own in zip(instance.vehicle_types, roster.duties, taken, strict=True)
        if own
    )
    return replace(plan, routes=tuple(routes), by_taxi=())


def _fragments(route: Route, instance: Instance) -> Iterator[_Fragment]:
    visits: list[ServiceVisit] = []
    aboard = most_aboard = 0
    for visit in route.visits:
        if isinstance(visit, ServiceVisit):
            request = instance.request_by_id[visit.request]
            visits.append(visit)
            aboard += request.passengers if visit.kind == "pickup" else -request.passengers
            most_aboard = max(most_aboard, aboard)
            if not aboard:
                out_min = instance.time_min[instance.depot, visit_place(instance, visits[0])]
                back_min = request.dropoff.service_min + instance.time_min[request.dropoff.place, instance.depot]
                leaves_min, returns_min = visits[0].start_min - out_min, visit.start_min + back_min
                yield _Fragment(round(leaves_min, 4), round(returns_min, 4), most_aboard, tuple(visits))
                visits, most_aboard = [], 0
