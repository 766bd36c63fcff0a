"""Capital, spares, drivers and the grid in the report, on figures that can be followed by hand."""

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.planning.planner import plan_study
from drfs_geo.report import write_report
from drfs_geo.report.answer import answer
from drfs_geo.report.capital import terms
from drfs_geo.report.grid import overnight_words
from drfs_geo.report.headlines import up_front_remark
from drfs_geo.report.page.assumptions import assumptions, limits
from drfs_geo.report.page.charts_cost import breakdown
from drfs_geo.report.page.charts_grid import site_load
from drfs_geo.report.words import COST_PARTS, Money
from drfs_geo.results.money import Asset, Costs, Overnight, SiteLoad, UpFront
from tests.planning.helpers import small_site
from tests.planning.priced import priced_study
from tests.report.helpers import make_results, make_study, read_csv, text_of, with_summary
from tests.report.reading import OURS, pages

RESULTS = make_results()
HALF = RESULTS.summary.recommendations[0]


def having(**changes):
    found = HALF.model_copy(update={"one_fleet": HALF.one_fleet.model_copy(update=changes)})
    return with_summary(RESULTS, recommendations=(found,)), found


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    results, folder = plan_study(priced_study(), small_site(), jobs=1), tmp_path_factory.mktemp("priced")
    write_report(results, folder)
    return results, folder


def test_every_part_of_the_cost_has_a_name():
    assert set(COST_PARTS) == set(Costs.model_fields)


def test_spares_are_bought_or_kept():
    kept = Asset(part="spare_vehicles", name="gasoline", count=2, owned=True, annuity=0, daily_cost=0)
    assert answer(*having(spares={"electric": 1, "gasoline": 2}, assets=(kept,))).buy.endswith(
        "Add 1 electric 10-seat bus as a spare. Keep 2 gasoline 24-seat buses already owned as spares."
    )


def test_money_up_front_that_lacks_a_price_is_called_a_minimum():
    results, found = having(up_front=UpFront(gross=243_704, subsidy=30_000, net=213_704, is_partial=True))
    assert answer(results, found).cost.endswith("It takes at least CHF\xa0210,000 up front.")
    assert up_front_remark(results.summary, found.one_fleet).endswith("no price given, after CHF\xa030,000 of subsidy")


def test_an_annuitys_working_names_all_that_goes_into_it():
    given = {"price": 90_000, "subsidy": 15_000, "life_years": 10, "resale_value": 10_000, "upkeep_per_year": 1000}
    asset = Asset(part="vehicles", name="ev", count=1, annuity=7500, daily_cost=30, **given)
    assert terms(Money("€"), asset) == (
        "€90,000, less €15,000 of subsidy and €10,000 at resale, over 10 years, plus €1,000 a year of upkeep"
    )


def test_drivers_leave_the_other_parts_a_chart_of_their_own_and_are_no_longer_a_limit():
    results, _ = having(costs=HALF.one_fleet.costs.model_copy(update={"drivers": 3 * HALF.one_fleet.cost}))
    whole, rest = breakdown(results.summary)
    assert (list(whole.legend), "75%" in whole.note) == (["drivers", "rest"], True)
    (without_drivers,) = breakdown(having()[0].summary)
    assert (rest.x, rest.marks) == (without_drivers.x, without_drivers.marks)
    assert ["Wages" in " ".join(limits(study)) for study in (RESULTS, results)] == [True, False]


def test_rush_hours_are_an_assumption_and_no_longer_a_limit():
    study = make_study().with_settings({"traffic": {"factors": {"7-9": 1.2, "22:00-24:00": 0.9, "12": 1}}})
    provenance = RESULTS.summary.provenance.model_copy(update={"study": study.model_dump(mode="json")})
    busy = with_summary(RESULTS, provenance=provenance)
    assert (
        assumptions(busy)["Traffic"]
        == "Drives take 20% longer from 07:00 to 09:00 and 10% less time from 22:00 to 24:00."
    )
    assert "Traffic" not in assumptions(RESULTS)
    assert ["do not change with traffic" in " ".join(limits(study)) for study in (RESULTS, busy)] == [True, False]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "of 11 kW refill every “ev” after every planning day, with at least 2 hours to spare."),
        ({"nights_short": 2, "most_missing_kwh": 3.14}, "on 2 of the 10 nights checked, by up to 3.1 kWh."),
        ({"is_power_assumed": True}, "of 11 kW, which is assumed, refill"),
        ({"start_kwh": 31}, "days start with 31 kWh in place of 40."),
    ],
)
def test_the_overnight_check_is_one_plain_sentence(changes, said):
    check = {"vehicle_type": "ev", "power_kw": 11, "is_power_assumed": False, "start_kwh": 40, "wanted_kwh": 40}
    check |= {"nights": 10, "nights_short": 0, "most_missing_kwh": 0, "least_slack_min": 179, "carried_over_kwh": 0}
    assert said in overnight_words(Overnight(**check | changes))


