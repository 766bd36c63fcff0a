"""A case's plans, bounded and added up into an `Outcome` of the summary."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from drfs_geo.errors import BrokenPlanError
from drfs_geo.planning import effort
from drfs_geo.planning.assess.costs import costs_of
from drfs_geo.planning.assess.loads import overnight_checks, site_loads
from drfs_geo.planning.assess.rosters import roster_of
from drfs_geo.planning.assets import assets_of, up_front
from drfs_geo.planning.cases import BoughtFleet, Case, FreeFleet, roster_in
from drfs_geo.planning.equipment import kind_of
from drfs_geo.planning.execution.runner import Priority
from drfs_geo.planning.execution.tasks import Task
from drfs_geo.planning.purchase import already_owned
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Bound, DayFigures, Outcome
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import PROOF_TOLERANCE, ChargeVisit
from drfs_geo.routing.totals import route_km
from drfs_geo.routing.unserved import explain_unserved


def solved_days(pool: SolutionPool, case: Case, folder: str) -> dict[str, SolvedDay]:
    """Return each day's best plan for a case, checked and bounded, by its path in the results."""
    days, runner = [_solved_day(pool, case, day) for day in pool.every_day], pool.context.runner
    first, rest = _bound_tasks(pool, case, days)
    bounded = dict(zip(first, runner.run(first.values()), strict=True))
    if all(plan.lower_bound is not None for plan in bounded.values()):
        bounded |= zip(rest, runner.run(rest.values()), strict=True)
    return {f"days/{folder}/{day.name}": replace(day, plan=bounded.get(day.name, day.plan)) for day in days}


def start_bounds(pool: SolutionPool, case: Case) -> None:
    """Queue the bounds of a case's days, which gives idle cores something to do."""
    first, _ = _bound_tasks(pool, case, [_solved_day(pool, case, day) for day in pool.every_day])
    pool.context.runner.submit(first.values(), Priority.IDLE)


def _bound_tasks(pool: SolutionPool, case: Case, days: Sequence[SolvedDay]) -> tuple[dict[str, Task], dict[str, Task]]:
    """Return the tasks by day: those to do in any case, and those to do only if these find their bounds.

    A quick bound on a large day often works for many seconds and finds none, and then the case gets none either.
    """
    search, tasks = pool.context.study.search, {}
    for day in days:
        is_slow = isinstance(case, FreeFleet) and not effort.is_small(len(day.instance.requests))
        # Only the paper's procedure reports per-day fleets as its answer, so only there are slow bounds worth it.
        is_wanted = search.bounds and not (is_slow and (search.one_fleet or search.effort < effort.FIRST_LOOK))
        if not day.plan.unserved and (is_wanted or search.certify):
            task = Task("bound", day.instance, day.plan)
            tasks[day.name] = replace(task, kind="certify", seconds=search.certify_s) if search.certify else task
    sure = 1 if effort.is_large(len(days[0].instance.requests)) and not search.certify else len(tasks)
    return dict(list(tasks.items())[:sure]), dict(list(tasks.items())[sure:])


def _solved_day(pool: SolutionPool, case: Case, day: int) -> SolvedDay:
    instance = pool.instance(case, day)
    plan = pool.best_or_idle(case, day).plan_for(instance, roster_in(case))
    if plan.unserved:
        plan = replace(plan, unserved_reasons=explain_unserved(instance, plan))
    if faults := check(instance, plan).faults:
        raise BrokenPlanError(f"The plan for {instance.name} with {case.layout.label} breaks a rule: {faults[0]}")
    return SolvedDay(pool.days[day].name, pool.days[day].probability, instance, plan)


def paid_fleet(pool: SolutionPool, case: Case) -> dict[str, int | float]:
    """Return the vehicles that a case pays for: its fleet, or the mean of the days' own fleets."""
    if isinstance(case, BoughtFleet):
        return dict(pool.context.by_name(case.fleet))
    fleets = [pool.bill(case, day).pooled.fleet for day in pool.every_day]
    means = {name: pool.mean(fleet[kind] for fleet in fleets) for kind, name in enumerate(pool.context.names)}
    return {name: mean for name, mean in means.items() if mean}


def outcome(pool: SolutionPool, case: Case, solved: dict[str, SolvedDay]) -> Outcome:
    """Add up a case over the days of a pool."""
    fleet, days = paid_fleet(pool, case), list(solved.values())
    bills, costs = [pool.bill(case, day) for day in pool.every_day], costs_of(pool, case, fleet)
    cost = sum(costs.model_dump().values())
    return Outcome(
        layout=case.layout,
        fleet=fleet,
        cost=cost,
        costs=costs,
        km=pool.mean(times * sum(pooled.km) for pooled, times in bills),
        co2_kg=pool.mean_co2_kg(case),
        share_of_days_covered=round(pool.mean(not pool.unserved(case, day) for day in pool.every_day), 12),
        bound=_bound(cost, days),
        days=tuple(_day_figures(path, day) for path, day in solved.items()),
        **(_of_purchase(pool, case, cost, days) if isinstance(case, BoughtFleet) else {}),
    )


def _of_purchase(pool: SolutionPool, case: BoughtFleet, cost: float, days: Sequence[SolvedDay]) -> dict[str, Any]:
    """Return the keys of an outcome that fleets by the day do not have."""
    study, purchase = pool.context.study, case.purchase
    assets = assets_of(study, purchase)
    carried = pool.mean(
        sum(r.passengers for r in day.instance.requests if r.id not in day.plan.unserved) for day in days
    )
    return {
        "already_owned": already_owned(study, purchase.fleet),
        "spares": purchase.spares(study).by_type,
        "assets": assets,
        "up_front": up_front(assets),
        "loads": site_loads(study, purchase, days),
        "overnight": overnight_checks(study, days),
        "roster": roster_of(pool, case),
        "cost_per_passenger": cost / carried if carried else None,
    }


def _bound(cost: float, days: Sequence[SolvedDay]) -> Bound | None:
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


def _day_figures(path: str, day: SolvedDay) -> DayFigures:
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
