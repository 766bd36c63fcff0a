import random
from itertools import product

import pytest

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.planning.purchase.assets import assets_of, up_front
from drfs_geo.planning.purchase.equipment import vehicle_types
from drfs_geo.planning.purchase.fleet import spares, with_change
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, layout_of
from drfs_geo.planning.purchase.model import Given, Purchase
from drfs_geo.planning.purchase.roster import assign_buses
from drfs_geo.routing.model import Battery, VehicleType, format_2_rules
from tests.planning.helpers import small_site, small_study
from tests.planning.priced import priced_study


def purchase(study, fleet, plugs=0):
    return Purchase(fleet, layout_of(study, small_site(), {"station": ("fast", plugs)}) if plugs else NO_CHARGERS)


def test_a_purchase_costs_what_is_worked_by_hand():
    study = priced_study()
    bought = purchase(study, (1, 3), plugs=2)
    # Two buses at 60 kW and the third at 11, of which a fifth is lost. A kW costs 0.02 to connect and 0.10 in charges.
    assert bought.peaks_kw(study) == {"station": pytest.approx(163.75)}
    assert bought.daily_cost(study) == pytest.approx(20 + 3 * 31 + 30 + 2 * 5 + 2 + 0.12 * 163.75)
    assets = assets_of(study, bought)
    assert sum(row.count * row.daily_cost for row in assets) == pytest.approx(bought.daily_cost(study) - 16.375)
    gross = 50_000 + 4 * 90_000 + 3 * 2500 + 2 * 12_500 + 10_000 + 16_375
    expected = {"gross": gross, "subsidy": 60_000, "net": gross - 60_000, "is_partial": False}
    assert up_front(assets).model_dump() == pytest.approx(expected)


def test_a_depot_elsewhere_has_a_peak_and_a_price_of_its_own():
    study = priced_study(depot={"lat": 0, "lon": 0.01}, charging_sites__station__grid_connection_price_per_kw=500)
    bought = purchase(study, (0, 1), plugs=2)
    assert bought.peaks_kw(study) == pytest.approx({"depot": 13.75, "station": 75})
    prices = {row.site: row.price for row in assets_of(study, bought) if row.part == "grid_connection"}
    assert prices == {"depot": 100, "station": 500}


def test_owned_vehicles_take_no_money_and_daily_costs_make_the_sum_partial():
    study = priced_study(gasoline_vehicles__gas__owned=2, charger_types__fast__opening_daily_cost=3)
    money = up_front(assets_of(study, purchase(study, (3, 0))))
    assert (money.net, money.is_partial) == (2 * 50_000, False)
    assert up_front(assets_of(study, purchase(study, (0, 1), plugs=1))).is_partial
    assert up_front(assets_of(small_study(), purchase(small_study(), (1, 1), plugs=1))) is None


@pytest.mark.parametrize(
    ("fleet", "owned", "kept", "bought"),
    [
        ((3, 2), 0, {}, {"ev": 1}),
        ((10, 0), 0, {}, {"gas": 1}),
        ((20, 1), 0, {}, {"ev": 1, "gas": 2}),
        ((0, 30), 0, {}, {"ev": 3}),
        ((0, 11), 1, {"gas": 1}, {"ev": 1}),
        ((4, 0), 9, {"gas": 1}, {}),
    ],
)
def test_spares_are_rounded_up_once_and_idle_owned_vehicles_come_first(fleet, owned, kept, bought):
    study = priced_study(gasoline_vehicles__gas__owned=owned)
    assert spares(study, fleet) == (kept, bought)


@pytest.mark.parametrize("seed", range(8))
def test_a_larger_fleet_never_costs_less(seed):
    draw = random.Random(seed).randint
    vans = [
        {"id": name, "seats": 8, "litres_per_km": 0.1, "co2_kg_per_km": 0.2, "daily_cost": draw(5, 60)}
        | {"owned": draw(0, 3), "owned_daily_cost": draw(0, 9)}
        for name in "ab"
    ]
    study = priced_study(gasoline_vehicles=vans, finance__spare_vehicles_percent=draw(5, 60))
    costs = {fleet: purchase(study, fleet).daily_cost(study) for fleet in product(range(5), repeat=3)}
    for fleet, kind in product(product(range(4), repeat=3), range(3)):
        assert costs[with_change(fleet, kind, 1)] >= costs[fleet] - 1e-9


def test_a_study_without_prices_pays_only_its_daily_costs_and_keeps_format_1():
    study = small_study()
    assert purchase(study, (1, 2), plugs=2).daily_cost(study) == 20 + 2 * 30 + 2 * 15 + 10
    instance = day_instance(
        study, small_site(), Day("day", 1, (Trip(1, False, 600, 1),)), plugs={"station": ("fast", 1)}
    )
    assert format_2_rules(instance) == []
    assert instance.vehicle_type_by_id["ev"] == VehicleType("ev", 8, 30, 0.15, 0, battery=Battery(0.5, 0, 30, 30))


def test_the_solver_sees_the_worn_battery_and_the_losses():
    bus = vehicle_types(priced_study())["ev"]
    assert bus.battery == Battery(0.5, min_kwh=4, max_kwh=40, initial_kwh=40, max_charge_kw=60, charge_limit_kwh=32)
    assert (bus.cost_per_km, bus.co2_kg_per_km) == pytest.approx((0.625 * 0.2, 0.625 * 0.02))


@pytest.mark.parametrize(
    ("changes", "start_kwh"),
    [
        ({"electric_vehicles__ev__overnight_charger__power_kw": 5}, 4 + 4 * 5),
        ({"electric_vehicles__ev__max_charge_kw": 6}, 4 + 4 * 6),
        ({"energy__night_hours": 2}, 4 + 2 * 11),
        ({"electric_vehicles__ev__overnight_charger__power_kw": None, "energy__night_hours": 2}, 40),
    ],
)
def test_a_day_starts_with_no_more_than_a_night_can_give(changes, start_kwh):
    assert vehicle_types(priced_study(**changes))["ev"].battery.initial_kwh == pytest.approx(start_kwh)


def test_given_parts_admit_only_the_purchases_that_have_them():
    shifts, plug = (((420, 600),),), purchase(small_study(), (0, 1), plugs=1).layout
    bought = Purchase((0, 1), plug, assign_buses(shifts, (0, 1), (0, 1)))
    assert all(given.admits(bought) for given in (Given(), Given(fleet=(0, 1)), Given((0, 1), plug, shifts)))
    for other in (Given(fleet=(1, 0)), Given(layout=NO_CHARGERS), Given(shifts=()), Given((0, 1), plug, shifts * 2)):
        assert not other.admits(bought)
