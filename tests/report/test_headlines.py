"""What is said first."""

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.report.answer import answer
from drfs_geo.report.headlines import daily, findings, on_fresh_days, tonne_words
from drfs_geo.report.words import Money
from drfs_geo.results.schema import StressTest
from tests.report.helpers import make_results, with_summary

RESULTS = make_results()
HALF, MOST = RESULTS.summary.recommendations


def costing(found, cost, **purchase):
    outcome = found.one_fleet.model_copy(update={"cost": cost, **purchase})
    return found.model_copy(update={"one_fleet": outcome, "annual_cost": 300 * cost})


def test_amounts_have_cents_only_where_they_need_them():
    assert [Money("€").about(amount) for amount in (83_704, 23.78, 1.54, 0.1234)] == [
        "€84,000",
        "€24",
        "€1.50",
        "€0.12",
    ]
    assert Money("€").short(0.235) == "€0.235"


def test_a_saving_is_said_first(capsys):
    results = with_summary(RESULTS, recommendations=(cheap := costing(HALF, 30), MOST))
    said = "The 50% cut costs less than gasoline alone, by CHF\xa04,000 a year."  # 13,470 less 9,000.
    assert findings(results.summary) == [said]
    assert answer(results, cheap).cost.startswith("It costs less than gasoline alone: about CHF\xa030 a day")
    print_recommendations(results.summary)
    printed = capsys.readouterr().out
    assert printed.index("costs less") < printed.index("Vehicles")


def test_a_saving_in_wages_is_not_credited_to_the_buses():
    baseline = RESULTS.summary.baseline
    staffed = baseline.one_fleet.model_copy(
        update={"costs": baseline.one_fleet.costs.model_copy(update={"drivers": 9})}
    )
    changes = {"baseline": baseline.model_copy(update={"one_fleet": staffed}), "recommendations": (costing(HALF, 30),)}
    assert "comes from a leaner roster" in findings(with_summary(RESULTS, **changes).summary)[0]


def test_targets_that_both_save_and_are_alike_are_named_once():
    cheap = costing(HALF, 30)
    summary = with_summary(RESULTS, recommendations=(cheap, cheap.model_copy(update={"co2_cut": 0.9}))).summary
    assert findings(summary) == [
        "The 50% and 90% cuts cost less than gasoline alone, by CHF\xa04,000 a year.",
        "They take the same buses and chargers.",
    ]


@pytest.mark.parametrize(
    ("cost", "fleet", "said"),
    [
        (57, {"electric": 1, "gasoline": 1}, "take the same buses and chargers."),
        (
            58.5,
            {"electric": 2},
            "take nearly the same purchase: in a year, the deeper one costs CHF\xa01,000 more than the other.",
        ),
        (70, {"electric": 2}, None),
        (58, {"electric": 3}, None),
    ],
)
def test_targets_with_the_same_purchase_or_nearly_are_pointed_out(cost, fleet, said):
    deeper = costing(MOST, cost, fleet=fleet, layout=HALF.one_fleet.layout)
    summary = with_summary(RESULTS, recommendations=(HALF, deeper)).summary
    assert findings(summary) == ([f"The 50% and 90% cuts {said}"] if said else [])


@pytest.mark.parametrize("share", [0.992, 1.008])
def test_a_difference_within_the_searchs_noise_is_no_saving_and_has_no_price_per_tonne(share):
    level = costing(HALF, share * RESULTS.summary.baseline.one_fleet.cost)
    results = with_summary(RESULTS, recommendations=(level,))
    assert findings(results.summary) == ["The 50% cut costs about the same as gasoline alone."]
    assert "about the same as gasoline" in answer(results, level).cost
    assert tonne_words(results.summary, level) == "at little or no extra cost"
    assert daily(results.summary).difference(1.02 * RESULTS.summary.baseline.one_fleet.cost) > 0


@pytest.mark.parametrize(
    ("cost", "said"),
    [
        (None, ""),
        (100.5, ""),
        (104, "On 20 fresh days it cost 4% more: CHF\xa031,000 a year."),
        (98.6, "On 20 fresh days it cost 1% less: CHF\xa029,600 a year."),  # Not 30,000 twice.
    ],
)
def test_the_cost_of_the_fresh_days_is_given_where_it_differs(cost, said):
    trial = HALF.validation.trial.model_copy(update={"cost": cost})
    found = costing(HALF, 100).model_copy(update={"validation": HALF.validation.model_copy(update={"trial": trial})})
    assert on_fresh_days(with_summary(RESULTS, recommendations=(found,)).summary, found) == said


@pytest.mark.parametrize(
    ("served", "said"), [(0.96, ""), (0.7, "Its weak spot: 1 charger out of order. It then serves 70%.")]
)
def test_a_stress_test_that_leaves_many_out_is_told_with_the_answer(served, said):
    tests = [
        StressTest(stress=stress, size=size, days=10, share_of_requests_served=share, co2_cut=0.5)
        for stress, size, share in (("winter", 0.5, 0.99), ("charger_out", 1, served))
    ]
    assert answer(RESULTS, HALF.model_copy(update={"stress_tests": tests})).weak_spot == said
