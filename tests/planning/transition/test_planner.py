"""Whole transitions on the small site."""

import csv
import io
from functools import cache

import pytest

from drfs_geo import load_results, write_report
from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.errors import InputError
from drfs_geo.planning.planner import plan_study
from drfs_geo.report.transition import cut_reached, headline
from drfs_geo.report.words import Money
from drfs_geo.results.results import save_results
from drfs_geo.results.transition import Bought
from tests.planning.helpers import booked, figures, small_site
from tests.planning.priced import priced_study

pytestmark = pytest.mark.slow

STORY = {
    "first_year": 2030,
    "last_year": 2034,
    "targets": [{"year": 2032, "co2_cut_percent": 40}, {"year": 2034, "co2_cut_percent": 80}],
    "capital_budget_per_year": 110_000,
    "last_gasoline_year": 2030,
    "owned_vehicles": [{"type": "gas", "count": 2, "age_years": 8}, {"type": "gas", "count": 2, "age_years": 3}],
    "trends": {
        "demand_percent": 2,
        "grid_co2_percent": -5,
        "fuel_price_percent": 3,
        "electric_vehicle_price_percent": -2,
    },
}
DEAR_BUSES = {"electric_vehicles__ev__price": 400_000, "targets__co2_cuts_percent": [0]}
NO_OVERNIGHT_BY_DAY = {"electric_vehicles__ev__overnight_charger__power_kw": None}
FLAT = {"first_year": 2030, "last_year": 2033}


def study_with(transition, **changes):
    usual = {"finance__discount_rate_percent": 5, "demand__requests_per_day": 10, "search__effort": 0.05}
    return priced_study(transition=transition, **usual | {"targets__co2_cuts_percent": [40]} | changes)


def planned(transition, **changes):
    return plan_study(study_with(transition, **changes), small_site(), jobs=1)


@cache
def story():
    return planned(STORY, targets__fresh_days=4)


def page_of(results, folder):
    return " ".join(write_report(results, folder).read_text(encoding="utf-8").split())


def test_every_year_keeps_the_rules():
    plan = story().summary.transition
    assert plan.failure is None
    assert [year.target_cut for year in plan.years] == [None, None, 0.4, 0.4, 0.8]
    assert plan.baseline_co2_t == pytest.approx(story().summary.baseline.one_fleet.expected.co2_kg * 250 / 1000)
    for year in plan.years:
        assert year.target_cut is None or year.co2_t <= (1 - year.target_cut) * plan.baseline_co2_t + 1e-6
        assert year.co2_cut == pytest.approx(1 - year.co2_t / plan.baseline_co2_t, abs=1e-8)
        assert year.capital <= 110_000
        assert year.routed_requests_per_day >= year.requests_per_day
        assert year.fresh.days == 4
        assert sum(year.not_in_service.values()) >= year.spares_needed == 1
        assert year.year == 2030 or year.zero_emission_share in (None, 1)
    assert plan.present_cost_gasoline < plan.present_cost < plan.present_cost_all_at_once


def test_the_cash_flow_follows_from_the_table_alone(tmp_path, capsys):
    save_results(story(), tmp_path)
    results = load_results(tmp_path)
    assert results.summary.transition == story().summary.transition
    page = page_of(results, tmp_path)
    text = (tmp_path / "tables" / "transition.csv").read_text(encoding="utf-8-sig")
    rows = [
        {name.removesuffix(" (€)"): float(cell or 0) for name, cell in row.items()}
        for row in csv.DictReader(io.StringIO(text))
    ]
    items = [name.removeprefix("Bought: ") for name in rows[0] if name.startswith("Bought: ")]
    parts = ("Upkeep", "Fuel", "Electricity", "Demand charge", "Drivers", "Taxis", "Other running costs")
    held, total = dict.fromkeys(items, 0) | {"gas": 4}, 0.0
    for number, row in enumerate(rows):
        for item in items:
            held[item] += row[f"Bought: {item}"] - row[f"Retired: {item}"]
            assert held[item] == row[f"Held: {item}"] >= row.get(f"In service: {item}", 0)
        spent = sum(row[f"Bought: {item}"] * row[f"Price: {item}"] for item in items) - row["Subsidies"]
        assert spent == pytest.approx(row["Capital"], abs=0.5)
        assert row["Price: ev"] == pytest.approx(90_000 * 0.98**number * bool(row["Bought: ev"]), abs=0.01)
        assert row["Demand charge"] == pytest.approx(25 * row["Peak: station (kW)"], abs=0.1)
        assert row["Upkeep"] == 1000 * held["ev"]
        assert held["kW of connection at station"] >= row["Peak: station (kW)"]
        growth = 1 + row["Discount rate (%)"] / 100
        total += (row["Value owned at the start"] + spent - row["Sales"]) / growth**number
        total += (sum(row[part] for part in parts) - row["Value left at the end"]) / growth ** (number + 1)
    assert total == pytest.approx(results.summary.transition.present_cost, abs=1)
    assert total == pytest.approx(results.transition_table()["Present cost (€)"].sum(), abs=1)

    assert "Year by year, 2030 to 2034" in page
    assert "The 80% target begins." in page
    assert "growth makes them harder" in page
    print_recommendations(results.summary)
    assert "Year by year, 2030 to 2034" in capsys.readouterr().out


