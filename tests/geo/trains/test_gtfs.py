import datetime as dt

import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.calendar import typical_weekday
from drfs_geo.geo.trains.gtfs import list_stations, read_timetable
from tests.geo.helpers import FEED, THROUGH, feed_tables, write_feed, write_zip
from tests.geo.trains.helpers import TUESDAY, calls

EXCEPTIONS = "service_id,date,exception_type\n"


def test_a_trip_has_no_arrival_at_its_first_stop_and_no_departure_at_its_last(tmp_path):
    feed = write_feed(tmp_path, THROUGH, "M 09:00, E 09:15", "E 09:45, M 10:00", "W 11:00, E 11:20")
    assert calls(feed) == ["arr 08:00", "dep 08:02", "dep 09:00", "arr 10:00"]


def test_a_ring_line_calls_twice(tmp_path):
    feed = write_feed(tmp_path, "M 08:00, E 08:10, M 08:20, W 08:30")
    assert calls(feed) == ["dep 08:00", "arr 08:20", "dep 08:20"]


def test_no_pickup_and_no_drop_off_are_honoured_and_request_stops_count(tmp_path):
    trips = [
        f"W {h}:00, M {h}:10 {flags}, E {h}:20" for h, flags in ((10, "1 0"), (11, "0 1"), (12, "3 2"), (13, "1 1"))
    ]
    assert calls(write_feed(tmp_path, *trips)) == ["arr 10:10", "dep 11:10", "arr 12:10", "dep 12:10"]


def test_a_train_listed_twice_is_merged_and_the_user_is_told(tmp_path):
    timetable = read_timetable(write_feed(tmp_path, THROUGH, THROUGH, (THROUGH, "X", "week")), "M")
    assert (len(timetable.trains), len(timetable.repeats)) == (2, 4)
    assert "lists more than once: 2 departures and 2 arrivals" in timetable.notes[-1]


def test_different_trains_in_one_minute_are_kept(tmp_path):
    trips = ["W 07:50, M 08:00, E 08:15", "E 07:50, M 08:00, W 08:15", ("N 07:40, M 08:00, E 08:15", "X", "week")]
    assert calls(write_feed(tmp_path, *trips)) == ["arr 08:00"] * 3 + ["dep 08:00"] * 3


def test_a_stop_listed_twice_in_a_row_is_one_call(tmp_path):
    feed = write_feed(tmp_path, "W 07:50, M 08:00, M 08:04, E 08:15", "M 09:00, M 09:01, E 09:15")
    assert calls(feed) == ["arr 08:00", "dep 08:04", "dep 09:01"]


def test_times_past_midnight_belong_to_their_service_day_and_can_be_carried_over(tmp_path):
    feed = write_feed(tmp_path, "M 26:03, E 26:20", "W 23:55, M 00:05")
    assert calls(feed) == ["arr 24:05", "dep 26:03"]
    assert calls(feed, previous_night=True) == ["arr 00:05", "dep 02:03", "arr 24:05", "dep 26:03"]
    assert calls(feed, date=dt.date(2024, 3, 4), previous_night=True) == ["arr 24:05", "dep 26:03"]


