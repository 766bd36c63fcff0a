import pytest

from tests.planning.helpers import plan


@pytest.mark.slow
def test_a_fleet_that_falls_short_on_fresh_days_is_flagged_with_one_more_vehicle():
    results = plan(demand__days=1, demand__variation_percent=50, targets__fresh_days=10, search__one_fleet=False)
    found = results.recommendation()
    trial, more = found.validation.trial, found.validation.one_more
    assert not found.validation.meets_service_level
    assert trial.interval[0] < trial.share_held == trial.days_held / 10 < 0.9
    assert trial.share_held < trial.share_of_requests_served < 1
    assert sum(more.trial.fleet.values()) == sum(found.one_fleet.fleet.values()) + 1
    assert more.trial.days_held >= trial.days_held
    assert more.trial.share_of_requests_served > trial.share_of_requests_served
    assert any(f"held on {trial.days_held} of 10 fresh days" in warning for warning in results.summary.warnings)
