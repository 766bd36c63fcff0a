"""Cases set side by side: every layout's figures, close rivals, and the frontier of cost against CO2."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

from scipy.special import stdtrit

from drfs_geo.planning.assess.outcomes import mean_fleet
from drfs_geo.planning.assess.validation import CONFIDENCE
from drfs_geo.planning.search.fleet_costs import covering_fleet
from drfs_geo.planning.search.pool import BASELINE, Book, Case
from drfs_geo.planning.search.pooled_plan import Known
from drfs_geo.results.schema import FrontierPoint, LayoutFigures, Rival

SEARCH_NOISE = 0.01
"""Costs closer than this share may well change places under another seed."""


def ranked(book: Book, cases: Iterable[Case]) -> list[Case]:
    """Return the cases that serve every request, from the cheapest up."""
    costs = {case: book.total_cost(case) for case in cases}
    return sorted((case for case, cost in costs.items() if cost < math.inf), key=costs.__getitem__)


def layout_figures(book: Book, case: Case, status: Literal["finalist", "searched", "pruned"]) -> LayoutFigures:
    """Return one row of the table of layouts."""
    assert case.cut is not None
    row = LayoutFigures(
        co2_cut=case.cut, electric_types=case.electric, layout=case.layout, status=status, feasible=False
    )
    if (plans := book.full_plans(case)) is None:
        return row
    power_kw = {built.site: built.power_kw for built in case.layout.sites}
    charging_min = (sum(60 * kwh / power_kw[site] for site, kwh in known.charging_kwh.items()) for known in plans)
    return row.model_copy(
        update={
            "feasible": True,
            "cost": book.total_cost(case),
            "operating_cost": book.operating_cost(case),
            "fleet": mean_fleet(book, plans),
            "covering_fleet": book.setting.by_name(covering_fleet(book, plans)),
            "co2_kg": _co2_kg(book, plans),
            "charging_min": book.mean(charging_min),
        }
    )


def rivals(book: Book, best: Case, others: Iterable[Case]) -> tuple[Rival, ...]:
    """Return the layouts whose extra cost is within the search's noise, or within what other days might change."""
    found = {}
    for other in ranked(book, others):
        if other.layout != best.layout and other.layout not in found:
            extra = [theirs - ours for ours, theirs in zip(_by_day(book, best), _by_day(book, other), strict=True)]
            margin = max(SEARCH_NOISE * book.total_cost(best), _sampling_margin(book, extra))
            found[other.layout] = Rival(layout=other.layout, extra_cost=book.mean(extra), margin=margin)
    return tuple(rival for rival in found.values() if rival.extra_cost <= rival.margin)


def _by_day(book: Book, case: Case) -> list[float]:
    return [case.layout.daily_cost + book.setting.cost(known, case) for known in book.full_plans(case) or []]


def _sampling_margin(book: Book, differences: Sequence[float]) -> float:
    """Return the half-width of a paired t interval. Unequal probabilities count as fewer days (Kish's formula)."""
    days = 1 / math.fsum(day.probability**2 for day in book.days)
    if days < 2 - 1e-9:
        return 0.0
    mean = book.mean(differences)
    variance = book.mean((difference - mean) ** 2 for difference in differences)
    return float(stdtrit(days - 1, (1 + CONFIDENCE) / 2)) * math.sqrt(variance / (days - 1))


def frontier(book: Book, winners: Iterable[tuple[float, Case | None]]) -> tuple[FrontierPoint, ...]:
    """Return a point for each cut, in rising order, with its cheapest case if it has one."""
    start = previous = (book.total_cost(BASELINE), _co2_kg(book, book.baselines))
    points = []
    for cut, case in winners:
        if case is None or (plans := book.full_plans(case)) is None:
            points.append(FrontierPoint(co2_cut=cut))
            continue
        cost, co2_kg = book.total_cost(case), _co2_kg(book, plans)
        point = FrontierPoint(
            co2_cut=cut,
            cost=cost,
            co2_kg=co2_kg,
            layout=case.layout,
            fleet=mean_fleet(book, plans),
            cost_per_tonne=cost_per_tonne(cost - start[0], start[1] - co2_kg, start[1]),
            marginal_cost_per_tonne=cost_per_tonne(cost - previous[0], previous[1] - co2_kg, start[1]),
        )
        points.append(point)
        previous = (cost, co2_kg)
    return tuple(points)


def cost_per_tonne(extra_cost: float, avoided_kg: float, baseline_kg: float) -> float | None:
    """Return the price of avoiding CO2, unless so little is avoided that it would be a ratio of noise."""
    return 1000 * extra_cost / avoided_kg if avoided_kg > SEARCH_NOISE / 2 * baseline_kg else None


def _co2_kg(book: Book, plans: Iterable[Known]) -> float:
    return book.mean(known.plan.co2_kg for known in plans)
