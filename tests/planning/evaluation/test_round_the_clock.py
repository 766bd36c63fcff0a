"""A day's last trip must end before the bus is needed for the next day's first."""

import pytest

from drfs_geo.planning.planner import plan_study
from tests.planning.helpers import booked_at, purchases, site_with_trains, small_study


@pytest.mark.parametrize("drivers", [None, {"cost_per_hour": 10}], ids=["no drivers", "drivers"])
@pytest.mark.parametrize(("last_train", "buses"), [("23:30", 1), ("23:57", 2)])
def test_no_bus_is_needed_in_two_places_just_after_midnight(tmp_path, drivers, last_train, buses):
    """Each trip takes 20 minutes, and the first must start by 00:15."""
    study = small_study(
        **booked_at(tmp_path, [[("00:03", "from", "s3", 1), (last_train, "from", "s22", 1)]]),
        service={"start": "00:00", "end": "24:00"},
        drivers=drivers,
        charger_types=[],
    )
    results = plan_study(study, site_with_trains(arrivals=["00:03", last_train]), jobs=1)
    assert [bought.fleet for bought in purchases(results)] == [{"gas": buses}, {"ev": buses}]
