from collections import Counter
from dataclasses import replace
from statistics import mean, stdev

import pytest

from drfs_geo.demand.days import make_days, planning_days
from drfs_geo.errors import InputError
from tests.planning.helpers import small_site, small_study

SITE = small_site()


def trips(site=SITE, **changes):
    study = small_study(demand__requests_per_day=4000, demand__days=1, **changes)
    return planning_days(study, site)[0].trips


def shares(values):
    counts = Counter(values)
    return {value: count / counts.total() for value, count in counts.items()}


def test_draws_are_uniform_and_follow_the_trains_within_service_hours():
    drawn = trips(service__start="08:00", service__end="10:00")
    assert shares(trip.stop for trip in drawn) == pytest.approx(dict.fromkeys(SITE.stops, 1 / 24), abs=0.012)
    assert shares(trip.passengers for trip in drawn) == pytest.approx(dict.fromkeys([1, 2, 3, 4], 0.25), abs=0.025)
    assert shares((trip.first_mile, trip.train_min) for trip in drawn) == pytest.approx(
        {(True, 480): 1 / 6, (True, 540): 1 / 6, (True, 600): 1 / 6, (False, 505): 0.25, (False, 565): 0.25}, abs=0.025
    )


def test_an_hours_weight_is_shared_among_its_trains_for_its_own_direction():
    busy = replace(SITE, trains=(*SITE.trains, replace(SITE.trains[2], time_s=7 * 3600 + 600)))
    hourly = [0] * 24
    hourly[7], hourly[17] = 3, 1
    drawn = trips(busy, demand__first_mile_hourly=hourly, demand__first_mile_percent=80)
    to_train = [trip.train_min for trip in drawn if trip.first_mile]
    assert shares(to_train) == pytest.approx({420: 0.375, 430: 0.375, 1020: 0.25}, abs=0.025)
    assert len(to_train) / len(drawn) == pytest.approx(0.8, abs=0.02)
    assert len({trip.train_min for trip in drawn if not trip.first_mile}) == 17


def test_hours_without_trains_are_warned_of_or_refused():
    (warning,) = make_days(small_study(demand__last_mile_hourly=[0] * 5 + [1, 1] + [0] * 17), SITE).warnings
    assert "no arrival is served (05:00)" in warning
    with pytest.raises(InputError, match="no hour with a weight"):
        trips(demand__last_mile_hourly=[1] + [0] * 23)
    with pytest.raises(InputError, match="no arrival from 06:00 to 06:10"):
        trips(service__end="06:10")
    assert {trip.first_mile for trip in trips(service__end="06:10", demand__first_mile_percent=100)} == {True}


def test_volume_varies_by_as_much_as_asked():
    study = small_study(demand__requests_per_day=50, demand__days=400, demand__variation_percent=20)
    sizes = [len(day.trips) for day in planning_days(study, SITE)]
    assert (mean(sizes), stdev(sizes)) == pytest.approx((50, 10), abs=1.5)


def test_days_depend_on_the_demands_seed_alone_and_more_leaves_the_first_as_they_were():
    days = make_days(small_study(targets__fresh_days=2), SITE)
    more = make_days(small_study(seed=9, demand__days=3, demand__requests_per_day=30, targets__fresh_days=3), SITE)
    for before, after in ((days.planning, more.planning), (days.fresh, more.fresh)):
        assert [day.trips for day in before] == [day.trips[:24] for day in after[:2]]
    other = planning_days(small_study(demand__seed=2), SITE)
    assert len({day.trips for day in (*days.planning, *days.fresh, *other)}) == 6


def test_probabilities_are_scaled_to_one_and_impossible_days_left_out():
    days = planning_days(small_study(demand__days=4, demand__day_probabilities=[0.33, 0, 0.33, 0.33]), SITE)
    assert {day.name: day.probability for day in days} == pytest.approx({f"day-{n}": 1 / 3 for n in (1, 3, 4)})
