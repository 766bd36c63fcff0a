"""A study with drivers in the report, the tables, the layers and the terminal."""

import json
from collections import defaultdict
from itertools import pairwise

import pytest

import drfs_geo
from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.planning.planner import plan_study
from drfs_geo.report.exports.roster import roster_records
from drfs_geo.report.page.charts_roster import roster_over_demand
from drfs_geo.report.page.choice_words import hours
from drfs_geo.report.replay.scene import target_scene
from drfs_geo.report.roster import saving_words
from drfs_geo.report.words import COST_PARTS
from drfs_geo.results.results import save_results
from drfs_geo.results.roster import AllDay, Roster, Shift, Spell
from drfs_geo.results.schema import Choice, Contender
from tests.planning.helpers import small_site, small_study
from tests.report.helpers import HOSTILE, make_results, read_csv, text_of, with_summary
from tests.report.reading import OURS, pages

RESULTS = make_results()
HALF = RESULTS.summary.recommendations[0]
BUS = HOSTILE[:40]


def shift(bus, *times, paid_hours, is_split=False):
    spells = [Spell(bus=bus, vehicle_type=bus, start_min=start, end_min=end) for start, end in times]
    return Shift(spells=spells, paid_hours=paid_hours, is_split=is_split)


def rostered(all_day_cost=100):
    """One shift with a paid break of half an hour, and a split one."""
    shifts = [
        shift("electric", (420, 480), (510, 600), paid_hours=3),
        shift("gasoline", (480, 540), (660, 720), paid_hours=2, is_split=True),
    ]
    roster = Roster(shifts=shifts, paid_hours=5, drivers_to_employ=3, all_day=AllDay(paid_hours=10, cost=all_day_cost))
    return HALF.one_fleet.model_copy(update={"roster": roster, "cost": 80})


def test_a_paid_break_counts_with_the_spell_before_it():
    found = HALF.model_copy(update={"one_fleet": rostered()})
    records = roster_records(with_summary(RESULTS, recommendations=(found,)).summary)
    assert [(row["Shift"], row["Start (h:m:s)"], row["Paid (h)"], row["Split shift"]) for row in records] == [
        (1, "07:00:00", 1.5, "no"),
        (1, "08:30:00", 1.5, "no"),
        (2, "08:00:00", 1, "yes"),
        (2, "11:00:00", 1, "yes"),
    ]


@pytest.mark.parametrize(
    ("all_day_cost", "said"),
    [(100, "saves about CHF\xa06,000 a year, or 20%"), (80.5, "about the same"), (70, "CHF\xa03,000 a year more")],
)
def test_the_saving_against_staffing_all_day(all_day_cost, said):
    assert said in saving_words(RESULTS.summary, rostered(all_day_cost))


def test_the_roster_and_the_demand_share_their_hours():
    duties, demand = roster_over_demand(rostered().roster, target_scene(RESULTS, HALF), 0)
    assert (duties.x, duties.x.low, duties.x.high) == (demand.x, 420, 720)
    assert [(mark.tip, mark.points[0][0]) for mark in duties.marks if mark.style == "pause"] == [
        ("Shift 1: break, 08:00 to 08:30", 20)
    ]
    assert [mark.tip for mark in duties.marks if mark.shape == "label"] == ["1", "1", "2", "2"]
    # Two requests for the 08:00 on both days, and one for the 08:05 on a quarter of them.
    assert [mark.tip for mark in demand.marks] == ["From 08:00: 2.2 by bus", "From 09:00: 1.0 by bus"]


def test_a_runner_up_with_the_same_buses_and_chargers_says_how_it_differs():
    record = {"tried_on": "planning", "days": 2, "days_held": 2, "share_of_requests_served": 1, "extra_cost": 0}
    winner, shorter, moved, larger = (
        Contender(fleet={"electric": size}, layout=HALF.one_fleet.layout, paid_hours=paid, **record)
        for size, paid in ((2, 20), (2, 18.5), (2, 20), (3, 20))
    )
    choice = Choice(day_limit=0, purchases_tried=4, winner=winner, runners_up=(shorter, moved, larger))
    assert [hours(choice, purchase) for purchase in (winner, *choice.runners_up)] == [
        "; 20 paid hours a day",
        "; 18.5 paid hours a day. Only the roster differs from above",
        "; 20 paid hours a day, arranged otherwise. Only the roster differs from above",
        "; 20 paid hours a day",
    ]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    study = small_study(
        drivers={"cost_per_hour": 12, "break_after_hours": 2, "break_min": 30, "paid_breaks": True},
        taxi={"fare_per_trip": 8, "fare_per_km": 2, "co2_kg_per_km": 0.15, "max_share_percent": 25},
        traffic={"factors": {"7-9": 1.3}},
        demand__requests_per_day=12,
        service__end="12:00",
        targets__co2_cuts_percent=[50],
        targets__choosing_days=10,
        targets__fresh_days=0,
        electric_vehicles=[{"id": BUS, "seats": 8, "daily_cost": 30, "battery_kwh": 80, "kwh_per_km": 0.5}],
    )
    results, folder = plan_study(study, small_site(), jobs=1), tmp_path_factory.mktemp("rostered")
    save_results(results, folder)
    drfs_geo.write_report(results, folder)
    return results, folder


