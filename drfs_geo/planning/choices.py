"""A study's baseline and winners, by the search or by the paper's procedure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from drfs_geo.demand.model import Days
from drfs_geo.planning.evaluation.effort import iterations
from drfs_geo.planning.evaluation.evaluator import Evaluator, Question, Target
from drfs_geo.planning.per_day.cases import Case, FreeFleet
from drfs_geo.planning.per_day.covering import covering_purchase
from drfs_geo.planning.per_day.figures import mean_usage
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.per_day.search import PerDaySearch, candidate_sites
from drfs_geo.planning.purchase.layouts import all_layouts
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.chooser import Chooser, Winner
from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.planning.search.sample import Sample
from drfs_geo.planning.search.search import Search

_COVERED_LAYOUTS = 3


@dataclass(frozen=True)
class Choices:
    """The baseline, and the winner of each cut that has one. The paper's procedure has no `chooser`."""

    evaluator: Evaluator
    days: Days
    baseline: Winner
    winners: dict[float, Winner]
    chooser: Chooser | None = None


def open_chooser(
    pool: SolutionPool,
    days: Days,
    parameters: Parameters,
    on_leader: Callable[[Search, Purchase], None] = lambda _search, _purchase: None,
) -> Chooser:
    """Return a chooser that takes the gasoline plans of a pool for what is usual."""
    fleets = [pool.best_or_idle(pool.baseline, day).fleet for day in pool.every_day]
    usual_km = sum(mean_usage(pool, pool.baseline).km)
    most_requests = max(len(day.trips) for day in (*days.planning, *days.choosing, *days.fresh))
    evaluator = Evaluator(pool.context, days.planning)
    sample = Sample(evaluator, days.choosing, max(fleets, key=sum), usual_km, most_requests, parameters)
    return Chooser(sample, days, all_layouts(pool.context.study, candidate_sites(pool)), on_leader=on_leader)


def searched(chooser: Chooser, baseline: Winner, cuts: Sequence[float]) -> Choices:
    """Search for the cheapest purchase for each cut."""
    return Choices(chooser.sample.evaluator, chooser.days, *chooser.with_cuts(baseline, cuts), chooser)


def covered(per_day: PerDaySearch, days: Days, cuts: Sequence[float]) -> Choices:
    """Take for each cut the cheapest purchase that can drive the per-day plans of a likely layout or a stricter cut."""
    pool, evaluator = per_day.pool, Evaluator(per_day.pool.context, days.planning)

    def cost(option: tuple[Purchase, Case]) -> float:
        purchase, case = option
        return pool.context.fixed_cost(purchase) + sum(mean_usage(pool, case).costs(pool.context.study).values())

    def winner(purchase: Purchase, plans_of: Case, caps_of: Case, target: Target | None) -> Winner:
        tasks = []
        for position, day in enumerate(pool.days):
            start = pool.best_or_idle(plans_of, position).plan_for(pool.instance(plans_of, position))
            task = evaluator.task(Question(purchase, day, target), pool.cap_kg(caps_of, position), start)
            tasks.append(replace(task, iterations=iterations(pool.context.effort.polish, len(day.trips))))
        return Winner(purchase, target, days.fresh, planned=tuple(evaluator.solve(tasks)))

    gasoline = covering_purchase(pool, pool.baseline)
    assert gasoline is not None  # A pool opens only if its gasoline plans meet the service level.
    options: list[tuple[Purchase, Case]] = []
    winners = {}
    for cut in sorted(cuts, reverse=True):
        for case in per_day.likeliest(cut)[:_COVERED_LAYOUTS]:
            if purchase := covering_purchase(pool, case):
                options.append((purchase, case))
        if options:
            winners[cut] = winner(*min(options, key=cost), FreeFleet(cut, ()), Target(cut, gasoline))
    return Choices(evaluator, days, winner(gasoline, pool.baseline, pool.baseline, None), winners)
