"""Bookings with an origin and a destination. Trains leave on the hour and arrive at :25; s13 is 4.8 minutes away."""

import datetime as dt
from dataclasses import replace

import pytest

from drfs_geo.demand.bookings import read_bookings
from drfs_geo.demand.days import check_demand
from drfs_geo.demand.model import Trip
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Train
from drfs_geo.notices import of_kind
from tests.fuzzing import damaged, survives
from tests.planning.helpers import small_site, small_study
from tests.test_workbooks import workbook

SITE = small_site()
NORTH, STATION, EAST = "0.036,0", "0,0.001", "0,0.072"
POINTS = "Status,Passengers,Pickup Time,Origin Lat,Origin Lng,Destination Lat,Destination Lng\n"
NAMES = "from,to,time,pax\n"
AT_SIX = "s13,Test,2025-03-14 06:45,1"
EXPECTED = {"2025-03-14": (Trip(13, True, 420, 4), Trip(22, False, 1045, 1))}


@pytest.fixture
def read(tmp_path):
    def run(text, site=SITE, **changes):
        (tmp_path / "b.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        study = small_study(demand__bookings_file=str(tmp_path / "b.csv"), **changes)
        check_demand(study)
        return read_bookings(study, site)

    return run


@pytest.mark.parametrize(
    "text",
    [
        f"{POINTS}Completed,4,2025-03-14 06:45,{NORTH},{STATION}\nCancel,2,,,,,\n"
        f"Completed,1,2025-03-14T17:28:00.000,{STATION},{EAST}\n",
        "Date de la course;Heure de départ;Arrêt de départ;Arrêt d'arrivée;Nombre de passagers;Statut\n"
        "14/03/2025;6h45;Stop 0 4;Gare de Test;4;Réalisée\n14/03/2025;17h28;Gare;s22;1;Terminée\n"
        "14/03/2025;8h45;s1;Test;1;Annulée par le client\n14/03/2025;8h45;s1;Test;1;Non réalisée\n",
        "Abfahrt;Starthaltestelle;Zielhaltestelle;Anzahl Fahrgäste;Buchungsstatus\n"
        "14.03.2025 06:45;s13;Test Hbf;4;durchgeführt\n14.03.25 17:28 Uhr;Test, Bahnhof;s22;1;abgeschlossen\n"
        "14.03.2025 06:45;s13;Test Hbf;4;storniert\n14.03.2025 06:45;s13;Test Hbf;4;nicht erschienen\n",
        "Origine,Destination,Départ,Adultes,Enfants,Annulé\n"
        "s13,Test,14/03/2025 06:45,2,2,non\nTest,s22,14/03/2025 17:28,1,,\ns1,Test,14/03/2025 06:45,1,0,oui\n",
        "origin,destination,date,guests\n"
        '"0.036, 0.0",POINT (0.0 0.0),3/14/2025 6:45 AM,3\nTest Station,s22,3/14/2025 5:28 PM,0\n',
        "pickupStop,dropoffStop,requestedDropoffTime,actualPickupTime,passengerCount,Passenger No\n"
        "s13,Test,2025-03-14 06:57,2025-03-14 07:30,4,77\nTest,s22,2025-03-14 17:40,,1,78\n",
        f"{NAMES}s13,Test,2025-03-14 07:00,4\nTest,s22,2025-03-14 17:25,1\n",
        workbook(
            [
                ["Origin", "Destination", "Pickup time", "Riders"],
                ["s13", "Test", dt.datetime(2025, 3, 14, 6, 45), 4],
                ["Test", "s22", dt.datetime(2025, 3, 14, 17, 28), 1.0],
            ]
        ),
    ],
    ids=["points", "french", "german", "flags", "one-cell-points", "drop-off", "times-of-trains", "workbook"],
)
def test_an_export_gives_directions_trains_and_parties(read, text):
    trips, _, warnings = read(text)
    assert (trips, of_kind("demand", warnings)) == (EXPECTED, ())


@pytest.mark.parametrize(("pickup", "train_min"), [("06:55", 420), ("06:56", 480)])
def test_the_train_is_the_first_that_the_direct_ride_can_reach(read, pickup, train_min):
    assert read(f"{NAMES}s13,Test,2025-03-14 {pickup},1\n").trips == {"2025-03-14": (Trip(13, True, train_min, 1),)}


@pytest.mark.parametrize(
    "stamp",
    ["2025-07-14T04:45:00Z", "2025-07-14 06:45:00+02:00", "2025-07-13T23:45-0500", "20250714T044500Z", "1752468300"],
)
def test_a_time_with_an_offset_is_read_on_the_stations_clock(read, stamp):
    in_paris = replace(SITE, places=(replace(SITE.station, lat=48.85, lon=2.35), *SITE.places[1:]))
    text = f"{NAMES}s13,Test,{stamp},1\n"
    for bookings in (read(text, in_paris), read(text, demand__bookings_timezone="europe/paris")):
        assert bookings.trips == {"2025-07-14": (Trip(13, True, 420, 1),)}
        assert "Europe/Paris" in bookings.notes[2]


def test_a_header_may_say_that_its_times_are_in_utc(read):
    text = "from,to,Pickup time (UTC),pax\ns13,Test,2025-01-14 05:45,1\n"
    assert read(text, demand__bookings_timezone="Europe/Berlin").trips["2025-01-14"][0].train_min == 420


@pytest.mark.parametrize("listed_min", [10, 1450])
@pytest.mark.parametrize("pickup", ["2025-03-14 23:50", "2025-03-15 00:01"])
def test_a_train_after_midnight_belongs_to_the_evening_before(read, listed_min, pickup):
    site = replace(SITE, trains=(Train(60 * listed_min, "departure"),))
    trips = read(f"{NAMES}s13,Test,{pickup},1\n", site, service__end="25:00").trips
    assert trips == {"2025-03-14": (Trip(13, True, 1450, 1),)}


def test_the_notes_account_for_every_row_and_column(read):
    rows = [
        f"Completed,2,2025-03-14 06:45,{NORTH},{STATION}",
        f"No Show,1,2025-03-14 06:45,{NORTH},{STATION}",
        f"Seat Unavailable,1,2025-03-14 06:45,{NORTH},{STATION}",
        f"Completed,12,2025-03-14 06:45,{NORTH},{EAST}",
        f"Completed,1,2025-03-14 06:45,0.5,0,{STATION}",
        f"Completed,1,2025-03-14 03:00,{NORTH},{STATION}",
        f"Odd,,2025-03-14 06:45,{NORTH},{STATION}",
    ]
    _, notes, warnings = read(POINTS.replace("\n", ",Fare\n") + "\n".join(rows))
    assert notes[0] == (
        "Bookings: 7 rows gave 2 trips with 3 passengers on 1 date. Left out: 2 cancelled or not served (1 'No Show' "
        "and 1 'Seat Unavailable'), 1 between two stops, 1 outside the area, 1 without a train."
    )
    assert "'Origin Lng' as origin_lon" in notes[1]
    assert notes[1].endswith("Not used: 'Fare'.")
    expected = ("empty in 1 row (line 8)", "were kept (1 'Odd')", "(line 6) outside", "(line 7) without a train")
    assert warnings[0].startswith("71.4% of the 7 bookings are left out")
    assert all(words in warning for words, warning in zip(expected, warnings[1:], strict=True))


def test_settings_map_any_header_status_and_name_of_the_station(read):
    text = "Van,Naar,Moment,Koppen,Fase\ns13,NS,03/04/2025 06:45,4,G\ns13,NS,03/04/2025 06:45,4,X\n"
    columns = {"origin": "van", "destination": "Naar", "time": "Moment", "passengers": "Koppen", "status": "Fase"}
    settings = {
        "demand__bookings_columns": columns,
        "demand__bookings_statuses": {"g": "kept", "X": "cancelled"},
        "demand__bookings_station_names": "NS",
    }
    with pytest.raises(InputError, match="bookings_day_first"):
        read(text, **settings)
    trips, _, warnings = read(text, demand__bookings_day_first=True, **settings)
    assert (trips, of_kind("demand", warnings)) == ({"2025-04-03": (Trip(13, True, 420, 4),)}, ())


def test_french_or_german_headers_put_the_day_first_and_the_notes_say_so(read):
    trips, notes, _ = read("Origine,Destination,Heure,Places\ns13,Test,03/04/2025 06:45,1\n")
    assert list(trips) == ["2025-04-03"]
    assert "day first" in notes[-1]


def test_one_passenger_is_never_assumed_in_silence(read):
    assert "each row counts as one passenger" in read("from,to,time,Heads\ns13,Test,2025-03-14 06:45,6\n").warnings[0]


def test_with_a_direction_a_point_at_the_station_and_a_train_that_does_not_run_get_warnings(read):
    trips, _, warnings = read(
        f"time,direction,lat,lon,pax\n2025-03-14 03:33,to,{NORTH},1\n2025-03-14 17:25,from,{STATION},1\n"
    )
    assert trips == {"2025-03-14": (Trip(13, True, 213, 1),)}
    assert "no train at the time given in 1 row (line 2)" in warnings[1]
    assert "(line 3) with both ends at the station" in warnings[2]


def test_one_message_names_every_bad_row(read):
    good, blank = f"Done,1,2025-03-14 06:45,{NORTH},{STATION}\n", f"Done,1,2025-03-14 06:45,,,{STATION}\n"
    with pytest.raises(InputError) as refusal:
        read(POINTS + good + blank + good + blank + good.replace("06:45", "soon") + good.replace("\n", ",x\n"))
    first, places, time, cells, share = str(refusal.value).split("\n  ")
    assert first.endswith("4 rows cannot be read.")
    assert places.startswith("lines 3 and 5: Origin Lat and Origin Lng are empty")
    assert time.startswith("line 6, Pickup Time: ")
    assert cells.startswith("line 7: 8 cells")
    assert "4 of 6 rows" in share


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (f"{NAMES}s13,Central,2025-03-14 06:45,1\n", {}, r"(?s)1 outside the area.*'Central'.*bookings_station_names"),
        (f"{NAMES}s13,Test,06:45,1\n", {}, "no date"),
        ("from,to,pax\ns13,Test,1\n", {}, "no column 'time'.*bookings_columns"),
        (NAMES, {"demand__bookings_columns": {"Heads": "passengers"}}, "reads no column 'Heads'"),
        (NAMES, {"demand__bookings_columns": {"passengers": "Heads"}}, "no column 'Heads' among"),
        (NAMES, {"demand__bookings_timezone": "Europe/Pariss"}, "Did you mean 'Europe/Paris'"),
    ],
)
def test_what_gives_no_trips_is_refused_with_the_cause(read, text, changes, message):
    with pytest.raises(InputError, match=message):
        read(text, **changes)


