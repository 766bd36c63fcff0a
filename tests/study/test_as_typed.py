"""Figures in other units or notations, and keys whose nearest setting means something else."""

from operator import attrgetter

import pytest

from drfs_geo.errors import InputError
from drfs_geo.notices import of_kind
from drfs_geo.study import Study, load_study
from drfs_geo.study.hints import FIXED_PURCHASE
from drfs_geo.study.plausibility import implausible
from tests.study.helpers import write_study

PRICED = "price = 90000\nlife_years = 9\n"


def refusal(folder, old, new):
    with pytest.raises(InputError) as caught:
        load_study(write_study(folder, old, new))
    return str(caught.value)


def doubts(study):
    return [warning for warning in of_kind("prices", implausible(study)) if "was read as" in warning]


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("radius_km = 2.5", "radius_mi = 5", "Write radius_km = 8.047,"),
        ("radius_km = 2.5", "radius_m = 2500", "Write radius_km = 2.5,"),
        ("radius_km = 2.5", "radius_km = 5 miles", "Write radius_km = 8.047,"),
        ("radius_km = 2.5", 'radius_miles = "five"', "Convert its figure to the unit of radius_km"),
        ("[roads]", "[roads]\nmax_speed_mph = 30", "Write max_speed_kph = 48.28,"),
        ("[roads]", "[roads]\nvehicle_height_cm = 290", "Write vehicle_height_m = 2.9,"),
        ("[roads]", "[roads]\nvehicle_width_mm = 2050", "Write vehicle_width_m = 2.05,"),
        ("[service]", "[service]\nboarding_s = 45", "Write boarding_min = 0.75,"),
        ("litres_per_km = 0.1", "l_per_100km = 12", "Write litres_per_km = 0.12,"),
        ("litres_per_km = 0.1", "km_per_litre = 8", "Write litres_per_km = 0.125,"),
        ("litres_per_km = 0.1", "mpg = 20", "litres_per_km = 0.1176 for US gallons, or 0.1412 for imperial"),
        ("co2_kg_per_km = 0.23", "co2_g_per_km = 230", "Write co2_kg_per_km = 0.23,"),
        ("kwh_per_km = 0.3", "kWh_per_mile = 0.5", "Write kwh_per_km = 0.3107,"),
        ("fuel_price_per_litre = 1.8", "fuel_price_per_gallon = 4", "fuel_price_per_litre = 1.057 for US gallons"),
        ("fuel_price_per_litre", "fuel_price_per_liter", "Did you mean 'fuel_price_per_litre'?"),
        ("daily_cost = 30", "price = 1\nlife_months = 96", "Write life_years = 8,"),
    ],
)
def test_a_figure_in_another_unit_is_refused_with_its_conversion(tmp_path, old, new, remedy):
    assert remedy in refusal(tmp_path, old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(('id = "van"', f'id = "van"\n{key} = 3') for key in ("count", "min_count", "age_years", "Fleet_Size")),
        ("power_kw = 50", "power_kw = 50\ncount = 2"),
        ("max_plugs", "plugs"),
        ("", '[drivers]\ncost_per_hour = 30\nshifts = ["06:00-14:00"]'),
        ("", '[[sweeps]]\nsetting = "gasoline_vehicles.van.count"\nvalues = [1]'),
    ],
)
def test_a_key_that_would_fix_the_purchase_gets_no_hint(tmp_path, old, new):
    assert refusal(tmp_path, old, new).endswith(FIXED_PURCHASE)


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("battery_kwh = 60", "battery_kwh = 60\nmin_charge_kw = 7", "max_charge_kw"),
        ("daily_cost = 30", "yearly_cost = 9000", "daily_cost"),
        ("requests_per_day", "requests_per_week", "requests_per_day"),
        ("radius_km", "radios_m", "radius_km"),
        ("fuel_price_per_litre", "fuel_price_cents_per_litre", "fuel_price_per_litre"),
        ("daily_cost = 30", "daily_cost_k = 30", "daily_cost"),
        ("[service]", "[service]\ndetour_factor_pct = 50", "detour_factor"),
    ],
)
def test_no_hint_turns_a_limit_round_or_changes_a_unit(tmp_path, old, new, hint):
    assert f"Did you mean '{hint}'" not in refusal(tmp_path, old, new)


