"""Plans a study's transition, from the purchases that its searches have found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Days
from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.execution.runner import together
from drfs_geo.planning.search.chooser import BRIEF_DAYS, Chooser
from drfs_geo.planning.search.per_day import PerDaySearch, open_pool, refuse_hopeless
from drfs_geo.planning.transition import cash
from drfs_geo.planning.transition.accounts import values_at_the_ends, years_of
from drfs_geo.planning.transition.candidates import (
    all_electric,
    fleets_among,
    layouts_towards,
    staffed_like,
)
from drfs_geo.planning.transition.evidence import Evidence, baseline_kg
from drfs_geo.planning.transition.inventory import Inventory
from drfs_geo.planning.transition.periods import Conditions, Period, periods_of, without_targets
from drfs_geo.planning.transition.problem import Key, Option, Path, Problem
from drfs_geo.planning.transition.settle import Pose, Settled, settle, years_settled
from drfs_geo.planning.transition.years import State, Years
from drfs_geo.results.transition import Cause, TransitionFailure, TransitionPlan
from drfs_geo.study import Study
from drfs_geo.study.transition import Transition

LaterYears = Mapping[Conditions, tuple[Study, Days]]
"""The study and its days under each set of conditions but the first year's."""

_COMPARISON_ROUNDS = 4
"""A comparison has few purchases to choose from."""


def later_years(study: Study, site: Site) -> LaterYears:
    """Prepare the days of a transition's later years, so that a mistake in one shows before the long work."""
    prepared: dict[Conditions, tuple[Study, Days]] = {}
    periods = periods_of(study, study.transition) if study.transition else []
    for period in periods:
        if period.conditions != periods[0].conditions and period.conditions not in prepared:
            requests, grid = period.conditions
            if requests > study.limits.requests_per_day:
                raise InputError(
                    f"{study.where('transition.trends.demand_percent')}: by {period.years[-1]} it gives {requests:,} "
                    f"requests a day, past the limit of {study.limits.requests_per_day:,}. Lower it, or raise "
                    "limits.requests_per_day."
                )
            changes = {"demand.requests_per_day": requests, "energy.grid_co2_kg_per_kwh": grid}
            varied = study.with_settings(changes)
            prepared[period.conditions] = varied, make_days(varied, site, most_rostering=BRIEF_DAYS)
            refuse_hopeless(varied, site, prepared[period.conditions][1])
    return prepared


def plan_transition(main: Chooser, per_day: PerDaySearch, later: LaterYears) -> TransitionPlan | None:
    """Return the plan year by year, if the study of `main` asks for one. This adds plans to the pools of `main`."""
    transition = main.pool.context.study.transition
    return _Planner(transition, main, per_day, later).plan() if transition else None


def _brief_chooser(main: Chooser, per_day: PerDaySearch, study: Study, days: Days) -> Chooser | None:
    """Return a chooser for the days of later years, unless not even gasoline can serve them."""
    context = PlanningContext(study, main.pool.context.site, main.pool.context.runner)
    try:
        return Chooser(replace(per_day, pool=open_pool(context, days.planning), solved={}), days, brief=True)
    except NoPlanError:
        return None


