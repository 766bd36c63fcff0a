"""The study's targets planned again, briefly, with one setting changed at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Days
from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.notices import Notice
from drfs_geo.planning.assess.caveats import lifted_counts
from drfs_geo.planning.assess.comparisons import frontier, per_day_frontier
from drfs_geo.planning.assess.expected import expected
from drfs_geo.planning.choices import Choices, covered, open_chooser, searched
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import together
from drfs_geo.planning.per_day.search import PerDaySearch, open_pool, refuse_hopeless, search_per_day
from drfs_geo.planning.search.parameters import BRIEF
from drfs_geo.results.schema import Sweep, SweepPoint
from drfs_geo.study import Study

_SHAPES_THE_SITE = {"station", "area", "stops", "depot", "roads"}


@dataclass(frozen=True)
class Variant:
    """The study at one value of its sweep number `sweep`."""

    sweep: int
    value: float
    study: Study
    site: Site
    days: Days


class _Step(NamedTuple):
    point: SweepPoint
    warnings: tuple[Notice, ...] = ()


def variants(study: Study, site: Site, site_for: Callable[[Study], Site] | None) -> list[Variant]:
    """Prepare every step of every sweep, so that a mistake in one shows before the long work."""
    prepared = []
    for number, sweep in enumerate(study.sweeps):
        for value, varied in study.swept(sweep):
            varied_site = site
            if _site_settings(varied) != _site_settings(study):
                if site_for is None:
                    raise InputError(f"{study.where('sweep of ' + sweep.setting)}: it moves the site. Use run_study.")
                varied_site = site_for(varied)
                if site.homes and varied_site.homes and site.homes.basis != varied_site.homes.basis:
                    raise InputError(
                        f"{study.where('sweep of ' + sweep.setting)}: at {value:g} the map gives the stops another "
                        "kind of weights, as after a failed download, so the steps could not be compared. Run it "
                        'again, or set demand.weights to "even".'
                    )
            days = make_days(
                varied, varied_site, most_choosing=BRIEF.race_days(varied.demand.requests_per_day, varied.limits.days)
            )
            refuse_hopeless(varied, varied_site, days)
            prepared.append(Variant(number, value, varied, varied_site, days))
    return prepared


def run_sweeps(main: Choices, prepared: list[Variant]) -> tuple[tuple[Sweep, ...], list[Notice]]:
    """Plan each variant, and warn of what `main` does not. A step at the study's own value repeats its answers."""
    study = main.evaluator.context.study
    steps = together(lambda variant: _plan(variant, study.sweeps[variant.sweep].setting, main), prepared)
    sweeps = tuple(
        Sweep(
            setting=sweep.setting,
            is_factor=bool(sweep.factors),
            one_fleet=_compares_purchases(study, sweep.setting),
            points=tuple(step.point for variant, step in zip(prepared, steps, strict=True) if variant.sweep == number),
        )
        for number, sweep in enumerate(study.sweeps)
    )
    return sweeps, [] if any(lifted_counts(main)) else [warning for step in steps for warning in step.warnings]


def _site_settings(study: Study) -> object:
    spots = [(site.lat, site.lon) for site in study.charging_sites]
    car_parks = sum(site.count for site in study.charging_sites if site.at == "car_parks")
    return study.model_dump(include=_SHAPES_THE_SITE), spots, car_parks


def _compares_purchases(study: Study, setting: str) -> bool:
    """The paper's procedure compares per-day fleets, unless the setting has no bearing on those."""
    return study.search.one_fleet or setting.rpartition(".")[2] in (
        "owned",
        "owned_daily_cost",
        "service_level_percent",
        "spare_vehicles_percent",
    )


def _plan(variant: Variant, setting: str, main: Choices) -> _Step:
    study, cuts = variant.study, [percent / 100 for percent in variant.study.targets.co2_cuts_percent]
    is_unchanged = study.model_dump(exclude={"sweeps"}) == main.evaluator.context.study.model_dump(exclude={"sweeps"})
    if is_unchanged and _compares_purchases(study, setting):
        return _Step(_point(variant, main, cuts))
    heading = f"In the sweep of {setting}, at {variant.value:g}: "
    try:
        pool = open_pool(PlanningContext(study, variant.site, main.evaluator.context.runner), variant.days.planning)
        if study.search.one_fleet:
            chooser = open_chooser(pool, variant.days, BRIEF)
            # The study's own shifts have had more search, and a step that ignored them could seem dearer than it is.
            known = [winner.purchase.shifts for winner in (main.baseline, *main.winners.values())]
            choices = searched(chooser, chooser.baseline(known), cuts)
        elif _compares_purchases(study, setting):
            choices = covered(search_per_day(pool, [], cuts), variant.days, cuts)
        else:
            return _Step(_per_day_point(variant, search_per_day(pool, [], cuts), cuts))
    except NoPlanError as error:
        raise NoPlanError(f"{heading}{error}") from None
    return _Step(_point(variant, choices, cuts), tuple(lifted_counts(choices, heading)))


def _point(variant: Variant, choices: Choices, cuts: Sequence[float]) -> SweepPoint:
    baseline = expected(choices.evaluator, choices.days, choices.baseline)
    return SweepPoint(
        value=variant.value,
        baseline_cost=baseline.cost,
        baseline_co2_kg=baseline.co2_kg,
        baseline_expected=baseline,
        targets=frontier(choices, choices.winners, cuts),
    )


def _per_day_point(variant: Variant, per_day: PerDaySearch, cuts: Sequence[float]) -> SweepPoint:
    pool = per_day.pool
    return SweepPoint(
        value=variant.value,
        baseline_cost=pool.mean_cost(pool.baseline),
        baseline_co2_kg=pool.mean_co2_kg(pool.baseline),
        targets=per_day_frontier(per_day, cuts),
    )
