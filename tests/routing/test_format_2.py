"""Taxis, duties and real charging, from the files through the checker to `solve`."""

import json
import random
import runpy
from dataclasses import replace

import pytest

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.routing.checker import check
from drfs_geo.routing.formats import instance_from_dict, instance_to_dict, plan_from_dict, plan_to_dict
from drfs_geo.routing.incumbent import priced_plan
from drfs_geo.routing.milp import write_mps
from drfs_geo.routing.model import Battery, ParkVisit, Route, Taxi
from drfs_geo.routing.solver import solve
from drfs_geo.routing.totals import plan_from_routes
from drfs_geo.routing.unserved import explain_unserved, impossible_alone
from tests.routing.brute_force import cheapest_plan
from tests.routing.duty_day import AFTERNOON, CHARGE, COST, DAY, MORNING, PARK, PLAN, PLUG, VAN, plan_with
from tests.routing.random_instances import random_instance, with_format_2
from tests.routing.small_day import BUS, electric, line_day, trip

TRIP = trip("a", 10, 0, 100)
CROWD = replace(trip("crowd", 1, 2, passengers=9), taxi=Taxi(7.0, 2.0))
ONE_RULE = {
    "taxi": line_day([replace(TRIP, taxi=Taxi(90.0, 1.0))]),
    "max_taxi_requests": line_day([TRIP], max_taxi_requests=0),
    "off_duty": line_day([TRIP], [replace(BUS, off_duty=((0.0, 9.0),))]),
    "max_charge_kw": line_day([TRIP], [replace(BUS, battery=Battery(1, 0, 50, 50, max_charge_kw=9))]),
    "charge_limit_kwh": line_day([TRIP], [replace(BUS, battery=Battery(1, 0, 50, 50, charge_limit_kwh=0))]),
    "cost_per_kwh": line_day([TRIP], chargers=(replace(PLUG, cost_per_charge=0.0),)),
    "cost_per_charge": line_day([TRIP], chargers=(replace(PLUG, cost_per_kwh=0.0),)),
}


def through_json(data):
    return json.loads(json.dumps(data))


def with_spans(off_duty):
    data = instance_to_dict(DAY)
    data["vehicle_types"][0]["off_duty"] = off_duty
    return instance_from_dict(data, "day.json")


def test_files_keep_every_rule():
    day = instance_from_dict(through_json(instance_to_dict(DAY)))
    assert (day.requests, day.vehicle_types, day.chargers) == (DAY.requests, DAY.vehicle_types, DAY.chargers)
    assert (day.max_taxi_requests, day.extras) == (1, {})
    assert plan_from_dict(through_json(plan_to_dict(PLAN))) == PLAN


@pytest.mark.parametrize("rule", ONE_RULE)
def test_any_one_rule_makes_the_instance_and_its_plan_format_2(rule):
    written = plan_to_dict(plan_from_routes(ONE_RULE[rule], []))
    assert (instance_to_dict(ONE_RULE[rule])["format"], written["format"]) == ("drfs-instance/2", "drfs-plan/2")
    assert plan_to_dict(plan_from_dict(written)) == written


def test_a_day_without_them_holds_no_trace_of_format_2():
    day = line_day([TRIP], [electric(50)], chargers=(replace(PLUG, cost_per_kwh=0.0, cost_per_charge=0.0),))
    text = json.dumps([instance_to_dict(day), plan_to_dict(plan_from_routes(day, []))])
    assert [word for word in (*ONE_RULE, "/2") if word in text] == []


@pytest.mark.parametrize("rule", ONE_RULE)
def test_a_rule_in_a_format_1_file_is_applied_with_a_warning(rule):
    data = instance_to_dict(ONE_RULE[rule])
    with pytest.warns(DataWarning, match=f"day.json.* uses {rule}\\. "):
        assert instance_to_dict(instance_from_dict(data | {"format": "drfs-instance/1"}, "day.json")) == data


@pytest.mark.parametrize(
    ("off_duty", "message"),
    [
        ([[0, 60], [260, 200]], "off_duty[1] is [260, 200]. Give two times, the earlier one first"),
        ([[50, 70], [200, 260], [0, 60]], "off_duty[0] is [50, 70], which overlaps off_duty[2], [0, 60]. Join"),
        ([[0, 60], [0, 60]], "overlaps"),
        ([["10:00", 660]], 'off_duty[0][0] is "10:00". Give a finite number'),
        ([[0, float("nan")]], "off_duty[0][1] is NaN"),
        ([[0, True]], "off_duty[0][1] is true"),
        ([[0, 10, 20]], "Give two times"),
        ([600, 630], "off_duty[0] is 600. Give each span as two times in square brackets"),
        ("600-630", "Give a list"),
    ],
)
def test_a_bad_span_is_named(off_duty, message):
    with pytest.raises(InputError, match=r"^day\.json: vehicle_types\[0\]\.off_duty") as error:
        with_spans(off_duty)
    assert message in str(error.value)


