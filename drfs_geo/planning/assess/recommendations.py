"""From what the searches found to what the summary recommends."""

from drfs_geo.planning.assess.comparisons import cost_per_tonne, rivals
from drfs_geo.planning.assess.outcomes import outcome, solved_days, start_bounds
from drfs_geo.planning.assess.validation import validate
from drfs_geo.planning.cases import BASELINE, BoughtFleet, FreeFleet
from drfs_geo.planning.layouts import ceiling
from drfs_geo.planning.search.fleet_costs import (
    baseline_fleet,
)
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.targets import SearchResult, offers
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Baseline, Recommendation, UnmetTarget


def gasoline_baseline(pool: SolutionPool) -> tuple[Baseline, dict[str, SolvedDay]]:
    """Return the baseline and its days."""
    days = solved_days(pool, BASELINE, "baseline")
    one_fleet = baseline_fleet(pool)
    per_day, to_buy = outcome(pool, BASELINE, days), outcome(pool, one_fleet, solved_days(pool, one_fleet, ""))
    # The routes are the same in both, so they are saved once.
    return Baseline(per_day=per_day, one_fleet=to_buy.model_copy(update={"days": per_day.days})), days


def recommend(
    found: SearchResult, own_fleets: FreeFleet, to_buy: BoughtFleet, baseline: Baseline, fresh: SolutionPool | None
) -> tuple[Recommendation, dict[str, SolvedDay]]:
    """Return the recommendation of `to_buy`, and its days. `own_fleets` is the paper's answer for the same cut."""
    pool, cut = found.pool.copy(), own_fleets.cut
    folder = f"cut-{100 * cut:.10g}"
    for case in (own_fleets, to_buy):
        start_bounds(pool, case)
    validation = validate(fresh.copy(), to_buy) if fresh else None
    own_days = solved_days(pool, own_fleets, f"{folder}/own-fleets")
    fleet_days = solved_days(pool, to_buy, f"{folder}/one-fleet")
    one_fleet, gasoline = outcome(pool, to_buy, fleet_days), baseline.one_fleet
    extra_cost, avoided_kg = one_fleet.cost - gasoline.cost, gasoline.co2_kg - one_fleet.co2_kg
    days_a_year = pool.context.study.targets.operating_days_per_year
    recommendation = Recommendation(
        co2_cut=cut,
        one_fleet=one_fleet,
        per_day=outcome(pool, own_fleets, own_days),
        extra_cost=extra_cost,
        co2_avoided_kg=avoided_kg,
        cost_per_tonne=cost_per_tonne(extra_cost, avoided_kg, gasoline.co2_kg),
        annual_cost=days_a_year * one_fleet.cost,
        annual_extra_cost=days_a_year * extra_cost,
        annual_co2_avoided_t=days_a_year * avoided_kg / 1000,
        validation=validation,
        too_close_to_call=rivals(pool, own_fleets, (case for case in found.solved if case.cut == cut)),
    )
    return recommendation, own_days | fleet_days


def unmet(found: SearchResult, cut: float) -> UnmetTarget:
    """Say why no layout meets a cut."""
    pool, study = found.pool, found.pool.context.study
    richest = [FreeFleet(cut, types, ceiling(found.layouts)) for types in offers(study)]
    case = min(richest, key=lambda case: sum(pool.unserved(case, day) for day in pool.every_day))
    day = max(pool.every_day, key=lambda day: pool.unserved(case, day))
    pooled, reason = pool.best(case, day), "No layout of chargers was found to serve every request."
    if pooled and pooled.plan.unserved:
        first = pooled.plan.unserved[0]
        reason = (
            f"Even with every charger, {len(pooled.plan.unserved)} requests of {pool.days[day].name} stay unserved. "
            f"Request {first}: {pooled.plan.unserved_reasons.get(first, 'no route was found').rstrip('.')}."
        )
    if study.energy.grid_co2_kg_per_kwh:
        reason += " The grid's CO2 counts against the target."
    return UnmetTarget(co2_cut=cut, reason=f"{reason} Try a smaller cut, or allow more or other vehicles or chargers.")