@pytest.mark.parametrize("typed", ["0.4", '"0.4%"', "0,4 %"])
def test_a_discount_rate_may_be_under_one_per_cent(tmp_path, typed):
    study = load_study(write_study(tmp_path, "", f"[finance]\ndiscount_rate_percent = {typed}"))
    assert study.finance.discount_rate_percent == 0.4


def test_a_small_percentage_needs_its_sign_and_then_survives_changes_and_storage(tmp_path):
    assert 'Write 4 for 4%, or "0.04%"' in refusal(tmp_path, "", "[finance]\ndiscount_rate_percent = 0.04")
    study = load_study(write_study(tmp_path, "days = 2", 'days = 2\nvariation_percent = "0.5%"'))
    assert study.with_settings({"demand.days": 3}).demand.variation_percent == 0.5
    assert study.with_number("demand.variation_percent", 0.5, scale=True).demand.variation_percent == 0.25
    assert Study.from_settings(study.model_dump(mode="json"), study.file) == study


@pytest.mark.parametrize("typed", ["subsidy = 12.500", 'Subsidy = "12.500"'])
def test_a_point_in_a_lump_sum_marks_thousands_and_is_warned_of(tmp_path, typed):
    study = load_study(write_study(tmp_path, "daily_cost = 30", PRICED + typed))
    assert study.gasoline_vehicles[0].subsidy == 12_500
    assert doubts(study.with_settings({"demand.days": 1})) == [
        "The figure 12.500 for gasoline_vehicles.van.subsidy was read as 12500. "
        "Write gasoline_vehicles.van.subsidy as 12500 or 12.5."
    ]
    assert doubts(study.with_settings({"gasoline_vehicles.*.subsidy": 1})) == []


def test_thousands_are_found_in_an_inherited_file_and_in_a_sweep(tmp_path):
    write_study(tmp_path, "daily_cost = 30", PRICED + "resale_value = 4.000")
    sweep = '[[sweeps]]\nsetting = "gasoline_vehicles.van.price"\nvalues = [80.000, 95000]'
    (tmp_path / "more.toml").write_text(f'extends = "study.toml"\n{sweep}')
    study = load_study(tmp_path / "more.toml")
    assert (study.gasoline_vehicles[0].resale_value, study.sweeps[0].values) == (4000, (80_000, 95_000))
    assert len(doubts(study)) == 2


def test_a_daily_cost_with_three_decimals_stays_and_a_fuel_price_is_not_doubted(tmp_path):
    study = load_study(write_study(tmp_path, "daily_cost = 30", "daily_cost = 30.125"))
    assert study.gasoline_vehicles[0].daily_cost == 30.125
    assert "as 30125 or 30.1250" in doubts(study)[0]
    study = load_study(write_study(tmp_path, "1.8", "1.859"))
    assert (study.energy.fuel_price_per_litre, doubts(study)) == (1.859, [])


@pytest.mark.parametrize(("typed", "large"), [("12.950", 12950), ("1.400", 1400)])
def test_a_price_a_litre_that_no_pump_shows_is_doubted(tmp_path, typed, large):
    study = load_study(write_study(tmp_path, "1.8", typed))
    assert study.energy.fuel_price_per_litre == float(typed)
    assert f"as {large} or" in doubts(study)[0]


@pytest.mark.parametrize("setting", ["finance.discount_rate_percent", "stress.missed_trains_percent"])
def test_a_sweeps_factor_may_make_a_percentage_small(tmp_path, setting):
    study = load_study(write_study(tmp_path)).with_settings({setting: 0.4})
    study = study.with_settings({"sweeps": [{"setting": setting, "factors": [0.25]}]})
    ((_, step),) = study.swept(study.sweeps[0])
    assert attrgetter(setting)(step) == pytest.approx(0.1)
