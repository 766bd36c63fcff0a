"""How the report explains a purchase: runners-up, stress tests, delays, a level by requests and too few dates."""

from dataclasses import replace

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.notices import Notice
from drfs_geo.report import write_report
from drfs_geo.report.answer import answer
from drfs_geo.report.page import choice_words
from drfs_geo.results.schema import Choice, Contender, Delays, StressTest
from tests.report.helpers import make_results, read_csv, text_of, with_summary

RESULTS = make_results()
HALF, MOST = RESULTS.summary.recommendations
NONE, TWO_PLUGS = HALF.one_fleet.layout, MOST.one_fleet.layout
FEW_DATES = "The bookings have too few dates."


def changed(value, **changes):
    return value.model_copy(update=changes)


def contender(fleet, lost_because, extra_cost, margin=None, *, layout=NONE, tried_on="choosing", held=(40, 40)):
    return Contender(
        fleet=fleet,
        layout=layout,
        lost_because=lost_because,
        tried_on=tried_on,
        days_held=held[0],
        days=held[1],
        share_of_requests_served=1 - (held[1] - held[0]) / 800,
        extra_cost=extra_cost,
        extra_cost_interval=None if margin is None else (extra_cost - margin, extra_cost + margin),
    )


CHOICE = Choice(
    day_limit=200,
    purchases_tried=7,
    winner=contender(HALF.one_fleet.fleet, None, 0, 0),
    runners_up=(
        contender({"electric": 1}, "service_level", -20, 1.5, held=(4, 10)),
        contender({"electric": 1}, "unproven", -6, 0.5, layout=TWO_PLUGS, held=(183, 200)),
        contender({"electric": 2}, "tied", 0.001, 0.25),
        contender({"electric": 3}, "dearer", 31, tried_on="planning", held=(1, 1)),
    ),
)
STRESSES = (
    StressTest(stress="slower_roads", size=0.15, days=10, share_of_requests_served=0.9712, co2_cut=0.52),
    StressTest(stress="winter", size=0.48, days=10, share_of_requests_served=1, co2_cut=0.31),
    StressTest(stress="more_demand", size=0.2, days=10, share_of_requests_served=0.9999, co2_cut=0.5),
    StressTest(stress="bus_out", size=1, vehicle_type="electric", days=10, share_of_requests_served=0, co2_cut=None),
    StressTest(stress="charger_out", size=2, days=10, share_of_requests_served=1, co2_cut=-0.07),
)
DELAYS = Delays(variation=0.15, buffer_min=2, share_missing_train=0.064, tolerated_share=0.01, buffer_needed_min=4.5)


def by_requests(co2_cut):
    trial = changed(HALF.validation.trial, requests_interval=(0.9981, 0.9999), co2_cut=co2_cut, share_by_taxi=0.02)
    validation = changed(HALF.validation, trial=trial, service_level=0.995, service_level_of="requests")
    found = changed(HALF, validation=validation, choice=CHOICE)
    return with_summary(RESULTS, recommendations=(found,), service_level=0.995, service_level_of="requests"), found


def with_unserved(found, *unserved):
    days = tuple(changed(day, unserved=left) for day, left in zip(found.one_fleet.days, unserved, strict=True))
    return changed(found, one_fleet=changed(found.one_fleet, days=days))


@pytest.fixture(scope="module")
def explained(tmp_path_factory):
    validation = changed(HALF.validation, service_level=0.925)
    found = changed(HALF, choice=CHOICE, stress_tests=STRESSES, delays=DELAYS, validation=validation)
    warnings = ("Fuel is too cheap.", "Roads are missing.", Notice(FEW_DATES, "few_dates"))
    results = with_summary(RESULTS, recommendations=(found,), warnings=warnings)
    return write_report(results, tmp_path_factory.mktemp("explained"))


@pytest.mark.parametrize(
    "said",
    [
        "We routed 7 purchases",
        "1 electric 10-seat bus no daytime chargers CHF 20.00 less give or take CHF 1.50 Misses the service level "
        "Held on 4 of 10 days",
        "2 chargers of 50 kW at the station CHF 6.00 less give or take CHF 0.50 Too near the service level",
        "the same give or take CHF 0.25 Costs about the same",
        "CHF 31.00 more Costs more Held on 1 of 1 planning day",
        "on 10 fresh days made harder",
        "As they are, on 20 fresh days and within the target 99.96%",
        "Roads 15% slower 97.1% 52%",
        "Winter, with 48% more energy for each km 100% 31%",
        "20% more requests 99.99% 50%",
        "1 electric 10-seat bus off the road 0% \N{EN DASH}",
        "2 chargers out of order 100% \N{MINUS SIGN}7%",
        "6.4% of the riders heading for a train",
        "A buffer of 4.5 minutes would bring that under 1%",
        "against a goal of 92.5%",
    ],
)
@pytest.mark.slow
def test_the_page_gives_each_runner_up_stress_test_and_delay(explained, said):
    assert said in text_of(explained)


