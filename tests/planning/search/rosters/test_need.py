from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from drfs_geo.demand.days import make_days
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.search.rosters.need import measure_need, route_shifts
from tests.planning.helpers import booked, small_site, small_study

DRIVERS = {"cost_per_hour": 12}


@contextmanager
def measured(study):
    site = small_site()
    days = make_days(study, site).rostering
    with Runner(jobs=1) as runner:
        context = PlanningContext(study, site, runner)
        yield measure_need(context, days, 0, 30, 180), partial(route_shifts, context, days, 0)


def in_spells_of(length_min):
    return tuple(((start, start + length_min),) for start in range(300, 1380, length_min))


@pytest.mark.slow
@pytest.mark.parametrize("first_guess", [0.0, 0.9])
def test_a_calibrated_need_foretells_what_other_shifts_leave_over(first_guess):
    with measured(small_study(drivers=DRIVERS, targets__choosing_days=60)) as (need, route):
        need = replace(need, left=1.3 * need.left, lost_at_ends=first_guess)
        calibrated = need.calibrated(in_spells_of(120), route)
        for shifts in map(in_spells_of, (90, 360)):
            left = np.mean([len(plan.unserved) for _, plan in route(shifts)])
            assert calibrated.left_by(shifts) == pytest.approx(left, rel=0.1)
            assert need.left_by(shifts) != pytest.approx(left, rel=0.1)


def test_a_party_too_large_for_the_buses_is_no_need_for_more_hours(tmp_path):
    kinds = [
        {"id": name, "seats": seats, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
        for name, seats in (("gas", 8), ("coach", 20))
    ]
    study = small_study(**booked(tmp_path, [[("s12", 1), ("s13", 12)]]), drivers=DRIVERS, gasoline_vehicles=kinds)
    with measured(study) as (need, route):
        all_day = (((need.first_min, need.first_min + 30 * need.periods),),)
        routed = route(all_day)
    assert any(plan.unserved for _, plan in routed)
    assert need.corrected(all_day, routed).left_by(all_day) <= need.left_by(all_day) < 0.2