def test_frequencies_repeat_a_trip_up_to_but_not_at_their_end(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt1,06:00:00,07:00:00,1800\nt1,07:00:00,07:01:00,600\n"
    feed = write_feed(tmp_path, "W 12:00, M 12:10", frequencies=frequencies)
    assert calls(feed) == ["arr 06:10", "arr 06:40", "arr 07:10"]
    assert list_stations(feed, "M")[0].trains == 3


def test_blank_times_are_interpolated_by_distance_or_else_by_stops(tmp_path):
    assert calls(write_feed(tmp_path, "W 07:50-08:00, M, N, E 08:30-08:40")) == ["arr 08:10", "dep 08:10"]
    header = "trip_id,stop_id,stop_sequence,arrival_time,departure_time,shape_dist_traveled\n"
    rows = "t1,E,10,08:40:00,,4\nt1,W,1,,08:00:00,0\nt1,M,2,,,3\n"
    assert calls(write_feed(tmp_path, stop_times=header + rows)) == ["arr 08:30", "dep 08:30"]


def test_either_calendar_file_will_do_and_exceptions_apply(tmp_path):
    assert len(calls(write_feed(tmp_path, calendar=None, calendar_dates=EXCEPTIONS + "week,2024-03-05,1\n"))) == 2
    assert len(calls(write_feed(tmp_path, calendar_dates=""))) == 2
    feed = write_feed(tmp_path, calendar_dates=EXCEPTIONS + "week,20240305,2\nweek,20240309,1\n")
    assert len(calls(feed, date=dt.date(2024, 3, 9))) == 2
    with pytest.raises(InputError, match="no trains on 2024-03-05"):
        calls(feed)


def test_a_date_without_trains_names_the_dates_with_some(tmp_path):
    with pytest.raises(InputError, match=r"from 2024-03-01 to 2024-03-29; the nearest.*2024-03-29.*--date"):
        calls(write_feed(tmp_path), date=dt.date(2025, 1, 1))


def test_a_calendar_without_end_works_for_any_date(tmp_path):
    feed = write_feed(tmp_path, calendar=FEED["calendar"].replace("20240331", "99991231"))
    assert read_timetable(feed, "M").date == TUESDAY
    assert len(calls(feed, date=dt.date(2031, 3, 4))) == 2


@pytest.mark.parametrize(
    ("weeks", "day"),
    [
        ([[40] * 5 + [90] * 2] * 2, 5),
        ([[40, 12, 40, 40, 40]] * 2, 6),
        ([[10] * 5, [40, 40, 0, 0, 0], [10] * 5, [10] * 5], 12),
        ([[40, 55, 40, 40, 40], [40] * 5], 6),
        ([[0] * 5 + [8, 6]], 9),
    ],
    ids=["busy weekends", "a holiday", "a feed complete for two days", "an event", "weekends only"],
)
def test_a_typical_weekday_has_the_usual_full_timetable(weeks, day):
    totals = {dt.date(2024, 3, 4 + 7 * w + d): n for w, week in enumerate(weeks) for d, n in enumerate(week) if n}
    assert typical_weekday(totals) == dt.date(2024, 3, day)


def test_a_thin_weekday_gets_a_warning(tmp_path):
    trips = [THROUGH, ("M 09:00, E 09:15", "R", "holiday")]
    more = [f"M {hour}:00, E {hour}:15" for hour in (10, 11)]
    exceptions = EXCEPTIONS + "week,20240305,2\nholiday,20240305,1\n"
    timetable = read_timetable(write_feed(tmp_path, *trips, *more, calendar_dates=exceptions), "M", date=TUESDAY)
    assert "Only 1 of the usual 3 trains call on 2024-03-05" in timetable.warnings[0]


@pytest.mark.parametrize(
    ("trip", "tables", "message"),
    [
        (("R", "Week"), {}, "service_id that is in neither calendar file"),
        (("Q", "week"), {}, "route_id that is not in routes.txt"),
        (("Q", "week"), {"routes": FEED["routes"] + "Q,S1,\n"}, "has no route_type"),
        (("R", "week"), {"trips": "trip_id,route_id,service_id\nt1,R,week\nt3,B,week\n"}, "not in trips.txt"),
    ],
)
def test_trips_never_vanish_silently_through_a_broken_link(tmp_path, trip, tables, message):
    feed = write_feed(tmp_path, THROUGH, ("M 09:00, E 09:15", *trip), ("M 10:00, E 10:30", "B", "week"), **tables)
    [warning] = read_timetable(feed, "M").warnings
    assert message in warning
    assert ": 1, such as 't2'" in warning


def test_extended_rail_types_count_buses_do_not_and_the_lines_are_named(tmp_path):
    feed = write_feed(
        tmp_path, "M 08:00, E 08:15", ("M 09:00, E 09:15", "X", "week"), ("M 10:00, E 10:30", "B", "week")
    )
    assert calls(feed) == ["dep 08:00", "dep 09:00"]
    assert "Lines counted as trains: RB; RE." in read_timetable(feed, "M").notes
    assert calls(feed, route_types=[3]) == ["dep 10:00"]
    with pytest.raises(InputError, match=r"types are 2, 3, 106.*--route-types"):
        calls(feed, route_types=[1])


def test_a_parent_station_includes_its_platforms(tmp_path):
    stops = FEED["stops"] + "M1,Track 1,49.5001,6.1,M\nM2,Track 2,49.5002,6.1,M\nA,Méttel Gare,,,M2\n"
    feed = write_feed(tmp_path, "M1 08:00, E 08:15", "M2 09:00, W 09:15", stops=stops)
    assert calls(feed) == calls(feed, "mettel gare") == ["dep 08:00", "dep 09:00"]
    assert [(s.id, s.lat, s.trains) for s in list_stations(feed, "mettel")] == [("M", 49.5, 2)]
    platform = read_timetable(feed, "M2")
    assert (len(platform.trains), "one of several stops of Méttel Gare" in platform.warnings[0]) == (1, True)


def test_platforms_of_one_name_without_a_parent_are_one_station(tmp_path):
    stops = FEED["stops"] + "M2,Méttel Gare,49.5004,6.1,\n"
    feed = write_feed(tmp_path, "M 08:00, E 08:15", "M2 09:00, W 09:15", stops=stops)
    [station] = list_stations(feed, "gare")
    assert (station.id, station.lat) == ("M+M2", 49.5002)
    assert calls(feed, station.id) == calls(feed, "Méttel Gare") == ["dep 08:00", "dep 09:00"]


@pytest.mark.parametrize("name", ["Méttel Gare", "METTEL GARE", " mettel,  gare ", "Gare Mettel", "Mettel", "m"])
def test_names_match_without_case_or_accents_and_past_a_bus_stop(tmp_path, name):
    stops = (
        FEED["stops"]
        + "B1,Méttel Gare,49.5002,6.1,\nB2,Méttel Gare,49.7,6.1,\nB3,Mettel,49.51,6.1,\nB4,Méttel Gare,?,?,\n"
    )
    feed = write_feed(tmp_path, THROUGH, ("B1 07:00, B2 07:10, B3 07:20", "B", "week"), stops=stops)
    assert read_timetable(feed, name).station.id == "M"


def test_a_whole_name_beats_a_part_and_an_ambiguous_one_lists_its_stations(tmp_path):
    stops = FEED["stops"] + "N,Méttel Gare Nord,49.6,6.1,\n"
    feed = write_feed(tmp_path, THROUGH, "M 09:00, N 09:10", stops=stops)
    assert read_timetable(feed, "mettel gare").station.id == "M"
    with pytest.raises(InputError, match=r"2 stations.*\n  M  Méttel Gare  \(2 trains.*\n  N  Méttel Gare Nord  \(1 "):
        read_timetable(feed, "mettel")
    assert [station.id for station in list_stations(feed)] == ["E", "M", "N", "W"]
    assert [station.id for station in list_stations(feed, "END")] == ["E", "W"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("Eastemd", "no station 'Eastemd'. Did you mean 'Eastend'"), ("Westend", "no train calls"), ("end", "no station")],
)
def test_an_unknown_station_gets_a_remedy(tmp_path, name, message):
    with pytest.raises(InputError, match=f"{message}.*drfs-geo stations"):
        read_timetable(write_feed(tmp_path, "M 08:00, E 08:15"), name)


