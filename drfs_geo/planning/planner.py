"""A study and its site in, `Results` out."""

import time
from collections.abc import Callable
from pathlib import Path

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Days
from drfs_geo.errors import NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning import effort
from drfs_geo.planning.assess.comparisons import frontier, layout_figures
from drfs_geo.planning.assess.outcomes import start_bounds
from drfs_geo.planning.assess.recommendations import gasoline_baseline, recommend, unmet
from drfs_geo.planning.assess.sweeps import run_sweeps, variants
from drfs_geo.planning.cases import BASELINE
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.execution.progress import Progress
from drfs_geo.planning.execution.runner import Priority, Runner, together
from drfs_geo.planning.layouts import Candidate
from drfs_geo.planning.provenance import input_files, provenance
from drfs_geo.planning.search.fleet_costs import (
    baseline_fleet,
)
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.targets import SearchResult, offers, refuse_hopeless, search_targets
from drfs_geo.results.results import Results
from drfs_geo.results.schema import CandidateSite, LayoutFigures, Summary, VehicleKind
from drfs_geo.results.sentences import shortfall_warnings
from drfs_geo.routing.model import VehicleType
from drfs_geo.routing.solver import Method, prepare
from drfs_geo.study import Study
from drfs_geo.study.plausibility import implausible

_BASELINE, _SEARCH, _TRIAL, _SWEEPS = "Gasoline baseline", "Chargers and fleets", "Fresh days and bounds", "Sweeps"


def plan_study(
    study: Study,
    site: Site,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: Path | None = None,
    site_for: Callable[[Study], Site] | None = None,
    on_progress: Callable[[str, float], None] | None = None,
    announce: Callable[[str], None] | None = None,
) -> Results:
    """Find, for each CO2 target, the chargers to build and the fleet to buy.

    Parameters
    ----------
    study
        The settings: demand, vehicles, chargers, targets and effort.
    site
        The stops, matrices and trains, from `build_site`.
    jobs, scheduler
        How many cores to use (all by default), or the address of a Dask scheduler. Neither changes the figures.
    cache
        A folder that keeps each solve, so that a run which is stopped or slightly changed need not start afresh.
    site_for
        Builds the site of a changed study, for sweeps over settings that move it.
    on_progress
        Called, from other threads, with the stage and the share of the work done.
    announce
        Called with each note on how the demand was read, and with a message before a long silence.

    Returns
    -------
    Results
        They are in memory only. `run_study` also writes them to a folder.

    Raises
    ------
    NoPlanError
        If no target can be met. Where only some cannot, `summary.unmet` lists them.
    """
    began, inputs = time.perf_counter(), input_files(study, site)
    days = make_days(study, site)
    if announce:
        for note in days.notes:
            announce(note)
    refuse_hopeless(study, site, days.planning + days.fresh)
    swept = variants(study, site, site_for)
    if scheduler is None:
        method: Method = "exact" if study.search.bounds or study.search.certify else "anneal"
        prepare(announce, method=method, preset=study.search.preset)
    cuts = [percent / 100 for percent in study.targets.co2_cuts_percent]
    frontier_cuts = [percent / 100 for percent in study.targets.frontier_percent]
    progress = Progress(_guess_solves(study, days, len(swept)), on_progress)

    with Runner(jobs=jobs, scheduler=scheduler, cache=cache, on_done=progress.count) as runner:
        context = PlanningContext(study, site, runner)
        progress.begin(_BASELINE)
        pool = _open_pool(context, days)

        progress.begin(_SEARCH)
        found = search_targets(pool, cuts, frontier_cuts)
        cheapest = {cut: found.cheapest(cut) for cut in sorted({*cuts, *frontier_cuts})}
        winners = {
            cut: (free, bought) for cut in cuts if (free := cheapest[cut]) and (bought := found.fleet_to_buy(cut))
        }
        missed = tuple(unmet(found, cut) for cut in cuts if cut not in winners)
        if not winners:
            raise NoPlanError(f"No plan was found for a CO2 cut of {100 * missed[0].co2_cut:g}%. {missed[0].reason}")

        progress.begin(_TRIAL)
        baseline, solved = gasoline_baseline(pool)
        fresh = SolutionPool.open(context, days.fresh, effort.FRESH_BASELINE) if days.fresh else None
        answers = together(lambda cases: recommend(found, *cases, baseline, fresh), winners.values())

        if swept:
            progress.begin(_SWEEPS)
        sweeps = run_sweeps(study, swept, runner)

    recommendations = tuple(recommendation for recommendation, _ in answers)
    shortfalls = shortfall_warnings(recommendations, study.currency)
    summary = Summary(
        title=study.name,
        currency=study.currency,
        days_per_year=study.targets.operating_days_per_year,
        service_level=study.targets.service_level_percent / 100,
        recommendations=recommendations,
        unmet=missed,
        baseline=baseline,
        vehicles=tuple(map(_vehicle_kind, context.vehicles)),
        candidate_sites=tuple(_candidate_site(candidate, site) for candidate in found.candidates),
        layouts=_layout_table(found, cuts),
        frontier=frontier(found.pool, cheapest.items()) if frontier_cuts else (),
        sweeps=sweeps,
        warnings=(*implausible(study), *site.warnings, *days.warnings, *shortfalls),
        notes=days.notes,
        provenance=provenance(study, site, inputs, runner, time.perf_counter() - began),
    )
    if on_progress:
        on_progress("Done", 1.0)
    return Results(summary, site, solved | {path: day for _, saved in answers for path, day in saved.items()})


