"""A chosen purchase on a mean day. All the purchases of a study are measured on the same days."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal

from drfs_geo.demand.model import Day, Days
from drfs_geo.planning.evaluation.evaluator import DayResult, Evaluator, Question, Routed
from drfs_geo.planning.evaluation.usage import Usage
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.results.money import Costs
from drfs_geo.results.schema import Expected
from drfs_geo.study import Study

_MOST_CHOOSING_DAYS = 60


def measuring_days(days: Days) -> tuple[Literal["fresh", "choosing", "planning"], tuple[Day, ...]]:
    """Return the fresh days, or in a study without any the best that it has, with their kind."""
    if days.fresh:
        return "fresh", days.fresh
    return ("choosing", days.choosing[:_MOST_CHOOSING_DAYS]) if days.choosing else ("planning", days.planning)


def planned(evaluator: Evaluator, winner: Winner) -> list[tuple[Routed, DayResult]]:
    """Return a winner's plans for the planning days, which have had a long search, each with its result."""
    questions = [Question(winner.purchase, day, winner.target) for day in evaluator.planning]
    plans = winner.planned or evaluator.polish(questions)
    return [(routed, evaluator.result_of(question, routed)) for question, routed in zip(questions, plans, strict=True)]


def measured(evaluator: Evaluator, days: Days, winner: Winner) -> tuple[list[DayResult], list[float]]:
    """Return a winner's results on the measuring days, and the probability of each."""
    kind, some = measuring_days(days)
    if kind == "planning":
        return [result for _, result in planned(evaluator, winner)], [day.probability for day in some]
    return evaluator.on_days(winner.purchase, some, winner.target), [1 / len(some)] * len(some)


def expected(evaluator: Evaluator, days: Days, winner: Winner) -> Expected:
    """Return the figures to budget on."""
    results, weights = measured(evaluator, days, winner)
    usage = mean_usage(results, weights)
    costs = costs_of(evaluator.context.study, winner.purchase, usage)
    cost, passengers = sum(costs.model_dump().values()), fmean([day.passengers for day in results], weights)
    return Expected(
        measured_on=measuring_days(days)[0],
        days=len(results),
        requests=fmean([day.requests for day in results], weights),
        cost=cost,
        costs=costs,
        km=sum(usage.km),
        co2_kg=usage.co2_kg,
        cost_per_passenger=cost / passengers if passengers else None,
    )


def mean_usage(results: Sequence[DayResult], weights: Sequence[float]) -> Usage:
    """Return what a mean day uses, of some with their probabilities."""
    return Usage.weighted_sum([day.usage for day in results], weights)


def costs_of(study: Study, purchase: Purchase, usage: Usage) -> Costs:
    """Return the parts of a day's cost."""
    return Costs(**purchase.fixed_costs(study), **usage.costs(study))
