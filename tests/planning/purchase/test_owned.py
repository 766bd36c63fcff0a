"""An owned vehicle is kept only where that is cheaper. One rider takes 8 km, which cost 0.8 in fuel."""

import pytest

from tests.planning.helpers import booked, plan

VAN = {"id": "gas", "seats": 8, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
SPARES = {"spare_vehicles_percent": 10}


def one_rider(tmp_path, types, **changes):
    return plan(**booked(tmp_path, [[("s12", 1)]]), gasoline_vehicles=types, charger_types=[], **changes)


@pytest.mark.parametrize(("keeping", "kept", "cost"), [(5, {"gas": 1}, 5), (20, {"gas": 1}, 20), (55, {}, 20)])
def test_an_owned_van_gives_way_to_a_new_one_that_costs_less(tmp_path, keeping, kept, cost):
    results = one_rider(tmp_path, [VAN | {"owned": 1, "owned_daily_cost": keeping}])
    baseline = results.summary.baseline.one_fleet
    assert (baseline.already_owned, baseline.cost) == (kept, pytest.approx(cost + 0.8))
    assert results.recommendation().extra_cost == pytest.approx(30 + 1.2 - baseline.cost)


@pytest.mark.parametrize(("keeping", "baseline", "cut"), [(5, 5 + 5, 30 + 5), (70, 20 + 20, 30 + 30)])
def test_an_owned_van_is_a_spare_only_if_that_costs_less(tmp_path, keeping, baseline, cut):
    results = one_rider(tmp_path, [VAN | {"owned": 2, "owned_daily_cost": keeping}], finance=SPARES)
    assert results.summary.baseline.one_fleet.cost == pytest.approx(baseline + 0.8)
    assert results.recommendation().one_fleet.cost == pytest.approx(cut + 1.2)


def test_owning_a_dear_coach_changes_no_baseline(tmp_path):
    coach = VAN | {"id": "coach", "seats": 50, "daily_cost": 120, "owned": 1}
    baseline = one_rider(tmp_path, [VAN, coach], finance=SPARES).summary.baseline.one_fleet
    assert (baseline.fleet, baseline.spares, baseline.cost) == ({"gas": 1}, {"gas": 1}, pytest.approx(40.8))
