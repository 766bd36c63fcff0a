"""The figures of cases in which each day has its own fleet."""

from collections.abc import Iterable, Mapping
from typing import Literal

from drfs_geo.planning.evaluation.usage import Usage
from drfs_geo.planning.per_day.cases import Case, FreeFleet
from drfs_geo.planning.per_day.covering import covering_purchase
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.per_day.search import ranked
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.service_level import paired_margin
from drfs_geo.results.money import Costs
from drfs_geo.results.schema import FrontierPoint, Layout, LayoutFigures, Rival
from drfs_geo.study import Study

SEARCH_NOISE = 0.01
"""Costs closer than this share may well change places under another seed."""


def mean_fleet(pool: SolutionPool, case: Case) -> dict[str, float]:
    """Return the mean of the days' own fleets."""
    fleets = [pool.bill(case, day).pooled.fleet for day in pool.every_day]
    means = {name: pool.mean(fleet[kind] for fleet in fleets) for kind, name in enumerate(pool.context.names)}
    return {name: mean for name, mean in means.items() if mean}


def mean_usage(pool: SolutionPool, case: Case) -> Usage:
    """Return what a case is charged for on a mean day."""
    usages, weights = [], []
    for day in pool.every_day:
        pooled, times = pool.bill(case, day)
        daytime_kwh = sum(pooled.charging_kwh.values())
        usages.append(Usage(pooled.km, pooled.charges, daytime_kwh, pooled.taxi_cost, pooled.plan.co2_kg))
        weights.append(times * pool.days[day].probability)
    return Usage.weighted_sum(usages, weights)


def costs_of(pool: SolutionPool, case: Case) -> Costs:
    """Return the parts of a case's cost, which add up to the pool's `mean_cost`."""
    study, fleet = pool.context.study, mean_fleet(pool, case)
    connection, demand_charge = grid.grid_costs(study, _peaks_kw(study, fleet, case.layout))
    return Costs(
        vehicles=sum(kind.daily_cost * fleet.get(kind.id, 0) for kind in study.vehicles),
        depot_chargers=sum(bus.overnight_charger_daily_cost * fleet.get(bus.id, 0) for bus in study.electric_vehicles),
        chargers=sum(built.chargers_daily_cost for built in case.layout.sites),
        site_opening=sum(built.opening_daily_cost for built in case.layout.sites),
        grid_connection=connection,
        demand_charge=demand_charge,
        **mean_usage(pool, case).costs(study),
    )


def frontier_point(pool: SolutionPool, cut: float, case: Case | None) -> FrontierPoint:
    """Return a cut's cheapest case, if it has one, as a point of the frontier."""
    if case is None:
        return FrontierPoint(co2_cut=cut)
    cost, co2_kg, fleet = pool.mean_cost(case), pool.mean_co2_kg(case), mean_fleet(pool, case)
    return FrontierPoint(co2_cut=cut, cost=cost, co2_kg=co2_kg, layout=case.layout, fleet=fleet)


def layout_figures(
    pool: SolutionPool, case: FreeFleet, status: Literal["finalist", "searched", "pruned"]
) -> LayoutFigures:
    """Return one row of the table of layouts."""
    row = LayoutFigures(
        co2_cut=case.cut, electric_types=case.electric, layout=case.layout, status=status, feasible=False
    )
    if (plans := pool.full_plans(case)) is None:
        return row
    covered = covering_purchase(pool, case)
    return row.model_copy(
        update={
            "feasible": True,
            "cost": pool.total_cost(case),
            "operating_cost": pool.operating_cost(case),
            "fleet": mean_fleet(pool, case),
            "covering_fleet": pool.context.by_name(covered.fleet) if covered else {},
            "co2_kg": pool.mean_co2_kg(case),
            "charging_min": pool.mean(pooled.charging_min(case.layout) for pooled in plans),
        }
    )


def rivals(pool: SolutionPool, best: FreeFleet, others: Iterable[FreeFleet]) -> tuple[Rival, ...]:
    """Return the layouts whose extra cost is within the search's noise, or within what other days might change."""
    found, weights = {}, [day.probability for day in pool.days]
    for other in ranked(pool, others) if pool.full_plans(best) else ():
        if other.layout != best.layout and other.layout not in found:
            extra = [pool.day_cost(other, day) - pool.day_cost(best, day) for day in pool.every_day]
            margin = max(SEARCH_NOISE * pool.total_cost(best), paired_margin(extra, weights) or 0.0)
            found[other.layout] = Rival(layout=other.layout, extra_cost=pool.mean(extra), margin=margin)
    return tuple(rival for rival in found.values() if rival.extra_cost <= rival.margin)


def _peaks_kw(study: Study, fleet: Mapping[str, float], layout: Layout) -> dict[str, float]:
    """Every plug counts in full, and each bus brings its overnight charger's kW."""
    peaks = {built.site: grid.plugs_peak_kw(study, built.plugs, built.power_kw) for built in layout.sites}
    at_night = sum(grid.overnight_kw(study, kind) * fleet.get(kind.id, 0) for kind in study.electric_vehicles)
    depot = grid.depot_site(study)
    return peaks | {depot: peaks.get(depot, 0.0) + grid.from_grid(study, at_night)}
