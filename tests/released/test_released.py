"""What a release stored must open in every later one. Each numbered folder is frozen: add folders, never edit one."""

import json
import shutil
from pathlib import Path

import pytest

import drfs_geo


@pytest.fixture(params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_the_study_still_gives_the_site_that_it_stored(stored):
    site = drfs_geo.build_site(drfs_geo.load_study(stored))
    old = drfs_geo.load_results(stored / "results").site
    assert (site.places, site.trains) == (old.places, old.trains)
    assert site.distance_km == pytest.approx(old.distance_km)


def test_the_instances_and_plans_open_and_pass(stored):
    files = list(stored.glob("results/days/**/*.instance.json"))
    assert files
    for file in files:
        plan_file = file.with_name(file.name.replace(".instance.", ".plan."))
        verdict = drfs_geo.check(drfs_geo.read_instance(file), drfs_geo.read_plan(plan_file))
        assert verdict.ok
        assert verdict.cost == pytest.approx(json.loads(plan_file.read_bytes())["cost"])


def test_the_results_open_and_make_a_report(stored):
    (written,) = json.loads((stored / "results/summary.json").read_bytes())["recommendations"]
    bought = drfs_geo.load_results(stored / "results").recommendation(0.9).one_fleet
    assert bought.fleet == written["one_fleet"]["fleet"]
    assert f"{bought.cost:.2f}" in drfs_geo.write_report(stored / "results").read_text(encoding="utf-8")
