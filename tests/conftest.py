import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real roads, timetables and instances, which is not part of the project."""
    folder = Path(os.environ.get("DRFS_GEO_DATA") or Path(__file__).parents[2] / "shared").resolve()
    if not (folder / "routing" / "check_plan.py").is_file():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"No real data in {folder}: set DRFS_GEO_DATA to its folder.")
    return folder
