import pytest

from tests.planning.helpers import plan


def test_vehicles_already_owned_cost_only_their_upkeep():
    owned = {"gasoline_vehicles__gas__owned": 1, "gasoline_vehicles__gas__owned_daily_cost": 2}
    results = plan(targets__co2_cuts_percent=[50], **owned)
    for outcome in (results.recommendation().one_fleet, results.summary.baseline.one_fleet):
        assert outcome.already_owned == {"gas": 1}
        assert outcome.costs.vehicles == 2 + 20 * (outcome.fleet["gas"] - 1) + 30 * outcome.fleet.get("ev", 0)


@pytest.mark.slow
def test_a_lower_service_level_buys_less_and_states_the_days_covered():
    varied = {"demand__days": 4, "demand__variation_percent": 60, "targets__co2_cuts_percent": [50]}
    all_days, half = (plan(targets__service_level_percent=level, **varied).recommendation() for level in (100, 50))
    assert all_days.one_fleet.share_of_days_covered == 1
    assert sum(half.one_fleet.fleet.values()) < sum(all_days.one_fleet.fleet.values())
    covered = [not day.unserved for day in half.one_fleet.days]
    assert 0.5 <= half.one_fleet.share_of_days_covered == sum(covered) / 4 < 1