@pytest.mark.parametrize("off_duty", [[(100, 60)], [(60, 140), (90, 120)], [(float("nan"), 9)], [(9, float("inf"))]])
def test_a_bad_span_is_refused_in_python_too(off_duty):
    with pytest.raises(InputError, match="Vehicle type van: off_duty is"):
        replace(VAN, off_duty=off_duty)


@pytest.mark.slow
def test_spans_given_in_python_may_come_in_any_order():
    van = replace(VAN, off_duty=[list(span) for span in reversed(VAN.off_duty)])
    assert van == VAN
    assert solve(replace(DAY, vehicle_types=(van,)), iterations=300) == solve(DAY, iterations=300)


def test_spans_may_touch_and_come_in_any_order():
    assert with_spans([[60, 90], [0, 60]]).vehicle_types[0].off_duty == ((0, 60), (60, 90))


def test_the_totals_count_taxis_and_charges_at_the_vehicles_own_power():
    verdict = check(DAY, PLAN)
    assert (verdict.faults, verdict.by_taxi, PLAN.unserved) == ((), 1, ())
    assert (verdict.cost, verdict.co2_kg) == (PLAN.cost, PLAN.co2_kg) == pytest.approx((COST, 3))


def test_a_charge_at_the_depot_may_come_before_the_park():
    assert check(DAY, plan_with(replace(CHARGE, start_min=110), ParkVisit(205, 55))).ok


@pytest.mark.parametrize(
    ("changes", "plan", "fault"),
    [
        ({}, plan_with(PARK, replace(CHARGE, duration_min=47)), "is off duty from 200 to 260"),
        ({}, plan_with(PARK, CHARGE, depart_min=59), "is off duty from 0 to 60"),
        ({"vehicle_types": (replace(VAN, off_duty=((329, 400),)),)}, PLAN, "is off duty from 329 to 400"),
        ({"vehicle_types": (replace(VAN, off_duty=((261, 299),)),)}, PLAN, "is off duty from 261 to 299"),
        ({"chargers": (replace(PLUG, place=1),)}, None, "is off duty from 200 to 260"),
        ({}, plan_with(PARK, replace(CHARGE, duration_min=61)), "40.5 kWh, above its charge limit of 40"),
        ({}, plan_with(CHARGE), "waits at chargers for 100 min"),
        ({}, plan_with(PARK, CHARGE, ParkVisit(270, -1)), "gives a park a duration of -1"),
        ({"max_taxi_requests": 0}, PLAN, "sends 1 by taxi, over the limit of 0"),
        ({"co2_cap_kg": 2.9}, PLAN, "emits 3 kg of CO2"),
        ({"max_taxi_requests": None}, replace(PLAN, by_taxi=("c", "c")), "c appears more than once"),
        ({"max_taxi_requests": None}, replace(PLAN, by_taxi=("c", "z")), "'z' is listed as going by taxi"),
        (
            {"requests": (*DAY.requests[:2], trip("c", 20, 0))},
            replace(PLAN, cost=COST - 18, co2_kg=0),
            "offers it none",
        ),
    ],
)
def test_each_broken_rule_gets_one_fault(changes, plan, fault):
    day = replace(DAY, **changes)
    [found] = check(day, plan or plan_with(PARK, replace(CHARGE, start_min=211), day=day)).faults
    assert fault in found


def test_nobody_may_sit_in_a_parked_vehicle():
    route = Route("van", 90, (MORNING[0], ParkVisit(110, 0), MORNING[1], PARK, CHARGE, *AFTERNOON))
    assert check(DAY, plan_from_routes(DAY, [route], ["c"])).faults == ("routes[0] parks with a on board.",)


def mutate(instance, plan, draw):
    routes, by_taxi = list(plan.routes), list(plan.by_taxi)
    route = routes.pop(draw.randrange(len(routes)))
    visits, shift_min = list(route.visits), draw.choice([-1, 1]) * draw.choice([5e-5, 2e-4, 0.5, 10])
    at = draw.choice([n for n, visit in enumerate(visits) if visit.kind in ("park", "charge")] or [0])
    match draw.randrange(7):
        case 0:
            visits[at] = replace(visits[at], start_min=visits[at].start_min + shift_min)
        case 1 if hasattr(visits[at], "duration_min"):
            visits[at] = replace(visits[at], duration_min=visits[at].duration_min + shift_min)
        case 2:
            del visits[at]
        case 3:
            visits.insert(at := draw.randrange(len(visits)), ParkVisit(visits[at].start_min, 0.0))
        case 4:
            route = replace(route, vehicle_type=draw.choice(instance.vehicle_types).id)
        case 5:
            route = replace(route, depart_min=route.depart_min - abs(shift_min))
        case 6:
            by_taxi += [visit.request for visit in visits if visit.kind == "pickup"]
            return plan_from_routes(instance, routes, by_taxi)
    return plan_from_routes(instance, [*routes, replace(route, visits=tuple(visits))], by_taxi)


