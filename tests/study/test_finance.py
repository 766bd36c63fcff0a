import re
import tomllib
from pathlib import Path

import pytest

from drfs_geo.errors import InputError
from drfs_geo.study import Study, Sweep
from drfs_geo.study.annuity import annuity
from drfs_geo.study.load import recorded_study
from drfs_geo.study.plausibility import implausible
from tests.planning.helpers import small_study
from tests.planning.priced import priced_study


@pytest.mark.parametrize(
    ("terms", "more", "by_hand"),
    [
        ((1000, 1, 0.1), {}, 1100),
        # 1,210 after one year and 1,210 after two are worth 1,100 + 1,000 today.
        ((2100, 2, 0.1), {}, 1210),
        ((3600, 2, 0.1), {"subsidy": 500, "resale_value": 1210, "upkeep_per_year": 40}, 1250),
        ((100_000, 10, 0.04), {}, 12_329.09),
        ((50_000, 8, 0.0), {"subsidy": 6000, "resale_value": 4000, "upkeep_per_year": 900}, 5900),
        ((8000, 8, 1e-15), {}, 1000),
        # What is sold for its price, or lasts for ever, costs only the interest.
        ((1000, 7, 0.05), {"resale_value": 1000}, 50),
        ((1000, 1e12, 0.05), {}, 50),
    ],
)
def test_annuities_match_figures_worked_by_hand(terms, more, by_hand):
    assert annuity(*terms, **more) == pytest.approx(by_hand, abs=0.005)


def test_the_manuals_example_costs_what_it_says():
    page = (Path(__file__).parents[2] / "docs/costs.md").read_text(encoding="utf-8")
    study = small_study(**tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]))
    daily_cost = study.electric_vehicles[0].daily_cost
    assert f"= {365 * daily_cost:,.0f} a year" in page
    assert f"{daily_cost:.2f} a day" in page


def daily_costs(study):
    (gas,), (bus,), (site,) = study.gasoline_vehicles, study.electric_vehicles, study.charging_sites
    plug = study.charger_types[0]
    return gas.daily_cost, bus.daily_cost, bus.overnight_charger_daily_cost, plug.daily_cost, site.opening_daily_cost


def test_prices_give_daily_costs_that_follow_every_change():
    study = priced_study()
    assert daily_costs(study) == pytest.approx((20, 30, 1, 5, 2))
    assert daily_costs(study.with_number("targets.operating_days_per_year", 125)) == pytest.approx((40, 60, 2, 10, 4))
    ((_, dearer),) = study.swept(Sweep(setting="electric_vehicles.*.price", factors=[2]))
    assert daily_costs(dearer) == pytest.approx((20, 66, 1, 5, 2))
    ((_, wired),) = study.swept(Sweep(setting="electric_vehicles.ev.overnight_charger.price", values=[5000]))
    assert daily_costs(wired) == pytest.approx((20, 30, 2, 5, 2))
    ((_, lent),) = study.swept(Sweep(setting="finance.discount_rate_percent", values=[4]))
    assert daily_costs(lent)[0] == pytest.approx(5 * 12_329.09 / 10 / 250)


def test_a_priced_study_is_read_back_as_it_was():
    study = priced_study()
    copies = [
        Study.from_settings(study.model_dump()),
        recorded_study(study.model_dump(mode="json"), "here"),
        study.with_settings({"electric_vehicles": study.electric_vehicles, "charging_sites": study.charging_sites}),
    ]
    for copy in copies:
        assert (copy.model_dump(), daily_costs(copy)) == (study.model_dump(), daily_costs(study))
    unpriced = {"price": None, "life_years": None, "daily_cost": 7}
    changed = study.with_settings({f"gasoline_vehicles.gas.{name}": value for name, value in unpriced.items()})
    assert changed.gasoline_vehicles[0].daily_cost == 7


def test_a_setting_within_an_entry_is_reached_although_its_id_has_dots():
    buses = [{"id": name, "seats": 8, "daily_cost": 9, "battery_kwh": 30, "kwh_per_km": 1} for name in ("e", "e.2")]
    study = small_study(electric_vehicles=buses).with_number("electric_vehicles.e.2.overnight_charger.power_kw", 7)
    assert [bus.overnight_charger.power_kw for bus in study.electric_vehicles] == [None, 7]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gasoline_vehicles__gas__subsidy": 50_001}, "gas: subsidy (50,001) is above the price (50,000)"),
        ({"gasoline_vehicles__gas__resale_value": 60_000}, "resale_value (60,000) is above the price"),
        ({"electric_vehicles__ev__subsidy": 85_000}, "subsidy (85,000) plus resale_value (10,000) is above"),
        ({"gasoline_vehicles__gas__daily_cost": 20}, "price and daily_cost exclude each other"),
        ({"charging_sites__station__opening_daily_cost": 2}, "price and opening_daily_cost exclude each other"),
        ({"electric_vehicles__ev__overnight_charger_daily_cost": 2}, "overnight_charger.price and overnight_charger_"),
        ({"charger_types__fast__life_years": None}, "fast: a price needs life_years"),
        ({"charger_types__fast__life_years": 0}, "life_years: 0 is too small"),
        ({"charger_types__fast__price": None}, "Give daily_cost, or price and life_years"),
        ({"charging_sites__station__price": None}, "life_years goes with a price"),
        ({"electric_vehicles__ev__daytime_limit_percent": 10}, "leaves no room to charge above reserve_percent"),
        ({"electric_vehicles__ev__end_of_life_capacity_percent": 0}, "0 is too small"),
        ({"energy__night_price_per_kwh": 0.4}, "night_price_per_kwh (0.4) is above"),
        ({"energy__charging_loss_percent": 100}, "100 is too large"),
        ({"finance__discount_rate_percent": 0.04}, "Write 4 for 4%"),
        ({"search__preset": "paper"}, "daytime_limit_percent, energy.night_price_per_kwh, energy.cost_per_plug_in"),
    ],
)
def test_a_contradiction_gets_one_message(changes, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        priced_study(**changes)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"electric_vehicles__ev__life_years": 200}, "last 200 years"),
        ({"gasoline_vehicles__gas__price": 50}, "its whole price"),
        ({"charger_types__fast__upkeep_per_year": 10_000}, "80% of its price"),
        ({"finance__discount_rate_percent": 40}, "40% a year"),
        ({"finance__spare_vehicles_percent": 90}, "share that is in service"),
        ({"energy__charging_loss_percent": 90}, "share that is kept"),
        ({"electric_vehicles__ev__end_of_life_capacity_percent": 20}, "share it loses"),
        ({"electric_vehicles__ev__overnight_charger__power_kw": 11_000}, "watts"),
    ],
)
def test_slips_are_flagged_without_a_settings_key(changes, words):
    usual, study = set(implausible(priced_study())), priced_study(**changes)
    (warning,) = set(implausible(study)) - usual
    assert words in warning
    assert "_" not in warning
    meant = {name.replace("__", "."): value for name, value in changes.items()} | {"charger_types.fast.price": 12_500}
    assert set(implausible(study.with_settings({"report": {"note": "Meant.", "confirmed": meant}}))) == usual
