"""Choosing on many days. Full parties from opposite corners need a bus each, so the right purchase is known."""

import pytest

from drfs_geo.planning.planner import plan_study
from tests.planning.helpers import booked, figures, plan, small_site, small_study

ONE, TWO = [("s1", 8)], [("s1", 8), ("s24", 8)]
RACE = {"demand__booking_days": 1, "targets__choosing_days": 200, "electric_vehicles__ev__battery_kwh": 100}


def test_a_lucky_planning_day_does_not_decide(tmp_path):
    results = plan(**booked(tmp_path, [ONE, TWO, TWO] * 20), **RACE)
    found, baseline = results.recommendation(), results.summary.baseline
    assert found.per_day.fleet == {"ev": 1}
    assert (baseline.one_fleet.fleet, found.one_fleet.fleet) == ({"gas": 2}, {"ev": 2})
    (smaller,) = baseline.choice.runners_up
    assert (smaller.fleet, smaller.lost_because, smaller.tried_on) == ({"gas": 1}, "service_level", "choosing")
    assert smaller.extra_cost == pytest.approx(-20)
    assert (found.choice.winner.days_held, found.choice.winner.days) == (40, 40)


@pytest.mark.parametrize("changes", [{}, {"targets__choosing_days": 0, "targets__fresh_days": 5}], ids=["race", "none"])
@pytest.mark.slow
def test_a_planning_day_may_be_far_too_quiet(tmp_path, changes):
    rush = [(stop, 8) for stop in ("s1", "s5", "s20", "s24", "s3", "s22", "s11")]
    results = plan(**booked(tmp_path, [ONE] + [rush] * 12), **RACE | changes, charger_types=[])
    assert results.summary.baseline.one_fleet.fleet == {"gas": 7}
    assert results.recommendation().one_fleet.fleet == {"ev": 7}


def test_refusing_riders_is_no_cut(tmp_path):
    day = [("s12", 1)] * 8 + [("s1", 1)] * 2  # One bus reaches the far stop, or a second does.
    changes = {"targets__service_level_of": "requests", "targets__service_level_percent": 85}
    results = plan(**booked(tmp_path, [day]), **changes, targets__co2_cuts_percent=[30])
    assert results.summary.baseline.one_fleet.fleet == {"gas": 2}
    (baseline,), (bought,) = results.summary.baseline.one_fleet.days, results.recommendation().one_fleet.days
    served = 1 - bought.unserved / bought.requests
    assert served >= 0.85
    assert bought.co2_kg <= bought.co2_cap_kg == pytest.approx(0.7 * served * baseline.co2_kg)


def test_a_day_that_an_electric_fleet_fails_is_not_billed_as_fuel(tmp_path):
    changes = {"targets__service_level_percent": 50, "targets__co2_cuts_percent": [40]}
    bought = plan(**booked(tmp_path, [ONE, TWO]), **changes, electric_vehicles__ev__battery_kwh=100).recommendation()
    assert (bought.one_fleet.fleet, bought.one_fleet.costs.fuel, bought.one_fleet.co2_kg) == ({"ev": 1}, 0, 0)


def test_an_unlucky_planning_day_does_not_decide_either(tmp_path):
    changes = RACE | {"demand__booking_days": 2}
    found = plan(**booked(tmp_path, [TWO] + [ONE] * 59), **changes).recommendation()
    assert (found.one_fleet.fleet, found.one_fleet.share_of_days_covered) == ({"ev": 1}, 0.5)


def test_a_winner_that_clearly_fails_on_fresh_days_gives_way_and_the_next_gets_newer_ones(tmp_path):
    changes = RACE | {"targets__choosing_days": 0, "targets__fresh_days": 8}
    baseline = plan(**booked(tmp_path, [ONE] + [TWO] * 11), **changes).summary.baseline
    assert baseline.one_fleet.fleet == {"gas": 2}
    assert (baseline.validation.trial.days, baseline.validation.trial.days_held) == (3, 3)
    assert [(at.fleet, at.tried_on, at.days_held, at.days) for at in baseline.choice.runners_up] == [
        ({"gas": 1}, "fresh", 0, 8)
    ]


