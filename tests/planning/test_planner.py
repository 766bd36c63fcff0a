import itertools
import subprocess
import sys

import pytest

from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.planning.assess.validation import confidence_interval
from drfs_geo.planning.layouts import covers
from drfs_geo.planning.planner import plan_study
from drfs_geo.results.results import outcomes, save_results
from tests.planning.helpers import TIMES, figures, small_site, small_study


def plan(**changes):
    return plan_study(small_study(**changes), small_site(), jobs=1)


def test_figures_do_not_depend_on_the_number_of_cores(full_study, full_results):
    shares = []
    alone = plan_study(full_study, small_site(), jobs=1, on_progress=lambda _stage, share: shares.append(share))
    assert figures(alone) == figures(full_results)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_saved_plans_pass_the_outside_checker(full_results, tmp_path, shared_data):
    save_results(full_results, tmp_path)
    instances = sorted(tmp_path.glob("days/**/*.instance.json"))
    assert len(instances) == 2 + 2 * 2 * 2
    for instance in instances:
        files = [instance, str(instance).replace(".instance.", ".plan.")]
        subprocess.run([sys.executable, "-S", shared_data / "routing" / "check_plan.py", *files], check=True)


def test_costs_add_up_from_the_plans(full_results):
    """Eqs. 1 and 6 for own fleets; with one fleet, every vehicle is paid for every day."""
    assert len(full_results.summary.recommendations) == 2
    for found in full_results.summary.recommendations:
        for outcome, vehicles in (
            (found.per_day, 0),
            (found.one_fleet, sum({"gas": 20, "ev": 32}[name] * n for name, n in found.one_fleet.fleet.items())),
        ):
            first, second = (day.plan.cost for day in full_results.days(outcome))
            assert outcome.cost == pytest.approx(outcome.layout.daily_cost + vehicles + 0.7 * first + 0.3 * second)
            assert outcome.costs.depot_chargers == pytest.approx(2 * outcome.fleet["ev"])
        assert found.one_fleet.cost >= found.per_day.cost - 1e-9
        assert found.annual_cost == pytest.approx(365 * found.one_fleet.cost)
        assert found.cost_per_tonne == pytest.approx(found.annual_extra_cost / found.annual_co2_avoided_t)


def test_each_cap_is_measured_against_that_days_baseline(full_results):
    baseline = full_results.days(full_results.summary.baseline.per_day)
    assert len(baseline) == len(full_results.summary.recommendations) == 2
    for found in full_results.summary.recommendations:
        for gasoline, day in zip(baseline, full_results.days(found.one_fleet), strict=True):
            assert day.instance.co2_cap_kg == pytest.approx((1 - found.co2_cut) * gasoline.plan.co2_kg)
            assert {kind.id: kind.count for kind in day.instance.vehicle_types} == found.one_fleet.fleet
            assert not day.plan.unserved


def test_recommendations_and_baseline_carry_bounds(full_results):
    bounded = [outcome for outcome in outcomes(full_results.summary) if outcome.bound]
    assert len(bounded) == 6
    for outcome in bounded:
        assert 0.5 * outcome.cost < outcome.bound.cost <= outcome.cost
        assert outcome.bound.gap == pytest.approx(1 - outcome.bound.cost / outcome.cost)


def test_a_first_look_bounds_the_fleet_to_buy_but_skips_the_slow_bounds():
    found = plan(demand__days=1, demand__requests_per_day=51, search__bounds=True, search__effort=0.02).recommendation()
    assert found.per_day.bound is None
    assert found.one_fleet.bound.cost <= found.one_fleet.cost


def test_certifying_tightens_bounds_and_changes_no_plan():
    quick, proved = (
        plan(demand__days=1, demand__requests_per_day=10, search__bounds=True, search__certify_s=2, search__certify=on)
        for on in (False, True)
    )
    assert proved.summary.baseline.per_day.bound.optimal
    assert quick.summary.baseline.per_day.bound
    assert quick.recommendation().one_fleet.bound
    for before, after in zip(outcomes(quick.summary), outcomes(proved.summary), strict=True):
        assert after.cost == before.cost
        assert before.bound is None or after.bound.cost >= before.bound.cost


