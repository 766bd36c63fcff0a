import pytest

from drfs_geo.notices import of_kind
from drfs_geo.study import load_study
from drfs_geo.study.plausibility import implausible
from tests.planning.helpers import small_study

PAPER = {"gasoline_vehicles.gasoline.litres_per_km": 0.0148, "gasoline_vehicles.gasoline.co2_kg_per_km": 0.176}


def slips(study):
    return of_kind("prices", implausible(study))


def paper(note=None, confirmed=None, **changes):
    return load_study("bettembourg").with_settings({"report": {"note": note, "confirmed": confirmed or {}}, **changes})


def test_the_papers_rates_are_flagged_and_plausible_ones_are_not():
    fuel, co2 = implausible(paper())
    assert "1.48 litres per 100 km" in fuel
    assert "11.9 kg of CO2 a litre" in co2
    assert slips(load_study("bettembourg/realistic")) == slips(small_study()) == ()


@pytest.mark.parametrize("name", ["bettembourg", "bettembourg/paper"])
def test_the_bundled_studies_explain_the_papers_rates_and_are_not_warned(name):
    study = load_study(name)
    assert (implausible(study), "a tenth" in study.report.note) == ((), True)
    assert "a tenth" not in (load_study("bettembourg/realistic").report.note or "")


def test_a_slip_is_lifted_by_a_confirmation_with_a_note_and_by_neither_alone():
    assert slips(paper("As published.", PAPER)) == ()
    assert slips(paper("As published.")) == slips(paper())
    assert ["report.note" in warning for warning in slips(paper(None, PAPER))] == [True, True]


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [("energy.grid_co2_kg_per_kwh", 200, "in grams"), ("gasoline_vehicles.*.co2_kg_per_km", 176, "of CO2 a litre")],
)
def test_a_confirmation_hides_no_other_slip_and_no_later_one(setting, value, words):
    (warning,) = slips(paper("As published.", PAPER, **{setting: value}))
    assert words in warning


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
    (warning,) = slips(small_study(**changes))
    assert words in warning
