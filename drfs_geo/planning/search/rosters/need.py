"""The need for buses, request by request: when a bus must be out for each, and how many others are busy then.

Every request is nearly fixed in time. Routing a day with ever fewer buses, all on duty all day, therefore gives each
request a rank: the fewest buses with which it was still served. A roster is expected to serve a request if at least so
many of its spells span the request's tour from the depot and back.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import DayResult, Evaluator
from drfs_geo.planning.evaluation.instances import round_trips_km, tours_min
from drfs_geo.planning.purchase.roster import Shifts
from drfs_geo.routing.model import Instance, Plan, Taxi, VehicleType
from drfs_geo.routing.numeric import Floats, Ints

NEVER = 10_000
"""The rank of a request that no number of these buses takes."""


@dataclass(frozen=True, eq=False)
class Need:
    """The requests of some days, one day after another. Those that nothing could serve have rank 0.

    Attributes
    ----------
    day, leaves_min, returns_min, rank, fare
        By request: its day's position, its tour, its rank, and what a taxi costs more than a bus.
    positions, weights, taxis
        By day: where its requests stand by their ids, its probability, and the most requests that may go by taxi.
    """

    day: Ints
    leaves_min: Floats
    returns_min: Floats
    rank: Ints
    fare: Floats
    positions: tuple[dict[str, int], ...]
    weights: Floats
    taxis: Ints

    def spanning(self, shifts: Shifts) -> Ints:
        """Return, by request, how many of some shifts' spells span its tour."""
        count = np.zeros(len(self.rank), np.int64)
        for shift in shifts:
            for start_min, end_min in shift:
                count += (start_min <= self.leaves_min) & (self.returns_min <= end_min)
        return count

    def outlook(self, shifts: Shifts) -> tuple[Floats, Floats]:
        """Return the requests that some shifts leave unserved on each day, and what they add in fares.

        A day that comes close to its limit on taxis counts in part, since the need is only a model.
        """
        is_left = self.spanning(shifts) < self.rank
        left = np.bincount(self.day, is_left, len(self.weights))
        softness = 0.1 + 0.05 * self.taxis
        unserved = softness * np.logaddexp(0, (left - self.taxis - 0.5) / softness)
        return unserved, np.bincount(self.day, is_left * self.fare, len(self.weights)).astype(float)

    def corrected(self, shifts: Shifts, results: Mapping[int, DayResult]) -> Self:
        """Return the need with its ranks changed to agree with how some shifts really served some days."""
        spanning, rank = self.spanning(shifts), self.rank.copy()
        for day, result in results.items():
            has_failed = result.avoidable_service.unserved > 0
            for name, position in self.positions[day].items() if day < len(self.positions) else ():
                if name not in result.off_bus:
                    rank[position] = min(rank[position], spanning[position])
                elif has_failed and rank[position]:  # On other days a taxi may merely have been cheaper.
                    rank[position] = max(rank[position], spanning[position] + 1)
        return replace(self, rank=rank)


def measure_need(evaluator: Evaluator, days: Sequence[Day], seats: int, cost_per_request: float) -> Need:
    """Route some days with buses of one size, which spend about `cost_per_request` on driving."""
    context = evaluator.context
    bus = VehicleType("bus", seats, 0.0, 1.0, 0.0, max_duration_min=context.study.service.max_route_min)
    # A route may last round the clock here, since the cover sees to it that no bus is needed twice at once.
    instances = [replace(context.instance(day, [bus]), vehicle_types=(bus,)) for day in days]
    ranks = _ranks(context, instances)
    positions, first = [], 0
    for day, instance, of_day in zip(days, instances, ranks, strict=True):
        of_day.update(dict.fromkeys(evaluator.hopeless_on(day, with_electric=False), 0))
        positions.append({request.id: first + number for number, request in enumerate(instance.requests)})
        first += len(instance.requests)
    leaves_min, returns_min = np.concatenate([tours_min(instance) for instance in instances], axis=1)
    fares = [request.taxi.cost if request.taxi else 0.0 for instance in instances for request in instance.requests]
    weights = np.array([day.probability for day in days])
    return Need(
        day=np.repeat(np.arange(len(days)), list(map(len, positions))),
        leaves_min=leaves_min + 1e-6,
        returns_min=np.maximum(returns_min, leaves_min + 1) - 1e-6,
        rank=np.array([of_day[name] for of_day, names in zip(ranks, positions, strict=True) for name in names]),
        fare=np.maximum(0.0, np.array(fares) - cost_per_request),
        positions=tuple(positions),
        weights=weights / weights.sum(),
        taxis=np.array([instance.max_taxi_requests or 0 for instance in instances]),
    )


