import itertools

import pytest

from drfs_geo.planning.purchase.layouts import covers
from tests.planning.helpers import plan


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
@pytest.mark.slow
def test_pruning_finds_what_the_exhaustive_search_finds(changes):
    changes = {"search__one_fleet": False, "search__effort": 0.25, **changes}
    pruned, complete = plan(**changes), plan(search__exhaustive=True, **changes)
    assert "pruned" in {row.status for row in pruned.summary.layouts}
    assert "pruned" not in {row.status for row in complete.summary.layouts}
    assert pruned.recommendation().per_day.layout == complete.recommendation().per_day.layout
    assert pruned.recommendation().per_day.cost == pytest.approx(complete.recommendation().per_day.cost, rel=0.01)


@pytest.mark.slow
def test_unmixed_types_never_share_a_fleet():
    ev = {"seats": 8, "daily_cost": 30, "battery_kwh": 30, "kwh_per_km": 0.5}
    types = [ev | {"id": "small", "daily_cost": 20, "max_count": 1}, ev | {"id": "large"}]
    mixed, apart = (plan(electric_vehicles=types, search__mix_electric_types=mix) for mix in (True, False))
    assert {"small", "large"} <= mixed.recommendation().one_fleet.fleet.keys()
    assert mixed.recommendation().one_fleet.fleet["small"] == 1
    assert {row.electric_types for row in apart.summary.layouts} == {("small",), ("large",)}
    assert all(row.fleet.keys() <= {"gas", *row.electric_types} for row in apart.summary.layouts)
    assert "small" not in apart.recommendation().one_fleet.fleet
