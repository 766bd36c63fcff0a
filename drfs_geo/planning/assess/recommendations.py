"""From what the searches found to what the summary recommends."""

from drfs_geo.planning.assess.comparisons import cost_per_tonne, rivals
from drfs_geo.planning.assess.outcomes import outcome, solved_days, start_bounds
from drfs_geo.planning.assess.validation import validate
from drfs_geo.planning.layouts import ceiling
from drfs_geo.planning.search.fleet_costs import baseline_fleet
from drfs_geo.planning.search.pool import BASELINE, Book, Case
from drfs_geo.planning.search.targets import Survey, offers
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Baseline, Recommendation, UnmetTarget


def gasoline_baseline(book: Book) -> tuple[Baseline, dict[str, SolvedDay]]:
    """Return the baseline and its days."""
    days = solved_days(book, BASELINE, "baseline")
    one_fleet = baseline_fleet(book)
    per_day, to_buy = outcome(book, BASELINE, days), outcome(book, one_fleet, solved_days(book, one_fleet, ""))
    # The routes are the same in both, so they are saved once.
    return Baseline(per_day=per_day, one_fleet=to_buy.model_copy(update={"days": per_day.days})), days


def recommend(
    found: Survey, own_fleets: Case, baseline: Baseline, fresh: Book | None
) -> tuple[Recommendation, dict[str, SolvedDay]]:
    """Return the recommendation and its days for the cut of `own_fleets`, the cheapest case in the paper's terms."""
    book, cut = found.book.copy(), own_fleets.cut
    assert cut is not None
    to_buy, folder = found.fleet_to_buy(cut), f"cut-{100 * cut:.10g}"
    assert to_buy is not None
    for case in (own_fleets, to_buy):
        start_bounds(book, case)
    validation = validate(fresh.copy(), to_buy) if fresh else None
    own_days = solved_days(book, own_fleets, f"{folder}/own-fleets")
    fleet_days = solved_days(book, to_buy, f"{folder}/one-fleet")
    one_fleet, gasoline = outcome(book, to_buy, fleet_days), baseline.one_fleet
    extra_cost, avoided_kg = one_fleet.cost - gasoline.cost, gasoline.co2_kg - one_fleet.co2_kg
    days_a_year = book.setting.study.targets.operating_days_per_year
    recommendation = Recommendation(
        co2_cut=cut,
        one_fleet=one_fleet,
        per_day=outcome(book, own_fleets, own_days),
        extra_cost=extra_cost,
        co2_avoided_kg=avoided_kg,
        cost_per_tonne=cost_per_tonne(extra_cost, avoided_kg, gasoline.co2_kg),
        annual_cost=days_a_year * one_fleet.cost,
        annual_extra_cost=days_a_year * extra_cost,
        annual_co2_avoided_t=days_a_year * avoided_kg / 1000,
        validation=validation,
        too_close_to_call=rivals(book, own_fleets, (case for case in found.solved if case.cut == cut)),
    )
    return recommendation, own_days | fleet_days


def unmet(found: Survey, cut: float) -> UnmetTarget:
    """Say why no layout meets a cut."""
    book, study = found.book, found.book.setting.study
    richest = [Case(cut, types, ceiling(found.layouts)) for types in offers(study)]
    case = min(richest, key=lambda case: sum(book.unserved(case, day) for day in book.every_day))
    day = max(book.every_day, key=lambda day: book.unserved(case, day))
    known, reason = book.best(case, day), "No layout of chargers was found to serve every request."
    if known and known.plan.unserved:
        first = known.plan.unserved[0]
        reason = (
            f"Even with every charger, {len(known.plan.unserved)} requests of {book.days[day].name} stay unserved. "
            f"Request {first}: {known.plan.unserved_reasons.get(first, 'no route was found').rstrip('.')}."
        )
    if study.energy.grid_co2_kg_per_kwh:
        reason += " The grid's CO2 counts against the target."
    return UnmetTarget(co2_cut=cut, reason=f"{reason} Try a smaller cut, or allow more or other vehicles or chargers.")


def shortfall_warning(recommendation: Recommendation, currency: str) -> str | None:
    """Say that a fleet fell short of the service level on fresh days, if it did, and what one more vehicle would do."""
    if (validation := recommendation.validation) is None or validation.meets_service_level:
        return None
    trial, more = validation.trial, validation.one_more
    warning = (
        f"The fleet for a {100 * recommendation.co2_cut:g}% cut held on {trial.days_held} of {trial.days} fresh days, "
        f"short of the {100 * validation.service_level:g}% service level."
    )
    if more is None:
        return f"{warning} Each type of vehicle is at its max_count."
    return (
        f"{warning} With one more “{more.vehicle_type}”, for {more.extra_daily_cost:,.2f} {currency} a day, it held "
        f"on {more.trial.days_held}."
    )
