from dataclasses import replace

import numpy as np
import pytest

from drfs_geo.demand.days import make_days
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.execution.runner import Runner
from drfs_geo.planning.search.rosters.need import measure_need, route_shifts
from tests.planning.helpers import booked, small_site, small_study

DRIVERS = {"cost_per_hour": 12}
SHORT_SPELLS = tuple(((start, start + 90),) for start in range(300, 1380, 90))


def measured(study, shifts):
    site = small_site()
    days = make_days(study, site).rostering
    with Runner(jobs=1) as runner:
        context = PlanningContext(study, site, runner)
        return measure_need(context, days, 0, 30, 180), route_shifts(context, days, 0, shifts)


@pytest.mark.slow
@pytest.mark.parametrize("first_guess", [0.0, 0.9])
def test_calibration_makes_the_need_foretell_what_routing_leaves_over(first_guess):
    need, routed = measured(small_study(drivers=DRIVERS), SHORT_SPELLS)
    need, left = replace(need, lost_at_ends=first_guess), np.mean([len(plan.unserved) for _, plan in routed])
    assert need.left_by(SHORT_SPELLS) != pytest.approx(left, rel=0.1)
    assert need.calibrated(SHORT_SPELLS, routed).left_by(SHORT_SPELLS) == pytest.approx(left, rel=0.02)


def test_a_party_too_large_for_the_buses_is_no_need_for_more_hours(tmp_path):
    larger = [
        {"id": name, "seats": seats, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
        for name, seats in (("gas", 8), ("coach", 20))
    ]
    study = small_study(**booked(tmp_path, [[("s12", 1), ("s13", 12)]]), drivers=DRIVERS, gasoline_vehicles=larger)
    probe, _ = measured(study, (((420, 540),),))
    all_day = (((probe.first_min, probe.first_min + 30 * probe.periods),),)
    need, routed = measured(study, all_day)
    assert any(plan.unserved for _, plan in routed)
    assert need.corrected(all_day, routed).left_by(all_day) <= need.left_by(all_day) < 0.2
