import math
import random
import runpy
from dataclasses import replace

import pytest

from drfs_geo.routing.checker import check
from drfs_geo.routing.formats import instance_to_dict, plan_to_dict
from drfs_geo.routing.model import Call, Charger, ChargeVisit, Plan, Route, ServiceVisit
from drfs_geo.routing.solver import solve
from drfs_geo.routing.totals import plan_from_routes
from tests.routing.random_instances import random_instance
from tests.routing.small_day import BUS, electric, line_day, trip

A = replace(trip("a", 10, 0, passengers=3, max_ride_min=10), pickup=Call(10, 100, 110, service_min=2))
B = trip("b", 0, 5, 200)
EV = electric(22, max_kwh=22, min_kwh=2, count=1, max_duration_min=120)
PLUG = Charger("plug", 0, power_kw=60, setup_min=3)
DAY = line_day([A, B], [BUS, EV], chargers=(PLUG,), max_charger_wait_min=8, co2_cap_kg=0)
PICK_A, DROP_A = ServiceVisit("pickup", "a", 100), ServiceVisit("dropoff", "a", 112)
CHARGE = ChargeVisit("plug", 120, 10)
PICK_B, DROP_B = ServiceVisit("pickup", "b", 200), ServiceVisit("dropoff", "b", 205)
ROUTE = Route("electric", 90, (PICK_A, DROP_A, CHARGE, PICK_B, DROP_B))
PLAN = Plan((ROUTE,), cost=31.0, co2_kg=0.0)


def faults(*visits, day=DAY, **changes):
    route = replace(ROUTE, visits=visits or ROUTE.visits, **changes)
    return " ".join(check(day, plan_from_routes(day, [route])).faults)


def test_a_plan_that_meets_its_limits_exactly_passes_with_its_totals():
    verdict = check(DAY, PLAN)
    assert verdict.ok
    assert (verdict.cost, verdict.co2_kg, verdict.distance_km) == (31.0, 0.0, 30.0)
    assert (verdict.fleet, verdict.unserved) == ({"electric": 1}, 0)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"horizon_min": (91, 1000)}, "departs at 90, before the horizon opens at 91"),
        ({"horizon_min": (0, 209)}, "returns at 210, after the horizon closes at 209"),
        ({"max_charger_wait_min": 7.9}, "waits at chargers for 8 min, over the limit of 7.9"),
        ({"vehicle_types": (replace(EV, seats=2),)}, "has 3 passengers in 2 seats after the pickup of a"),
        ({"vehicle_types": (replace(EV, count=0),)}, "uses 1 of vehicle type electric, whose count is 0"),
        ({"vehicle_types": (replace(EV, max_duration_min=119),)}, "lasts 120 min, over the limit of 119"),
        ({"vehicle_types": (replace(EV, co2_kg_per_km=0.1),)}, "emits 3 kg of CO2, over the cap of 0"),
        ({"vehicle_types": (replace(EV, battery=None),)}, "electric has no battery"),
        ({"vehicle_types": (electric(21, 22, 2),)}, "reaches the drop-off of a with 1 kWh, below its reserve of 2"),
        ({"chargers": (replace(PLUG, power_kw=54),)}, "reaches the depot with 1 kWh, below its reserve of 2"),
        ({"chargers": (replace(PLUG, power_kw=126),)}, "with 23 kWh, above its maximum of 22"),
        ({"chargers": (replace(PLUG, setup_min=71),)}, "starts the pickup of b at 200 but only arrives at 201"),
        ({"requests": (replace(A, max_ride_min=9.99), B)}, "keeps a on board for 10 min, over the limit of 9.99"),
        ({"requests": (A, trip("b", 0, 5, 201))}, "at 200, outside its window of 201 to 201"),
        ({"requests": (A, trip("b", 0, 5, 199))}, "at 200, outside its window of 199 to 199"),
    ],
)
def test_each_limit_is_enforced(changes, fault):
    assert fault in faults(day=replace(DAY, **changes))


@pytest.mark.parametrize(
    ("visits", "fault"),
    [
        ((PICK_A, replace(DROP_A, start_min=111)), "starts the drop-off of a at 111 but only arrives at 112"),
        ((PICK_A,), "returns to the depot with a on board"),
        ((DROP_A, PICK_A), "drops off a, who is not on board"),
        ((PICK_A, CHARGE, DROP_A), "starts the charge at plug with a on board"),
        ((PICK_A, DROP_A, replace(CHARGE, duration_min=0)), "a duration of 0, which must be above 0"),
        ((PICK_B, DROP_B, PICK_B, DROP_B), "Request b appears more than once"),
    ],
)
def test_visits_must_make_sense(visits, fault):
    assert fault in faults(*visits)


