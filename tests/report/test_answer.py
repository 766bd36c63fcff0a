"""The plain words, and above all the caveats."""

import pytest

from drfs_geo.report import write_report
from drfs_geo.report.answer import answer, fleet_words, layout_words
from drfs_geo.report.caveats import caveats
from drfs_geo.report.words import Money, clock, percent, percent_served
from drfs_geo.results.schema import Bound, Rival, UnmetTarget
from drfs_geo.results.sentences import shortfall_warnings
from tests.report.helpers import make_results, read_csv, text_of, with_summary

RESULTS = make_results()
HALF, MOST = RESULTS.summary.recommendations


def answer_with(**changes):
    return answer(RESULTS, HALF.model_copy(update={"one_fleet": HALF.one_fleet.model_copy(update=changes)}))


def test_it_says_what_to_buy_and_where_to_build():
    half, most = answer(RESULTS, HALF), answer(RESULTS, MOST)
    assert half.buy == "Buy 1 electric 10-seat bus and 1 gasoline 24-seat bus."
    assert half.build.startswith("Build no daytime chargers")
    assert half.cautions == ()
    assert (most.buy, most.build) == ("Buy 2 electric 10-seat buses.", "Build 2 chargers of 50 kW at the station.")


def test_buses_already_owned_are_not_bought_again():
    expected = "Buy 1 electric 10-seat bus. Keep 1 gasoline 24-seat bus already owned."
    assert answer_with(already_owned={"gasoline": 1}).buy == expected


def test_types_that_sound_alike_are_told_apart_by_name():
    twin = RESULTS.summary.vehicles[1].model_copy(update={"name": "long-range"})
    summary = with_summary(RESULTS, vehicles=(*RESULTS.summary.vehicles, twin)).summary
    assert fleet_words(summary, {"long-range": 2, "electric": 0}) == "2 electric 10-seat buses (long-range)"


def test_a_shortfall_is_stated_with_what_one_more_bus_would_do():
    (caution,) = answer(RESULTS, MOST).cautions
    assert "falls short" in caution
    assert "Adding 1 electric 10-seat bus, at CHF\xa030 a day, makes it 20 of 20." in caution


def test_a_shortfall_is_not_repeated_among_the_first_screens_warnings():
    warnings = (*shortfall_warnings([HALF, MOST], "CHF"), "Fuel is too cheap.")
    assert caveats(with_summary(RESULTS, warnings=warnings)).doubts == ("Fuel is too cheap.",)


def test_a_site_at_a_stop_is_placed_by_the_stops_name():
    layout = MOST.one_fleet.layout
    moved = layout.model_copy(update={"sites": (layout.sites[0].model_copy(update={"place": 3}),)})
    assert layout_words(RESULTS, moved) == "2 chargers of 50 kW at “yard”, by Stop 3"


def test_partial_service_is_stated():
    quiet, busy = HALF.one_fleet.days
    found = answer_with(days=(quiet, busy.model_copy(update={"unserved": 3})), share_of_days_covered=0.75)
    assert found.cautions == ("It leaves 3 requests unserved, on 1 of the 2 planning days.",)


@pytest.mark.parametrize(
    ("gap", "optimal", "said"),
    [(0.0121, False, "most 1.3%"), (0.007, False, "most 0.7%"), (2e-6, False, "most 0.1%"), (0, True, "are cheaper")],
)
def test_a_gap_is_never_rounded_down(gap, optimal, said):
    assert said in answer_with(bound=Bound(cost=50, gap=gap, optimal=optimal)).bound


def test_numbers_do_not_round_a_failure_away():
    assert [percent(share, 1) for share in (0.9996, 1, 0.0002, 0.5)] == ["99.96%", "100%", "0.02%", "50.0%"]
    served = [percent_served(share, 1) for share in (0.97989, 0.98, 0.99968, 0.9999999, 1)]
    assert served == ["97.9%", "98.0%", "99.96%", "99.999%", "100%"]
    assert [percent_served(898 / 900, 1, goal) for goal in (0.997, 0.9975, 0.998)] == ["99.7%", "99.77%", "99.7%"]
    assert [percent_served(share, 0) for share in (1 / 140, 0)] == ["0.7%", "0%"]
    assert [clock(minutes) for minutes in (59.6, 1510, -12)] == ["01:00", "25:10", "23:48"]
    assert [Money(name)(1234.4) for name in ("eur", "£", "kr")] == ["€1,234", "£1,234", "kr\xa01,234"]
    assert Money("€").versus(-3, "gasoline") == "€3 less than gasoline"


def test_warnings_are_on_the_first_screen_and_the_authors_folders_are_nowhere(folder):
    text = text_of(folder / "report.html")
    assert text.index("Fuel use is implausibly low.") < text.index("Where the buses run")
    assert "The roads cover only part of the area." in text
    assert "Tuesday 5 March 2024" in text
    assert "people.gpkg" in text
    assert "/home/someone" not in (folder / "report.html").read_text(encoding="utf-8")


def test_a_card_gives_the_cut_achieved_which_may_pass_the_target(folder):
    assert "6.6 t a year 90% of the total, at CHF 500 a tonne" in text_of(folder / "report.html")


@pytest.mark.slow
def test_it_says_what_targets_and_close_calls_are_measured_against(tmp_path):
    rival = Rival(layout=HALF.one_fleet.layout, extra_cost=1, margin=2)
    close = MOST.model_copy(update={"too_close_to_call": (rival,)})
    text = text_of(write_report(with_summary(RESULTS, recommendations=(HALF, close)), tmp_path))
    assert "A target applies to each day" in text
    assert "too close to be told from 2 chargers of 50 kW at the station:" in text


@pytest.mark.slow
def test_straight_lines_are_owned_up_to(folder, hostile_folder):
    assert "drawn as straight lines" in text_of(hostile_folder / "report.html")
    assert "drawn as straight lines" not in text_of(folder / "report.html")


@pytest.mark.parametrize("met", [0, 1])
@pytest.mark.slow
def test_a_report_says_what_was_not_found_not_proved_and_not_tried(tmp_path, met):
    outcome = HALF.one_fleet.model_copy(update={"bound": None})
    bare = HALF.model_copy(update={"one_fleet": outcome, "validation": None, "cost_per_tonne": None})
    unmet = (UnmetTarget(co2_cut=1, reason="One stop is out of range."),)
    nothing = {"frontier": (), "layouts": (), "candidate_sites": (), "warnings": (), "sweeps": ()}
    text = text_of(write_report(with_summary(RESULTS, recommendations=(bare,)[:met], unmet=unmet, **nothing), tmp_path))
    assert "Cut CO₂ by 100% We found no plan" in text
    assert "One stop is out of range." in text
    assert ("there is no proof" in text, "not been tried on fresh days" in text) == (met, met)
    assert read_csv(tmp_path / "tables" / "recommendations.csv")[-1]["Plan"].startswith("none found")
