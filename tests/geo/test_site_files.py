import json
from dataclasses import replace

import numpy as np
import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import load_site, save_site
from tests.geo.helpers import FEED, figures, lat_lon, make_study, stop_list, write_feed

YARD = {"id": "yard", **lat_lon(1500, 30)}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A study, its site, and the same study with that site stored in place of its files."""
    folder = tmp_path_factory.mktemp("study")
    study = make_study(folder, charging_sites=[YARD])
    site = build_site(study)
    save_site(site, folder / "site", roads=False)
    return study, site, study.with_settings({"stored_site": "site", "roads.file": None, "timetable.gtfs": None})


def test_a_saved_site_loads_as_it_was_with_its_paths(built, tmp_path):
    _, site, _ = built
    save_site(site, tmp_path)
    loaded = load_site(tmp_path)
    assert figures(loaded) == figures(site)
    assert (loaded.area, loaded.sources, loaded.notes) == (site.area, site.sources, site.notes)
    assert np.array_equal(loaded.path(1, 16), site.path(1, 16))
    assert len(loaded.path(1, 16)) > 2
    save_site(site, tmp_path, roads=False)
    assert (load_site(tmp_path).roads, (tmp_path / "roads.npz").exists()) == (None, False)


@pytest.mark.parametrize("name", ["=1+1", "'t Zand", "-", 'a,"b"\nc', "東京", ""])
def test_names_survive_and_are_not_formulas(built, tmp_path, name):
    _, site, _ = built
    save_site(replace(site, places=(replace(site.station, name=name), *site.places[1:])), tmp_path)
    assert load_site(tmp_path).station.name == name
    assert ",=" not in (tmp_path / "stops.csv").read_text(encoding="utf-8")


def test_other_line_ends_do_no_harm_but_an_edit_a_gap_or_a_newer_format_is_refused(built, tmp_path):
    _, site, _ = built
    save_site(site, tmp_path)
    matrix = tmp_path / "time_min.csv"
    matrix.write_bytes(b"\xef\xbb\xbf" + matrix.read_bytes().replace(b"\n", b"\r\n"))
    assert figures(load_site(tmp_path)) == figures(site)
    matrix.write_bytes(matrix.read_bytes().replace(b"4", b"5"))
    with pytest.raises(InputError, match=r"time_min.csv: the file has changed"):
        load_site(tmp_path)
    matrix.unlink()
    with pytest.raises(InputError, match=r"time_min.csv: cannot read"):
        load_site(tmp_path)
    (tmp_path / "site.json").write_text(json.dumps({"format": "drfs-site/2"}))
    with pytest.raises(InputError, match="newer drfs-geo"):
        load_site(tmp_path)


def test_a_stored_site_gives_what_its_files_gave(built):
    _, site, stored = built
    again = build_site(stored)
    assert figures(again) == figures(site)
    assert (again.sources, again.notes, again.warnings) == (site.sources, site.notes, ())


@pytest.mark.parametrize(
    "changes", [{"roads.mode": "straight", "area.radius_km": 4}, {"charging_sites": []}, {"depot": lat_lon(1500, 30)}]
)
def test_a_stored_site_serves_these_other_studies_exactly(built, changes):
    study, _, stored = built
    site = build_site(stored.with_settings(changes))
    assert (figures(site), site.warnings) == (figures(build_site(study.with_settings(changes))), ())


def test_a_new_place_stands_at_the_nearest_stored_one_with_a_warning(built):
    _, site, stored = built
    moved = build_site(stored.with_settings({"charging_sites": [{"id": "school", **lat_lon(-2000, 300)}]}))
    assert moved.time_min[0, moved.row("charging", "school")] == site.time_min[0, site.row("stop", "W2N0")]
    assert "school is not in the stored site, so it stands at W2N0, 300 m away" in moved.warnings[0]


def test_new_trains_go_with_stored_roads_though_the_feed_moved_the_station_a_little(built, tmp_path):
    _, site, stored = built
    feed = write_feed(tmp_path, "M 09:00, E 09:15", stops=FEED["stops"].replace("49.5,6.1", "49.5002,6.1"))
    mixed = build_site(stored.with_settings({"timetable.gtfs": feed}))
    assert (mixed.places, [train.clock for train in mixed.trains]) == (site.places, ["09:00:00"])
    with pytest.raises(InputError, match=r"station: .*--osm"):
        build_site(stored.with_settings({"timetable.gtfs": feed, "station.name": "Eastend"}))


@pytest.mark.parametrize(
    ("setting", "value", "remedy"),
    [
        ("station.name", "Eastend", "--gtfs"),
        ("timetable.date", "2024-03-06", "--gtfs"),
        ("timetable.route_types", [2], "--gtfs"),
        ("area.radius_km", 2.1, "--osm"),
        ("area.radius_km", 3, "--osm"),
        ("stops.spacing_km", 1.01, "--osm"),
        ("stops.walk_radius_km", 1.5, "--osm"),
        ("stops.snap_limit_m", 400, "--osm"),
        ("roads.max_speed_kph", 60, "--osm"),
        ("roads.speeds_kph", {"residential": 20}, "--osm"),
        ("roads.service_roads", True, "--osm"),
        ("roads.margin_km", 1, "--osm"),
        ("depot", lat_lon(3000, 3000), "--osm"),
    ],
)
def test_a_stored_site_that_does_not_fit_is_never_used(built, setting, value, remedy):
    with pytest.raises(InputError, match=f"{setting.split('.')[0]}.*but the site in.*{remedy}"):
        build_site(built[2].with_settings({setting: value}))


@pytest.mark.parametrize("change", [{"stops.walk_radius_km": 0.2}, {"area.radius_km": 3.2}])
def test_a_listed_stop_that_a_stored_site_never_tried_is_not_left_out_in_silence(tmp_path, change):
    stops = stop_list(tmp_path, near=(500, 0), mid=(2000, 0), far=(3000, 0), lost=(1500, 1500))
    study = make_study(tmp_path, stops=stops | {"walk_radius_km": 1, "snap_limit_m": 100})
    save_site(site := build_site(study), tmp_path / "site", roads=False)
    offline = study.with_settings({"stored_site": "site", "roads.file": None})
    assert figures(build_site(offline)) == figures(site)
    with pytest.raises(InputError, match=r"stops.walk_radius_km: the study asks for 3 points, .* set of 2.*--osm"):
        build_site(offline.with_settings(change))