@pytest.mark.parametrize(
    "good",
    [
        f"{POINTS}Completed,4,2025-03-14T06:45:00+01:00,{NORTH},{STATION}\nDone,1,14/03/2025 17:28,{STATION},{EAST}\n",
        "date,time,direction,stop,lat,lon,pax\n2024-03-13,07:00,to,s1,,,2\n20240313,17:25,from,,0.036,0,1\n",
    ],
    ids=["export", "directions"],
)
@pytest.mark.slow
def test_damaged_bookings_give_trips_or_a_message(good, tmp_path):
    study = small_study(demand__bookings_file=str(tmp_path / "b.csv"))
    survives(lambda _: read_bookings(study, SITE), tmp_path / "b.csv", damaged(good.encode(), 200))


def test_cancellations_under_an_unknown_header_get_a_warning(read):
    text = "from,to,time,pax,Stage\ns13,Test,2025-03-14 06:45,1,Cancelled by rider\n"
    assert "'Stage' speaks of cancellations" in read(text).warnings[0]


@pytest.mark.parametrize(
    ("status", "kept"),
    [
        *((word, True) for word in ["Trip not cancelled", "course non annulée", "NotCancelled", "ohne Storno"]),
        *((word, True) for word in ["Completed (not rated)", "Terminée, non payée", "uncancelled", "NULL"]),
        *((word, False) for word in ["Cancelled, not charged", "Didn't board", "Paid, not completed", "annulée"]),
        ("Not cancelled, no-show", False),
    ],
)
def test_a_negation_in_a_status_applies_to_its_own_word(read, status, kept):
    trips, _, warnings = read(f'from,to,time,pax,status\ns13,Test,2025-03-14 06:45,1,"{status}"\n{AT_SIX},done\n')
    assert (len(trips["2025-03-14"]), of_kind("demand", warnings)) == (1 + kept, ())


