"""The entry point to the routing solvers: runs the chosen method on an instance, and checks the plan."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, get_args

from drfs_geo.errors import BrokenPlanError, InputError
from drfs_geo.routing.anneal import search
from drfs_geo.routing.batches import Budget
from drfs_geo.routing.checker import TOLERANCE, check
from drfs_geo.routing.incumbent import priced_plan
from drfs_geo.routing.model import Instance, Plan, or_infinity
from drfs_geo.routing.published import refuse_later_rules
from drfs_geo.routing.taxis import limits_left, with_taxis
from drfs_geo.routing.totals import plan_from_routes
from drfs_geo.routing.unserved import explain_unserved, impossible_by_bus

Method = Literal["anneal", "exact", "milp"]
Preset = Literal["default", "paper"]
Announce = Callable[[str], None]
OnProgress = Callable[[float], None]

DEFAULT_SECONDS = {"anneal": 10.0, "exact": 60.0, "milp": 60.0}
COMPILING = "Compiling the solver. This takes up to a minute, once."

_START_SHARE = 0.1  # of an exact method's seconds, for the annealing that starts it
_START_SHARE_WITH_BATTERIES = 0.3  # there the exact methods mostly improve the bound, not the plan
_START_ITERATIONS_PER_REQUEST = 1000
_MEND_ITERATIONS_PER_REQUEST = 150  # to add charging to the routes of a relaxation

_compiling = threading.Lock()


def prepare(announce: Announce | None = None, *, method: Method = "anneal", preset: Preset = "default") -> None:
    """Compile or load the kernels of a method, so that compiling does not count against a time limit."""
    with _compiling:
        modules = [search]
        if method == "exact":
            from drfs_geo.routing import exact

            modules.append(exact)
        if announce is not None and not all(module.is_prepared() for module in modules):
            announce(COMPILING)
        for module in modules:
            module.prepare()
        if preset == "paper":
            from drfs_geo.routing import paper

            paper.prepare(announce)


def solve(
    instance: Instance,
    *,
    method: Method = "anneal",
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Plan | None = None,
    preset: Preset = "default",
    on_progress: OnProgress | None = None,
    announce: Announce | None = None,
) -> Plan:
    """Route one day, on one core.

    Parameters
    ----------
    instance
        The day to route.
    method
        "anneal" is the heuristic search. "exact" and "milp" start from its plan, and add a `lower_bound`, which may
        prove the plan optimal. "milp" is the paper's model, and suits only very small instances.
    seconds
        The time limit, without any compiling. The default is 10 for "anneal", or no limit if `iterations` is given,
        and 60 for the other methods.
    iterations
        The most iterations of the annealing. With `seconds` too, it ends at whichever comes first. Annealing on
        `iterations` alone gives the same plan on every run.
    seed
        The seed of the random choices: any whole number.
    start
        A plan to begin from, even one made for other vehicles, chargers or another CO2 cap. If it is valid here,
        the result is no worse.
    preset
        Which annealing runs: "default" is ruin and recreate, and "paper" is the algorithm as published.
    on_progress
        A function that is called now and then with the share of the search that is done, from 0 to 1.
    announce
        A function that is called with a message if the solver must first be compiled, such as `print`.

    Returns
    -------
    Plan
        It has passed the checker. If no full plan was found, it serves as many requests as the search could, and
        `unserved_reasons` explains the others. After Ctrl-C it is the best so far, and `run["interrupted"]` is
        true.

    Raises
    ------
    InputError
        If the method or preset is unknown, a limit is negative or not finite, or the instance uses a rule that
        "milp" or "paper" lacks.
    """
    _check_options(method, preset, seconds, iterations)
    refuse_later_rules(instance, method=method, preset=preset)
    if seconds is None and (iterations is None or method != "anneal"):
        seconds = DEFAULT_SECONDS[method]
    prepare(announce, method=method, preset=preset)
    if method == "anneal" or seconds is None:
        plan = _anneal(instance, seconds, iterations, seed, start, preset, on_progress)
    else:
        has_batteries = any(vehicle.battery for vehicle in instance.vehicle_types)
        share = _START_SHARE_WITH_BATTERIES if has_batteries else _START_SHARE
        if iterations is None:
            iterations = _START_ITERATIONS_PER_REQUEST * len(instance.requests) * (3 if has_batteries else 1)
        plan = _anneal(instance, share * seconds, iterations, seed, start, preset, _stretch(on_progress, 0.0, share))
        if not plan.run["interrupted"]:
            plan = _prove(instance, method, seconds, seed, plan, _stretch(on_progress, share, 1.0))
    run = {**plan.run, "method": method, "preset": preset, "seed": seed}
    plan = replace(plan, unserved_reasons=explain_unserved(instance, plan), run=run)
    verdict = check(instance, plan)
    if not verdict.ok:
        raise BrokenPlanError(
            f"The plan for {instance.name!r} failed its check and is withheld: {'; '.join(verdict.faults[:3])}. "
            f"This is a fault in drfs-geo: please report it with the instance and seed {seed}."
        )
    return plan


def _check_options(method: str, preset: str, seconds: float | None, iterations: int | None) -> None:
    for name, value, known in (("method", method, get_args(Method)), ("preset", preset, get_args(Preset))):
        if value not in known:
            raise InputError(f"There is no {name} {value!r}. Choose one of {', '.join(known)}.")
    for name, limit in (("seconds", seconds), ("iterations", iterations)):
        if limit is not None and not 0 <= limit < math.inf:
            raise InputError(f"{name} is {limit}. Give a finite number, zero or more.")


def _anneal(
    instance: Instance,
    seconds: float | None,
    iterations: int | None,
    seed: int,
    start: Plan | None,
    preset: Preset,
    on_progress: OnProgress | None,
) -> Plan:
    impossible = impossible_by_bus(instance)
    servable, taxis_only = instance, with_taxis(instance, plan_from_routes(instance, ()), impossible)
    if impossible:
        requests = tuple(request for request in instance.requests if request.id not in impossible)
        servable = replace(limits_left(instance, taxis_only), requests=requests)
    if not servable.requests:
        return replace(taxis_only, run={"seconds": 0.0, "iterations": 0, "interrupted": False})
    if preset == "paper":
        from drfs_geo.routing.paper import solve_paper

        found = solve_paper(
            servable, seconds=seconds, iterations=iterations, seed=seed, start=start, on_progress=on_progress
        )
    else:
        found = _run_annealer(servable, seconds, iterations, seed, start, on_progress)
    if impossible:
        found = replace(plan_from_routes(instance, found.routes, (*taxis_only.by_taxi, *found.by_taxi)), run=found.run)
    best = with_taxis(instance, found, found.unserved)
    if start is not None and (given := priced_plan(instance, start.routes, start.by_taxi)):
        given = with_taxis(instance, given, given.unserved)
        is_better = (len(given.unserved), given.cost) < (len(best.unserved), best.cost)
        # A start that is far past the cap is common, and a full check takes longer.
        if is_better and given.co2_kg <= or_infinity(instance.co2_cap_kg) + TOLERANCE and check(instance, given).ok:
            best = given
    return replace(best, run={"interrupted": False, **found.run})


def _run_annealer(
    instance: Instance,
    seconds: float | None,
    iterations: int | None,
    seed: int,
    start: Plan | None,
    on_progress: OnProgress | None,
) -> Plan:
    annealer = search.Annealer(instance, seed=seed)
    budget, interrupted = Budget(seconds, iterations, on_progress), False
    try:
        annealer.run(budget, start)
    except KeyboardInterrupt:
        interrupted = True
    return replace(annealer.best_plan(), run=budget.describe_run(interrupted=interrupted))


def _prove(
    instance: Instance, method: Method, seconds: float, seed: int, start: Plan, on_progress: OnProgress | None
) -> Plan:
    """Run an exact method from the annealed plan, for what the annealing has left of `seconds`."""
    start_s = start.run["seconds"]
    left_s = max(0.0, seconds - start_s)
    if method == "exact":
        from drfs_geo.routing.exact import solve_exact

        def mend(routes: Plan, mend_s: float) -> Plan:
            iterations = _MEND_ITERATIONS_PER_REQUEST * len(instance.requests)
            return _anneal(instance, mend_s, iterations, seed, routes, "default", None)

        plan = solve_exact(instance, seconds=left_s, start=start, seed=seed, on_progress=on_progress, mend=mend)
    else:
        from drfs_geo.routing.milp import solve_milp

        plan = solve_milp(instance, seconds=left_s, start=start, seed=seed, on_progress=on_progress)
    return replace(plan, run={**start.run, **plan.run, "seconds": round(start_s + plan.run.get("seconds", 0.0), 3)})


def _stretch(on_progress: OnProgress | None, first: float, last: float) -> OnProgress | None:
    """Report one phase's progress as a part of the whole."""
    return on_progress and (lambda share: on_progress(first + (last - first) * share))
