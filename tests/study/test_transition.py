import pytest

from drfs_geo import load_study
from drfs_geo.errors import InputError
from tests.planning.helpers import small_study
from tests.planning.priced import priced_study

SPAN = {"first_year": 2030, "last_year": 2035}
PLUG = {"site": "station", "type": "fast", "age_years": 2}


def targets(*pairs):
    return {"targets": [{"year": year, "co2_cut_percent": cut} for year, cut in pairs]}


@pytest.mark.parametrize(
    ("settings", "others", "words"),
    [
        ({"last_year": 2029}, {}, r"last_year \(2029\) is before first_year"),
        ({"last_year": 2100}, {}, "71 years. Plan at most 40"),
        ({"first_year": 30}, {}, "first_year: 30 is too small"),
        (targets((2036, 50)), {}, "2036 lies outside the years 2030 to 2035"),
        (targets((2034, 50), (2032, 70)), {}, "out of order: 70% in 2032 follows 50% in 2034"),
        (targets((2032, 70), (2034, 50)), {}, "out of order: 50% in 2034 follows 70% in 2032"),
        (targets((2032, 0.5)), {}, "Write 50 for 50%"),
        ({"trends": {"demand_percent": -0.02}}, {}, "Write -2 for -2%"),
        ({"owned_vehicles": {"type": "gass", "age_years": 1}}, {}, "no vehicle type called 'gass'.*gas"),
        ({}, {"gasoline_vehicles__gas__owned": 2}, "gives the ages of 0 of the type 'gas'"),
        ({"owned_chargers": PLUG | {"site": "mill"}}, {}, "no charging site with a fixed place called 'mill'"),
        ({"owned_chargers": [PLUG, PLUG | {"plugs": 2}]}, {}, "3 plugs, but its max_plugs is 2"),
        ({"owned_chargers": PLUG}, {"charging_sites__station__grid_limit_kw": 50}, "120 kW, but its grid_limit_kw"),
        ({}, {"gasoline_vehicles__gas__life_years": 0.5}, "whole years, but gasoline_vehicles.gas lasts 0.5"),
        ({}, {"sweeps": [{"setting": "transition.alike_percent", "values": [1, 9]}]}, "first year alone"),
        ({}, {"search__one_fleet": False}, "one fleet"),
        ({"trends": {"demand_percent": 2}}, {"demand__bookings_file": "b.csv"}, "bookings cannot grow"),
    ],
)
def test_a_mistake_gets_one_message(settings, others, words):
    with pytest.raises(InputError, match=words) as caught:
        priced_study(transition=SPAN | settings, **others)
    assert "\n" not in str(caught.value)


def test_all_that_lacks_a_price_is_named_at_once():
    with pytest.raises(InputError, match=r"life_years.*gasoline_vehicles\.gas, electric_vehicles\.ev, charger_types"):
        small_study(transition=SPAN)


def test_years_keep_the_last_target_reached():
    settings = SPAN | targets((2032, "40%"), (2034, 80)) | {"trends": {"demand_percent": "-0,5 %"}}
    transition = priced_study(transition=settings).transition
    assert [transition.cut_in(year) for year in transition.years] == [None, None, 0.4, 0.4, 0.8, 0.8]
    assert transition.factor(transition.trends.demand_percent, 2032) == pytest.approx(0.995**2)


def test_the_bundled_transition_has_the_realistic_prices():
    study, realistic = load_study("bettembourg/transition"), load_study("bettembourg/realistic")
    assert (study.electric_vehicles, study.drivers) == (realistic.electric_vehicles, realistic.drivers)
    assert len(study.transition.years) == 10
