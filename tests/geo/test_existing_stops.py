import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import save_site
from tests.geo.helpers import FEED, THROUGH, feed_tables, figures, lon_lat, make_study, town, write_feed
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


def stops_of_buses(folder, *buses, **tables):
    rows = "".join("{0},{1},{3},{2},\n".format(key, key.title(), *lon_lat(*at)) for key, at in SPOTS.items())
    study = make_study(folder, stops={"source": "gtfs", "spacing_km": 0.4})
    write_feed(folder, THROUGH, *((calls, "B", "week") for calls in buses), stops=FEED["stops"] + rows, **tables)
    return names(build_site(study))


def test_a_trip_that_is_repeated_by_frequency_counts_each_of_its_buses(tmp_path):
    buses = "busy 08:00, M 08:10", "quiet 09:00, M 09:10", "quiet 10:00, M 10:10"
    assert stops_of_buses(tmp_path, *buses) == ["Quiet"]
    frequencies = "trip_id,start_time,end_time,headway_secs\nt2,08:00:00,09:00:00,1200\n"
    assert stops_of_buses(tmp_path, *buses, frequencies=frequencies) == ["Busy"]


@pytest.mark.parametrize(
    ("calls", "is_served"),
    [
        ("M 08:00, far 08:05 1 1, W 08:10", False),
        ("far 08:00 1 0, M 08:10", False),
        ("M 08:00, far 08:10 0 1", False),
        ("far 08:00 0 1, M 08:10", True),
        ("M 08:00, far 08:05 1 0, W 08:10", True),
        ("M 08:00, far 08:05 2 3, W 08:10", True),
    ],
)
def test_a_stop_counts_only_where_someone_can_board_or_alight(tmp_path, calls, is_served):
    assert ("Far" in stops_of_buses(tmp_path, "busy 07:00, M 07:10", calls)) == is_served


def test_an_on_demand_bus_serves_each_stop_of_its_location_group(tmp_path):
    header, *rows = feed_tables()["stop_times"].splitlines()
    rows = [f"{header},location_group_id", *(f"{row}," for row in rows), "t2,,1,,,2,1,G", "t2,M,2,,,1,2,"]
    groups = "location_group_id,stop_id\nG,far\nG,busy\nunused,quiet\n"
    served = stops_of_buses(tmp_path, "M 08:00", stop_times="\n".join(rows), location_group_stops=groups)
    assert served == ["Busy", "Far"]


@pytest.mark.parametrize(
    ("kinds", "kept"), [(("0", "", "1"), ["a", "b"]), (("1.0", "2", "0.0"), ["c"]), (("1", "1", "4"), ["a", "b"])]
)
def test_a_feeds_stops_txt_serves_as_a_list_of_the_places_where_buses_call(tmp_path, kinds, kept):
    rows = ["stop_id,stop_lon,stop_lat,location_type", "node,,,3"]
    for name, kind, x in zip("abc", kinds, (1200, 1600, 2000), strict=True):
        rows.append("{},{},{},{}".format(name, *lon_lat(x, 0), kind))
    (tmp_path / "stops.txt").write_text("\n".join(rows))
    assert names(build_site(make_study(tmp_path, stops={"file": "stops.txt"}))) == kept


def test_a_stop_position_or_a_bus_station_counts_where_nothing_else_is_mapped(tmp_path):
    nodes = [
        (2000, 0, {"public_transport": "stop_position", "bus": "yes", "name": "Alone"}),
        (-1990, 0, {"public_transport": "stop_position", "bus": "yes", "name": "On the road"}),
        (-2000, 10, {"highway": "bus_stop", "name": "Sign"}),
        (0, 2000, {"public_transport": "stop_position", "train": "yes", "name": "Halt"}),
        (10, -2000, {"amenity": "bus_station", "name": "Terminus"}),
        (1000, 1010, {"highway": "platform", "name": "Kerb"}),
        (-1000, 1010, {"highway": "platform", "tram": "yes", "name": "Tram"}),
    ]
    study = make_study(tmp_path, stops={"source": "osm"})
    (tmp_path / "roads.osm").write_text(map_xml(town(), towns=nodes))
    assert names(build_site(study)) == ["Alone", "Kerb", "Sign", "Terminus"]
