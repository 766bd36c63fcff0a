"""PyVRP's iterated local search on shipments. It has no ride limit, so windows are cut until they imply it."""

import json
import sys
import time

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime


def cut_windows(problem: dict, request: int) -> tuple[int, int]:
    """Return an earliest pickup and a latest drop-off one longest ride apart, keeping the times nearest the train."""
    dropoff = request + len(problem["passengers"])
    longest = problem["service"][request] + problem["max_ride"][request]
    earliest, latest = problem["earliest"][request], problem["latest"][dropoff]
    if problem["window_at_pickup"][request]:
        return earliest, min(latest, earliest + longest)
    return max(earliest, latest - longest), latest


def build(problem: dict, kinds: list[int]) -> pyvrp.ProblemData:
    requests, (opens, closes) = len(problem["passengers"]), problem["horizon"]
    shipments = []
    for pickup, passengers in enumerate(problem["passengers"]):
        dropoff, (earliest, latest) = pickup + requests, cut_windows(problem, pickup)
        shipment = pyvrp.Shipment(
            pickup_location=problem["place"][pickup],
            delivery_location=problem["place"][dropoff],
            pickup_tw_early=earliest,
            pickup_tw_late=problem["latest"][pickup],
            pickup_service_duration=problem["service"][pickup],
            delivery_tw_early=problem["earliest"][dropoff],
            delivery_tw_late=latest,
            delivery_service_duration=problem["service"][dropoff],
            amount=[passengers * 1000],  # On the scale of times and distances, as its penalties expect.
        )
        shipments.append(shipment)

    # Prices per unit of distance must be whole, and large ones would drown its penalties.
    types = [problem["types"][kind] for kind in kinds]
    unit = min(vehicle["cost_per_tick"] for vehicle in types)
    vehicle_types = [
        pyvrp.VehicleType(
            num_available=vehicle["count"],
            capacity=[vehicle["seats"] * 1000],
            fixed_cost=round(vehicle["daily_cost"] / unit),
            unit_distance_cost=round(vehicle["cost_per_tick"] / unit),
            tw_early=opens,
            tw_late=closes,
            shift_duration=vehicle["max_duration"],
            max_distance=vehicle["max_distance"],
        )
        for vehicle in types
    ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in problem["time"]],
        clients=[],
        depots=[pyvrp.Depot(problem["depot"])],
        vehicle_types=vehicle_types,
        distance_matrices=[np.array(problem["distance"])],
        duration_matrices=[np.array(problem["time"])],
        shipments=shipments,
    )


def solve(problem: dict) -> list:
    kinds = [kind for kind, vehicle in enumerate(problem["types"]) if vehicle["count"]]
    data, found = build(problem, kinds), []

    def calls_of(route: pyvrp.Route) -> list[int]:
        return [step.idx + step.is_delivery() * len(problem["passengers"]) for step in route if step.is_shipment()]

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):
        def on_best(self, best: pyvrp.Solution) -> None:
            if best.is_feasible():
                routes = [(kinds[route.vehicle_type()], calls_of(route)) for route in best.routes()]
                found.append((time.perf_counter() - began, routes))

    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Recorder()))
    began = time.perf_counter()
    pyvrp.solve(data, MaxRuntime(problem["seconds"]), seed=problem["seed"], collect_stats=False, params=params)
    return found


if __name__ == "__main__":
    print(json.dumps(solve(json.load(sys.stdin))))
