"""Use a stored site in place of a study's timetable or roads, but only where it fits the study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import shapely
from pydantic import TypeAdapter

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.roads.conditions import ServiceHours
from drfs_geo.geo.roads.limits import Size
from drfs_geo.geo.roads.travel import Travel
from drfs_geo.geo.site import OUTSIDE, STATION, WALKABLE, Place, Site, given_place
from drfs_geo.geo.trains.gtfs import DayTimetable
from drfs_geo.geo.trains.stations import RailStation
from drfs_geo.notices import Notice, of_kind
from drfs_geo.study import Study
from drfs_geo.text import header_key

_SAME_SPOT_M = 1.0
_HOURS = "roads.hours"
_USUAL_SIZE = {f"vehicle_{name}": amount for name, amount in Size()._asdict().items()}


def train_settings(study: Study, station: RailStation) -> dict[str, Any]:
    """Return what a site records of how its trains were chosen."""
    return {
        "station": {"name": station.name, "id": station.id, "lat": station.lat, "lon": station.lon},
        "station.name": study.station.name,
        "timetable.route_types": sorted(study.timetable.route_types),
    }


def road_settings(study: Study) -> dict[str, Any]:
    """Return the settings that shape the matrices, besides those that say where stops are wanted."""
    names = ("mode", "max_speed_kph", "speeds_kph", "service_roads", "margin_km")
    settings = {f"roads.{name}": getattr(study.roads, name) for name in names}
    return settings | {"stops.snap_limit_m": study.stops.snap_limit_m}


def size_settings(study: Study) -> dict[str, Any]:
    """Return the measures of the vehicle that differ from the defaults, which a site that names none stands for."""
    sizes = {name: getattr(study.roads, name) for name in _USUAL_SIZE}
    return {f"roads.{name}": amount for name, amount in sizes.items() if amount != _USUAL_SIZE[name]}


def hours_settings(hours: ServiceHours, reused: Site | None) -> dict[str, Any]:
    """Return the hours for which the map's rules were settled, if any rule depends on the time."""
    if reused:
        return {_HOURS: reused.settings[_HOURS]} if _HOURS in reused.settings else {}
    return {_HOURS: str(hours)} if hours.matter else {}


def car_parks_wanted(study: Study) -> int:
    """Return how many charging sites the study wants from the map."""
    return sum(rules.count for rules in study.charging_sites if rules.at == "car_parks")


def car_park_settings(study: Study) -> dict[str, Any]:
    """Return what a site records of its search for car parks, if there was one."""
    return {"car_parks": count} if (count := car_parks_wanted(study)) else {}


def stored_car_parks(study: Study, stored: Site, area: ServiceArea) -> tuple[Place, ...]:
    """Return a stored site's car parks, the best first, where they lay before they were put on the roads."""
    sought, count = stored.settings.get("car_parks", 0), car_parks_wanted(study)
    remedy = "Give a map with --osm, or download one with --refresh."
    if not isinstance(sought, int) or sought < count:
        raise _misfit(study, "charging_sites", f"{count} from car_parks", sought, remedy)
    _require_size(study, stored, remedy)
    if misfit := _area_misfit(study, stored, area, "car parks", remedy):
        raise misfit
    parks = (place for place in stored.places if place.is_car_park)
    return tuple(given_place("charging", at.id, at.name, at.asked_lat, at.asked_lon) for at in parks)


def stop_settings(study: Study) -> dict[str, Any]:
    """Return the settings by which today's bus stops were chosen. A grid or a list is matched point by point."""
    names = () if study.stops.source == "grid" else ("source", "spacing_km", "walk_radius_km")
    return {f"stops.{name}": getattr(study.stops, name) for name in names}


