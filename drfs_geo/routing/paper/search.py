"""Runs the paper's algorithm from Python: its greedy starts, and then its iterations within a budget."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from drfs_geo.routing.batches import Budget
from drfs_geo.routing.jit import is_cached
from drfs_geo.routing.model import Instance, Plan, warm_up_instance
from drfs_geo.routing.paper.annealing import anneal, complete_start
from drfs_geo.routing.paper.arrays import Solution, new_scratch, new_solution, new_trial
from drfs_geo.routing.paper.problem import Parameters, eliminate_arcs, extract_routes, flatten, routes_to_load
from drfs_geo.routing.paper.solution import adopt_route, copy_solution
from drfs_geo.routing.published import refuse_later_rules
from drfs_geo.routing.rng import new_rng
from drfs_geo.routing.totals import plan_from_routes

STARTS_SHARE = 0.1
"""Under a time limit, the greedy starts end early once they have taken this share of it."""
PUBLISHED = Parameters()


def prepare(announce: Callable[[str], None] | None = None) -> None:
    """Compile the kernels, or load them from the cache."""
    if announce is not None and not is_cached(anneal):
        announce("Compiling the paper's solver. This takes up to a minute, once.")
    search, budget = Search(warm_up_instance(), seed=0, parameters=replace(PUBLISHED, starts=1)), Budget(None, 1)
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
    refuse_later_rules(instance, preset="paper")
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
    return replace(search.best_plan(), run=budget.describe_run(interrupted=interrupted))


class Search:
    """The arrays of one run. `current`, `candidate` and `best` are the paper's s, s' and s_best."""

    def __init__(self, instance: Instance, *, seed: int, parameters: Parameters = PUBLISHED) -> None:
        self.instance, self.parameters = instance, parameters
        self.problem = flatten(instance, parameters)
        self.trial = new_trial(self.problem, new_rng(seed))
        self.scratch = new_scratch(self.problem, parameters.tabu_length)
        self.current, self.candidate, self.best = (new_solution(self.problem) for _ in range(3))

    def run(self, budget: Budget, start: Plan | None, starts_s: float = math.inf) -> None:
        eliminate_arcs(self.problem, self.trial)
        self._find_start(budget, start, starts_s)
        copy_solution(self.best, self.current)
        copy_solution(self.best, self.candidate)
        self.trial.state["threshold"] = self.problem.rules["max_threshold"]
        budget.run_in_batches(self._advance)

    def load(self, plan: Plan, solution: Solution) -> None:
        """Give an empty solution those routes of a plan that can run here, with their times and charges made anew."""
        for vehicle, calls in routes_to_load(self.instance, plan):
            self.trial.stops["call"][1 : len(calls) + 1] = calls
            self.trial.route["vehicle"], self.trial.route["size"] = vehicle, len(calls)
            adopt_route(self.problem, solution, self.trial)

    def best_plan(self) -> Plan:
        return plan_from_routes(self.instance, extract_routes(self.instance, self.best))

    def _advance(self, iterations: int) -> int:
        """Run a batch and return how many iterations it had, which is fewer once the search stagnates."""
        before = int(self.trial.state["iteration"])
        anneal(self.problem, self.current, self.candidate, self.best, self.trial, self.scratch, iterations)
        return int(self.trial.state["iteration"]) - before

    def _find_start(self, budget: Budget, start: Plan | None, starts_s: float) -> None:
        empty = new_solution(self.problem)
        for number in range(self.parameters.starts):
            copy_solution(empty, self.candidate)
            if number == 0 and start is not None:
                self.load(start, self.candidate)
            complete_start(self.problem, self.candidate, self.best, self.trial, self.scratch)
            budget.spend(0)
            if budget.elapsed_s >= starts_s:
                break
