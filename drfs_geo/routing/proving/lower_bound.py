"""Relates a lower bound to the incumbent, which is the best known plan that serves every request."""

import math
from dataclasses import replace

from drfs_geo.routing.checker import check
from drfs_geo.routing.model import PROOF_TOLERANCE, Instance, Plan
from drfs_geo.routing.proving.budget import ProofBudget
from drfs_geo.routing.totals import plan_from_routes


def cutoff_below(best: Plan | None) -> float:
    """Return the cost that a plan must beat to improve on `best`. A lower bound that reaches it proves optimality."""
    return math.inf if best is None else best.cost * (1 - PROOF_TOLERANCE / 10)


def with_lower_bound(
    instance: Instance, plan: Plan | None, bound: float, budget: ProofBudget, *, was_interrupted: bool
) -> Plan:
    """Return the final plan of an exact method, with its lower bound.

    An invalid plan is replaced by an empty one. An infinite bound means that no plan serves every request, and is
    reported as `run["infeasible"]`.
    """
    if plan is None or not check(instance, replace(plan, lower_bound=None)).ok:
        plan = plan_from_routes(instance, ())
    if not plan.unserved and bound <= plan.cost * (1 + PROOF_TOLERANCE) + 1e-9:
        bound = min(bound, plan.cost)  # Only rounding is forgiven. A bound that is truly too high fails the checker.
    run = {"seconds": round(budget.elapsed_s, 3), "interrupted": was_interrupted}
    if bound == math.inf:
        run["infeasible"] = True
    return replace(plan, lower_bound=float(bound) if math.isfinite(bound) else None, run=run)
