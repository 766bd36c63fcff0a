"""The figures to budget on. A planning day here has one trip of 8 km, and every other day has three."""

import pytest

from tests.planning.helpers import booked_at, plan, purchases

QUIET = [("08:00", "to", "s12", 2)]
USUAL = [(time, "to", "s12", 2) for time in ("08:00", "09:00", "10:00")]


def planned(tmp_path, **changes):
    return plan(**booked_at(tmp_path, [QUIET] + [USUAL] * 24), demand__booking_days=1, charger_types=[], **changes)


def test_a_purchase_is_measured_on_the_fresh_days_and_the_headline_follows(tmp_path):
    results = planned(tmp_path, targets__fresh_days=6)
    baseline, bought = purchases(results)
    gasoline, electric = baseline.expected, bought.expected
    assert (baseline.cost, bought.cost) == pytest.approx((20.8, 31.2))
    assert (gasoline.measured_on, gasoline.days, gasoline.requests) == ("fresh", 6, pytest.approx(3))
    assert (gasoline.cost, gasoline.costs.fuel, gasoline.km, gasoline.co2_kg) == pytest.approx((22.4, 2.4, 24, 5.52))
    assert (electric.cost, electric.costs.electricity, electric.co2_kg) == pytest.approx((33.6, 3.6, 0))
    assert electric.cost_per_passenger == pytest.approx(33.6 / 6)
    found = results.recommendation()
    assert (found.extra_cost, found.co2_avoided_kg, found.annual_cost) == pytest.approx((11.2, 5.52, 365 * 33.6))
    assert found.cost_per_tonne == pytest.approx(11.2 / 0.00552)


@pytest.mark.parametrize(("choosing", "kind", "days", "cost"), [(12, "choosing", 12, 22.4), (0, "planning", 1, 20.8)])
def test_a_study_without_fresh_days_says_which_it_used(tmp_path, choosing, kind, days, cost):
    expected = planned(tmp_path, targets__choosing_days=choosing).summary.baseline.one_fleet.expected
    assert (expected.measured_on, expected.days, expected.cost) == (kind, days, pytest.approx(cost))


def test_planning_days_weigh_by_their_probability(tmp_path):
    results = plan(**booked_at(tmp_path, [QUIET, USUAL]), demand__day_probabilities=[0.75, 0.25], charger_types=[])
    for bought in purchases(results):
        assert (bought.expected.requests, bought.expected.km) == pytest.approx((1.5, 12))
        assert bought.expected.cost == pytest.approx(bought.cost)


def test_the_frontier_and_the_sweeps_are_measured_on_the_same_fresh_days(tmp_path):
    sweep = {"setting": "energy.fuel_price_per_litre", "values": [1, 2]}
    summary = planned(tmp_path, targets__fresh_days=6, targets__frontier_percent=[0, 50], sweeps=[sweep]).summary
    assert [point.expected.cost for point in summary.frontier] == pytest.approx([22.4, 33.6, 33.6])
    steps = summary.sweeps[0].points
    assert [step.baseline_expected.cost for step in steps] == pytest.approx([22.4, 24.8])
    assert [step.targets[0].expected.cost for step in steps] == pytest.approx([33.6, 33.6])


@pytest.mark.slow
def test_the_parts_add_up_and_agree_with_the_test_on_fresh_days(full_results):
    for found in (full_results.summary.baseline, *full_results.summary.recommendations):
        expected = found.one_fleet.expected
        assert (expected.days, expected.requests) == (6, pytest.approx(24))
        assert sum(expected.costs.model_dump().values()) == pytest.approx(expected.cost)
        assert expected.cost == pytest.approx(found.validation.trial.cost)
