import datetime as dt
import json

import geopandas as gpd
import pytest
import shapely

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.projection import LocalProjection
from tests.geo.helpers import PROJECTION, figures, lat_lon, lon_lat, make_study, stop_list, town, write_feed, write_osm

STRAIGHT = {"mode": "straight"}
STATION = {"name": "Méttel", "lat": 49.5, "lon": 6.1}


def stop_ids(site):
    return {site.places[row].id for row in site.stops}


def bbox(west, south, east, north):
    return {"bbox": {"west": west, "south": south, "east": east, "north": north}}


def polygon_file(path, shape, crs=4326):
    gpd.GeoSeries([PROJECTION.to_degrees(shape)], crs=4326).to_crs(crs).to_file(path)
    return {"polygon_file": path}


def csv_study(folder, content, **timetable):
    (folder / "trains.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return make_study(folder, [], roads=STRAIGHT, station=STATION, timetable={"csv_file": "trains.csv", **timetable})


def test_a_grid_takes_the_rim_of_its_circle_but_not_that_of_the_walking_radius(tmp_path):
    site = build_site(make_study(tmp_path, area={"radius_km": 2}))
    assert stop_ids(site) == {"E0N2", "W1N1", "E1N1", "W2N0", "E2N0", "W1S1", "E1S1", "E0S2"}
    assert site.to_geodataframe().set_index("id").loc["W1N1", "km_to_station"] == pytest.approx(2, abs=0.002)


def test_a_box_is_an_area(tmp_path):
    site = build_site(make_study(tmp_path, area=bbox(*lon_lat(-500, -500), *lon_lat(2500, 1500))))
    assert stop_ids(site) == {"E1N1", "E2N1", "E2N0"}


@pytest.mark.parametrize(("name", "crs"), [("a.geojson", 4326), ("a.gpkg", 2169), ("a.shp", 32632)])
def test_polygons_in_any_system_are_an_area_which_need_not_hold_the_station(tmp_path, name, crs):
    ring = shapely.box(500, 500, 3500, 3500).difference(shapely.box(1500, 1500, 2500, 2500))
    shape = ring.union(shapely.box(-2200, -200, -1800, 200))
    site = build_site(make_study(tmp_path, area=polygon_file(tmp_path / name, shape, crs)))
    assert stop_ids(site) == {f"E{x}N{y}" for x in (1, 2, 3) for y in (1, 2, 3)} - {"E2N2"} | {"W2N0"}
    assert site.area["type"] == "MultiPolygon"


@pytest.mark.parametrize(("lon", "lat"), [(151.2, -33.9), (-58.4, -34.6), (-149.9, 61.2), (0, 51.5), (32.5, 0)])
@pytest.mark.slow
def test_any_hemisphere_gives_the_same_distances(tmp_path, lon, lat):
    expected = build_site(make_study(tmp_path)).distance_km
    stops = f"stop_id,stop_name,stop_lat,stop_lon\nM,Middle,{lat},{lon}\n"
    study = make_study(tmp_path, timetable={"gtfs": write_feed(tmp_path, stops=stops)})
    write_osm(tmp_path, town(), projection=LocalProjection(lon, lat))
    assert build_site(study).distance_km == pytest.approx(expected, abs=0.003)


def test_a_depot_and_charging_sites_get_rows_of_their_own(tmp_path):
    sites = [{"id": "yard", **lat_lon(-3000, 500)}, {"id": "station", "at": "station"}]
    site = build_site(make_study(tmp_path, depot=lat_lon(1500, 40), charging_sites=sites))
    rows = [site.depot, site.row("charging", "yard")]
    assert site.distance_km[0, rows] == pytest.approx([1.5, 3.5], abs=0.002)
    assert build_site(make_study(tmp_path)).depot == 0


def test_listed_stops_are_kept_apart_and_those_left_out_have_reasons(tmp_path):
    stops = stop_list(tmp_path, up=(2000, 10), down=(2000, -10), near=(300, 0), far=(2900, 0)) | {"walk_radius_km": 1}
    site = build_site(make_study(tmp_path, stops=stops))
    assert stop_ids(site) == {"up", "down"}
    assert [(point.id, point.reason.split()[0]) for point in site.dropped] == [("near", "within"), ("far", "outside")]


def test_a_stop_list_from_a_spreadsheet_reads_like_a_clean_one(tmp_path):
    study = make_study(tmp_path, stops={"file": "stops.csv"})
    (tmp_path / "stops.csv").write_text("name,lat,lon\nÉglise,49.518,6.1\nÉglise,49.482,6.1\n", encoding="utf-8")
    clean = build_site(study)
    saved = "Our stops\r\n\r\nStop Name;LATITUDE;Longitude\r\nÉglise;49,518;6,1\r\n;;\r\nÉglise;49,482;6,1\r\n"
    (tmp_path / "stops.csv").write_text(saved, encoding="cp1252")
    with pytest.warns(DataWarning):
        assert figures(build_site(study)) == figures(clean)
    assert stop_ids(clean) == {"Église", "Église (2)"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon\n6.1,49.518\n", "stops.csv: none of its 1 stops.*swapped"),
        ("lat,lon\n65000,75000\n", "stops.csv, line 2.*WGS 84"),
        ("lat,lon\nNaN,6.1\n", "stops.csv, line 2, lat"),
        ("id,lat,lon\na,49.518,6.1\na,49.482,6.1\n", "stops.csv, line 3, id: another stop"),
        ("lat,lon\n", "stops.csv: it lists no stops"),
    ],
)
def test_mistakes_in_a_stop_list(tmp_path, content, message):
    (tmp_path / "stops.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        build_site(make_study(tmp_path, [], stops={"file": "stops.csv"}))


@pytest.mark.parametrize(
    "content",
    [
        "time,event\n08:00:00,arrival\n08:02:00,departure\n24:10:00,departure\n",
        "Zeiten\n\nEvent;Time\nDep.;24:10\nAnkunft;8:00\nDEPARTURE;8h02\n".encode("utf-16"),
        "Arrival,Departure\n8:00,8:02\n-,24:10\n",
        "time,event,trip_id\n8:00,arrival,a\n8:02,departure,a\n8:02,departure,a\n24:10,departure,b\n",
    ],
    ids=["clean", "typed", "two columns", "a train twice"],
)
def test_a_timetable_csv_stands_in_for_a_feed(tmp_path, content):
    site = build_site(csv_study(tmp_path, content))
    assert [site.train_times_min(event).tolist() for event in ("arrival", "departure")] == [[480], [482, 1450]]


def test_a_timetable_csv_of_several_days_needs_a_date(tmp_path):
    content = "date,time,event\n2024-03-05,8:00,arrival\n2024-03-06,9:00,arrival\n"
    site = build_site(csv_study(tmp_path, content, date="2024-03-06"))
    assert (site.date, [train.clock for train in site.trains]) == (dt.date(2024, 3, 6), ["09:00:00"])
    with pytest.raises(InputError, match="from 2024-03-05 to 2024-03-06"):
        build_site(csv_study(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,event\n8:00,passes\n", "trains.csv, line 2, event"),
        ("time,event\n8:75,arrival\n", "trains.csv, line 2, time"),
        ("time\n8:00\n", "no column 'event'"),
        ("time,event\n", "no trains"),
    ],
)
def test_mistakes_in_a_timetable_csv(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        build_site(csv_study(tmp_path, content))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"area": bbox(49.4, 6.0, 49.6, 6.2)}, "area.bbox: the station.*is outside.*swapped"),
        ({"area": bbox(6.2, 49.4, 6.3, 49.6)}, "area.bbox: the station.*is outside.*Move the area"),
        ({"area": bbox(179.9, -17, -179.9, -16)}, "area: it crosses the 180th"),
        ({"area": bbox(5, 49, 7, 50)}, r"area: it covers 16,1\d\d km².*limits.area_km2"),
        ({"area": bbox(0, 49.499, 12, 49.501)}, "area: .* km across"),
        ({"area": {"radius_km": 8900}}, "area: it covers.*units"),
        ({"area": {"radius_km": 0.9}}, "stops: the area has no stop beyond walk_radius_km"),
        ({"stops": {"spacing_km": 1e-9}}, "stops: there would be.*limits.stops"),
        ({"limits": {"stops": 15}}, "stops: there would be about 16 stops"),
        ({"station": {"lat": 6.1, "lon": 49.5}}, "station: .*swapped"),
        ({"depot": {"lat": 6.1, "lon": 49.5}}, "depot: .*swapped"),
        ({"charging_sites": [{"id": "x", "lat": 49.5, "lon": -6.1}]}, "charging_sites.x: .*signs"),
        ({"service": {"start": "09:00"}}, "service: no train calls.*from 08:00 to 08:02"),
        ({"roads": {"speeds_kph": {"residental": 20}}}, "roads.speeds_kph: .*Did you mean 'residential'"),
    ],
)
def test_mistakes_and_limits_are_named_before_the_roads_are_read(tmp_path, sections, message):
    study = make_study(tmp_path, [], **sections)
    study.roads.file.unlink()
    with pytest.raises(InputError, match=f"study.toml: {message}"):
        build_site(study)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (shapely.box(49.4, 6.0, 49.6, 6.2), "swapped"),
        (shapely.box(70_000, 60_000, 80_000, 70_000), "not degrees"),
        (shapely.Point(6.1, 49.5), "no polygons"),
        (None, "cannot be read"),
    ],
)
def test_mistakes_in_a_polygon_file(tmp_path, geometry, message):
    (tmp_path / "area.geojson").write_text(json.dumps(geometry and geometry.__geo_interface__))
    with pytest.raises(InputError, match=message):
        build_site(make_study(tmp_path, [], area={"polygon_file": "area.geojson"}))
