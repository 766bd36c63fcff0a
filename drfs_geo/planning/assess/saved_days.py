"""The plans of the planning days as they are saved: checked, explained and with lower bounds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from drfs_geo.demand.model import Day
from drfs_geo.errors import BrokenPlanError
from drfs_geo.planning.evaluation import effort
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Routed
from drfs_geo.planning.evaluation.runner import Priority
from drfs_geo.planning.evaluation.tasks import Task
from drfs_geo.planning.purchase.equipment import kind_of
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Bound, DayFigures
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import PROOF_TOLERANCE, ChargeVisit, Plan
from drfs_geo.routing.totals import route_km
from drfs_geo.routing.unserved import explain_unserved


def saved_days(
    context: PlanningContext, days: Sequence[Day], plans: Sequence[Routed], folder: str, *, is_slow: bool = False
) -> dict[str, SolvedDay]:
    """Return each day's plan by its path in the results. Days with a cap and a free fleet are slow to bound."""
    solved = [_checked(day, routed) for day, routed in zip(days, plans, strict=True)]
    tasks = _bound_tasks(context, solved, is_slow)
    # A quick bound on a large day often works for many seconds and finds none, and then the others get none either.
    is_doubtful = effort.is_large(len(days[0].trips)) and not context.study.search.certify
    bounded: dict[str, Plan] = {}
    for names in (list(tasks)[:1], list(tasks)[1:]) if is_doubtful else (list(tasks),):
        futures = {name: context.runner.submit(tasks[name], Priority.IDLE) for name in names}
        bounded |= {name: future.result() for name, future in futures.items()}
        if any(plan.lower_bound is None for plan in bounded.values()):
            break
    return {f"days/{folder}/{day.name}": replace(day, plan=bounded.get(day.name, day.plan)) for day in solved}


def bound_of(cost: float, days: Sequence[SolvedDay]) -> Bound | None:
    """Add up the bounds of the days that are served in full. Nothing is claimed of the others."""
    if all(day.plan.unserved for day in days):
        return None
    saving = 0.0
    for day in days:
        if not day.plan.unserved:
            if day.plan.lower_bound is None:
                return None
            saving += day.probability * max(0.0, day.plan.cost - day.plan.lower_bound)
    gap = saving / cost if cost else 0.0
    all_served = not any(day.plan.unserved for day in days)
    return Bound(cost=cost - saving, gap=gap, optimal=all_served and gap <= PROOF_TOLERANCE)


def day_figures(path: str, day: SolvedDay) -> DayFigures:
    """Return a saved day's line in the summary."""
    plan = day.plan
    return DayFigures(
        name=day.name,
        path=path,
        probability=day.probability,
        requests=len(day.instance.requests),
        unserved=len(plan.unserved),
        by_taxi=len(plan.by_taxi),
        cost=plan.cost,
        lower_bound=plan.lower_bound,
        fleet=dict(sorted(Counter(kind_of(day.instance, route.vehicle_type) for route in plan.routes).items())),
        km=sum(route_km(day.instance, route) for route in plan.routes),
        co2_kg=plan.co2_kg,
        co2_cap_kg=day.instance.co2_cap_kg,
        charging_min=sum(v.duration_min for route in plan.routes for v in route.visits if isinstance(v, ChargeVisit)),
    )


def _checked(day: Day, routed: Routed) -> SolvedDay:
    instance, plan = routed
    if plan.unserved:
        plan = replace(plan, unserved_reasons=explain_unserved(instance, plan))
    if faults := check(instance, plan).faults:
        raise BrokenPlanError(f"The plan for {instance.name} breaks a rule: {faults[0]}")
    return SolvedDay(day.name, day.probability, instance, plan)


def _bound_tasks(context: PlanningContext, days: Sequence[SolvedDay], is_slow: bool) -> dict[str, Task]:
    search, tasks = context.study.search, {}
    # Only the paper's procedure reports per-day fleets as its answer, so only there are slow bounds worth it.
    has_time = not search.one_fleet and search.effort >= effort.FIRST_LOOK
    for day in days:
        is_wanted = search.bounds and (has_time or not is_slow or effort.is_small(len(day.instance.requests)))
        if not day.plan.unserved and (is_wanted or search.certify):
            task = Task("bound", day.instance, day.plan)
            tasks[day.name] = replace(task, kind="certify", seconds=search.certify_s) if search.certify else task
    return tasks
