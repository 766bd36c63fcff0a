"""A study's purchases, one after another: the baseline's, and then one for each cut."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from drfs_geo.demand.model import Days
from drfs_geo.errors import NoPlanError
from drfs_geo.planning.cases import BoughtFleet, FreeFleet, GasolineBaseline, gasoline_baselines, with_free_fleet
from drfs_geo.planning.effort import is_large
from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.purchase import Fleet, Purchase, with_change
from drfs_geo.planning.roster import Roster
from drfs_geo.planning.search.covering import covering_purchase
from drfs_geo.planning.search.estimates import CostEstimator
from drfs_geo.planning.search.neighbours import Neighbourhood
from drfs_geo.planning.search.per_day import PerDaySearch, offers
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.purchases import PurchaseSearch
from drfs_geo.planning.search.race import INDIFFERENCE, ROUND_DAYS
from drfs_geo.planning.search.rosters.improve import RosterImprover
from drfs_geo.planning.search.rosters.staffing import Staffing
from drfs_geo.planning.search.seeds import SEED_LAYOUTS, likely_seeds, safe_seeds, seating_all, suggested
from drfs_geo.planning.search.shortlist import Shortlist
from drfs_geo.planning.search.trials import avoidable_service, try_purchases
from drfs_geo.planning.service_level import Served

BRIEF_DAYS = 30
"""The most days on which a brief choice races, or measures its need for drivers. Large days race for one round."""

_RIVALS = 2
_MOST_FRESH_SETS = 5
_MOST_OVERRULED = 60


@dataclass(frozen=True)
class Winner:
    """A chosen purchase.

    Attributes
    ----------
    search
        How it was found, unless by the paper's procedure.
    fresh
        The days on which it was measured, if any.
    overruled
        The earlier winners, each with its record on the fresh days on which it clearly failed.
    """

    case: BoughtFleet
    search: PurchaseSearch | None = None
    fresh: SolutionPool | None = None
    overruled: dict[Purchase, list[Served]] = field(default_factory=dict)


class Chooser:
    """Chooses purchases. Each search starts from the plans and the winners of those before it.

    `pool` holds the planning days, with cuts measured against the baseline's purchase. A `brief` choice races on fewer
    days, and is not measured on fresh ones. `on_leader` is told of each winner before that measurement. The
    baseline's search also tries the shifts of `rosters`, if they keep this study's rules.
    """

    def __init__(
        self,
        per_day: PerDaySearch,
        days: Days,
        *,
        brief: bool = False,
        on_leader: Callable[[SolutionPool, BoughtFleet], None] = lambda _pool, _case: None,
        rosters: Sequence[Roster] = (),
    ) -> None:
        self._per_day, self._days, self._brief, self._on_leader = per_day, days, brief, on_leader
        self.pool = per_day.pool.copy()
        self._context = self.pool.context
        self._choosing = SolutionPool.empty(self._context, days.choosing, self.pool.baseline)
        self._rostering = (
            SolutionPool.empty(self._context, days.rostering, self.pool.baseline) if days.choosing else None
        )
        self._staffing = self._measure_need(rosters)
        self._fresh: list[SolutionPool] = []
        self._too_small: Sequence[Fleet] = ()
        self.winners: dict[float, Winner] = {}
        self.baseline = self._choose_baseline(brief, rosters)
        for pool in filter(None, (self._choosing, self._rostering, *self._fresh)):
            pool.measure_against(self.baseline.case)
        if self.baseline.search:
            self.pool.measure_against(self.baseline.case)
            self.pool.fix_baseline(self.pool.every_day)
            self._too_small = [other.fleet for other in self.baseline.search.shortlist.failed if not other.roster]

    def choose(self, cut: float, *, brief: bool = False) -> Winner | None:
        """Return the purchase for a cut, if one is found. Ask for the strictest first: it also serves the looser."""
        stricter = [won.case for other, won in sorted(self.winners.items()) if other > cut]
        if self._context.study.search.one_fleet:
            choices = [FreeFleet(cut, types) for types in offers(self._context.study)]
            proven = [case.purchase for case in stricter[:1]] + [self.baseline.case.purchase] * (cut == 0)
            search = replace(self.new_search(choices, brief), proven=proven)
            seeds = likely_seeds(self._per_day, self.pool, cut, (won.case.layout for won in self.winners.values()))
            firsts = safe_seeds(self.pool, search.neighbourhood, cut, seeds[0], proven) if search.has_stages else seeds
            search.start_from([*firsts, *proven], seeds)
            winner = self._settle(search, brief)
        else:
            covered = [covering_purchase(self.pool, case) for case in self._per_day.likeliest(cut)[:SEED_LAYOUTS]]
            cases = [*filter(None, covered), *(at_cut(case, cut) for case in stricter)]
            winner = self._measured(min(cases, key=self.pool.mean_cost), brief) if cases else None
        if winner:
            self.winners[cut] = winner
        return winner

    def with_cuts(self, cuts: Sequence[float]) -> "Chooser":
        """Choose for some cuts. Return this chooser, or a new one if the baseline had to be chosen again.

        That is so where a cut finds a leaner roster, since a saving in wages must not pass for the buses'. The caps
        rest on the baseline, so the cuts are then chosen again too.
        """
        self._choose_each(cuts)
        if not (leaner := self._leaner_rosters()):
            return self
        again = Chooser(self._per_day, self._days, brief=self._brief, on_leader=self._on_leader, rosters=leaner)
        again._choose_each(cuts)
        return again

    def _choose_each(self, cuts: Sequence[float]) -> None:
        for cut in sorted(cuts, reverse=True):
            self.choose(cut, brief=self._brief)

    def _leaner_rosters(self) -> list[Roster]:
        study, baseline = self._context.study, self.baseline.case
        most = baseline.purchase.wages(study) - INDIFFERENCE * self.pool.mean_cost(baseline)
        cases = (won.case for won in self.winners.values())
        return [case.roster for case in cases if case.roster and case.purchase.wages(study) < most]

    def cases(self, cuts: Iterable[float]) -> dict[float, BoughtFleet | None]:
        """Return the purchase that was chosen for each of some cuts, if any."""
        return {cut: self.winners[cut].case if cut in self.winners else None for cut in cuts}

    def along_frontier(self, cuts: Sequence[float], settled: Sequence[float]) -> dict[float, BoughtFleet | None]:
        """Return a purchase for each of `cuts`, choosing briefly where it is not `settled` already.

        A brief choice is less sure, so it gives way to a cheaper purchase that meets a stricter cut.
        """
        cases: dict[float, BoughtFleet | None] = {}
        for cut in sorted(cuts, reverse=True):
            own = self.winners.get(cut) if cut in settled else self.choose(cut, brief=True)
            stricter = [at_cut(case, cut) for case in cases.values() if case and cut not in settled]
            if cut == 0 and cut not in settled:
                stricter.append(at_cut(self.baseline.case, cut))
            cases[cut] = min([own.case, *stricter] if own else stricter, key=self.pool.mean_cost, default=None)
        return cases

    def _measure_need(self, rosters: Sequence[Roster]) -> Staffing | None:
        """Measure the need for drivers, if the study has any, in the busiest gasoline type or a larger one."""
        if (drivers := self._context.study.drivers) is None:
            return None
        km = zip(*(self.pool.best_or_idle(self.pool.baseline, day).km for day in self.pool.every_day), strict=True)
        by_type = list(map(sum, km))
        busiest = with_change((0,) * len(by_type), by_type.index(max(by_type)), 1)
        return Staffing(self._rostering or self.pool, drivers, seating_all(self.pool, busiest).index(1), rosters)

    def _choose_baseline(self, brief: bool, rosters: Sequence[Roster]) -> Winner:
        first = with_free_fleet(self.pool.baseline)
        assert isinstance(first, GasolineBaseline)
        if not self._context.study.search.one_fleet and (covered := covering_purchase(self.pool, first)):
            return self._measured(covered, brief)
        baselines = gasoline_baselines(self._context.vehicles)
        rosters = [roster for roster in rosters if self._staffing and self._staffing.menu.has(roster.shifts)]
        for baseline in baselines[baselines.index(first) :]:
            search = self.new_search([baseline], brief)
            seed = suggested(self.pool, first)
            roomy = [Purchase(seating_all(self.pool, seed.fleet), NO_CHARGERS)] if self._staffing else []
            known = [other for roster in rosters for other in search.neighbourhood.resized_for(roster, [seed, *roomy])]
            search.start_from([*known, seed, *roomy])
            if winner := self._settle(search, brief):
                return winner
        raise NoPlanError(
            "No gasoline fleet was found that meets the service level, so there is no baseline. Lower "
            "targets.service_level_percent, or loosen the rules under [service]."
        )

    def new_search(self, choices: Sequence[GasolineBaseline | FreeFleet], brief: bool) -> PurchaseSearch:
        """Return a search that has no purchases yet. It shares the plans of all the others."""
        day_limit = len(self._days.choosing)
        if brief:
            day_limit = min(day_limit, ROUND_DAYS if is_large(len(self._days.planning[0].trips)) else BRIEF_DAYS)
        layouts = self._per_day.layouts if isinstance(choices[0], FreeFleet) else [NO_CHARGERS]
        staffing, decide = self._staffing, not day_limit
        improver = RosterImprover(staffing, decide=decide) if staffing and (decide or not brief) else None
        return PurchaseSearch(
            Shortlist(self.pool, choices, CostEstimator(self.pool, staffing), self._too_small, decide=decide),
            Neighbourhood(self._context, list(map(self.pool.limits, choices)), layouts, staffing),
            self._choosing,
            day_limit,
            self._context.effort.brief if brief else self._context.effort.polish,
            improver,
            rivals=0 if brief else _RIVALS,
        )

    def _settle(self, search: PurchaseSearch, brief: bool) -> Winner | None:
        """Run a search until its winner does not clearly fail on fresh days. Each winner gets days of its own."""
        overruled: dict[Purchase, list[Served]] = {}
        spent: list[SolutionPool] = []
        fresh_sets = self.fresh_sets() if not brief else iter(())
        while len(spent) < _MOST_FRESH_SETS and len(overruled) < _MOST_OVERRULED and (purchase := search.run()):
            case, fresh = search.shortlist.case(purchase), None
            # Days that overruled an earlier winner can no longer measure one, but they can still rule one out.
            failure = next(filter(None, (self.clear_failure(pool, case) for pool in spent)), None)
            if not failure:
                if not brief:
                    self._on_leader(self.pool, case)
                if (fresh := next(fresh_sets, None)) and (failure := self.clear_failure(fresh, case)):
                    spent.append(fresh)
            if not failure:
                search.polish(purchase)
                return Winner(case, search, fresh, overruled)
            overruled[purchase] = failure
            search.drop(purchase)
        return None

    def clear_failure(self, fresh: SolutionPool, case: BoughtFleet) -> list[Served] | None:
        """Route a purchase on fresh days, and return its record if that is clearly below the service level."""
        try_purchases(fresh, ((case, day) for day in fresh.every_day))
        record = [avoidable_service(fresh, case, day) for day in fresh.every_day]
        is_clear = not self._days.is_fresh_remixed and self._context.service_level.is_clearly_missed(record)
        return record if is_clear else None

    def _measured(self, case: BoughtFleet, brief: bool) -> Winner:
        fresh = None if brief else next(self.fresh_sets(), None)
        if fresh:
            try_purchases(fresh, ((case, day) for day in fresh.every_day))
        return Winner(case, fresh=fresh)

    def fresh_sets(self) -> Iterator[SolutionPool]:
        """Yield the fresh days, and then newer ones for as long as there are any."""
        yield from self._fresh
        for days in islice(self._days.fresh_sets(), len(self._fresh), None):
            self._fresh.append(SolutionPool.empty(self._context, days, self._choosing.baseline))
            yield self._fresh[-1]


def at_cut(case: BoughtFleet, cut: float) -> BoughtFleet:
    """Return the same purchase, held to another cut."""
    electric = case.free.electric if isinstance(case.free, FreeFleet) else ()
    return BoughtFleet(FreeFleet(cut, electric, case.layout), case.fleet, case.roster)
