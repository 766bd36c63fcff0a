import pytest

from drfs_geo import load_study
from drfs_geo.study.plausibility import implausible
from tests.cli.helpers import drfs_geo, refusal
from tests.geo.helpers import FEED, write_feed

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