def _ranks(context: PlanningContext, instances: Sequence[Instance]) -> list[dict[str, int]]:
    """Serve each day with as few buses as can, then take buses away and note whom the others can no longer serve."""
    problems = dict(enumerate(map(_for_fewest_buses, instances)))
    plans = _route(context, problems, {})
    ranks = [dict.fromkeys(instance.request_by_id, 1) for instance in instances]
    for day, plan in plans.items():
        ranks[day].update(dict.fromkeys(_left_over(plan), NEVER))
    most = {day: len(plan.routes) for day, plan in plans.items()}
    while plans := {day: plan for day, plan in plans.items() if len(plan.routes) > 1}:
        # The top ranks matter most, so the steps grow on the way down.
        kept = {day: max(1, len(plan.routes) - 1 - (most[day] - len(plan.routes)) // 5) for day, plan in plans.items()}
        problems = {day: _with_buses(problems[day], plan, kept[day]) for day, plan in plans.items()}
        starts = {day: _busiest_routes(plan, kept[day]) for day, plan in plans.items()}
        for day, plan in _route(context, problems, starts).items():
            taken_away = len(plans[day].routes) - kept[day]
            for number, name in enumerate(_left_over(plan)):
                ranks[day][name] = kept[day] + 1 + number % taken_away
            plans[day] = plan
    return ranks


def _route(context: PlanningContext, problems: Mapping[int, Instance], starts: Mapping[int, Plan]) -> dict[int, Plan]:
    effort = context.effort.short / (2 if starts else 1)
    tasks = (context.task(problem, starts.get(day), effort) for day, problem in problems.items())
    return dict(zip(problems, context.runner.run(tasks), strict=True))


def _for_fewest_buses(instance: Instance) -> Instance:
    """Price a day so that serving comes first, then few buses, and km last. Taxis keep the order of their fares."""
    trip_km = 1 + float(round_trips_km(instance).max())
    bus = replace(instance.vehicle_types[0], daily_cost=2 * trip_km)
    fares = [request.taxi.cost for request in instance.requests if request.taxi]
    if not fares:
        return replace(instance, vehicle_types=(bus,))
    mean_fare = sum(fares) / len(fares) or 1.0
    requests = tuple(
        replace(request, taxi=Taxi(3 * trip_km * (1 + fare / mean_fare), 0.0))
        for request, fare in zip(instance.requests, fares, strict=True)
    )
    return replace(instance, vehicle_types=(bus,), requests=requests, max_taxi_requests=None)


def _with_buses(instance: Instance, plan: Plan, buses: int) -> Instance:
    """Return the requests that a plan serves by bus, for so many buses."""
    left_over = set(_left_over(plan))
    requests = tuple(request for request in instance.requests if request.id not in left_over)
    bus = replace(instance.vehicle_types[0], count=buses, daily_cost=0.0)
    return replace(instance, requests=requests if left_over else instance.requests, vehicle_types=(bus,))


def _busiest_routes(plan: Plan, buses: int) -> Plan:
    routes = sorted(plan.routes, key=lambda route: -len(route.visits))[:buses]
    return replace(plan, routes=tuple(routes), by_taxi=(), unserved=())


def _left_over(plan: Plan) -> tuple[str, ...]:
    return (*plan.by_taxi, *plan.unserved)
