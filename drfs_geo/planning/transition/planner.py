"""Plans a study's transition, from the purchases that its searches have found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from drfs_geo.planning.choices import Choices
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.purchase.layouts import Candidate
from drfs_geo.planning.transition import cash
from drfs_geo.planning.transition.accounts import values_at_the_ends, years_of
from drfs_geo.planning.transition.candidates import all_electric, fleets_among, layouts_towards
from drfs_geo.planning.transition.inventory import Inventory
from drfs_geo.planning.transition.later import LaterYears, choices_by_conditions
from drfs_geo.planning.transition.period_search import PeriodSearch, baseline_kg
from drfs_geo.planning.transition.periods import Period, periods_of, without_targets
from drfs_geo.planning.transition.problem import Key, Option, Path, Problem
from drfs_geo.planning.transition.settle import TESTED, Pose, Settled, settle, years_settled
from drfs_geo.planning.transition.years import State, Years
from drfs_geo.results.transition import Cause, TransitionFailure, TransitionPlan
from drfs_geo.study.transition import Transition

Searches = Mapping[Period, PeriodSearch | None]
"""A period whose demand not even gasoline can serve has no search, and so no options."""

_COMPARISON_ROUNDS = 4
"""A comparison has few purchases to choose from."""


def plan_transition(main: Choices, sites: Sequence[Candidate], later: LaterYears) -> TransitionPlan | None:
    """Return the plan year by year, if the study of `main` asks for one. Chargers may be built at some `sites`."""
    transition = main.evaluator.context.study.transition
    return _Planner(transition, main, sites, later).plan() if transition else None


class _Planner:
    def __init__(self, transition: Transition, main: Choices, sites: Sequence[Candidate], later: LaterYears) -> None:
        assert main.chooser is not None
        self._transition, self._context, self._study = transition, main.evaluator.context, main.evaluator.context.study
        self._baseline_kg = baseline_kg(main)
        self._inventory = Inventory(self._study, transition, sites)
        self._years = Years(self._study, transition, self._inventory, self._baseline_kg)
        self._owned_layout = self._inventory.owned_layout(self._context.site)
        self._layouts = list(dict.fromkeys([*main.chooser.layouts, self._owned_layout]))
        periods = periods_of(self._study, transition)
        self._choices = choices_by_conditions(main, periods[0].conditions, later, self._layouts)
        self._searches = self._open(periods, gasoline_only=False)
        self._gasoline = self._open(without_targets(periods), gasoline_only=True)
        self._draw_up_menus(main)

    def plan(self) -> TransitionPlan:
        transition, failure = self._transition, None
        comparison = partial(settle, rounds=_COMPARISON_ROUNDS)
        tasks = [partial(comparison, self._with_gasoline), partial(settle, partial(self._pose, self._searches))]
        gasoline, settled = together(lambda task: task(), tasks)
        if settled is None:
            settled, failure = self._explain_failure()
        figures = self._figures(settled, gasoline) if settled else {}
        searches = list(filter(None, self._searches.values()))
        tried = {purchase for period in searches for purchase in period.search.race.records}
        tried |= {tested.purchase for period in searches for tested in period.purchases}
        return TransitionPlan.model_validate(
            {
                "first_year": transition.first_year,
                "last_year": transition.last_year,
                "discount_rate": self._study.finance.discount_rate_percent / 100,
                "capital_budget": transition.capital_budget_per_year,
                "baseline_co2_t": self._baseline_kg * self._study.targets.operating_days_per_year / 1000,
                "purchases_tried": len(tried),
                "failure": failure,
                **figures,
            }
        )

    def _open(self, periods: Sequence[Period], *, gasoline_only: bool) -> Searches:
        def search(period: Period) -> PeriodSearch | None:
            choices = self._choices.get(period.conditions)
            return PeriodSearch(period, choices, self._baseline_kg, gasoline_only=gasoline_only) if choices else None

        return dict(zip(periods, together(search, periods), strict=True))

    def _draw_up_menus(self, main: Choices) -> None:
        """Offer each period the equipment that is owned or that suits any period, and all between."""
        searches = list(filter(None, [*self._searches.values(), *self._gasoline.values()]))
        found = [(winner.purchase.fleet, winner.purchase.layout) for winner in main.winners.values()]
        for search in searches:
            found += [*search.tested, *search.likeliest()]
        chosen, owned = [fleet for fleet, _ in found], self._inventory.owned_fleet()
        fleets = fleets_among([owned, *chosen, *all_electric(chosen, self._context.vehicles)])
        layouts = layouts_towards((layout for _, layout in found), self._owned_layout, self._layouts)
        for search in searches:
            search.menu = set(product([*fleets, *chosen], layouts))

    def _pose(self, searches: Searches, least_chance: float) -> Problem[State]:
        options: list[list[Option[State]]] = []
        for period, search in searches.items():
            if search:
                prospects = [] if least_chance == TESTED else list(search.prospects(least_chance))
                options += self._years.options(search, prospects)
            else:
                options += [[] for _ in period.years]
        inventory, rate = self._inventory, self._study.finance.discount_rate_percent / 100
        budget = self._transition.capital_budget_per_year
        return Problem(inventory.terms, options, rate, inventory.owned(), budget, inventory.exclusions())

    def _without_budget(self, least_chance: float) -> Problem[State]:
        return replace(self._pose(self._searches, least_chance), budget=None)

    def _with_gasoline(self, least_chance: float) -> Problem[State]:
        problem = self._pose(self._gasoline, least_chance)
        on_sale = {key: replace(terms, last_on_sale=None) for key, terms in problem.terms.items()}
        return replace(problem, budget=None, terms=on_sale)

    def _all_at_once(self, path: Path[State]) -> Pose:
        """Every year holds the last one's fleet and all that a path has built, and uses as much of them as pays."""
        end, needs = path.options[-1], Counter[Key]()
        for option in path.options:
            needs |= Counter({key: n for key, n in option.needs.items() if option is end or not key.is_vehicle})

        def pose(least_chance: float) -> Problem[State]:
            problem = self._without_budget(least_chance)
            options = [
                [
                    replace(option, needs=needs, spares=end.spares)
                    for option in of_year
                    if Counter(option.needs) <= needs
                ]
                for of_year in problem.options
            ]
            return replace(problem, options=options)

        return pose

    def _explain_failure(self) -> tuple[Settled | None, TransitionFailure | None]:
        """Return the path at the least budget that would do, if any would, and what fails."""
        first_year, years = self._transition.first_year, len(self._transition.years)
        has_budget = self._transition.capital_budget_per_year is not None
        settled = settle(self._without_budget, at_least_budget=True) if has_budget else None
        year = first_year + min(years_settled(partial(self._pose, self._searches)), years - 1)
        if settled:
            return settled, TransitionFailure(year=year, least_budget=settled[0].budget, cause="budget")
        hopeless = min(years_settled(self._without_budget), years - 1)
        cause: Cause = "earlier_years" if self._without_budget(TESTED).options[hopeless] else "cut"
        return None, TransitionFailure(year=year, hopeless_year=first_year + hopeless, cause=cause)

    def _figures(self, settled: Settled, gasoline: Settled | None) -> dict[str, object]:
        problem, path = settled

        def pose(least_chance: float) -> Problem[State]:
            return replace(self._pose(self._searches, least_chance), budget=problem.budget)

        while True:
            at_once = settle(self._all_at_once(path), rounds=_COMPARISON_ROUNDS)
            # The comparison has tried further purchases, which the path may use too.
            again = settle(pose, rounds=0)
            if again is None or cash.present_cost(*again) >= (1 - 1e-7) * cash.present_cost(problem, path):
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
