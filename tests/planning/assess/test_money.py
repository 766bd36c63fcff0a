"""Whole runs of the priced study, against sums made afresh from the saved plans."""

from dataclasses import replace

import pytest

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.assess.expected import costs_of
from drfs_geo.planning.assess.loads import charging_notices, overnight_checks, site_loads
from drfs_geo.planning.assess.outcomes import per_day_outcome
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Evaluator, Target
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.per_day.cases import FreeFleet
from drfs_geo.planning.per_day.search import open_pool
from drfs_geo.planning.planner import plan_study
from drfs_geo.planning.purchase.layouts import layout_of
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.results.results import SolvedDay, load_results, save_results
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import ChargeVisit, ParkVisit, Route, ServiceVisit
from drfs_geo.routing.totals import plan_from_routes, route_km
from tests.planning.helpers import small_site
from tests.planning.priced import priced_study

SITE, PLUGS = small_site(), {"station": ("fast", 1)}
ONE_BUS = Purchase((0, 1))


@pytest.fixture(scope="module", params=[None, 11], ids=["daytime plugs", "overnight chargers by day"])
def results(request):
    """An overnight charger of no stated power gives 9 kW, and only at night."""
    changes = {"targets__fresh_days": 2, "stress__days": 1, "demand__day_probabilities": [0.7, 0.3]}
    study = priced_study(**changes, electric_vehicles__ev__overnight_charger__power_kw=request.param)
    return plan_study(study, SITE, jobs=1)


def bought_on(day):
    """Return a day's litres, its kWh from the grid by day and by night, and its charges."""
    litres = by_day = by_night = charges = 0
    for route in day.plan.routes:
        km, visits = route_km(day.instance, route), [visit for visit in route.visits if visit.kind == "charge"]
        if route.vehicle_type == "gas":
            litres += 0.1 * km
        else:
            # A bus takes 60 kW from a daytime plug, and 11 from its overnight charger.
            kwh = sum((60 if visit.charger.startswith("station") else 11) * visit.duration_min / 60 for visit in visits)
            by_day, by_night = by_day + kwh / 0.8, by_night + (0.5 * km - kwh) / 0.8
            charges += len(visits)
    return litres, by_day, by_night, charges


def mean_bought(days):
    return [sum(day.probability * bought_on(day)[part] for day in days) for part in range(4)]


@pytest.mark.slow
def test_the_parts_match_the_saved_plans_and_the_loads_hold_the_energy_bought(results):
    found = results.recommendation().one_fleet
    litres, by_day, by_night, charges = mean_bought(results.days(found))
    gas, buses, plugs = found.fleet.get("gas", 0), found.fleet["ev"], found.layout.plugs
    assert charges
    assert bool(plugs) != bool(found.overnight_plugs)
    peak_kw = (60 * plugs + (9 if plugs else 11) * (buses - plugs)) / 0.8
    fixed = {"vehicles": 20 * gas + 30 * buses, "spare_vehicles": 30, "depot_chargers": buses, "chargers": 5 * plugs}
    fixed |= {"site_opening": 2 if plugs else 0, "grid_connection": 0.02 * peak_kw}
    running = {"fuel": litres, "electricity": 0.3 * by_day + 0.2 * by_night, "plug_ins": 0.5 * charges}
    expected = dict.fromkeys(found.costs.model_dump(), 0) | fixed | running | {"demand_charge": 0.1 * peak_kw}
    assert found.costs.model_dump() == pytest.approx(expected)
    assert found.cost == pytest.approx(sum(expected.values()))
    assert found.co2_kg == pytest.approx(2.3 * litres + 0.02 * (by_day + by_night))
    for part, cost in fixed.items():
        assert sum(row.count * row.daily_cost for row in found.assets if row.part == part) == pytest.approx(cost)

    (load,) = found.loads
    assert (load.daytime_kwh, load.overnight_kwh) == pytest.approx((by_day, by_night))
    assert sum(load.mean_kw) / 4 == pytest.approx(by_day + by_night, abs=0.02)
    assert max(load.mean_kw) <= max(load.highest_kw) <= load.billed_peak_kw == pytest.approx(peak_kw)
    assert [night.nights_short for night in found.overnight] == [0]


@pytest.mark.slow
def test_a_spare_stands_in_for_a_bus_that_is_out(results):
    (test,) = (test for test in results.recommendation().stress_tests if test.stress == "bus_out")
    assert (test.spares_used, test.share_of_requests_served) == (1, 1)


