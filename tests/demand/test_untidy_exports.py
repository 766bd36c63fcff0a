"""Exports with several dates, repeats and bad rows. Trains leave on the hour, and s13 is 4.8 minutes away."""

from dataclasses import replace

import openpyxl
import pytest

from drfs_geo.demand.bookings import read_bookings
from drfs_geo.demand.days import check_demand
from drfs_geo.demand.model import Trip
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Train
from drfs_geo.notices import of_kind
from tests.planning.helpers import small_site, small_study

SITE = small_site()
TRIP = Trip(13, True, 540, 2)
TWO_DAYS = {"2025-06-16": (TRIP,), "2025-06-17": (TRIP,)}


@pytest.fixture
def read(tmp_path):
    def run(header, *rows, site=SITE, **changes):
        """Each row is a party of two from s13 to the station, unless the header has a party size of its own."""
        lines = [header, *rows]
        if "pax" not in header:
            lines = [f"from,to,pax,{header}", *(f"s13,Test,2,{row}" for row in rows)]
        (tmp_path / "b.csv").write_text("\n".join(lines), encoding="utf-8")
        study = small_study(demand__bookings_file=str(tmp_path / "b.csv"), **changes)
        check_demand(study)
        return read_bookings(study, site)

    return run


@pytest.mark.parametrize(
    "dates",
    [
        "Booking Date,Date of Journey",
        "Booking Date,Scheduled Date",
        "Created On,Travel Day",
        "Buchungsdatum,Fahrtdatum",
        "Date de réservation,Date du trajet",
    ],
)
def test_the_date_of_travel_counts_and_that_of_booking_does_not(read, dates):
    trips, _, warnings = read(f"{dates},time", "2025-06-02,2025-06-16,8:45", "2025-06-02,2025-06-17,8:45")
    assert (trips, warnings) == (TWO_DAYS, ())


def test_a_bare_date_yields_to_one_of_travel_with_a_warning_that_naming_the_column_ends(read):
    table = "Date,Ride Date,time", "2025-06-02,2025-06-16,8:45", "2025-06-17,2025-06-17,8:45"
    trips, _, (warning,) = read(*table)
    assert trips == TWO_DAYS
    assert "'Date' disagrees with the date that was taken for the trip in 1 row (line 2)" in warning
    assert read(*table, demand__bookings_columns={"date": "Ride Date"}).warnings == ()


def test_a_date_of_booking_serves_only_with_a_warning(read):
    _, _, (other, booked) = read("Booking Date,Reisdag,time", "2025-06-02,16.06.2025,8:45")
    assert "'Reisdag' disagrees" in other
    assert "'Booking Date' was taken to say when the trip is made" in booked


def test_the_time_of_booking_yields_to_any_other(read):
    table = "Booked at,Pickup time,direction,stop,pax", "2025-06-02 11:30,2025-06-16 8:45,to,s13,2"
    assert read(*table).trips == {"2025-06-16": (TRIP,)}


@pytest.mark.parametrize(
    ("time", "is_warned_of"),
    [
        ("1899-12-30 08:45:00", False),
        ("1899-12-31T08:45:00Z", False),
        ("00/01/1900 08:45", False),
        ("1/1/1970 8:45 AM", False),
        ("0000-01-01 08:45:00 +0000 UTC", False),
        ("2000-01-01T08:45:00.000Z", True),
        ("2025-06-17 08:45", True),
    ],
)
def test_a_placeholder_before_the_times_yields_to_the_column_of_dates(read, time, is_warned_of):
    rows = f"2025-06-16,{time}", f"2025-06-17,{time}"
    trips, notes, warnings = read("Trip Date,Pickup Time", *rows)
    assert trips == TWO_DAYS
    assert not any("UTC" in note for note in notes)
    assert ["the dates of 'Trip Date' were used" in warning for warning in warnings] == [True] * is_warned_of


def test_timestamps_that_vary_count_before_the_column_of_dates_with_a_warning(read):
    trips, _, (warning,) = read("Date,Pickup Time", "2025-06-01,2025-06-16 08:45", "2025-06-03,2025-06-17 08:45")
    assert trips == TWO_DAYS
    assert "'Date' disagrees" in warning


