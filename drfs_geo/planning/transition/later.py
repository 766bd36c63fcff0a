"""The days and the baseline of each of a transition's later sets of conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Days
from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning.choices import Choices, open_chooser
from drfs_geo.planning.evaluation.evaluator import Evaluator
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.per_day.search import open_pool, refuse_hopeless
from drfs_geo.planning.search.chooser import Chooser
from drfs_geo.planning.search.parameters import YEARS
from drfs_geo.planning.transition.periods import Conditions, periods_of, requests_in
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study

LaterYears = Mapping[Conditions, tuple[Study, Days]]
"""The study and its days under each set of conditions but the first year's."""


def later_years(study: Study, site: Site) -> LaterYears:
    """Prepare the days of a transition's later years, so that a mistake in one shows before the long work."""
    if (transition := study.transition) is None:
        return {}
    where = study.where("transition.trends.demand_percent")
    for year in transition.years:
        requests = requests_in(study, transition, year)
        if requests > study.limits.requests_per_day:
            raise InputError(
                f"{where}: by {year} it gives {requests:,.0f} requests a day, past the limit of "
                f"{study.limits.requests_per_day:,}. Lower it, or raise limits.requests_per_day."
            )
        if requests < 0.5:
            raise InputError(f"{where}: by {year} it leaves no requests. Raise it, or end the transition sooner.")
    prepared: dict[Conditions, tuple[Study, Days]] = {}
    _, *others = dict.fromkeys(period.conditions for period in periods_of(study, transition))
    for conditions in others:
        changes = {"demand.requests_per_day": conditions[0], "energy.grid_co2_kg_per_kwh": conditions[1]}
        varied = study.with_settings(changes)
        prepared[conditions] = varied, make_days(varied, site)
        refuse_hopeless(varied, site, prepared[conditions][1])
    return prepared


def choices_by_conditions(
    main: Choices, first: Conditions, later: LaterYears, layouts: Sequence[Layout]
) -> dict[Conditions, Choices]:
    """Return a baseline for each set of conditions whose demand gasoline can serve, with a chooser of `layouts`."""
    by_demand = {first.requests_per_day: main}
    new = {conditions.requests_per_day: later[conditions] for conditions in later if conditions[0] not in by_demand}
    for requests, choices in zip(new, together(lambda each: _baseline(main, *each), new.values()), strict=True):
        if choices:
            by_demand[requests] = choices
    found = {first: _with(main, main.evaluator, layouts)}
    for conditions, (study, _) in later.items():
        # The grid's CO2 changes nothing for gasoline buses or their drivers.
        if choices := by_demand.get(conditions.requests_per_day):
            evaluator = choices.evaluator.under(replace(choices.evaluator.context, study=study))
            found[conditions] = replace(_with(choices, evaluator, layouts), winners={})
    return found


def _baseline(main: Choices, study: Study, days: Days) -> Choices | None:
    try:
        chooser = open_chooser(open_pool(replace(main.evaluator.context, study=study), days.planning), days, YEARS)
        baseline = chooser.baseline([winner.purchase.shifts for winner in (main.baseline, *main.winners.values())])
    except NoPlanError:
        return None
    return Choices(chooser.sample.evaluator, days, baseline, {}, chooser)


def _with(choices: Choices, evaluator: Evaluator, layouts: Sequence[Layout]) -> Choices:
    assert choices.chooser is not None
    sample = replace(choices.chooser.sample, evaluator=evaluator)
    chooser = Chooser(sample, choices.days, layouts, choices.chooser.rosters)
    return replace(choices, evaluator=evaluator, chooser=chooser)
