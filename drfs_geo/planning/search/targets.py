"""All of one study's searches on its planning days, run side by side and then pooled."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from drfs_geo.demand.model import Day
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Site
from drfs_geo.planning.assess.comparisons import ranked
from drfs_geo.planning.execution.runner import Priority, together
from drfs_geo.planning.layouts import Candidate, all_layouts, named_candidates, proposed_candidates
from drfs_geo.planning.search.fleet_costs import one_fleet_cost
from drfs_geo.planning.search.fleets import choose_fleet
from drfs_geo.planning.search.layouts import LayoutSearch, Status
from drfs_geo.planning.search.pool import BASELINE, Book, Case
from drfs_geo.planning.search.proposals import idle_places
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study


@dataclass(frozen=True)
class Survey:
    """What the searches found. `solved` holds the cases that were not pruned, and `fleets` each target's winner."""

    book: Book
    candidates: list[Candidate]
    layouts: list[Layout]
    solved: dict[Case, Status]
    fleets: list[Case]

    def cases(self, cut: float) -> list[Case]:
        """Return every layout with every choice of electric types."""
        return [Case(cut, types, layout) for types in offers(self.book.setting.study) for layout in self.layouts]

    def status(self, case: Case) -> Literal["finalist", "searched", "pruned"]:
        """Say how much search a case had."""
        return self.solved.get(case, "pruned")

    def cheapest(self, cut: float) -> Case | None:
        """Return the paper's answer, in which each day has its own fleet."""
        return next(iter(ranked(self.book, self.cases(cut))), None)

    def fleet_to_buy(self, cut: float) -> Case | None:
        """Return the cheapest fleet that meets a cut, which may be one that was found for another."""
        cases = [replace(case, cut=cut) for case in sorted(self.fleets, key=lambda case: case.cut != cut)]
        best = min(cases, key=lambda case: one_fleet_cost(self.book, case), default=None)
        return best if best and one_fleet_cost(self.book, best) < math.inf else None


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


def survey(book: Book, targets: Sequence[float], brief_cuts: Sequence[float] = ()) -> Survey:
    """Search the layouts and the fleet for each of `targets`, and more briefly the layouts alone for `brief_cuts`."""
    study = book.setting.study
    candidates = _candidates(book)
    layouts = all_layouts(study, candidates)

    def search(cut: float) -> Survey:
        brief = cut not in targets
        priority = Priority.BRIEF if brief else Priority.CHAIN
        searches = [LayoutSearch(book.copy(priority), Case(cut, types), layouts, brief) for types in offers(study)]
        together(LayoutSearch.run, searches)
        solved = {done.on(layout): status for done in searches for layout, status in done.status.items()}
        found = Survey(book.merged(done.book for done in searches), candidates, layouts, solved, [])
        return found if brief else _with_fleet(found, cut)

    parts = together(search, dict.fromkeys([*targets, *brief_cuts]))
    pooled = Survey(
        book.merged(part.book for part in parts),
        candidates,
        layouts,
        {case: status for part in parts for case, status in part.solved.items()},
        [case for part in parts for case in part.fleets],
    )
    # A target's own search may have found no plan where that of a stricter cut did.
    for cut in targets:
        if not any(case.cut == cut for case in pooled.fleets):
            pooled = _with_fleet(pooled, cut)
    return pooled


def _with_fleet(found: Survey, cut: float) -> Survey:
    feasible = ranked(found.book, found.cases(cut))
    return replace(found, fleets=[*found.fleets, choose_fleet(found.book, feasible)]) if feasible else found


def _candidates(book: Book) -> list[Candidate]:
    study, site = book.setting.study, book.setting.site
    named = named_candidates(study, site)
    days = [(book.days[d].probability, book.instance(BASELINE, d), book.baselines[d].plan) for d in book.every_day]
    return named + proposed_candidates(study, idle_places(site, days, [candidate.place for candidate in named]))
