"""PyVRP's iterated local search on shipments. It has no ride limit, so windows are cut until they imply it."""

import json
import sys
import time

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

FLEET_SHARE = 0.7
"""The share of the time that goes to shrinking the fleet, where vehicles have a daily cost."""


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


class Recorder(pyvrp.IteratedLocalSearchCallbacks):
    """Keeps each feasible solution that is cheaper than all before it, over several runs."""

    def __init__(self) -> None:
        self.began, self.found = time.perf_counter(), []

    def on_best(self, best: pyvrp.Solution) -> None:
        cost = best.distance_cost() + best.fixed_vehicle_cost()
        if best.is_feasible() and (not self.found or cost < self.found[-1][1]):
            routes = [(route.vehicle_type(), [step for step in route if step.is_shipment()]) for route in best.routes()]
            orders = [(kind, [pyvrp.Activity(step.type, step.idx) for step in steps]) for kind, steps in routes]
            self.found.append((time.perf_counter() - self.began, cost, orders))

    def on_end(self, result: pyvrp.Result) -> None:
        self.on_best(result.best)


def solve(problem: dict) -> list:
    kinds = [kind for kind, vehicle in enumerate(problem["types"]) if vehicle["count"]]
    data, recorder, seed = build(problem, kinds), Recorder(), problem["seed"]
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=recorder))
    # Its search seldom empties a route by itself. The tool that it offers for that takes one type of vehicle only.
    if len(kinds) == 1 and data.vehicle_type(0).fixed_cost > 0:
        fleet = pyvrp.minimise_fleet(data, MaxRuntime(problem["seconds"] * FLEET_SHARE), seed, params)
        data = data.replace(vehicle_types=[fleet])
    start = None
    if recorder.found:
        start = pyvrp.Solution(data, [pyvrp.Route(data, order, kind) for kind, order in recorder.found[-1][2]])
    stop = MaxRuntime(max(0.0, problem["seconds"] - (time.perf_counter() - recorder.began)))
    pyvrp.solve(data, stop, seed=seed, collect_stats=False, params=params, initial_solution=start)

    def calls_of(order: list[pyvrp.Activity]) -> list[int]:
        return [step.idx + step.is_delivery() * len(problem["passengers"]) for step in order]

    return [(at_s, [(kinds[kind], calls_of(order)) for kind, order in orders]) for at_s, _, orders in recorder.found]


if __name__ == "__main__":
    print(json.dumps(solve(json.load(sys.stdin))))