def test_a_service_day_agrees_with_a_timestamp_after_its_midnight(read):
    site = replace(SITE, trains=(Train(60 * 1470, "departure"),))
    trips, _, warnings = read(
        "Service Date,Pickup Time", "2025-06-16,2025-06-17 00:15", site=site, service__end="25:00"
    )
    assert (trips, warnings) == ({"2025-06-16": (replace(TRIP, train_min=1470),)}, ())


def test_a_train_a_whole_day_past_the_services_start_is_the_next_mornings(read):
    trips = read("date,time,direction,stop,pax", "2025-06-16,33:00,to,s13,2").trips
    assert trips == {"2025-06-17": (TRIP,)}


@pytest.mark.parametrize(
    "header", ["Ride ID", "Booking #", "Ride Request ID", "Job No", "N° de réservation", "Buchungsnummer", "id"]
)
def test_a_row_that_stands_twice_with_its_id_counts_once(read, header):
    rows = ["a,2025-06-16 8:45", "b,2025-06-17 8:45"]
    trips, notes, (share, repeats) = read(f"{header},time", *rows, *rows)
    assert trips == TWO_DAYS
    assert "2 repeated" in notes[0]
    assert share.startswith("50% of the 4 bookings")
    assert "2 rows (lines 4 and 5) repeated" in repeats
    assert read(f"{header},time", *rows, *rows, demand__bookings_columns={"id": ""}).trips["2025-06-16"] == (TRIP, TRIP)


def test_equal_rows_without_an_id_are_two_parties(read):
    trips, _, warnings = read("id,time", ",2025-06-16 8:45", ",2025-06-16 8:45")
    assert (trips, warnings) == ({"2025-06-16": (TRIP, TRIP)}, ())


def test_an_id_may_cover_the_way_back_but_a_second_version_gets_a_warning(read):
    table = ["id,from,to,time,pax", "7,s13,Test,2025-06-16 8:45,2", "7,Test,s13,2025-06-16 17:30,2"]
    assert read(*table).warnings == ()
    trips, _, (warning,) = read(*table, "7,s13,Test,2025-06-16 8:45,3")
    assert len(trips["2025-06-16"]) == 3
    assert "'id' repeats in 1 row (line 4)" in warning


GOOD = "s13,Test,2025-06-16 8:45,2"
BAD = [",Test,2025-06-16 8:45,2", "s13,Test,soon,2", "s13,Test,,2", f"{GOOD}0", f"{GOOD},x"]


def test_a_few_bad_rows_are_left_out_and_counted_by_cause(read):
    trips, notes, warnings = read("from,to,time,pax", *[GOOD] * 120, *BAD)
    assert trips == {"2025-06-16": (TRIP,) * 120}
    assert of_kind("left_out", notes) == (
        "4% of the 125 bookings are left out of the plan: 1 without a usable place, 2 without a usable time, 1 without "
        "a usable party size and 1 with cells that do not fit the header.",
    )
    assert len(warnings) == 4
    assert "2 rows (lines 123 and 124) without a usable time. Line 123, time: 'soon' is not a time" in warnings[1]


def test_more_bad_rows_than_the_study_allows_are_refused(read):
    table = "from,to,time,pax", *[GOOD] * 15, *BAD
    with pytest.raises(InputError, match=r"(?s)line 17: from is empty.*bookings_max_unreadable_percent"):
        read(*table)
    assert read(*table, demand__bookings_max_unreadable_percent=25).trips == {"2025-06-16": (TRIP,) * 15}


@pytest.mark.parametrize(("cancelled", "as_note", "as_warning"), [(0, 0, 0), (2, 1, 0), (3, 0, 1)])
def test_over_a_twentieth_left_out_for_any_reason_is_a_warning(read, cancelled, as_note, as_warning):
    rows = ["2025-06-16 8:45,cancelled"] * cancelled + ["2025-06-16 8:45,done"] * (40 - cancelled)
    _, notes, warnings = read("time,status", *rows)
    assert (len(of_kind("left_out", notes)), len(of_kind("left_out", warnings))) == (as_note, as_warning)


