import re
from contextlib import suppress

import pytest

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.trains.gtfs import list_stations, read_timetable
from drfs_geo.geo.trains.timetable import study_timetable
from tests.fuzzing import damaged, memory_under, survives, zipped
from tests.geo.helpers import FEED, THROUGH, feed_tables, make_study, write_feed
from tests.geo.trains.helpers import calls, warned

RIGHT = ["arr 08:00", "dep 08:02"]
TABLES = feed_tables(
    THROUGH,
    ("M 09:00, E 09:30", "B", "buses"),
    ("W 10:00, E 10:30", "X", "week"),
    agency="agency_id,agency_name,agency_timezone\n1,Valley Rail,Europe/Paris\n2,Valley Bus,Europe/Paris\n",
    feed_info="feed_publisher_name,feed_start_date,feed_end_date\nValley,20240301,20240331\n",
    frequencies="trip_id,start_time,end_time,headway_secs\nt1,07:50:00,08:00:00,600\nt3,10:00:00,12:00:00,1200\n",
    calendar_dates="service_id,date,exception_type\nweek,20240308,2\nbuses,20240305,1\n",
)


def packed(tables):
    return zipped({f"{name}.txt": text for name, text in tables.items()})


def edited(folder, table, old, new):
    assert old in TABLES[table]
    return write_feed(folder, **TABLES | {table: TABLES[table].replace(old, new)})


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("agency", "Valley Bus", "Valley Bus, Ltd"),
        ("agency", "Valley Rail", "Valley Rail, Ltd"),
        ("feed_info", "Valley", "Valley, Ltd"),
        ("routes", "B,Bus", "B,Bus, circular"),
        ("routes", "R,RB,2\n", 'C,"Coach,3\nR,RB,2\n'),
        ("routes", "B,Bus,3", "B,Bus,3\nC,Coach,coach"),
        ("routes", "X,RE", "X,RE, fast"),
        ("stops", "Westend", "West, end"),
        ("stops", "Westend", '"Westend'),
        ("trips", "t2,B,buses", "t2,B,buses,more"),
        ("trips", "t3,X,week", "t3,X,week,more"),
        ("stop_times", "09:00:00,,", "09:00:00,,,more"),
        ("stop_times", "10:00:00,,", "10:00:00,,,more"),
        ("frequencies", "1200", "0"),
        ("frequencies", "1200", "1,200"),
        ("calendar_dates", "20240305,1", "20240305,1,1"),
    ],
)
@pytest.mark.slow
def test_a_broken_row_on_which_no_train_depends_is_a_warning(tmp_path, table, old, new):
    feed = edited(tmp_path, table, old, new)
    assert calls(feed) == RIGHT
    assert re.fullmatch(rf"Passed over a fault in feed.zip/{table}.txt, line \d.*", warned(feed))


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("routes", "R,RB", "R,RB, slow"),
        ("stops", "Méttel Gare,49.5,6.1,", "Méttel, Gare,49.5,6.1,X"),
        ("stops", "Méttel Gare", "Méttel, Gare"),
        ("trips", "t1,R,week", "t1,R,week,more"),
        ("stop_times", "08:02:00,,", "08:02:00,,,more"),
        ("stop_times", "07:50:00,,", '07:50:00,",'),
        ("frequencies", ",600", ",6,00"),
        ("frequencies", "08:00:00,600", "99:00:00,1"),
        ("calendar", "20240331", "20240331,1"),
        ("calendar_dates", "20240308", "8 Marsh"),
    ],
)
def test_a_broken_row_on_which_a_train_depends_is_refused(tmp_path, table, old, new):
    with pytest.raises(InputError, match=rf"^\S+{table}.txt, line \d"):
        calls(edited(tmp_path, table, old, new))


def test_the_list_of_stations_warns_of_broken_rows(tmp_path):
    with pytest.warns(DataWarning, match="routes.txt, line 4"):
        assert len(list_stations(edited(tmp_path, "routes", "B,Bus", "B,Bus, circular"))) == 3


