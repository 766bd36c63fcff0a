"""Whole studies with drivers. The roster is replayed here from the summary and the saved days alone."""

import math
import random
from collections import defaultdict
from itertools import pairwise

import pytest

from drfs_geo.errors import InputError
from drfs_geo.planning.planner import plan_study
from drfs_geo.routing.model import ServiceVisit
from drfs_geo.routing.totals import visit_place
from tests.planning.helpers import booked_at, figures, plan, purchases, small_site, small_study
from tests.planning.search.rosters.brute_force import cheapest_cost

TAXI = {"fare_per_trip": 8, "fare_per_km": 2, "co2_kg_per_km": 0.15, "max_share_percent": 25}
RULES = {
    "plain": {"cost_per_hour": 12},
    "split": {"cost_per_hour": 12, "split_shifts": True, "longest_spread_hours": 11, "shortest_shift_hours": 4},
    "paid breaks": {"cost_per_hour": 12, "break_after_hours": 2, "break_min": 20, "paid_breaks": True, "step_min": 15},
}


def study_with(rules, **changes):
    return small_study(
        drivers=rules,
        taxi=TAXI,
        demand__requests_per_day=8,
        service__end="13:00",
        targets__co2_cuts_percent=[50],
        targets__choosing_days=10,
        targets__fresh_days=6,
        charger_types=[{"id": "fast", "power_kw": 120, "daily_cost": 15}],
        charging_sites__station__max_plugs=1,
        **changes,
    )


@pytest.fixture(scope="module", params=RULES)
def planned(request):
    study = study_with(RULES[request.param], stress__days=2 * (request.param == "plain"))
    return study, plan_study(study, small_site(), jobs=2)


def broken_rules(shift, rules):
    """Walk through one driver's day as an inspector would."""
    times = [(spell.start_min, spell.end_min) for spell in shift.spells]
    gaps = [later[0] - earlier[1] for earlier, later in pairwise(times)]
    splits = [gap for gap in gaps if gap >= rules.break_min + rules.step_min]
    worked_min, spread_min = sum(end - start for start, end in times), times[-1][1] - times[0][0]
    paid_min = spread_min - sum(splits) if rules.paid_breaks else worked_min
    faults = {
        "no break in time": any(end - start > 60 * rules.break_after_hours for start, end in times),
        "break too short": any(gap < rules.break_min for gap in gaps),
        "too short": paid_min < 60 * rules.shortest_shift_hours,
        "too long": spread_min - sum(splits) > 60 * rules.longest_shift_hours,
        "split": len(splits) > rules.split_shifts or bool(splits) != shift.is_split,
        "spread": spread_min > 60 * rules.longest_spread_hours,
        "pay": paid_min != 60 * shift.paid_hours,
    }
    return [fault for fault, is_broken in faults.items() if is_broken]


def drives(instance, route):
    """Yield the spans in which a bus needs a driver: each call, and the drives to it and on from it."""
    stops = [(visit_place(instance, visit), visit) for visit in route.visits]
    for (before, _), (place, visit), (after, _) in zip(
        [(instance.depot, None), *stops], stops, [*stops[1:], (instance.depot, None)], strict=False
    ):
        if isinstance(visit, ServiceVisit):
            service_min = getattr(instance.request_by_id[visit.request], visit.kind).service_min
            out_min, on_min = instance.time_min[before, place], instance.time_min[place, after]
            yield visit.start_min - out_min, visit.start_min + service_min + on_min


@pytest.mark.slow
def test_every_shift_keeps_the_rules(planned):
    study, results = planned
    for purchase in purchases(results):
        assert [broken_rules(shift, study.drivers) for shift in purchase.roster.shifts] == [[]] * len(
            purchase.roster.shifts
        )


