"""The study's targets planned again, briefly, with one setting changed at a time."""

from collections.abc import Callable
from dataclasses import dataclass

from drfs_geo.demand.days import planning_days
from drfs_geo.demand.model import Day
from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning import effort
from drfs_geo.planning.assess.comparisons import frontier
from drfs_geo.planning.cases import BASELINE
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.execution.runner import Runner, together
from drfs_geo.planning.search.fleet_costs import (
    baseline_fleet,
    paid_plans,
    purchase_cost,
)
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.targets import SearchResult, refuse_hopeless, search_targets
from drfs_geo.results.schema import FrontierPoint, Sweep, SweepPoint
from drfs_geo.study import Study

_SHAPES_THE_SITE = {"station", "area", "stops", "depot", "roads"}


@dataclass(frozen=True)
class Variant:
    """The study at one value of its sweep number `sweep`."""

    sweep: int
    value: float
    study: Study
    site: Site
    days: tuple[Day, ...]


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
            days = planning_days(varied, varied_site)
            refuse_hopeless(varied, varied_site, days)
            prepared.append(Variant(number, value, varied, varied_site, days))
    return prepared


def run_sweeps(study: Study, prepared: list[Variant], runner: Runner) -> tuple[Sweep, ...]:
    """Plan each variant. Solves that a setting leaves untouched are shared with the study itself."""
    points = together(lambda variant: _plan(variant, study.sweeps[variant.sweep].setting, runner), prepared)
    return tuple(
        Sweep(
            setting=sweep.setting,
            is_factor=bool(sweep.factors),
            one_fleet=_bears_on_one_fleet(sweep.setting),
            points=tuple(point for variant, point in zip(prepared, points, strict=True) if variant.sweep == number),
        )
        for number, sweep in enumerate(study.sweeps)
    )


def _site_settings(study: Study) -> object:
    return study.model_dump(include=_SHAPES_THE_SITE), [(site.lat, site.lon) for site in study.charging_sites]


def _plan(variant: Variant, setting: str, runner: Runner) -> SweepPoint:
    try:
        pool = SolutionPool.open(PlanningContext(variant.study, variant.site, runner), variant.days, effort.BASELINE)
    except NoPlanError as error:
        raise NoPlanError(f"In the sweep of {setting}, at {variant.value:g}: {error}") from None
    cuts = [percent / 100 for percent in variant.study.targets.co2_cuts_percent]
    if _bears_on_one_fleet(setting):
        found, gasoline = search_targets(pool, cuts), baseline_fleet(pool)
        baseline_cost, targets = purchase_cost(pool, gasoline), tuple(_to_buy(found, cut) for cut in cuts)
    else:
        found, baseline_cost = search_targets(pool, [], cuts), pool.total_cost(BASELINE)
        targets = frontier(found.pool, [(cut, found.cheapest(cut)) for cut in cuts])
    co2_kg = pool.mean(pooled.plan.co2_kg for pooled in pool.baselines)
    return SweepPoint(value=variant.value, baseline_cost=baseline_cost, baseline_co2_kg=co2_kg, targets=targets)


def _bears_on_one_fleet(setting: str) -> bool:
    return setting.rpartition(".")[2] in ("owned", "owned_daily_cost", "service_level_percent")


def _to_buy(found: SearchResult, cut: float) -> FrontierPoint:
    pool, case = found.pool, found.fleet_to_buy(cut)
    if case is None:
        return FrontierPoint(co2_cut=cut)
    return FrontierPoint(
        co2_cut=cut,
        cost=purchase_cost(pool, case),
        co2_kg=pool.mean(pooled.plan.co2_kg for pooled in paid_plans(pool, case) or []),
        layout=case.layout,
        fleet=dict(pool.context.by_name(case.fleet)),
    )
