"""Every figure to budget on comes from the same days, wherever it is shown."""

import re

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.report import write_report
from drfs_geo.report.answer import answer
from drfs_geo.report.headlines import findings
from drfs_geo.report.mean_day import mean_day
from drfs_geo.report.roster import all_day_cost, saving_words
from drfs_geo.results.roster import AllDay, Roster
from drfs_geo.results.schema import Costs, Expected
from tests.report.helpers import make_results, read_csv, text_of, with_summary
from tests.report.reading import words_of

OLDER = make_results()
HALF = OLDER.summary.recommendations[0]


def changed(value, **changes):
    return value.model_copy(update=changes)


def expecting(outcome, cost, co2_kg, measured_on="fresh"):
    """Return an outcome whose many days are far from its planning days, which cost under 60."""
    costs = Costs(vehicles=cost - 7, taxis=7, depot_chargers=0, fuel=0, electricity=0, chargers=0, site_opening=0)
    day = {"requests": 77, "km": 333, "cost_per_passenger": cost / 100}
    expected = Expected(measured_on=measured_on, days=60, cost=cost, costs=costs, co2_kg=co2_kg, **day)
    return changed(outcome, expected=expected)


def measured(measured_on="fresh"):
    gasoline = expecting(OLDER.summary.baseline.one_fleet, 500, 80, measured_on)
    found = changed(
        HALF,
        one_fleet=expecting(HALF.one_fleet, 700, 20, measured_on),
        extra_cost=200,
        co2_avoided_kg=60,
        annual_cost=210_000,
        annual_extra_cost=60_000,
        annual_co2_avoided_t=18,
        validation=changed(HALF.validation, trial=changed(HALF.validation.trial, cost=987)),  # Of a newer set of days.
    )
    return with_summary(OLDER, baseline=changed(OLDER.summary.baseline, one_fleet=gasoline), recommendations=(found,))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_report(measured(), tmp_path_factory.mktemp("measured")).parent


def test_older_results_fall_back_on_their_planning_days():
    day = mean_day(HALF.one_fleet)
    assert (day.measured_on, day.days, day.requests) == ("planning", 2, 3.25)
    assert (day.cost, day.costs, day.co2_kg) == (HALF.one_fleet.cost, HALF.one_fleet.costs, HALF.one_fleet.co2_kg)
    assert answer(OLDER, HALF).basis == "Costs and emissions are means over 2 planning days."


@pytest.mark.parametrize("measured_on", ["fresh", "choosing", "planning"])
def test_the_terminal_gives_one_cost_and_names_its_days(capsys, measured_on):
    print_recommendations(measured(measured_on).summary)
    printed = capsys.readouterr().out
    assert re.search(r"none .* 500 +80 ", printed)
    assert re.search(r"50% .* 700 +20 ", printed)
    assert f"means over 60 {measured_on} days." in printed
    assert "it cost" not in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    "said",
    [
        "for 77 requests a day",
        "Cost a year CHF 210,000 CHF 60,000 more than gasoline",
        "Cost a day CHF 700 CHF 200 more than gasoline",
        "75% of the total",
        "CHF 500 a day or CHF 150,000 a year, and emits 24 tonnes",
        "means over 60 fresh days, which played no part in the choice.",
        "Buses 493.00 693.00 Taxis 7.00 7.00 Total 500.00 700.00",
        "budget on the cost at the top",
    ],
)
def test_the_page_gives_the_expected_figures(written, said):
    assert said in text_of(written / "report.html")


@pytest.mark.slow
def test_the_page_and_the_picture_give_no_second_cost(written):
    page, picture = text_of(written / "report.html"), words_of(written / "maps" / "cut-50.pdf")
    assert "about CHF 700 a day, CHF 200 more" in picture
    assert "means over 60 fresh days" in picture
    assert not any(second in page + picture for second in ("987", "fresh days it cost", "Total on the fresh days"))


@pytest.mark.slow
def test_the_table_adds_up_and_keeps_the_cost_that_its_bound_is_for(written):
    gasoline, row = read_csv(written / "tables" / "recommendations.csv")
    assert (gasoline["Cost (CHF/day)"], row["Cost (CHF/day)"], row["Extra cost (CHF/day)"]) == ("500", "700", "200")
    assert (row["Buses (CHF/day)"], row["Taxis (CHF/day)"], row["Cost on fresh days (CHF/day)"]) == ("693", "7", "700")
    assert (row["CO2 (kg/day)"], row["Distance (km/day)"], row["Requests (requests/day)"]) == ("20", "333", "77")
    assert (row["Measured on"], row["Measured (days)"]) == ("fresh days", "60")
    planned = float(row["Cost on planning days, for the bound (CHF/day)"])
    assert float(row["Lower bound (CHF/day)"]) == pytest.approx((1 - 0.0121) * planned, abs=1e-3)


def test_a_saving_is_judged_on_the_expected_costs():
    summary = measured().summary
    cheap = changed(HALF, one_fleet=expecting(HALF.one_fleet, 400, 20), annual_cost=120_000)
    assert HALF.one_fleet.cost > summary.baseline.one_fleet.cost
    assert findings(changed(summary, recommendations=(cheap,))) == [
        "The 50% cut costs less than gasoline alone, by CHF\xa030,000 a year."
    ]


def test_a_rosters_saving_compares_like_days():
    all_day = AllDay(paid_hours=10, cost=HALF.one_fleet.cost + 100)
    roster = Roster(shifts=(), paid_hours=5, drivers_to_employ=3, all_day=all_day)
    outcome = changed(expecting(HALF.one_fleet, 400, 20), roster=roster)
    assert all_day_cost(outcome) == pytest.approx(500)
    assert "saves about CHF\xa030,000 a year, or 20%" in saving_words(OLDER.summary, outcome)


def test_a_real_study_agrees_with_its_own_comparisons(full_results):
    summary = full_results.summary
    gasoline, frontier = mean_day(summary.baseline.one_fleet), {at.co2_cut: at.cost for at in summary.frontier}
    for found in summary.recommendations:
        day = mean_day(found.one_fleet)
        assert (day.measured_on, day.days) == ("fresh", 6)
        assert day.cost == pytest.approx(gasoline.cost + found.extra_cost)
        assert day.cost == pytest.approx(found.annual_cost / summary.days_per_year)
        assert day.cost == pytest.approx(frontier[found.co2_cut])
        assert day.co2_kg == pytest.approx(gasoline.co2_kg - found.co2_avoided_kg)
