"""Holds the arrays of one search, and offers the operations that Python runs on them between two batches."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels import arrays, moves, start
from drfs_geo.routing.anneal.kernels.arrays import UNASSIGNED, Problem, Solution, Work
from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.numeric import new_record
from drfs_geo.routing.rng import new_rng

MAX_REQUESTS_PER_ROUTE = 500
"""Rows of stops have a fixed width. This is a request every three minutes round the clock for one vehicle."""

_MAX_BOOKINGS_PER_PLUG = 1000

Rank = tuple[int, float]
"""What makes a plan better: fewer unassigned requests, and then a lower cost."""


class State:
    """Three solutions (being edited, last accepted, best) and the scratch space of the kernels."""

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        self.problem = problem
        self.requests = int(problem.rules["requests"])
        self.pairs = int(problem.rules["pairs"])
        self.most_vehicles = problem.vehicles["limit"].copy()
        slots = max(1, min(self.requests, int(self.most_vehicles.sum())))
        width = 2 * min(self.requests, MAX_REQUESTS_PER_ROUTE) + problem.idle_stops.shape[1]
        self.current, self.accepted, self.best = (_empty_solution(problem, slots, width) for _ in range(3))
        self.work = _work(problem, parameters, seed, slots, width)
        self.prices = self.work.prices

    @property
    def best_rank(self) -> Rank:
        return int(self.best.totals["unassigned"]), float(self.best.totals["cost"])

    def set_window(self, first: int, count: int) -> None:
        """Let moves start from only so many requests, counted in order of time. They may wrap round the day's end."""
        self.work.move["window_start"], self.work.move["window"] = first % self.requests, count

    def set_threshold(self, level: float, decay: float = 1.0) -> None:
        """Set the mean threshold, and what each iteration multiplies it by."""
        self.prices["level"], self.prices["level_decay"] = level, decay

    def advance(self, iterations: int) -> int:
        """Run a batch of the annealing, and return its number of iterations."""
        moves.advance(self.problem, self.current, self.accepted, self.best, self.work, iterations)
        return iterations

    def set_route(self, index: int, vehicle: int, calls: Sequence[int]) -> bool:
        """Give a route this vehicle type and these calls, spans included, if its seats and times allow."""
        if len(calls) + 2 > len(self.work.segment):
            return False
        row = np.array(calls, np.int64)
        return start.set_route(self.problem, self.current, self.accepted, self.best, self.work, index, vehicle, row)

    def add_unassigned(self) -> None:
        """Add unassigned requests in order of time, as far as every limit allows. The search is left strict."""
        unassigned = np.flatnonzero(self.current.route_of == UNASSIGNED)
        order = np.argsort(self.problem.calls["opens_min"][unassigned], kind="stable")
        self.prices["strict"] = True
        start.add_requests(self.problem, self.current, self.accepted, self.best, self.work, unassigned[order])

    def return_to_best(self) -> None:
        """Go on from the best solution."""
        start.return_to_best(self.current, self.accepted, self.best, self.work)

    def used_routes(self, solution: Solution) -> NDArray[np.intp]:
        """Return the indices of the routes that serve a request."""
        return np.flatnonzero(solution.routes["requests"] > 0)

    def fleet(self, solution: Solution) -> NDArray[np.int64]:
        """Return the number of vehicles that run, by type."""
        types = solution.routes["vehicle"][solution.routes["requests"] > 0]
        return np.bincount(types, minlength=len(self.most_vehicles)).astype(np.int64)

    def calls_of(self, solution: Solution, index: int) -> list[int]:
        """Return a route's calls, without the depots."""
        calls: list[int] = solution.stops[index]["call"][1 : solution.routes["size"][index] - 1].tolist()
        return calls


def _empty_solution(problem: Problem, slots: int, width: int) -> Solution:
    requests = int(problem.rules["requests"])
    return Solution(
        stops=np.zeros((slots, width), arrays.STOP),
        routes=np.zeros(slots, arrays.ROUTE),
        route_of=np.full(requests, UNASSIGNED, np.int64),
        bookings=np.zeros((len(problem.plugs), min(2 * requests, _MAX_BOOKINGS_PER_PLUG)), arrays.BOOKING),
        booked=np.zeros(len(problem.plugs), np.int64),
        totals=new_record(arrays.TOTALS, slots=1, unassigned=requests),
    )


def _work(problem: Problem, parameters: Parameters, seed: int, slots: int, width: int) -> Work:
    requests, tuned = int(problem.rules["requests"]), arrays.TUNING.names or ()
    return Work(
        rng=new_rng(seed),
        tuning=new_record(arrays.TUNING, **{name: value for name, value in vars(parameters).items() if name in tuned}),
        prices=new_record(arrays.PRICES, co2_stiffness=1.0),
        move=new_record(arrays.MOVE, window=requests),
        spot=new_record(arrays.SPOT),
        offer=new_record(arrays.OFFER),
        touched=np.zeros(slots, np.int64),
        unsaved=np.zeros(slots, np.bool_),
        barred=np.zeros(slots + len(problem.vehicles), np.bool_),
        cursor=np.zeros(slots, np.int64),
        candidates=np.zeros(slots + 1, np.int64),
        running=np.zeros(len(problem.vehicles), np.int64),
        pool=np.zeros(requests, np.int64),
        unassigned=np.arange(requests, dtype=np.int64),
        by_taxi=np.zeros(requests, np.int64),
        surcharge=np.zeros(requests),
        position=np.zeros(problem.rules["pairs"], np.int64),
        numbers=np.zeros(max(width, requests)),
        segment=np.zeros(width, arrays.STOP),
        gaps=np.zeros(width, arrays.GAP),
    )
