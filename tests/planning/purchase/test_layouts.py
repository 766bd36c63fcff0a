from drfs_geo.planning.purchase.layouts import all_layouts, ceiling, covers, named_candidates
from tests.planning.helpers import TIMES, small_site, small_study

SITE = small_site()
TWO_SITES = [
    {"id": "a", "at": "station", "max_plugs": 3, "grid_limit_kw": 120, "opening_daily_cost": 100},
    {"id": "b", "at": "depot", "max_plugs": 1, "charger_types": ["fast"]},
]


def layouts(**changes):
    study = small_study(charging_sites=TWO_SITES, **changes)
    return all_layouts(study, named_candidates(study, SITE))


def test_layouts_keep_to_grid_limits_and_pay_for_opening_once_a_site():
    assert {layout.label: layout.daily_cost for layout in layouts(search__max_sites=1)} == {
        "no chargers": 0,
        f"1 {TIMES} fast at b": 25,
        f"1 {TIMES} slow at a": 109,
        f"2 {TIMES} slow at a": 115,
        f"3 {TIMES} slow at a": 121,
        f"1 {TIMES} fast at a": 125,
    }
    assert len(layouts()) == 5 * 2
    assert layouts()[-1].label == f"1 {TIMES} fast at a + 1 {TIMES} fast at b"


def test_the_ceiling_covers_every_layout_and_none_comes_before_one_that_it_contains():
    found = layouts()
    assert all(covers(ceiling(found), layout) for layout in found)
    assert not any(covers(early, late) for n, early in enumerate(found) for late in found[n + 1 :])
