"""The sequential test's error rates, on simulated days whose true share is known."""

import numpy as np
import pytest

from drfs_geo.planning.search.parameters import FULL
from drfs_geo.planning.service_level import Served, ServiceLevel, clopper_pearson

LIMIT, RUNS = 400, 200


def outcome(level, unserved):
    days = [Served(200, int(left)) for left in unserved]
    for seen in range(FULL.round_days, LIMIT + 1, FULL.round_days):
        if (verdict := level.verdict(days[:seen], LIMIT)) != "open":
            return verdict == "meets", seen
    raise AssertionError("The test must end at its limit.")


@pytest.mark.parametrize(
    ("true_share", "least_passed", "most_passed", "most_days"),
    [
        (0.6, 0, 0, 20),
        (0.8, 0, 0.005, 80),
        (0.85, 0, 0.02, 170),
        (0.9, 0, 0.1, 400),
        (0.95, 0.95, 1, 250),
        (0.97, 0.95, 1, 130),
        (1, 1, 1, 40),
    ],
)
@pytest.mark.slow
def test_a_share_of_days_is_judged_with_few_errors(true_share, least_passed, most_passed, most_days):
    random = np.random.default_rng(1)
    passed, days = np.mean([outcome(ServiceLevel(0.9), random.random(LIMIT) > true_share) for _ in range(RUNS)], axis=0)
    assert least_passed <= passed <= most_passed
    assert days <= most_days


@pytest.mark.parametrize(("true_share", "least", "most"), [(0.985, 0, 0.03), (0.99, 0, 0.15), (0.995, 0.95, 1)])
@pytest.mark.slow
def test_a_share_of_requests_is_judged_although_failures_come_in_clusters(true_share, least, most):
    random, mean = np.random.default_rng(2), 200 * (1 - true_share)
    runs = random.poisson(random.gamma(1, mean, (RUNS // 2, LIMIT)))
    assert least <= np.mean([outcome(ServiceLevel(0.99, "requests"), days)[0] for days in runs]) <= most


def test_every_day_means_every_day_up_to_the_limit():
    assert outcome(ServiceLevel(1), [0] * LIMIT) == (True, LIMIT)
    assert outcome(ServiceLevel(1), [0] * 14 + [1] * 386) == (False, 20)


def test_days_weigh_by_their_probability_and_requests_by_their_number():
    days = [Served(10, 0), Served(30, 3)]
    assert ServiceLevel(0.9).achieved(days, [0.8, 0.2]) == pytest.approx(0.8)
    assert ServiceLevel(0.9, "requests").achieved(days) == pytest.approx(37 / 40)
    assert not ServiceLevel(0).is_met([Served(10, 1)])


@pytest.mark.parametrize(("held", "is_clear"), [(50, False), (49, True)])
def test_a_clear_miss_on_sixty_days_is_a_one_sided_binomial_test(held, is_clear):
    """At a true 90%, at most 50 hold with a chance of 7.3%, and at most 49 with 3.4%."""
    days = [Served(1, 0)] * held + [Served(1, 1)] * (60 - held)
    assert ServiceLevel(0.9).is_clearly_missed(days) == is_clear


@pytest.mark.parametrize(("held", "interval"), [(20, (0.8316, 1)), (17, (0.6211, 0.9679)), (0, (0, 0.1684))])
def test_the_interval_is_clopper_and_pearsons(held, interval):
    assert clopper_pearson(held, 20) == pytest.approx(interval, abs=1e-4)