def _open_pool(context: PlanningContext, days: Days) -> SolutionPool:
    """Solve the baseline, and queue the work that waits on no search, for whenever a core would stand idle."""
    for task in context.baseline_tasks(days.planning, effort.BASELINE):
        context.runner.submit(task)
    for task in context.baseline_tasks(days.fresh, effort.FRESH_BASELINE):
        context.runner.submit(task, priority=Priority.IDLE)
    pool = SolutionPool.open(context, days.planning, effort.BASELINE)
    for case in (BASELINE, baseline_fleet(pool)):
        start_bounds(pool, case)
    return pool


def _guess_solves(study: Study, days: Days, sweep_steps: int) -> dict[str, int]:
    """Guess the number of solves in each stage, for the progress bar alone."""
    targets, planning = len(study.targets.co2_cuts_percent), len(days.planning)
    brief = 4 * len(offers(study)) * planning
    layouts = 14 if study.search.exhaustive else 6
    for_each_target = (layouts * len(offers(study)) + 6 * study.search.one_fleet) * planning
    frontier_cuts = len({*study.targets.frontier_percent} - {*study.targets.co2_cuts_percent})
    return {
        _BASELINE: planning,
        _SEARCH: targets * for_each_target + frontier_cuts * brief,
        _TRIAL: (1 + 2 * targets) * (len(days.fresh) + planning),
        _SWEEPS: sweep_steps * (planning + targets * brief),
    }


def _layout_table(found: SearchResult, cuts: list[float]) -> tuple[LayoutFigures, ...]:
    return tuple(layout_figures(found.pool, case, found.status(case)) for cut in cuts for case in found.cases(cut))


def _vehicle_kind(vehicle: VehicleType) -> VehicleKind:
    battery = vehicle.battery
    return VehicleKind(
        name=vehicle.id,
        electric=battery is not None,
        seats=vehicle.seats,
        daily_cost=vehicle.daily_cost,
        cost_per_km=vehicle.cost_per_km,
        co2_kg_per_km=vehicle.co2_kg_per_km,
        range_km=(battery.max_kwh - battery.min_kwh) / battery.kwh_per_km if battery else None,
    )


def _candidate_site(candidate: Candidate, site: Site) -> CandidateSite:
    place, rules = site.places[candidate.place], candidate.rules
    return CandidateSite(
        name=candidate.name,
        place=candidate.place,
        lat=place.lat,
        lon=place.lon,
        proposed=rules.at == "proposed",
        max_plugs=rules.max_plugs,
        grid_limit_kw=rules.grid_limit_kw,
    )
