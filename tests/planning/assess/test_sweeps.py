from dataclasses import replace
from unittest.mock import Mock

import pytest

from drfs_geo.errors import InputError
from drfs_geo.planning.assess.sweeps import variants
from tests.planning.helpers import plan, small_site, small_study


@pytest.mark.slow
def test_sweeps_plan_again_with_the_setting_changed():
    sweeps = [
        {"setting": "demand.requests_per_day", "values": [8, 24]},
        {"setting": "energy.electricity_price_per_kwh", "factors": [3]},
    ]
    summary = plan(sweeps=sweeps, search__one_fleet=False).summary
    (quiet, usual), (dear,) = (sweep.points for sweep in summary.sweeps)
    assert quiet.baseline_cost < usual.baseline_cost == dear.baseline_cost == summary.baseline.per_day.cost
    assert quiet.targets[0].cost < usual.targets[0].cost < dear.targets[0].cost
    assert [sweep.is_factor for sweep in summary.sweeps] == [False, True]


@pytest.mark.slow
def test_a_sweep_of_vehicles_owned_compares_the_fleets_to_buy():
    sweeps = [{"setting": "gasoline_vehicles.gas.owned", "values": [0, 1]}]
    (sweep,) = plan(sweeps=sweeps, gasoline_vehicles__gas__owned_daily_cost=0).summary.sweeps
    none, one = sweep.points
    assert sweep.one_fleet
    assert one.baseline_cost == pytest.approx(none.baseline_cost - 20)
    assert one.targets[0].cost < none.targets[0].cost


def test_only_a_sweep_of_the_car_parks_count_builds_the_site_again():
    parks = [{"id": "park", "at": "car_parks", "count": 1}]
    study = small_study(charging_sites=parks, sweeps=[{"setting": "charging_sites.park.count", "values": [2]}])
    with pytest.raises(InputError, match="it moves the site"):
        variants(study, small_site(), None)
    study = study.with_settings({"sweeps": [{"setting": "charging_sites.park.max_plugs", "values": [2]}]})
    assert len(variants(study, small_site(), None)) == 1


def test_steps_whose_stops_are_weighed_in_different_ways_are_not_compared():
    study = small_study(sweeps=[{"setting": "stops.walk_radius_km", "values": [2]}])
    by_buildings, evenly = (replace(small_site(), homes=Mock(basis=basis)) for basis in ("buildings", "even"))
    with pytest.raises(InputError, match="another kind of weights"):
        variants(study, by_buildings, lambda _study: evenly)