def test_a_load_is_drawn_at_its_time_of_day_and_its_peak_is_not_rounded_down():
    mean_kw = [25.0 * (step == 48) for step in range(96)]
    figures = {"billed_peak_kw": 99.2, "daytime_kwh": 6.25, "overnight_kwh": 0}
    chart = site_load(SiteLoad(site="s", is_depot=False, mean_kw=mean_kw, highest_kw=mean_kw, **figures))
    assert [mark.points[0] for mark in chart.marks if mark.shape == "bar"] == [(50, 75)]
    assert chart.note == "It can draw up to 100 kW. A mean day takes 6.3 kWh by day."


@pytest.mark.slow
def test_a_study_without_prices_or_tariffs_shows_none_of_it(folder):
    text = text_of(folder / "report.html").lower()
    assert [word for word in ("up front", "spare", "grid must", "interest", "connection") if word in text] == []
    assert "wages are left out" in text
    assert not {"annuities.csv", "site-loads.csv"} & {path.name for path in (folder / "tables").iterdir()}
    assert "Drivers (CHF/day)" not in read_csv(folder / "tables" / "recommendations.csv")[0]


@pytest.mark.slow
def test_the_parts_agree_in_the_report_the_tables_and_the_summary(priced):
    results, folder = priced
    outcomes = (results.summary.baseline.one_fleet, results.recommendation().one_fleet)
    text, rows = text_of(folder / "report.html"), read_csv(folder / "tables" / "recommendations.csv")
    items = read_csv(folder / "tables" / "annuities.csv")
    used = {part: label for part, label in COST_PARTS.items() if getattr(outcomes[1].costs, part)}
    assert {"spare_vehicles", "grid_connection", "demand_charge"} <= used.keys()
    for part, label in used.items():
        amounts = [getattr(outcome.costs, part) for outcome in outcomes]
        assert f"{label} {amounts[0]:,.2f} {amounts[1]:,.2f}" in text
        assert [float(row[f"{label} (€/day)"]) for row in rows] == pytest.approx(amounts, abs=1e-3)
    for outcome, row, cut in zip(outcomes, rows, ("", "90"), strict=True):
        own = [item for item in items if item["CO2 cut (%)"] == cut]
        assert sum(float(row.get(f"{label} (€/day)", 0)) for label in COST_PARTS.values()) == pytest.approx(
            outcome.cost, abs=0.01
        )
        assert sum(float(item["Up front, all (€)"]) for item in own) == pytest.approx(outcome.up_front.net)
        assert float(row["Up front, after subsidy (€)"]) == pytest.approx(outcome.up_front.net)
        assert f"Total {outcome.up_front.net:,.0f}" in text
    # (90,000 - 15,000 - 10,000) / 10 + 1,000, with no interest.
    assert {item["Annuity, each (€/year)"] for item in items if item["Item"] == "Bus “ev”"} == {"7500"}


@pytest.mark.slow
def test_the_table_of_loads_holds_the_energy_of_a_mean_day(priced):
    results, folder = priced
    (load,) = results.recommendation().one_fleet.loads
    rows = read_csv(folder / "tables" / "site-loads.csv")
    assert (len(rows), rows[-1]["From (h:m:s)"]) == (96, "23:45:00")
    kwh = sum(float(row["Mean day (kW)"]) for row in rows) / 4
    assert kwh == pytest.approx(load.daytime_kwh + load.overnight_kwh, abs=0.05)


@pytest.mark.slow
def test_the_first_screen_has_the_money_and_the_assumptions_have_the_settings_in_words(priced, capsys):
    results, folder = priced
    first_screen, _, rest = text_of(folder / "report.html").partition("Where the buses run")
    assert all(words in first_screen for words in ("To find up front", "as a spare", "of subsidy"))
    for words in ("€0.20 at night", "loses 20%", "€25 a year", "holds 80% of its 50 kWh", "0% interest", "add 10%"):
        assert words in rest
    assert "do not age" not in rest
    assert [name for name, text in pages(folder).items() if OURS.search(text)] == []
    print_recommendations(results.summary)
    assert "1 ev (spare)" in capsys.readouterr().out
