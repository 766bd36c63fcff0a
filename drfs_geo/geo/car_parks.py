"""Offer the map's public car parks and charging stations as charging sites.

Every trip touches the station, so a site is as good as it is quick to reach from there. A charging station shows that
the grid is at hand, so it counts as half as far.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.download.sources import fetch_tagged
from drfs_geo.geo.projection import spaced_out
from drfs_geo.geo.reuse import car_parks_wanted, stored_car_parks
from drfs_geo.geo.roads.access import MODES, Access, Tags, spot_access
from drfs_geo.geo.roads.limits import fits
from drfs_geo.geo.roads.tags import Driving
from drfs_geo.geo.roads.travel import Travel
from drfs_geo.geo.site import MAPPED, STATION, Place, Site, given_place
from drfs_geo.notices import Notice
from drfs_geo.study import Study

if TYPE_CHECKING:
    from drfs_geo.geo.roads.amenities import Amenity

_TAGS = (("amenity", "parking"), ("amenity", "charging_station"))
_CONTENT = "car parks and charging stations"
_OPEN_GROUND = {
    "parking": ("surface", "yes"),
    "location": ("outdoor", "surface", "overground"),
    "building": ("no",),
    "indoor": ("no",),
}
"""The values that these keys, if they are given, have in the open."""
_FEWEST_SPACES, _M2_A_SPACE = 20, 25.0
_SAME_PLOT_M, _APART_M = 30.0, 300.0
_WIRED_SHARE = 0.5
_TRIED_FOR_EACH, _MORE_TRIED = 8, 30
_VAGUE = ("car park", "parking", "parkplatz", "parcheggio", "p+r", "p&r")


@dataclass(frozen=True)
class Shortlist:
    """Places to put on the roads, the ids of those that have a charging station, and any reason for too few."""

    places: tuple[Place, ...] = ()
    wired: frozenset[str] = frozenset()
    failure: str = ""
    is_ranked: bool = False


def shortlist(study: Study, area: ServiceArea, driving: Driving, stored: Site | None, client: Client) -> Shortlist:
    """Return a few times as many places as the study asks for, by their straight distance from the station."""
    if not (count := car_parks_wanted(study)):
        return Shortlist()
    for rules in study.charging_sites:
        if rules.at is None and rules.id.startswith(MAPPED):
            problem = f'ids that start with "{MAPPED}" are kept for the car parks from the map'
            raise InputError(f"{study.where(f'charging_sites.{rules.id}')}: {problem}. Rename it.")
    if stored and not study.roads.file:
        no_more = " The stored site has no others; to look again, add --osm or --refresh."
        return Shortlist(stored_car_parks(study, stored, area), failure=no_more, is_ranked=True)
    from drfs_geo.geo.roads.amenities import read_amenities  # It loads osmium, which a stored site does without.

    try:
        path = study.roads.file or fetch_tagged(_CONTENT, _TAGS, area.near, study.roads.overpass_url, client).path
        found = list(_usable(read_amenities(path, area.near, _TAGS, _CONTENT), area, driving))
    except InputError as error:
        return Shortlist(failure=f" {error}")
    wired = frozenset(place.id for place, is_wired in found if is_wired)

    def remoteness_m(place: Place) -> float:
        return _discounted(float(np.hypot(*_metres(area, [place])[0])), place, wired)

    places = sorted((place for place, _ in found), key=remoteness_m)
    return Shortlist(tuple(places[: _TRIED_FOR_EACH * count + _MORE_TRIED]), wired)


def with_best(study: Study, area: ServiceArea, travel: Travel, tried: Shortlist) -> Travel:
    """Keep the best of the places that were tried, in order, apart from each other and from the study's own sites."""
    if not (count := car_parks_wanted(study)):
        return travel
    places, minutes = travel.places, travel.time_min[STATION] + travel.time_min[:, STATION]
    rows = [row for row, place in enumerate(places) if place.is_car_park]
    if not tried.is_ranked:
        rows.sort(key=lambda row: _discounted(minutes[row], places[row], tried.wired))
    spots = _metres(area, places)
    own = spots[_own_sites(study, places)]
    rows = [row for row in rows if (np.hypot(*(own - spots[row]).T) >= _APART_M).all()]
    best = [rows[position] for position in spaced_out(spots[rows], _APART_M)][:count]
    travel = travel.only([*(row for row, place in enumerate(places) if not place.is_car_park), *best])
    travel = replace(travel, places=tuple(_named(travel)))
    labels = (name for rules in study.charging_sites if rules.at == "car_parks" for name in rules.names())
    parks = (place for place in travel.places if place.is_car_park)
    names = [f"“{label}” is {place.name}" for place, label in zip(parks, labels, strict=False)]
    notes = [Notice(f"Charging sites from the map, the best first: {'; '.join(names)}.", "stops")] if names else []
    short = (
        f"Charging sites: the map gave {len(names)} of the {count} public {_CONTENT} that the study asks for."
        f"{tried.failure} Give others by their lat and lon."
    )
    warnings = [Notice(short, "stops")] if len(names) < count else []
    return replace(travel, notes=(*travel.notes, *notes), warnings=(*travel.warnings, *warnings))


