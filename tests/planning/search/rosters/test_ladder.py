import math
from contextlib import contextmanager
from statistics import fmean

import pytest

from drfs_geo.demand.days import make_days
from drfs_geo.planning.per_day.cases import GasolineBaseline
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.search.rosters import ladder
from drfs_geo.planning.search.rosters.need import route_shifts
from drfs_geo.planning.search.rosters.staffing import Staffing
from tests.planning.helpers import small_site, small_study

pytestmark = pytest.mark.slow

GAS, ANY_GAS = (1, 0), (math.inf, 0)


TAXI = {"fare_per_trip": 4, "fare_per_km": 1, "co2_kg_per_km": 0.15, "max_share_percent": 25}


@contextmanager
def staffing_for(**changes):
    usual = {"drivers": {"cost_per_hour": 20}, "taxi": TAXI, "demand__requests_per_day": 40, "service__end": "14:00"}
    study, site = small_study(**usual | changes), small_site()
    with Runner(jobs=1) as runner:
        context = PlanningContext(study, site, runner)
        pool = SolutionPool.empty(context, make_days(study, site).rostering, GasolineBaseline(GAS))
        yield Staffing(pool, study.drivers, 0)


@pytest.fixture(scope="module")
def staffing():
    """Buses are so dear that at the taxi's fare none but the first pays."""
    with staffing_for(gasoline_vehicles__gas__daily_cost=300) as made:
        yield made


def holds(staffing, roster, allowed):
    return staffing.may_hold(staffing.left_by(roster.shifts), allowed)


@pytest.mark.parametrize("allowed", [0, 4, 10])
def test_the_first_roster_may_hold_and_no_cheaper_step_does(staffing, allowed):
    roster = ladder.first_roster(staffing, GAS, ANY_GAS, allowed)
    assert holds(staffing, roster, allowed)
    assert not any(holds(staffing, other, allowed) for other in ladder.cheaper(staffing, roster, ANY_GAS))


def test_a_bus_that_is_needed_anyway_gets_no_more_hours_than_it_needs(staffing):
    rungs = (staffing.draw_up(rung, GAS, ANY_GAS) for rung in range(15))
    plain = next(roster for roster in rungs if holds(staffing, roster, 10))
    first = ladder.first_roster(staffing, GAS, ANY_GAS, 10)
    assert first.fleet == plain.fleet
    assert staffing.expected_cost(first) < 0.99 * staffing.expected_cost(plain)


def test_each_step_goes_its_own_way(staffing):
    roster = staffing.draw_up(6, GAS, ANY_GAS)
    (safer,), cheaper = ladder.safer(staffing, roster, ANY_GAS, 0), list(ladder.cheaper(staffing, roster, ANY_GAS))
    assert staffing.left_by(safer.shifts) < staffing.left_by(roster.shifts)
    assert cheaper
    assert all(staffing.expected_cost(other) < staffing.expected_cost(roster) for other in cheaper)


def test_no_step_buys_more_buses_than_are_on_offer(staffing):
    roster = ladder.first_roster(staffing, GAS, (2, 0), 0)
    assert {other.fleet for other in (roster, *ladder.safer(staffing, roster, (2, 0), 0))} == {(2, 0)}


def test_a_day_s_limit_is_kept_on_nineteen_days_in_twenty(staffing):
    """For a level of 90%. Of 40 requests, at most 10 are left over with a chance of 95% if the mean is 6.5."""
    assert staffing.may_hold(6.4, 10)
    assert not staffing.may_hold(6.6, 10)


def test_where_all_may_go_by_taxi_no_roster_can_fail(staffing):
    assert staffing.may_hold(39, 40)
    assert staffing.may_hold(45, 40)


def test_no_saving_is_worth_a_roster_that_cannot_hold(staffing):
    roster = staffing.draw_up(8, GAS, ANY_GAS)
    while steps := list(ladder.cheaper(staffing, roster, ANY_GAS)):
        (roster,) = steps
    assert 5 < staffing.left_by(roster.shifts) < 7.5


@pytest.mark.parametrize("fare", [0, 12])
def test_the_need_foretells_what_the_first_roster_cannot_serve_whatever_the_fare(fare):
    with staffing_for(taxi=TAXI | {"fare_per_trip": fare, "fare_per_km": 0}) as staffing:
        shifts = ladder.first_roster(staffing, GAS, ANY_GAS, 10).shifts
        routed = route_shifts(staffing.pool.context, staffing.pool.days, 0, shifts)
    assert staffing.left_by(shifts) == pytest.approx(fmean(len(plan.unserved) for _, plan in routed), rel=0.12)
    assert 25 < staffing.need.left_all_day(0) < 50


def test_free_drivers_get_the_fewest_buses_that_may_hold():
    unbroken = {"cost_per_hour": 0, "break_min": 0, "longest_shift_hours": 12}
    with staffing_for(drivers=unbroken, taxi=None, demand__requests_per_day=10) as staffing:
        fewest = next(buses for buses in range(20) if staffing.may_hold(staffing.need.left_all_day(buses), 0))
        assert ladder.first_roster(staffing, GAS, ANY_GAS, 0).fleet == (fewest, 0)
