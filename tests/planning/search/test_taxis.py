"""Taxis alone are a purchase too, and taxis may be the way to a cut."""

import pytest

from drfs_geo.results.results import load_results, save_results
from tests.planning.helpers import CORNER_KM, booked_at, plan, purchases

TAXI = {"fare_per_trip": 3, "fare_per_km": 0.25, "co2_kg_per_km": 0.2, "max_share_percent": 100}
DRIVERS = {"cost_per_hour": 10, "step_min": 60}
# The party of six takes two taxis, and each taxi costs 4.
FEW = [("07:00", "to", "s12", 1), ("08:25", "from", "s13", 1), ("18:25", "from", "s12", 6)]


@pytest.mark.parametrize("drivers", [None, DRIVERS], ids=["no drivers", "drivers"])
def test_no_bus_is_bought_where_taxis_alone_cost_less(tmp_path, drivers):
    changes = {"targets__co2_cuts_percent": [0], "targets__fresh_days": 2, "stress__days": 2, "search__bounds": True}
    results = plan(**booked_at(tmp_path, [FEW]), **changes, taxi=TAXI, drivers=drivers)
    for bought in purchases(results):
        assert (bought.fleet, bought.roster, bought.days[0].by_taxi, bought.days[0].unserved) == ({}, None, 3, 0)
        assert (bought.cost, bought.costs.taxis, bought.co2_kg) == pytest.approx((16, 16, 3.2))
    save_results(results, tmp_path / "out")
    assert load_results(tmp_path / "out").summary.baseline == results.summary.baseline


@pytest.mark.parametrize("drivers", [None, DRIVERS], ids=["no drivers", "drivers"])
def test_a_cut_is_measured_against_taxis_alone_where_they_are_the_baseline(tmp_path, drivers):
    results = plan(**booked_at(tmp_path, [FEW]), taxi=TAXI, drivers=drivers, targets__co2_cuts_percent=[50])
    baseline, bought = purchases(results)
    assert (baseline.fleet, bought.fleet) == ({}, {"ev": 1})
    assert bought.co2_kg <= bought.days[0].co2_cap_kg == pytest.approx(1.6)


def test_a_bus_stays_where_taxis_may_not_take_everyone(tmp_path):
    results = plan(**booked_at(tmp_path, [FEW]), taxi=TAXI | {"max_share_percent": 99}, targets__co2_cuts_percent=[0])
    assert results.summary.baseline.one_fleet.fleet == {"gas": 1}


def test_clean_taxis_beside_one_van_meet_a_cut_that_no_electric_bus_may(tmp_path):
    """Issue 22: a guess at the km ruled out every such purchase. The van may drive half of these four trips."""
    full_parties = [(f"{hour}:00", "to", "s1", 8) for hour in range(10, 14)]
    results = plan(
        **booked_at(tmp_path, [full_parties]),
        taxi={"fare_per_trip": 10, "fare_per_km": 2, "co2_kg_per_km": 0, "max_share_percent": 100},
        drivers=DRIVERS,
        electric_vehicles__ev__max_count=0,
        targets__co2_cuts_percent=[49],
    )
    bought = results.recommendation().one_fleet
    assert (bought.fleet, bought.days[0].by_taxi) == ({"gas": 1}, 2)
    assert bought.cost == pytest.approx(20 + 3 * 10 + 0.4 * CORNER_KM + 4 * (10 + 2 * CORNER_KM))
