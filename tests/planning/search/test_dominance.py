"""A failure may rule out only the purchases that can do no more."""

from itertools import permutations, product

import pytest

from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Target
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, layout_of
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import assign_buses
from drfs_geo.planning.search.dominance import Failure, rules_out
from tests.planning.helpers import choosing, small_site, small_study

SITE = small_site()


def bought(fleet, charger=None, plugs=1, spells=()):
    layout = layout_of(small_study(), SITE, {"station": (charger, plugs)}) if charger else NO_CHARGERS
    roster = assign_buses(tuple((spell,) for spell in spells), fleet, (0, 1)) if spells else None
    return Purchase(fleet, layout, roster)


def is_ruled_out(other, failed, *, lacked_only_buses=False, **changes):
    context = PlanningContext(small_study(**changes), SITE, runner=None)
    return rules_out(context, Failure(failed, lacked_only_buses), other)


@pytest.mark.parametrize(
    ("other", "is_out"),
    [
        (bought((1, 1), "slow", 2), True),
        (bought((0, 2), "slow", 1), True),
        (bought((0, 0)), True),
        (bought((0, 3)), False),
        (bought((2, 0)), False),
        (bought((1, 2), "slow", 3), False),
        (bought((1, 1), "fast", 1), False),
    ],
)
def test_a_failure_rules_out_less_of_everything_and_nothing_that_has_more_of_something(other, is_out):
    assert is_ruled_out(other, failed=bought((1, 2), "slow", 2)) == is_out


@pytest.mark.parametrize(("seats", "is_out"), [(4, True), (8, True), (9, False)])
def test_too_few_gasoline_buses_rule_out_as_many_of_any_type_with_no_more_seats(seats, is_out):
    other, failed = bought((1, 1), "fast"), bought((2, 0))
    assert is_ruled_out(other, failed, lacked_only_buses=True, electric_vehicles__ev__seats=seats) == is_out
    assert not is_ruled_out(other, failed, electric_vehicles__ev__seats=seats)


@pytest.mark.parametrize(
    ("spells", "is_out"),
    [
        ([(420, 600), (480, 660)], True),
        ([(360, 480), (480, 600)], True),
        ([(360, 720)], False),
        ([(360, 540), (420, 600)], False),
    ],
)
def test_each_bus_needs_a_failed_one_of_its_own_that_had_its_hours(spells, is_out):
    failed = bought((2, 0), spells=[(360, 600), (480, 720)])
    assert is_ruled_out(bought((1, 0) if spells[0][1] == 480 else (len(spells), 0), spells=spells), failed) == is_out


def test_a_fleet_that_shared_a_weak_connection_rules_out_no_smaller_one():
    """Each of fewer buses would start its day fuller."""
    assert is_ruled_out(bought((0, 1)), bought((0, 2)), charging_sites__station__grid_limit_kw=100)
    assert not is_ruled_out(bought((0, 1)), bought((0, 2)), charging_sites__station__grid_limit_kw=10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_whatever_a_failure_rules_out_fails_that_day_too(seed):
    study = small_study(demand__requests_per_day=7, demand__days=1, demand__seed=seed, service__end="11:00")
    every = [bought(fleet, charger) for fleet in product(range(3), repeat=2) for charger in (None, "slow", "fast")]
    with choosing(study) as chooser:
        evaluator, days, target = chooser.sample.evaluator, chooser.sample.days, Target(0.4, Purchase((7, 0)))
        fails = {one: evaluator.on_days(one, days, target)[0].unserved > 0 for one in every}
    pairs = [(one, other) for one, other in permutations(every, 2) if fails[one]]
    ruled_out = [other for one, other in pairs if rules_out(evaluator.context, Failure(one, False), other)]
    assert ruled_out
    assert not all(fails.values())
    assert all(fails[other] for other in ruled_out)
