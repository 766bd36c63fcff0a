"""The set cover of a made-up need, against trying every set of shifts."""

import math
from itertools import combinations_with_replacement

import numpy as np
import pytest

from drfs_geo.planning.purchase.roster import most_at_once
from drfs_geo.planning.search.parameters import FULL
from drfs_geo.planning.search.rosters.cover import Cover, cheapest_cover
from drfs_geo.planning.search.rosters.menu import Menu
from drfs_geo.planning.search.rosters.need import Need
from drfs_geo.study.drivers import Drivers

DAYS, REQUESTS = 4, 3
RULES = {
    "one spell": {"shortest_shift_hours": 2, "longest_shift_hours": 3, "break_min": 0},
    "breaks": {"shortest_shift_hours": 2, "longest_shift_hours": 4, "break_after_hours": 2},
    "split": {"shortest_shift_hours": 2, "longest_shift_hours": 2, "split_shifts": True, "longest_spread_hours": 5},
}


def menu_of(**rules):
    return Menu(Drivers(cost_per_hour=10, step_min=60, **rules))


def random_cover(seed):
    """Requests of up to 40 minutes between 06:00 and 11:00, of which some need a second bus."""
    random, count = np.random.default_rng(seed), DAYS * REQUESTS
    leaves_min = random.uniform(360, 620, count)
    need = Need(
        day=np.repeat(np.arange(DAYS), REQUESTS),
        leaves_min=leaves_min,
        returns_min=leaves_min + random.uniform(5, 40, count),
        rank=random.choice([0, 1, 2], count, p=[0.1, 0.7, 0.2]),
        fare=random.uniform(0, 60, count),
        positions=(),
        weights=np.full(DAYS, 1 / DAYS),
        taxis=np.full(DAYS, seed % 2),
    )
    return Cover(need, counts_days=seed % 3 > 0, tolerated=random.choice([0, 0.25, 0.5]), bus_cost=15, most_buses=3)


def cost_of(drivers, cover, shifts):
    """Return what some shifts cost with their buses and taxis, or infinity if they fail too often."""
    need, spells = cover.need, [spell for shift in shifts for spell in shift]
    left, fares = [0] * DAYS, 0.0
    for day, leaves, returns, rank, fare in zip(
        need.day, need.leaves_min, need.returns_min, need.rank, need.fare, strict=True
    ):
        if sum(start <= leaves and returns <= end for start, end in spells) < rank:
            left[day] += 1
            fares += fare / DAYS
    unserved = [max(0, count - taxis) for count, taxis in zip(left, need.taxis, strict=True)]
    failures = sum(map(bool, unserved)) if cover.counts_days else sum(unserved)
    if failures / DAYS > cover.tolerated or most_at_once(shifts) > cover.most_buses:
        return math.inf
    return sum(map(drivers.paid_min, shifts)) / 6 + cover.bus_cost * most_at_once(shifts) + fares


def least_cost(drivers, cover):
    every = []
    for pattern in drivers.patterns():
        for start_min in range(360, 661 - pattern[-1][1], 60):
            every.append(tuple((start_min + start, start_min + end) for start, end in pattern))
    least, size = math.inf, 0
    while size <= 6 and size * 10 * drivers.shortest_shift_hours + cover.bus_cost * bool(size) < least:
        least = min(least, *(cost_of(drivers, cover, some) for some in combinations_with_replacement(every, size)))
        size += 1
    return least


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("seed", range(6))
def test_a_small_cover_is_the_cheapest_of_all(rules, seed):
    menu, cover = menu_of(**RULES[rules]), random_cover(seed)
    shifts, cost = cheapest_cover(menu, cover, FULL.roster_steps)
    assert menu.allows(shifts)
    assert cost == pytest.approx(cost_of(menu.drivers, cover, shifts), abs=0.01)
    assert cost <= least_cost(menu.drivers, cover) + 0.01 < math.inf


@pytest.mark.parametrize("looser", [{"longest_shift_hours": 6}, {"shortest_shift_hours": 1}, {"split_shifts": True}])
def test_looser_rules_never_make_a_cover_dearer(looser):
    strict, loose = menu_of(**RULES["breaks"]), menu_of(**RULES["breaks"] | looser)
    for cover in map(random_cover, range(10)):
        before, after = (cheapest_cover(menu, cover, FULL.roster_steps)[1] for menu in (strict, loose))
        assert after <= before + 0.01


def test_a_cover_keeps_to_the_buses_on_offer_even_where_it_then_fails():
    menu, cover = menu_of(**RULES["one spell"]), random_cover(0)._replace(tolerated=0)
    assert most_at_once(cheapest_cover(menu, cover, 200)[0]) == 2
    assert most_at_once(cheapest_cover(menu, cover._replace(most_buses=1), 200)[0]) == 1


def test_a_menu_allows_just_the_shifts_that_keep_the_rules():
    menu = menu_of(**RULES["breaks"])
    assert menu.allows((((360, 480),), ((420, 540), (600, 660))))
    too_short, no_break, off_the_step = ((360, 420),), ((360, 540),), ((370, 490),)
    assert not any(menu.allows((shift,)) for shift in (too_short, no_break, off_the_step))


def test_trimming_keeps_the_rules_and_always_saves_wages():
    menu, shifts = menu_of(**RULES["one spell"]), (((360, 540),), ((480, 600),))
    assert set(menu.nearby(shifts)) == {shifts[:1], shifts[1:], (((360, 480),), shifts[1]), (((420, 540),), shifts[1])}
