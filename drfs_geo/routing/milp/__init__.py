"""The paper's mixed-integer model, which solves tiny instances and can be exported for other solvers.

The model allows a fixed number of visits to each plug, and a plan with more might be cheaper. Where vehicles can
charge, its bound is therefore only `run["model_bound"]`, and `lower_bound` comes from a relaxed copy of the model.
"""

import math
import shutil
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import highspy

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.files import atomic_path
from drfs_geo.routing.incumbent import incumbent
from drfs_geo.routing.milp.equations import Model
from drfs_geo.routing.milp.graph import Graph
from drfs_geo.routing.milp.solution import read_plan
from drfs_geo.routing.model import PROOF_TOLERANCE, ChargeVisit, Instance, Plan, or_infinity, usable_types
from drfs_geo.routing.proving.budget import ProofBudget
from drfs_geo.routing.proving.highs import load, minimise
from drfs_geo.routing.proving.lower_bound import cutoff_below, with_lower_bound
from drfs_geo.routing.published import refuse_later_rules

__all__ = ["solve_milp", "write_mps"]

MAX_ARCS = 400_000
MAX_REQUESTS = 1000
ARCS_BUILT_PER_SECOND = 100_000
RELAXED_SHARE = 0.4
"""Of the time, where two models are needed."""


def solve_milp(
    instance: Instance,
    *,
    seconds: float,
    start: Plan | None,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> Plan:
    """Return the best plan and lower bound after `seconds`, a proof of optimality, or Ctrl-C."""
    refuse_later_rules(instance, method="milp")
    budget = ProofBudget(seconds=seconds, on_progress=on_progress)
    run = _Run(instance, budget, incumbent(instance, start.routes if start else ()), seed)
    was_interrupted = False
    try:
        run.solve()
    except KeyboardInterrupt:
        was_interrupted = True
    except _TooLargeError as error:
        if run.bound == -math.inf:
            warnings.warn(f"{error} Use the method 'exact' for a bound.", DataWarning, stacklevel=2)
    plan = with_lower_bound(instance, run.best or start, run.bound, run.budget, was_interrupted=was_interrupted)
    return replace(plan, run={**plan.run, **run.notes})


def write_mps(instance: Instance, path: Path | str, *, visits_per_plug: int | None = None) -> None:
    """Write the model for another solver. By default the plugs together allow one visit for every two requests."""
    refuse_later_rules(instance, method="milp")
    if not instance.requests or not usable_types(instance):
        raise InputError(f"{instance.name} has no requests or no vehicles, so there is no model to write.")
    if visits_per_plug is None:
        visits_per_plug = max(2, len(instance.requests) // (2 * max(1, len(instance.chargers))))
    builder = _build(instance, visits_per_plug, math.inf, MAX_ARCS).builder
    highs = load(builder.program(), {})
    named = highs.getLp()
    named.col_names_, named.row_names_ = builder.column_names(), builder.row_names()
    highs.passModel(named)
    # HiGHS picks the format by the suffix, which the user's path need not have.
    with tempfile.TemporaryDirectory() as folder, atomic_path(Path(path)) as scratch:
        written = Path(folder) / "model.mps"
        if highs.writeModel(str(written)) == highspy.HighsStatus.kError:
            raise OSError(f"Could not write {written}.")
        shutil.copyfile(written, scratch)


class _TooLargeError(InputError):
    pass


def _build(instance: Instance, visits_per_plug: int | None, cutoff: float, max_arcs: float) -> Model:
    """Build the model, with as many vehicles of each type as a plan that is cheaper than `cutoff` could use."""
    requests = len(instance.requests)
    too_large = _TooLargeError(f"The MILP of {instance.name}, with {requests} requests, is too large to build.")
    if requests > MAX_REQUESTS or requests**2 > 10 * max_arcs:
        raise too_large
    graph, vehicles = Graph(instance, visits_per_plug), []
    for vehicle in instance.vehicle_types:
        affordable = max(1.0, cutoff / vehicle.daily_cost) if vehicle.daily_cost > 0 else math.inf
        vehicles += [vehicle] * int(min(requests, affordable, or_infinity(vehicle.count)))
    arcs = {vehicle.id: graph.arcs_of(vehicle) for vehicle in instance.vehicle_types}
    if sum(len(arcs[vehicle.id].tail) for vehicle in vehicles) > max_arcs:
        raise too_large
    return Model(graph, vehicles, arcs)


def _most_visits_to_a_plug(plan: Plan) -> int:
    visits = Counter(v.charger for route in plan.routes for v in route.visits if isinstance(v, ChargeVisit))
    return max(visits.values(), default=0)


class _Run:
    """Solves the relaxed model for a lower bound, and then the paper's model for plans.

    The visits allowed at each plug are doubled for as long as the best plan uses them all.
    """

    def __init__(self, instance: Instance, budget: ProofBudget, best: Plan | None, seed: int) -> None:
        self.instance, self.budget, self.best, self.seed = instance, budget, best, seed
        self.bound = -math.inf
        self.notes: dict[str, float] = {}

    def solve(self) -> None:
        instance = self.instance
        types = usable_types(instance)
        if not instance.requests or not types:
            self.bound = math.inf if instance.requests else 0.0
            return
        can_charge = bool(instance.chargers) and any(vehicle.battery for vehicle in types)
        self._minimise(None, share=RELAXED_SHARE if can_charge else 1.0)
        visits, most_visits = 1, 2 * len(instance.requests)
        while can_charge and self.bound < cutoff_below(self.best) and visits < most_visits:
            visits = min(2 * visits, most_visits)
            if not self._minimise(visits, share=1.0) or (self.best and _most_visits_to_a_plug(self.best) < visits):
                break

    def _minimise(self, visits_per_plug: int | None, share: float) -> bool:
        """Solve one model, and tell whether that was done to the end."""
        if self.budget.seconds <= 0:
            return False
        cutoff, before_s = cutoff_below(self.best), self.budget.seconds
        model = _build(self.instance, visits_per_plug, cutoff, min(MAX_ARCS, before_s * ARCS_BUILT_PER_SECOND))
        program = model.builder.program()
        # Reading a solution back takes about as long as building the model did.
        seconds = share * self.budget.seconds - (before_s - self.budget.seconds)
        options = {"random_seed": self.seed % 2**31, "objective_target": self.bound * (1 + PROOF_TOLERANCE / 2)}
        result = minimise(program, seconds=seconds, cutoff=cutoff, options=options, on_wait=self.budget.report)
        if visits_per_plug is None:
            self.bound = max(result.bound, 0.0) if result.bound > -math.inf else result.bound
        elif math.isfinite(result.bound):
            self.notes = {"model_bound": result.bound, "visits_per_plug": visits_per_plug}
        for values in reversed(result.solutions):
            if program.cost @ values < cutoff and (plan := read_plan(model, program, values, self.budget)):
                self.best = plan
                break
        if result.was_interrupted:
            raise KeyboardInterrupt
        return result.is_complete
