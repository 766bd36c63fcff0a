"""Gives the search routes that were made for something else: another vehicle type, or the instance of a warm start."""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import EPSILON
from drfs_geo.routing.anneal.state import State
from drfs_geo.routing.checker import TOLERANCE
from drfs_geo.routing.model import Instance, Plan, ServiceVisit

TimedCalls = list[tuple[int, float]]
"""The pickups and drop-offs of a route, each with the minute at which it starts."""


def load_plan(state: State, instance: Instance, plan: Plan) -> None:
    """Warm-start from those routes of a plan that fit this instance. Their charging is planned anew."""
    number = {request.id: index for index, request in enumerate(instance.requests)}
    vehicle_of = {vehicle.id: index for index, vehicle in enumerate(instance.vehicle_types)}
    for route in sorted(plan.routes, key=lambda route: -len(route.visits)):
        calls = [
            (number[visit.request] + (state.pairs if visit.kind == "dropoff" else 0), visit.start_min)
            for visit in route.visits
            if isinstance(visit, ServiceVisit) and visit.request in number
        ]
        if not _is_whole([call for call, _ in calls], state):
            continue
        running = state.fleet(state.current)
        spare = np.flatnonzero(running < state.most_vehicles).tolist()
        for vehicle in sorted(spare, key=lambda other: other != vehicle_of.get(route.vehicle_type)):
            if adopt(state, int(running.sum()), vehicle, calls):
                break


def timed_calls(state: State, index: int) -> TimedCalls:
    """Return the pickups and drop-offs of a current route, at their earliest."""
    stops = state.current.stops[index, 1 : state.current.routes["size"][index] - 1]
    calls: TimedCalls = stops[stops["call"] % state.pairs < state.requests][["call", "earliest_min"]].tolist()
    return calls


def adopt(state: State, index: int, vehicle: int, calls: TimedCalls) -> bool:
    """Give a route this vehicle type and the fragments that lie outside its off-duty spans. Tell whether it worked."""
    spans = state.problem.idle_stops["call"][vehicle, 1 : 2 * state.problem.vehicles["spans"][vehicle] : 2].tolist()
    merged = _round_spans(state, calls, spans) if spans else [call for call, _ in calls]
    return (len(merged) > 2 * len(spans) or not calls) and state.set_route(index, vehicle, merged)


def _round_spans(state: State, calls: TimedCalls, spans: list[int]) -> list[int]:
    table, minutes, pairs = state.problem.calls, state.problem.legs["minutes"], state.pairs
    pieces = [(table["closes_min"][span], table["opens_min"][pairs + span], [span, pairs + span]) for span in spans]
    off_duty, first, aboard = [piece[:2] for piece in pieces], 0, 0
    for last, (call, end_min) in enumerate(calls):
        aboard += 1 if call < pairs else -1
        if aboard == 0:
            leaves_min = calls[first][1] - minutes[-1, table["place"][calls[first][0]]] + TOLERANCE
            returns_min = end_min + table["service_min"][call] + minutes[table["place"][call], -1] - TOLERANCE
            if all(returns_min <= start or end <= leaves_min for start, end in off_duty):
                pieces.append((calls[first][1] + EPSILON, end_min, [call for call, _ in calls[first : last + 1]]))
            first = last + 1
    return [call for _, _, piece in sorted(pieces, key=lambda piece: piece[0]) for call in piece]


def _is_whole(calls: list[int], state: State) -> bool:
    """Tell whether these calls pick up unassigned requests once each, and then drop them off."""
    position = {call: index for index, call in enumerate(calls)}
    pickups = [call for call in calls if call < state.pairs]
    return (
        0 < len(position) == len(calls) == 2 * len(pickups)
        and all(position[call] < position.get(call + state.pairs, -1) for call in pickups)
        and bool((state.current.route_of[pickups] < 0).all())
    )
