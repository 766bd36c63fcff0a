"""What a purchase costs and emits on a day, and whom it fails."""

import math
import random
from contextlib import contextmanager

import pytest

from drfs_geo.demand.days import make_days
from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Evaluator, Question, Target
from drfs_geo.planning.evaluation.runner import Runner, together
from drfs_geo.planning.purchase.layouts import layout_of
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import assign_buses
from tests.planning.helpers import CORNER_KM, booked_at, plan, small_site, small_study

SITE = small_site()
TAXI = {"fare_per_trip": 5, "fare_per_km": 1, "co2_kg_per_km": 0.1, "max_share_percent": 20}
ONE_VAN = Purchase((1, 0))
OPPOSITE_CORNERS = Day("day", 1, (Trip(1, True, 480, 8), Trip(24, True, 480, 8)))


@contextmanager
def evaluating(study, jobs=1, cache=None):
    with Runner(jobs=jobs, cache=cache) as runner:
        yield Evaluator(PlanningContext(study, SITE, runner), make_days(study, SITE).planning)


def result_of(study, purchase, day, target=None):
    with evaluating(study) as evaluator:
        return evaluator.on_days(purchase, [day], target)[0]


@pytest.fixture(scope="module", params=["no drivers", "drivers"])
def asked(request):
    """A study, questions of every kind, and the answer to each from an evaluator that was asked nothing else."""
    drivers = {"cost_per_hour": 20} if request.param == "drivers" else None
    changes = {"demand__requests_per_day": 20, "demand__days": 1, "targets__choosing_days": 1, "search__effort": 0.05}
    study = small_study(**changes, taxi=TAXI, drivers=drivers, service__end="10:00")
    days, plug = make_days(study, SITE), layout_of(study, SITE, {"station": ("fast", 1)})

    def purchase(fleet, *layout):
        roster = assign_buses((((330, 600),),) * sum(fleet), fleet, (1, 0)) if drivers else None
        return Purchase(fleet, *layout, roster=roster)

    baseline, questions = purchase((4, 0)), []
    for day in (*days.planning, *days.choosing):
        questions += [Question(baseline, day), Question(purchase((1, 0)), day)]
        questions += [Question(baseline, day, Target(0, baseline))]
        questions += [Question(purchase((1, 3), plug), day, Target(cut, baseline)) for cut in (0.3, 0.8)]
        questions += [Question(purchase((1, 3), plug), day, Target(0.3, purchase((5, 0))))]
    return study, {question: result_of(study, *question) for question in questions}


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 3])
def test_an_answer_is_the_same_in_any_order_and_on_any_number_of_cores(asked, jobs):
    study, alone = asked
    questions = random.Random(jobs).sample(list(alone), len(alone))
    with evaluating(study, jobs) as evaluator:
        answers = evaluator.evaluate(questions[:5]) + evaluator.evaluate(questions[5:])
    assert dict(zip(questions, answers, strict=True)) == alone
    assert {bool(answer.unserved) for answer in answers} == {False, True}


@pytest.mark.slow
def test_an_answer_is_the_same_from_many_threads_and_from_saved_solves(asked, tmp_path):
    study, alone = asked
    with evaluating(study, 2, tmp_path) as evaluator:
        assert together(lambda question: evaluator.evaluate([question])[0], alone) == list(alone.values())
    with evaluating(study, 1, tmp_path) as evaluator:
        assert evaluator.evaluate(list(alone)) == list(alone.values())
        assert evaluator.context.runner.reused == evaluator.context.runner.solves


def test_a_day_costs_the_purchase_and_its_driving():
    result = result_of(small_study(), Purchase((3, 0)), OPPOSITE_CORNERS)
    assert (result.requests, result.unserved, result.passengers) == (2, 0, 16)
    assert (result.cost, result.emitted_kg) == pytest.approx((60 + 0.4 * CORNER_KM, 0.92 * CORNER_KM))


def test_failing_a_rider_saves_nothing():
    failed = result_of(small_study(), ONE_VAN, OPPOSITE_CORNERS)
    assert (failed.unserved, failed.passengers, len(failed.off_bus)) == (1, 8, 1)
    assert (failed.cost, failed.usage.co2_kg) == pytest.approx((20 + 0.4 * CORNER_KM, 2 * failed.emitted_kg))
    with_taxis = result_of(small_study(taxi=TAXI), ONE_VAN, OPPOSITE_CORNERS)
    assert (with_taxis.unserved, with_taxis.cost) == (1, pytest.approx(20 + 0.2 * CORNER_KM + 2 * (5 + CORNER_KM)))


def test_a_party_that_no_type_could_take_is_held_against_no_purchase():
    day = Day("day", 1, (Trip(12, True, 480, 9), Trip(12, True, 600, 1)))
    result = result_of(small_study(), ONE_VAN, day)
    assert (result.service, result.avoidable_service) == ((2, 1), (1, 0))


@pytest.mark.parametrize(("cut", "unserved"), [(-math.inf, 0), (0, 0), (0.5, 0), (0.51, 1)])
def test_a_cap_is_a_share_of_what_the_baseline_emits_on_that_day(cut, unserved):
    result = result_of(small_study(), Purchase((1, 1)), OPPOSITE_CORNERS, Target(cut, Purchase((2, 0))))
    assert result.unserved == unserved


def test_a_bus_serves_only_the_trips_that_fit_its_spells():
    study = small_study(drivers={"cost_per_hour": 10})
    day = Day("day", 1, (Trip(12, True, 480, 1), Trip(12, True, 720, 1)))
    staffed = Purchase((1, 0), roster=assign_buses((((420, 600),),), (1, 0), (0, 1)))
    result = result_of(study, staffed, day)
    assert (result.off_bus, result.cost) == ({"r2"}, pytest.approx(20 + 30 + 1.6))


def test_all_ride_where_one_bus_serves_them_within_the_cut(tmp_path):
    """Issue 22: the cap shrank to the service level's share. This bus cuts 72%, and the target is 70%."""
    riders = [(f"{hour}:00", "to", "s12", 1) for hour in range(10, 20)]
    results = plan(
        **booked_at(tmp_path, [riders]),
        energy__grid_co2_kg_per_kwh=0.28 * 0.23 / 0.5,
        electric_vehicles__ev__battery_kwh=100,
        targets__co2_cuts_percent=[70],
        targets__service_level_of="requests",
    )
    bought = results.recommendation().one_fleet
    (day,) = bought.days
    assert (bought.fleet, day.unserved) == ({"ev": 1}, 0)
    assert (day.co2_kg, day.co2_cap_kg) == pytest.approx((0.28 * 80 * 0.23, 0.3 * 80 * 0.23))
