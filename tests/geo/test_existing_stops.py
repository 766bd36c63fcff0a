import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import save_site
from tests.geo.helpers import FEED, THROUGH, figures, lon_lat, make_study, town, write_feed
from tests.geo.landscape.helpers import map_xml

SPOTS = {"quiet": (2000, 10), "busy": (2150, 10), "far": (-2000, 10), "central": (300, 10), "beyond": (2900, 10)}


def names(site):
    return sorted(site.places[row].name for row in site.stops)


def feed_study(folder, **stops):
    rows = "".join("{0},{1},{3},{2},\n".format(key, key.title(), *lon_lat(*at)) for key, at in SPOTS.items())
    rows += "halt,Halt,{1},{0},\nnowhere,Nowhere,,,\n".format(*lon_lat(0, 2000))
    buses = ["quiet 08:00, busy 08:01, central 08:05", "beyond 09:00, busy 09:01, far 09:09, nowhere 09:20"]
    trips = [THROUGH, "M 10:00, halt 10:02", *((calls, "B", "week") for calls in buses)]
    study = make_study(folder, stops={"source": "gtfs", "spacing_km": 0.4} | stops)
    write_feed(folder, *trips, stops=FEED["stops"] + rows)
    return study


def test_the_feeds_busiest_bus_stops_are_kept_a_spacing_apart(tmp_path):
    site = build_site(feed_study(tmp_path))
    assert names(site) == ["Busy", "Far"]
    assert any("Of the 3 bus stops" in note for note in site.notes)
    assert names(build_site(feed_study(tmp_path, spacing_km=0.1))) == ["Busy", "Far", "Quiet"]


def test_the_maps_bus_stops_keep_their_names_or_get_their_streets(tmp_path):
    nodes = [
        (2000, 10, {"highway": "bus_stop", "name": "Mill"}),
        (2010, -10, {"highway": "bus_stop", "name": "Church", "shelter": "yes"}),
        (-2000, 10, {"public_transport": "platform", "bus": "yes", "name": "Church"}),
        (10, 2000, {"highway": "bus_stop"}),
        (10, -2000, {"public_transport": "platform", "tram": "yes", "name": "Tram"}),
    ]
    study = make_study(tmp_path, stops={"source": "osm"})
    (tmp_path / "roads.osm").write_text(map_xml(town(name="High Street"), towns=nodes))
    assert names(build_site(study)) == ["Church (n9001)", "Church (n9002)", "High Street (n9003)"]


@pytest.mark.parametrize(("source", "other"), [("gtfs", "osm"), ("osm", "gtfs")])
def test_a_source_without_bus_stops_names_the_others(tmp_path, source, other):
    with pytest.raises(InputError, match=f'no bus stop .* Set it to "{other}" or "grid"'):
        build_site(make_study(tmp_path, stops={"source": source}))


def test_a_stored_site_stands_in_for_the_feed_if_the_spacing_is_the_same(tmp_path):
    study = feed_study(tmp_path)
    save_site(site := build_site(study), tmp_path / "site")
    offline = study.with_settings({"stored_site": "site", "roads.file": None, "timetable.gtfs": None})
    assert figures(build_site(offline)) == figures(site)
    with pytest.raises(InputError, match=r"stops.spacing_km: .* --gtfs"):
        build_site(offline.with_settings({"stops.spacing_km": 0.1}))
