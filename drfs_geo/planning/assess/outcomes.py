"""A purchase, or the days' own fleets, added up into an `Outcome` of the summary."""

from statistics import fmean
from typing import Any, NamedTuple

from drfs_geo.planning.assess import expected
from drfs_geo.planning.assess.loads import overnight_checks, site_loads
from drfs_geo.planning.assess.rosters import roster_of
from drfs_geo.planning.assess.saved_days import bound_of, day_figures, saved_days
from drfs_geo.planning.choices import Choices
from drfs_geo.planning.evaluation.evaluator import Routed
from drfs_geo.planning.evaluation.usage import Usage
from drfs_geo.planning.per_day import figures
from drfs_geo.planning.per_day.cases import Case, FreeFleet
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.purchase.assets import assets_of, up_front
from drfs_geo.planning.purchase.fleet import in_service, spares
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.results.money import Costs
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Outcome


class Saved(NamedTuple):
    """An outcome, with its days by their paths in the results."""

    outcome: Outcome
    days: dict[str, SolvedDay]


def per_day_outcome(pool: SolutionPool, case: Case, folder: str) -> Saved:
    """Add up a case in which each day has its own fleet."""
    plans = []
    for day in pool.every_day:
        instance = pool.instance(case, day)
        plans.append(Routed(instance, pool.best_or_idle(case, day).plan_for(instance)))
    solved = saved_days(pool.context, pool.days, plans, folder, is_slow=isinstance(case, FreeFleet))
    totals = _totals(solved, figures.costs_of(pool, case), figures.mean_usage(pool, case))
    return Saved(Outcome(layout=case.layout, fleet=dict(figures.mean_fleet(pool, case)), **totals), solved)


def purchase_outcome(choices: Choices, winner: Winner, folder: str) -> Saved:
    """Add up a winner over the planning days, and give what to expect of it over many more."""
    evaluator, purchase, planning = choices.evaluator, winner.purchase, choices.days.planning
    context, study, weights = evaluator.context, evaluator.context.study, [day.probability for day in planning]
    plans, results = zip(*expected.planned(evaluator, winner), strict=True)
    solved = saved_days(context, planning, plans, folder)
    usage, days, assets = expected.mean_usage(results, weights), list(solved.values()), assets_of(study, purchase)
    totals = _totals(solved, expected.costs_of(study, purchase, usage), usage)
    passengers, overnight_plugs = fmean([day.passengers for day in results], weights), context.overnight_plugs(purchase)
    outcome = Outcome(
        layout=purchase.layout,
        fleet=dict(context.by_name(purchase.fleet)),
        already_owned=dict(in_service(study, purchase.fleet).owned),
        spares=spares(study, purchase.fleet).by_type,
        assets=assets,
        up_front=up_front(assets),
        loads=site_loads(study, purchase, overnight_plugs, days),
        overnight=overnight_checks(study, purchase, days),
        overnight_plugs=overnight_plugs,
        roster=roster_of(evaluator, winner, plans),
        cost_per_passenger=totals["cost"] / passengers if passengers else None,
        expected=expected.expected(evaluator, choices.days, winner),
        **totals,
    )
    return Saved(outcome, solved)


def _totals(solved: dict[str, SolvedDay], costs: Costs, usage: Usage) -> dict[str, Any]:
    """Return the keys that every outcome has."""
    cost, days = sum(costs.model_dump().values()), list(solved.values())
    return {
        "cost": cost,
        "costs": costs,
        "km": sum(usage.km),
        "co2_kg": usage.co2_kg,
        "share_of_days_covered": round(sum(day.probability for day in days if not day.plan.unserved), 12),
        "bound": bound_of(cost, days),
        "days": tuple(day_figures(path, day) for path, day in solved.items()),
    }
