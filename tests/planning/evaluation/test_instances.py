import pytest

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.routing.model import Call
from tests.planning.helpers import small_site, small_study

SITE = small_site()


def test_windows_and_ride_limits_follow_the_train():
    day = Day("day", 1, (Trip(1, True, 600, 2), Trip(2, False, 700, 1)))
    instance = day_instance(small_study(service__buffer_min=3), SITE, day)
    to_train, from_train = instance.requests
    assert to_train.dropoff == Call(0, 587, 597, 0)
    assert from_train.pickup == Call(0, 703, 713, 0.5)
    assert instance.extras["site_rows"][to_train.pickup.place] == 1
    assert to_train.max_ride_min == pytest.approx(1.5 * 1.2 * 128**0.5)


def test_a_battery_has_its_reserve_winter_use_and_the_grids_co2():
    study = small_study(
        energy__electric_consumption_factor=1.2,
        energy__grid_co2_kg_per_kwh=0.1,
        electric_vehicles__ev__reserve_percent=10,
        electric_vehicles__ev__initial_charge_percent=50,
    )
    ev = day_instance(study, SITE, Day("day", 1, (Trip(1, True, 600, 1),))).vehicle_type_by_id["ev"]
    assert (ev.cost_per_km, ev.co2_kg_per_km) == pytest.approx((0.18, 0.06))
    assert tuple(vars(ev.battery).values())[:4] == pytest.approx((0.6, 3, 30, 15))
