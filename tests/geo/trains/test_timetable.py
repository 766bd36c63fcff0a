import datetime as dt

import openpyxl
import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.trains.timetable import study_timetable
from tests.geo.helpers import make_study


def test_a_timetable_may_be_a_workbook_with_date_and_time_cells(tmp_path):
    day, workbook = dt.date(2024, 3, 5), openpyxl.Workbook()
    workbook.active.append(("Date", "Arrival", "Departure", "Train"))
    workbook.active.append((day, dt.time(8), dt.time(8, 2), 4711))
    workbook.active.append((day, dt.timedelta(hours=25, minutes=10), None, 4713))
    workbook.save(tmp_path / "trains.xlsx")
    study = make_study(tmp_path, [], station={"lat": 49.5, "lon": 6.1}, timetable={"csv_file": "trains.xlsx"})
    timetable = study_timetable(study, Client())
    assert timetable.date == day
    assert [(train.clock, train.event, train.trip_id) for train in timetable.trains] == [
        ("08:00:00", "arrival", "4711"),
        ("08:02:00", "departure", "4711"),
        ("25:10:00", "arrival", "4713"),
    ]


def test_a_time_may_have_its_date_before_it_but_not_be_in_utc(tmp_path):
    study = make_study(tmp_path, [], station={"lat": 49.5, "lon": 6.1}, timetable={"csv_file": "trains.csv"})
    (tmp_path / "trains.csv").write_text("arrival,departure\n2024-03-05 23:58,2024-03-06 00:03\n")
    timetable = study_timetable(study, Client())
    assert (timetable.date, [train.clock for train in timetable.trains]) == (
        dt.date(2024, 3, 5),
        ["23:58:00", "24:03:00"],
    )
    (tmp_path / "trains.csv").write_text("time,event\n2024-03-05T07:10Z,arrival\n")
    with pytest.raises(InputError, match=r"line 2, time.*UTC"):
        study_timetable(study, Client())
