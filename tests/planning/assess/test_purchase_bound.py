"""The purchase bound against brute force, which tries every purchase, every plan and every choice of days to fail."""

import math
from dataclasses import replace
from itertools import combinations, product
from statistics import fmean

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.demand.days import make_days
from drfs_geo.planning.assess import purchase_bound as module
from drfs_geo.planning.assess.purchase_bound import purchase_bound
from drfs_geo.planning.choices import open_chooser, searched
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.per_day.search import open_pool
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.search.parameters import FULL
from drfs_geo.planning.service_level import Served
from drfs_geo.report.answer import answer
from tests.planning.helpers import booked, plan, small_site, small_study
from tests.routing.brute_force import cheapest_plan

REQUESTS = 3
TINY = {
    "demand__requests_per_day": REQUESTS,
    "demand__days": 4,
    "service__start": "07:00",
    "service__end": "10:00",
    "targets__co2_cuts_percent": [50],
    "targets__service_level_percent": 75,
    "charger_types": [{"id": "slow", "power_kw": 40, "daily_cost": 6, "opening_daily_cost": 3}],
    "charging_sites__station__max_plugs": 1,
    "search__certify": True,
}
VARIANTS = {
    "plain": {},
    "every day": {"targets__service_level_percent": 100},
    "choosing days": {"targets__choosing_days": 8, "targets__service_level_percent": 70},
    "unequal days": {"demand__day_probabilities": [0.5, 0.25, 0.15, 0.1]},
    "no gasoline": {"targets__co2_cuts_percent": [100]},
    "taxis": {"taxi": {"fare_per_trip": 4, "fare_per_km": 1, "co2_kg_per_km": 0.1, "max_share_percent": 34}},
    "owned and spares": {
        "gasoline_vehicles__gas__owned": 2,
        "gasoline_vehicles__gas__owned_daily_cost": 5,
        "finance__spare_vehicles_percent": 10,
    },
    "overnight plugs under a grid limit": {
        "electric_vehicles__ev__overnight_charger": {"power_kw": 22},
        "charging_sites__station__grid_limit_kw": 40,
        "energy__demand_charge_per_kw_year": 30,
    },
    "requests": {"targets__service_level_of": "requests"},
}


def choose(runner, **changes):
    study, site = small_study(**TINY | changes), small_site()
    days = make_days(study, site)
    chooser = open_chooser(open_pool(PlanningContext(study, site, runner), days.planning), days, FULL)
    choices = searched(chooser, chooser.baseline(), [study.targets.co2_cuts_percent[0] / 100])
    [winner] = choices.winners.values()
    return choices, winner


def least_running(instance, left_out=0):
    """The cost of the best plan that leaves out so many requests. Its cap follows the share that it serves."""
    served, costs = len(instance.requests) - left_out, []
    for requests in combinations(instance.requests, served):
        cap_kg = instance.co2_cap_kg * served / len(instance.requests)
        best = cheapest_plan(replace(instance, requests=requests, co2_cap_kg=cap_kg))
        costs.append(best.cost if best else math.inf)
    return min(costs)


def true_optimum(choices, winner):
    """The least cost of any purchase that meets the service level, charged as `docs/bounds.md` says."""
    context, record = choices.evaluator.context, winner.search.race.records[winner.purchase]
    days, level = winner.search.sample.days[: len(record)], context.service_level
    weights = winner.search.sample.weights or [1 / len(days)] * len(days)

    def instances(purchase):
        return [context.purchase_instance(day, purchase, choices.evaluator.cap_kg(day, winner.target)) for day in days]

    ample = instances(Purchase((REQUESTS, REQUESTS), choices.chooser.layouts[-1]))
    charged = [day.cost - context.fixed_cost(winner.purchase) for day in record]
    if_failed = [min(least_running(instance), cost) for instance, cost in zip(ample, charged, strict=True)]
    purchases = [Purchase(*parts) for parts in product(product(range(REQUESTS + 1), repeat=2), choices.chooser.layouts)]
    best = math.inf
    for purchase in sorted(purchases, key=context.fixed_cost):
        if context.fixed_cost(purchase) >= best:
            break
        if level.of == "days":
            costs = [[least_running(one), failed] for one, failed in zip(instances(purchase), if_failed, strict=True)]
        else:
            costs = [[least_running(one, out) for out in range(REQUESTS + 1)] for one in instances(purchase)]
        for unserved in product(range(len(costs[0])), repeat=len(days)):
            if level.is_met([Served(REQUESTS, out) for out in unserved], weights):
                running = sum(weight * day[out] for weight, day, out in zip(weights, costs, unserved, strict=True))
                best = min(best, context.fixed_cost(purchase) + running)
    return best


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_bound_is_under_the_true_optimum_and_near_it(variant, seed):
    with Runner(jobs=1) as runner:
        choices, winner = choose(runner, demand__seed=seed, **VARIANTS[variant])
        bound, optimum = purchase_bound(choices, winner), true_optimum(choices, winner)
    assert 0.99 * optimum <= bound.cost <= optimum + 1e-6