def test_a_party_of_nobody_counts_as_one_passenger(read):
    trips, _, (warning,) = read("from,to,time,pax", "s13,Test,2025-06-16 8:45,0")
    assert trips == {"2025-06-16": (replace(TRIP, passengers=1),)}
    assert "0 or empty in 1 row" in warning


@pytest.mark.parametrize(("rush_hour", "trains_min"), [("8-10", [600, 505]), ("14-16", [540, 565])])
def test_the_ride_to_and_from_the_train_takes_longer_in_the_rush_hour(read, rush_hour, trains_min):
    table = "from,to,Pickup Time,Dropoff Time,pax", "s13,Test,2025-06-16 8:52,,2", "Test,s22,,2025-06-16 9:38,2"
    settings = {"traffic": {"factors": {rush_hour: 2}}, "demand__bookings_max_wait_min": 90}
    assert [trip.train_min for trip in read(*table, **settings).trips["2025-06-16"]] == trains_min


@pytest.mark.parametrize(("first", "is_warned_of"), [("done", True), ("", False)])
def test_a_gap_below_a_cancellation_is_warned_of_unless_gaps_are_the_way_to_say_served(read, first, is_warned_of):
    trips, _, warnings = read("time,status", *(f"2025-06-16 8:45,{status}" for status in (first, "cancelled", "")))
    assert trips == {"2025-06-16": (TRIP, TRIP)}
    assert any("status is empty in 1 row (line 4)" in warning for warning in warnings) == is_warned_of


@pytest.mark.parametrize(
    "header", ["pickup_datetime", "tpep_pickup_datetime", "Trip Start Timestamp", "Time of travel"]
)
def test_a_header_of_travel_is_not_taken_for_one_of_paperwork(read, header):
    trips, _, warnings = read(header, "2025-06-16 8:45", "2025-06-17 8:45")
    assert (trips, warnings) == (TWO_DAYS, ())


@pytest.mark.parametrize("header", ["Pickup Date", "Beförderungstag", "Reservation Date", "Gebucht für"])
def test_a_later_date_that_may_be_that_of_travel_gets_a_warning(read, header):
    _, _, (warning,) = read(f"Date,{header},time", "2025-06-02,2025-06-16,8:45")
    assert f"{header!r} disagrees" in warning


def test_paperwork_may_be_done_after_the_trip(read):
    assert read("Date,Booking updated,Invoice date,time", "2025-06-16,2025-06-20,2025-07-01,8:45").warnings == ()


def test_a_placeholder_need_not_stand_before_every_time(read):
    assert read("Trip Date,time", "2025-06-16,8:45", "2025-06-17,2000-01-01 8:45").trips == TWO_DAYS


def test_a_placeholder_with_no_date_beside_it_gets_a_warning(read):
    _, _, (warning,) = read("time", "2000-01-01 8:45")
    assert "trips have the date 2000-01-01" in warning


@pytest.mark.parametrize(
    "zero", ["1970-01-01 00:00:00", "0001-01-01T00:00:00Z", "1/1/1900 12:00:00 AM", "30.12.1899", "0000-00-00 00:00:00"]
)
def test_the_start_of_a_calendar_is_no_time_and_no_cancellation(read, zero):
    trips, _, warnings = read("Requested Pickup Time,Pickup Time,Cancelled At", f"{zero},2025-06-16 8:45,{zero}")
    assert (trips, warnings) == ({"2025-06-16": (TRIP,)}, ())


def test_a_run_of_rows_that_comes_twice_without_ids_is_kept_with_a_warning(read):
    rows = [f"2025-06-16 8:4{minute}" for minute in range(5)]
    table = "time", *rows[:4], *rows[1:]
    trips, _, (warning,) = read(*table)
    assert trips == {"2025-06-16": (TRIP,) * 8}
    assert "3 rows (lines 6-8) repeat earlier ones" in warning
    assert read(*table, demand__bookings_columns={"id": ""}).warnings == ()


