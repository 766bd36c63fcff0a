"""The baseline is a purchase like any other. Full parties from opposite corners for one train need a bus each."""

import pytest

from drfs_geo.errors import NoPlanError
from tests.planning.helpers import booked, plan

VAN = {"seats": 8, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
LONG_RANGE = {"electric_vehicles__ev__battery_kwh": 100}
PEAK, QUIET = [("s1", 8), ("s5", 8), ("s20", 8), ("s24", 8)], [("s12", 2)]


@pytest.mark.parametrize(("owned", "fleet", "cost"), [(6, {"old": 4}, 12), (3, {"new": 1, "old": 3}, 29)])
def test_it_keeps_owned_buses_that_are_cheaper_to_keep(tmp_path, owned, fleet, cost):
    types = [VAN | {"id": "new"}, VAN | {"id": "old", "daily_cost": 26, "owned": owned, "owned_daily_cost": 3}]
    summary = plan(**booked(tmp_path, [PEAK]), gasoline_vehicles=types, targets__co2_cuts_percent=[0]).summary
    assert (summary.baseline.one_fleet.fleet, summary.baseline.one_fleet.costs.vehicles) == (fleet, cost)
    assert summary.recommendations[0].extra_cost == pytest.approx(0)


def test_it_keeps_several_small_owned_buses_in_place_of_one_new(tmp_path):
    types = [VAN | {"id": "new", "seats": 16}, VAN | {"id": "old", "seats": 4, "owned": 4, "owned_daily_cost": 1}]
    summary = plan(**booked(tmp_path, [[("s12", 4)] * 4]), gasoline_vehicles=types).summary
    assert summary.baseline.one_fleet.fleet == {"old": 4}


def test_it_buys_one_size_that_serves_every_day(tmp_path):
    types = [VAN | {"id": "car", "seats": 3, "daily_cost": 15}, VAN | {"id": "van"}]
    results = plan(**booked(tmp_path, [QUIET, [("s12", 7)]]), gasoline_vehicles=types, targets__co2_cuts_percent=[0])
    assert results.summary.baseline.per_day.fleet == {"car": 0.5, "van": 0.5}
    assert results.summary.baseline.one_fleet.fleet == results.recommendation().one_fleet.fleet == {"van": 1}


@pytest.mark.parametrize(("most", "fleet"), [(0, {"dear": 4}), (1, {"cheap": 1, "dear": 3})])
@pytest.mark.slow
def test_it_keeps_to_the_counts(tmp_path, most, fleet):
    types = [VAN | {"id": "cheap", "daily_cost": 5, "max_count": most}, VAN | {"id": "dear"}]
    summary = plan(**booked(tmp_path, [PEAK]), gasoline_vehicles=types, **LONG_RANGE).summary
    assert summary.baseline.one_fleet.fleet == summary.baseline.per_day.fleet == fleet
    assert "baseline" not in summary.warning_kinds


@pytest.mark.parametrize("most", [0, 2])
def test_counts_too_small_for_any_baseline_are_lifted_for_it_alone_and_that_is_said(tmp_path, most):
    summary = plan(**booked(tmp_path, [PEAK]), gasoline_vehicles__gas__max_count=most, **LONG_RANGE).summary
    assert summary.baseline.one_fleet.fleet == {"gas": 4}
    assert summary.recommendations[0].one_fleet.fleet == {"ev": 4}
    assert "baseline" in summary.warning_kinds


def test_it_is_said_too_where_only_a_step_of_a_sweep_allows_too_few(tmp_path):
    sweep = {"setting": "gasoline_vehicles.gas.max_count", "values": [2, 5]}
    summary = plan(
        **booked(tmp_path, [PEAK]), gasoline_vehicles__gas__max_count=4, sweeps=[sweep], **LONG_RANGE
    ).summary
    (warning,) = (warning for warning in summary.warnings if "too few gasoline" in warning)
    assert warning.startswith("In the sweep of gasoline_vehicles.gas.max_count, at 2:")


@pytest.mark.parametrize("is_searched", [True, False])
@pytest.mark.parametrize("gasoline", [None, 1])
@pytest.mark.slow
def test_capped_counts_need_serve_only_the_service_levels_days(tmp_path, gasoline, is_searched):
    results = plan(
        **booked(tmp_path, [QUIET, QUIET, PEAK, QUIET, QUIET]),
        **LONG_RANGE,
        electric_vehicles__ev__max_count=1,
        gasoline_vehicles__gas__max_count=gasoline,
        targets__service_level_percent=80,
        search__one_fleet=is_searched,
    )
    bought, baseline = results.recommendation().one_fleet, results.summary.baseline.one_fleet
    assert (bought.fleet, bought.share_of_days_covered, baseline.fleet) == ({"ev": 1}, 0.8, {"gas": 1})
    # The day that fails is charged in full: four round trips of 22.6 km, beside 8 km on each other day.
    assert bought.km == baseline.km == pytest.approx((4 * 8 + 8 * 128**0.5) / 5)


def test_a_hopeless_request_on_a_fresh_day_fails_that_day_and_no_more(tmp_path):
    changes = {"demand__booking_days": 1, "targets__fresh_days": 5, "service__max_route_min": 20}
    results = plan(**booked(tmp_path, [QUIET, *[[*QUIET, ("s1", 1)]] * 4, QUIET]), **changes)
    found = results.recommendation()
    assert (found.one_fleet.fleet, found.validation.trial.days_held) == ({"ev": 1}, 1)
    assert any("4 requests in all are beyond any" in warning for warning in results.summary.warnings)


def test_a_hopeless_request_on_a_planning_day_ends_the_study_only_if_the_service_level_needs_that_day(tmp_path):
    changes = booked(tmp_path, [QUIET, [*QUIET, ("s1", 1)]]) | {"service__max_route_min": 20}
    assert plan(**changes, targets__service_level_percent=50).recommendation().one_fleet.share_of_days_covered == 0.5
    with pytest.raises(NoPlanError, match="no baseline"):
        plan(**changes)
