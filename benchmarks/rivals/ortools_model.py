"""OR-Tools' routing solver: pickups and deliveries with true ride limits, under guided local search."""

import json
import sys
import time

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

MONEY = 100_000
"""Whole units to one of the instance's money."""


def build(problem: dict, kinds: list[int]) -> tuple[pywrapcp.RoutingIndexManager, pywrapcp.RoutingModel]:
    """Node i is call i and the depot comes last. Legs are matrices, which spares the search a Python call for each."""
    fleet, passengers = [problem["types"][kind] for kind in kinds], problem["passengers"]
    requests, (opens, closes) = len(passengers), problem["horizon"]
    legs = np.ix_(*[[*problem["place"], problem["depot"]]] * 2)
    distance = np.array(problem["distance"])[legs]
    duration = np.array(problem["time"])[legs] + np.array([*problem["service"], 0])[:, None]
    manager = pywrapcp.RoutingIndexManager(2 * requests + 1, len(fleet), 2 * requests)
    routing = pywrapcp.RoutingModel(manager)

    routing.AddDimension(routing.RegisterTransitMatrix(duration.tolist()), closes - opens, closes, False, "time")
    loads = routing.RegisterUnaryTransitVector([*passengers, *(-party for party in passengers), 0])
    routing.AddDimensionWithVehicleCapacity(loads, 0, [vehicle["seats"] for vehicle in fleet], True, "seats")
    ranges = [vehicle["max_distance"] for vehicle in fleet]
    if min(ranges) < distance.max() * 2 * requests:
        routing.AddDimensionWithVehicleCapacity(routing.RegisterTransitMatrix(distance.tolist()), 0, ranges, True, "km")
    clock = routing.GetDimensionOrDie("time")

    costs = [np.rint(distance * vehicle["cost_per_tick"] * MONEY).astype(int) for vehicle in problem["types"]]
    evaluators = [routing.RegisterTransitMatrix(cost.tolist()) for cost in costs]
    for number, vehicle in enumerate(fleet):
        routing.SetArcCostEvaluatorOfVehicle(evaluators[kinds[number]], number)
        routing.SetFixedCostOfVehicle(round(vehicle["daily_cost"] * MONEY), number)
        clock.CumulVar(routing.Start(number)).SetMin(opens)
        if vehicle["max_duration"] < closes - opens:
            clock.SetSpanUpperBoundForVehicle(vehicle["max_duration"], number)

    # A request may be dropped at a high price, so that a tight fleet still gets a first solution to improve.
    dropped = 10 * round(max(vehicle["daily_cost"] for vehicle in fleet) * MONEY + 3 * np.max(costs))
    for request in range(requests):
        pickup, dropoff = (manager.NodeToIndex(call) for call in (request, requests + request))
        for call, index in ((request, pickup), (requests + request, dropoff)):
            clock.CumulVar(index).SetRange(problem["earliest"][call], problem["latest"][call])
            routing.AddDisjunction([index], dropped)
        routing.AddPickupAndDelivery(pickup, dropoff)
        longest = problem["service"][request] + problem["max_ride"][request]
        routing.solver().Add(routing.VehicleVar(pickup) == routing.VehicleVar(dropoff))
        routing.solver().Add(clock.CumulVar(pickup) <= clock.CumulVar(dropoff))
        # Its filters know this limit, so it searches faster than with a plain constraint on the two times.
        clock.SetPickupToDeliveryLimitFunctionForPair(lambda *_, longest=longest: longest, request)
    return manager, routing


def solve(problem: dict) -> list:
    kinds = [kind for kind, vehicle in enumerate(problem["types"]) for _ in range(vehicle["count"])]
    manager, routing = build(problem, kinds)
    found, costs = [], []

    def calls_of(vehicle: int) -> list[int]:
        calls, index = [], routing.NextVar(routing.Start(vehicle)).Value()
        while not routing.IsEnd(index):
            calls.append(manager.IndexToNode(index))
            index = routing.NextVar(index).Value()
        return calls

    def note_solution() -> None:
        if not costs or routing.CostVar().Min() < costs[-1]:
            costs.append(routing.CostVar().Min())
            found.append((time.perf_counter() - began, [(kind, calls_of(number)) for number, kind in enumerate(kinds)]))

    routing.AddAtSolutionCallback(note_solution)
    routing.solver().ReSeed(problem["seed"])
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * problem["seconds"]))
    began = time.perf_counter()
    routing.SolveWithParameters(settings)
    return found


if __name__ == "__main__":
    print(json.dumps(solve(json.load(sys.stdin))))
