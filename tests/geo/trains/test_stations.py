import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.trains.gtfs import list_stations
from tests.geo.helpers import FEED, THROUGH, make_study, write_feed
from tests.geo.trains.helpers import calls, warned

STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\nE,Eastend,49.5,6.3,,\n"
MILL = "M,Mill,49.5,6.1,1,\nA,Track 1,49.5001,6.1,0,M\n"
BOTH = ("A 08:00, E 08:15", "B 09:00, E 09:15")


def test_trains_that_only_pass_are_not_counted(tmp_path):
    feed = write_feed(tmp_path, THROUGH, "W 09:00, M 09:10 1 1, E 09:20", "W 10:00, M 10:10 1 0, E 10:20")
    assert list_stations(feed, "M")[0].trains == 2
    assert [station.id for station in list_stations(write_feed(tmp_path, "W 09:00, M 09:10 1 1, E 09:20"))] == [
        "E",
        "W",
    ]


@pytest.mark.parametrize("row", ["2,M", "3,M", "4,A", "2.0,M", "0,M"])
def test_a_part_of_one_station_may_have_the_name_of_another(tmp_path, row):
    feed = write_feed(tmp_path, BOTH[0], stops=STOPS + MILL + f"X,Eastend,49.5,6.1,{row}\n")
    assert calls(feed, "Eastend") == ["arr 08:15"]


def test_an_entrance_is_no_station_but_its_id_leads_to_one(tmp_path):
    feed = write_feed(tmp_path, BOTH[0], stops=STOPS + MILL + "X,Eastend Road,49.5,6.1,2,M\n")
    assert [station.id for station in list_stations(feed, "east")] == ["E"]
    assert calls(feed, "X") == ["dep 08:00"]


@pytest.mark.parametrize(
    "stops",
    [
        MILL + "B,Mill,49.5003,6.1,0,\n",
        MILL + "B,Mill,49.5003,6.1,0,gone\n",
        MILL + 'B,"Mill, Gleis 2a",49.5003,6.1,,\n',
        "M,Mill,49.5,6.1,1,\nA,Mill platform 1,49.5001,6.1,0,\nB,Mill platform 2,49.5003,6.1,0,\n",
        "M,Mill,0,0,1,\nA,Mill,49.5,6.1,0,M\nB,Mill,49.5003,6.1,0,\n",
    ],
)
def test_a_platform_without_a_link_joins_its_station(tmp_path, stops):
    feed = write_feed(tmp_path, *BOTH, stops=STOPS + stops)
    [station] = list_stations(feed, "mill")
    assert (station.name, station.lat, station.trains, warned(feed)) == ("Mill", 49.5, 2, "")
    assert calls(feed, "Mill") == calls(feed, "M") == calls(feed, station.id) == ["dep 08:00", "dep 09:00"]
    assert "one of several stops" in warned(feed, "B")


@pytest.mark.parametrize(
    "stops",
    [
        MILL + "B,Mill,0,0,0,\n",
        MILL + "B,Mill platform 2,,,0,\n",
        "M,Mill,0,0,1,\nA,Mill,0,0,0,M\nB,Mill,49.5,6.1,0,\n",
        "M,Mill,0,0,1,\nA,Mill,0,0,0,\nB,Mill,0,0,0,\n",
    ],
)
def test_a_platform_without_a_link_or_a_position_joins_the_one_station_of_its_name(tmp_path, stops):
    feed = write_feed(tmp_path, *BOTH, stops=STOPS + stops)
    assert [station.trains for station in list_stations(feed, "mill")] == [2]
    assert calls(feed, "Mill") == calls(feed, "M") == ["dep 08:00", "dep 09:00"]
    assert "whose trains count as those of Mill" in warned(feed)


def test_a_platform_without_a_position_joins_neither_of_two_stations_of_its_name(tmp_path):
    feed = write_feed(tmp_path, *BOTH, "C 10:00, E 10:15", stops=STOPS + MILL + "B,Mill,0,0,0,\nC,Mill,50,6.1,0,\n")
    assert calls(feed, "M") == ["dep 08:00"]
    assert (warned(feed).count("another Mill"), "give M+B" in warned(feed)) == (1, True)


def test_platforms_of_one_missing_parent_are_one_station(tmp_path):
    feed = write_feed(tmp_path, *BOTH, stops=STOPS + "A,Mill north,49.5,6.1,0,gone\nB,Mill south,49.5003,6.1,0,gone\n")
    assert calls(feed, "Mill") == calls(feed, "Mill north") == ["dep 08:00", "dep 09:00"]


@pytest.mark.parametrize("other", ["B,Mill,49.51,6.1,0,\n", "N,Mill,49.5003,6.1,1,\nB,Mill,49.5003,6.1,0,N\n"])
def test_a_namesake_far_away_or_with_a_parent_of_its_own_is_another_station(tmp_path, other):
    with pytest.raises(InputError, match="fits 2 stations"):
        calls(write_feed(tmp_path, *BOTH, stops=STOPS + MILL + other), "Mill")


def test_a_bus_station_of_the_same_name_takes_no_part(tmp_path):
    feed = write_feed(tmp_path, (BOTH[0], "B", "week"), BOTH[1], stops=STOPS + MILL + "B,Mill,49.501,6.1,0,\n")
    assert [(station.id, station.lat) for station in list_stations(feed, "Mill")] == [("B", 49.501)]


def test_trains_next_door_under_another_name_get_a_warning(tmp_path):
    feed = write_feed(tmp_path, *BOTH, stops=STOPS + MILL + "B,Mill Low Level,49.5003,6.1,0,\n")
    assert "give M+B as the station" in warned(feed, "Mill")


@pytest.mark.parametrize(
    ("position", "why"),
    [("0.000,0.000", "at 0, 0"), (",", "blank"), ("NULL,NULL", "not a number"), ("151,-33", "swapped")],
)
def test_a_station_without_a_position_takes_the_studys(tmp_path, position, why):
    (folder := tmp_path / "feed").mkdir()
    feed = write_feed(folder, stops=FEED["stops"].replace("49.5,6.1", position))
    assert [(station.id, station.lat) for station in list_stations(feed)] == [("E", 49.5), ("M", None), ("W", 49.5)]
    assert "stops.txt, line 3" in warned(feed)
    assert why in warned(feed)
    sections = {"timetable": {"gtfs": feed}, "roads": {"mode": "straight", "file": None}}
    site = build_site(make_study(tmp_path, station={"lat": 49.5, "lon": 6.1}, **sections))
    assert (site.station.lat, site.station.lon) == (49.5, 6.1)
    with pytest.raises(InputError, match=r"no position for Méttel Gare.*Give lat and lon"):
        build_site(make_study(tmp_path, **sections))