@pytest.mark.parametrize("cell", ["Non annulée", "0000-00-00 00:00:00", "\\N", "--", "#N/A", "0.00"])
def test_a_column_of_cancellations_may_say_no_in_many_ways(read, cell):
    trips = read(f"from,to,time,pax,Annulation\n{AT_SIX},{cell}\n{AT_SIX},2025-03-13 20:00\n").trips
    assert trips == {"2025-03-14": (Trip(13, True, 420, 1),)}


def test_a_databases_empty_cells_are_empty(read):
    text = "from,Origin Lat,Origin Lng,to,Requested Dropoff,Pickup Time,Adults,Seniors,Children\n"
    trips = read(f"{text}s13,NULL,NULL,Test,NULL,2025-03-14 06:45,1,2,-\n").trips
    assert trips == {"2025-03-14": (Trip(13, True, 420, 3),)}


@pytest.mark.parametrize(("zone", "clock"), [("UTC+1", "06:45"), ("GMT-03:30", "02:15"), ("UTC", "05:45")])
def test_a_header_may_give_an_offset(read, zone, clock):
    text = f"from,to,Pickup Time ({zone}),pax\ns13,Test,2025-03-14 {clock},1\n"
    assert read(text, demand__bookings_timezone="Europe/Paris").trips == {"2025-03-14": (Trip(13, True, 420, 1),)}


