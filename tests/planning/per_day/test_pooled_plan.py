from dataclasses import replace

import pytest

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.planning.per_day.pooled_plan import PooledPlan
from drfs_geo.planning.purchase.layouts import layout_of
from drfs_geo.routing.checker import check
from drfs_geo.routing.model import ChargeVisit, Route, ServiceVisit
from drfs_geo.routing.totals import plan_from_routes
from tests.planning.helpers import small_site, small_study
from tests.planning.priced import priced_study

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


def charging_at(plug_kw):
    """Return the layout and the instance in which a bus that takes 60 kW needs a charge."""
    study = priced_study(electric_vehicles__ev__initial_charge_percent=25, charger_types__fast__power_kw=plug_kw)
    plugs = {"station": ("fast", 1)}
    instance = day_instance(study, SITE, Day("day", 1, (Trip(1, False, 600, 1),)), plugs=plugs)
    return layout_of(study, SITE, plugs), instance


@pytest.mark.parametrize(
    ("made_kw", "other_kw", "minutes"), [(120, 60, 20), (60, 120, 20), (40, 120, 20), (40, 50, 24)]
)
def test_a_plan_moves_at_the_vehicles_own_power(made_kw, other_kw, minutes):
    (layout, instance), (other, moved) = charging_at(made_kw), charging_at(other_kw)
    duration_min = 20 * 60 / min(made_kw, 60)
    charge = ChargeVisit("station #1", 518 - duration_min, duration_min)
    visits = (charge, ServiceVisit("pickup", "r1", 602), ServiceVisit("dropoff", "r1", 617))
    plan = plan_from_routes(instance, [Route("ev", charge.start_min, visits)])
    pooled = PooledPlan.of(instance, plan, layout, ["gas", "ev"])
    assert pooled.fits(other)
    assert not pooled.fits(charging_at(min(made_kw, 60) - 1)[0])
    assert check(moved, pooled.plan_for(moved)).faults == ()
    assert pooled.charging_kwh == {"station": pytest.approx(20)}
    assert pooled.charging_min(other) == pytest.approx(minutes)
    assert pooled.plug_cost == pytest.approx(0.5 + 20 / 0.8 * 0.1)