def _own_sites(study: Study, places: Sequence[Place]) -> list[int]:
    """Return the rows of the charging sites that the study fixes. The depot is at the station by default."""
    kinds = {"charging", *(rules.at for rules in study.charging_sites)}
    if "depot" in kinds and not study.depot:
        kinds.add("station")
    return [row for row, place in enumerate(places) if place.kind in kinds and not place.is_car_park]


def _usable(amenities: Sequence["Amenity"], area: ServiceArea, driving: Driving) -> Iterator[tuple[Place, bool]]:
    """Yield each place with whether it has a charging station. One in a car park shares that car park's fate."""
    shapes = area.projection.to_metres(np.array([amenity.shape for amenity in amenities], dtype=object))
    is_park = np.array([amenity.tags.get("amenity") == "parking" for amenity in amenities], dtype=bool)
    is_open = np.array([_admits_a_bus(amenity.tags, driving) for amenity in amenities], dtype=bool)
    parks, chargers = shapely.STRtree(shapes[is_park]), shapely.STRtree(shapes[~is_park & is_open])
    open_parks = shapely.STRtree(shapes[is_park & is_open])
    for amenity, shape, park, usable in zip(amenities, shapes, is_park, is_open, strict=True):
        if not (usable and area.metres.intersects(shape)):
            continue
        is_wired = len(chargers.query(shape, "dwithin", _SAME_PLOT_M)) > 0
        if park:
            # A bare point in a town is most often the entrance of a garage.
            is_outdoors = shape.area > 0 or "parking" in amenity.tags
            usable = is_outdoors and (is_wired or _spaces(amenity, shape.area) >= _FEWEST_SPACES)
        else:
            usable = not (
                len(parks.query(shape, "intersects")) or len(open_parks.query(shape, "dwithin", _SAME_PLOT_M))
            )
        if usable:
            at, kind = amenity.shape.point_on_surface(), "car park" if park else "charging station"
            name = amenity.text("name") or ("" if park else amenity.text("operator"))
            is_plain = re.search(r"park|p ?[+&] ?r|parcheggio|aparca|charg", name, re.IGNORECASE)
            name = name if is_plain else f"{name} {kind}" if name else kind.capitalize()
            yield given_place("charging", MAPPED + amenity.id, name, at.y, at.x), is_wired


def _admits_a_bus(mapped: Tags, driving: Driving) -> bool:
    """Access and limits are read as on a road, but a place that is open only to some is of no use."""
    tags = dict(driving.in_force(mapped))
    if tags.get("amenity") == "charging_station":
        # Here bicycle and motorcar say what the plugs are made for, not who may come.
        if tags.get("bicycle", "no") != "no" and spot_access(tags, MODES[:-2]) is None:
            return False
        if spot_access(tags, ("motorcar",)) is Access.OPEN:
            tags.pop("motorcar", None)
    return spot_access(tags) in (None, Access.OPEN) and fits(tags, driving.size) and _is_in_the_open(tags)


def _is_in_the_open(tags: Tags) -> bool:
    if any(key in tags and tags[key] not in values for key, values in _OPEN_GROUND.items()):
        return False
    return not tags.get("layer", "0").startswith("-") and "0" in tags.get("level", "0").replace(" ", "").split(";")


def _spaces(amenity: "Amenity", area_m2: float) -> float:
    """A car park that is mapped as a point with no capacity is taken to be large enough if it has a name."""
    if capacity := re.match(r"\d{1,6}", amenity.text("capacity")):
        return int(capacity[0])
    return area_m2 / _M2_A_SPACE or _FEWEST_SPACES * bool(amenity.text("name"))


def _named(travel: Travel) -> Iterator[Place]:
    """Add the street to a name that says little or is taken, and then a number."""
    taken: set[str] = set()
    for place, street in zip(travel.places, travel.streets or [""] * len(travel.places), strict=True):
        if place.is_car_park:
            is_vague = (
                place.name in taken or place.name.lower().endswith("charging station") or place.name.lower() in _VAGUE
            )
            name = f"{place.name}, {street}" if street and is_vague else place.name
            name = next(
                text for text in (name, *(f"{name} ({n})" for n in range(2, len(taken) + 3))) if text not in taken
            )
            taken.add(name)
            place = replace(place, name=name)
        yield place


def _discounted(remoteness: float, place: Place, wired: frozenset[str]) -> float:
    return remoteness * (_WIRED_SHARE if place.id in wired else 1)


def _metres(area: ServiceArea, places: Sequence[Place]) -> NDArray[np.float64]:
    return area.projection.points_to_metres(
        [place.asked_lon for place in places], [place.asked_lat for place in places]
    )
