"""Charging and its repair, on days that use 1 kWh a km and charge 1 kWh a minute."""

from dataclasses import replace

import pytest

from drfs_geo.routing.model import Charger
from drfs_geo.routing.paper.repair import is_chargeable, is_tabu, make_tabu, repair_charging
from tests.routing.paper.helpers import Bench
from tests.routing.small_day import electric, line_day, trip

PLUG = Charger("plug", 0, 60)


def shuttles(*starts_min, vehicle=None, chargers=(PLUG,), **rules):
    """Each request fills its vehicle and takes it 20 km and 20 minutes from the depot and back."""
    requests = [trip(name, 0, 10, at_min, passengers=4) for name, at_min in zip("abcdef", starts_min, strict=False)]
    return line_day(requests, [vehicle or electric(25)], chargers=chargers, **rules)


def repaired(instance, *routes):
    bench = Bench(instance, *routes)
    assert not is_chargeable(bench.candidate, bench.trial)
    repair_charging(*bench.parts, bench.scratch)
    assert is_chargeable(bench.candidate, bench.trial)
    assert bench.faults == ()
    return bench


def test_a_vehicle_charges_only_what_it_needs():
    bench = Bench(shuttles(100, 200), "aabb")
    assert (bench.charges, bench.faults) == ([("plug", 120, 15)], ())


def test_it_takes_the_charger_with_the_least_detour():
    bench = Bench(shuttles(100, 200, chargers=(Charger("far", 12, 600), PLUG)), "aabb")
    assert [charger for charger, _, _ in bench.charges] == ["plug"]


def test_energy_that_finds_no_time_is_short():
    bench = Bench(shuttles(100, 130, chargers=(replace(PLUG, setup_min=4),)), "aabb")
    assert (bench.charges, bench.candidate.routes["short_kwh"][0]) == ([("plug", 120, 6)], 9)


def test_a_route_that_is_short_sheds_requests_to_a_new_electric_vehicle():
    assert sorted(repaired(shuttles(100, 121), "aabb").routes) == ["aa", "bb"]


def test_of_two_vehicles_on_one_plug_the_one_that_charges_more_keeps_its_turn():
    day = shuttles(100, 200, 100, 200)
    day = replace(day, requests=(*day.requests[:3], trip("d", 0, 12, 200)))
    bench = repaired(day, "aabb", "ccdd")
    assert (bench.routes, bench.charges) == (["aabb", "ccdd"], [("plug", 139, 15), ("plug", 120, 19)])


@pytest.mark.parametrize(("wait_min", "vehicles"), [(15, 2), (14, 3)])
def test_a_vehicle_queues_no_longer_than_it_may(wait_min, vehicles):
    bench = repaired(shuttles(100, 200, 100, 200, max_charger_wait_min=wait_min), "aabb", "ccdd")
    assert (len(bench.routes), bench.plan.unserved) == (vehicles, ())


def test_with_no_vehicle_to_spare_an_ejected_request_stays_unserved():
    assert len(repaired(shuttles(100, 121, vehicle=electric(25, count=1)), "aabb").plan.unserved) == 1


def test_the_tabu_list_remembers_the_latest_solutions():
    bench = Bench(shuttles(100, 121), "aabb", tabu_length=2)
    other = Bench(shuttles(100, 121), "aa", "bb").candidate
    make_tabu(bench.candidate, bench.trial, bench.scratch)
    assert (is_tabu(bench.candidate, bench.scratch), is_tabu(other, bench.scratch)) == (True, False)
    for _ in range(2):
        make_tabu(other, bench.trial, bench.scratch)
    assert (is_tabu(bench.candidate, bench.scratch), is_tabu(other, bench.scratch)) == (False, True)
