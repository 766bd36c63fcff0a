import math
from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest

from drfs_geo.planning.purchase.roster import Duty, assign_buses, most_at_once, stand_ins
from drfs_geo.planning.search.rosters.cover import ShiftMenu, Terms, _search, covers
from drfs_geo.planning.search.rosters.need import Need
from drfs_geo.study.drivers import Drivers


def random_need(seed, periods):
    gains = np.sort(np.random.default_rng(seed).exponential(1.0, (3, periods)), axis=0)
    return Need(360, 60, np.vstack([gains.cumsum(axis=0)[::-1], np.zeros(periods)]), lost_at_ends=0.2)


def menu_of(need, **rules):
    menu = ShiftMenu(Drivers(cost_per_hour=10, step_min=60, **rules), need)
    return menu, [menu.shift(position) for position in range(len(menu.paid_hours))]


def test_a_break_comes_only_when_it_is_due_and_is_rounded_up_to_a_step():
    rules = Drivers(cost_per_hour=1, shortest_shift_hours=3, longest_shift_hours=5, break_after_hours=3, step_min=60)
    assert set(rules.patterns()) == {
        ((0, 180),),
        ((0, 60), (120, 300)),
        ((0, 120), (180, 300)),
        ((0, 180), (240, 300)),
    }


def test_a_sampled_menu_has_the_shifts_that_are_wanted_if_they_keep_the_rules():
    need, rules = Need(360, 15, np.zeros((2, 60)), 0.2), Drivers(cost_per_hour=1, split_shifts=True, step_min=15)
    legal = [tuple((360 + start, 360 + end) for start, end in shift) for shift in list(rules.patterns())[-4:]]
    too_long = ((360, 1200),)
    menu = ShiftMenu(rules, need, [*legal, too_long])
    assert (ShiftMenu(rules, need).has(legal), menu.has(legal), menu.has([too_long])) == (False, True, False)


@pytest.mark.parametrize("paid_buses", [0, 3])
def test_adding_a_shift_costs_what_the_menu_says(paid_buses):
    need, terms = random_need(0, 12), Terms(wage=10, price=9, most_buses=3, bus_cost=7, paid_buses=paid_buses)
    menu, shifts = menu_of(need, shortest_shift_hours=2, break_after_hours=3, split_shifts=True)
    shifts = [shift if all(end - start > 60 for start, end in shift) else None for shift in shifts]
    some = (((420, 600),), ((540, 720),))
    extra_costs = menu.extra_costs(some, need, terms)
    for shift, extra in zip(shifts, extra_costs, strict=True):
        if shift:
            assert menu.cost((*some, shift), need, terms) - menu.cost(some, need, terms) == pytest.approx(extra)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_cover_is_the_cheapest_of_all(seed):
    need, terms = random_need(seed, 6), Terms(wage=10, price=14, most_buses=2, bus_cost=5)
    menu, shifts = menu_of(need, shortest_shift_hours=3, longest_shift_hours=4)
    every = (some for size in range(1, 5) for some in combinations_with_replacement(shifts, size))
    least = min(menu.cost(some, need, terms) for some in every if most_at_once(some) <= 2)
    assert menu.cost(covers(menu, need, terms)[0], need, terms) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_that_skips_shifts_never_skips_the_best(seed):
    need, terms = random_need(seed, 16), Terms(wage=10, price=11 + 3 * seed, most_buses=3, bus_cost=7)
    menu, shifts = menu_of(need, shortest_shift_hours=2, break_after_hours=3, split_shifts=True, paid_breaks=seed % 2)
    greedy = ()
    while (costs := menu.extra_costs(greedy, need, terms)).min() < 0:
        greedy = (*greedy, shifts[costs.argmin()])
    log = _search(menu, need, terms, menu.positions(()), most_shifts=50, steps=1)
    assert len(greedy) > 2
    assert tuple(map(menu.shift, log.positions[0, : log.size[0]])) == greedy


@pytest.mark.parametrize("seed", range(4))
def test_of_the_shifts_met_on_the_way_more_hours_always_leave_fewer_over(seed):
    need, terms = random_need(seed, 16), Terms(wage=10, price=14, most_buses=2)
    menu, _ = menu_of(need)
    best, *others = covers(menu, need, terms)
    assert len(others) > 2
    assert all(menu.cost(best, need, terms) <= menu.cost(other, need, terms) + 1e-9 < math.inf for other in others)
    for one, other in permutations(others, 2):
        is_shorter = sum(map(menu.drivers.paid_min, one)) < sum(map(menu.drivers.paid_min, other))
        if is_shorter and most_at_once(one) == most_at_once(other):
            assert need.left_by(one) > need.left_by(other)


@pytest.mark.parametrize("paid_buses", [1, 2])
def test_dear_buses_run_only_if_they_are_paid_for(paid_buses):
    need, terms = random_need(0, 12), Terms(wage=10, price=50, most_buses=3, bus_cost=9999, paid_buses=paid_buses)
    assert most_at_once(covers(menu_of(need)[0], need, terms)[0]) == paid_buses


def test_a_cover_has_a_shift_even_where_none_pays():
    need = random_need(0, 6)
    assert len(covers(menu_of(need)[0], need, Terms(wage=1000, price=1, most_buses=math.inf))[0]) == 1


def test_the_preferred_type_drives_most_and_a_driver_keeps_the_bus_after_a_break():
    shifts = (((0, 240), (300, 540)), ((60, 240),), ((540, 720),))
    roster = assign_buses(shifts, fleet=(2, 1), preference=(1, 0))
    assert roster.duties == (Duty(0, ((60, 240),)), Duty(1, ((0, 240), (300, 540), (540, 720))))
    assert roster.fleet == (1, 1)
    assert roster.duties[1].off_duty((-60, 700)) == ((-60, 0), (240, 300), (540, 540))


def test_a_plan_fits_longer_spells_but_none_with_a_change_of_driver_inside():
    longer, cut = (assign_buses(shifts, (1,), (0,)) for shifts in [(((0, 300),),), (((0, 120),), ((120, 300),))])
    duty = Duty(0, ((60, 240),))
    assert (stand_ins(longer, (duty,)), stand_ins(cut, (duty,)), stand_ins(longer, (duty, duty))) == ((0,), None, None)