@pytest.mark.slow
def test_a_bus_has_one_driver_at_a_time_and_never_drives_without_one(planned):
    _, results = planned
    for purchase in purchases(results):
        spells = defaultdict(list)
        for spell in (spell for shift in purchase.roster.shifts for spell in shift.spells):
            spells[spell.bus].append((spell.start_min, spell.end_min))
        assert len(spells) == sum(purchase.fleet.values())
        assert all(one[1] <= other[0] for own in spells.values() for one, other in pairwise(sorted(own)))
        for day in results.days(purchase):
            driven = [(route.vehicle_type, span) for route in day.plan.routes for span in drives(day.instance, route)]
            assert driven
            for bus, (start, end) in driven:
                assert any(begins - 1e-3 <= start and end <= ends + 1e-3 for begins, ends in spells[bus])


@pytest.mark.slow
def test_wages_are_the_paid_hours_and_the_parts_add_up(planned):
    study, results = planned
    for purchase in purchases(results):
        roster = purchase.roster
        assert purchase.costs.drivers == 12 * sum(shift.paid_hours for shift in roster.shifts) == 12 * roster.paid_hours
        days = results.days(purchase)
        buses = sum({"gas": 20, "ev": 30}[name] * count for name, count in purchase.fleet.items())
        running = sum(day.probability * day.plan.cost for day in days)
        if purchase.share_of_days_covered == 1:
            assert purchase.cost == pytest.approx(buses + 15 * purchase.layout.plugs + purchase.costs.drivers + running)
        assert roster.drivers_to_employ == math.ceil(len(roster.shifts) * 365 / study.drivers.days_worked_per_year)
        assert roster.all_day.paid_hours >= roster.paid_hours
        assert all(day.fleet.keys() <= purchase.fleet.keys() for day in purchase.days)


@pytest.mark.slow
def test_the_number_of_cores_changes_no_roster():
    study = study_with(RULES["plain"])
    assert figures(plan_study(study, small_site(), jobs=1)) == figures(plan_study(study, small_site(), jobs=2))


@pytest.mark.slow
def test_staffing_all_day_pays_for_every_hour_that_it_drives():
    results = plan(
        drivers=RULES["plain"],
        taxi=TAXI | {"max_share_percent": 90, "fare_per_trip": 0, "fare_per_km": 0.6},
        demand__requests_per_day=8,
        targets__co2_cuts_percent=[0],
    )
    purchase = results.summary.baseline.one_fleet
    assert len(purchase.roster.shifts) == len(purchase.roster.shifts[0].spells) == 1
    assert purchase.roster.all_day.paid_hours == purchase.roster.paid_hours
    assert purchase.roster.all_day.cost == pytest.approx(purchase.cost, rel=1e-3)


@pytest.mark.slow
def test_chargers_that_no_bus_needs_are_not_built():
    study = study_with(RULES["plain"]).with_settings(
        {"electric_vehicles.ev.battery_kwh": 400, "charging_sites.station.max_plugs": 3, "targets.fresh_days": 0}
    )
    assert plan_study(study, small_site(), jobs=1).recommendation().one_fleet.layout.plugs == 0


@pytest.mark.slow
def test_a_roster_that_fails_on_fresh_days_gives_way_to_a_safer_one(tmp_path):
    """Only the one planning day lacks the rider at 11:00."""
    morning = [("08:00", "to", "s12", 1), ("10:00", "to", "s12", 1)]
    days = booked_at(tmp_path, [morning] + [[*morning, ("11:00", "to", "s12", 1)]] * 40)
    changes = {"demand__booking_days": 1, "targets__fresh_days": 6, "targets__co2_cuts_percent": [0]}
    baseline = plan(**days, **changes, drivers=RULES["plain"], charger_types=[]).summary.baseline
    assert baseline.validation.trial.share_held == 1
    assert baseline.one_fleet.roster.paid_hours == 3.5
    assert {other.days_held for other in baseline.choice.runners_up if other.tried_on == "fresh"} == {0}


