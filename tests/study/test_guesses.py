import tomllib
from pathlib import Path

import pytest

from drfs_geo.study import Area, Station, Study, load_study
from drfs_geo.study.guesses import guessed
from drfs_geo.study.starter import starter_text

PLACE = {"station": {"name": "Gare"}, "area": {"radius_km": 5}, "timetable": {"gtfs": "feed.zip"}}
# What the init of release 0.1 wrote.
RELEASED = """
energy = { fuel_price_per_litre = 1.80, electricity_price_per_kwh = 0.25 }
gasoline_vehicles = [
    { id = "gasoline minibus", seats = 16, daily_cost = 35, litres_per_km = 0.15, co2_kg_per_km = 0.35 },
]
charger_types = [
    { id = "50 kW", power_kw = 50, daily_cost = 11, opening_daily_cost = 5 },
    { id = "150 kW", power_kw = 150, daily_cost = 26, opening_daily_cost = 14 },
]
[[electric_vehicles]]
id = "electric minibus"
seats = 16
daily_cost = 70
battery_kwh = 90
kwh_per_km = 0.45
overnight_charger_daily_cost = 2
"""
OWN = {
    "energy.electricity_price_per_kwh": 0.31,
    "gasoline_vehicles.*.daily_cost": 41,
    "electric_vehicles.*.daily_cost": 83,
    "electric_vehicles.*.overnight_charger_daily_cost": 0,
    "charger_types.*.daily_cost": 17,
    "charger_types.*.opening_daily_cost": 9,
}


def released(more=""):
    return Study.from_settings(PLACE | tomllib.loads(RELEASED + more))


def test_the_study_that_init_writes_is_recognised_and_the_papers_is_not():
    text = starter_text(Path(), title="T", station=Station(name="S"), area=Area(radius_km=5), trains="f.zip")
    (warning,) = guessed(Study.from_settings(tomllib.loads(text)))
    assert all(topic in warning for topic in ("fuel", "gasoline buses", "electric buses", "daytime chargers"))
    assert guessed(load_study("bettembourg")) == ()


def test_the_released_guesses_are_named_in_plain_words_and_then_by_their_settings():
    (warning,) = guessed(released().with_settings({"gasoline_vehicles.*.id": "van"}))
    assert warning.startswith(
        "The prices of fuel, electricity, gasoline buses, electric buses, overnight chargers, daytime chargers and "
        "charging sites are still starting guesses"
    )
    assert "gasoline_vehicles.van.daily_cost" in warning


def test_it_ends_when_the_last_price_is_the_users_own():
    study = released().with_settings(OWN)
    assert guessed(study)[0].startswith("The prices of fuel are still")
    assert guessed(study.with_settings({"energy.fuel_price_per_litre": 1.79})) == ()


@pytest.mark.parametrize(
    ("line", "is_guess"),
    [
        ("energy.fuel_price_per_litre = 1.8", False),
        ('"energy.fuel_price_per_litre" = "1.80"', False),
        ("energy.fuel_price_per_litre = 1.7", True),
        ("energy.electricity_price_per_kwh = 1.8", True),
    ],
)
def test_a_real_price_that_equals_a_guess_can_be_confirmed(line, is_guess):
    assert bool(guessed(released(f"[report.confirmed]\n{line}").with_settings(OWN))) == is_guess