def test_a_feed_is_found_in_a_subfolder_beside_macos_litter_or_unpacked(tmp_path):
    files = {f"export/GTFS/{name.title()}.txt": text for name, text in feed_tables().items()}
    litter = {f"__MACOSX/{name}.txt": "\0\5\26\7 junk" for name in feed_tables()} | {"._stops.txt": "\0\5\26\7 junk"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    expected = ["arr 08:00", "dep 08:02"]
    assert calls(write_zip(tmp_path / "feed.zip", litter | files)) == calls(tmp_path / "export") == expected


@pytest.mark.filterwarnings("ignore::drfs_geo.errors.DataWarning")
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.replace(",0", ", ").encode(),
        lambda text: ("Export\n\n" + text.replace("_", " ").replace("stop", "Stop").replace("\n", "\n\n")).encode(),
    ],
    ids=["bom", "utf-16", "cp1252", "semicolons", "one-digit hours", "title and headers"],
)
def test_tables_as_people_save_them_read_like_clean_ones(tmp_path, save):
    tables = feed_tables(calendar=None, calendar_dates=EXCEPTIONS + "week,20240305,1\n")
    feed = write_zip(tmp_path / "feed.zip", {f"{name}.txt": save(text) for name, text in tables.items()})
    timetable = read_timetable(feed, "Méttel Gare")
    assert ([train.clock for train in timetable.trains], timetable.station.lon) == (["08:00:00", "08:02:00"], 6.1)


@pytest.mark.parametrize(
    ("trip", "tables", "message"),
    [
        ("W 07:50, M 08:61, E 09:00", {}, "stop_times.txt, line 3, arrival_time: '08:61:00'"),
        ("W 07:50, M", {}, "stop_times.txt, line 3, arrival_time: the first and the last"),
        (THROUGH, {"calendar_dates": EXCEPTIONS + "week,20240305,3"}, "calendar_dates.txt, line 2, exception_type"),
        (THROUGH, {"frequencies": "trip_id,start_time,end_time,headway_secs\nt1,6:00,7:00,0"}, "line 2, headway_secs"),
        ((THROUGH, "R", "never"), {}, "trains call at 'M', but on no day. Check that calendar.txt"),
        (THROUGH, {"calendar": None, "trips": None}, "missing or empty: trips.txt, calendar.txt or calendar_dates"),
    ],
)
def test_mistakes_in_a_feed_name_the_file_and_the_line(tmp_path, trip, tables, message):
    with pytest.raises(InputError, match=message):
        calls(write_feed(tmp_path, trip, **tables))


def test_files_that_are_not_one_whole_feed_are_refused(tmp_path):
    whole = write_feed(tmp_path).read_bytes()
    (tmp_path / "cut.zip").write_bytes(whole[:-100])
    (tmp_path / "page.zip").write_text("<html>")
    write_zip(tmp_path / "outer.zip", {"rail.zip": whole, "more.zip": whole})
    write_zip(tmp_path / "two.zip", {f"{f}/{name}.txt": text for f in "ab" for name, text in feed_tables().items()})
    messages = {
        "cut": "cut off",
        "page": "not a zip",
        "outer": "more.zip, rail.zip",
        "two": "several feeds",
        "no": "no such",
    }
    for name, message in messages.items():
        with pytest.raises(InputError, match=f"{name}.zip: .*{message}"):
            calls(tmp_path / f"{name}.zip")


def test_a_feed_past_the_limit_is_refused_unread(tmp_path):
    with pytest.raises(InputError, match=r"unpack to 0.002.* GB.*limits.feed_gb"):
        calls(write_feed(tmp_path, stop_times="x" * 2_000_000), limit_gb=0.001)
