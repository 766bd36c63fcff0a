"""The loop round the kernels: starts, short batches of iterations, progress and Ctrl-C."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from drfs_geo.routing.batches import Budget
from drfs_geo.routing.jit import is_cached
from drfs_geo.routing.model import Call, Instance, Plan, Request, VehicleType, plan_from_routes
from drfs_geo.routing.paper.annealing import anneal, complete_start
from drfs_geo.routing.paper.arrays import Solution, new_scratch, new_solution, new_trial
from drfs_geo.routing.paper.problem import Parameters, build_day, eliminate_arcs, extract_routes, routes_to_load
from drfs_geo.routing.paper.solution import adopt_route, copy_solution
from drfs_geo.routing.rng import new_rng

BATCH_S = 0.05
STARTS_SHARE = 0.1
"""Under a time limit, the greedy starts end early once they have taken this share of it."""
PUBLISHED = Parameters()


def prepare(announce: Callable[[str], None] | None = None) -> None:
    """Compile the kernels, or load them from the cache."""
    if announce is not None and not is_cached(anneal):
        announce("Compiling the paper's solver. This takes up to a minute, once.")
    legs, request = np.ones((1, 1)), Request("r", 1, Call(0, 0.0, 9.0), Call(0, 0.0, 9.0), 9.0)
    instance = Instance("warm-up", legs, legs, 0, (0.0, 9.0), (request,), (VehicleType("bus", 1, 1.0, 1.0, 0.0),))
    search, budget = Search(instance, seed=0, parameters=replace(PUBLISHED, starts=1)), Budget(None, 1)
    search.run(budget, None)
    search.run(budget, search.best_plan())


def solve_paper(
    instance: Instance,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Plan | None = None,
    on_progress: Callable[[float], None] | None = None,
    parameters: Parameters = PUBLISHED,
) -> Plan:
    """Run Algorithm 2 on an instance with at least one request, and return its best plan, also after Ctrl-C.

    Without a budget it runs the published number of iterations. With `seconds` it does not stop on stagnation, so
    that it uses all its time.
    """
    if seconds is not None:
        parameters = replace(parameters, max_stagnant=sys.maxsize)
    elif iterations is None:
        iterations = parameters.iterations
    budget, interrupted = Budget(seconds, iterations, on_progress), False
    search = Search(instance, seed=seed, parameters=parameters)
    try:
        search.run(budget, start, math.inf if seconds is None else STARTS_SHARE * seconds)
    except KeyboardInterrupt:
        interrupted = True
    run = {"seconds": round(budget.elapsed_s, 3), "iterations": budget.iterations_done, "interrupted": interrupted}
    return replace(search.best_plan(), run=run)


class Search:
    """The arrays of one run. `current`, `candidate` and `best` are the paper's s, s' and s_best."""

    def __init__(self, instance: Instance, *, seed: int, parameters: Parameters = PUBLISHED) -> None:
        self.instance, self.parameters = instance, parameters
        self.day = build_day(instance, parameters)
        self.trial = new_trial(self.day, new_rng(seed))
        self.scratch = new_scratch(self.day, parameters.tabu_length)
        self.current, self.candidate, self.best = (new_solution(self.day) for _ in range(3))

    def run(self, budget: Budget, start: Plan | None, starts_s: float = math.inf) -> None:
        eliminate_arcs(self.day, self.trial)
        self._find_start(budget, start, starts_s)
        copy_solution(self.best, self.current)
        copy_solution(self.best, self.candidate)
        state, batch = self.trial.state, 1
        state["threshold"] = self.day.rules["max_threshold"]
        while budget.share < 1 and state["stagnant"] < self.parameters.max_stagnant:
            began_s, done = time.perf_counter(), int(state["iteration"])
            anneal(self.day, self.current, self.candidate, self.best, self.trial, self.scratch, budget.grant(batch))
            # The size of a batch has no effect on the search, so it may follow the clock.
            batch = max(1, int(batch * min(2.0, BATCH_S / (time.perf_counter() - began_s + 1e-9))))
            budget.spend(int(state["iteration"]) - done)

    def load(self, plan: Plan, solution: Solution) -> None:
        """Give an empty solution those routes of a plan that can run here, with their times and charges made anew."""
        for vehicle, calls in routes_to_load(self.instance, plan):
            self.trial.stops["call"][1 : len(calls) + 1] = calls
            self.trial.route["vehicle"], self.trial.route["size"] = vehicle, len(calls)
            adopt_route(self.day, solution, self.trial)

    def best_plan(self) -> Plan:
        return plan_from_routes(self.instance, extract_routes(self.instance, self.best))

    def _find_start(self, budget: Budget, start: Plan | None, starts_s: float) -> None:
        empty = new_solution(self.day)
        for number in range(self.parameters.starts):
            copy_solution(empty, self.candidate)
            if number == 0 and start is not None:
                self.load(start, self.candidate)
            complete_start(self.day, self.candidate, self.best, self.trial, self.scratch)
            budget.spend(0)
            if budget.elapsed_s >= starts_s:
                break
