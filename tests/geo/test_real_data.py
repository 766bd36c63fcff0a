"""Real feeds and roads against counts that were made independently of this code."""

import datetime as dt
import os
import subprocess
import sys

import pytest

from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import load_site
from drfs_geo.geo.trains.gtfs import read_timetable
from drfs_geo.study import load_study
from drfs_geo.study.load import bundled_studies
from tests.geo.helpers import figures, make_study

BETTEMBOURG, MILANO, NEWPORT = "bettembourg/gtfs-2018.zip", "milano/gtfs-2026.zip", "newport/gtfs-2024.zip"


@pytest.mark.parametrize(
    ("feed", "name", "station", "day", "departures", "arrivals", "first_and_last", "repeated"),
    [
        (BETTEMBOURG, "bettembourg", ("000220102005", 49.516763, 6.101869), "2018-03-13", 290, 291, "00:15 24:15", 1),
        (BETTEMBOURG, "000220102005", None, "2018-03-18", 132, 130, None, None),
        (MILANO, "Milano Cadorna", ("S01066", 45.468359, 9.175596), "2026-05-12", 239, 239, "00:02 23:53", 0),
        (MILANO, "S01701", ("S01701", 45.484722, 9.236799), "2026-05-12", 334, 333, "00:13 23:33", 0),
        (NEWPORT, "NWPTRTG", ("NWPTRTG", 51.588790, -3.000540), None, 282, 281, "00:49 25:03", 14),
        ("feeds/luxembourg-2016.zip", "220102005", None, "2016-11-29", 237, 239, "00:04 24:30", 0),
        (
            "feeds/helsinki-2022.zip",
            "Pasilan asema",
            ("1000202", 60.199226, 24.933113),
            None,
            965,
            964,
            "04:04 25:56",
            0,
        ),
    ],
)
def test_train_counts(shared_data, feed, name, station, day, departures, arrivals, first_and_last, repeated):
    """Counts are those before merging. Where no day is given, the typical weekday must be the one complete day."""
    timetable = read_timetable(shared_data / "data" / feed, name, date=day and dt.date.fromisoformat(day))
    listed = timetable.trains + timetable.repeats
    leaving = sorted(train.clock[:5] for train in listed if train.event == "departure")
    assert (len(leaving), len(listed) - len(leaving)) == (departures, arrivals)
    assert first_and_last in (None, f"{leaving[0]} {leaving[-1]}")
    assert repeated in (None, sum(train.event == "departure" for train in timetable.repeats))
    assert station in (None, (timetable.station.id, timetable.station.lat, timetable.station.lon))


def test_the_bundled_site_has_the_known_stops_and_no_road_shapes():
    study = load_study("bettembourg")
    site = build_site(study)
    stops = list(site.stops)
    assert (len(stops), len(site.dropped), site.roads, site.warnings) == (189, 47, None, ())
    assert site.distance_km[0, stops].mean() == pytest.approx(8.3, abs=0.1)
    # The reference shares our speeds for motorways and residential streets, and does not state those in between.
    assert site.time_min[0, stops].mean() == pytest.approx(9.1, rel=0.02)
    straight = build_site(study.with_settings({"roads.mode": "straight"}))
    assert (len(straight.stops), straight.trains) == (236, site.trains)


@pytest.mark.parametrize("name", sorted(bundled_studies()))
def test_every_bundled_study_fits_the_bundled_site_exactly(name):
    assert build_site(load_study(name)).warnings == ()


def test_the_bundled_site_weighs_its_stops_by_homes_offline():
    site = build_site(load_study("bettembourg/realistic").with_settings({"demand.weights": "homes"}))
    heaviest = max(site.homes.weights, key=site.homes.weights.get)
    assert (site.homes.basis, len(site.homes.weights), site.warnings) == ("buildings", 189, ())
    assert site.places[site.row("stop", heaviest)].name.startswith("Dudelange")
    assert site.coverage.left_out == ()


def test_the_bundled_site_equals_one_built_anew_under_another_hash_seed(shared_data, tmp_path):
    options = ["--osm", "bettembourg/map-2021.osm.pbf", "--gtfs", BETTEMBOURG, "--times-only"]
    command = [sys.executable, "-c", "from drfs_geo.cli import main; main()", "site", "bettembourg", "--out", tmp_path]
    subprocess.run([*command, *options], cwd=shared_data / "data", env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    fresh, bundled = load_site(tmp_path), build_site(load_study("bettembourg"))
    assert figures(fresh) == figures(bundled)
    assert (fresh.sources, fresh.notes) == (bundled.sources, bundled.notes)
    assert (fresh.landscape.towns, fresh.landscape.shapes) == (bundled.landscape.towns, {})
    assert (fresh.homes, fresh.coverage) == (bundled.homes, bundled.coverage)
    assert len(bundled.landscape.towns) == 20
    assert {"Bettembourg", "Dudelange"} <= {town.name for town in bundled.landscape.towns}
    assert len({place.name for place in bundled.places}) == len(bundled.places)


def test_newport_is_warned_that_its_roads_end_north_of_the_station(shared_data, tmp_path):
    data = shared_data / "data"
    sections = {"roads": {"file": data / "newport/roads-2023.osm.pbf"}, "timetable": {"gtfs": data / NEWPORT}}
    site = build_site(make_study(tmp_path, [], station={"name": "Newport"}, **sections))
    assert site.date == dt.date(2024, 3, 5)
    assert "in the north has no stops" in site.warnings[0]
