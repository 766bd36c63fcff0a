"""The race, on simulated outcomes whose true costs and shares are known."""

from collections import Counter

import numpy as np
import pytest

from drfs_geo.planning.search.parameters import FULL
from drfs_geo.planning.search.race import Observation, Race
from drfs_geo.planning.service_level import Served, ServiceLevel

FIRST_DAYS = 10


def run(truth, noise, seed, day_limit=200):
    """`truth` gives each entrant's mean cost and the share of days on which it holds. The days differ far more."""
    random = np.random.default_rng(seed)
    day_cost, hardness = random.normal(0, 10, day_limit), random.random(day_limit)
    own = {name: random.normal(cost, noise, day_limit) for name, (cost, _) in truth.items()}

    def observe(wanted):
        return {
            name: [Observation(own[name][d] + day_cost[d], Served(1, int(hardness[d] > truth[name][1]))) for d in days]
            for name, days in wanted.items()
        }

    race = Race(observe, ServiceLevel(0.9), FULL, FIRST_DAYS, day_limit)
    for name in truth:
        race.enter(name)
    while (leader := race.cheapest(list(truth))) and race.verdict(leader) == "open":
        race.confirm(leader)
    return leader, race


def days_run(race):
    return {name: len(record) for name, record in race.records.items()}


@pytest.mark.parametrize("noise", [0.5, 3])
@pytest.mark.slow
def test_the_cheapest_that_holds_wins_nineteen_times_in_twenty(noise):
    """The rivals are as hard to tell as the method allows for: 1% dearer, or five points under the level."""
    truth = {"too small": (92, 0.85), "best": (100, 0.99), "a": (101, 0.99), "b": (101, 1), "c": (101, 1)}
    winners = Counter(run(truth, noise, seed)[0] for seed in range(200))
    assert winners["best"] >= 190
    assert winners["too small"] <= 2


@pytest.mark.slow
def test_a_race_that_is_too_short_for_its_promise_says_that_the_limit_ended_it():
    """Issue 22: in 30 days whose differences spread by 4%, the cheapest of these five wins four times in five."""
    truth = {"best": (100, 1)} | dict.fromkeys("abcd", (101.01, 1))
    races = [run(truth, 4 / 2**0.5, seed, day_limit=30) for seed in range(200)]
    wrong = [race for winner, race in races if winner != "best"]
    assert len(wrong) > 20
    assert sum(not race.was_ended_by_limit for race in wrong) <= 2


def test_a_plainly_dearer_or_failing_entrant_takes_at_most_the_first_stage():
    winner, race = run({"fails": (90, 0.2), "best": (100, 1), "dear": (110, 1)}, 0.5, seed=0)
    days = days_run(race)
    assert (winner, days["best"], days["dear"], race.was_ended_by_limit) == ("best", 40, FIRST_DAYS, False)
    assert days["fails"] < FIRST_DAYS


def test_equals_do_not_race_to_the_limit():
    winner, race = run({"a": (100, 1), "b": (100, 1)}, 0, seed=0)
    assert (winner, days_run(race), race.was_ended_by_limit) == ("a", {"a": 40, "b": FIRST_DAYS}, False)


def test_no_winner_if_all_fail_and_no_day_past_the_limit():
    assert run({"a": (100, 0.3), "b": (105, 0.5)}, 1, seed=0)[0] is None
    _, race = run({"a": (100, 1), "b": (100.2, 1)}, 8, seed=0, day_limit=25)
    assert (days_run(race), race.was_ended_by_limit) == ({"a": 25, "b": 25}, True)


def test_days_that_have_weights_decide_without_any_test():
    costs = {"cheap on the likely day": (10, 30), "cheap on the rare day": (20, 10), "fails the likely day": (1, 1)}

    def observe(wanted):
        return {
            name: [Observation(costs[name][day], Served(1, int("fails" in name and day == 0))) for day in days]
            for name, days in wanted.items()
        }

    race = Race(observe, ServiceLevel(0.5), FULL, FIRST_DAYS, day_limit=2, weights=[0.8, 0.2])
    for name in costs:
        race.enter(name)
    assert [race.verdict(name) for name in costs] == ["meets", "meets", "misses"]
    assert (race.cheapest(list(costs)), race.was_ended_by_limit) == ("cheap on the likely day", False)
