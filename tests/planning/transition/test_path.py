"""The path model against an enumeration that shares no code with it, and its accounting against the annuity."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import pytest

from drfs_geo.planning.transition.cash import capital_by_year, present_cost
from drfs_geo.planning.transition.path import cheapest_path, least_budget, years_reached
from drfs_geo.planning.transition.problem import AtMost, Key, Option, Owned, Problem, Terms
from drfs_geo.study.annuity import annuity

GAS, EV = Key("vehicles", "gas"), Key("vehicles", "ev")
SLOW, FAST = Key("chargers", "slow", "station"), Key("chargers", "fast", "station")
MOST_VEHICLES = 5


def tiny_problem(seed):
    draw = random.Random(seed)
    years = draw.choice([2, 3])

    def terms(price, **more):
        amounts = {name: draw.choice([0, price // 5]) for name in ("subsidy", "resale_value", "upkeep_per_year")}
        return Terms(price, draw.randint(1, 4), trend=draw.choice([0, -0.2, 0.1]), **amounts, **more)

    def option():
        gas, ev = draw.choice([(1, 0), (2, 0), (1, 1), (0, 1)])
        plugs = {draw.choice([SLOW, FAST]): 1} if ev and draw.random() < 0.6 else {}
        return Option({GAS: gas, EV: ev, **plugs}, draw.randint(0, 120), {EV if ev else GAS: 1} if has_spare else {})

    has_spare = seed % 3 == 0
    owned = [Owned(key, 1, draw.randint(0, 4)) for key in (GAS, GAS, EV, SLOW) if draw.random() < 0.4]
    return Problem(
        {
            GAS: terms(50, last_on_sale=draw.choice([None, None, -1, 1])),
            EV: terms(100),
            SLOW: terms(30),
            FAST: terms(45),
        },
        [[option() for _ in range(draw.randint(1, 3))] for _ in range(years)],
        rate=draw.choice([0, 0.08]),
        owned=owned,
        budget=draw.choice([None, 100, 150, 220]),
        exclusions=[AtMost(1, [[SLOW], [FAST]])],
    )


def enumerated(problem, combine):
    """Try every sale, purchase and option of every year. An item is (key, year bought, whether owned at the start).

    `combine` takes a year's cost, its capital and the result of the later years.
    """
    growth, years, terms = 1 + problem.rate, len(problem.options), problem.terms

    def scale(item):
        return (1 + terms[item[0]].trend) ** max(item[1], 0)

    def owed(item, year):
        """Run a loan of the net price down, a year at a time, to the resale value."""
        it = terms[item[0]]
        life, balance = it.life_years, it.price - it.subsidy
        payment = (balance * growth**life - it.resale_value) / sum(growth**n for n in range(life))
        for _ in range(min(life, year - item[1])):
            balance = balance * growth - payment
        return balance * scale(item)

    def serves(stock, option):
        have = {key: sum(item[0] == key for item in stock) for key in terms}
        left = {key: have[key] - option.needs.get(key, 0) - option.spares.get(key, 0) for key in (GAS, EV)}
        old = {key: sum(item[0] == key and item[2] for item in stock) for key in left}
        stand_ins = sum(min(max(left[key], 0), old[key]) for key in left)
        return (
            all(have[key] >= count for key, count in option.needs.items())
            and stand_ins >= sum(max(-count, 0) for count in left.values())
            and not (have[SLOW] and have[FAST])
        )

    def total(items, name):
        return sum(getattr(terms[item[0]], name) * scale(item) for item in items)

    @cache
    def orders(year):
        on_sale = [key for key, it in terms.items() if it.last_on_sale is None or year <= it.last_on_sale]
        found = []
        for numbers in product(*(range({GAS: 4, EV: 3}.get(key, 2)) for key in on_sale)):
            new = tuple((key, year, False) for key, number in zip(on_sale, numbers, strict=True) for _ in range(number))
            spent = total(new, "price") - total(new, "subsidy")
            if spent <= (problem.budget or math.inf) + 1e-9:
                found.append((new, spent, sum(item[0] in (GAS, EV) for item in new)))
        return found

    @cache
    def running_cost(year, stock):
        costs = [option.running_cost for option in problem.options[year] if serves(stock, option)]
        return min(costs, default=math.inf) + sum(terms[item[0]].upkeep_per_year for item in stock)

    @cache
    def best(year, stock):
        if year == years:
            return combine(-sum(owed(item, year) for item in stock) / growth**year, 0, 0)
        alive = [item for item in stock if year - item[1] < terms[item[0]].life_years]
        vehicles, plugs = ([item for item in alive if item[0] in keys] for keys in ((GAS, EV), (SLOW, FAST)))
        built, found = {item[0] for item in stock} & {SLOW, FAST}, math.inf
        for kept in {kept for size in range(len(vehicles) + 1) for kept in combinations(vehicles, size)}:
            sold = total(stock, "resale_value") - total([*kept, *plugs], "resale_value")
            for new, spent, new_vehicles in orders(year):
                if len(kept) + new_vehicles > MOST_VEHICLES or len(plugs) + len(new) - new_vehicles > 1:
                    continue
                after = tuple(sorted((*kept, *plugs, *new)))
                if built <= {item[0] for item in after} and (running := running_cost(year, after)) < math.inf:
                    cost = (spent - sold + running / growth) / growth**year
                    found = min(found, combine(cost, spent, best(year + 1, after)))
        return found

    start = tuple(sorted((key, -age, True) for key, number, age in problem.owned for _ in range(number)))
    return combine(sum(owed(item, 0) for item in start), 0, best(0, start))


def cheapest(problem):
    return enumerated(problem, lambda cost, _spent, later: cost + later)


@pytest.mark.slow
def test_the_path_equals_brute_force():
    outcomes = []
    for problem in map(tiny_problem, range(40)):
        path = cheapest_path(problem)
        assert (present_cost(problem, path) if path else math.inf) == pytest.approx(cheapest(problem), abs=0.02)
        outcomes.append(path is not None)
    assert 15 < sum(outcomes) < 38


@pytest.mark.slow
def test_the_least_budget_and_the_first_failure_equal_brute_force():
    problems = [replace(tiny_problem(seed), budget=100) for seed in range(40)]
    failing = [problem for problem in problems if cheapest_path(problem) is None][:10]
    assert len(failing) == 10
    for problem in failing:
        least = enumerated(replace(problem, budget=None), lambda _cost, spent, later: max(spent, later))
        assert least_budget(problem) == (math.ceil(least - 1e-6) if least < math.inf else None)
        reached = years_reached(problem)
        assert cheapest(problem.first(reached)) < math.inf == cheapest(problem.first(reached + 1))


@pytest.mark.parametrize(("years", "life", "rate"), [(1, 8, 0.04), (8, 8, 0.04), (11, 3, 0), (13, 7, 0.1)])
def test_every_year_costs_the_annuity_wherever_the_plan_ends(years, life, rate):
    amounts = {"subsidy": 5000, "resale_value": 8000, "upkeep_per_year": 3000}
    problem = Problem(
        {GAS: Terms(55_000, life, **amounts)},
        [[Option({GAS: 3}, 40_000, {GAS: 1})]] * years,
        rate,
        owned=[Owned(GAS, 2, 2), Owned(GAS, 1, 20)],
    )
    a_year = 4 * annuity(55_000, life, rate, **amounts) + 40_000
    expected = sum(a_year / (1 + rate) ** (year + 1) for year in range(years))
    assert present_cost(problem, cheapest_path(problem)) == pytest.approx(expected)


def test_a_tight_budget_buys_ahead():
    options = [[Option({GAS: 2}, 0)]] * 2 + [[Option({EV: 2}, 0)]]
    problem = Problem({GAS: Terms(50, 10), EV: Terms(100, 10)}, options, 0.04, [Owned(GAS, 2, 0)])
    assert capital_by_year(problem, cheapest_path(problem)) == [0, 0, 200]
    assert capital_by_year(problem, cheapest_path(replace(problem, budget=100))) == [0, 100, 100]
    assert (least_budget(problem), years_reached(replace(problem, budget=99))) == (100, 2)


@pytest.mark.parametrize(("upkeep", "expected"), [(0, 2 * 2 * 5), (30, 2 * (5 + 30) + 50)])
def test_the_last_year_forces_no_sale(upkeep, expected):
    """A surplus bus is kept, at its annuity of 5 a year, unless its upkeep is more than a sale forfeits."""
    problem = Problem({GAS: Terms(50, 10, upkeep_per_year=upkeep)}, [[Option({GAS: 1}, 0)]] * 2, 0, [Owned(GAS, 2, 0)])
    assert present_cost(problem, cheapest_path(problem)) == pytest.approx(expected)


def in_small_coins(problem, factor):
    amounts = ("price", "subsidy", "resale_value", "upkeep_per_year")
    terms = {
        key: replace(item, **{name: factor * getattr(item, name) for name in amounts})
        for key, item in problem.terms.items()
    }
    options = [[replace(one, running_cost=factor * one.running_cost) for one in year] for year in problem.options]
    return replace(problem, terms=terms, options=options, budget=problem.budget and factor * problem.budget)


@pytest.mark.slow
def test_the_path_costs_the_same_in_any_currency():
    """Issue 22: with prices in billions, a budget that would do was once in 350 problems called too small."""
    factor = 17_345_678
    for seed in range(400):
        problem = tiny_problem(seed)
        dear = in_small_coins(problem, factor)
        path, dear_path = cheapest_path(problem), cheapest_path(dear)
        assert (path is None) == (dear_path is None), seed
        if path:
            assert present_cost(dear, dear_path) / factor == pytest.approx(present_cost(problem, path), abs=0.02), seed
