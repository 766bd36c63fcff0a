"""Today's bus stops, from the feed or from OpenStreetMap, thinned to a spacing."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.download.sources import fetch_tagged
from drfs_geo.geo.projection import Box, spaced_out
from drfs_geo.geo.reuse import stored_stops
from drfs_geo.geo.site import Place, Site, given_place
from drfs_geo.geo.trains.bus_stops import read_bus_stops
from drfs_geo.geo.trains.gtfs import DayTimetable, open_with_trains
from drfs_geo.study import Study
from drfs_geo.text import fold

_WAITING_PLACES = (("highway", "bus_stop"), ("highway", "platform"), ("public_transport", "platform"))
_STAND_INS = (("public_transport", "stop_position"), ("amenity", "bus_station"))
"""These are often mapped as well as a stop's sign or platform, and count only where they are all that is mapped."""
_SAME_STOP_M = 50.0
_SIGNS_OF_USE = ("name", "shelter", "bench", "route_ref")


class Existing(NamedTuple):
    """The stops that were kept, and a note on them."""

    stops: list[Place]
    note: str


def existing_stops(
    study: Study, area: ServiceArea, timetable: DayTimetable, stored: Site | None, client: Client
) -> Existing:
    """Return the stops that `stops.source` asks for. A stored site stands in for a file that the study lacks."""
    from_feed = study.stops.source == "gtfs"
    if stored and not (timetable.feed if from_feed else study.roads.file):
        return Existing(stored_stops(study, stored, area), "They are the stored site's choice of today's bus stops.")
    found = _in_the_feed(study, timetable, area.near) if from_feed else _on_the_map(study, area, client)
    points = area.projection.points_to_metres([stop.lon for stop in found], [stop.lat for stop in found])
    station_m, stops = np.hypot(*points.T), list(found)
    served = shapely.contains_xy(area.metres, *points.T) & (station_m > 1000 * study.stops.walk_radius_km)
    holder = "the feed" if from_feed else "the map"
    if not served.any():
        other = "osm" if from_feed else "gtfs"
        raise InputError(
            f"{study.where('stops.source')}: {holder} has no bus stop in the area beyond walk_radius_km of the "
            f'station. Set it to "{other}" or "grid", or give stops.file.'
        )
    order = sorted(np.flatnonzero(served), key=lambda i: (-found[stops[i]], station_m[i], stops[i].id))
    kept = [stops[order[i]] for i in spaced_out(points[order], 1000 * study.stops.spacing_km)]
    note = (
        f"Of the {served.sum():,} bus stops that {holder} has in the area beyond a walk to the station, {len(kept):,} "
        f"were kept, at least {study.stops.spacing_km:g} km apart."
    )
    return Existing(_told_apart(sorted(kept, key=lambda stop: (-stop.lat, stop.lon))), note)


def _in_the_feed(study: Study, timetable: DayTimetable, box: Box) -> Mapping[Place, int]:
    assert timetable.feed is not None
    settings = study.timetable.route_types, study.limits.feed_gb, study.encoding
    with open_with_trains(timetable.feed, study.station.name.strip(), *settings) as feed:
        return read_bus_stops(feed, box)


def _on_the_map(study: Study, area: ServiceArea, client: Client) -> Mapping[Place, int]:
    """The map does not say how busy a stop is, so the best equipped come first."""
    from drfs_geo.geo.roads.amenities import read_amenities  # It loads osmium, which a stored site does without.

    tags = (*_WAITING_PLACES, *_STAND_INS)
    path = study.roads.file or fetch_tagged("bus stops", tags, area.near, study.roads.overpass_url, client).path
    mapped = [amenity for amenity in read_amenities(path, area.near, tags, "bus stops") if _is_for_buses(amenity.tags)]
    shapes = area.projection.to_metres(np.array([amenity.shape for amenity in mapped], dtype=object))
    is_stand_in = np.array([amenity.tags.items().isdisjoint(_WAITING_PLACES) for amenity in mapped], dtype=bool)
    waiting_places = shapely.STRtree(shapes[~is_stand_in])
    found = {}
    for amenity, shape, stands_in in zip(mapped, shapes, is_stand_in, strict=True):
        if stands_in and waiting_places.query(shape, "dwithin", _SAME_STOP_M).size:
            continue
        at = amenity.shape.centroid
        stop = given_place("stop", amenity.id, amenity.text("name") or amenity.id, at.y, at.x)
        found[stop] = sum(amenity.tags.get(key, "no") != "no" for key in _SIGNS_OF_USE)
    return found


def _is_for_buses(tags: Mapping[str, str]) -> bool:
    if "yes" in (tags.get("disused"), tags.get("abandoned")):
        return False
    if tags.get("highway") == "bus_stop" or tags.get("amenity") == "bus_station":
        return True
    if any(tags.get(mode) in ("yes", "designated") for mode in ("bus", "trolleybus")):
        return True
    # A platform at the roadside is a bus's, unless its tags give it to another.
    return tags.get("highway") == "platform" and tags.keys().isdisjoint(("bus", "tram", "train", "railway"))


def _told_apart(stops: list[Place]) -> list[Place]:
    uses = Counter(fold(stop.name) for stop in stops)
    return [replace(stop, name=f"{stop.name} ({stop.id})") if uses[fold(stop.name)] > 1 else stop for stop in stops]
