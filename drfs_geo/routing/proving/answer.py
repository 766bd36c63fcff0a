"""How both proving methods take a first plan and hand back their last."""

import math
from dataclasses import replace

from drfs_geo.routing.checker import check
from drfs_geo.routing.model import PROOF_TOLERANCE, Instance, Plan, plan_from_routes
from drfs_geo.routing.proving.budget import Budget


def incumbent(instance: Instance, plan: Plan | None) -> Plan | None:
    """Return a plan, totalled anew, if it is valid and serves every request. Only such a cost may cut off a search."""
    if not instance.requests:
        return plan_from_routes(instance, ())
    if plan is None or plan.unserved or not check(instance, replace(plan, lower_bound=None)).ok:
        return None
    return plan_from_routes(instance, plan.routes)


def cutoff_below(best: Plan | None) -> float:
    """Return the cost under which plans are of interest. A bound that reaches it proves `best` optimal."""
    return math.inf if best is None else best.cost * (1 - PROOF_TOLERANCE / 10)


def answer(instance: Instance, plan: Plan | None, bound: float, budget: Budget, *, was_interrupted: bool) -> Plan:
    """Attach a bound to the best plan. An infinite bound becomes `run["infeasible"]`: no plan serves every request."""
    if plan is None or not check(instance, replace(plan, lower_bound=None)).ok:
        plan = plan_from_routes(instance, ())
    if not plan.unserved and bound <= plan.cost * (1 + PROOF_TOLERANCE) + 1e-9:
        bound = min(bound, plan.cost)  # Only rounding is forgiven. A bound that is truly too high fails the checker.
    run = {"seconds": round(budget.elapsed_s, 3), "interrupted": was_interrupted}
    if bound == math.inf:
        run["infeasible"] = True
    return replace(plan, lower_bound=float(bound) if math.isfinite(bound) else None, run=run)
