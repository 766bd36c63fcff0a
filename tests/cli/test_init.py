import pytest

from drfs_geo import build_site, load_study
from drfs_geo.study.plausibility import implausible
from tests.cli.helpers import drfs_geo, refusal
from tests.geo.helpers import FEED, write_feed
from tests.study.helpers import TRAINS

BOX = "6.07,49.48,6.13,49.52"


def init(folder, feed, *more, bbox=BOX):
    return ("init", folder, "--bbox", bbox, "--station", "petange", "--gtfs", feed, *more)


def test_init_asks_for_the_position_that_a_feed_lacks(tmp_path):
    feed = write_feed(tmp_path, stops=FEED["stops"].replace("49.5,6.1", "0,0"))
    done = drfs_geo("init", tmp_path / "town", "--bbox", "6,49.45,6.2,49.55", "--station", "M", "--gtfs", feed)
    assert (done.status, "station.lat and station.lon must give it" in done.err) == (0, True)
    assert load_study(tmp_path / "town").station.lat is None


def test_init_writes_a_plausible_study_that_moves_with_its_files(tmp_path, feed):
    (tmp_path / 'ro"ads $é.osm').touch()
    assert (
        drfs_geo(*init(tmp_path / "town", feed, "--osm", tmp_path / 'ro"ads $é.osm', "--route-types", "2")).status == 0
    )
    text = (tmp_path / "town" / "study.toml").read_text(encoding="utf-8")
    assert '"../feed.zip"' in text
    assert "ASSUMPTION" in text
    study = load_study(tmp_path / "town")
    assert (study.name, study.timetable.gtfs, study.timetable.route_types) == ("Pétange", feed, (2,))
    assert study.roads.file == tmp_path / 'ro"ads $é.osm'
    assert study.timetable.date.weekday() < 5
    assert [warning.kind for warning in implausible(study)] == ["guesses"]


@pytest.mark.parametrize("bbox", ["6,07;49,48;6,13;49,52", "[6.07, 49.48, 6.13, 49.52]", "6.07 49.48 6.13 49.52"])
def test_a_box_may_be_typed_in_other_ways(tmp_path, feed, bbox):
    drfs_geo(*init(tmp_path, feed, bbox=bbox))
    assert dict(load_study(tmp_path).area.bbox) == {"west": 6.07, "south": 49.48, "east": 6.13, "north": 49.52}


def test_init_never_overwrites(tmp_path, feed):
    (tmp_path / "study.toml").write_text("mine")
    assert "exists already" in refusal(*init(tmp_path, feed))
    assert (tmp_path / "study.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("bbox", "message"),
    [
        ("49.48,6.07,49.52,6.13", "swapped"),
        ("6.07,49.52,6.13,49.48", "swapped"),
        ("-6.13,49.48,-6.07,49.52", "outside"),
        ("2,45,10,52", "limits.area_km2"),
        ("6.07,49.48,6.13", "not four numbers"),
        ("6.07,nan,6.13,49.52", "'nan' is not a number"),
    ],
)
def test_a_bad_box_is_refused_and_nothing_is_written(tmp_path, feed, bbox, message):
    error = refusal(*init(tmp_path / "town", feed, bbox=bbox))
    assert error.startswith("Error: --bbox: ")
    assert message in error
    assert not (tmp_path / "town").exists()


@pytest.mark.parametrize("radius", ["2.5", "2,5", "2.5 km"])
def test_a_radius_needs_no_box(tmp_path, feed, radius):
    assert drfs_geo("init", tmp_path, "--radius-km", radius, "--station", "petange", "--gtfs", feed).status == 0
    study = load_study(tmp_path)
    assert (study.area.radius_km, study.area.bbox, study.station.lat) == (2.5, None, None)


@pytest.fixture
def times(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "times.csv").write_text(TRAINS)
    (tmp_path / "night.csv").write_text("time,event\n02:00,arrival\n")
    return tmp_path / "times.csv"


@pytest.mark.parametrize("option", ["--timetable", "--gtfs"])
def test_a_timetable_csv_and_a_position_make_a_study(times, option):
    done = drfs_geo(
        "init", "town", "--station", "Sud", option, times, *["--radius-km", "3", "--lat", "-33,9", "--lon", "18.4"]
    )
    assert (done.status, "33.9000° south, 18.4000° east" in done.err) == (0, True)
    study = load_study("town")
    assert (study.name, study.timetable.csv_file, study.station.lat, study.station.lon) == ("Sud", times, -33.9, 18.4)
    assert len(build_site(study.with_settings({"roads.mode": "straight"})).trains) == 10


def test_with_a_box_alone_the_station_is_put_in_its_middle_with_a_warning(times):
    done = drfs_geo("init", "town", "--station", "Centre", "--timetable", times, "--bbox", BOX)
    assert "Warning: The station is put in the middle of the box" in done.err
    assert (load_study("town").station.lat, load_study("town").station.lon) == (49.5, 6.1)


def test_a_position_makes_up_for_one_that_the_feed_lacks(tmp_path):
    feed = write_feed(tmp_path, stops=FEED["stops"].replace("49.5,6.1", "0,0"))
    drfs_geo(
        "init",
        tmp_path / "town",
        "--gtfs",
        feed,
        *["--station", "M", "--radius-km", "3", "--lat", "49.5", "--lon", "6.1"],
    )
    assert load_study(tmp_path / "town").station.lat == 49.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--gtfs feed.zip", "Give the service area in one way"),
        (f"--gtfs feed.zip --radius-km 3 --bbox {BOX}", "Give the service area in one way"),
        ("--radius-km 3", "Give the trains in one way"),
        ("--radius-km 3 --gtfs feed.zip --timetable times.csv", "Give the trains in one way"),
        ("--gtfs feed.zip --radius-km 5000", "--radius-km: 5000 is no radius"),
        ("--gtfs feed.zip --radius-km -3", "--radius-km: -3 is no radius"),
        ("--gtfs feed.zip --radius-km far", "--radius-km: 'far' is not a number"),
        ("--gtfs feed.zip --radius-km 60", "--radius-km: it covers"),
        ("--gtfs feed.zip --radius-km 0.5", "--radius-km: the area has no stop"),
        ("--gtfs feed.zip --radius-km 3 --lat 6.1 --lon 49.5", "look swapped"),
        ("--timetable times.csv --radius-km 3", "Give its position with --lat and --lon"),
        ("--timetable times.csv --radius-km 3 --lat 49.5", "Give --lat and --lon together"),
        ("--timetable times.csv --radius-km 3 --lat 139.7 --lon 35.7", "--lat: 139.7 is not between"),
        (f"--timetable times.csv --bbox {BOX} --lat 48 --lon 6.1", "is outside the area"),
        (f"--timetable times.csv --bbox {BOX} --route-types 2", "--route-types: a timetable CSV has none"),
        (f"--timetable night.csv --bbox {BOX}", "--timetable: no train calls between"),
        (f"--timetable lost.csv --bbox {BOX}", "--timetable: "),
    ],
)
@pytest.mark.usefixtures("feed", "times")
def test_a_mistake_names_the_option_and_nothing_is_written(tmp_path, arguments, message):
    assert message in refusal("init", "town", "--station", "petange", *arguments.split())
    assert not (tmp_path / "town").exists()
