import math
from dataclasses import replace

import pytest

from drfs_geo.routing.paper import annealing, removal
from drfs_geo.routing.paper.exchanges import exchange_and_improve, exchange_stretches
from drfs_geo.routing.paper.insertion import find_offer, insert_by_regret, insert_greedily
from drfs_geo.routing.paper.moves import four_opt, relocate_ensemble, swap_requests, two_opt, worst_request
from drfs_geo.routing.paper.solution import copy_solution, penalised_cost
from tests.routing.anneal.helpers import crowded_instance, insertions, slow_km, slow_ranges
from tests.routing.paper.helpers import Bench
from tests.routing.random_instances import random_instance
from tests.routing.small_day import BUS, electric, line_day, trip

pytestmark = pytest.mark.slow

NEAR_AND_FAR = line_day([trip("a", 1, 2, 100), trip("b", 29, 30, 200), trip("c", 30, 29, 100), trip("d", 2, 1, 200)])
"""Its best routes are "aadd" and "ccbb"."""


def outcomes(instance, routes, move, seeds=12):
    """Return the different solutions to which a move leads."""
    found = set()
    for seed in range(seeds):
        bench = Bench(instance, *routes, seed=seed)
        move(bench)
        assert bench.faults == ()
        found.add(" ".join(sorted(bench.routes)))
    return found


def test_an_offer_is_the_cheapest_feasible_position():
    inserted = 0
    for seed in range(20):
        instance = crowded_instance(seed, metric=seed % 4 == 0)
        bench, count = Bench(instance, seed=seed), len(instance.requests)
        removal.destroy_and_repair(*bench.parts, bench.scratch, False)
        removal.destroy(*bench.parts, bench.scratch, removal.RANDOM)
        calls = bench.candidate.order[0, 1 : bench.candidate.routes["size"][0] + 1].tolist()
        for request in set(range(count)) - set(calls) if calls else ():
            find_offer(*bench.parts, request, 0, math.inf, offer := bench.scratch.offers[0, 0])
            options = (option for _, option in insertions(calls, request, count))
            km = [slow_km(instance, o) for o in options if slow_ranges(instance, instance.vehicle_types[0], o)]
            assert offer["cost"] == pytest.approx(min(km, default=math.inf) - slow_km(instance, calls))
            inserted += bool(km)
    assert inserted > 20


def test_greedy_insertion_takes_the_cheapest_route():
    found = outcomes(NEAR_AND_FAR, ["aa", "cc"], lambda bench: insert_greedily(*bench.parts, bench.scratch))
    assert found == {"aadd ccbb"}


@pytest.mark.parametrize("depth", [2, 3])
def test_regret_insertion_first_serves_the_request_with_no_other_route(depth):
    requests = [trip("a", 0, 5, 100), trip("b", 0, 1, 100), trip("c", 4, 3, 300), trip("d", 9, 8, 300, passengers=4)]
    day = line_day(requests, [BUS, replace(BUS, id="car", seats=1)])
    found = outcomes(day, ["aa", (1, "bb")], lambda bench: insert_by_regret(*bench.parts, bench.scratch, depth))
    assert found == {"aadd bbcc"}


@pytest.mark.parametrize(
    ("kind", "first"), [(removal.WORST, "c"), (removal.DISTANCE, "b"), (removal.TIME_WINDOW, "c"), (removal.SHAW, "d")]
)
def test_each_removal_ranks_by_its_own_measure(kind, first):
    requests = [trip("a", 1, 2, 100), trip("b", 1, 2, 900), trip("c", 29, 30, 130), trip("d", 2, 3, 200)]
    bench = Bench(line_day(requests), "aaccddbb")
    scores = {"abcd"[r]: removal.removal_score(bench.problem, bench.candidate, kind, 0, r) for r in (1, 2, 3)}
    assert min(scores, key=scores.get) == first


def test_random_removal_takes_from_one_request_to_half_of_them():
    day, taken = line_day([trip(name, 1, 2) for name in "abcdefgh"]), []
    for seed in range(60):
        bench = Bench(day, "aabbccddeeffgghh", seed=seed)
        removal.destroy(*bench.parts, bench.scratch, removal.RANDOM)
        taken.append(bench.plan.unserved)
    assert {len(names) for names in taken} == {1, 2, 3, 4}
    assert set().union(*taken) == set("abcdefgh")


def test_remove_route_saves_a_vehicle():
    day = line_day([trip(name, 1, 2, 100 * at) for at, name in enumerate("abcdef", 1)])
    found = outcomes(day, ["aabbcc", "ddeeff"], lambda b: removal.destroy_and_repair(*b.parts, b.scratch, True))
    assert found == {"aabbccddeeff"}


@pytest.mark.parametrize(("cap_kg", "vehicle"), [(100, "bus"), (0.1, "electric")])
def test_a_new_route_is_electric_when_the_cap_was_passed(cap_kg, vehicle):
    bench = Bench(line_day([trip("a", 1, 2, 100)], [BUS, electric(50)], co2_cap_kg=cap_kg), "aa")
    removal.destroy_and_repair(*bench.parts, bench.scratch, False)
    assert bench.plan.fleet == {vehicle: 1}


