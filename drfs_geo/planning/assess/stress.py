"""Stress tests: a purchase held fixed, on days that are harder than those it was chosen for."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.assess.validation import cut_reached
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import DayResult, Evaluator, Question, Routed, Target
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.purchase.fleet import spares, with_change
from drfs_geo.planning.purchase.layouts import with_fewer_plugs
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.results.schema import Stress, StressTest
from drfs_geo.routing.model import ChargeVisit, Instance, Plan, VehicleType, charge_ceiling_kwh

_CO2_WEIGHT = 10.0
"""Once the cap is lifted, the dirtiest km costs this many times the dearest, so that CO2 comes before money."""


@dataclass(frozen=True)
class _Hardship:
    """One stress, as the study, site, days and purchase that result from it."""

    stress: Stress
    size: float
    context: PlanningContext
    days: tuple[Day, ...]
    purchase: Purchase
    vehicle_type: str | None = None
    spares_used: int = 0


def stress_tests(evaluator: Evaluator, winner: Winner) -> tuple[StressTest, ...]:
    """Try a winner under each of the study's stresses that bears on it, on the first of its fresh days."""
    days, target = winner.fresh[: evaluator.context.study.stress.days], winner.target
    if not days or target is None:
        return ()
    usual = [plan for _, plan in evaluator.route([Question(winner.purchase, day, target) for day in days])]
    hardships = [*_harder_days(evaluator.context, winner, days), *_breakdowns(evaluator, winner, days, usual)]
    return tuple(together(lambda hardship: _test(hardship, evaluator, target, days, usual), hardships))


def _harder_days(context: PlanningContext, winner: Winner, days: tuple[Day, ...]) -> Iterator[_Hardship]:
    study, site, sizes, purchase = context.study, context.site, context.study.stress, winner.purchase
    if share := sizes.slower_roads_percent / 100:
        slow = replace(site, time_min=site.time_min * (1 + share))
        yield _Hardship("slower_roads", share, replace(context, site=slow), days, purchase)
    if context.has_electric(purchase.fleet) and (share := sizes.winter_consumption_percent / 100):
        energy = study.energy.model_copy(
            update={"electric_consumption_factor": study.energy.electric_consumption_factor * (1 + share)}
        )
        cold = replace(context, study=study.model_copy(update={"energy": energy}))
        yield _Hardship("winter", share, cold, days, purchase)
    if share := sizes.more_demand_percent / 100:
        yield _Hardship("more_demand", share, context, _busier(days, winner.fresh, share, study.demand.seed), purchase)


def _breakdowns(evaluator: Evaluator, winner: Winner, days: tuple[Day, ...], usual: list[Plan]) -> Iterator[_Hardship]:
    context, purchase, sizes = evaluator.context, winner.purchase, evaluator.context.study.stress
    if sizes.buses_out and any(purchase.fleet):
        # The loss that hurts most is that of the type whose vehicles each drive furthest.
        km = np.sum([day.usage.km for day in evaluator.on_days(purchase, days, winner.target)], axis=0)
        in_use = [kind for kind, count in enumerate(purchase.fleet) if count]
        kind = max(in_use, key=lambda kind: km[kind] / purchase.fleet[kind])
        out = min(sizes.buses_out, purchase.fleet[kind])
        fleet, stand_ins = with_change(purchase.fleet, kind, -out), _stand_ins(context, purchase, kind)[:out]
        for spare in stand_ins:
            fleet = with_change(fleet, spare, 1)
        yield _Hardship("bus_out", out, context, days, purchase.with_fleet(fleet), context.names[kind], len(stand_ins))
    if sizes.chargers_out and purchase.layout.sites:
        visits = [visit for plan in usual for route in plan.routes for visit in route.visits]
        charges = [visit for visit in visits if isinstance(visit, ChargeVisit)]
        busiest = max(
            purchase.layout.sites,
            key=lambda at: (
                at.power_kw * sum(charge.duration_min for charge in charges if charge.charger in at.plug_ids)
            ),
        )
        out = min(sizes.chargers_out, busiest.plugs)
        unplugged = replace(purchase, layout=with_fewer_plugs(purchase.layout, busiest.site, out))
        yield _Hardship("charger_out", out, context, days, unplugged)