def stored_stops(study: Study, stored: Site, area: ServiceArea) -> list[Place]:
    """Return the bus stops that a stored site chose, where they stood before they were put on the roads."""
    remedy = f"Give {'a feed with --gtfs' if study.stops.source == 'gtfs' else 'a map with --osm'}, or add --refresh."
    if "stops.source" not in stored.settings:
        raise _misfit(study, "stops.source", study.stops.source, "a grid or a list of stops", remedy)
    _require(study, stored, stop_settings(study), remedy)
    if misfit := _area_misfit(study, stored, area, "bus stops", remedy):
        raise misfit
    kept = [(at.id, at.name, at.asked_lat, at.asked_lon) for at in stored.places if at.kind == "stop"]
    return [given_place("stop", *stop) for stop in (*kept, *((at.id, at.id, at.lat, at.lon) for at in stored.dropped))]


def stored_timetable(study: Study, stored: Site) -> DayTimetable:
    """Return a stored site's trains."""
    remedy = "Give a feed with --gtfs, or download one with --refresh."
    _require(study, stored, {"timetable.route_types": sorted(study.timetable.route_types)}, remedy)
    try:
        station = TypeAdapter(RailStation).validate_python({**stored.settings["station"], "trains": len(stored.trains)})
        names = (station.name, station.id, str(stored.settings["station.name"]))
        [source] = (source for source in stored.sources if source.role == "timetable")
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{study.stored_site}: site.json does not say where its trains are from. {remedy}") from None
    if header_key(study.station.name) not in map(header_key, names):
        raise _misfit(study, "station.name", study.station.name, station.name, remedy)
    if study.timetable.date not in (None, stored.date):
        raise _misfit(study, "timetable.date", study.timetable.date, stored.date, remedy)
    notes, warnings = (of_kind("trains", texts) for texts in (stored.notes, stored.warnings))
    return DayTimetable(station, stored.date, stored.trains, (), source, notes, warnings)


def stored_travel(study: Study, stored: Site, wanted: list[Place], hours: ServiceHours) -> Travel:
    """Return the stored matrices for the `wanted` places: the station, the stops, then any others."""
    remedy = "Give roads with --osm, or download them with --refresh."
    _require(study, stored, road_settings(study), remedy)
    _require_size(study, stored, remedy)
    station = stored.station
    if _asked(wanted[STATION]) != _asked(station):
        raise _misfit(study, "station", _at(wanted[STATION]), f"{station.name} at {_at(station)}", remedy)
    stops = {place.id: place for place in wanted if place.kind == "stop"}
    tried = [point for point in stored.dropped if point.reason not in (WALKABLE, OUTSIDE)]
    dropped = tuple(point for point in tried if point.id in stops)
    known = {(point.id, point.lat, point.lon) for point in dropped}
    known |= {(place.id, place.asked_lat, place.asked_lon) for place in stored.places if place.kind == "stop"}
    asked = {(stop.id, stop.lat, stop.lon) for stop in stops.values()}
    if known != asked:
        total = len(stored.stops) + len(tried)
        setting = f"area, stops.{'file' if study.stops.file else 'spacing_km'} and stops.walk_radius_km"
        raise _misfit(study, setting, f"{len(asked)} points", f"another set of {total}", remedy)
    rows = [STATION, *stored.stops]
    places = [stored.places[row] for row in rows]
    if study.stops.file:
        places[1:] = [replace(place, name=stops[place.id].name) for place in places[1:]]
    warnings = list(of_kind("roads", stored.warnings))
    if (settled := stored.settings.get(_HOURS, str(hours))) != str(hours):
        text = f"Roads: the stored site has them as they are {settled}, but this study runs {hours}. {remedy}"
        warnings.append(Notice(text, "stand_in"))
    for place in wanted[1 + len(stops) :]:
        rows.append(row := _stand_in(study, stored, place, remedy))
        places.append(_moved(place, stored.places[row]))
        warnings += _moved_warning(places[-1], stored.places[row])
    notes = of_kind("roads", stored.notes)
    whole = Travel(stored.places, stored.distance_km, stored.time_min, dropped, stored.roads, notes, tuple(warnings))
    return replace(whole.only(rows), places=tuple(places))


