"""Real files go from `init` to a report, with few requests so as to be quick."""

import json
import runpy

import pytest

from drfs_geo import load_study, run_study
from tests.cli.helpers import drfs_geo

SMALL = {
    "demand.requests_per_day": 20,
    "demand.days": 1,
    "targets.co2_cuts_percent": [90],
    "targets.choosing_days": 0,
    "targets.fresh_days": 1,
    "targets.frontier_percent": [],
    "search.effort": 0.05,
}


@pytest.mark.filterwarnings("ignore::drfs_geo.errors.DataWarning")
@pytest.mark.parametrize(
    ("city", "station", "bbox", "lacks_roads"),
    [
        ("milano", "Milano Cadorna", "9.13,45.44,9.22,45.50", False),
        ("newport", "newport", "-3.06,51.55,-2.93,51.62", True),
    ],
)
def test_a_real_station_gets_a_report_whose_plans_pass(tmp_path, shared_data, city, station, bbox, lacks_roads):
    (feed,), (roads,) = ((shared_data / "data" / city).glob(pattern) for pattern in ("*.zip", "*.pbf"))
    assert drfs_geo("init", tmp_path, "--bbox", bbox, "--station", station, "--gtfs", feed, "--osm", roads).status == 0
    results = run_study(load_study(tmp_path).with_settings(SMALL))
    assert (tmp_path / "results" / "report.html").is_file()
    assert any("covers only" in warning for warning in results.summary.warnings) == lacks_roads

    outside_check = runpy.run_path(str(shared_data / "routing" / "check_plan.py"))["check"]
    assert results.solved
    for path in results.solved:
        instance, plan = (
            json.loads((results.folder / f"{path}.{kind}.json").read_bytes()) for kind in ("instance", "plan")
        )
        assert (outside_check(instance, plan)[0], plan["unserved"]) == ([], [])
