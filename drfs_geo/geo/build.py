"""From a study to its `Site`. Whatever can be checked at once is checked before roads are fetched or read."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea, check_nearby, service_area
from drfs_geo.geo.car_parks import shortlist, with_best
from drfs_geo.geo.download.http import Client, OnDownload
from drfs_geo.geo.download.sources import Download, fetch_landscape, fetch_roads
from drfs_geo.geo.existing_stops import existing_stops
from drfs_geo.geo.landscape.model import Landscape
from drfs_geo.geo.landscape.towns import named_stops
from drfs_geo.geo.people import find_people
from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.reuse import (
    car_park_settings,
    hours_settings,
    road_settings,
    size_settings,
    stop_settings,
    stored_timetable,
    stored_travel,
    train_settings,
)
from drfs_geo.geo.roads.graphml import OwnGraph
from drfs_geo.geo.roads.tags import CLASS_SPEEDS_KMH, Driving
from drfs_geo.geo.roads.travel import Travel, along_roads, along_straight_lines
from drfs_geo.geo.site import DroppedPoint, Place, Site, Source, given_place
from drfs_geo.geo.site_files import load_site
from drfs_geo.geo.stops import describe, wanted_stops
from drfs_geo.geo.trains.feed import file_sha256
from drfs_geo.geo.trains.gtfs import DayTimetable
from drfs_geo.geo.trains.stations import RailStation
from drfs_geo.geo.trains.timetable import study_timetable
from drfs_geo.notices import Notice, marked
from drfs_geo.study import Study
from drfs_geo.text import suggestion

_OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
_SAME_STATION_M = 200
_STATION_MOVED_KM = 5


@dataclass(frozen=True)
class _Wanted:
    """The places that a study asks for: the station, the stops, then any others."""

    area: ServiceArea
    places: list[Place]
    dropped: list[DroppedPoint]
    notes: tuple[str, ...] = ()


def build_site(
    study: Study,
    *,
    refresh: bool = False,
    announce: Callable[[str], None] | None = None,
    on_download: OnDownload | None = None,
    survey: bool = False,
    graph: OwnGraph | None = None,
) -> Site:
    """Return the study's places, the km and minutes between them, and its trains.

    The study's `stored_site` stands in for a timetable or roads that it gives no file for, and raises `InputError`
    if it was made with other settings. Downloads are reused unless `refresh` is set. `announce` is told of each long
    step, and `on_download` of the bytes fetched. What looks suspect is in the site's `warnings`. With `survey`, the
    homes in a local road file are counted even if the study's demand does not follow them.
    A `graph` replaces the roads.
    """
    client = Client(refresh, study.downloads, study.limits.feed_gb, announce, on_download)
    stored = load_site(study.stored_site) if study.stored_site else None
    if stored and not (study.timetable.gtfs or study.timetable.csv_file):
        timetable = stored_timetable(study, stored)
    else:
        _say(client, "Reading the timetable...")
        timetable = study_timetable(study, client)
    reuse_roads = stored if study.roads.mode == "roads" and not (study.roads.file or graph) else None
    wanted = _wanted(study, timetable, reuse_roads)
    if study.stops.source != "grid":
        wanted = _with_existing_stops(study, wanted, timetable, stored, client)
    driving = Driving.of(study, timetable.date)
    car_parks = shortlist(study, wanted.area, driving, stored, client)
    all_wanted = replace(wanted, places=[*wanted.places, *car_parks.places])
    travel, road_sources = _travel(study, all_wanted, graph or reuse_roads, driving, client)
    travel = with_best(study, wanted.area, travel, car_parks)
    if travel.streets and (study.roads.file or not graph):
        landscape, map_warnings = _landscape(study, wanted, travel, client)
    else:
        landscape, map_warnings = _stored_landscape(study, wanted, stored), []
    if travel.streets and not study.stops.file:
        travel = replace(travel, places=named_stops(travel.places, travel.streets, landscape.towns))
    dropped = (*wanted.dropped, *travel.dropped)
    stops = [place for place in travel.places if place.kind == "stop"]
    # A download is whole, and a graph says nothing of the file that the homes are read from.
    mapped_share = travel.mapped_share if study.roads.file and not graph else 1.0
    people = find_people(study, wanted.area, stops, stored, client, survey=survey, mapped_share=mapped_share)
    warnings = _notices(timetable.warnings, travel.warnings, _lost_stops_warning(study, len(stops), dropped))
    return Site(
        places=travel.places,
        distance_km=travel.distance_km,
        time_min=travel.time_min,
        trains=timetable.trains,
        date=timetable.date,
        area=wanted.area.geojson(),
        travel=study.roads.mode,
        dropped=dropped,
        roads=travel.roads,
        sources=(*road_sources, timetable.source, *_own_sources(study)),
        notes=(*_notices(timetable.notes, travel.notes, [*wanted.notes, describe(len(stops), dropped)]), *people.notes),
        warnings=(*warnings, *map_warnings, *people.warnings),
        settings=train_settings(study, timetable.station)
        | road_settings(study)
        | size_settings(study)
        | hours_settings(driving.hours, None if graph else reuse_roads)
        | stop_settings(study)
        | car_park_settings(study),
        landscape=landscape,
        homes=people.homes,
        coverage=people.coverage,
    )


def check_study(study: Study, timetable: DayTimetable) -> None:
    """Raise `InputError` for any mistake in a study that shows without its roads."""
    _wanted(study, timetable, None)


def _wanted(study: Study, timetable: DayTimetable, stored: Site | None) -> _Wanted:
    _check_road_classes(study)
    _check_hours(study, timetable)
    if study.stops.source == "gtfs" and study.timetable.csv_file:
        raise InputError(f'{study.where("stops.source")}: a timetable CSV has no bus stops. Set it to "osm" or "grid".')
    station = _station(study, timetable.station, stored)
    area = service_area(study, station)
    others = [given_place("depot", "depot", depot.name, depot.lat, depot.lon)] if (depot := study.depot) else []
    for site in study.charging_sites:
        if site.lat is not None and site.lon is not None:
            others.append(given_place("charging", site.id, site.id, site.lat, site.lon))
    for place in others:
        check_nearby(study, place, area)
    stops, dropped = wanted_stops(study, area) if study.stops.source == "grid" else ([], [])
    return _Wanted(area, [station, *stops, *others], dropped)


def _with_existing_stops(
    study: Study, wanted: _Wanted, timetable: DayTimetable, stored: Site | None, client: Client
) -> _Wanted:
    _say(client, "Reading the bus stops...")
    existing = existing_stops(study, wanted.area, timetable, stored, client)
    stops, _ = wanted_stops(study, wanted.area, existing.stops)
    station, *others = wanted.places
    return replace(wanted, places=[station, *stops, *others], notes=(existing.note,))


def _station(study: Study, found: RailStation, stored: Site | None) -> Place:
    lat, lon = study.station.lat, study.station.lon
    if found.lat is None or found.lon is None:
        if lat is None or lon is None:
            raise InputError(
                f"{study.where('station')}: the timetable has no position for {found.name}, since the feed's is "
                "blank, unreadable or at 0, 0. Give lat and lon under [station]."
            )
    elif lat is None or lon is None:
        lat, lon = found.lat, found.lon
        # Feeds move a station by some metres between releases, which must not shift a stored grid.
        if stored and distance_m((lon, lat), (stored.station.asked_lon, stored.station.asked_lat)) <= _SAME_STATION_M:
            lat, lon = stored.station.asked_lat, stored.station.asked_lon
    elif (km := float(distance_m((lon, lat), (found.lon, found.lat))) / 1000) > _STATION_MOVED_KM:
        swapped = abs(lat - found.lon) + abs(lon - found.lat) < 0.1
        raise InputError(
            f"{study.where('station')}: lat {lat:g}, lon {lon:g} is {km:,.0f} km from {found.name} in the timetable. "
            f"{'Latitude and longitude look swapped.' if swapped else 'Correct them, or leave them out.'}"
        )
    return given_place("station", found.id, found.name, lat, lon)


def _check_hours(study: Study, timetable: DayTimetable) -> None:
    service, trains = study.service, timetable.trains
    if not any(service.start_min <= train.time_min <= service.end_min for train in trains):
        raise InputError(
            f"{study.where('service')}: no train calls between start ({service.start}) and end ({service.end}). "
            f"They run from {trains[0].clock[:5]} to {trains[-1].clock[:5]}. Change the hours or the date."
        )


def _check_road_classes(study: Study) -> None:
    for name in sorted(study.roads.speeds_kph.keys() - CLASS_SPEEDS_KMH.keys()):
        remedy = suggestion(name, CLASS_SPEEDS_KMH) or f"They are {', '.join(CLASS_SPEEDS_KMH)}."
        raise InputError(f"{study.where('roads.speeds_kph')}: {name!r} is not a road class that buses use. {remedy}")


def _travel(
    study: Study, wanted: _Wanted, given: Site | OwnGraph | None, driving: Driving, client: Client
) -> tuple[Travel, list[Source]]:
    if study.roads.mode == "straight":
        return along_straight_lines(study, wanted.area, wanted.places), []
    if isinstance(given, Site):
        return stored_travel(study, given, wanted.places, driving.hours), [
            s for s in given.sources if s.role == "roads"
        ]
    box = wanted.area.box(wanted.places, study.roads.margin_km)
    if given:
        travel = along_roads(study, wanted.area, wanted.places, given, box, driving)
        source = Source("roads", given.name, given.sha256(), "", _OSM_CREDIT)
        return replace(travel, notes=(*travel.notes, *given.notes)), [source]
    path = study.roads.file
    file = Download(path, path.name) if path else fetch_roads(box, study.roads.overpass_url, client)
    _say(client, "Reading the roads...")
    travel = along_roads(study, wanted.area, wanted.places, file.path, box, driving)
    date = file.date and f"fetched {file.date}"
    return travel, [Source("roads", file.name, file_sha256(file.path), date, _OSM_CREDIT)]


def _stored_landscape(study: Study, wanted: _Wanted, stored: Site | None) -> Landscape:
    box = wanted.area.box(wanted.places, study.roads.margin_km)
    return stored.landscape if stored and box.holds(stored.station.lon, stored.station.lat) else Landscape()


def _landscape(study: Study, wanted: _Wanted, travel: Travel, client: Client) -> tuple[Landscape, list[Notice]]:
    """Take the landscape from where the roads came. No figure depends on it, so a failure is only a warning."""
    from drfs_geo.geo.landscape.reader import read_landscape  # It loads osmium, which a stored site does without.

    box = wanted.area.box(wanted.places, study.roads.margin_km)
    try:
        path = study.roads.file or fetch_landscape(box, study.roads.overpass_url, client).path
        return read_landscape(path, box, [(place.lon, place.lat) for place in travel.places]), []
    except InputError as error:
        return Landscape(), [Notice(f"Map: it shows only the roads, which changes no figure. {error}", "map")]


def _own_sources(study: Study) -> Iterator[Source]:
    if (path := study.area.polygon_file) and path.is_file():
        yield Source("area", path.name, file_sha256(path))
    if path := study.stops.file:
        yield Source("stops", path.name, file_sha256(path))


def _lost_stops_warning(study: Study, kept: int, dropped: tuple[DroppedPoint, ...]) -> Iterator[str]:
    """A grid loses points to fields and woods as a matter of course, but a listed stop was meant to be served."""
    if study.stops.file and dropped:
        ids = ", ".join(point.id for point in dropped[:10]) + (" and more" if len(dropped) > 10 else "")
        yield f"{len(dropped)} of those in {study.stops.file.name} are not served: {ids}. See site/dropped.csv."
    elif len(dropped) > kept:
        points = "grid points" if study.stops.source == "grid" else "bus stops"
        yield f"only {kept} of {kept + len(dropped)} {points} became stops. See site/dropped.csv."


def _notices(trains: Iterable[str], roads: Iterable[str], stops: Iterable[str]) -> tuple[Notice, ...]:
    return (
        *marked("trains", trains, "Trains: "),
        *marked("roads", roads, "Roads: "),
        *marked("stops", stops, "Stops: "),
    )


def _say(client: Client, text: str) -> None:
    if client.announce:
        client.announce(text)
