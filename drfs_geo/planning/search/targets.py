"""All of one study's searches on its planning days, run side by side and then merged into one pool."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from drfs_geo.demand.model import Day
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Site
from drfs_geo.planning.cases import BASELINE, BoughtFleet, FreeFleet
from drfs_geo.planning.execution.runner import Priority, together
from drfs_geo.planning.layouts import Candidate, all_layouts, named_candidates, proposed_candidates
from drfs_geo.planning.search.fleet_costs import (
    purchase_cost,
)
from drfs_geo.planning.search.fleets import choose_fleet
from drfs_geo.planning.search.layouts import LayoutSearch, Status
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.proposals import idle_places
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study


@dataclass(frozen=True)
class SearchResult:
    """What the searches found. `solved` holds the cases that were not pruned, and `purchases` each target's winner."""

    pool: SolutionPool
    candidates: list[Candidate]
    layouts: list[Layout]
    solved: dict[FreeFleet, Status]
    purchases: dict[float, BoughtFleet]

    def cases(self, cut: float) -> list[FreeFleet]:
        """Return every layout with every choice of electric types."""
        return [FreeFleet(cut, types, layout) for types in offers(self.pool.context.study) for layout in self.layouts]

    def status(self, case: FreeFleet) -> Literal["finalist", "searched", "pruned"]:
        """Say how much search a case had."""
        return self.solved.get(case, "pruned")

    def cheapest(self, cut: float) -> FreeFleet | None:
        """Return the paper's answer, in which each day has its own fleet."""
        return next(iter(ranked(self.pool, self.cases(cut))), None)

    def fleet_to_buy(self, cut: float) -> BoughtFleet | None:
        """Return the cheapest fleet that meets a cut, which may be one that was found for another."""
        cases = [
            BoughtFleet(replace(case.free, cut=cut), case.fleet)
            for _, case in sorted(self.purchases.items(), key=lambda entry: entry[0] != cut)
            if isinstance(case.free, FreeFleet)
        ]
        best = min(cases, key=lambda case: purchase_cost(self.pool, case), default=None)
        return best if best and purchase_cost(self.pool, best) < math.inf else None


def ranked(pool: SolutionPool, cases: Iterable[FreeFleet]) -> list[FreeFleet]:
    """Return the cases that serve every request, from the cheapest up."""
    costs = {case: pool.total_cost(case) for case in cases}
    return sorted((case for case, cost in costs.items() if cost < math.inf), key=costs.__getitem__)


def offers(study: Study) -> list[tuple[str, ...]]:
    """Return the sets of electric types that a fleet may draw from."""
    names = tuple(vehicle.id for vehicle in study.electric_vehicles)
    return [names] if study.search.mix_electric_types else [(name,) for name in names]


def refuse_hopeless(study: Study, site: Site, days: Iterable[Day]) -> None:
    """Refuse, before any solve, too many layouts or a party for which there could be no baseline."""
    all_layouts(study, named_candidates(study, site) + proposed_candidates(study, site.stops))
    party = max(trip.passengers for day in days for trip in day.trips)
    if party > (seats := max(vehicle.seats for vehicle in study.gasoline_vehicles)):
        raise InputError(
            f"{study.where('demand.party_size_weights')}: a party of {party} does not fit the {seats} seats of the "
            "largest gasoline vehicle. Shorten the list, or add seats."
        )


def search_targets(pool: SolutionPool, targets: Sequence[float], brief_cuts: Sequence[float] = ()) -> SearchResult:
    """Search the layouts and the fleet for each of `targets`, and more briefly the layouts alone for `brief_cuts`."""
    study = pool.context.study
    candidates = _candidates(pool)
    layouts = all_layouts(study, candidates)

    def search(cut: float) -> SearchResult:
        brief = cut not in targets
        priority = Priority.BRIEF if brief else Priority.CHAIN
        searches = [LayoutSearch(pool.copy(priority), FreeFleet(cut, types), layouts, brief) for types in offers(study)]
        together(LayoutSearch.run, searches)
        solved = {done.on(layout): status for done in searches for layout, status in done.status.items()}
        found = SearchResult(pool.merged(done.pool for done in searches), candidates, layouts, solved, {})
        return found if brief else _with_fleet(found, cut)

    parts = together(search, dict.fromkeys([*targets, *brief_cuts]))
    merged = SearchResult(
        pool.merged(part.pool for part in parts),
        candidates,
        layouts,
        {case: status for part in parts for case, status in part.solved.items()},
        {cut: case for part in parts for cut, case in part.purchases.items()},
    )
    # A target's own search may have found no plan where that of a stricter cut did.
    for cut in targets:
        if cut not in merged.purchases:
            merged = _with_fleet(merged, cut)
    return merged


def _with_fleet(found: SearchResult, cut: float) -> SearchResult:
    feasible = ranked(found.pool, found.cases(cut))
    return replace(found, purchases={**found.purchases, cut: choose_fleet(found.pool, feasible)}) if feasible else found


def _candidates(pool: SolutionPool) -> list[Candidate]:
    study, site = pool.context.study, pool.context.site
    named = named_candidates(study, site)
    days = [(pool.days[d].probability, pool.instance(BASELINE, d), pool.baselines[d].plan) for d in pool.every_day]
    return named + proposed_candidates(study, idle_places(site, days, [candidate.place for candidate in named]))