@pytest.mark.parametrize("owned", [[], [{"type": "gas", "count": 2, "age_years": 8}]])
def test_a_flat_world_costs_what_the_baseline_does(owned):
    drivers = {"drivers": {"cost_per_hour": 20, "step_min": 60}, "service__start": "08:00", "service__end": "09:00"}
    summary = planned(FLAT | {"owned_vehicles": owned}, **DEAR_BUSES, **(drivers if owned else {})).summary
    assert bool(summary.baseline.one_fleet.costs.drivers) == bool(owned)
    expected = sum(250 * summary.baseline.one_fleet.cost / 1.05**year for year in range(1, 5))
    assert summary.transition.present_cost == pytest.approx(expected)
    assert summary.transition.present_cost_gasoline == pytest.approx(expected)


def test_a_transition_changes_nothing_else_but_what_is_owned():
    plain = planned(None, targets__fresh_days=4, gasoline_vehicles__gas__owned=4)
    (with_one, days), (without, same_days) = figures(story()), figures(plain)
    assert (with_one | {"transition": None}, days) == (without, same_days)
    with pytest.raises(InputError, match="no transition"):
        plain.transition_table()


def test_it_resumes_and_gives_the_same_figures_on_any_number_of_cores(tmp_path):
    study, seen = study_with(STORY, targets__fresh_days=4), []

    def kill(stage, _share):
        seen.append(stage)
        if sum("transition" in stage for stage in seen) > 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plan_study(study, small_site(), jobs=2, cache=tmp_path, on_progress=kill)
    resumed = plan_study(study, small_site(), jobs=3, cache=tmp_path)
    assert figures(resumed) == figures(story())
    assert len(seen) / 2 < resumed.summary.provenance.solves_reused < resumed.summary.provenance.solves


def test_too_small_a_budget_names_the_year_and_the_least_that_would_do(tmp_path):
    settings = FLAT | {"targets": {"year": 2032, "co2_cut_percent": 40}}
    settings |= {"owned_vehicles": {"type": "gas", "count": 4, "age_years": 0}}
    results = planned(settings | {"capital_budget_per_year": 60_000})
    plan = results.summary.transition
    # No year can buy less than one electric bus, at 90,000 less its subsidy.
    assert (plan.failure.year, plan.failure.least_budget) == (2032, 75_000)
    assert max(year.capital for year in plan.years) == 75_000
    assert results.summary.recommendations
    assert "the first year that fails is 2032. The least budget that would do is €75,000" in page_of(results, tmp_path)
    (first, *_), money = plan.years, Money("EUR")
    dear = first.model_copy(update={"bought": (Bought(part="vehicles", name="ev", count=1, price=203_900, subsidy=0),)})
    assert "takes €204,000 of capital" in headline(plan.model_copy(update={"years": (dear,)}), money)


@pytest.mark.parametrize(
    ("settings", "changes", "cause"),
    [
        ({"targets": {"year": 2032, "co2_cut_percent": 100}}, {}, "cut"),
        (
            {"last_gasoline_year": 2020, "owned_vehicles": {"type": "gas", "count": 4, "age_years": 8}},
            {"electric_vehicles__ev__max_count": 0, "targets__co2_cuts_percent": [0]},
            "earlier_years",
        ),
    ],
)
def test_no_budget_may_do(settings, changes, cause, tmp_path):
    results = planned(FLAT | settings | {"capital_budget_per_year": 10**7}, **changes)
    plan = results.summary.transition
    assert (plan.failure.year, plan.failure.hopeless_year, plan.failure.cause) == (2032, 2032, cause)
    assert (plan.failure.least_budget, plan.present_cost, plan.years) == (None, None, ())
    if cause == "cut":
        assert "The first year that fails is 2032, and no budget would do" in page_of(results, tmp_path)


def test_owned_chargers_stay_and_are_renewed():
    owned = {"owned_chargers": {"site": "station", "type": "fast", "age_years": 8}}
    years = planned(FLAT | owned).summary.transition.years
    assert [sum(new.count for new in year.bought if new.part == "chargers") for year in years] == [0, 0, 1, 0]


def test_a_life_is_rounded_down_and_a_worn_bus_fetches_only_its_resale_value():
    gas = {"gasoline_vehicles__gas__life_years": 2.9, "gasoline_vehicles__gas__resale_value": 4000}
    years = planned(FLAT, **DEAR_BUSES, **gas).summary.transition.years
    assert [(year.capital, year.sales) for year in years] == [(150_000, 0), (0, 0), (150_000, 12_000), (0, 0)]


