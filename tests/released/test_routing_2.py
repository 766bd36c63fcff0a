"""An instance and a plan in format 2 must open in every later release. The folder `routing-2` is frozen."""

from dataclasses import astuple
from pathlib import Path

import pytest

import drfs_geo

FOLDER = Path(__file__).parent / "routing-2"


@pytest.fixture
def stored():
    return drfs_geo.read_instance(FOLDER / "day.instance.json"), drfs_geo.read_plan(FOLDER / "day.plan.json")


def test_every_rule_of_the_instance_is_read(stored):
    instance, _ = stored
    [van], [plug] = instance.vehicle_types, instance.chargers
    assert (astuple(instance.request_by_id["c"].taxi), instance.max_taxi_requests) == ((18, 3), 1)
    assert van.off_duty == ((0, 60), (200, 260), (900, 1000))
    assert (van.battery.max_charge_kw, van.battery.charge_limit_kwh) == (30, 40)
    assert (plug.cost_per_kwh, plug.cost_per_charge) == (0.1, 0.5)


def test_the_plan_opens_and_passes(stored):
    instance, plan = stored
    verdict = drfs_geo.check(instance, plan)
    assert (verdict.faults, plan.by_taxi) == ((), ("c",))
    assert [visit.kind for visit in plan.routes[0].visits[2:4]] == ["park", "charge"]
    assert (verdict.cost, verdict.co2_kg) == pytest.approx((55.9, 3))
