"""Overnight chargers by day, and the limits of the grid. The small study's depot is its station."""

import random

import pytest

from drfs_geo.errors import NoPlanError
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.layouts import layout_of
from drfs_geo.planning.purchase.model import Purchase
from tests.planning.helpers import CORNER_KM, booked_at, plan, small_site
from tests.planning.priced import priced_study

# Each trip takes 11.3 kWh, so a battery of 25 lasts for one peak.
PEAKS = [(time, "to", "s1", 1) for time in ("07:00", "08:00", "17:00", "18:00")]
SPLIT_SHIFTS = {"cost_per_hour": 25, "split_shifts": True, "step_min": 60, "longest_spread_hours": 14}


def for_two_peaks(tmp_path, **changes):
    usual = {"electric_vehicles__ev__battery_kwh": 25, "targets__co2_cuts_percent": [100]}
    return plan(**booked_at(tmp_path, [PEAKS]), **usual, **changes).recommendation().one_fleet


@pytest.mark.parametrize("drivers", [None, SPLIT_SHIFTS], ids=["no drivers", "split shift"])
def test_a_bus_uses_its_overnight_charger_between_the_peaks(tmp_path, drivers):
    bought = for_two_peaks(tmp_path, drivers=drivers, electric_vehicles__ev__overnight_charger={"power_kw": 22})
    assert (bought.fleet, bought.layout.plugs) == ({"ev": 1}, 0)
    assert bought.cost == pytest.approx(30 + 8 * CORNER_KM * 0.15 + (4 * 25 if drivers else 0))
    (load,) = bought.loads
    assert load.daytime_kwh >= 8 * CORNER_KM * 0.5 - 25 - 1e-3
    assert max(load.highest_kw) <= load.billed_peak_kw == 22


def test_an_overnight_charger_of_no_stated_power_stays_idle_by_day(tmp_path):
    bought = for_two_peaks(tmp_path)
    assert (bought.fleet, bought.layout.plugs, bought.overnight_plugs) == ({"ev": 1}, 1, ())


def with_depot_limit(tmp_path, limit_kw):
    """The day takes 45.3 kWh, all of which must flow in a night of four hours."""
    site = {"id": "depot", "at": "depot", "grid_limit_kw": limit_kw}
    changes = {"electric_vehicles__ev__battery_kwh": 200, "targets__co2_cuts_percent": [100]}
    return plan(**booked_at(tmp_path, [PEAKS]), **changes, charging_sites=[site], charger_types=[])


def test_a_depot_that_can_just_refill_its_buses_is_billed_for_no_more_than_its_limit(tmp_path):
    results = with_depot_limit(tmp_path, 12)
    bought = results.recommendation().one_fleet
    (load,) = bought.loads
    assert bought.fleet == {"ev": 1}
    assert max(load.highest_kw) <= load.billed_peak_kw == 12
    assert [night.nights_short for night in bought.overnight] == [0]
    assert any("12 kW" in warning for warning in results.summary.warnings)


def test_a_depot_that_cannot_refill_its_buses_gets_none_and_its_limit_is_named(tmp_path):
    with pytest.raises(NoPlanError, match="grid limit of 11 kW at “depot”"):
        with_depot_limit(tmp_path, 11)


@pytest.mark.parametrize("seed", range(20))
def test_all_of_a_sites_chargers_together_keep_its_limit_by_day_and_by_night(seed):
    draw = random.Random(seed)
    limit_kw, buses, plugs = draw.uniform(10, 200), draw.randint(1, 6), draw.randint(1, 2)
    study = priced_study(charging_sites__station__grid_limit_kw=limit_kw)
    bought = Purchase((0, buses), layout_of(study, small_site(), {"station": ("fast", plugs)}))
    supply = bought.supply(study)
    by_day_kw = plugs * min(supply.plug_kw["station"], 60) + buses * 11 * supply.day_share
    at_night_kw = buses * 11 * supply.night_share
    # What a limit does not forbid is used: these buses take 60 kW from a plug and 11 at night, and a fifth is lost.
    assert by_day_kw == pytest.approx(min(0.8 * limit_kw, plugs * 60 + buses * 11))
    assert at_night_kw == pytest.approx(min(0.8 * limit_kw, buses * 11))
    assert grid.from_grid(study, at_night_kw) - 1e-9 <= bought.peaks_kw(study)["station"] <= limit_kw
