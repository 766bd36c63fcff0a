"""The exact method on days with taxis, duties and real charging."""

from dataclasses import replace

import pytest

from drfs_geo.routing.checker import check
from drfs_geo.routing.exact import quick_bound, search, solve_exact
from drfs_geo.routing.formats import read_instance
from drfs_geo.routing.model import Battery, Charger, ParkVisit
from drfs_geo.routing.solver import solve
from tests.routing.brute_force import cheapest_plan
from tests.routing.duty_day import COST, DAY
from tests.routing.hard_instances import crowded_instance, one_plug_instance, short_duration_instance
from tests.routing.random_instances import random_instance, with_format_2
from tests.routing.small_day import BUS, line_day, trip


def gasoline_instance(seed, requests):
    return random_instance(seed, requests, batteries=False)


def crowded_break_instance(seed, requests):
    """A short break on whole minutes falls among the calls."""
    day = crowded_instance(seed, requests)
    spans = ((16.0 + seed % 7, 16.0 + seed % 7 + seed % 2),)
    return replace(day, vehicle_types=tuple(replace(vehicle, off_duty=spans) for vehicle in day.vehicle_types))


def solved_days(draw, requests, seeds, monkeypatch):
    """Yield days with their cheapest plans and the method's own, which lists or prices fragments by turns."""
    for seed in range(seeds):
        monkeypatch.setattr(search, "MAX_LISTED_LABELS", 2 if seed % 2 else 300_000)
        day = with_format_2(draw(seed, requests), seed, taxis=seed % 3 > 0, duties=draw is not crowded_break_instance)
        plan = solve_exact(day, seconds=600, start=None)
        assert check(day, plan).ok, seed
        yield day, cheapest_plan(day), plan


@pytest.mark.parametrize("draw", [gasoline_instance, crowded_break_instance, short_duration_instance])
@pytest.mark.slow
def test_without_batteries_it_proves_what_brute_force_finds(draw, monkeypatch):
    proved = []
    for day, cheapest, plan in solved_days(draw, 4, 18, monkeypatch):
        if cheapest is None:
            assert plan.run["infeasible"], day.name
        else:
            assert plan.is_optimal, day.name
            assert plan.cost == pytest.approx(cheapest.cost), day.name
            proved.append(plan)
    assert any(plan.by_taxi for plan in proved)
    assert any(visit.kind == "park" for plan in proved for route in plan.routes for visit in route.visits)


@pytest.mark.parametrize("draw", [random_instance, one_plug_instance])
@pytest.mark.slow
def test_with_batteries_no_bound_exceeds_brute_force(draw, monkeypatch):
    compared = [(day, best, plan) for day, best, plan in solved_days(draw, 2, 20, monkeypatch) if best]
    assert len(compared) > 10
    for day, cheapest, plan in compared:
        assert 0 < quick_bound(day) <= cheapest.cost + 1e-9, day.name
        assert plan.lower_bound <= cheapest.cost + 1e-9, day.name


@pytest.mark.slow
def test_no_bound_exceeds_the_annealing_on_days_too_big_for_brute_force():
    for seed in range(8):
        day = with_format_2(random_instance(seed, 10, limits=False), seed)
        annealed = solve(day, iterations=2000)
        served = tuple(request for request in day.requests if request.id not in annealed.unserved)
        assert 0 < quick_bound(replace(day, requests=served)) <= annealed.cost + 1e-9, seed


def test_the_bound_pays_for_the_energy_and_for_whole_charges():
    """The van lacks 22 kWh, which is 2 fewer than the day's plan takes, and 22/38 of a charge."""
    optimum = COST - 2 * 0.1
    assert solve_exact(DAY, seconds=600, start=None).lower_bound == pytest.approx(optimum)
    assert quick_bound(DAY) == pytest.approx(optimum - 0.5 * (1 - 22 / 38))


def test_a_slow_vehicle_gets_less_from_the_cheap_plug():
    """The trip needs 60 kWh. At 3 kW the free plug gives 50 in the day's 1,000 minutes."""
    van = replace(BUS, count=1, battery=Battery(1, 0, 99, 0, max_charge_kw=3))
    plugs = Charger("free", 0, 60), Charger("dear", 0, 60, cost_per_kwh=1)
    assert quick_bound(line_day([trip("a", 0, 30)], [van], chargers=plugs)) == pytest.approx(20 + 6 + 10)


def test_a_park_may_be_a_shortcut_on_a_day_of_format_2_only():
    day = line_day([trip("a", 0, 5, 100), trip("b", 6, 0, 200)])
    day.distance_km[5, 6] = 50
    parked = solve_exact(replace(day, max_taxi_requests=0), seconds=600, start=None)
    assert (parked.cost, parked.is_optimal) == (pytest.approx(20 + 2.2), True)
    assert parked.routes[0].visits[2] == ParkVisit(110, 0)
    assert quick_bound(day) == pytest.approx(20 + 6.1)


def test_a_vehicle_cannot_take_the_break_of_another():
    """One bus could serve both trips if it took neither break, which the idle one then would."""
    rosters = [replace(BUS, id=str(at), count=1, off_duty=((at, at + 20),)) for at in (100, 200)]
    plan = solve_exact(line_day([trip("a", 0, 5, 105), trip("b", 0, 5, 205)], rosters), seconds=600, start=None)
    assert (plan.cost, plan.is_optimal) == (pytest.approx(42), True)


@pytest.mark.slow
def test_the_known_optimum_of_a_real_day_with_taxis_is_proved(shared_data):
    day = read_instance(shared_data / "routing" / "format-2" / "day200b-taxi.json")
    plan = solve(day, method="exact", seconds=600, iterations=20_000)
    assert (plan.cost, plan.is_optimal) == (pytest.approx(601.24, abs=0.0051), True)
