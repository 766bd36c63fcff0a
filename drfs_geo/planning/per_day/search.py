"""The paper's search, in which each day has its own fleet: a gasoline baseline, then the layouts for each cut."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from drfs_geo.demand.model import Day, Days
from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.per_day.cases import FreeFleet, GasolineBaseline
from drfs_geo.planning.per_day.layouts import LayoutSearch, Status
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.per_day.proposals import idle_places
from drfs_geo.planning.purchase.layouts import Candidate, all_layouts, named_candidates, proposed_candidates
from drfs_geo.planning.purchase.limits import baseline_limits, offers
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study


@dataclass(frozen=True)
class PerDaySearch:
    """What the search found. `solved` holds the cases that were not pruned."""

    pool: SolutionPool
    candidates: list[Candidate]
    layouts: list[Layout]
    solved: dict[FreeFleet, Status]

    def cases(self, cut: float) -> list[FreeFleet]:
        """Return every layout with every choice of electric types."""
        return [FreeFleet(cut, types, layout) for types in offers(self.pool.context.study) for layout in self.layouts]

    def status(self, case: FreeFleet) -> Literal["finalist", "searched", "pruned"]:
        """Say how much search a case had."""
        return self.solved.get(case, "pruned")

    def cheapest(self, cut: float) -> FreeFleet | None:
        """Return the paper's answer, if some layout serves every request."""
        return next(iter(ranked(self.pool, self.cases(cut))), None)

    def likeliest(self, cut: float) -> list[FreeFleet]:
        """Return the cases from the cheapest up. Those that leave requests out come last, by how many."""
        pool = self.pool

        def rank(case: FreeFleet) -> tuple[int, float]:
            left_out = sum(pool.unserved(case, day) for day in pool.every_day)
            return left_out, case.layout.daily_cost if left_out else pool.total_cost(case)

        return sorted(self.cases(cut), key=rank)


def ranked(pool: SolutionPool, cases: Iterable[FreeFleet]) -> list[FreeFleet]:
    """Return the cases that serve every request, from the cheapest up."""
    costs = {case: pool.total_cost(case) for case in cases}
    return sorted((case for case, cost in costs.items() if cost < math.inf), key=costs.__getitem__)


def refuse_hopeless(study: Study, site: Site, days: Days) -> None:
    """Refuse, before any solve, too many layouts or a party size for which there could be no baseline."""
    all_layouts(study, named_candidates(study, site) + proposed_candidates(study, site.stops))
    party = max(trip.passengers for day in (*days.planning, *days.choosing, *days.fresh) for trip in day.trips)
    if not study.taxi and party > (seats := max(vehicle.seats for vehicle in study.gasoline_vehicles)):
        raise InputError(
            f"{study.where('demand.party_size_weights')}: a party of {party} does not fit the {seats} seats of the "
            "largest gasoline vehicle. Shorten the list, or add seats."
        )


def open_pool(context: PlanningContext, days: tuple[Day, ...]) -> SolutionPool:
    """Find each day's cheapest gasoline plan, within the vehicles' counts if those allow the service level."""
    for baseline in map(GasolineBaseline, baseline_limits(context.vehicles)):
        pool = SolutionPool.empty(context, days, baseline)
        pool.improve(baseline, context.effort.baseline)
        longest_retry, _ = context.effort.retries[-1]
        pool.improve(baseline, longest_retry, [day for day in pool.every_day if pool.unserved(baseline, day)])
        if pool.meets_service_level([pool.service(baseline, day) for day in pool.every_day]):
            pool.fix_baseline()
            return pool
    day = max(pool.every_day, key=lambda day: pool.unserved(baseline, day))
    plan = pool.best_or_idle(baseline, day).plan
    raise NoPlanError(
        f"Even gasoline vehicles leave {len(plan.unserved)} requests of {days[day].name} unserved, so there is no "
        f"baseline. Request {plan.unserved[0]}: {plan.unserved_reasons.get(plan.unserved[0], 'no route was found')}"
    )


def search_per_day(pool: SolutionPool, cuts: Sequence[float], brief_cuts: Sequence[float] = ()) -> PerDaySearch:
    """Search the layouts for each of `cuts`, and more briefly for `brief_cuts`, all side by side."""
    study = pool.context.study
    candidates = candidate_sites(pool)
    layouts = all_layouts(study, candidates)
    searches = [
        LayoutSearch(pool.copy(), FreeFleet(cut, types), layouts, brief=cut not in cuts)
        for cut in dict.fromkeys([*cuts, *brief_cuts])
        for types in offers(study)
    ]
    together(LayoutSearch.run, searches)
    solved = {done.on(layout): status for done in searches for layout, status in done.status.items()}
    return PerDaySearch(pool.merged(done.pool for done in searches), candidates, layouts, solved)


def candidate_sites(pool: SolutionPool) -> list[Candidate]:
    """Return the study's charging sites, with those that are proposed from a pool's gasoline plans."""
    study, site, baseline = pool.context.study, pool.context.site, pool.baseline
    named = named_candidates(study, site)
    days = [
        (pool.days[day].probability, pool.instance(baseline, day), pool.best_or_idle(baseline, day).plan)
        for day in pool.every_day
    ]
    return named + proposed_candidates(study, idle_places(site, days, [candidate.place for candidate in named]))
