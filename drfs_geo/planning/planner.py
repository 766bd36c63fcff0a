"""A study and its site in, `Results` out."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Days
from drfs_geo.errors import NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning.assess.caveats import caveats
from drfs_geo.planning.assess.comparisons import frontier, per_day_frontier
from drfs_geo.planning.assess.loads import charging_notices
from drfs_geo.planning.assess.outcomes import per_day_outcome
from drfs_geo.planning.assess.recommendations import gasoline_baseline, recommend, unmet
from drfs_geo.planning.assess.sweeps import run_sweeps, variants
from drfs_geo.planning.choices import Choices, covered, open_chooser, searched
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.progress import Progress, Stage, guess_solves
from drfs_geo.planning.evaluation.runner import Runner, side_by_side
from drfs_geo.planning.per_day.figures import layout_figures
from drfs_geo.planning.per_day.search import PerDaySearch, open_pool, refuse_hopeless, search_per_day
from drfs_geo.planning.provenance import input_files, provenance
from drfs_geo.planning.purchase.layouts import Candidate
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.parameters import BRIEF, FULL
from drfs_geo.planning.search.search import Search
from drfs_geo.planning.transition.later import later_years
from drfs_geo.planning.transition.planner import plan_transition
from drfs_geo.results.results import Results
from drfs_geo.results.schema import CandidateSite, FrontierPoint, LayoutFigures, Summary, VehicleKind
from drfs_geo.results.sentences import shortfall_warnings
from drfs_geo.routing.model import VehicleType
from drfs_geo.routing.solver import Method, prepare
from drfs_geo.study import Study
from drfs_geo.study.plausibility import implausible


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
        Called with each note on how the demand was read, with each provisional answer, and before a long silence.

    Returns
    -------
    Results
        They are in memory only. `run_study` also writes them to a folder.

    Raises
    ------
    NoPlanError
        If no target can be met. Where only some cannot, `summary.unmet` lists them.
    """
    days = make_days(study, site)
    return plan_on_days(study, site, days, jobs, scheduler, cache, site_for, on_progress, announce)


def plan_on_days(
    study: Study,
    site: Site,
    days: Days,
    jobs: int | None,
    scheduler: str | None,
    cache: Path | None,
    site_for: Callable[[Study], Site] | None,
    on_progress: Callable[[str, float], None] | None,
    announce: Callable[[str], None] | None,
) -> Results:
    """Do the work of `plan_study`, for a caller that has made the days so as to show their warnings first."""
    began, inputs = time.perf_counter(), input_files(study, site)
    if announce:
        for note in days.notes:
            announce(note)
    refuse_hopeless(study, site, days)
    swept, later = variants(study, site, site_for), later_years(study, site)
    if scheduler is None:
        method: Method = "exact" if study.search.bounds or study.search.certify else "anneal"
        prepare(announce, method=method, preset=study.search.preset)
    cuts = [percent / 100 for percent in study.targets.co2_cuts_percent]
    frontier_cuts = sorted({*cuts, *(percent / 100 for percent in study.targets.frontier_percent)})
    frontier_cuts = frontier_cuts if study.targets.frontier_percent else []
    progress = Progress(guess_solves(study, days, len(swept), len(later)), on_progress)

    with Runner(jobs=jobs, scheduler=scheduler, cache=cache, on_done=progress.count) as runner, side_by_side() as start:
        context = PlanningContext(study, site, runner)
        progress.begin(Stage.PER_DAY)
        pool = open_pool(context, days.planning)
        own_baseline = start(per_day_outcome, pool.copy(), pool.baseline, "baseline")
        own_fleets = start(search_per_day, pool.copy(), cuts, [] if study.search.one_fleet else frontier_cuts)
        if study.search.one_fleet:
            progress.begin(Stage.BASELINE)
            chooser = open_chooser(pool, days, FULL, partial(_tell_leader, announce, set()))
            gasoline = chooser.baseline()
            progress.begin(Stage.TARGETS)
            choices = searched(chooser, gasoline, cuts)
        else:
            choices = covered(own_fleets.result(), days, cuts)
        per_day = own_fleets.result()
        missed = tuple(unmet(per_day, cut) for cut in cuts if cut not in choices.winners)
        if not choices.winners:
            raise NoPlanError(f"No plan was found for a CO2 cut of {100 * missed[0].co2_cut:g}%. {missed[0].reason}")

        progress.begin(Stage.CHECKS)
        answering = [start(recommend, choices, per_day, cut) for cut in sorted(choices.winners)]
        charting = start(_frontier, choices, per_day, frontier_cuts, cuts)
        baseline, solved = gasoline_baseline(choices, own_baseline.result())
        answers, points = [answer.result() for answer in answering], charting.result()
        cautions = list(caveats(choices))

        if swept:
            progress.begin(Stage.SWEEPS)
        sweeps, of_sweeps = run_sweeps(choices, swept)

        if study.transition:
            progress.begin(Stage.TRANSITION)
        transition = plan_transition(choices, per_day.candidates, later)

    recommendations = tuple(recommendation for recommendation, _ in answers)
    shortfalls = shortfall_warnings(recommendations, study.currency)
    charging = charging_notices(study, [found.one_fleet for found in recommendations])
    summary = Summary(
        title=study.name,
        currency=study.currency,
        days_per_year=study.targets.operating_days_per_year,
        discount_rate=study.finance.discount_rate_percent / 100,
        service_level=context.service_level.share,
        service_level_of=context.service_level.of,
        recommendations=recommendations,
        unmet=missed,
        baseline=baseline,
        vehicles=tuple(map(_vehicle_kind, context.vehicles)),
        candidate_sites=tuple(_candidate_site(candidate, site) for candidate in per_day.candidates),
        layouts=_layout_table(per_day, cuts),
        frontier=points,
        sweeps=sweeps,
        transition=transition,
        warnings=(
            *implausible(study),
            *site.warnings,
            *days.warnings,
            *cautions,
            *of_sweeps,
            *charging,
            *shortfalls,
        ),
        notes=days.notes,
        provenance=provenance(study, site, inputs, runner, time.perf_counter() - began),
    )
    if on_progress:
        on_progress("Done", 1.0)
    return Results(summary, site, solved | {path: day for _, saved in answers for path, day in saved.items()})


def _frontier(
    choices: Choices, per_day: PerDaySearch, cuts: list[float], settled: list[float]
) -> tuple[FrontierPoint, ...]:
    """Return the frontier, with a brief search for each cut that is not `settled` already."""
    if choices.chooser is None:
        return per_day_frontier(per_day, cuts)
    others = choices.chooser.winners(
        choices.baseline, [cut for cut in cuts if cut not in settled], BRIEF, choices.winners
    )
    return frontier(choices, choices.winners | others, cuts)


def _tell_leader(announce: Callable[[str], None] | None, told: set[str], search: Search, purchase: Purchase) -> None:
    if announce is None or search.parameters is not FULL:
        return
    context = search.sample.context
    goal = f"a {100 * search.target.cut:g}% cut" if search.target else "gasoline alone"
    fleet = " + ".join(f"{count} {name}" for name, count in context.by_name(purchase.fleet).items()) or "taxis alone"
    shifts = f", {len(purchase.shifts)} shifts" if purchase.roster else ""
    cost = f"{search.first_cost(purchase):,.0f} {context.study.currency}"
    sentence = f"Provisional answer for {goal}: {fleet}, {purchase.layout.label}{shifts}, about {cost} a day."
    if sentence not in told:
        told.add(sentence)
        announce(sentence)


def _layout_table(found: PerDaySearch, cuts: list[float]) -> tuple[LayoutFigures, ...]:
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