@pytest.mark.parametrize(("start_min", "clashes"), [(133, False), (132, True), (116, False), (117, True), (125, True)])
def test_a_plug_holds_one_vehicle_from_plugging_in_to_the_end_of_its_charge(start_min, clashes):
    day = replace(DAY, vehicle_types=(electric(22, 40, 2),))
    other = Route("electric", start_min, (ChargeVisit("plug", start_min, 1),))
    found = check(day, plan_from_routes(day, [ROUTE, other])).faults
    assert ["holds that plug until" in fault for fault in found] == [True] * clashes


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cost": 30.98}, "gives its cost as 30.98, but its routes add up to 31"),
        ({"co2_kg": math.nan}, "gives its co2_kg as nan"),
        ({"lower_bound": 31.1}, "lower_bound of 31.1 cannot be right"),
        ({"unserved": ("a",)}, "Request a appears more than once"),
        ({"unserved": ("z",)}, "'z' is listed as unserved but is not a request"),
        ({"routes": (), "cost": 0, "unserved": ("a",)}, "Request b is neither served nor listed as unserved"),
        ({"routes": (replace(ROUTE, vehicle_type="tram"),)}, "vehicle type 'tram'"),
        ({"routes": (replace(ROUTE, depart_min=None),)}, "not a finite number"),
        ({"routes": (replace(ROUTE, visits=(replace(PICK_A, start_min=math.nan),)),)}, "not a finite number"),
        ({"routes": (replace(ROUTE, visits=(replace(PICK_A, request="z"),)),)}, "pickup of 'z'"),
        ({"routes": (replace(ROUTE, visits=(replace(PICK_A, kind="lunch"),)),)}, "no pickup, drop-off, charge or park"),
        ({"routes": (replace(ROUTE, visits=(replace(CHARGE, charger="z"),)),)}, "charger 'z'"),
    ],
)
def test_a_misstated_or_malformed_plan_gets_one_fault(changes, fault):
    [found] = check(DAY, replace(PLAN, **changes)).faults
    assert fault in found


def test_a_partial_plan_passes_even_below_the_bound_for_full_plans():
    verdict = check(DAY, Plan((), 0.0, 0.0, unserved=("a", "b"), lower_bound=31.0))
    assert (verdict.ok, verdict.unserved) == (True, 2)


def mutate(instance, plan, draw):
    routes = list(plan.routes)
    route = routes.pop(draw.randrange(len(routes)))
    visits, at = list(route.visits), draw.randrange(len(route.visits))
    shift_min = draw.choice([-1, 1]) * draw.choice([5e-5, 2e-4, 0.5, 10])
    match draw.randrange(7):
        case 0:
            visits[at] = replace(visits[at], start_min=visits[at].start_min + shift_min)
        case 1:
            visits.insert(draw.randrange(len(visits)), visits.pop(at))
        case 2:
            del visits[at]
        case 3:
            visits = [replace(v, duration_min=v.duration_min + shift_min) if v.kind == "charge" else v for v in visits]
        case 4:
            route = replace(route, vehicle_type=draw.choice(instance.vehicle_types).id)
        case 5:
            route = replace(route, depart_min=route.depart_min + shift_min)
        case 6:
            routes.append(replace(route, visits=tuple(visit for visit in visits if visit.kind == "charge")))
    return plan_from_routes(instance, [*routes, replace(route, visits=tuple(visits))])


def test_it_agrees_with_the_outside_checker_on_mutated_plans(shared_data):
    outside_check = runpy.run_path(str(shared_data / "routing" / "check_plan.py"))["check"]
    draw, verdicts = random.Random(0), []
    for seed in range(40):
        instance = random_instance(seed, 8)
        plan, data = solve(instance, iterations=200), instance_to_dict(instance)
        for _ in range(60 if plan.routes else 0):
            mutant = mutate(instance, plan, draw)
            verdict, (found, totals) = check(instance, mutant), outside_check(data, plan_to_dict(mutant))
            assert verdict.ok == (not found), (seed, verdict.faults, found)
            assert (verdict.cost, verdict.co2_kg) == pytest.approx((totals["cost"], totals["co2_kg"]))
            verdicts.append(verdict.ok)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8
