import os
from pathlib import Path

import pytest

from drfs_geo.planning.planner import plan_study
from tests.planning.helpers import small_site, small_study


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests on real data count as slow, so that `make quick` runs the same tests for everyone."""
    for item in items:
        if "shared_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real roads, timetables and instances, which is not part of the project."""
    folder = Path(os.environ.get("DRFS_GEO_DATA") or Path(__file__).parents[2] / "shared").resolve()
    if not (folder / "routing" / "check_plan.py").is_file():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"No real data in {folder}: set DRFS_GEO_DATA to its folder.")
    return folder


@pytest.fixture(scope="session")
def full_study():
    """A study that takes every step."""
    return small_study(
        demand__day_probabilities=[0.7, 0.3],
        targets={"co2_cuts_percent": [50, 90], "choosing_days": 0, "fresh_days": 6, "frontier_percent": [0, 100]},
        stress__days=2,
        search__bounds=True,
        electric_vehicles__ev__overnight_charger_daily_cost=2,
        electric_vehicles__ev__other_cost_per_km=0.01,
    )


@pytest.fixture(scope="session")
def full_results(full_study):
    return plan_study(full_study, small_site(), jobs=2)
