"""What is said first."""

import random
import re

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.report.answer import answer
from drfs_geo.report.headlines import daily, findings, on_fresh_days, tonne_words, yearly
from drfs_geo.report.words import Money
from drfs_geo.results.schema import Choice, Contender, StressTest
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
            "take nearly the same purchase: in a year, the deeper one costs CHF\xa0800 more than the other.",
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


def priced(planned, fresh):
    """Return a summary from the costs a year of the purchase and of gasoline, on the planning and the fresh days."""

    def tried(cost):
        return HALF.validation.model_copy(
            update={"trial": HALF.validation.trial.model_copy(update={"cost": cost / 300})}
        )

    found = costing(HALF, planned[0] / 300).model_copy(update={"validation": tried(fresh[0])})
    baseline = RESULTS.summary.baseline
    gasoline = baseline.one_fleet.model_copy(update={"cost": planned[1] / 300})
    baseline = baseline.model_copy(update={"one_fleet": gasoline, "validation": tried(fresh[1])})
    return with_summary(RESULTS, currency="EUR", baseline=baseline, recommendations=(found,)).summary


LEVEL = "The 50% cut costs about the same as gasoline alone."
SAVING = "The 50% cut costs less than gasoline alone, by €54,000 a year."
UNLIKE = "Unlike on the planning days, that is"


@pytest.mark.parametrize(
    ("planned", "fresh", "finding", "said"),
    [
        (712_554, (737_482, 745_016), LEVEL, "3% more: €740,000 a year."),
        (712_554, (740_000, 745_016), LEVEL, "4% more: €740,000 a year, about the same as gasoline on those days."),
        (660_000, (660_000, 668_000), SAVING, "€660,000 a year, €8,000 less than gasoline on those days."),
        (712_554, (730_400, 745_016), None, f"3% more: €730,000 a year. {UNLIKE} €15,000 less than gasoline."),
        (719_000, (737_482, 745_016), None, f"3% more: €737,000 a year. {UNLIKE} €8,000 less than gasoline."),
        (712_554, (712_554, 690_000), None, f"€710,000 a year. {UNLIKE} €20,000 more than gasoline."),
        (660_000, (700_000, 745_016), SAVING, "6% more: €700,000 a year, €45,000 less than gasoline on those days."),
        (660_000, (740_000, 745_016), None, f"12% more: €740,000 a year. {UNLIKE} about the same as gasoline."),
        (660_000, (785_000, 745_016), None, f"19% more: €790,000 a year. {UNLIKE} €40,000 more than gasoline."),
    ],
)
def test_the_fresh_days_agree_with_the_headline_or_say_that_they_overturn_it(planned, fresh, finding, said):
    summary = priced((planned, 713_736), fresh)
    assert findings(summary) == ([finding] if finding else [])
    assert on_fresh_days(summary, summary.recommendations[0]) == f"On 20 fresh days it cost {said}"


def test_a_purchase_measured_on_newer_days_is_not_set_against_gasolines_older_ones():
    summary = priced((712_554, 713_736), (730_400, 745_016))
    record = {"days": 20, "days_held": 9, "share_of_requests_served": 0.9, "extra_cost": 0}
    failed = Contender(fleet={"electric": 1}, layout=HALF.one_fleet.layout, tried_on="fresh", **record)
    choice = Choice(day_limit=20, purchases_tried=2, winner=failed, runners_up=(failed,))
    found = summary.recommendations[0].model_copy(update={"choice": choice})
    summary = summary.model_copy(update={"recommendations": (found,)})
    assert on_fresh_days(summary, found) == "On 20 fresh days it cost 3% more: €730,000 a year."
    assert findings(summary) == [LEVEL]


def test_no_gap_to_gasoline_is_overstated_or_silently_contradicted():
    draw = random.Random(1)
    for _ in range(500):
        gasoline = 10 ** draw.uniform(4, 7)
        cost, fresh, fresh_gasoline = (gasoline * (1 + draw.gauss(0, 0.025)) for _ in range(3))
        summary = priced((cost, gasoline), (fresh, fresh_gasoline))
        year, said = yearly(summary), on_fresh_days(summary, summary.recommendations[0])
        headline = year.difference(cost)
        for shown in (headline, 300 * daily(summary).difference(cost / 300)):
            assert 0.799 < shown / (cost - gasoline) < 1.101 if abs(cost / gasoline - 1) > 0.01 else not shown
        gap = 0.0
        if stated := re.search(r"€([\d,]+) (more|less) than gasoline", said):
            gap = float(stated[1].replace(",", "")) * (1 if stated[2] == "more" else -1)
            assert 0.799 < gap / (fresh - fresh_gasoline) < 1.101
            assert abs(fresh / fresh_gasoline - 1) > 0.01
            assert gap == round(gap, year.digits)
        assert "about the same" not in said or abs(fresh / fresh_gasoline - 1) <= 0.01
        if "gasoline" in said:
            assert (UNLIKE in said) == ((gap > 0, gap < 0) != (headline > 0, headline < 0))
        assert not (UNLIKE in said and findings(summary))


def stressed(found, *outcomes):
    tests = tuple(
        StressTest(stress=stress, size=size, days=10, share_of_requests_served=served, co2_cut=cut)
        for (stress, size), (served, cut) in zip((("winter", 0.5), ("charger_out", 1)), outcomes, strict=False)
    )
    return found.model_copy(update={"stress_tests": tests})


@pytest.mark.parametrize(
    ("target", "served", "cut", "harm"),
    [
        (0.7, 0.96, 0.7, None),
        (0.7, 0.96, 0.696, None),
        (0.7, 0.96, None, None),
        (0.7, 0.987, 0.653, "cuts emissions by 65%, not 70%"),
        (0.7, 1, 0.694, "cuts emissions by 69%, not 70%"),
        (0.7, 0.7, 0.7, "serves 70% of the requests"),
        (0.7, 0, None, "serves 0% of the requests"),
        (0.9, 0.863, 0.567, "serves 86% of the requests and cuts emissions by 57%, not 90%"),
        (0.7, 1, -0.001, "cuts no emissions"),
        (0, 1, -0.001, None),
        (0, 1, -0.03, "emits 3% more than gasoline"),
        (1, 1, 1 - 1e-12, None),
        (1, 1, 0.97, "cuts emissions by 97%, not 100%"),
    ],
)
def test_a_stress_test_that_leaves_many_out_or_misses_the_cut_is_told_with_the_answer(target, served, cut, harm):
    found = stressed(HALF.model_copy(update={"co2_cut": target}), (0.99, target), (served, cut))
    assert answer(RESULTS, found).weak_spot == (
        f"Its weak spot: 1 charger out of order. It then {harm}." if harm else ""
    )


def test_every_weak_spot_is_named_with_riders_first():
    assert answer(RESULTS, stressed(HALF, (1, 0.3), (0.9, 0.5))).weak_spot == (
        "Its weak spots: 1 charger out of order (it then serves 90% of the requests); "
        "winter, with 50% more energy for each km (it then cuts emissions by 30%, not 50%)."
    )


def test_each_target_is_held_to_its_own_cut(capsys):
    targets = (stressed(HALF, (1, 0.6)), stressed(MOST, (1, 0.6)))
    print_recommendations(with_summary(RESULTS, recommendations=targets).summary)
    assert [line for line in capsys.readouterr().out.splitlines() if "weak spot" in line] == [
        "90%: its weak spot: winter, with 50% more energy for each km. It then cuts emissions by 60%, not 90%."
    ]


def test_a_purchase_without_stress_tests_has_no_weak_spot():
    assert answer(RESULTS, stressed(HALF)).weak_spot == ""
