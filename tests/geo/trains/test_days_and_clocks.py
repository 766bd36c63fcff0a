import datetime as dt

import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.gtfs import list_stations, read_timetable
from tests.geo.helpers import FEED, THROUGH, write_feed
from tests.geo.trains.helpers import TUESDAY, calls, warned

DAILY = FEED["calendar"].replace("0,0,20240301,20240331", "1,1,20240101,20241231")
INFO = "feed_publisher_name,feed_start_date,feed_end_date\nValley,"


def zoned(agency="Europe/Paris", station="", platform=""):
    return {
        "agency": f"agency_id,agency_name,agency_timezone\n1,Valley Rail,{agency}\n",
        "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station,stop_timezone\n"
        f"M,Mill,49.5,6.1,,{station}\nP,Track 1,49.5,6.1,M,{platform}\nE,Eastend,49.5,6.3,,\n",
    }


def only_on(*days):
    return {
        "calendar": None,
        "calendar_dates": "service_id,date,exception_type\n" + "".join(f"week,{d},1\n" for d in days),
    }


@pytest.mark.parametrize(
    ("zones", "time", "warning"),
    [
        (("Europe/Paris", "Europe/Lisbon", ""), "08:00", ""),
        (("Europe/Paris", "Europe/Helsinki", "Europe/Helsinki"), "10:00", ""),
        (("Europe/Paris", "Europe/Lisbon", "Europe/Helsinki"), "08:00", "only the station's own row"),
        (("Europe/Paris", "", "Europe/Helsinki"), "09:00", "only the station's own row"),
        (("Europe/Paris", "Europe/Nowhere", ""), "09:00", "'Europe/Nowhere' is not known"),
        (("", "Europe/Lisbon", ""), "09:00", "names no time zone"),
    ],
)
def test_times_are_those_of_the_stations_time_zone(tmp_path, zones, time, warning):
    feed = write_feed(tmp_path, "P 09:00, E 09:15", **zoned(*zones))
    assert calls(feed) == calls(feed, "P") == [f"dep {time}"]
    assert warning in warned(feed) if warning else not warned(feed)


def test_a_call_before_the_stations_midnight_belongs_to_the_day_before(tmp_path):
    feed = write_feed(tmp_path, "P 00:20, E 01:00", **zoned(station="Europe/Lisbon"), **only_on(20240306))
    assert calls(feed) == calls(feed, date=None) == ["dep 23:20"]
    assert "1 of them differ" in read_timetable(feed, "M").notes[1]
    with pytest.raises(InputError, match="no trains on 2024-03-06"):
        calls(feed, date=dt.date(2024, 3, 6), previous_night=True)


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2024-03-31", ["00:30", "07:00", "12:00", "30:00"]),
        ("2024-10-27", ["02:30", "05:00", "12:00", "30:00"]),
        ("2024-06-02", ["01:30", "06:00", "12:00", "30:00"]),
    ],
    ids=["forward", "back", "no change"],
)
def test_times_count_from_twelve_hours_before_noon(tmp_path, day, expected):
    trips = ("P 01:30, E 02:00", "P 12:00, E 12:15", "P 30:00, E 30:15")
    feed = write_feed(tmp_path, *trips, **zoned(), calendar=DAILY)
    assert calls(feed, date=dt.date.fromisoformat(day), previous_night=True) == [f"dep {time}" for time in expected]


def test_the_hour_that_the_clocks_repeat_has_both_its_trains(tmp_path):
    feed = write_feed(tmp_path, "P 26:30, E 26:45", "P 27:30, E 27:45", **zoned(), **only_on(20241026))
    assert calls(feed, date=dt.date(2024, 10, 27), previous_night=True) == ["dep 02:30"] * 2


@pytest.mark.parametrize(("left", "time"), [(20240304, "30:15"), (20240302, "78:15")])
def test_a_days_only_train_may_have_left_days_before(tmp_path, left, time):
    feed = write_feed(tmp_path, f"W 14:00, M {time}", **only_on(left))
    assert calls(feed, previous_night=True) == ["arr 06:15"]


def test_a_fault_in_a_train_of_another_day_is_a_warning(tmp_path):
    dates = "service_id,date,exception_type\nonce,20240302,1\n"
    feed = write_feed(tmp_path, THROUGH, ("M 08:61, E 09:00", "R", "once"), calendar_dates=dates)
    assert "line 5, departure_time" in warned(feed, previous_night=True)


def test_frequencies_run_through_midnight(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt1,23:30:00,00:31:00,1800\n"
    feed = write_feed(tmp_path, "W 00:00, M 00:10", frequencies=frequencies)
    assert calls(feed, previous_night=True) == ["arr 00:10", "arr 00:40", "arr 23:40", "arr 24:10", "arr 24:40"]


def test_the_typical_weekday_is_one_for_which_the_feed_vouches(tmp_path):
    calendar = DAILY + "spring,1,1,1,1,1,0,0,20240301,20240331\n"
    trips = [*(f"M {hour}:00, E {hour}:15" for hour in (10, 11, 12)), (THROUGH, "R", "spring")]
    feed = write_feed(tmp_path, *trips, calendar=calendar, feed_info=INFO + "20240301,20240331")
    assert (read_timetable(feed, "M").date, list_stations(feed, "M")[0].trains, warned(feed)) == (TUESDAY, 4, "")
    assert "only until 2024-03-31" in warned(feed, date=dt.date(2024, 4, 2))
    assert "only from 2024-03-01" in warned(feed, date=dt.date(2024, 2, 27))


def test_the_feeds_dates_are_found_far_into_a_calendar_without_end(tmp_path):
    calendar = DAILY.replace("20240101,20241231", "20100101,20991231")
    assert read_timetable(write_feed(tmp_path, calendar=calendar, feed_info=INFO + "20240301,"), "M").date == TUESDAY


@pytest.mark.parametrize(("dates", "warning"), [("20200101,20200301", "only until"), ("soon,", "feed_start_date")])
def test_feed_dates_that_are_of_no_use_get_a_warning(tmp_path, dates, warning):
    timetable = read_timetable(write_feed(tmp_path, feed_info=INFO + dates), "M")
    assert (timetable.date, warning in timetable.warnings[0]) == (TUESDAY, True)
