"""No half hour is paid unless a trip or a rule on shifts needs it. A trip to s12 takes 10 minutes, and to s3 20."""

import pytest

from drfs_geo.planning.planner import plan_study
from tests.planning.helpers import booked_at, plan, purchases, site_with_trains, small_site, small_study

pytestmark = pytest.mark.slow

TWO_PEAKS = [("07:00", "to", "s3", 1), ("17:25", "from", "s3", 1)]


def rosters(tmp_path, day, rules=None, site=None, **changes):
    """Return the baseline's roster and the cut's, for one date of bookings."""
    drivers = {"cost_per_hour": 25} | (rules or {})
    study = small_study(**booked_at(tmp_path, [day]), drivers=drivers, charger_types=[], **changes)
    return [bought.roster for bought in purchases(plan_study(study, site or small_site(), jobs=1))]


def spells(roster):
    return sorted((spell.start_min / 60, spell.end_min / 60) for shift in roster.shifts for spell in shift.spells)


def test_a_shift_lasts_from_the_first_trip_to_the_last(tmp_path):
    evening = [(f"{hour}:25", "from", "s12", 1) for hour in range(17, 21)]
    assert list(map(spells, rosters(tmp_path, evening))) == [[(17.5, 21)]] * 2


@pytest.mark.parametrize(("rules", "hours"), [({}, 6), ({"split_shifts": True}, 3), ({"shortest_shift_hours": 1}, 2)])
@pytest.mark.parametrize("further_days", [{}, {"targets__choosing_days": None, "targets__fresh_days": 10}])
def test_one_date_of_bookings_gets_the_shortest_shifts_that_the_rules_allow(tmp_path, rules, hours, further_days):
    assert [roster.paid_hours for roster in rosters(tmp_path, TWO_PEAKS, rules, **further_days)] == [hours] * 2


def test_a_shift_across_midnight_is_no_longer_than_any_other(tmp_path):
    night, site = [("23:15", "to", "s3", 1), ("25:15", "from", "s3", 1)], site_with_trains(["23:15"], ["25:15"])
    assert list(map(spells, rosters(tmp_path, night, site=site, service__end="26:00"))) == [[(22.5, 26)]] * 2


def test_the_hours_that_a_shortest_shift_adds_lie_within_the_service(tmp_path):
    """Issue 22: a service that started at 06:00 paid drivers from 04:00."""
    ends_of_the_day = [("06:00", "to", "s12", 1), ("22:25", "from", "s12", 1)]
    assert list(map(spells, rosters(tmp_path, ends_of_the_day))) == [[(5.5, 8.5), (20, 23)]] * 2


@pytest.fixture(scope="module")
def costs_with():
    usual = {
        "drivers": {"cost_per_hour": 25, "longest_shift_hours": 6, "step_min": 60},
        "taxi": {"fare_per_trip": 6, "fare_per_km": 2, "co2_kg_per_km": 0.2, "max_share_percent": 20},
        "demand__requests_per_day": 6,
        "demand__party_size_weights": [5, 2, 1],
        "service__end": "14:00",
        "electric_vehicles__ev__battery_kwh": 100,
        "charger_types": [],
        "targets__co2_cuts_percent": [0],
        "targets__choosing_days": 20,
    }

    def costs(**changes):
        return [bought.expected.cost for bought in purchases(plan(**usual | changes))]

    return costs(), costs


@pytest.mark.parametrize(
    "looser", [{"drivers__longest_shift_hours": 12}, {"targets__service_level_percent": 80}], ids=str
)
def test_longer_shifts_or_a_lower_level_cost_no_more(costs_with, looser):
    strict, costs = costs_with
    assert all(after <= 1.01 * before for before, after in zip(strict, costs(**looser), strict=True))
