"""What OpenStreetMap's tags say about who lives in a building or on a piece of land, for files and Overpass alike."""

import math
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from drfs_geo.geo.measures import tagged_metres, tagged_number

STREETS = ("residential", "living_street")
LAND_TAGS = {
    "landuse": (
        *("residential", "industrial", "commercial", "retail", "railway", "port", "depot", "garages", "military"),
        *("quarry", "landfill", "construction", "brownfield", "cemetery", "allotments", "farmyard", "education"),
        *("greenhouse_horticulture", "plant_nursery", "recreation_ground", "religious"),
    ),
    "amenity": ("school", "college", "university", "kindergarten", "hospital", "prison", "fuel"),
    "leisure": ("sports_centre", "stadium", "golf_course", "park"),
    "tourism": ("camp_site", "caravan_site", "theme_park", "zoo"),
    "man_made": ("works", "wastewater_plant", "water_works"),
    "power": ("plant", "substation"),
    "aeroway": ("aerodrome",),
}
"""Land whose use is known. Of these, people live on `landuse=residential` alone."""

_FLOORS_OF_HOMES = {
    **dict.fromkeys(("apartments", "flats", "dormitory"), 4),
    **dict.fromkeys(("house", "detached", "semidetached_house", "semi", "semi-detached", "duplex", "villa"), 2),
    **dict.fromkeys(("residential", "terrace", "terraced_house", "townhouse", "farm"), 2),
    **dict.fromkeys(("bungalow", "static_caravan", "mobile_home", "houseboat", "stilt_house", "ger"), 1),
}
_UNSPECIFIC = {"yes", "true", "1", "building", "unclassified", "mixed", "mixed_use"}
_USUAL_FLOORS, _FEWEST_FLOORS_OVER_A_SHOP, _MOST_FLOORS = 2, 3, 100
_FLOOR_M = 3.0
_TALLEST_M = _MOST_FLOORS * _FLOOR_M
_TRADES = ("shop", "office", "craft", "amenity", "healthcare")
_OTHER_USES = (
    *("tourism", "leisure", "man_made", "industrial", "power", "railway", "public_transport", "aeroway", "military"),
    *("emergency", "religion", "parking"),
)
_EMPTY = ("abandoned", "disused", "ruins")
_ON_THE_GROUND_FLOOR = {"restaurant", "cafe", "bar", "pub", "fast_food", "pharmacy", "bank", "doctors", "dentist"}
_TELLING = frozenset((*_TRADES, *_OTHER_USES, *_EMPTY))
_KEYS = (
    "building",
    "building:use",
    "building:flats",
    "building:levels",
    "building:height",
    "height",
    "wall",
    "location",
    *sorted(_TELLING),
)


class Use(IntEnum):
    """What a building's own tags say it is. Where they are silent, its size and the land round it must tell."""

    OTHER = 0
    UNKNOWN = 1
    HOME = 2


class Building(NamedTuple):
    """A building's use, and the floors on which people would live."""

    use: Use
    floors: float


def building_of(tags: Mapping[str, str]) -> Building | None:
    """Return what some tags say of a building, or None if they are not those of one."""
    # Asking osmium for a few keys is far quicker than listing them all, and most buildings are tagged alike.
    return _building(tuple(map(tags.get, _KEYS)))


@lru_cache(maxsize=10_000)
def _building(values: tuple[str | None, ...]) -> Building | None:
    tags = {key: value for key, value in zip(_KEYS, values, strict=True) if value is not None}
    kinds = _listed(tags.get("building", "no"))
    if kinds == ["no"]:
        return None
    # `building` says what it was built as, and `building:use` what it is now.
    uses = _listed(tags.get("building:use", "yes"))
    if uses[0] in _UNSPECIFIC and len(uses) == 1:
        uses = ["residential"] if kinds[0] in _UNSPECIFIC and "building:flats" in tags else kinds
    usual = _usual_floors(uses)
    if usual:
        usual = _usual_floors(kinds) or usual
    elif uses[0] not in _UNSPECIFIC or tags.get("wall") == "no" or tags.get("location") == "underground":
        return Building(Use.OTHER, 0)
    use, floors = Use.HOME if usual else Use.UNKNOWN, tagged_floors(tags) or usual or _USUAL_FLOORS
    if not (also := {key for key in _TELLING.intersection(tags) if tags[key] != "no"}):
        return Building(use, floors)
    if use is Use.HOME and also.isdisjoint((*_EMPTY, "tourism")):
        return Building(use, floors if also.isdisjoint(_TRADES) else floors - 1)
    is_shop = also <= {"shop", "craft", "amenity"} and tags.get("amenity", "cafe") in _ON_THE_GROUND_FLOOR
    is_shop = is_shop and tags.get("shop") not in ("mall", "department_store")
    return Building(use, floors - 1) if is_shop and floors >= _FEWEST_FLOORS_OVER_A_SHOP else Building(Use.OTHER, 0)


def _listed(text: str) -> list[str]:
    return text.lower().replace(" ", "").split(";")


def _usual_floors(kinds: list[str]) -> int:
    """Return the floors that such a home usually has, or 0 if none of the kinds is a home."""
    return max(_FLOORS_OF_HOMES.get(kind, 0) for kind in kinds)


def tagged_floors(tags: Mapping[str, str]) -> float | None:
    """Return the floors by `building:levels`, or else by `height`. A range or a list gives its mean."""
    if (text := tags.get("building:levels")) and 1 <= (levels := tagged_number(text)) <= _MOST_FLOORS:
        return levels
    if 2 <= (metres := tagged_metres(tags.get("height") or tags.get("building:height") or "")) <= _TALLEST_M:
        return max(1, math.floor(metres / _FLOOR_M))  # Down, since the height includes the roof.
    return None


def is_residential(tags: Mapping[str, str]) -> bool | None:
    """Tell whether people live on a piece of land, or return None if its tags do not say."""
    uses = [tags[key] for key, values in LAND_TAGS.items() if tags.get(key) in values]
    return uses == ["residential"] if uses else None
