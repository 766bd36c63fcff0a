"""Cases set side by side: every layout's figures, close rivals, and the frontier of cost against CO2."""

from collections.abc import Iterable, Mapping
from typing import Literal

from drfs_geo.planning.assess.outcomes import paid_fleet
from drfs_geo.planning.cases import Case, FreeFleet
from drfs_geo.planning.search.covering import covering_purchase
from drfs_geo.planning.search.per_day import ranked
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.service_level import paired_margin
from drfs_geo.results.schema import FrontierPoint, LayoutFigures, Rival

SEARCH_NOISE = 0.01
"""Costs closer than this share may well change places under another seed."""


def layout_figures(
    pool: SolutionPool, case: FreeFleet, status: Literal["finalist", "searched", "pruned"]
) -> LayoutFigures:
    """Return one row of the table of layouts."""
    row = LayoutFigures(
        co2_cut=case.cut, electric_types=case.electric, layout=case.layout, status=status, feasible=False
    )
    if (plans := pool.full_plans(case)) is None:
        return row
    return row.model_copy(
        update={
            "feasible": True,
            "cost": pool.total_cost(case),
            "operating_cost": pool.operating_cost(case),
            "fleet": paid_fleet(pool, case),
            "covering_fleet": pool.context.by_name(covered.fleet) if (covered := covering_purchase(pool, case)) else {},
            "co2_kg": pool.mean_co2_kg(case),
            "charging_min": pool.mean(pooled.charging_min(case.layout) for pooled in plans),
        }
    )


def rivals(pool: SolutionPool, best: FreeFleet, others: Iterable[FreeFleet]) -> tuple[Rival, ...]:
    """Return the layouts whose extra cost is within the search's noise, or within what other days might change."""
    found, weights = {}, [day.probability for day in pool.days]
    for other in ranked(pool, others) if pool.full_plans(best) else ():
        if other.layout != best.layout and other.layout not in found:
            extra = [theirs - ours for ours, theirs in zip(_by_day(pool, best), _by_day(pool, other), strict=True)]
            margin = max(SEARCH_NOISE * pool.total_cost(best), paired_margin(extra, weights) or 0.0)
            found[other.layout] = Rival(layout=other.layout, extra_cost=pool.mean(extra), margin=margin)
    return tuple(rival for rival in found.values() if rival.extra_cost <= rival.margin)


def _by_day(pool: SolutionPool, case: FreeFleet) -> list[float]:
    return [case.layout.daily_cost + pool.cost(pooled, case) for pooled in pool.full_plans(case) or []]


def frontier(pool: SolutionPool, baseline: Case, winners: Mapping[float, Case | None]) -> tuple[FrontierPoint, ...]:
    """Return a point for each cut, in rising order, with its cheapest case if it has one."""
    start = previous = (pool.mean_cost(baseline), pool.mean_co2_kg(baseline))
    points = []
    for cut, case in sorted(winners.items()):
        if case is None:
            points.append(FrontierPoint(co2_cut=cut))
            continue
        cost, co2_kg = pool.mean_cost(case), pool.mean_co2_kg(case)
        point = FrontierPoint(
            co2_cut=cut,
            cost=cost,
            co2_kg=co2_kg,
            layout=case.layout,
            fleet=paid_fleet(pool, case),
            cost_per_tonne=cost_per_tonne(cost - start[0], start[1] - co2_kg, start[1]),
            marginal_cost_per_tonne=cost_per_tonne(cost - previous[0], previous[1] - co2_kg, start[1]),
        )
        points.append(point)
        previous = (cost, co2_kg)
    return tuple(points)


def cost_per_tonne(extra_cost: float, avoided_kg: float, baseline_kg: float) -> float | None:
    """Return the price of avoiding CO2, unless so little is avoided that it would be a ratio of noise."""
    return 1000 * extra_cost / avoided_kg if avoided_kg > SEARCH_NOISE / 2 * baseline_kg else None