def homes_misfit(study: Study, stored: Site, area: ServiceArea, stops: Sequence[Place]) -> InputError | None:
    """Return why the homes that a stored site counted do not hold for these stops, or None if they do."""
    remedy = "Give a map with buildings with --osm, or download one with --refresh."
    if not (homes := stored.homes):
        return _misfit(study, "demand.weights", "homes", "no count of them", remedy)
    if homes.walk_m != study.stops.max_walk_m:
        return _misfit(study, "stops.max_walk_m", f"{study.stops.max_walk_m:g}", f"{homes.walk_m:g}", remedy)
    if homes.station_walk_m != 1000 * (radius_km := study.stops.walk_radius_km):
        return _misfit(study, "stops.walk_radius_km", f"{radius_km:g}", f"{homes.station_walk_m / 1000:g}", remedy)
    counted = [stored.places[row] for row in stored.stops]
    if {(at.id, at.lat, at.lon) for at in stops} != {(at.id, at.lat, at.lon) for at in counted}:
        return _misfit(study, "demand.weights", f"the homes at {len(stops)} stops", "those at other stops", remedy)
    return _area_misfit(study, stored, area, "homes", remedy)


def _area_misfit(study: Study, stored: Site, area: ServiceArea, found: str, remedy: str) -> InputError | None:
    """What was `found` on the map or in a feed holds only for the same area round the same station."""
    if area.projection.to_metres(shapely.Point(_asked(stored.station))).distance(shapely.Point(0, 0)) > _SAME_SPOT_M:
        return _misfit(study, "station", f"the {found} round its station", f"those round {_at(stored.station)}", remedy)
    outline = shapely.geometry.shape(stored.area) if stored.area else shapely.Polygon()
    if not shapely.equals_exact(outline.normalize(), area.degrees.normalize(), tolerance=1e-5):
        return _misfit(study, "area", f"the {found} in its area", "those in another", remedy)
    return None


def _stand_in(study: Study, stored: Site, place: Place, remedy: str) -> int:
    """Return the row of the stored place that was asked for at the same point, or else of the nearest one."""
    asked = [_asked(other) for other in stored.places]
    if _asked(place) in asked:
        return asked.index(_asked(place))
    gaps_m = distance_m(_asked(place), [(other.lon, other.lat) for other in stored.places])
    if gaps_m.min() > study.stops.snap_limit_m:
        raise _misfit(study, place.setting, _at(place), f"no place within {study.stops.snap_limit_m:g} m of it", remedy)
    return int(gaps_m.argmin())


def _moved(place: Place, host: Place) -> Place:
    gap_m = round(float(distance_m(_asked(place), (host.lon, host.lat))), 1)
    return replace(place, lat=host.lat, lon=host.lon, walk_m=host.walk_m if _asked(place) == _asked(host) else gap_m)


def _moved_warning(place: Place, host: Place) -> Iterator[str]:
    if _asked(place) != _asked(host):
        yield Notice(
            f"Roads: {place.name} is not in the stored site, so it stands at {host.name}, {place.walk_m:.0f} m away. "
            "For its own road distances, give roads with --osm.",
            "stand_in",
        )


def _require_size(study: Study, stored: Site, remedy: str) -> None:
    for name, usual in _USUAL_SIZE.items():
        amount, has = getattr(study.roads, name), stored.settings.get(f"roads.{name}", usual)
        if amount != has:
            raise _misfit(study, f"roads.{name}", amount, has, remedy)


def _require(study: Study, stored: Site, settings: Mapping[str, Any], remedy: str) -> None:
    for name, value in settings.items():
        if stored.settings.get(name) != value:
            raise _misfit(study, name, value, stored.settings.get(name), remedy)


def _misfit(study: Study, setting: str, wanted: object, has: object, remedy: str) -> InputError:
    return InputError(
        f"{study.where(setting)}: the study asks for {wanted}, but the site in {study.stored_site} has {has}. {remedy}"
    )


def _asked(place: Place) -> tuple[float, float]:
    return place.asked_lon, place.asked_lat


def _at(place: Place) -> str:
    return f"lat {place.asked_lat:g}, lon {place.asked_lon:g}"
