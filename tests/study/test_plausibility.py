import pytest

from drfs_geo.study import load_study
from drfs_geo.study.plausibility import implausible
from tests.planning.helpers import small_study


def test_the_papers_rates_are_flagged_and_plausible_ones_are_not():
    fuel, co2 = implausible(load_study("bettembourg"))
    assert "1.48 litres per 100 km" in fuel
    assert "11.9 kg of CO2 a litre" in co2
    assert implausible(load_study("bettembourg/realistic")) == implausible(small_study()) == ()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"electric_vehicles__ev__kwh_per_km": 50}, "50 kWh a km"),
        ({"electric_vehicles__ev__battery_kwh": 30_000}, "on a charge"),
        ({"energy__grid_co2_kg_per_kwh": 200}, "in grams"),
        ({"energy__electricity_price_per_kwh": 30}, "same currency unit"),
        ({"charger_types__fast__power_kw": 120_000}, "Check power_kw"),
        ({"charger_types__fast__power_kw": 600}, "in 3 minutes"),
    ],
)
def test_slips_of_unit_are_flagged(changes, words):
    (warning,) = implausible(small_study(**changes))
    assert words in warning