def test_more_plugs_and_looser_targets_never_cost_more(full_results):
    rows = [row for row in full_results.summary.layouts if row.feasible]
    pairs = [
        (a, b) for a, b in itertools.permutations(rows, 2) if covers(a.layout, b.layout) and a.co2_cut <= b.co2_cut
    ]
    assert len(pairs) > 40
    assert all(easier.operating_cost <= harder.operating_cost for easier, harder in pairs)
    frontier = full_results.summary.frontier
    assert [point.co2_cut for point in frontier] == [0, 0.5, 0.9, 1]
    assert [point.cost for point in frontier] == sorted(point.cost for point in frontier)
    assert frontier[-1].co2_kg == 0
    assert full_results.recommendation(0.5).one_fleet.cost <= full_results.recommendation(0.9).one_fleet.cost


@pytest.mark.parametrize(
    "changes",
    [
        {"demand__seed": 1},
        {"demand__seed": 2, "charger_types__slow__daily_cost": 40},
        {
            "demand__seed": 3,
            "charging_sites": [
                {"id": "station", "at": "station", "max_plugs": 2, "opening_daily_cost": 20},
                {"id": "idle", "at": "proposed", "max_plugs": 2, "charger_types": ["slow"]},
            ],
        },
    ],
)
def test_pruning_finds_what_the_exhaustive_search_finds(changes):
    changes = {"search__one_fleet": False, "search__effort": 0.25, **changes}
    pruned, complete = plan(**changes), plan(search__exhaustive=True, **changes)
    assert "pruned" in {row.status for row in pruned.summary.layouts}
    assert "pruned" not in {row.status for row in complete.summary.layouts}
    assert pruned.recommendation().per_day.layout == complete.recommendation().per_day.layout
    assert pruned.recommendation().per_day.cost == pytest.approx(complete.recommendation().per_day.cost, rel=0.01)


def test_layouts_that_cost_the_same_are_too_close_to_call():
    twins = [{"id": name, "power_kw": 120, "daily_cost": cost} for name, cost in (("a", 9), ("b", 9.2))]
    found = plan(charger_types=twins).recommendation()
    assert found.per_day.layout.label == f"1 {TIMES} a at station"
    assert (found.too_close_to_call[0].layout.label, found.too_close_to_call[0].extra_cost) == (
        f"1 {TIMES} b at station",
        pytest.approx(0.2),
    )


def test_unmixed_types_never_share_a_fleet():
    ev = {"seats": 8, "daily_cost": 30, "battery_kwh": 30, "kwh_per_km": 0.5}
    types = [ev | {"id": "small", "daily_cost": 20, "max_count": 1}, ev | {"id": "large"}]
    mixed, apart = (plan(electric_vehicles=types, search__mix_electric_types=mix) for mix in (True, False))
    assert {"small", "large"} <= mixed.recommendation().one_fleet.fleet.keys()
    assert mixed.recommendation().one_fleet.fleet["small"] == 1
    assert {row.electric_types for row in apart.summary.layouts} == {("small",), ("large",)}
    assert all(row.fleet.keys() <= {"gas", *row.electric_types} for row in apart.summary.layouts)
    assert "small" not in apart.recommendation().one_fleet.fleet


def test_vehicles_already_owned_cost_only_their_upkeep():
    owned = {"gasoline_vehicles__gas__owned": 1, "gasoline_vehicles__gas__owned_daily_cost": 2}
    results = plan(targets__co2_cuts_percent=[50], **owned)
    for outcome in (results.recommendation().one_fleet, results.summary.baseline.one_fleet):
        assert outcome.already_owned == {"gas": 1}
        assert outcome.costs.vehicles == 2 + 20 * (outcome.fleet["gas"] - 1) + 30 * outcome.fleet.get("ev", 0)


