"""The frontier of cost against CO2."""

from collections.abc import Iterable, Mapping, Sequence

from drfs_geo.planning.assess.expected import expected
from drfs_geo.planning.choices import Choices
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.per_day.figures import SEARCH_NOISE, frontier_point
from drfs_geo.planning.per_day.search import PerDaySearch
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.results.schema import FrontierPoint


def frontier(choices: Choices, winners: Mapping[float, Winner], cuts: Sequence[float]) -> tuple[FrontierPoint, ...]:
    """Return a point for each cut, in rising order, with its purchase if it has one."""

    def point(cut: float) -> FrontierPoint:
        if cut not in winners:
            return FrontierPoint(co2_cut=cut)
        purchase, figures = winners[cut].purchase, expected(choices.evaluator, choices.days, winners[cut])
        return FrontierPoint(
            co2_cut=cut,
            cost=figures.cost,
            co2_kg=figures.co2_kg,
            layout=purchase.layout,
            fleet=dict(choices.evaluator.context.by_name(purchase.fleet)),
            expected=figures,
        )

    baseline = expected(choices.evaluator, choices.days, choices.baseline)
    return _with_costs_per_tonne(together(point, sorted(cuts)), baseline.cost, baseline.co2_kg)


def per_day_frontier(per_day: PerDaySearch, cuts: Sequence[float]) -> tuple[FrontierPoint, ...]:
    """Return the same where each day has its own fleet."""
    pool = per_day.pool
    points = [frontier_point(pool, cut, per_day.cheapest(cut)) for cut in sorted(cuts)]
    return _with_costs_per_tonne(points, pool.mean_cost(pool.baseline), pool.mean_co2_kg(pool.baseline))


def cost_per_tonne(extra_cost: float, avoided_kg: float, baseline_kg: float) -> float | None:
    """Return the price of avoiding CO2, unless so little is avoided that it would be a ratio of noise."""
    return 1000 * extra_cost / avoided_kg if avoided_kg > SEARCH_NOISE / 2 * baseline_kg else None


def _with_costs_per_tonne(
    points: Iterable[FrontierPoint], baseline_cost: float, baseline_kg: float
) -> tuple[FrontierPoint, ...]:
    priced, previous_cost, previous_kg = [], baseline_cost, baseline_kg
    for point in points:
        prices = {}
        if point.cost is not None and point.co2_kg is not None:
            prices = {
                "cost_per_tonne": cost_per_tonne(point.cost - baseline_cost, baseline_kg - point.co2_kg, baseline_kg),
                "marginal_cost_per_tonne": cost_per_tonne(
                    point.cost - previous_cost, previous_kg - point.co2_kg, baseline_kg
                ),
            }
            previous_cost, previous_kg = point.cost, point.co2_kg
        priced.append(point.model_copy(update=prices))
    return tuple(priced)
