"""A case's plans, bounded and added up into an `Outcome` of the summary."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace

from drfs_geo.errors import BrokenPlanError
from drfs_geo.planning import effort
from drfs_geo.planning.execution.runner import Priority
from drfs_geo.planning.execution.tasks import Task
from drfs_geo.planning.search.fleet_costs import already_owned, days_held, fleet_cost, paid_plans
from drfs_geo.planning.search.pool import Book, Case
from drfs_geo.planning.search.pooled_plan import Known
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Bound, Costs, DayFigures, Outcome
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import PROOF_TOLERANCE, ChargeVisit, Plan, plan_from_routes, route_km
from drfs_geo.routing.unserved import explain_unserved


def solved_days(book: Book, case: Case, folder: str) -> dict[str, SolvedDay]:
    """Return each day's best plan for a case, checked and bounded, by its path in the results."""
    return {
        f"days/{folder}/{day.name}": replace(day, plan=bounded.result()) if bounded else day
        for day, bounded in start_bounds(book, case)
    }


def start_bounds(book: Book, case: Case) -> list[tuple[SolvedDay, Future[Plan] | None]]:
    """Queue the bounds of a case's days. Called early, it gives idle cores something to do."""
    search, runner = book.setting.study.search, book.setting.runner

    def start(day: SolvedDay) -> Future[Plan] | None:
        is_slow = case.cut is not None and case.fleet is None and len(day.instance.requests) > effort.SMALL_DAY
        is_wanted = search.bounds and not (is_slow and search.effort < effort.FIRST_LOOK)
        if day.plan.unserved or not (is_wanted or search.certify):
            return None
        task = Task("bound", day.instance, day.plan)
        task = replace(task, kind="certify", seconds=search.certify_s) if search.certify else task
        return runner.submit(task, Priority.IDLE)

    return [(day, start(day)) for day in (_solved_day(book, case, position) for position in book.every_day)]


def _solved_day(book: Book, case: Case, day: int) -> SolvedDay:
    instance, known = book.instance(case, day), book.best(case, day)
    plan = known.plan_for(instance) if known else plan_from_routes(instance, ())
    if plan.unserved:
        plan = replace(plan, unserved_reasons=explain_unserved(instance, plan))
    if faults := check(instance, plan).faults:
        raise BrokenPlanError(f"The plan for {instance.name} with {case.layout.label} breaks a rule: {faults[0]}")
    return SolvedDay(book.days[day].name, book.days[day].probability, instance, plan)


def mean_fleet(book: Book, plans: Sequence[Known]) -> dict[str, float]:
    """Return the mean number of vehicles of each type that is used."""
    means = {name: book.mean(known.fleet[k] for known in plans) for k, name in enumerate(book.setting.names)}
    return {name: mean for name, mean in means.items() if mean}


def outcome(book: Book, case: Case, solved: dict[str, SolvedDay]) -> Outcome:
    """Add up a case that meets its target."""
    setting, fleet = book.setting, case.fleet
    plans = book.full_plans(case) if fleet is None else paid_plans(book, case)
    assert plans is not None
    if fleet is None:
        counts: dict[str, int | float] = dict(mean_fleet(book, plans))
        vehicles_cost = sum(kind.daily_cost * counts.get(kind.id, 0) for kind in setting.vehicles)
    else:
        counts = dict(setting.by_name(fleet))
        vehicles_cost = fleet_cost(setting, fleet)
    costs = _costs(book, case, plans, counts, vehicles_cost)
    cost = sum(costs.model_dump().values())
    return Outcome(
        layout=case.layout,
        fleet=counts,
        already_owned=already_owned(setting, fleet) if fleet else {},
        cost=cost,
        costs=costs,
        km=book.mean(sum(known.km) for known in plans),
        co2_kg=book.mean(known.plan.co2_kg for known in plans),
        share_of_days_covered=round(book.mean(days_held(book, case)), 12),
        bound=_bound(cost, list(solved.values())),
        days=tuple(_day_figures(path, day) for path, day in solved.items()),
    )


def _costs(book: Book, case: Case, plans: Sequence[Known], fleet: dict[str, float], vehicles_cost: float) -> Costs:
    setting, study = book.setting, book.setting.study
    km = {name: book.mean(known.km[k] for known in plans) for k, name in enumerate(setting.names)}
    depot = sum(kind.overnight_charger_daily_cost * fleet.get(kind.id, 0) for kind in study.electric_vehicles)
    litres = sum(kind.litres_per_km * km[kind.id] for kind in study.gasoline_vehicles)
    kwh = sum(kind.battery.kwh_per_km * km[kind.id] for kind in setting.vehicles if kind.battery)
    return Costs(
        vehicles=vehicles_cost - depot,
        depot_chargers=depot,
        fuel=litres * study.energy.fuel_price_per_litre,
        electricity=kwh * study.energy.electricity_price_per_kwh,
        chargers=sum(built.chargers_daily_cost for built in case.layout.sites),
        site_opening=sum(built.opening_daily_cost for built in case.layout.sites),
        other_running=sum(k.other_cost_per_km * km[k.id] for k in (*study.gasoline_vehicles, *study.electric_vehicles)),
    )


def _bound(cost: float, days: Sequence[SolvedDay]) -> Bound | None:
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
        cost=plan.cost,
        lower_bound=plan.lower_bound,
        fleet=plan.fleet,
        km=sum(route_km(day.instance, route) for route in plan.routes),
        co2_kg=plan.co2_kg,
        co2_cap_kg=day.instance.co2_cap_kg,
        charging_min=sum(v.duration_min for route in plan.routes for v in route.visits if isinstance(v, ChargeVisit)),
    )
