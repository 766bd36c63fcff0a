import errno
import json
import re
import shutil

import pytest

from drfs_geo import report
from drfs_geo.geo.site import Train
from drfs_geo.geo.site_files import load_site
from tests.cli.helpers import drfs_geo, refusal, snapshot
from tests.geo.landscape.helpers import countryside
from tests.study.helpers import write_study

pytestmark = pytest.mark.slow

FROM_CSV = 'csv_file = "trains.csv"\ndate = 2018-03-13'


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    write_study(folder, 'id = "van"', 'id = "[bold]van"')
    return drfs_geo("run", folder, "--seed", 3, "--exhaustive", "--fresh-days", 3), folder / "results"


@pytest.fixture
def results(first_run, tmp_path):
    """Earlier results, which must come through the test unchanged."""
    folder = shutil.copytree(first_run[1], tmp_path / "results")
    yield folder
    assert snapshot(folder) == snapshot(first_run[1])


def test_a_run_ends_with_the_recommendations_and_the_report(first_run):
    ended, folder = first_run
    assert ended.status == 0, ended.err
    summary = json.loads((folder / "summary.json").read_bytes())
    (row,) = (line for line in ended.out.splitlines() if line.split()[:1] == ["50%"])
    cost = summary["recommendations"][0]["one_fleet"]["cost"]
    assert any(float(shown) == pytest.approx(cost, rel=0.05) for shown in re.findall(r" (\d+(?:\.\d+)?) ", row))
    assert " of 3" in row
    assert "[bold]van" in ended.out
    assert ended.out.splitlines()[-1] == f"Report: {folder / 'report.html'}"
    study = summary["provenance"]["study"]
    assert (study["seed"], study["search"]["exhaustive"]) == (3, True)


def test_report_needs_nothing_but_the_results(first_run, tmp_path):
    folder = shutil.copytree(first_run[1], tmp_path / "copy")
    (folder / "report.html").unlink()
    assert drfs_geo("report", folder).status == 0
    assert "Petite-Forêt" in (folder / "report.html").read_text(encoding="utf-8")
    assert "summary.json" in refusal("report", tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("trains.csv", "train.csv", [], "timetable.csv_file: there is no file"),
        ("", "", ["--osm", "nowhere.pbf"], "--osm: there is no file nowhere.pbf"),
        ("trains.csv", "~$trains.csv", [], "Did you mean 'trains.csv'?"),
        ("radius_km", "radius", [], "Did you mean 'radius_km'?"),
        (FROM_CSV, 'gtfs = "feed.zip"', [], "there is no station 'Centre'"),
        ('start = "06:30"', 'start = "20:00"', [], "no train calls between"),
        ("radius_km = 2.5", "radius_km = 250", [], "limits.area_km2"),
        ("radius_km = 2.5", "bbox = {west = 49.4, south = 6, east = 49.6, north = 6.2}", [], "swapped"),
        ("days = 2", 'bookings_file = "trains.csv"', [], "trains.csv, line 1: no places"),
        ("max_plugs = 1", "max_plugs = 100000", [], "limits.layouts"),
        ("", "", ["--effort", "-1"], "--effort: -1.0 is too small"),
    ],
)
def test_a_mistake_leaves_earlier_results_untouched(tmp_path, feed, results, old, new, options, message):
    assert message in refusal("run", write_study(tmp_path, old, new), *options)


def test_a_date_without_trains_names_dates_that_have_some(tmp_path, feed, results):
    error = refusal("run", write_study(tmp_path, "Centre", "Pétange"), "--gtfs", feed, "--date", "2024-03-10")
    assert "no trains on 2024-03-10" in error
    assert "2024-03-11" in error


def test_an_unknown_study_gets_a_suggestion():
    assert "Did you mean 'bettembourg'?" in refusal("run", "betembourg")


def test_a_file_in_the_way_of_the_results_is_refused(tmp_path):
    assert "--out" in refusal("run", write_study(tmp_path), "--out", tmp_path / "trains.csv" / "results")


