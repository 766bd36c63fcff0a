"""From the chosen purchases to what the summary recommends."""

from collections.abc import Iterator

from drfs_geo.notices import Notice
from drfs_geo.planning.assess.comparisons import cost_per_tonne, rivals
from drfs_geo.planning.assess.delays import replay_with_delays
from drfs_geo.planning.assess.outcomes import outcome, solved_days
from drfs_geo.planning.assess.runners_up import choice
from drfs_geo.planning.assess.stress import stress_tests
from drfs_geo.planning.assess.validation import validate
from drfs_geo.planning.cases import FreeFleet, gasoline_baselines
from drfs_geo.planning.layouts import ceiling
from drfs_geo.planning.purchase import is_within
from drfs_geo.planning.search.chooser import Chooser, Winner
from drfs_geo.planning.search.per_day import PerDaySearch, offers
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Baseline, Recommendation, UnmetTarget


def gasoline_baseline(per_day: PerDaySearch, chooser: Chooser) -> tuple[Baseline, dict[str, SolvedDay]]:
    """Return the baseline and its days."""
    winner, own_fleets = chooser.baseline, per_day.pool.baseline
    own_days = solved_days(per_day.pool, own_fleets, "baseline")
    fleet_days = solved_days(chooser.pool, winner.case, "baseline/one-fleet")
    baseline = Baseline(
        per_day=outcome(per_day.pool, own_fleets, own_days),
        one_fleet=outcome(chooser.pool, winner.case, fleet_days),
        validation=validate(winner.fresh, winner.case) if winner.fresh else None,
        choice=choice(winner),
    )
    return baseline, own_days | fleet_days


def per_day_case(per_day: PerDaySearch, cut: float, winner: Winner) -> FreeFleet:
    """Return the paper's answer. Where no layout serves every request, it keeps the purchase's layout."""
    free = winner.case.free
    assert isinstance(free, FreeFleet)
    return per_day.cheapest(cut) or free


def recommend(
    per_day: PerDaySearch, chooser: Chooser, cut: float, baseline: Baseline
) -> tuple[Recommendation, dict[str, SolvedDay]]:
    """Return the recommendation for a cut that has a winner, and its days."""
    winner, study, folder = chooser.winners[cut], chooser.pool.context.study, f"cut-{100 * cut:.10g}"
    own_fleets, fresh = per_day_case(per_day, cut, winner), winner.fresh
    validation = validate(fresh, winner.case) if fresh else None
    stresses = stress_tests(fresh, winner.case) if fresh else ()
    own_days = solved_days(per_day.pool, own_fleets, f"{folder}/own-fleets")
    fleet_days = solved_days(chooser.pool, winner.case, f"{folder}/one-fleet")
    one_fleet, gasoline = outcome(chooser.pool, winner.case, fleet_days), baseline.one_fleet
    extra_cost, avoided_kg = one_fleet.cost - gasoline.cost, gasoline.co2_kg - one_fleet.co2_kg
    days_a_year = study.targets.operating_days_per_year
    recommendation = Recommendation(
        co2_cut=cut,
        one_fleet=one_fleet,
        per_day=outcome(per_day.pool, own_fleets, own_days),
        extra_cost=extra_cost,
        co2_avoided_kg=avoided_kg,
        cost_per_tonne=cost_per_tonne(extra_cost, avoided_kg, gasoline.co2_kg),
        annual_cost=days_a_year * one_fleet.cost,
        annual_extra_cost=days_a_year * extra_cost,
        annual_co2_avoided_t=days_a_year * avoided_kg / 1000,
        validation=validation,
        too_close_to_call=rivals(per_day.pool, own_fleets, (case for case in per_day.solved if case.cut == cut)),
        choice=choice(winner),
        stress_tests=stresses,
        delays=replay_with_delays(study, list(fleet_days.values())),
    )
    return recommendation, own_days | fleet_days


def unmet(per_day: PerDaySearch, cut: float) -> UnmetTarget:
    """Say why no purchase meets a cut."""
    pool, study = per_day.pool, per_day.pool.context.study
    richest = [FreeFleet(cut, types, ceiling(per_day.layouts)) for types in offers(study)]
    case = min(richest, key=lambda case: sum(pool.unserved(case, day) for day in pool.every_day))
    day = max(pool.every_day, key=lambda day: pool.unserved(case, day))
    pooled, reason = pool.best(case, day), "No layout of chargers was found to serve every request."
    if pooled and pooled.plan.unserved:
        first = pooled.plan.unserved[0]
        reason = (
            f"Even with every charger, {len(pooled.plan.unserved)} requests of {pool.days[day].name} stay unserved. "
            f"Request {first}: {pooled.plan.unserved_reasons.get(first, 'no route was found').rstrip('.')}."
        )
    elif pooled:
        reason = "The planning days can be served, but every purchase tried missed the service level on further days."
    if study.energy.grid_co2_kg_per_kwh:
        reason += " The grid's CO2 counts against the target."
    return UnmetTarget(co2_cut=cut, reason=f"{reason} Try a smaller cut, or allow more or other vehicles or chargers.")


def caveats(chooser: Chooser) -> Iterator[Notice]:
    """Yield what a reader must know about the way in which the purchases were chosen."""
    yield from lifted_counts(chooser)
    yield from _hopeless_requests(chooser)
    if any(won.overruled and not won.fresh for won in (chooser.baseline, *chooser.winners.values())):
        yield Notice(
            "A first choice failed on the fresh days, and the bookings had no dates left on which to try the next.",
            "demand",
        )


def lifted_counts(chooser: Chooser, heading: str = "") -> Iterator[Notice]:
    """Warn if the baseline has more gasoline vehicles than its study allows."""
    context, baseline = chooser.pool.context, chooser.baseline.case
    if not is_within(baseline.fleet, gasoline_baselines(context.vehicles)[0].counts) or not any(
        kind.count != 0 for kind in context.vehicles if not kind.battery
    ):
        yield Notice(
            f"{heading}The study allows too few gasoline vehicles to run the service with them alone. The baseline, "
            "against which costs and cuts are measured, therefore has more of them than any recommendation may.",
            "baseline",
        )


def _hopeless_requests(chooser: Chooser) -> Iterator[Notice]:
    """Warn of the requests that no vehicle could serve, and of those that only the baseline's could not."""
    by_day: dict[str, dict[str, str]] = {}
    for (day, _), requests in sorted(chooser.pool.context.hopeless.items()):
        if requests:
            by_day.setdefault(day, {}).update(requests)
    if by_day:
        (day, requests), total = next(iter(by_day.items())), sum(map(len, by_day.values()))
        yield Notice(
            f"On {len(by_day)} of the days tried, {'1 request is' if total == 1 else f'{total} requests in all are'} "
            "beyond any gasoline vehicle. Where no vehicle on offer could serve a request, it counts as unserved, but "
            f"rules out no purchase. One is on {day}: {next(iter(requests.values())).rstrip('.')}.",
            "demand",
        )