def test_buying_all_at_once_takes_the_chargers_that_the_last_year_no_longer_uses():
    settings = FLAT | {"targets": {"year": 2031, "co2_cut_percent": 40}, "trends": {"demand_percent": -15}}
    plan = planned(settings, **NO_OVERNIGHT_BY_DAY, demand__requests_per_day=20).summary.transition
    assert plan.years[1].plugs_in_use
    assert not plan.years[-1].plugs_in_use
    assert plan.present_cost_gasoline < plan.present_cost <= plan.present_cost_all_at_once + 1


def test_the_page_says_why_a_comparison_is_missing(tmp_path):
    settings = FLAT | {"last_year": 2032, "trends": {"demand_percent": -50, "fuel_price_percent": 0.25}}
    results = planned(settings, **DEAR_BUSES, demand__requests_per_day=30)
    page = page_of(results, tmp_path)
    assert results.summary.transition.present_cost_all_at_once is None
    assert "The fleet of 2032 could not be bought in 2030 and serve every year" in page
    assert "Run 3 gasoline buses, with 1 spare." in page
    assert "the price of fuel by +0.25%" in page


@pytest.mark.parametrize(
    ("target", "cut", "words"),
    [(0.4, 0.412, "41%"), (None, -0.001, "0%"), (0.333, 0.334, "33.4%"), (0.9, 0.996, "99.6%"), (1, 1, "100%")],
)
def test_rounding_neither_misses_a_target_nor_claims_all(target, cut, words):
    year = story().summary.transition.years[0].model_copy(update={"target_cut": target, "co2_cut": cut})
    assert cut_reached(year) == words


def test_a_charger_type_named_like_its_site_keeps_its_opening_cost():
    charger = {"id": "station", "power_kw": 120, "price": 12_500, "life_years": 10, "opening_daily_cost": 2}
    settings = FLAT | {"last_year": 2030, "targets": {"year": 2030, "co2_cut_percent": 80}}
    changes = NO_OVERNIGHT_BY_DAY | {"charger_types": [charger], "targets__co2_cuts_percent": [80]}
    (year,) = planned(settings, **changes).summary.transition.years
    assert year.plugs_in_use
    assert year.costs.upkeep == 250 * 2 + 1000 * (year.fleet["ev"] + year.not_in_service["ev"])


def test_a_spare_may_be_electric_once_gasoline_is_not_for_sale():
    """The gasoline bus is the dearer, so the spare would be like it. One electric bus cannot serve alone."""
    settings = FLAT | {"last_year": 2030, "last_gasoline_year": 2029, "owned_vehicles": {"type": "gas", "age_years": 1}}
    plan = planned(settings, gasoline_vehicles__gas__price=200_000, electric_vehicles__ev__max_count=1)
    (year,) = plan.summary.transition.years
    assert (year.fleet, year.not_in_service) == ({"gas": 1, "ev": 1}, {"ev": 1})


def test_a_purchase_that_clearly_fails_on_fresh_days_is_struck_out(tmp_path):
    """The one planning day needs one bus, every other day needs two, and nothing races."""
    days = booked(tmp_path, [[("s1", 8)]] + [[("s1", 8), ("s24", 8)]] * 40)
    settings = FLAT | {"targets": {"year": 2032, "co2_cut_percent": 80}}
    plan = planned(settings, **days, targets__fresh_days=6, demand__booking_days=1).summary.transition
    assert [(sum(year.fleet.values()), year.fresh.days_held) for year in plan.years] == [(2, 6)] * 4


def test_the_frontier_changes_nothing_of_a_transition():
    """Issue 22: a year whose cut was also on the frontier went without its test on fresh days."""
    settings = FLAT | {"last_year": 2031, "targets": {"year": 2030, "co2_cut_percent": 25}}
    changes = {"targets__choosing_days": 30, "targets__fresh_days": 8, "demand__requests_per_day": 5}
    with_it, without = (
        planned(settings, **changes, targets__frontier_percent=frontier).summary.transition for frontier in ([25], [])
    )
    assert [year.fresh.days for year in with_it.years] == [8, 8]
    assert with_it == without


def test_a_bus_that_the_transition_owns_is_not_bought_by_the_recommendation_either(tmp_path):
    settings = FLAT | {"targets": {"year": 2030, "co2_cut_percent": 40}}
    settings |= {"owned_vehicles": {"type": "ev", "age_years": 1}}
    results = planned(settings, **booked(tmp_path, [[("s12", 1)]]), finance__spare_vehicles_percent=0)
    bought = results.recommendation().one_fleet
    assert (bought.fleet, bought.already_owned, bought.up_front.gross) == ({"ev": 1}, {"ev": 1}, 0)
    assert results.summary.transition.years[0].capital == 0


def test_demand_that_dwindles_to_nothing_is_refused_by_its_trend_and_year():
    settings = FLAT | {"last_year": 2069, "trends": {"demand_percent": -50}}
    with pytest.raises(InputError, match=r"trends\.demand_percent: by 2034 it leaves no requests"):
        planned(settings, demand__requests_per_day=5)
