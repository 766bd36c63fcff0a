"""Taxis alone, buses that charge by day on their overnight chargers, and purchases that are owned already."""

import pytest

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.report import write_report
from drfs_geo.report.answer import answer
from drfs_geo.report.page.charts_day import plug_use
from drfs_geo.report.page.choice_words import in_brief
from drfs_geo.report.replay.scene import target_scene
from drfs_geo.results.money import Asset, UpFront
from drfs_geo.results.roster import AllDay, Roster, Shift, Spell
from tests.planning.helpers import plan
from tests.report.helpers import make_results, read_csv, text_of, with_summary

RESULTS = make_results()
HALF, MOST = RESULTS.summary.recommendations
NOTHING = UpFront(gross=0, subsidy=0, net=0, is_partial=False)


def with_purchase(found, **changes):
    found = found.model_copy(update={"one_fleet": found.one_fleet.model_copy(update=changes)})
    return with_summary(RESULTS, recommendations=(found,)), found


@pytest.fixture(scope="module")
def by_taxi():
    taxi = {"fare_per_trip": 1, "fare_per_km": 0.1, "co2_kg_per_km": 0.2, "max_share_percent": 100}
    return plan(demand__requests_per_day=4, targets__co2_cuts_percent=[0], taxi=taxi, drivers={"cost_per_hour": 25})


@pytest.mark.slow
def test_taxis_alone_are_named_as_such(by_taxi, tmp_path, capsys):
    page = text_of(write_report(by_taxi, tmp_path))
    assert "Buy no buses, and send the riders by taxi." in page
    assert "Gasoline alone takes taxis and no buses" in page
    assert "Nobody rides a bus" in page
    assert not any(wrong in page for wrong in (" 0 buses", "wages are left out", "no routes are cheaper", "Who drives"))
    print_recommendations(by_taxi.summary)
    assert capsys.readouterr().out.count("taxis alone") == 2
    for name in ("recommendations", "runners-up"):
        row = read_csv(tmp_path / "tables" / f"{name}.csv")[0]
        assert (row["Fleet: gas (vehicles)"], row["Fleet: ev (vehicles)"]) == ("0", "0")
    assert in_brief(by_taxi.summary, {}, HALF.one_fleet.layout) == "taxis alone"


@pytest.mark.slow
def test_a_roster_is_shown_although_the_baseline_has_none(tmp_path, capsys):
    spell = Spell(bus="electric", vehicle_type="electric", start_min=420, end_min=600)
    shifts = [Shift(spells=[spell], paid_hours=3, is_split=False)]
    roster = Roster(shifts=shifts, paid_hours=3, drivers_to_employ=2, all_day=AllDay(paid_hours=9, cost=99))
    results, _ = with_purchase(HALF, roster=roster)
    assert "Drivers to employ \N{EN DASH} 2" in text_of(write_report(results, tmp_path))
    assert [row["Paid hours (h/day)"] for row in read_csv(tmp_path / "tables" / "recommendations.csv")] == ["0", "3"]
    print_recommendations(results.summary)
    assert "1 shift, 3 h paid" in capsys.readouterr().out


@pytest.mark.slow
def test_a_charge_by_day_at_an_overnight_charger_is_shown_but_not_built(tmp_path):
    (plugs,) = MOST.one_fleet.layout.sites
    overnight = plugs.model_copy(update={"site": "depot", "charger": "overnight charger of electric"})
    results, found = with_purchase(MOST, layout=HALF.one_fleet.layout, overnight_plugs=(overnight,))
    assert answer(results, found).build == "Build no daytime chargers. Buses use their overnight chargers by day too."
    scene = target_scene(results, found)
    assert not any(site.plugs for site in scene.charging_sites)
    assert "50 kW (overnight)" in plug_use(scene).note
    page = text_of(write_report(results, tmp_path))
    assert "depot 2 \N{MULTIPLICATION SIGN} overnight charger of electric (50 kW) 1.0 5" in page
    assert "No bus charges during the day" not in page
    sessions = read_csv(tmp_path / "tables" / "charging-sessions.csv")
    assert [(row["Site"], row["Plug"], row["Energy (kWh)"]) for row in sessions] == [("depot", "p1", "5")] * 2


def test_overnight_chargers_that_stand_idle_by_day_are_not_mentioned():
    results, found = with_purchase(HALF, overnight_plugs=MOST.one_fleet.layout.sites)
    assert answer(results, found).build == "Build no daytime chargers: the buses charge overnight at the depot."
    assert plug_use(target_scene(results, found)) is None


@pytest.mark.slow
def test_a_purchase_that_is_owned_takes_nothing_up_front(tmp_path):
    results, found = with_purchase(HALF, already_owned=HALF.one_fleet.fleet, up_front=NOTHING)
    assert answer(results, found).cost.endswith("There is nothing to pay up front.")
    page = text_of(write_report(results, tmp_path))
    assert "To find up front Nothing" in page
    assert not any(wrong in page for wrong in ("repaying the money", "From prices to a cost a year"))


@pytest.mark.parametrize(
    ("owned", "said"),
    [
        (1, "Build 1 charger of 50 kW at the station. Keep 1 charger of 50 kW at the station, already owned."),
        (2, "Build no daytime chargers. Keep 2 chargers of 50 kW at the station, already owned."),
    ],
)
def test_chargers_that_stand_already_are_not_built_again(owned, said, capsys):
    asset = Asset(part="chargers", name="rapid", site="yard", count=owned, owned=True, annuity=3000, daily_cost=10)
    results, found = with_purchase(MOST, assets=(asset,))
    assert answer(results, found).build == said
    print_recommendations(results.summary)
    assert f"at yard ({owned} owned)" in capsys.readouterr().out
