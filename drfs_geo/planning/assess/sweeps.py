"""The study's targets planned again, briefly, with one setting changed at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Days
from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.notices import Notice
from drfs_geo.planning.assess.comparisons import frontier
from drfs_geo.planning.assess.recommendations import lifted_counts
from drfs_geo.planning.cases import Case
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.execution.runner import together
from drfs_geo.planning.search.chooser import BRIEF_DAYS, Chooser
from drfs_geo.planning.search.per_day import open_pool, refuse_hopeless, search_per_day
from drfs_geo.planning.search.pool import SolutionPool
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
            days = make_days(varied, varied_site, most_choosing=BRIEF_DAYS, most_rostering=BRIEF_DAYS)
            refuse_hopeless(varied, varied_site, days)
            prepared.append(Variant(number, value, varied, varied_site, days))
    return prepared


def run_sweeps(main: Chooser, prepared: list[Variant]) -> tuple[tuple[Sweep, ...], list[Notice]]:
    """Plan each variant, and warn of what `main` does not. A step at the study's own value repeats its answers."""
    study = main.pool.context.study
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


def _plan(variant: Variant, setting: str, main: Chooser) -> _Step:
    study, cuts = variant.study, [percent / 100 for percent in variant.study.targets.co2_cuts_percent]
    is_unchanged = study.model_dump(exclude={"sweeps"}) == main.pool.context.study.model_dump(exclude={"sweeps"})
    if is_unchanged and _compares_purchases(study, setting):
        return _Step(_point(variant, main.pool, main.baseline.case, main.cases(cuts)))
    context = PlanningContext(study, variant.site, main.pool.context.runner)
    heading = f"In the sweep of {setting}, at {variant.value:g}: "
    try:
        per_day = search_per_day(open_pool(context, variant.days.planning), [], cuts)
        if not _compares_purchases(study, setting):
            cheapest = {cut: per_day.cheapest(cut) for cut in cuts}
            return _Step(_point(variant, per_day.pool, per_day.pool.baseline, cheapest))
        # The study's own roster has had more search, and a step that ignored it could cost more than keeping it would.
        known = [roster] if (roster := main.baseline.case.roster) else []
        chooser = Chooser(per_day, variant.days, brief=True, rosters=known).with_cuts(cuts)
    except NoPlanError as error:
        raise NoPlanError(f"{heading}{error}") from None
    point = _point(variant, chooser.pool, chooser.baseline.case, chooser.cases(cuts))
    return _Step(point, tuple(lifted_counts(chooser, heading)))


def _point(variant: Variant, pool: SolutionPool, baseline: Case, cases: Mapping[float, Case | None]) -> SweepPoint:
    return SweepPoint(
        value=variant.value,
        baseline_cost=pool.mean_cost(baseline),
        baseline_co2_kg=pool.mean_co2_kg(baseline),
        targets=frontier(pool, baseline, cases),
    )