def test_the_tables_give_the_same_figures(explained):
    rivals, stresses = (
        read_csv(explained.parent / "tables" / f"{name}.csv") for name in ("runners-up", "stress-tests")
    )
    assert [row["Result"] for row in rivals] == ["chosen", "service_level", "unproven", "tied", "dearer"]
    assert [row["Extra cost, at most (CHF/day)"] for row in rivals] == ["0", "-18.5", "-5.5", "0.251", ""]
    assert [row["Requests served (%)"] for row in stresses] == ["97.12", "100", "99.99", "0", "100"]
    assert [row["CO2 cut reached (%)"] for row in stresses] == ["52", "31", "50", "", "-7"]


def test_too_few_dates_lead_the_first_screens_warnings(explained):
    assert f"Read with care. {FEW_DATES} Fuel is too cheap. See 1 more warning." in text_of(explained)


@pytest.mark.parametrize("kind", ["notes", "warnings"])
@pytest.mark.slow
def test_the_share_of_bookings_left_out_stands_on_the_first_screen(tmp_path, kind):
    share = "3% of the 900 bookings are left out of the plan: 27 without a train."
    results = with_summary(RESULTS, **{kind: ("Fuel is too cheap.", "Roads are missing.", Notice(share, "left_out"))})
    stored = results.summary.model_validate_json(results.summary.model_dump_json())
    page = write_report(replace(results, summary=stored), tmp_path).read_text(encoding="utf-8")
    assert share in page.partition("</header>")[0]


@pytest.mark.slow
def test_results_without_these_parts_have_no_empty_sections_or_tables(folder):
    text = text_of(folder / "report.html")
    assert not any(heading in text for heading in ("Why this purchase", "day is harder", "catch their train"))
    assert not any((folder / "tables" / name).exists() for name in ("runners-up.csv", "stress-tests.csv"))


def test_no_buffer_is_advised_where_few_enough_miss_their_train():
    assert "would bring" not in choice_words.delays(changed(DELAYS, share_missing_train=0.004))


def test_a_choice_without_a_race_says_so():
    assert "other days might favour another purchase" in choice_words.method(changed(CHOICE, day_limit=0))


@pytest.mark.parametrize(
    ("ended_by", "said"),
    [
        ("bounds", "No other purchase needed a trial"),
        ("proposals", "With the rosters that we drew up"),
        ("budget", "ended after a set amount of work, as is usual"),
    ],
)
@pytest.mark.slow
def test_the_page_says_how_the_search_ended_and_raises_no_warning(tmp_path, ended_by, said):
    found = changed(HALF, choice=changed(CHOICE, ended_by=ended_by))
    page = write_report(with_summary(RESULTS, recommendations=(found,)), tmp_path).read_text(encoding="utf-8")
    first_screen, _, rest = page.partition("</header>")
    assert said in rest
    assert said not in first_screen


def test_older_results_claim_no_ending():
    assert choice_words.ending(CHOICE) == ""


def test_a_race_that_ran_out_of_days_claims_no_clear_winner():
    said = choice_words.method(changed(CHOICE, limit_ended_race=True))
    assert "After 200 days they were still too close to tell apart" in said
    assert "clearly" not in said
    assert "clearly" in choice_words.method(CHOICE)


@pytest.mark.slow
def test_a_level_by_requests_is_reported_in_requests(tmp_path):
    results, found = by_requests(co2_cut=0.498)
    text = text_of(write_report(results, tmp_path))
    assert "it served 99.96% of the requests within the target. Taxis took 2.0% of the requests." in text
    assert "against a goal of 99.5%. In the long run the share lies between 99.81% and 99.99%" in text
    assert "Misses the service level Served 99.25% on 10 days" in text
    assert answer(results, with_unserved(found, 0, 1)).cautions == ()


def test_a_cut_that_comes_from_leaving_requests_out_is_owned_up_to(capsys):
    results, found = by_requests(co2_cut=0.18)
    said = "of the cut comes from leaving requests out. For each request served, it is 18.0%."
    assert answer(results, found).cautions == (f"Part {said}",)
    print_recommendations(results.summary)
    assert f"50%: part {said}" in capsys.readouterr().out


def test_requests_left_out_are_stated_when_no_fresh_day_states_them():
    results, found = by_requests(co2_cut=None)
    (caution,) = answer(results, with_unserved(changed(found, validation=None), 0, 2)).cautions
    assert caution == "It leaves 2 requests unserved, on 1 of the 2 planning days."


@pytest.mark.parametrize(("unserved", "said"), [((0, 1), "days that it serves in full save"), ((1, 1), "no proof")])
def test_a_proof_covers_only_the_days_served_in_full(unserved, said):
    assert said in answer(RESULTS, with_unserved(HALF, *unserved)).bound


def test_a_further_bus_that_changes_nothing_is_not_advised():
    futile = changed(MOST.validation.one_more, trial=MOST.validation.trial)
    (caution,) = answer(RESULTS, changed(MOST, validation=changed(MOST.validation, one_more=futile))).cautions
    assert caution.endswith("of days. One more vehicle would not change that.")