class _Planner:
    def __init__(self, transition: Transition, main: Chooser, per_day: PerDaySearch, later: LaterYears) -> None:
        self._transition, self._main, self._per_day = transition, main, per_day
        # Which vehicles are owned changes from year to year, so the path sees to that and no purchase does.
        self._study = main.pool.context.study.with_settings({"gasoline_vehicles.*.owned": 0})
        self._baseline_kg = baseline_kg(main)
        self._inventory = Inventory(self._study, transition, per_day.candidates)
        self._years = Years(self._study, transition, self._inventory, self._baseline_kg)
        self._periods = periods_of(self._study, transition)
        choosers = together(lambda prepared: _brief_chooser(main, per_day, *prepared), later.values())
        self._choosers = {self._periods[0].conditions: main}
        self._choosers |= {conditions: chooser for conditions, chooser in zip(later, choosers, strict=True) if chooser}
        self._evidence = self._open(self._periods)
        self._gasoline = self._open(without_targets(self._periods), gasoline_only=True)
        self._searched: set[Period] = set()
        for known in filter(None, self._gasoline.values()):
            baseline = known.chooser.baseline.case.purchase
            known.adopt(baseline)
            fleets = fleets_among([self._inventory.owned_fleet(), baseline.fleet, main.baseline.case.fleet])
            known.offer(staffed_like(known.neighbourhood, [baseline], fleets, [baseline.layout]))

    def plan(self) -> TransitionPlan:
        # The gasoline path comes first, since its races settle the hours for each level of demand.
        gasoline = settle(self._with_gasoline, measure=False, hopeful_rounds=_COMPARISON_ROUNDS)
        self._offer()
        self._search_beyond_the_study()
        transition, pose, failure = self._transition, partial(self._pose, self._evidence), None
        if (settled := settle(pose)) is None:
            settled, failure = self._explain_failure()
        figures = self._figures(settled, gasoline) if settled else {}
        return TransitionPlan.model_validate(
            {
                "first_year": transition.first_year,
                "last_year": transition.last_year,
                "discount_rate": self._study.finance.discount_rate_percent / 100,
                "capital_budget": transition.capital_budget_per_year,
                "baseline_co2_t": self._baseline_kg * self._study.targets.operating_days_per_year / 1000,
                "purchases_tried": len({p for known in self._evidence.values() if known for p in known.tried}),
                "failure": failure,
                **figures,
            }
        )

    def _open(self, periods: Sequence[Period], *, gasoline_only: bool = False) -> dict[Period, Evidence | None]:
        """A period whose demand not even gasoline can serve has no evidence, and so no options."""
        opened = {
            period: Evidence(period, chooser, self._baseline_kg, gasoline_only=gasoline_only)
            for period in periods
            if (chooser := self._choosers.get(period.conditions))
        }
        for period, known in opened.items():
            known.easier = [opened[other] for other in opened if other != period and period.is_as_hard_as(other)]
            known.harder = [opened[other] for other in opened if other != period and other.is_as_hard_as(period)]
            if known.chooser is self._main:
                if known.own_cut <= 0:
                    known.trust(self._main.baseline)
                if winner := self._main.winners.get(known.own_cut):
                    known.trust(winner)
        return {period: opened.get(period) for period in periods}

    def _search_beyond_the_study(self) -> None:
        """Search for the last target if it is stricter than any that the study has a purchase for."""
        last = self._evidence[self._periods[-1]]
        if last and (last.period.cut or 0.0) > max(self._main.winners):
            self._search(last)

    def _search(self, known: Evidence) -> None:
        """Give a period a brief search of its own, once at most. With drivers that takes about a minute."""
        if known.period not in self._searched:
            self._searched.add(known.period)
            if (cut := max(known.own_cut, 0.0)) not in known.chooser.winners and known.chooser.choose(cut, brief=True):
                self._offer()

    def _offer(self) -> None:
        """Offer each period the equipment that any search has chosen and all between, with the hours of its demand."""
        context, choosers = self._main.pool.context, self._choosers.values()
        found = [won.case.purchase for chooser in choosers for won in (chooser.baseline, *chooser.winners.values())]
        chosen = [purchase.fleet for purchase in found]
        fleets = fleets_among([self._inventory.owned_fleet(), *chosen, *all_electric(chosen, context.vehicles)])
        owned = self._inventory.owned_layout(context.site)
        layouts = layouts_towards((purchase.layout for purchase in found), owned, self._per_day.layouts)
        for known in filter(None, self._evidence.values()):
            requests = known.period.conditions.requests_per_day
            alike = [c for conditions, c in self._choosers.items() if conditions.requests_per_day == requests]
            gasoline = (g for g in self._gasoline.values() if g and g.chooser in alike)
            raced = [purchase for g in gasoline for purchase in g.passed] or [known.chooser.baseline.case.purchase]
            winners = {cut: won.case.purchase for chooser in alike for cut, won in chooser.winners.items()}
            for cut, purchase in (*((0.0, purchase) for purchase in raced), *winners.items()):
                if cut >= known.own_cut:
                    known.adopt(purchase)
            known.offer(staffed_like(known.neighbourhood, [*raced, *winners.values()], fleets, layouts))

    def _pose(self, evidence: Mapping[Period, Evidence | None], hopeful: bool) -> Problem[State]:
        options: list[list[Option[State]]] = []
        for period, known in evidence.items():
            if known and evidence is self._evidence and known.seems_hopeless():
                self._search(known)
            options += self._years.options(known, hopeful=hopeful) if known else [[] for _ in period.years]
        inventory, rate = self._inventory, self._study.finance.discount_rate_percent / 100
        budget = self._transition.capital_budget_per_year
        return Problem(inventory.terms, options, rate, inventory.owned(), budget, inventory.exclusions())

    def _without_budget(self, hopeful: bool) -> Problem[State]:
        return replace(self._pose(self._evidence, hopeful), budget=None)

    def _with_gasoline(self, hopeful: bool) -> Problem[State]:
        problem = self._pose(self._gasoline, hopeful)
        on_sale = {key: replace(terms, last_on_sale=None) for key, terms in problem.terms.items()}
        return replace(problem, budget=None, terms=on_sale)

    def _all_at_once(self, path: Path[State]) -> Pose:
        """Every year holds the last one's fleet and all that a path has built, and uses as much of them as pays."""
        end, needs = path.options[-1], Counter[Key]()
        for option in path.options:
            needs |= Counter({key: n for key, n in option.needs.items() if option is end or not key.is_vehicle})

        def pose(hopeful: bool) -> Problem[State]:
            problem = self._without_budget(hopeful)
            options = [
                [
                    replace(option, needs=needs, spares=end.spares)
                    for option in of_year
                    if Counter(option.needs) <= needs
                ]
                for of_year in problem.options
            ]
            return replace(problem, options=options)

        assert end.label is not None
        for known in filter(None, self._evidence.values()):
            known.offer([end.label.purchase])
        return pose

    def _explain_failure(self) -> tuple[Settled | None, TransitionFailure | None]:
        """Return the path at the least budget that would do, if any would, and what fails."""
        first_year, years = self._transition.first_year, len(self._transition.years)
        has_budget = self._transition.capital_budget_per_year is not None
        settled = settle(self._without_budget, at_least_budget=True) if has_budget else None
        reached = years_settled(partial(self._pose, self._evidence))
        if reached == years and (within := settle(partial(self._pose, self._evidence))):
            return within, None  # Purchases that came in on the way have opened a path.
        year = first_year + min(reached, years - 1)
        if settled:
            return settled, TransitionFailure(year=year, least_budget=settled[0].budget, cause="budget")
        hopeless = min(years_settled(self._without_budget) if has_budget else reached, years - 1)
        cause: Cause = "earlier_years" if self._without_budget(False).options[hopeless] else "cut"
        return None, TransitionFailure(year=year, hopeless_year=first_year + hopeless, cause=cause)

    def _figures(self, settled: Settled, gasoline: Settled | None) -> dict[str, object]:
        problem, path = settled

        def pose(hopeful: bool) -> Problem[State]:
            return replace(self._pose(self._evidence, hopeful), budget=problem.budget)

        while True:
            at_once = settle(self._all_at_once(path), measure=False, hopeful_rounds=_COMPARISON_ROUNDS)
            # The comparison has tried further purchases, which the path may use too.
            again = settle(pose, hopeful_rounds=0)
            if again is None or cash.present_cost(*again) >= cash.present_cost(problem, path) - 1:
                break
            problem, path = again
        value_at_start, value_at_end = values_at_the_ends(problem, path)
        return {
            "years": tuple(years_of(self._study, self._transition, problem, path, self._baseline_kg)),
            "present_cost": cash.present_cost(problem, path),
            "present_cost_gasoline": gasoline and cash.present_cost(*gasoline),
            "present_cost_all_at_once": at_once and cash.present_cost(*at_once),
            "capital_all_at_once": at_once and cash.capital_by_year(*at_once)[0],
            "value_at_start": value_at_start,
            "value_at_end": value_at_end,
        }
