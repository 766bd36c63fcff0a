import pytest

from drfs_geo.planning.planner import plan_study
from tests.planning.helpers import small_site, small_study


@pytest.fixture(scope="session")
def full_study():
    """A study that takes every step."""
    return small_study(
        demand__day_probabilities=[0.7, 0.3],
        targets={"co2_cuts_percent": [50, 90], "fresh_days": 6, "frontier_percent": [0, 100]},
        search__bounds=True,
        electric_vehicles__ev__overnight_charger_daily_cost=2,
        electric_vehicles__ev__other_cost_per_km=0.01,
    )


@pytest.fixture(scope="session")
def full_results(full_study):
    return plan_study(full_study, small_site(), jobs=2)
