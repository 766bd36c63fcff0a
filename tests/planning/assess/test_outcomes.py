import pytest

from drfs_geo.results.results import outcomes
from tests.planning.helpers import TIMES, plan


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
        assert found.annual_cost == pytest.approx(365 * found.one_fleet.expected.cost)
        assert found.cost_per_tonne == pytest.approx(found.annual_extra_cost / found.annual_co2_avoided_t)


def test_each_cap_is_measured_against_that_days_baseline(full_results):
    baseline = full_results.days(full_results.summary.baseline.one_fleet)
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


@pytest.mark.slow
def test_a_first_look_bounds_the_fleet_to_buy_but_skips_the_slow_bounds():
    found = plan(demand__days=1, demand__requests_per_day=51, search__bounds=True, search__effort=0.02).recommendation()
    assert found.per_day.bound is None
    assert found.one_fleet.bound.cost <= found.one_fleet.cost


@pytest.mark.slow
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


@pytest.mark.slow
def test_layouts_that_cost_the_same_are_too_close_to_call():
    twins = [{"id": name, "power_kw": 120, "daily_cost": cost} for name, cost in (("a", 9), ("b", 9.2))]
    found = plan(charger_types=twins).recommendation()
    assert found.per_day.layout.label == f"1 {TIMES} a at station"
    assert (found.too_close_to_call[0].layout.label, found.too_close_to_call[0].extra_cost) == (
        f"1 {TIMES} b at station",
        pytest.approx(0.2),
    )


@pytest.mark.slow
@pytest.mark.parametrize(("bound", "days_tried"), [(None, {"day-1"}), (0.0, {"day-1", "day-2", "day-3"})])
def test_large_days_are_bounded_only_if_the_first_gets_a_bound(monkeypatch, bound, days_tried):
    tried = []
    monkeypatch.setattr("drfs_geo.planning.evaluation.effort._VERY_LARGE_DAY", 3)
    monkeypatch.setattr("drfs_geo.routing.exact.quick_bound", lambda day: tried.append(day.name) or bound)
    found = plan(demand__days=3, demand__requests_per_day=4, search__bounds=True).recommendation().one_fleet
    assert {day for day in ("day-1", "day-2", "day-3") if any(day in name for name in tried)} == days_tried
    assert (found.bound is None) == (bound is None)