@pytest.mark.parametrize(
    ("mishap", "status", "message"),
    [(OSError(errno.ENOSPC, "No space left on device"), 2, "Free some space"), (KeyboardInterrupt(), 130, "resumes")],
)
def test_a_mishap_while_writing_leaves_earlier_results(tmp_path, results, monkeypatch, mishap, status, message):
    def write_half(_, into):
        (into / "report.html").write_text("<html>")
        raise mishap

    monkeypatch.setattr(report, "write_report", write_half)
    ended = drfs_geo("run", write_study(tmp_path))
    assert ended.status == status
    assert message in ended.err


def test_a_saved_site_stands_in_for_the_timetable(tmp_path):
    assert "not a site" in refusal("site", write_study(tmp_path), "--out", tmp_path)
    assert drfs_geo("site", tmp_path, "--out", tmp_path / "site").status == 0
    file = write_study(tmp_path, FROM_CSV, "")
    file.write_text('stored_site = "site"\n' + file.read_text(encoding="utf-8"), encoding="utf-8")
    assert drfs_geo("site", file, "--out", tmp_path / "again").status == 0
    assert (tmp_path / "again" / "trains.csv").read_bytes() == (tmp_path / "site" / "trains.csv").read_bytes()


def test_a_tilde_in_a_sites_folder_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert drfs_geo("site", write_study(tmp_path), "--out=~/site").status == 0
    assert (tmp_path / "site" / "map.html").is_file()


def test_a_site_keeps_the_names_of_its_trains_unless_only_times_are_asked_for(tmp_path):
    study = write_study(tmp_path)
    rows = [
        "time,event,line,headsign,trip_id",
        "8:10,arrival,RB,North,a",
        "8:10,arrival,RE,East,b",
        "8:12,departure,RB,North,a",
    ]
    (tmp_path / "trains.csv").write_text("\n".join(rows), encoding="utf-8")
    assert drfs_geo("site", study, "--out", tmp_path / "whole").status == 0
    assert drfs_geo("site", study, "--out", tmp_path / "bare", "--times-only").status == 0
    assert load_site(tmp_path / "whole").trains == (
        Train(29_400, "arrival", "RB", "North", "a"),
        Train(29_400, "arrival", "RE", "East", "b"),
        Train(29_520, "departure", "RB", "North", "a"),
    )
    assert load_site(tmp_path / "bare").trains == (
        Train(29_400, "arrival"),
        Train(29_400, "arrival"),
        Train(29_520, "departure"),
    )


def test_a_site_comes_with_a_map_page_that_holds_shapes_only_if_the_site_does(tmp_path):
    (tmp_path / "map.osm").write_text(countryside(), encoding="utf-8")
    (tmp_path / "people.csv").write_text("lat,lon,weight\n49.5,6.128,30\n49.5,6.072,10\n")
    file = write_study(tmp_path)
    text = file.read_text(encoding="utf-8").replace(
        "[demand]", '[demand]\nweights_file = "people.csv"\nweights_column = "weight"'
    )
    file.write_text(text, encoding="utf-8")

    def map_data(*flags):
        ended = drfs_geo("site", file, "--osm", tmp_path / "map.osm", "--out", tmp_path / "site", *flags)
        assert "map.html" in ended.out
        page = (tmp_path / "site" / "map.html").read_text(encoding="utf-8")
        return json.loads(page.split('data-part="data">')[1].split("</script>")[0])

    whole, bare = map_data("--with-roads"), map_data()
    assert (bool(whole["roads"]), len(whole["landscape"]), bare["roads"], bare["landscape"]) == (True, 5, {}, {})
    assert [town["name"] for town in bare["towns"]] == ["Méttel", "Weiler"]
    assert {stop["facts"][0][1] for stop in bare["scenes"][0]["stops"].values()} == {"0%", "25%", "75%"}