def test_a_time_zone_that_changes_nothing_gets_a_warning(read):
    (warning,) = read(f"{NAMES}{AT_SIX}\n", demand__bookings_timezone="UTC").warnings
    assert "all were taken as the station's" in warning


@pytest.mark.parametrize(("day_first", "date"), [(True, "2025-03-04"), (False, "2025-04-03")])
def test_the_order_of_dates_holds_after_a_long_first_day_that_needs_none(read, day_first, date):
    text = NAMES + "s13,Test,03/03/2025 06:45,1\n" * 210 + "s13,Test,04/03/2025 06:45,1\n"
    assert list(read(text, demand__bookings_day_first=day_first).trips) == ["2025-03-03", date]


def test_a_pickup_on_the_minute_of_a_train_is_still_a_pickup(read):
    trips = read("from,to,Pickup Time,pax\ns13,Test,2025-03-14 07:00,1\nTest,s22,2025-03-14 17:30,1\n").trips
    assert trips == {"2025-03-14": (Trip(13, True, 480, 1), Trip(22, False, 1045, 1))}


@pytest.mark.parametrize(
    ("row", "buffer_min", "train_min"),
    [
        ("s13,Test,,2025-03-14 06:57", 2, 420),
        ("s13,Test,,2025-03-14 06:57", 5, 430),
        ("s13,Test,,2025-03-14 07:00", 5, 420),
        ("s13,Test,,2025-03-14 07:08", 5, 430),
        ("Test,s13,2025-03-14 07:13,", 2, 430),
        ("Test,s13,2025-03-14 07:13,", 5, 420),
    ],
)
def test_a_train_that_leaves_the_buffer_is_preferred(read, row, buffer_min, train_min):
    trains = tuple(Train(60 * minute, event) for minute in (420, 430, 460) for event in ("arrival", "departure"))
    text = f"from,to,Pickup Time,Dropoff Time,pax\n{row},1\n"
    (trip,) = read(text, replace(SITE, trains=trains), service__buffer_min=buffer_min).trips["2025-03-14"]
    assert trip.train_min == train_min


def test_companions_beside_passengers_get_a_warning_whose_remedy_adds_them(read):
    text = f"from,to,time,Passagers,Accompagnants\n{AT_SIX},2\n"
    assert "'Passagers' was taken to include 'Accompagnants'" in read(text).warnings[0]
    trips, _, warnings = read(text, demand__bookings_columns={"adults": "Passagers"})
    assert (trips, warnings) == ({"2025-03-14": (Trip(13, True, 420, 3),)}, ())


@pytest.mark.parametrize(("header", "cell"), [("Guests", "Ann"), ("Children", "yes"), ("Pickup", "01/02/2025 06:45")])
def test_a_table_with_a_direction_may_have_columns_that_add_nothing(read, header, cell):
    trips, notes, _ = read(f"date,time,direction,stop,{header}\n2025-03-14,07:00,to_station,s13,{cell}\n")
    assert trips == {"2025-03-14": (Trip(13, True, 420, 1),)}
    assert f"Not used: {header!r}" in notes[1]