@pytest.mark.slow
def test_the_parts_agree_in_the_report_the_tables_and_the_summary(planned):
    _, folder = planned
    summary, text = json.loads((folder / "summary.json").read_text("utf-8")), text_of(folder / "report.html")
    outcomes = [found["one_fleet"] for found in (summary["baseline"], *summary["recommendations"])]
    rows, spells = (read_csv(folder / "tables" / f"{name}.csv") for name in ("recommendations", "roster"))
    for part, label in COST_PARTS.items():
        amounts = [outcome["expected"]["costs"][part] for outcome in outcomes]
        assert [float(row.get(f"{label} (€/day)", 0)) for row in rows] == pytest.approx(amounts, abs=1e-3)
        assert not any(amounts) or f"{label} {amounts[0]:,.2f} {amounts[1]:,.2f}" in text
    assert "Total {:,.2f} {:,.2f}".format(*(outcome["expected"]["cost"] for outcome in outcomes)) in text
    assert (
        "Whole cost for each passenger €{:.2f} €{:.2f}".format(*(o["expected"]["cost_per_passenger"] for o in outcomes))
        in text
    )
    assert "means over 10 choosing days, on which the purchases were also compared" in text
    for outcome, row in zip(outcomes, rows, strict=True):
        paid_hours = sum(float(spell["Paid (h)"]) for spell in spells if spell["Plan"] == row["Plan"])
        assert paid_hours == outcome["roster"]["paid_hours"] == float(row["Paid hours (h/day)"]) > 0
        assert 12 * paid_hours == pytest.approx(outcome["expected"]["costs"]["drivers"])
        assert float(row["Cost (€/day)"]) == pytest.approx(sum(outcome["expected"]["costs"].values()), abs=1e-3)


@pytest.mark.slow
def test_the_tables_alone_show_that_the_rules_hold_and_nobody_rides_without_a_driver(planned):
    _, folder = planned
    shifts, duties = defaultdict(list), defaultdict(list)
    for row in read_csv(folder / "tables" / "roster.csv"):
        shifts[row["Plan"], row["Shift"]].append((int(row["Start (min)"]), int(row["End (min)"])))
        duties[row["CO2 cut (%)"], row["Vehicle"]].append((row["Start (h:m:s)"], row["End (h:m:s)"]))
    for spells in shifts.values():
        assert all(60 <= end - start <= 120 for start, end in spells)
        assert all(after[0] - before[1] == 30 for before, after in pairwise(spells))
    calls = [row for row in read_csv(folder / "tables" / "schedules.csv") if row["Action"] in ("pick up", "drop off")]
    assert calls
    for call in calls:
        assert any(start <= call["Start (h:m:s)"] <= end for start, end in duties[call["CO2 cut (%)"], call["Vehicle"]])


@pytest.mark.slow
def test_a_bus_has_one_name_and_the_studys_type_everywhere_even_in_rush_hours(planned):
    results, _ = planned
    outcome = results.recommendation().one_fleet
    buses = {(spell.bus, spell.vehicle_type) for shift in outcome.roster.shifts for spell in shift.spells}
    routes, day = drfs_geo.results_layers(results)["routes"], results.days(outcome)[0]
    table = drfs_geo.plan_table(day.instance, day.plan, results.site).query("Vehicle != 'Taxi'")
    for names, types in ((routes["vehicle"], routes["vehicle_type"]), (table["Vehicle"], table["Vehicle type"])):
        assert (f"{BUS} #1", BUS) in set(zip(names, types, strict=True)) <= buses
    page = drfs_geo.plan_map(results.site, day.instance, day.plan).page()
    assert (' #1","power":"electric"' in page, "<img src=x" in page) == (True, False)
    assert results.to_dataframe()[f"fleet: {BUS}"].max() > 0


@pytest.mark.slow
def test_the_first_screen_and_the_terminal_name_the_drivers_and_names_stay_text(planned, capsys):
    results, folder = planned
    roster = results.recommendation().one_fleet.roster
    first_screen, _, rest = text_of(folder / "report.html").partition("Where the buses run")
    assert f"Employ {roster.drivers_to_employ} drivers" in first_screen
    assert all(words in rest for words in ("A paid hour costs €12.", "comes a paid break", f", {BUS} #1"))
    assert "<img src=x" not in (folder / "report.html").read_text("utf-8")
    assert [name for name, text in pages(folder).items() if OURS.search(text)] == []
    print_recommendations(results.summary)
    assert f"{roster.paid_hours:g} h" in capsys.readouterr().out
