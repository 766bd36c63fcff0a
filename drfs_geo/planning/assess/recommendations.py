"""From the chosen purchases to what the summary recommends."""

from drfs_geo.planning.assess.comparisons import cost_per_tonne
from drfs_geo.planning.assess.delays import replay_with_delays
from drfs_geo.planning.assess.expected import expected
from drfs_geo.planning.assess.outcomes import Saved, per_day_outcome, purchase_outcome
from drfs_geo.planning.assess.purchase_bound import purchase_bound
from drfs_geo.planning.assess.runners_up import choice
from drfs_geo.planning.assess.stress import stress_tests
from drfs_geo.planning.assess.validation import validate
from drfs_geo.planning.choices import Choices
from drfs_geo.planning.evaluation.runner import side_by_side
from drfs_geo.planning.per_day.cases import FreeFleet
from drfs_geo.planning.per_day.figures import rivals
from drfs_geo.planning.per_day.search import PerDaySearch
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.layouts import ceiling
from drfs_geo.planning.purchase.limits import offers
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Baseline, Recommendation, UnmetTarget


def gasoline_baseline(choices: Choices, per_day: Saved) -> tuple[Baseline, dict[str, SolvedDay]]:
    """Return the baseline and its days."""
    winner = choices.baseline
    one_fleet = purchase_outcome(choices, winner, "baseline/one-fleet")
    baseline = Baseline(
        per_day=per_day.outcome,
        one_fleet=one_fleet.outcome,
        validation=validate(choices.evaluator, winner),
        choice=choice(winner),
    )
    return baseline, per_day.days | one_fleet.days


def recommend(choices: Choices, per_day: PerDaySearch, cut: float) -> tuple[Recommendation, dict[str, SolvedDay]]:
    """Return the recommendation for a cut that has a winner, and its days."""
    evaluator, winner, folder = choices.evaluator, choices.winners[cut], f"cut-{100 * cut:.10g}"
    study, own_case = evaluator.context.study, _per_day_case(choices, per_day, cut)
    with side_by_side() as start:
        stresses = start(stress_tests, evaluator, winner)
        own_fleets = start(per_day_outcome, per_day.pool, own_case, f"{folder}/own-fleets")
        one_fleet = purchase_outcome(choices, winner, f"{folder}/one-fleet")
        ours, gasoline = (expected(evaluator, choices.days, chosen) for chosen in (winner, choices.baseline))
        extra_cost, avoided_kg = ours.cost - gasoline.cost, gasoline.co2_kg - ours.co2_kg
        days_a_year = study.targets.operating_days_per_year
        recommendation = Recommendation(
            co2_cut=cut,
            one_fleet=one_fleet.outcome,
            per_day=own_fleets.result().outcome,
            extra_cost=extra_cost,
            co2_avoided_kg=avoided_kg,
            cost_per_tonne=cost_per_tonne(extra_cost, avoided_kg, gasoline.co2_kg),
            annual_cost=days_a_year * ours.cost,
            annual_extra_cost=days_a_year * extra_cost,
            annual_co2_avoided_t=days_a_year * avoided_kg / 1000,
            validation=validate(evaluator, winner),
            too_close_to_call=rivals(per_day.pool, own_case, (case for case in per_day.solved if case.cut == cut)),
            choice=choice(winner),
            stress_tests=stresses.result(),
            delays=replay_with_delays(study, list(one_fleet.days.values())),
            purchase_bound=purchase_bound(choices, winner),
        )
        return recommendation, own_fleets.result().days | one_fleet.days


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
        reason = "Each planning day can be served by a fleet of its own, but no one purchase met the service level."
        if grid.supply(study, pool.context.by_name(pooled.fleet), case.layout).night_share < 1:
            depot = grid.depot_site(study)
            reason += (
                f" The grid limit of {grid.limit_kw(study, depot):g} kW at “{depot}” is too low to refill those buses "
                "at night."
            )
    if study.energy.grid_co2_kg_per_kwh:
        reason += " The grid's CO2 counts against the target."
    return UnmetTarget(co2_cut=cut, reason=f"{reason} Try a smaller cut, or allow more or other vehicles or chargers.")


def _per_day_case(choices: Choices, per_day: PerDaySearch, cut: float) -> FreeFleet:
    """Return the paper's answer. Where no layout serves every request, it keeps the purchase's layout."""
    context, purchase = choices.evaluator.context, choices.winners[cut].purchase
    types = max(offers(context.study), key=lambda types: len(context.by_name(purchase.fleet).keys() & types))
    return per_day.cheapest(cut) or FreeFleet(cut, types, purchase.layout)