def test_a_lower_service_level_buys_less_and_states_the_days_covered():
    varied = {"demand__days": 4, "demand__variation_percent": 60, "targets__co2_cuts_percent": [50]}
    all_days, half = (plan(targets__service_level_percent=level, **varied).recommendation() for level in (100, 50))
    assert all_days.one_fleet.share_of_days_covered == 1
    assert sum(half.one_fleet.fleet.values()) < sum(all_days.one_fleet.fleet.values())
    covered = [not day.unserved for day in half.one_fleet.days]
    assert 0.5 <= half.one_fleet.share_of_days_covered == sum(covered) / 4 < 1


def test_a_fleet_that_falls_short_on_fresh_days_is_flagged_with_one_more_vehicle():
    results = plan(demand__days=1, demand__variation_percent=50, targets__fresh_days=10)
    found = results.recommendation()
    trial, more = found.validation.trial, found.validation.one_more
    assert not found.validation.meets_service_level
    assert trial.interval[0] < trial.share_held == trial.days_held / 10 < 0.9
    assert trial.share_held < trial.share_of_requests_served < 1
    assert sum(more.trial.fleet.values()) == sum(found.one_fleet.fleet.values()) + 1
    assert more.trial.days_held >= trial.days_held
    assert more.trial.share_of_requests_served > trial.share_of_requests_served
    assert any(f"held on {trial.days_held} of 10 fresh days" in warning for warning in results.summary.warnings)


@pytest.mark.parametrize(("held", "interval"), [(20, (0.8316, 1)), (17, (0.6211, 0.9679)), (0, (0, 0.1684))])
def test_the_interval_is_clopper_and_pearsons(held, interval):
    assert confidence_interval(held, 20) == pytest.approx(interval, abs=1e-4)


def test_a_target_out_of_reach_is_listed_and_the_others_are_met():
    summary = plan(energy__grid_co2_kg_per_kwh=0.1, targets__co2_cuts_percent=[50, 95, 100]).summary
    assert [found.co2_cut for found in summary.recommendations] == [0.5]
    assert [target.co2_cut for target in summary.unmet] == [0.95, 1]
    assert "grid's CO2" in summary.unmet[0].reason


def test_no_target_within_reach_is_an_error_with_the_reason():
    with pytest.raises(NoPlanError, match=r"cut of 90%.*stay unserved.*smaller cut"):
        plan(electric_vehicles__ev__max_count=0)


def test_no_charger_types_is_a_valid_study():
    results = plan(charger_types=[], targets__co2_cuts_percent=[100])
    assert [row.layout.label for row in results.summary.layouts] == ["no chargers"]
    assert results.recommendation().one_fleet.fleet.keys() == {"ev"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits__layouts": 5}, "more than 5 layouts"),
        ({"demand__party_size_weights": [1] * 12}, "does not fit the 8 seats"),
        ({"sweeps": [{"setting": "stops.spacing_km", "values": [2]}]}, "moves the site"),
    ],
)
def test_mistakes_are_refused_before_any_solve(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        plan_study(small_study(**changes), small_site(), cache=tmp_path)
    assert not list(tmp_path.iterdir())


def test_sweeps_plan_again_with_the_setting_changed():
    sweeps = [
        {"setting": "demand.requests_per_day", "values": [8, 24]},
        {"setting": "energy.electricity_price_per_kwh", "factors": [3]},
    ]
    summary = plan(sweeps=sweeps, search__one_fleet=False).summary
    (quiet, usual), (dear,) = (sweep.points for sweep in summary.sweeps)
    assert quiet.baseline_cost < usual.baseline_cost == dear.baseline_cost == summary.baseline.per_day.cost
    assert quiet.targets[0].cost < usual.targets[0].cost < dear.targets[0].cost
    assert [sweep.is_factor for sweep in summary.sweeps] == [False, True]


def test_a_sweep_of_vehicles_owned_compares_the_fleets_to_buy():
    sweeps = [{"setting": "gasoline_vehicles.gas.owned", "values": [0, 1]}]
    (sweep,) = plan(sweeps=sweeps, gasoline_vehicles__gas__owned_daily_cost=0).summary.sweeps
    none, one = sweep.points
    assert sweep.one_fleet
    assert one.baseline_cost == pytest.approx(none.baseline_cost - 20)
    assert one.targets[0].cost < none.targets[0].cost
