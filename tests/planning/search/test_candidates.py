"""Only a valid bound may rule a purchase out."""

import math
from statistics import fmean

import pytest

from benchmarks.brute_force import every_purchase, tiny_settings
from benchmarks.small_studies import describe
from drfs_geo.planning.search.parameters import FULL
from drfs_geo.study import Study
from tests.planning.helpers import booked, choosing, small_study

pytestmark = pytest.mark.slow

TAXI = {"fare_per_trip": 1, "fare_per_km": 0.1, "co2_kg_per_km": 0.0, "max_share_percent": 50}
SITUATIONS = {
    "plain": {"taxi": None},
    "cheap clean taxis": {"taxi": TAXI},
    "a day may fail": {"taxi": None, "targets.service_level_percent": 50},
    "a day may fail, with taxis": {"taxi": TAXI | {"max_share_percent": 25}, "targets.service_level_percent": 50},
    "riders may be refused": {"targets.service_level_of": "requests", "targets.service_level_percent": 60},
    "owned and spare": {
        "gasoline_vehicles.gas.owned": 3,
        "gasoline_vehicles.gas.owned_daily_cost": 1,
        "finance.spare_vehicles_percent": 30,
    },
    "overnight chargers and a cheap night": {
        "electric_vehicles.ev.overnight_charger.power_kw": 22,
        "energy.night_price_per_kwh": 0.05,
        "energy.demand_charge_per_kw_year": 50,
        "energy.grid_co2_kg_per_kwh": 0.1,
    },
}


@pytest.mark.parametrize("situation", SITUATIONS)
def test_no_purchase_that_holds_costs_less_than_its_bound(situation):
    usual = {"demand.requests_per_day": 4, "targets.choosing_days": 0, "targets.service_level_of": "days"}
    seed = 2 * list(SITUATIONS).index(situation)
    study = Study.from_settings(tiny_settings(seed)).with_settings(usual | SITUATIONS[situation])
    with choosing(study) as chooser:
        sample, context = chooser.sample, chooser.sample.context
        search = chooser.search(chooser.baseline(), 0.4, FULL)
        table, costs = search.candidates(), {}
        for purchase in every_purchase(context, with_electric=True):
            results = sample.evaluator.on_days(purchase, sample.days, search.target)
            if context.service_level.is_met([day.service for day in results], sample.weights):
                costs[purchase] = fmean([day.cost for day in results], sample.weights)
    assert costs
    bounds = {next(table.purchases(row)): table.lower_bound(row) for row in range(len(table.shifts))}
    for purchase, cost in costs.items():
        row = search.appraiser.of(purchase)
        assert row.fixed_cost[0] <= context.fixed_cost(purchase) + 1e-9, describe(study, purchase)
        assert context.fixed_cost(purchase) + row.running_cost[0] <= cost + 1e-9, describe(study, purchase)
        assert bounds.get(purchase, 0) <= cost + 1e-9, describe(study, purchase)
    assert min(costs, key=costs.get) in bounds


def test_the_bound_is_nearly_the_cost_where_routing_leaves_no_choice_and_bars_what_cannot_meet_the_cap(tmp_path):
    with choosing(small_study(**booked(tmp_path, [[("s1", 8)]]), charger_types=[])) as chooser:
        table = chooser.search(chooser.baseline(), 0.9, FULL).candidates()
    bounds = {next(table.purchases(row)).fleet: table.lower_bound(row) for row in range(len(table.shifts))}
    cost = 30 + 0.15 * math.sqrt(512)
    assert 0.99 * cost < bounds[0, 1] <= cost
    assert (1, 0) not in bounds
