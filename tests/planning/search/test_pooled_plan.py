from dataclasses import replace

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.instances import day_instance
from drfs_geo.planning.layouts import layout_of
from drfs_geo.planning.search.pooled_plan import PooledPlan
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import ChargeVisit, Route, ServiceVisit, plan_from_routes
from tests.planning.helpers import small_site, small_study

SITE = small_site()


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
    pooled = PooledPlan.of(instance, plan_from_routes(instance, routes), layout_of(study, SITE, plugs), ["gas", "ev"])
    for other in ({"station": ("slow", 1)}, {"station": ("fast", 1)}):
        assert pooled.fits(layout_of(study, SITE, other))
        moved = day_instance(study, SITE, day, plugs=other)
        assert check(moved, pooled.plan_for(moved)).ok
    assert pooled.plan_for(moved).routes[0].visits[0].duration_min == 10
    assert not pooled.fits(layout_of(study.with_settings({"charger_types.slow.power_kw": 50}), SITE, plugs))

    routes[1] = replace(routes[1], visits=(ChargeVisit("station #2", 519, 20), *routes[1].visits[1:]))
    overlapping = PooledPlan.of(
        instance, plan_from_routes(instance, routes), layout_of(study, SITE, plugs), ["gas", "ev"]
    )
    assert overlapping.needs.sites[0].plugs == 2
