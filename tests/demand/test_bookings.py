import datetime as dt
from dataclasses import replace

import pytest

from drfs_geo.demand.days import check_demand, make_days
from drfs_geo.demand.model import Trip
from drfs_geo.errors import InputError
from drfs_geo.notices import kind_of
from tests.planning.helpers import small_site, small_study

HEADER = "date,time,direction,stop,lat,lon,passengers\n"
CLEAN = (
    HEADER
    + "2024-03-13,07:00,to_station,s1,,,2\n2024-03-13,17:25,from_station,s2,,,1\n2024-03-14,8:00,to_station,s24,,,3\n"
)


@pytest.fixture
def study_of(tmp_path):
    def make(text, encoding="utf-8", **changes):
        (tmp_path / "bookings.csv").write_bytes(text.encode(encoding))
        return small_study(demand__bookings_file=str(tmp_path / "bookings.csv"), **changes)

    return make


def test_each_date_is_a_day(study_of):
    first, second = make_days(study_of(CLEAN, demand__day_probabilities=[0.75, 0.25]), small_site()).planning
    assert (first.name, first.probability) == ("2024-03-13", 0.75)
    assert first.trips == (Trip(1, True, 420, 2), Trip(2, False, 1045, 1))
    assert second.trips == (Trip(24, True, 480, 3),)


def test_a_spreadsheets_version_gives_the_same_days(study_of):
    saved = (
        "Réservations de mars\r\n\r\n Date ;Train time;Direction;Stop name;Latitude;Longitude;PAX\r\n"
        "14.03.2024;08:00:00;First mile;;0,0721;0,0718;3\r\n;;;;;;\r\n"
        "13.03.2024;5:25 pm;From station;stop -8 -4;;;\r\n13.03.2024;7:00;TO STATION;S1;;;2\r\n"
    )
    clean = make_days(study_of(CLEAN), small_site())
    for encoding in ("cp1252", "utf-16", "utf-8-sig"):
        assert make_days(study_of(saved, encoding), small_site()).planning == clean.planning


def test_a_train_after_midnight_ends_its_date_where_the_service_runs_that_late(study_of):
    study = study_of(HEADER + "2024-03-13,00:20,from_station,s1,,,1\n", service__end="25:00")
    assert make_days(study, small_site()).planning[0].trips[0].train_min == 1460


def test_a_spare_column_of_text_is_no_party_size_whatever_its_header(study_of):
    days = make_days(study_of("date,time,direction,stop,places\n2024-03-04,07:00,to_station,s1,church\n"), small_site())
    assert [trip.passengers for trip in days.planning[0].trips] == [1]


def test_dates_beyond_those_planned_on_are_the_fresh_days(study_of):
    dates = [dt.date(2024, 1, 1) + dt.timedelta(days) for days in range(70)]
    text = HEADER + "".join(f"{date},07:00,to_station,s1,,,1\n" for date in dates)
    days = make_days(study_of(text, targets__fresh_days=20), small_site())
    planned, fresh = ({day.name for day in group} for group in (days.planning, days.fresh))
    assert (len(planned), len(fresh), planned & fresh) == (10, 20, set())
    assert len({dt.date.fromisoformat(name).weekday() for name in planned}) >= 4
    assert any("10 of the 70 dates" in note for note in days.notes)


@pytest.mark.parametrize(("dates", "choosing", "fresh"), [(25, 0, 15), (50, 20, 20), (90, 40, 40), (500, 400, 60)])
def test_each_date_has_one_use_and_too_few_are_warned_of(study_of, dates, choosing, fresh):
    rows = (f"{dt.date(2024, 1, 1) + dt.timedelta(days)},07:00,to_station,s1,,,1\n" for days in range(dates))
    days = make_days(study_of(HEADER + "".join(rows), targets={}), small_site())
    names = [day.name for group in (days.planning, days.choosing, days.fresh, *days.newer()) for day in group]
    assert (len(days.choosing), len(days.fresh), len(names), len(set(names))) == (choosing, fresh, dates, dates)
    assert ("few_dates" in map(kind_of, days.warnings)) == (dates < 90)


def test_with_no_date_to_spare_fresh_days_are_remixed_and_the_reader_is_told(study_of):
    days = make_days(study_of(CLEAN, targets__fresh_days=5), small_site())
    assert len(days.fresh) == 5
    assert {trip for day in days.fresh for trip in day.trips} <= {trip for day in days.planning for trip in day.trips}
    assert "may flatter" in days.warnings[0]


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (HEADER, {}, "no bookings"),
        (CLEAN.replace("from_station", "outbound"), {}, "line 3, direction.*to_station or from_station"),
        (CLEAN.replace(",,,3", ",,,9"), {}, "line 4, passengers.*from 1 to 8"),
        (CLEAN.replace(",,,3", ",,,-2"), {}, "line 4, passengers"),
        (CLEAN.replace("17:25", "soon"), {}, "line 3, time"),
        (CLEAN.replace("passengers", "pasengers"), {}, "name 'pasengers' passengers"),
        (CLEAN.replace("stop,lat", "place,y"), {}, "a column stop, or lat and lon"),
        (CLEAN, {"demand__requests_per_day": 1, "limits__requests_per_day": 1}, "limits.requests_per_day"),
    ],
)
def test_mistakes_show_before_there_is_a_site(text, changes, message, study_of):
    with pytest.raises(InputError, match=message):
        check_demand(study_of(text, **changes))


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (CLEAN.replace("s24", "Stopp 8 8"), {}, "line 4, stop.*Did you mean.*Stop 8 8"),
        (CLEAN.replace("s24,,", ",49.5,6.1"), {}, "line 4: no stop lies within"),
        (CLEAN, {"demand__day_probabilities": [1]}, "1 for the 2 dates"),
    ],
)
def test_mistakes_against_the_site_name_the_place(text, changes, message, study_of):
    with pytest.raises(InputError, match=message):
        make_days(study_of(text, **changes), small_site())


def test_a_grid_stop_is_found_by_the_name_that_it_had_on_another_map(study_of):
    site = small_site()
    stop = replace(site.places[1], id="W2S2", name="Weiler, Rue Haute")
    site = replace(site, places=(site.station, stop, *site.places[2:]))
    [day] = make_days(study_of(HEADER + "2024-03-13,07:00,to_station,Rue Haute (W2S2),,,2\n"), site).planning
    assert day.trips == (Trip(1, True, 420, 2),)
