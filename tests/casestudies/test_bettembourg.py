import re
from collections import Counter

import pytest

import drfs_geo
from casestudies.bettembourg import remake, section41


def test_the_studies_share_the_papers_prices():
    study, paper = drfs_geo.load_study("bettembourg"), drfs_geo.load_study("bettembourg/paper")
    paper = paper.with_settings({"service.allow_for_queues": True})
    for section in ("energy", "gasoline_vehicles", "electric_vehicles", "charger_types", "service", "demand"):
        assert getattr(study, section) == getattr(paper, section)
    site = drfs_geo.build_site(paper)
    instance = drfs_geo.day_instance(paper, site, drfs_geo.planning_days(paper, site)[0])
    # Table 5's first row: 8 vehicles and 125.17 kg of CO2 cost 148.62.
    gasoline = instance.vehicle_type_by_id["gasoline"]
    km = 125.17 / gasoline.co2_kg_per_km
    assert 8 * gasoline.daily_cost + km * gasoline.cost_per_km == pytest.approx(148.62, abs=0.01)
    assert (len(site.stops), site.time_min[0, 1] / site.distance_km[0, 1]) == (236, pytest.approx(1.2, rel=1e-3))


def test_the_generator_follows_section_4_1(tmp_path):
    site = section41.square_site()
    by_hour = Counter(site.train_times_min("departure") // 60)
    assert [by_hour[hour] for hour in range(6, 24)] == [2, 4, 4, 2, 2, 1, 1, 1, 1, 1, 2, 4, 4, 2, 1, 1, 1, 1]
    assert (len(site.stops), site.distance_km[0].max()) == (288, pytest.approx(8 * 2**0.5))

    section41.main([str(tmp_path), "--requests", "10", "--days", "1", "--cuts", "0", "90"])
    gasoline, mixed = (drfs_geo.read_instance(tmp_path / f"c10-day-1-{name}.json") for name in ("gasoline", "cut90"))
    assert gasoline.requests == mixed.requests
    assert [charger.power_kw for charger in mixed.chargers] == [50, 50]
    assert mixed.vehicle_type_by_id["electric-24"].battery.initial_kwh == 58.5
    assert mixed.co2_cap_kg == pytest.approx(0.1 * drfs_geo.solve(gasoline, iterations=10_000).co2_kg)


@pytest.mark.slow
def test_remaking_fills_every_table_and_draws_every_figure(tmp_path):
    small = {"demand.requests_per_day": 8, "demand.days": 1, "search.effort": 0.01, "search.bounds": False}
    small |= {"targets.choosing_days": 1, "targets.fresh_days": 1, "targets.frontier_percent": []}
    small |= {"sweeps": [{"setting": "service.detour_factor", "values": [2]}]}
    remake.remake(tmp_path / "results", tmp_path, small)
    old, new = ((folder / "README.md").read_text(encoding="utf-8") for folder in (remake.HERE, tmp_path))
    block = re.compile(r"<!-- (?!end)[^>]* -->\n(.*?)<!-- end -->", re.DOTALL)
    assert block.sub("", new) == block.sub("", old)
    assert block.findall(new)
    assert all(ours != theirs for ours, theirs in zip(block.findall(new), block.findall(old), strict=True))
    pictures = re.findall(r"!\[[^]]*]\((figures/[^)]*)\)", new)
    assert pictures
    assert sorted(tmp_path / name for name in pictures) == sorted((tmp_path / "figures").iterdir())
