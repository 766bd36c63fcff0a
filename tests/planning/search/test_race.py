"""The race, on simulated outcomes whose true costs and shares are known."""

from collections import Counter

import numpy as np
import pytest

from drfs_geo.planning.search.race import Observation, Race
from drfs_geo.planning.service_level import Served, ServiceLevel


def race(truth, noise, seed, day_limit=200):
    """`truth` gives each entrant's mean cost and the share of days on which it holds. The days differ far more."""
    random = np.random.default_rng(seed)
    day_cost, hardness = random.normal(0, 10, day_limit), random.random(day_limit)
    own = {name: random.normal(cost, noise, day_limit) for name, (cost, _) in truth.items()}

    def observe(wanted):
        return {
            name: [Observation(own[name][d] + day_cost[d], Served(1, int(hardness[d] > truth[name][1]))) for d in days]
            for name, days in wanted.items()
        }

    running, winner = Race(observe, ServiceLevel(0.9), day_limit), None
    while winner is None and (left := [name for name in truth if running.verdict(name) != "misses"]):
        winner = running.run(left)
    return winner, {name: len(record) for name, record in running.records.items()}


@pytest.mark.parametrize("noise", [0.5, 3])
@pytest.mark.slow
def test_the_cheapest_that_holds_wins_nineteen_times_in_twenty(noise):
    """The rivals are as hard to tell as the method allows for: 1% dearer, or five points under the level."""
    truth = {"too small": (92, 0.85), "best": (100, 0.99), "a": (101, 0.99), "b": (101, 1), "c": (101, 1)}
    winners = Counter(race(truth, noise, seed)[0] for seed in range(200))
    assert winners["best"] >= 190
    assert winners["too small"] <= 2


def test_a_plainly_dearer_or_failing_entrant_takes_one_round():
    winner, days = race({"fails": (90, 0.2), "best": (100, 1), "dear": (110, 1)}, 0.5, seed=0)
    assert (winner, days) == ("best", {"fails": 10, "best": 40, "dear": 10})


def test_equals_do_not_race_to_the_limit():
    winner, days = race({"a": (100, 1), "b": (100, 1)}, 0, seed=0)
    assert (winner, days) == ("a", {"a": 40, "b": 10})


def test_no_winner_if_all_fail_and_no_day_past_the_limit():
    assert race({"a": (100, 0.3), "b": (105, 0.5)}, 1, seed=0)[0] is None
    assert race({"a": (100, 1), "b": (100.2, 1)}, 8, seed=0, day_limit=25)[1] == {"a": 25, "b": 25}
