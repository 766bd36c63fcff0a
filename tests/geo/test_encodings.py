import pytest

from drfs_geo import build_site, load_study
from drfs_geo.errors import InputError
from tests.planning.helpers import small_study
from tests.test_workbooks import workbook

STUDY = """encoding = "windows-1254"
station = { name = "Beşiktaş", lat = 41.0, lon = 29.0 }
area.radius_km = 3
roads.mode = "straight"
stops.file = "stops.csv"
energy = { fuel_price_per_litre = 1, electricity_price_per_kwh = 1 }
gasoline_vehicles = [{ id = "g", seats = 8, daily_cost = 1, litres_per_km = 0.1, co2_kg_per_km = 0.2 }]
electric_vehicles = [{ id = "e", seats = 8, daily_cost = 1, battery_kwh = 50, kwh_per_km = 0.3 }]
"""
FILES = {
    "stops.csv": "name,lat,lon\nŞişli\xa0Camii,41.02,29.0\n",
    "trains.csv": "time,event,line\n07:10,arrival,Doğu\n07:12,departure,Doğu\n",
    "gtfs/stops.txt": "stop_id,stop_name,stop_lat,stop_lon\na,Alt,41.2,29\nb,Beşiktaş,41,29\nc,Son,41.4,29\n",
    "gtfs/routes.txt": "route_id,route_short_name,route_type\nr,Doğu,2\n",
    "gtfs/trips.txt": "route_id,service_id,trip_id\nr,s,t\n",
    "gtfs/calendar_dates.txt": "service_id,date,exception_type\ns,20250304,1\n",
    "gtfs/stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t,07:00:00,07:00:00,a,1\nt,07:10:00,07:12:00,b,2\nt,07:30:00,07:30:00,c,3\n",
}


def site_of(folder, timetable, replaced=()):
    (folder / "gtfs").mkdir()
    for name, text in (FILES | {"study.toml": f"{STUDY}timetable.{timetable}\n"}).items():
        (folder / name).write_bytes(dict(replaced).get(name) or text.encode("cp1254"))
    return build_site(load_study(folder))


@pytest.mark.filterwarnings("error::drfs_geo.errors.DataWarning")
@pytest.mark.parametrize("timetable", ['csv_file = "trains.csv"', 'gtfs = "gtfs"'])
def test_the_encoding_setting_holds_for_the_study_its_stops_and_its_trains(tmp_path, timetable):
    site = site_of(tmp_path, timetable)
    assert [place.name for place in site.places] == ["Beşiktaş", "Şişli Camii"]
    assert [train.line for train in site.trains] == ["Doğu", "Doğu"]


def test_stops_and_trains_may_be_workbooks(tmp_path):
    books = {
        "stops.csv": workbook([["id", "lat", "lon"], [7, 41.021, 29]]),
        "trains.csv": workbook([["Arrival", "Departure"], ["7:10", "7:12"]]),
    }
    site = site_of(tmp_path, 'csv_file = "trains.csv"', books)
    assert (site.places[1].id, site.places[1].lat) == ("7", 41.021)
    assert [(train.clock, train.event) for train in site.trains] == [("07:10:00", "arrival"), ("07:12:00", "departure")]


@pytest.mark.parametrize("name", ["klingon", "rot13", "unicode_escape", "zip"])
def test_what_is_no_code_page_is_refused(name):
    with pytest.raises(InputError, match="is no code page"):
        small_study(encoding=name)