@pytest.mark.slow
def test_the_results_are_read_back_whole(results, tmp_path):
    save_results(results, tmp_path)
    assert load_results(tmp_path).summary.recommendations == results.summary.recommendations


@pytest.mark.slow
def test_the_parts_of_the_days_own_fleets_add_up_to_the_cost_that_the_search_saw():
    study = priced_study()
    case = FreeFleet(0.9, ("ev",), layout_of(study, SITE, {"station": ("fast", 2)}))
    with Runner(jobs=1) as runner:
        pool = open_pool(PlanningContext(study, SITE, runner), make_days(study, SITE).planning)
        pool.improve(case, 20)
        found = per_day_outcome(pool, case, "here").outcome
    assert found.costs.plug_ins > 0
    assert found.cost == pytest.approx(pool.mean_cost(case))


@pytest.mark.parametrize(("fleet", "is_enough"), [((1, 3), True), ((0, 1), False)])
def test_the_parts_of_a_purchase_add_up_to_the_cost_that_the_search_saw(fleet, is_enough):
    study = priced_study()
    bought, days = Purchase(fleet, layout_of(study, SITE, {"station": ("fast", 2)})), make_days(study, SITE).planning
    with Runner(jobs=1) as runner:
        evaluator = Evaluator(PlanningContext(study, SITE, runner), days)
        (result,) = evaluator.on_days(bought, days[:1], Target(0.8, Purchase((4, 0))))
    costs = costs_of(study, bought, result.usage)
    assert (costs.plug_ins > 0, result.unserved == 0) == (True, is_enough)
    assert sum(costs.model_dump().values()) == pytest.approx(result.cost)


def one_trip(study, *before, depart_min=590):
    """A bus that is a type of its own takes one rider to a stop 8 km away at 10:02, and comes back."""
    stop = next(row for row, place in enumerate(SITE.places) if place.name == "Stop 8 0")
    instance = day_instance(study, SITE, Day("day", 1, (Trip(stop, False, 600, 1),)), plugs=PLUGS)
    bus = replace(instance.vehicle_type_by_id["ev"], id="ev #2")
    instance = replace(instance, vehicle_types=(bus,), extras={"vehicle_kinds": {"ev #2": "ev"}})
    visits = (*before, ServiceVisit("pickup", "r1", 602), ServiceVisit("dropoff", "r1", 613))
    plan = plan_from_routes(instance, [Route("ev #2", depart_min, visits)])
    assert check(instance, plan).ok
    return [SolvedDay("day", 1, instance, plan)]


def test_a_bus_that_starts_part_full_is_refilled_to_that_level_from_the_end_of_service():
    study = priced_study(electric_vehicles__ev__initial_charge_percent=50, service__end="23:45")
    days = one_trip(study, ParkVisit(300, 220), ChargeVisit("station #1", 538, 2.5), depart_min=300)
    (load,) = site_loads(study, Purchase((0, 1), layout_of(study, SITE, PLUGS)), (), days)
    # 2.5 kWh flow just after 09:00, and the other 5.5 in the half hour around midnight.
    assert {step: kw for step, kw in enumerate(load.mean_kw) if kw} == {0: 13.75, 36: 12.5, 95: 13.75}
    (night,) = overnight_checks(study, ONE_BUS, days)
    assert night.least_slack_min == pytest.approx(24 * 60 + 520 - (613 + 9.6) - 30)


def test_a_bus_that_comes_home_fuller_draws_nothing_at_night():
    study = priced_study(electric_vehicles__ev__initial_charge_percent=50)
    days = one_trip(study, ChargeVisit("station #1", 590, 10))
    (load,) = site_loads(study, Purchase((0, 1), layout_of(study, SITE, PLUGS)), (), days)
    assert (load.daytime_kwh, load.overnight_kwh) == pytest.approx((12.5, 0))
    assert overnight_checks(study, ONE_BUS, days)[0].carried_over_kwh == pytest.approx(2)


@pytest.mark.slow
def test_short_nights_are_told(results):
    found = results.recommendation().one_fleet
    assert list(charging_notices(priced_study(), [found])) == []
    weak = priced_study(electric_vehicles__ev__overnight_charger__power_kw=0.3, energy__night_hours=24)
    short = overnight_checks(weak, ONE_BUS, one_trip(priced_study()))
    assert short[0].most_missing_kwh == pytest.approx(8 - 0.3 * (24 * 60 + 590 - 622.6) / 60)
    planned, missed = charging_notices(weak, [found.model_copy(update={"overnight": short})])
    assert "start with 11 kWh in place of 40" in planned
    assert "lacks up to 1.0 kWh" in missed