def test_two_stops_with_one_sequence_number_are_both_kept(tmp_path):
    assert calls(edited(tmp_path, "stop_times", "t1,E,15", "t1,E,10")) == RIGHT


def test_of_several_feeds_the_one_with_the_stations_trains_is_read(tmp_path):
    buses = TABLES | {"routes": "route_id,route_type\nR,3\n"}
    elsewhere = TABLES | {"stops": FEED["stops"].replace("M,Méttel Gare", "Q,Quay")}
    inner = {"bus.zip": packed(buses), "north/rail.zip": packed(TABLES), "south.zip": packed(elsewhere)}
    (tmp_path / "all.zip").write_bytes(zipped(inner | {"__MACOSX/._bus.zip": "junk"}))
    assert calls(tmp_path / "all.zip") == RIGHT
    assert "They come from north/rail.zip, inside all.zip." in read_timetable(tmp_path / "all.zip", "M").notes
    with pytest.raises(InputError, match=r"none of its feeds .bus.zip, north/rail.zip, south.zip"):
        calls(tmp_path / "all.zip", "Nowhere")
    folders = {f"{f}/{name}.txt": text for f, tables in (("a", buses), ("b", TABLES)) for name, text in tables.items()}
    (tmp_path / "folders.zip").write_bytes(zipped(folders))
    (tmp_path / "unpacked").mkdir()
    for name in ("bus.zip", "north/rail.zip"):
        (tmp_path / "unpacked" / name.removeprefix("north/")).write_bytes(inner[name])
    assert calls(tmp_path / "folders.zip") == calls(tmp_path / "unpacked") == RIGHT


@pytest.mark.parametrize("nested", [False, True])
def test_a_zip_bomb_is_refused_unread(tmp_path, nested):
    bomb = packed(TABLES | {"stops": "," * 20_000_000})
    (tmp_path / "feed.zip").write_bytes(zipped({"inner.zip": bomb}) if nested else bomb)
    with memory_under(5), pytest.raises(InputError, match="times its packed size"):
        calls(tmp_path / "feed.zip")


def read_all(feed):
    with suppress(InputError):
        list_stations(feed)
    read_timetable(feed, "Mettel", previous_night=True)


@pytest.mark.parametrize("table", sorted(TABLES.keys() - {"agency", "feed_info"}))
@pytest.mark.slow
def test_damaged_tables(tmp_path, table):
    """Those two tables stop nothing, so they are damaged along with each of the others."""
    names = (table, "agency", "feed_info")
    copies = zip(*(damaged(TABLES[name].encode(), 40, seed=len(table)) for name in names), strict=True)
    survives(read_all, tmp_path / "feed.zip", (packed(TABLES | dict(zip(names, copy, strict=True))) for copy in copies))


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.slow
def test_damaged_zips(tmp_path, nested):
    copies = damaged(packed(TABLES), 150)
    survives(read_all, tmp_path / "feed.zip", (zipped({"rail.zip": copy}) if nested else copy for copy in copies))


@pytest.mark.parametrize(
    "content",
    [
        b"date,time,event,line\n2024-03-05,08:00,arrival,RB\n2024-03-05,8:02 am,dep,RB\n",
        b"arr;dep\n08:00;08:02\n-;25:10\n",
    ],
)
@pytest.mark.slow
def test_damaged_timetables(tmp_path, content):
    (tmp_path / "trains.csv").write_bytes(content)
    study = make_study(tmp_path, [], station={"lat": 49.5, "lon": 6.1}, timetable={"csv_file": "trains.csv"})
    survives(lambda _: study_timetable(study, Client()), tmp_path / "trains.csv", damaged(content, 150))


def test_a_line_without_end_is_never_held_whole(tmp_path):
    for name, text in (TABLES | {"stop_times": TABLES["stop_times"] + "\n" * 60 + "x" * 30_000_000}).items():
        (tmp_path / f"{name}.txt").write_text(text, encoding="utf-8")
    with memory_under(15):
        assert calls(tmp_path) == RIGHT
