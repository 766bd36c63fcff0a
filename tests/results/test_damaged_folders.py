"""A damaged results folder or stored site gives a result or an `InputError`."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import load_site, save_site
from drfs_geo.results.folder import publishing
from drfs_geo.results.results import load_results, study_of
from tests.fuzzing import damaged, damaged_json, memory_under, survives, zipped
from tests.geo.helpers import make_study

RELEASED = Path(__file__).parents[1] / "released" / "1" / "results"
DAY = "days/cut-90/one-fleet/day-1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "results")


@pytest.fixture
def stored(tmp_path):
    """The folder of a site with roads."""
    save_site(build_site(make_study(tmp_path)), tmp_path / "site")
    return tmp_path / "site"


def vouch_for(path):
    """Put a file's hash in its site's manifest, so that the damage reaches the file's own reader."""
    manifest = json.loads((path.parent / "site.json").read_bytes())
    manifest["files"][path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
    (path.parent / "site.json").write_text(json.dumps(manifest))
    return path.parent


@pytest.mark.parametrize("damage", [damaged, damaged_json])
@pytest.mark.parametrize(
    "name", ["summary.json", "site/site.json", "site/area.geojson", f"{DAY}.plan.json", f"{DAY}.instance.json"]
)
@pytest.mark.slow
def test_damaged_results(folder, name, damage):
    survives(lambda _: study_of(load_results(folder)), folder / name, damage((folder / name).read_bytes(), 60))


def test_a_summary_cannot_name_a_day_outside_its_folder(folder):
    summary = folder / "summary.json"
    summary.write_text(summary.read_text(encoding="utf-8").replace(DAY, f"../results/{DAY}"), encoding="utf-8")
    with pytest.raises(InputError, match="does not lie inside the folder"):
        load_results(folder)


@pytest.mark.parametrize("spoil", [lambda rows: "all", lambda rows: rows[1:], lambda rows: [99, *rows[1:]]])
def test_a_day_must_fit_the_site(folder, spoil):
    path = folder / f"{DAY}.instance.json"
    day = json.loads(path.read_bytes())
    path.write_text(json.dumps(day | {"site_rows": spoil(day["site_rows"])}))
    with pytest.raises(InputError, match="site_rows does not give a row of the site"):
        load_results(folder)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda found: found.update(fleet={"tram": 1}), "'tram' is not one of the summary's vehicles"),
        (lambda found: found.update(days=[]), "it has no days"),
        (lambda found: found["layout"].update(sites=[]), "charges at 'station #1'"),
        (lambda found: found["layout"]["sites"][0].update(place=999), "no place 999"),
        (lambda found: found["layout"]["sites"][0].update(place=-1), "no place -1"),
    ],
)
def test_what_a_summary_refers_to_must_be_there(folder, spoil, message):
    summary = json.loads((folder / "summary.json").read_bytes())
    spoil(summary["recommendations"][0]["one_fleet"])
    (folder / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(InputError, match=rf"summary\.json, recommendations\.0\.one_fleet.*{message}"):
        load_results(folder)


@pytest.mark.slow
def test_a_damaged_list_of_files(tmp_path):
    def publish(_):
        with publishing(tmp_path) as staging:
            (staging / "a.csv").touch()

    publish(None)
    listing = tmp_path / ".drfs-geo" / "files.json"
    survives(publish, listing, damaged_json(listing.read_bytes(), 100))


@pytest.mark.filterwarnings("ignore:loadtxt")
@pytest.mark.parametrize("name", ["stops.csv", "trains.csv", "time_min.csv", "roads.npz"])
@pytest.mark.slow
def test_damaged_parts_of_a_site(stored, name):
    survives(lambda path: load_site(vouch_for(path)), stored / name, damaged((stored / name).read_bytes(), 60))


@pytest.mark.slow
def test_a_study_on_a_damaged_site(tmp_path, stored):
    study = make_study(tmp_path, stored_site="site", roads={"file": None}, timetable={"gtfs": None})
    assert build_site(study).trains
    survives(lambda _: build_site(study), stored / "site.json", damaged_json((stored / "site.json").read_bytes(), 100))


def test_roads_that_are_a_zip_bomb_are_refused_unread(stored):
    (stored / "roads.npz").write_bytes(zipped({"points.npy": bytes(20_000_000)}))
    with memory_under(5), pytest.raises(InputError, match="unpacks to far more"):
        load_site(vouch_for(stored / "roads.npz"))
