"""Searches that stand at a given solution. In a route, an id first picks up and then drops off."""

from dataclasses import replace

from drfs_geo.routing.checker import check
from drfs_geo.routing.paper.problem import Parameters, eliminate_arcs, extract_routes
from drfs_geo.routing.paper.search import Search
from drfs_geo.routing.paper.solution import copy_solution, try_commit
from drfs_geo.routing.totals import plan_from_routes


class Bench(Search):
    """`routes` are strings such as "abab", or pairs of a vehicle type's number and such a string."""

    def __init__(self, instance, *routes, seed=0, **parameters):
        super().__init__(instance, seed=seed, parameters=replace(Parameters(), **parameters))
        eliminate_arcs(self.problem, self.trial)
        names = [request.id for request in instance.requests]
        for slot, route in enumerate(routes):
            vehicle, ids = (0, route) if isinstance(route, str) else route
            self.write([names.index(name) + len(names) * (name in ids[:at]) for at, name in enumerate(ids)], vehicle)
            assert try_commit(*self.parts, slot)
        copy_solution(self.candidate, self.current)

    @property
    def parts(self):
        """What most kernels take first."""
        return self.problem, self.candidate, self.trial

    def write(self, calls, vehicle=0):
        self.trial.stops["call"][1 : len(calls) + 1] = calls
        self.trial.route["vehicle"], self.trial.route["size"] = vehicle, len(calls)

    @property
    def plan(self):
        return plan_from_routes(self.instance, extract_routes(self.instance, self.candidate))

    @property
    def routes(self):
        return ["".join(v.request for v in route.visits if v.kind != "charge") for route in self.plan.routes]

    @property
    def charges(self):
        visits = (visit for route in self.plan.routes for visit in route.visits if visit.kind == "charge")
        return [(visit.charger, round(visit.start_min, 6), round(visit.duration_min, 6)) for visit in visits]

    @property
    def faults(self):
        return check(self.instance, self.plan).faults