def test_a_point_at_zero_yields_to_a_name_or_else_is_left_out_as_what_it_is(read):
    header = "from,Pickup Centroid Latitude,Pickup Centroid Longitude,to,time,pax"
    rows = "s13,0,0,Test,2025-06-16 8:45,2", ",0.0,0.0,Test,2025-06-16 8:45,2"
    places = [replace(place, lon=place.lon + 30, asked_lon=place.lon + 30) for place in SITE.places]
    site = replace(SITE, places=tuple(places))  # The usual one is at 0, 0.
    trips, _, (_, warning) = read(header, *rows, site=site)
    assert trips == {"2025-06-16": (TRIP,)}
    assert "1 row (line 3) with an end at latitude and longitude 0" in warning


@pytest.mark.parametrize("header", ["Pickup Date", "Reisdag", "Reservation Date"])
def test_a_date_one_day_later_is_told_of_for_an_evening_trip_too(read, header):
    (warning,) = read(f"Date,{header},time", "2025-06-15,2025-06-16,18:45").warnings
    assert f"'{header}' disagrees" in warning


@pytest.mark.parametrize(("header", "zone"), [("Pickup Time", "Z"), ("Pickup Time (UTC)", "")])
def test_one_morning_in_new_zealand_has_no_placeholder(read, header, zone):
    table = f"Trip Date,{header}", f"2025-01-16,2025-01-15T17:45:00{zone}"
    trips, _, warnings = read(*table, demand__bookings_timezone="Pacific/Auckland")
    assert (trips, warnings) == ({"2025-01-16": (replace(TRIP, train_min=420),)}, ())


@pytest.mark.parametrize("date", ["12/30/99", "1/1/70", "1/1/04"])
def test_a_placeholder_with_a_short_year_is_told_of(read, date):
    (warning,) = read("time", f"{date} 8:45").warnings
    assert "which programs put before a time that has none" in warning


def test_the_end_of_the_calendar_is_a_row_that_cannot_be_read(read):
    rows = "2025-06-16,9999-12-31 24:00", "2025-06-16,2025-06-16 8:45"
    assert read("date,time", *rows, demand__bookings_max_unreadable_percent=50).trips == {"2025-06-16": (TRIP,)}


@pytest.mark.parametrize("no_id", ["0", "1.23E+17"])
def test_an_id_that_was_lost_makes_no_repeat(read, no_id):
    assert read("id,time", *[f"{no_id},2025-06-16 8:45"] * 2).trips == {"2025-06-16": (TRIP, TRIP)}


def read_merged(folder, span, *rows):
    book = openpyxl.Workbook()
    for row in (["from", "to", "time", "adults", "children"], *rows):
        book.active.append(row)
    book.active.merge_cells(span)
    book.save(folder / "b.xlsx")
    trips, _, warnings = read_bookings(small_study(demand__bookings_file=str(folder / "b.xlsx")), SITE)
    return [trip.passengers for trip in trips["2025-06-16"]], " ".join(warnings)


@pytest.mark.parametrize("size", [2, "2"])
def test_a_party_with_a_row_for_each_of_its_people_counts_once(tmp_path, size):
    trip = ["s13", "Test", "2025-06-16 8:45"]
    parties, warnings = read_merged(tmp_path, "D2:D3", [*trip, size], trip, [*trip, 1])
    assert sorted(parties) == [1, 2]
    assert "1 row (line 3) of the same party as the row above" in warnings


def test_a_merged_party_size_serves_the_way_back_and_is_doubted_on_the_same_way(tmp_path):
    there = ["s13", "Test", "2025-06-16 8:45", 2]
    assert read_merged(tmp_path, "D2:D3", there, ["Test", "s13", "2025-06-16 17:30"]) == ([2, 2], "")
    parties, warnings = read_merged(tmp_path, "D2:D3", there, ["s12", "Test", "2025-06-16 8:45"])
    assert parties == [2, 2]
    assert "merged with the cell above in 1 row (line 3)" in warnings


def test_a_figure_across_adults_and_children_counts_once(tmp_path):
    assert read_merged(tmp_path, "D2:E2", ["s13", "Test", "2025-06-16 8:45", 2]) == ([2], "")
