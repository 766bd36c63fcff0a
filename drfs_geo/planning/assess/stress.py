"""Stress tests: a purchase held fixed, on days that are harder than those it was chosen for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.assess.validation import cut_reached
from drfs_geo.planning.cases import BoughtFleet, FreeFleet
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.layouts import with_fewer_plugs
from drfs_geo.planning.purchase import with_change
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.trials import try_purchases
from drfs_geo.results.schema import Stress, StressTest
from drfs_geo.routing.model import Instance, VehicleType, charge_ceiling_kwh

_CO2_WEIGHT = 10.0
"""Once the cap is lifted, the dirtiest km costs this many times the dearest, so that CO2 comes before money."""


@dataclass(frozen=True)
class _Hardship:
    """One stress, as the study, site, days and purchase that result from it."""

    stress: Stress
    size: float
    context: PlanningContext
    days: tuple[Day, ...]
    case: BoughtFleet
    vehicle_type: str | None = None
    spares_used: int = 0


def stress_tests(fresh: SolutionPool, case: BoughtFleet) -> tuple[StressTest, ...]:
    """Try a purchase under each of the study's stresses that bears on it, on the first of its fresh days."""
    days = fresh.days[: fresh.context.study.stress.days]
    return tuple(_test(hardship, fresh, case) for hardship in _hardships(fresh, days, case)) if days else ()


def _hardships(fresh: SolutionPool, days: tuple[Day, ...], case: BoughtFleet) -> Iterator[_Hardship]:
    context = fresh.context
    study, site, sizes = context.study, context.site, context.study.stress
    usual = [fresh.best_or_idle(case, day) for day in range(len(days))]
    if share := sizes.slower_roads_percent / 100:
        slow = replace(site, time_min=site.time_min * (1 + share))
        yield _Hardship("slower_roads", share, PlanningContext(study, slow, context.runner), days, case)
    if context.has_electric(case.fleet) and (share := sizes.winter_consumption_percent / 100):
        energy = study.energy.model_copy(
            update={"electric_consumption_factor": study.energy.electric_consumption_factor * (1 + share)}
        )
        cold = PlanningContext(study.model_copy(update={"energy": energy}), site, context.runner)
        yield _Hardship("winter", share, cold, days, case)
    if share := sizes.more_demand_percent / 100:
        busy = _busier(days, fresh.days, share, study.demand.seed)
        yield _Hardship("more_demand", share, PlanningContext(study, site, context.runner), busy, case)
    if sizes.buses_out:
        # The loss that hurts most is that of the type whose vehicles each drive furthest.
        in_use = [kind for kind, count in enumerate(case.fleet) if count]
        kind = max(in_use, key=lambda kind: sum(pooled.km[kind] for pooled in usual) / case.fleet[kind])
        out = min(sizes.buses_out, case.fleet[kind])
        fleet, stand_ins = with_change(case.fleet, kind, -out), _stand_ins(context, case, kind)[:out]
        for spare in stand_ins:
            fleet = with_change(fleet, spare, 1)
        yield _Hardship("bus_out", out, context, days, case.with_fleet(fleet), context.names[kind], len(stand_ins))
    if sizes.chargers_out and case.layout.sites and isinstance(case.free, FreeFleet):
        busiest = max(case.layout.sites, key=lambda at: sum(p.charging_kwh.get(at.site, 0) for p in usual))
        out = min(sizes.chargers_out, busiest.plugs)
        unplugged = replace(case.free, layout=with_fewer_plugs(case.layout, busiest.site, out))
        yield _Hardship("charger_out", out, context, days, replace(case, free=unplugged))


def _stand_ins(context: PlanningContext, case: BoughtFleet, kind: int) -> list[int]:
    """Return the type of each spare: first those of the type that is out, and then the largest."""
    counts = case.purchase.spares(context.study).by_type
    spares = [other for other, name in enumerate(context.names) for _ in range(counts.get(name, 0))]
    return sorted(spares, key=lambda other: (other != kind, -context.vehicles[other].seats))


def _busier(days: Sequence[Day], all_days: Sequence[Day], share: float, seed: int) -> tuple[Day, ...]:
    """Add to each day trips drawn from all the days, which works for bookings as for drawn demand."""
    trips, random = [trip for day in all_days for trip in day.trips], np.random.default_rng([seed, len(all_days)])
    sizes = (int(share * len(day.trips) + random.random()) for day in days)
    added = ([trips[position] for position in random.integers(len(trips), size=size)] for size in sizes)
    return tuple(replace(day, trips=(*day.trips, *more)) for day, more in zip(days, added, strict=True))


def _test(hardship: _Hardship, fresh: SolutionPool, usual: BoughtFleet) -> StressTest:
    """Route the days within the cap. Where that leaves requests out, they come first and the cut gives way."""
    case = hardship.case
    if hardship.context is fresh.context:
        pool = fresh.copy()
    else:
        pool = SolutionPool.empty(hardship.context, hardship.days, fresh.baseline)
    days = range(len(hardship.days))
    for day in days:
        pool.starts[case, day] = fresh.best_or_idle(usual, day).plan
        pool.starts[pool.baseline, day] = fresh.best_or_idle(fresh.baseline, day).plan
    try_purchases(pool, ((case, day) for day in days), tries=1)
    plans = [pool.best_or_idle(case, day).plan for day in days]
    failed = [day for day in days if plans[day].unserved]
    context, effort = pool.context, pool.context.effort.verdict[0]
    tasks = [context.task(_without_cap(pool.instance(case, day)), plans[day], 2 * effort) for day in failed]
    for day, plan in zip(failed, context.runner.run(tasks), strict=True):
        plans[day] = min(plans[day], plan, key=lambda plan: len(plan.unserved))
    requests = sum(len(day.trips) for day in hardship.days)
    return StressTest(
        stress=hardship.stress,
        size=hardship.size,
        vehicle_type=hardship.vehicle_type,
        spares_used=hardship.spares_used,
        days=len(days),
        share_of_requests_served=1 - sum(len(plan.unserved) for plan in plans) / requests,
        co2_cut=cut_reached(plans, [pool.best_or_idle(pool.baseline, day).plan for day in days], requests),
    )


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
