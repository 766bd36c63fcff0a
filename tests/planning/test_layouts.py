from dataclasses import replace

import pytest

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.instances import day_instance
from drfs_geo.planning.layouts import all_layouts, ceiling, covers, layout_of, named_candidates
from drfs_geo.planning.search.pooled_plan import Known
from drfs_geo.planning.search.proposals import idle_places
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import Call, ChargeVisit, Route, ServiceVisit, plan_from_routes
from drfs_geo.study import load_study
from drfs_geo.study.plausibility import implausible
from tests.planning.helpers import TIMES, small_site, small_study

SITE = small_site()
TWO_SITES = [
    {"id": "a", "at": "station", "max_plugs": 3, "grid_limit_kw": 120, "opening_daily_cost": 100},
    {"id": "b", "at": "depot", "max_plugs": 1, "charger_types": ["fast"]},
]


def layouts(**changes):
    study = small_study(charging_sites=TWO_SITES, **changes)
    return all_layouts(study, named_candidates(study, SITE))


def test_layouts_keep_to_grid_limits_and_pay_for_opening_once_a_site():
    assert {layout.label: layout.daily_cost for layout in layouts(search__max_sites=1)} == {
        "no chargers": 0,
        f"1 {TIMES} fast at b": 25,
        f"1 {TIMES} slow at a": 109,
        f"2 {TIMES} slow at a": 115,
        f"3 {TIMES} slow at a": 121,
        f"1 {TIMES} fast at a": 125,
    }
    assert len(layouts()) == 5 * 2
    assert layouts()[-1].label == f"1 {TIMES} fast at a + 1 {TIMES} fast at b"


def test_the_ceiling_covers_every_layout_and_none_comes_before_one_that_it_contains():
    found = layouts()
    assert all(covers(ceiling(found), layout) for layout in found)
    assert not any(covers(early, late) for n, early in enumerate(found) for late in found[n + 1 :])


def test_windows_and_ride_limits_follow_the_train():
    day = Day("day", 1, (Trip(1, True, 600, 2), Trip(2, False, 700, 1)))
    instance = day_instance(small_study(service__buffer_min=3), SITE, day)
    to_train, from_train = instance.requests
    assert to_train.dropoff == Call(0, 587, 597, 0)
    assert from_train.pickup == Call(0, 703, 713, 0.5)
    assert instance.extras["site_rows"][to_train.pickup.place] == 1
    assert to_train.max_ride_min == pytest.approx(1.5 * 1.2 * 128**0.5)


def test_a_battery_has_its_reserve_winter_use_and_the_grids_co2():
    study = small_study(
        energy__electric_consumption_factor=1.2,
        energy__grid_co2_kg_per_kwh=0.1,
        electric_vehicles__ev__reserve_percent=10,
        electric_vehicles__ev__initial_charge_percent=50,
    )
    ev = day_instance(study, SITE, Day("day", 1, (Trip(1, True, 600, 1),))).vehicle_type_by_id["ev"]
    assert (ev.cost_per_km, ev.co2_kg_per_km) == pytest.approx((0.18, 0.06))
    assert tuple(vars(ev.battery).values()) == pytest.approx((0.6, 3, 30, 15))


def test_a_plan_moves_to_fewer_or_faster_plugs_but_not_to_slower_ones():
    study = small_study(electric_vehicles__ev__initial_charge_percent=10, charger_types__slow__power_kw=60)
    day = Day("day", 1, (Trip(1, False, 600, 1), Trip(2, False, 600, 1)))
    plugs = {"station": ("slow", 3)}
    instance = day_instance(study, SITE, day, plugs=plugs)
    routes = [
        Route(
            "ev", start, (ChargeVisit(plug, start, 20), ServiceVisit("pickup", r, 602), ServiceVisit("dropoff", r, 617))
        )
        for r, plug, start in (("r1", "station #3", 500), ("r2", "station #2", 520))
    ]
    known = Known.of(instance, plan_from_routes(instance, routes), layout_of(study, SITE, plugs), ["gas", "ev"])
    for other in ({"station": ("slow", 1)}, {"station": ("fast", 1)}):
        assert known.fits(layout_of(study, SITE, other))
        moved = day_instance(study, SITE, day, plugs=other)
        assert check(moved, known.plan_for(moved)).ok
    assert known.plan_for(moved).routes[0].visits[0].duration_min == 10
    assert not known.fits(layout_of(study.with_settings({"charger_types.slow.power_kw": 50}), SITE, plugs))

    routes[1] = replace(routes[1], visits=(ChargeVisit("station #2", 519, 20), *routes[1].visits[1:]))
    overlapping = Known.of(instance, plan_from_routes(instance, routes), layout_of(study, SITE, plugs), ["gas", "ev"])
    assert overlapping.needs.sites[0].plugs == 2


def test_the_site_proposed_is_where_a_vehicle_waits():
    day = Day("day", 1, (Trip(7, False, 600, 1), Trip(7, True, 700, 1)))
    instance = day_instance(small_study(), SITE, day)
    calls = (("pickup", "r1", 602), ("dropoff", "r1", 612), ("pickup", "r2", 685), ("dropoff", "r2", 695))
    plan = plan_from_routes(instance, [Route("gas", 600, tuple(ServiceVisit(*call) for call in calls))])
    assert list(idle_places(SITE, [(1.0, instance, plan)], taken=[0])) == [7]
    assert list(idle_places(SITE, [(1.0, instance, plan)], taken=[7])) == []


def test_the_papers_rates_are_flagged_and_plausible_ones_are_not():
    fuel, co2 = implausible(load_study("bettembourg"))
    assert "1.48 litres per 100 km" in fuel
    assert "11.9 kg of CO2 a litre" in co2
    assert implausible(load_study("bettembourg/realistic")) == implausible(small_study()) == []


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
