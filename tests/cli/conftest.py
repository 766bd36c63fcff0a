import zipfile

import pytest

HOURS = range(7, 12)
FEED = {
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\nA,Avant,49.4,6.1\nB,Pétange,49.5,6.1\nC,=Côte,49.6,6.1\n",
    "routes.txt": "route_id,route_short_name,route_type\nr,=1+1,2\n",
    "trips.txt": "route_id,service_id,trip_id\n" + "".join(f"r,week,t{hour}\n" for hour in HOURS),
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    + "".join(
        f"t{hour},{hour}:{minute}:00,{hour}:{minute + 2}:00,{stop},{minute}\n"
        for hour in HOURS
        for stop, minute in (("A", 10), ("B", 20), ("C", 30))
    ),
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20240304,20240329\n",
}


@pytest.fixture
def feed(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, text in FEED.items():
            archive.writestr(name, text)
    return tmp_path / "feed.zip"