def test_a_target_whose_every_purchase_fails_on_further_days_is_unmet(tmp_path):
    changes = RACE | {"electric_vehicles__ev__max_count": 1, "targets__co2_cuts_percent": [0, 90]}
    summary = plan(**booked(tmp_path, [ONE] + [TWO] * 50), **changes).summary
    assert [found.co2_cut for found in summary.recommendations] == [0]
    assert "no one purchase met the service level" in summary.unmet[0].reason


@pytest.mark.parametrize(("basis", "buses"), [("days", 2), ("requests", 1)])
@pytest.mark.slow
def test_the_service_level_may_be_a_share_of_requests(tmp_path, basis, buses):
    day = [("s12", 1)] * 7 + [("s13", 8)]
    found = plan(**booked(tmp_path, [day] * 2), targets__service_level_percent=85, targets__service_level_of=basis)
    assert found.summary.baseline.one_fleet.fleet == {"gas": buses}
    assert found.recommendation().one_fleet.fleet == {"ev": buses}


@pytest.mark.parametrize(("fare", "most_percent", "buses"), [(2, 50, 1), (2, 49, 2), (15, 50, 2)])
def test_taxis_replace_a_bus_where_they_are_cheaper_and_allowed(tmp_path, fare, most_percent, buses):
    taxi = {"fare_per_trip": fare, "fare_per_km": 0.5, "co2_kg_per_km": 0.1, "max_share_percent": most_percent}
    results = plan(**booked(tmp_path, [[("s12", 8), ("s13", 8)]]), taxi=taxi, targets__co2_cuts_percent=[50])
    baseline = results.summary.baseline.one_fleet
    assert baseline.fleet == {"gas": buses}
    if buses == 1:  # A party of eight takes two taxis for 4 km.
        assert (baseline.costs.taxis, baseline.cost) == pytest.approx((8, 20 + 0.8 + 8))
        assert (baseline.co2_kg, baseline.days[0].by_taxi) == (pytest.approx(8 * 0.23 + 0.8), 1)
        assert results.recommendation().one_fleet.co2_kg == pytest.approx(0.8)


@pytest.mark.slow
def test_a_race_gives_the_same_figures_on_any_cores_and_tells_its_provisional_answers():
    study = small_study(demand__requests_per_day=10, targets__choosing_days=20, targets__fresh_days=4, stress__days=2)
    said = []
    alone, together = (plan_study(study, small_site(), jobs=jobs, announce=said.append) for jobs in (1, 3))
    assert figures(alone) == figures(together)
    assert any(line.startswith("Provisional answer for a 90% cut") for line in said)


@pytest.mark.slow
def test_the_frontier_is_made_of_purchases_on_the_recommendations_basis(full_results):
    points = {point.co2_cut: point for point in full_results.summary.frontier}
    assert all(count == int(count) for point in points.values() for count in point.fleet.values())
    assert points[0].cost == pytest.approx(full_results.summary.baseline.one_fleet.expected.cost)
    for cut in (0.5, 0.9):
        bought = full_results.recommendation(cut).one_fleet
        assert (points[cut].cost, points[cut].fleet) == (pytest.approx(bought.expected.cost), bought.fleet)


@pytest.mark.slow
def test_a_purchase_that_leaves_riders_out_is_no_tie_however_it_is_billed(tmp_path):
    """A van costs next to nothing, so the fleet that lacks one costs the same as the winner."""
    days = booked(tmp_path, [ONE, TWO, TWO] * 20)
    choice = plan(**days, **RACE, gasoline_vehicles__gas__daily_cost=0.03).summary.baseline.choice
    (smaller,) = (other for other in choice.runners_up if other.fleet == {"gas": 1})
    assert (smaller.extra_cost, smaller.lost_because) == (pytest.approx(-0.03), "service_level")