def test_relocate_moves_a_random_request_or_the_worst_to_another_route():
    bench = Bench(NEAR_AND_FAR, "aabb", "cc")
    assert worst_request(bench.problem, bench.candidate, 0) == 1
    found = outcomes(NEAR_AND_FAR, ["aabb", "cc"], lambda bench: relocate_ensemble(*bench.parts, bench.scratch, 0))
    assert found == {"aa ccbb", "aabb cc"}  # No other vehicle is free for a.


def test_swap_requests_keeps_only_a_swap_that_pays():
    def swap(bench):
        swap_requests(bench.problem, bench.candidate, bench.current, bench.trial, bench.scratch, 0)

    assert outcomes(NEAR_AND_FAR, ["aabb", "ccdd"], swap) == {"aadd ccbb"}
    assert outcomes(NEAR_AND_FAR, ["aadd", "ccbb"], swap) == {"aadd ccbb"}


def test_two_opt_reverses_calls_only_where_that_pays():
    day = line_day([trip("a", 1, 9), trip("b", 5, 12)])
    assert outcomes(day, ["baab"], lambda bench: two_opt(*bench.parts, 0)) == {"abab", "baab"}
    assert outcomes(day, ["abab"], lambda bench: two_opt(*bench.parts, 0)) == {"abab"}


def test_four_opt_finds_the_best_order_of_three_calls():
    day = line_day([trip("a", 1, 10), trip("b", 3, 11), trip("c", 5, 12)])
    assert outcomes(day, ["bcaabc"], lambda bench: four_opt(*bench.parts, 0), seeds=1) == {"abcabc"}


def test_two_opt_star_exchanges_tails_and_can_empty_a_route():
    def exchange_tails(bench):
        exchange_stretches(*bench.parts, 0, True)

    assert outcomes(NEAR_AND_FAR, ["aabb", "ccdd"], exchange_tails, seeds=1) == {"aadd ccbb"}
    assert outcomes(NEAR_AND_FAR, ["aa", "dd"], exchange_tails, seeds=1) == {"aadd"}


def test_swap_segments_exchanges_stretches_in_mid_route():
    day = replace(NEAR_AND_FAR, requests=(*NEAR_AND_FAR.requests, trip("e", 1, 2, 300), trip("f", 29, 30, 300)))
    found = outcomes(day, ["aabbee", "ccddff"], lambda bench: exchange_stretches(*bench.parts, 0, False), seeds=1)
    assert found == {"aaddee ccbbff"}


@pytest.mark.parametrize(
    ("types", "cap_kg", "expected"),
    [((0, 0), 1, ["bus", "electric"]), ((1, 0), 1, ["bus", "electric"]), ((0, 1), None, ["bus", "bus"])],
)
def test_route_exchange_picks_the_types_that_meet_the_cap_at_least_cost(types, cap_kg, expected):
    day = replace(NEAR_AND_FAR, vehicle_types=(BUS, electric(99, count=1)), co2_cap_kg=cap_kg)
    bench = Bench(day, *zip(types, ["aadd", "ccbb"], strict=True))
    exchange_and_improve(*bench.parts, bench.scratch)
    assert [route.vehicle_type for route in bench.plan.routes] == expected


def test_route_exchange_relieves_a_route_that_lacks_energy():
    bench = Bench(replace(NEAR_AND_FAR, vehicle_types=(electric(20), replace(BUS, count=1))), "aabb", (1, "cc"))
    exchange_and_improve(*bench.parts, bench.scratch)
    assert (sorted(bench.routes), bench.faults) == (["aa", "ccbb"], ())


@pytest.mark.parametrize("operator", annealing.OPERATORS)
def test_no_operator_breaks_a_hard_rule_or_loses_count_of_the_cost(operator):
    changes = 0
    for seed in range(60):
        instance = (
            random_instance(seed, 12, batteries=False) if seed % 3 == 0 else crowded_instance(seed, 20, metric=False)
        )
        bench = Bench(replace(instance, co2_cap_kg=None), seed=seed)
        annealing.complete_start(bench.problem, bench.candidate, bench.best, bench.trial, bench.scratch)
        for _ in range(6):
            four_opt(*bench.parts, 0)  # It accepts a worse order, which gives the others something to mend.
            copy_solution(bench.candidate, bench.current)
            before, rules = bench.plan, bench.problem.rules
            annealing.apply_operator(
                bench.problem, bench.candidate, bench.current, bench.trial, bench.scratch, operator
            )
            plan = bench.plan
            penalties = rules["vehicle_penalty"] * len(plan.routes) + rules["unserved_penalty"] * len(plan.unserved)
            assert bench.faults == ()
            assert penalised_cost(bench.problem, bench.candidate) == pytest.approx(plan.cost + penalties)
            changes += plan != before
    assert changes > 5
