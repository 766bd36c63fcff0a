"""Read a plan out of the model's variables."""

import highspy
import numpy as np

from drfs_geo.routing.incumbent import incumbent
from drfs_geo.routing.milp.equations import Model
from drfs_geo.routing.model import ChargeVisit, Plan, Route, ServiceVisit, Visit
from drfs_geo.routing.numeric import Floats
from drfs_geo.routing.proving.budget import ProofBudget
from drfs_geo.routing.proving.highs import Program, load

SHORTEST_CHARGE_MIN = 1e-7
"""A charger may be visited only as a shortcut, but a visit must last."""


def read_plan(model: Model, program: Program, values: Floats, budget: ProofBudget) -> Plan | None:
    """Return the plan of a solution, if it passes the checker."""
    if (values[model.x][model.arcs.is_detour] > 0.5).any():
        return None
    if plan := _checked_plan(model, values):
        return plan
    # A big M turns a binary's tolerance into whole seconds, so find times and charges again for the exact binaries.
    lower, upper = (np.where(program.is_integer, values.round(), limit) for limit in (program.lower, program.upper))
    fixed = program._replace(lower=lower, upper=upper, is_integer=np.zeros_like(program.is_integer))
    highs = load(fixed, {"time_limit": budget.seconds + 0.1})
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return _checked_plan(model, np.array(highs.getSolution().col_value))


def _checked_plan(model: Model, values: Floats) -> Plan | None:
    driven = values[model.x] > 0.5
    following = dict(zip(zip(model.k[driven], model.i[driven], strict=True), model.j[driven], strict=True))
    graph, routes = model.graph, []
    for k in model.k[driven & model.is_departure]:
        vertex = first = following[k, graph.start]
        visits = []
        while vertex != graph.end:
            visits.append(_visit(model, values, k, vertex))
            vertex = following[k, vertex]
        depart_min = visits[0].start_min - float(graph.instance.time_min[graph.instance.depot, graph.place[first]])
        routes.append(Route(model.vehicles[k].id, depart_min, tuple(visits)))
    return incumbent(graph.instance, routes)


def _visit(model: Model, values: Floats, k: int, vertex: int) -> Visit:
    graph, n = model.graph, model.graph.requests
    start_min = float(graph.instance.horizon_min[0] + values[model.B[k, vertex]])
    if vertex < 2 * n:
        return ServiceVisit("pickup" if vertex < n else "dropoff", graph.instance.requests[vertex % n].id, start_min)
    duration_min = max(float(values[model.tau[k, vertex]]), SHORTEST_CHARGE_MIN)
    return ChargeVisit(graph.plugs[vertex - 2 * n].id, start_min, duration_min)