def test_the_checker_agrees_with_the_outside_one_on_mutated_plans(shared_data):
    outside_check = runpy.run_path(str(shared_data / "routing" / "check_plan.py"))["check"]
    draw, verdicts = random.Random(0), []
    for seed in range(60):
        instance = with_format_2(random_instance(seed, 8), seed)
        plan, data = solve(instance, iterations=200), instance_to_dict(instance)
        for _ in range(40 if plan.routes else 0):
            mutant = mutate(instance, plan, draw)
            verdict, (found, totals) = check(instance, mutant), outside_check(data, plan_to_dict(mutant))
            assert verdict.ok == (not found), (seed, verdict.faults, found)
            if verdict.ok:
                assert (verdict.cost, verdict.co2_kg) == pytest.approx((totals["cost"], totals["co2_kg"]))
            verdicts.append(verdict.ok)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


@pytest.mark.parametrize("rule", ONE_RULE)
def test_the_published_methods_refuse_each_rule_by_name(rule, tmp_path):
    for options in ({"method": "milp"}, {"preset": "paper"}, {"method": "exact", "preset": "paper"}):
        with pytest.raises(InputError, match=f"uses {rule}, which the paper's"):
            solve(ONE_RULE[rule], **options)
    with pytest.raises(InputError, match=f"uses {rule}, which the paper's"):
        write_mps(ONE_RULE[rule], tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["anneal", "exact"])
@pytest.mark.parametrize(
    ("day", "by_taxi", "cost"),
    [
        (line_day([CROWD]), {"crowd"}, 7),
        (line_day([CROWD, TRIP]), {"crowd"}, 7 + 22),
        (line_day([CROWD], [replace(BUS, count=0)]), {"crowd"}, 7),
        (line_day([replace(TRIP, taxi=Taxi(50, 0))], [replace(BUS, off_duty=((-5, 2000),))]), {"a"}, 50),
        (line_day([CROWD, replace(TRIP, taxi=Taxi(1, 0))], max_taxi_requests=1), {"crowd"}, 7 + 22),
        (line_day([CROWD, replace(TRIP, taxi=Taxi(50, 0))], co2_cap_kg=5), {"crowd", "a"}, 7 + 50),
    ],
)
def test_what_no_bus_can_serve_goes_by_taxi_within_the_limits(day, by_taxi, cost, method):
    plan = solve(day, method=method, iterations=200)
    assert (set(plan.by_taxi), plan.unserved, plan.cost) == (by_taxi, (), pytest.approx(cost))
    assert plan.is_optimal == (method == "exact")


def test_a_start_with_taxis_and_parks_is_never_made_worse():
    start = cheapest_plan(DAY)
    assert start.cost == pytest.approx(COST - 2 * 0.1)
    assert solve(DAY, iterations=0, start=start).cost <= start.cost + 1e-9


def test_a_start_brings_no_park_into_a_day_of_format_1():
    day = line_day(DAY.requests[:2], [replace(BUS, id="van")])
    assert priced_plan(day, plan_with(PARK).routes).routes[0].visits == (*MORNING, *AFTERNOON)


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (line_day([TRIP], [replace(BUS, off_duty=((0, 91),))]), "bus is off duty"),
        (line_day([TRIP], [replace(BUS, off_duty=((109, 120),))]), "bus is off duty"),
        (line_day([CROWD], max_taxi_requests=0), "(4 seats); no taxi is left (max_taxi_requests is 0)"),
        (line_day([CROWD], co2_cap_kg=1), "(4 seats); its taxi would pass the CO2 cap of 1 kg"),
        (
            line_day([TRIP], [replace(BUS, battery=Battery(1, 0, 50, 5, charge_limit_kwh=19))], chargers=(PLUG,)),
            "even with charging to its limit of 19 kWh",
        ),
        (
            line_day([TRIP], [replace(BUS, battery=Battery(1, 0, 50, 5, max_charge_kw=9))], chargers=(PLUG,)),
            "cannot charge the 15.0 kWh",
        ),
    ],
)
def test_each_new_obstacle_is_named(day, reason):
    [found] = impossible_alone(day).values()
    assert reason in found
    assert explain_unserved(day, plan_from_routes(day, [])) == impossible_alone(day)


def test_a_request_is_told_that_the_taxis_are_used_up():
    plan = solve(line_day([replace(CROWD, id="dear", taxi=Taxi(8, 0)), CROWD], max_taxi_requests=1), iterations=10)
    assert plan.by_taxi == ("crowd",)
    assert "no bus can serve it (too many passengers" in plan.unserved_reasons["dear"]
    assert "no taxi is left" in plan.unserved_reasons["dear"]


@pytest.mark.slow
def test_no_request_is_ruled_out_that_brute_force_can_serve():
    outcomes = []
    for seed in range(200):
        day = with_format_2(random_instance(seed, 1, metric=True), seed)
        outcomes.append((bool(impossible_alone(day)), cheapest_plan(day) is None))
    assert (True, False) not in outcomes
    assert outcomes.count((True, True)) > 3 * outcomes.count((False, True))
