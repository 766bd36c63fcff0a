"""Small made-up roads, feeds and studies. Positions are metres east and north of the station."""

import zipfile
from xml.sax.saxutils import quoteattr

import shapely

from drfs_geo.geo.projection import Box, LocalProjection
from drfs_geo.geo.roads.graph import road_graph
from drfs_geo.geo.roads.osm import read_extract
from drfs_geo.geo.roads.tags import Driving
from drfs_geo.study import Study

HOME = (6.1, 49.5)
EVERYWHERE = Box(-180, -90, 180, 90)
PROJECTION = LocalProjection(*HOME)


def lon_lat(x, y, projection=PROJECTION):
    return projection.to_degrees(shapely.Point(x, y)).coords[0]


def lat_lon(x, y):
    """A position as the settings of a depot or a charging site."""
    return dict(zip(("lon", "lat"), lon_lat(x, y), strict=True))


def way(*points, highway="residential", **tags):
    return points, {"highway": highway} | tags


def osm_xml(ways, *, projection=PROJECTION, leave_out=(), node_tags=None, nodes_last=False, sign=1):
    """Ways that share a point share a node."""
    ids = {point: sign * n for n, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points), 1)}

    def tags(pairs):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in pairs.items())

    nodes = [
        '<node id="{}" lon="{}" lat="{}">{}</node>'.format(
            n, *lon_lat(*p, projection), tags((node_tags or {}).get(p, {}))
        )
        for p, n in ids.items()
        if p not in leave_out
    ]
    lines = [
        '<way id="{}">{}{}</way>'.format(sign * n, "".join(f'<nd ref="{ids[p]}"/>' for p in points), tags(pairs))
        for n, (points, pairs) in enumerate(ways, 1)
    ]
    body = "\n".join(lines + nodes if nodes_last else nodes + lines)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'


def write_osm(folder, ways, **options):
    path = folder / "roads.osm"
    path.write_text(osm_xml(ways, **options), encoding="utf-8")
    return path


def graph_of(path, box=EVERYWHERE, **driving):
    return road_graph(read_extract(path, box, Driving(**driving)), box, Driving(**driving))


def town(reach_m=3000, step_m=1000, **tags):
    """A chessboard of streets round the station."""
    marks = range(-reach_m, reach_m + 1, step_m)
    rows = [way(*((x, y) for x in marks), **tags) for y in marks]
    return rows + [way(*((x, y) for y in marks), **tags) for x in marks]


FEED = {
    "agency": "agency_id,agency_name\n1,Valley Rail\n",
    "stops": (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
        "W,Westend,49.5,5.9,\nM,Méttel Gare,49.5,6.1,\nE,Eastend,49.5,6.3,\n"
    ),
    "routes": "route_id,route_short_name,route_type\nR,RB,2\nX,RE,106\nB,Bus,3\n",
    "calendar": (
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "week,1,1,1,1,1,0,0,20240301,20240331\n"
    ),
}
THROUGH = "W 07:50, M 08:00-08:02, E 08:15"


def feed_tables(*trips, **tables):
    """A trip is "W 07:50, M 08:00-08:02, E 08:15", or that with its route and service. "M 08:00 1 0" adds flags."""
    trip_rows = ["trip_id,route_id,service_id"]
    time_rows = ["trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type"]
    for number, trip in enumerate(trips or [THROUGH], 1):
        calls, route, service = (trip, "R", "week") if isinstance(trip, str) else trip
        trip_rows.append(f"t{number},{route},{service}")
        for sequence, call in enumerate(calls.split(", "), 1):
            stop, times, pickup, drop_off = [*call.split(), "", "", ""][:4]
            clocks = [f"{clock}:00" if clock else "" for clock in times.split("-")]
            time_rows.append(f"t{number},{stop},{5 * sequence},{clocks[0]},{clocks[-1]},{pickup},{drop_off}")
    made = {"trips": "\n".join(trip_rows) + "\n", "stop_times": "\n".join(time_rows) + "\n"}
    return {name: text for name, text in (FEED | made | tables).items() if text is not None}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def write_feed(folder, *trips, **tables):
    return write_zip(folder / "feed.zip", {f"{name}.txt": t for name, t in feed_tables(*trips, **tables).items()})


def make_study(folder, ways=None, **sections):
    """A study of `ways` (None for a town) and the default feed, in which `sections` replace or extend settings."""
    settings = {
        "station": {"name": "M"},
        "area": sections.pop("area", {"radius_km": 2.5}),
        "roads": {"file": write_osm(folder, town() if ways is None else ways)},
        "timetable": sections.pop("timetable", None) or {"gtfs": write_feed(folder)},
        "energy": {"fuel_price_per_litre": 1.8, "electricity_price_per_kwh": 0.2},
        "gasoline_vehicles": {"id": "g", "seats": 8, "daily_cost": 50, "litres_per_km": 0.1, "co2_kg_per_km": 0.23},
        "electric_vehicles": {"id": "e", "seats": 8, "daily_cost": 70, "battery_kwh": 80, "kwh_per_km": 0.4},
    }
    for name, value in sections.items():
        settings[name] = settings.get(name, {}) | value if isinstance(value, dict) else value
    return Study.from_settings(settings, folder / "study.toml")


def stop_list(folder, **points):
    """The settings for a list of stops, by id, none of them within walking distance."""
    rows = ["id,lon,lat", *("{},{},{}".format(name, *lon_lat(*point)) for name, point in points.items())]
    (folder / "stops.csv").write_text("\n".join(rows))
    return {"file": "stops.csv", "walk_radius_km": 0}


def figures(site):
    """All of a site that a plan depends on."""
    return site.places, site.distance_km.tolist(), site.time_min.tolist(), site.trains, site.date, site.dropped