def test_the_gap_is_against_the_winners_cost_on_the_days_of_its_race():
    with Runner(jobs=1) as runner:
        choices, winner = choose(runner, **VARIANTS["choosing days"])
        bound = purchase_bound(choices, winner)
        results = choices.evaluator.on_days(winner.purchase, choices.days.choosing, winner.target)
    assert (bound.measured_on, bound.days) == ("choosing", 8)
    assert bound.recommended_cost == pytest.approx(fmean(day.cost for day in results))
    assert bound.gap == pytest.approx(1 - bound.cost / bound.recommended_cost)


def test_fleets_that_are_too_many_to_list_still_count(monkeypatch):
    with Runner(jobs=1) as runner:
        choices, winner = choose(runner, **VARIANTS["every day"])
        listed = purchase_bound(choices, winner)
        monkeypatch.setattr(module, "_MOST_PURCHASES", 2)
        assert 0 < purchase_bound(choices, winner).cost < listed.cost


def test_a_request_that_nothing_can_serve_does_not_count(tmp_path):
    """A trip to the corner at s1 takes longer than a route may. It must not use up what the level allows."""
    settings = VARIANTS["requests"] | VARIANTS["no gasoline"] | {"demand__days": 1, "service__max_route_min": 25}
    near, bounds = [("s8", 1), ("s8", 1), ("s8", 1), ("s11", 1)], []
    for parties in (near, [*near, ("s1", 1)]):
        with Runner(jobs=1) as runner:
            choices, winner = choose(runner, **settings, **booked(tmp_path, [parties]))
            bounds.append(purchase_bound(choices, winner))
    assert len(choices.evaluator.hopeless_on(choices.days.planning[0], with_electric=True)) == 1
    assert bounds[1].gap > 0
    assert bounds[1].cost == pytest.approx(bounds[0].cost)


def test_saved_cuts_give_the_same_bound_on_more_cores(tmp_path):
    with Runner(jobs=1, cache=tmp_path) as runner:
        first = purchase_bound(*choose(runner))
    with Runner(jobs=2, cache=tmp_path) as runner:
        assert purchase_bound(*choose(runner)) == first
        assert runner.reused == runner.solves


def test_without_time_for_a_cut_nothing_is_claimed():
    with Runner(jobs=1) as runner:
        assert purchase_bound(*choose(runner, search__certify_s=1e-9)) is None


@pytest.mark.parametrize(
    "changes", [{"search__certify": False}, pytest.param({"drivers": {"cost_per_hour": 30}}, marks=pytest.mark.slow)]
)
def test_without_certifying_or_with_drivers_it_solves_nothing(changes):
    with Runner(jobs=1) as runner:
        choices, winner = choose(runner, **changes)
        solves = runner.solves
        assert purchase_bound(choices, winner) is None
        assert runner.solves == solves


def test_a_certified_study_states_its_bound(capsys):
    results = plan(**TINY | VARIANTS["every day"])
    [found] = results.summary.recommendations
    assert found.purchase_bound.cost == pytest.approx(found.purchase_bound.recommended_cost)
    print_recommendations(results.summary)
    claim = "on 4 planning days, no purchase that meets the service level saves over"
    assert claim in capsys.readouterr().out
    assert claim in answer(results, found).bound
