"""A study's purchases: first the baseline's, and then one for each cut, each tested on fresh days."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from drfs_geo.demand.model import Day, Days
from drfs_geo.errors import NoPlanError
from drfs_geo.planning.evaluation.evaluator import Routed, Target
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.purchase.layouts import NO_CHARGERS
from drfs_geo.planning.purchase.limits import baseline_limits, study_limits
from drfs_geo.planning.purchase.model import Given, Purchase
from drfs_geo.planning.purchase.roster import Shifts
from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.planning.search.rosters.proposals import Rosters
from drfs_geo.planning.search.sample import Sample
from drfs_geo.planning.search.search import ALL_FREE, Search
from drfs_geo.planning.service_level import Served
from drfs_geo.results.schema import Layout


@dataclass(frozen=True)
class Winner:
    """A chosen purchase, with the target that it meets unless it is the baseline.

    Attributes
    ----------
    fresh
        The days that tested it and played no part in choosing it, if there were any.
    search, planned
        The search that found it. The paper's procedure has none, and gives the plans of the planning days in its place.
    """

    purchase: Purchase
    target: Target | None
    fresh: tuple[Day, ...]
    search: Search | None = None
    planned: tuple[Routed, ...] = ()


class Chooser:
    """Chooses purchases on one sample of days. `on_leader` is told of each winner before its test on fresh days."""

    def __init__(
        self,
        sample: Sample,
        days: Days,
        layouts: Sequence[Layout],
        rosters: Rosters | None = None,
        on_leader: Callable[[Search, Purchase], None] = lambda _search, _purchase: None,
    ) -> None:
        self.sample, self.days, self.layouts, self._on_leader = sample, days, layouts, on_leader
        self.rosters = rosters or (Rosters(sample, sample.parameters) if sample.context.study.drivers else None)

    def baseline(self, known: Iterable[Shifts] = ()) -> Winner:
        """Return the cheapest purchase without electric vehicles. Some `known` shifts are among the candidates."""
        for limits in baseline_limits(self.sample.context.vehicles):
            search = Search(self.sample, self.rosters, None, [limits], [NO_CHARGERS], self.sample.parameters)
            for shifts in known:
                search.offer(shifts)
            if winner := self.settle(search, seeds=self._taxis_alone()):
                return winner
        raise NoPlanError(
            "No gasoline fleet was found that meets the service level, so there is no baseline. Lower "
            "targets.service_level_percent, or loosen the rules under [service]."
        )

    def with_cuts(self, baseline: Winner, cuts: Sequence[float]) -> tuple[Winner, dict[float, Winner]]:
        """Return the baseline, and the winner of each cut that has one.

        A saving in wages must not pass for the buses'. So if a cut finds shifts that make the baseline cheaper too,
        the baseline takes them, and the cuts, whose caps rest on it, are chosen again.
        """
        study, winners = self.sample.context.study, self.winners(baseline, cuts, self.sample.parameters)
        if self.rosters and baseline.search:
            tolerance = self.sample.parameters.indifference * baseline.search.first_cost(baseline.purchase)
            for winner in winners.values():
                if winner.purchase.wages(study) < baseline.purchase.wages(study) - tolerance:
                    baseline.search.cheapest(Given(shifts=winner.purchase.shifts))
            leaner = self.settle(baseline.search)
            if leaner and leaner.purchase != baseline.purchase:
                return leaner, self.winners(leaner, cuts, self.sample.parameters, winners)
        return baseline, winners

    def winners(
        self, baseline: Winner, cuts: Sequence[float], parameters: Parameters, known: Mapping[float, Winner] = {}
    ) -> dict[float, Winner]:
        """Search for some cuts side by side. What meets a stricter cut, here or among the `known`, is a candidate."""

        def first_search(cut: float) -> tuple[Search, Purchase | None]:
            search = self.search(baseline, cut, parameters, known.values())
            return search, search.cheapest(seeds=[*self._taxis_alone(), *([baseline.purchase] if cut <= 0 else [])])

        found = dict(zip(cuts, together(first_search, cuts), strict=True))
        leaders = [(cut, search.first_cost(leader), leader) for cut, (search, leader) in found.items() if leader]
        leaders += [
            (cut, won.search.first_cost(won.purchase), won.purchase) for cut, won in known.items() if won.search
        ]

        def settle(cut: float) -> Winner | None:
            search, leader = found[cut]
            most = (1 + parameters.indifference) * search.first_cost(leader) if leader else float("inf")
            return self.settle(search, seeds=[one for other, cost, one in leaders if other >= cut and cost <= most])

        return {cut: winner for cut, winner in zip(cuts, together(settle, cuts), strict=True) if winner}

    def search(self, baseline: Winner, cut: float, parameters: Parameters, known: Iterable[Winner] = ()) -> Search:
        """Return a search for a cut, which starts with all that the searches for some `known` winners have learnt."""
        context = self.sample.context
        limits = study_limits(context.study, context.vehicles)
        search = Search(self.sample, self.rosters, Target(cut, baseline.purchase), limits, self.layouts, parameters)
        for winner in (baseline, *known):
            search.offer(winner.purchase.shifts)
            if winner.search:
                search.learn_from(winner.search)
        return search

    def baseline_search(self, baseline: Winner, parameters: Parameters) -> Search:
        """Return a new search among the purchases that a baseline was chosen from."""
        assert baseline.search is not None
        search = Search(self.sample, self.rosters, None, baseline.search.limits, [NO_CHARGERS], parameters)
        search.offer(baseline.purchase.shifts)
        search.learn_from(baseline.search)
        return search

    def settle(self, search: Search, given: Given = ALL_FREE, seeds: Sequence[Purchase] = ()) -> Winner | None:
        """Search until the winner does not clearly fail on fresh days.

        Days that have overruled a winner can no longer measure one, but they can still rule one out.
        """
        while len(search.spent) < search.parameters.most_fresh_sets and (purchase := search.cheapest(given, seeds)):
            if failure := self._first_failure(search, purchase, search.spent):
                search.overrule(purchase, failure)
                continue
            self._on_leader(search, purchase)
            fresh = self.days.fresh_set(len(search.spent))
            if not (failure := self._first_failure(search, purchase, [fresh] if fresh else [])):
                return Winner(purchase, search.target, fresh, search)
            search.overrule(purchase, failure)
            search.spend(fresh)
        return None

    def _first_failure(self, search: Search, purchase: Purchase, sets: Iterable[Sequence[Day]]) -> list[Served]:
        """Return a purchase's record on the first of some sets of days on which it clearly misses the service level."""
        for days in () if self.days.is_fresh_remixed else sets:
            record = [day.avoidable_service for day in self.sample.evaluator.on_days(purchase, days, search.target)]
            if self.sample.context.service_level.is_clearly_missed(record):
                return record
        return []

    def _taxis_alone(self) -> list[Purchase]:
        """Return the purchase of nothing, where taxis may take all who must be served. No forecast would favour it."""
        context = self.sample.context
        level, taxi = context.service_level, context.study.taxi
        if taxi and taxi.max_share_percent / 100 >= (level.share if level.of == "requests" else 1):
            return [Purchase((0,) * len(context.vehicles))]
        return []
