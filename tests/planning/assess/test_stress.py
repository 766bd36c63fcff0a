import math

import pytest
from scipy.stats import lognorm

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.assess.delays import replay_with_delays
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.results.results import SolvedDay
from drfs_geo.routing.model import Route, ServiceVisit
from drfs_geo.routing.totals import plan_from_routes
from tests.planning.helpers import booked, plan, small_site, small_study


def stressed(tmp_path, **changes):
    """Two full parties a day, each 22.6 km there and back. A bus has a range of 30 km."""
    days = booked(tmp_path, [[("s1", 8), ("s24", 8)]] * 4)
    changes = {"demand__booking_days": 1, "targets__fresh_days": 3, "electric_vehicles__ev__battery_kwh": 15} | changes
    found = plan(**days, **changes, charger_types=[], stress__days=3, targets__co2_cuts_percent=[50]).recommendation()
    assert found.one_fleet.fleet == {"gas": 1, "ev": 1}
    return {test.stress: (test.share_of_requests_served, test.co2_cut) for test in found.stress_tests}


def test_each_stress_gives_the_share_served_and_the_cut_reached(tmp_path):
    tests = stressed(tmp_path, stress__more_demand_percent=50)
    assert tests.keys() == {"slower_roads", "winter", "more_demand", "bus_out"}
    assert tests["slower_roads"] == pytest.approx((1, 0.5))
    assert tests["winter"] == pytest.approx((0.5, 0))  # The electric bus no longer gets there and back.
    assert tests["more_demand"] == pytest.approx((2 / 3, 0.5))
    assert tests["bus_out"][0] == 0.5


def test_the_sizes_are_settings_and_zero_leaves_a_test_out(tmp_path):
    none = {f"stress__{name}": 0 for name in ("slower_roads_percent", "more_demand_percent", "buses_out")}
    assert stressed(tmp_path, stress__winter_consumption_percent=20, **none) == {"winter": pytest.approx((1, 0.5))}


@pytest.mark.slow
def test_without_its_charger_a_fleet_serves_fewer_or_cuts_less():
    found = plan(targets__fresh_days=3, stress__days=3).recommendation()
    (test,) = (test for test in found.stress_tests if test.stress == "charger_out")
    assert found.one_fleet.layout.plugs == 1
    assert test.co2_cut < 0.9 or test.share_of_requests_served < found.validation.trial.share_of_requests_served


@pytest.mark.parametrize("buffer_min", [0, 2])
def test_missed_trains_match_the_lognormal_tail_of_one_leg(buffer_min):
    study, leg_min = small_study(service__buffer_min=buffer_min), 1.2 * 128**0.5
    instance = day_instance(study, small_site(), Day("day", 1, (Trip(1, True, 600, 1), Trip(1, False, 700, 4))))
    last_min = 600 - buffer_min
    visits = (ServiceVisit("pickup", "r1", last_min - leg_min - 0.5), ServiceVisit("dropoff", "r1", last_min))
    day = SolvedDay("day", 0.02, instance, plan_from_routes(instance, [Route("gas", 400, visits)]))
    replayed = replay_with_delays(study, [day] * 50)
    sigma = math.sqrt(math.log(1 + 0.15**2))
    leg = lognorm(sigma, scale=leg_min * math.exp(-(sigma**2) / 2))
    assert replayed.share_missing_train == pytest.approx(leg.sf(leg_min + buffer_min), abs=0.01)
    assert replayed.buffer_needed_min == math.ceil(2 * (leg.ppf(0.99) - leg_min)) / 2


@pytest.mark.slow
def test_with_its_only_bus_off_the_road_a_roster_serves_nobody(tmp_path):
    changes = {"demand__booking_days": 1, "targets__fresh_days": 2, "stress__days": 2, "charger_types": []}
    days = booked(tmp_path, [[("s12", 1)]] * 3)
    found = plan(**days, **changes, drivers={"cost_per_hour": 20}).recommendation()
    assert [test.share_of_requests_served for test in found.stress_tests if test.stress == "bus_out"] == [0]