def _stand_ins(context: PlanningContext, purchase: Purchase, kind: int) -> list[int]:
    """Return the type of each spare: first those of the type that is out, and then the largest."""
    counts = spares(context.study, purchase.fleet).by_type
    kinds = [other for other, name in enumerate(context.names) for _ in range(counts.get(name, 0))]
    return sorted(kinds, key=lambda other: (other != kind, -context.vehicles[other].seats))


def _busier(days: Sequence[Day], all_days: Sequence[Day], share: float, seed: int) -> tuple[Day, ...]:
    """Add to each day trips drawn from all the days, which works for bookings as for drawn demand."""
    trips, random = [trip for day in all_days for trip in day.trips], np.random.default_rng([seed, len(all_days)])
    sizes = (int(share * len(day.trips) + random.random()) for day in days)
    added = ([trips[position] for position in random.integers(len(trips), size=size)] for size in sizes)
    return tuple(replace(day, trips=(*day.trips, *more)) for day, more in zip(days, added, strict=True))


def _test(
    hardship: _Hardship, evaluator: Evaluator, target: Target, usual_days: Sequence[Day], usual: Sequence[Plan]
) -> StressTest:
    """Route the days within the cap. Where that leaves requests out, they come first and the cut gives way."""
    stressed, baselines = Evaluator(hardship.context, ()), evaluator.baseline_results(usual_days, target)
    if hardship.stress in ("slower_roads", "more_demand"):
        questions = [Question(target.baseline, day) for day in hardship.days]
        starts = [evaluator.baseline(day, target)[0] for day in usual_days]
        baselines = _results(stressed, questions, _route_once(stressed, questions, repeat(math.inf), starts))
    questions = [Question(hardship.purchase, day, target) for day in hardship.days]
    caps_kg = [(1 - target.cut) * stressed.baseline_kg(baseline) for baseline in baselines]
    routed = _route_once(stressed, questions, caps_kg, usual)
    context, failed = stressed.context, [day for day, (_, plan) in enumerate(routed) if plan.unserved]
    tasks = [context.task(_without_cap(routed[day].instance), routed[day].plan, context.effort.short) for day in failed]
    for day, plan in zip(failed, context.runner.run(tasks), strict=True):
        if len(plan.unserved) < len(routed[day].plan.unserved):
            routed[day] = routed[day]._replace(plan=plan)
    results = _results(stressed, questions, routed)
    return StressTest(
        stress=hardship.stress,
        size=hardship.size,
        vehicle_type=hardship.vehicle_type,
        spares_used=hardship.spares_used,
        days=len(results),
        share_of_requests_served=1 - sum(day.unserved for day in results) / sum(day.requests for day in results),
        co2_cut=cut_reached(results, baselines),
    )


def _route_once(
    evaluator: Evaluator, questions: Sequence[Question], caps_kg: Iterable[float], starts: Sequence[Plan]
) -> list[Routed]:
    """Start from the plans of the usual days. Most days only just fail here, so there are no longer tries."""
    tasks = map(evaluator.task, questions, caps_kg, starts)
    return list(evaluator.solve(replace(task, retries=()) for task in tasks))


def _results(evaluator: Evaluator, questions: Sequence[Question], routed: Sequence[Routed]) -> list[DayResult]:
    return list(map(evaluator.result_of, questions, routed))


def _dearest_km(instance: Instance, kind: VehicleType) -> float:
    """Return what a km costs on energy from the dearest plug, taken in full charges."""
    if (battery := kind.battery) is None:
        return kind.cost_per_km
    full_kwh = charge_ceiling_kwh(battery) - battery.min_kwh
    per_kwh = max((plug.cost_per_kwh + plug.cost_per_charge / full_kwh for plug in instance.chargers), default=0.0)
    return kind.cost_per_km + battery.kwh_per_km * per_kwh


def _without_cap(instance: Instance) -> Instance:
    """Return an instance that puts a high price on CO2 in place of its cap."""
    kinds = instance.vehicle_types
    dirtiest_kg, dearest = max(k.co2_kg_per_km for k in kinds), max(_dearest_km(instance, k) for k in kinds) or 1.0
    price = _CO2_WEIGHT * dearest / dirtiest_kg if dirtiest_kg else 0.0
    return replace(
        instance,
        co2_cap_kg=None,
        vehicle_types=tuple(replace(k, cost_per_km=k.cost_per_km + price * k.co2_kg_per_km) for k in kinds),
        requests=tuple(
            replace(r, taxi=replace(r.taxi, cost=r.taxi.cost + price * r.taxi.co2_kg)) if r.taxi else r
            for r in instance.requests
        ),
    )