@pytest.mark.slow
def test_a_sweep_is_no_dearer_than_the_studys_own_shifts_where_they_keep_its_rules():
    sweeps = [
        {"setting": "drivers.cost_per_hour", "values": [12, 13]},
        {"setting": "drivers.shortest_shift_hours", "values": [3, 8]},
    ]
    study = study_with(RULES["plain"]).with_settings(
        {"targets.co2_cuts_percent": [0], "charger_types": [], "sweeps": sweeps}
    )
    summary = plan_study(study, small_site(), jobs=1).summary
    own, (dearer, longer) = summary.baseline.one_fleet, (sweep.points[1] for sweep in summary.sweeps)
    assert dearer.baseline_cost <= 1.01 * (own.expected.cost + own.roster.paid_hours)
    assert min(shift.paid_hours for shift in own.roster.shifts) < 8
    assert longer.baseline_cost > 1.01 * own.expected.cost


def tiny_study(seed):
    draw = random.Random(seed)
    taxi = {"fare_per_trip": draw.choice([5, 20]), "fare_per_km": 2, "co2_kg_per_km": 0.1, "max_share_percent": 50}
    rules = {"cost_per_hour": draw.choice([5, 15, 30]), "shortest_shift_hours": draw.choice([1, 2])}
    return small_study(
        demand__seed=seed,
        demand__requests_per_day=3,
        service__start="07:00",
        service__end="10:00",
        charger_types=[],
        electric_vehicles__ev__battery_kwh=draw.choice([30, 60]),
        targets__co2_cuts_percent=[draw.choice([30, 50, 80])],
        targets__service_level_percent=100,
        search__effort=1,
        drivers=rules | {"longest_shift_hours": 3, "break_min": 0, "step_min": 60},
        taxi=taxi if seed % 2 else None,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", [10, 7, 15, 25, 33])
def test_tiny_studies_match_brute_force(seed):
    """The last four are out of reach unless two shifts can change at once."""
    study, site = tiny_study(seed), small_site()
    baseline, cut = purchases(plan_study(study, site, jobs=1))
    assert baseline.cost == pytest.approx(cheapest_cost(study, site, baseline.cost + 1))
    assert cut.cost == pytest.approx(cheapest_cost(study, site, cut.cost + 1, [day.co2_cap_kg for day in cut.days]))


def test_a_study_without_drivers_has_no_roster():
    for purchase in purchases(plan(demand__requests_per_day=4)):
        assert (purchase.roster, purchase.costs.drivers) == (None, 0)


@pytest.mark.parametrize(
    ("rules", "changes", "words"),
    [
        ({"shortest_shift_hours": 1, "break_min": 90}, {}, "shorter than its break"),
        ({"shortest_shift_hours": 10}, {}, "above longest_shift_hours"),
        ({"split_shifts": True, "longest_spread_hours": 8}, {}, "below longest_shift_hours"),
        ({"shortest_shift_hours": 5, "longest_shift_hours": 5}, {}, "room for its breaks"),
        ({"step_min": 20}, {}, "15, 30 or 60"),
        ({}, {"search__one_fleet": False}, "know no rosters"),
        ({}, {"service__max_route_min": 480}, "max_route_min"),
    ],
)
def test_rules_that_contradict_each_other_get_one_message(rules, changes, words):
    with pytest.raises(InputError, match=words):
        small_study(drivers={"cost_per_hour": 25} | rules, **changes)


@pytest.mark.slow
def test_no_saving_in_wages_passes_for_the_electric_buses():
    """These go as far as any day needs, and cost more than gasoline both to have and to drive."""
    study = study_with(RULES["plain"]).with_settings({"electric_vehicles.ev.battery_kwh": 400, "charger_types": []})
    sweep = {"setting": "drivers.cost_per_hour", "values": [12, 13]}
    results = plan_study(study.with_settings({"sweeps": [sweep]}), small_site(), jobs=1)
    (baseline, cut), swept = purchases(results), results.summary.sweeps[0].points[1]
    assert baseline.expected.cost < cut.expected.cost
    assert swept.baseline_cost < swept.targets[0].cost
