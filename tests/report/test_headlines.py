"""What is said first."""

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.report.answer import answer
from drfs_geo.report.headlines import findings
from drfs_geo.report.words import Money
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
