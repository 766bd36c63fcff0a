"""What OpenStreetMap's tags mean for a minibus: where it may drive, which way, how fast, and where it may stop."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from drfs_geo.geo.roads.access import DIRECTIONS, GATES, MODES, Access, Tags, blocks_the_way, way_access
from drfs_geo.geo.roads.conditions import ServiceHours, in_force
from drfs_geo.geo.roads.limits import LIMIT_KEYS, Size, fits
from drfs_geo.study import Study

CLASS_SPEEDS_KMH = {
    "motorway": 90.0,
    "motorway_link": 50.0,
    "trunk": 70.0,
    "trunk_link": 45.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 35.0,
    "busway": 40.0,
    "unclassified": 35.0,
    "road": 30.0,
    "residential": 25.0,
    "service": 15.0,
    "track": 15.0,
    "living_street": 10.0,
    "pedestrian": 10.0,
}
"""Every road class that a bus may ever use, with the speed assumed where a road has no usable maxspeed."""

_WALLS = ("wall", "city_wall", "retaining_wall", "fence", "hedge", "ditch", "guard_rail", "cable_barrier")
_ROAD_CLOSURES = ("jersey_barrier", "block", "bollard", "chain", "height_restrictor", *GATES)

WAY_TAGS = {
    "highway": tuple(CLASS_SPEEDS_KMH),
    "barrier": _WALLS + _ROAD_CLOSURES,
    "waterway": ("river", "canal", "tidal_channel", "riverbank"),
    "natural": ("water", "coastline"),
    "route": ("ferry",),
}
"""The ways that are read from a file, or asked of Overpass: those with one of these values for one of these keys."""

WATER_AREA_TAGS = (("natural", "water"), ("waterway", "riverbank"))
"""The tags of the relations whose ways are shores."""

NODE_KEYS = (
    "barrier",
    "entrance",
    *(key + suffix for key in MODES[2:] for suffix in ("", ":conditional")),
    *(key + suffix for key in LIMIT_KEYS for suffix in ("", ":conditional", ":physical")),
)
"""The nodes that may bar a road: those with one of these keys."""

_CLOSED_BY_DEFAULT = {"service", "track", "pedestrian"}
_YARDS = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
_NOT_DRIVEN = {"area": "yes", "route": "ferry", "impassable": "yes", "smoothness": "impassable", "status": "impassable"}
_NO_STOPPING = {"motorway", "motorway_link", "trunk_link"}
_NARROW_WATER = ("stream", "ditch", "drain")

_MPH = 1.609344
_NUMBER = re.compile(r"(?:[a-z-]+:(?:zone:?)?)?(\d+(?:[.,]\d)?)\s*(mph|km/?h|kph)?")
_NAMED_LIMITS_KMH = {
    "none": math.inf,
    "walk": 7.0,
    "living_street": 10.0,
    "urban": 50.0,
    "nsl_restricted": 30 * _MPH,
    "nsl_single": 60 * _MPH,
    "nsl_dual": 70 * _MPH,
}
_PLAUSIBLE_KMH = (3.0, 160.0)
_SPEED_KEYS = {
    direction: [
        f"maxspeed{scope}{side}"
        for scope in (*(f":{mode}" for mode in MODES[:-1]), "", ":lanes")
        for side in (f":{direction}", "")
    ]
    for direction in DIRECTIONS
}


@dataclass(frozen=True)
class Driving:
    """How a study's buses drive: their speeds, whether they use service roads, their size, and when they run."""

    max_speed_kmh: float = 90.0
    class_speeds_kmh: Mapping[str, float] = field(default_factory=dict)
    service_roads: bool = False
    size: Size = field(default_factory=Size)
    hours: ServiceHours = field(default_factory=ServiceHours)

    @classmethod
    def of(cls, study: Study, date: dt.date | None) -> "Driving":
        """Return the driving of a study whose service day is `date`."""
        roads = study.roads
        size = Size(roads.vehicle_height_m, roads.vehicle_width_m, roads.vehicle_length_m, roads.vehicle_weight_t)
        hours = ServiceHours(date, study.service.start_min, study.service.end_min)
        return cls(roads.max_speed_kph, roads.speeds_kph, roads.service_roads, size, hours)

    def in_force(self, tags: Tags, *, to_destination: bool = False) -> Tags:
        """Return the tags as they apply to these buses, with their conditions settled."""
        return in_force(tags, self.size, self.hours, to_destination=to_destination)


def road_access(tags: Tags, driving: Driving) -> tuple[Access, Access]:
    """Return what a bus may do along the order of the way's nodes, and against it."""
    if tags.get("highway") not in CLASS_SPEEDS_KMH or not _NOT_DRIVEN.items().isdisjoint(tags.items()):
        return Access.CLOSED, Access.CLOSED
    passing, calling = driving.in_force(tags), driving.in_force(tags, to_destination=True)
    forward, backward = _plain_access(passing, driving)
    if calling != passing:  # As with maxweight:conditional=none @ destination.
        may_call = _plain_access(calling, driving)
        forward = forward or min(may_call[0], Access.DESTINATION)
        backward = backward or min(may_call[1], Access.DESTINATION)
    return forward, backward


def _plain_access(tags: Tags, driving: Driving) -> tuple[Access, Access]:
    road_class = tags["highway"]
    opened = road_class == "service" and driving.service_roads and tags.get("service") not in _YARDS
    buses_only = road_class == "busway" or tags.get("access") in ("bus", "psv")
    forward, backward = way_access(tags, buses_only=buses_only, closed=road_class in _CLOSED_BY_DEFAULT and not opened)
    return (
        forward if fits(tags, driving.size, "forward") else Access.CLOSED,
        backward if fits(tags, driving.size, "backward") else Access.CLOSED,
    )


def stops_a_bus(tags: Tags, driving: Driving) -> bool:
    """Tell whether a node, or a barrier drawn as a line, bars the road, by its kind, its access or its limits."""
    tags = driving.in_force(tags, to_destination=True)
    # The limit on a sign or a car park's entrance is for some other place.
    is_limit_here = "barrier" in tags or not ("traffic_sign" in tags or "amenity" in tags)
    return blocks_the_way(tags) or (is_limit_here and not fits(tags, driving.size))


def may_drive(tags: Tags, driving: Driving) -> bool:
    """Tell whether a bus may use this way at all."""
    return any(road_access(tags, driving))


def level(tags: Tags) -> tuple[str, bool, bool]:
    """Return a way's layer, and whether it is a bridge or a tunnel. Two ways meet only if these are the same."""
    return tags.get("layer", "0"), tags.get("bridge", "no") != "no", tags.get("tunnel", "no") != "no"


def is_wall(tags: Tags, driving: Driving) -> bool:
    """Tell whether this way stops a bus that would cross it. A fence's access tags are those of the land inside."""
    kind = None if "highway" in tags else tags.get("barrier")
    return kind in _WALLS or (kind in _ROAD_CLOSURES and stops_a_bus(tags, driving))


def is_motorway(tags: Tags) -> bool:
    """Tell whether this is a motorway, one of its slip roads, or a motor road."""
    return tags.get("highway") in ("motorway", "motorway_link") or tags.get("motorroad") == "yes"


def is_obstacle(tags: Tags) -> bool:
    """Tell whether this way shows a walker's path to be cut: by water, a ferry's passage, or a motorway."""
    if not (is_motorway(tags) or any(tags.get(key) in WAY_TAGS[key] for key in ("waterway", "natural", "route"))):
        return False
    _, bridge, tunnel = level(tags)
    return not (bridge or tunnel or tags.get("covered") == "yes" or tags.get("water") in _NARROW_WATER)


def may_stop(tags: Tags) -> bool:
    """Tell whether passengers may board here: not on motorways, in tunnels or on bridges."""
    return tags["highway"] not in _NO_STOPPING and all(
        tags.get(key, "no") == "no" for key in ("tunnel", "bridge", "motorroad")
    )


def speed_kmh(tags: Tags, direction: str, driving: Driving) -> tuple[float, bool]:
    """Return the speed "forward" or "backward", and whether it had to be assumed from the road's class."""
    tags = driving.in_force(tags)
    limits = (parse_maxspeed(tags[key]) for key in _SPEED_KEYS[direction] if key in tags)
    limit = next(filter(None, limits), None)
    speed = limit or driving.class_speeds_kmh.get(tags["highway"]) or CLASS_SPEEDS_KMH[tags["highway"]]
    return min(speed, driving.max_speed_kmh), limit is None


def parse_maxspeed(text: str) -> float | None:
    """Return a maxspeed tag in km/h: the lowest of several values, or None if none is usable."""
    parts = [part.strip() for part in re.split(r"[;|]|,(?=\s|\d\d)", text.lower())]
    unit = _MPH if parts[-1].endswith("mph") else 1.0  # "20;30 mph" names its unit once.
    limits = []
    for part in parts:
        if number := _NUMBER.fullmatch(part):
            in_mph = number[2] == "mph" or part.startswith(("gb:", "uk:"))
            value = float(number[1].replace(",", ".")) * (_MPH if in_mph else 1.0 if number[2] else unit)
            if _PLAUSIBLE_KMH[0] <= value <= _PLAUSIBLE_KMH[1]:
                limits.append(value)
        elif named := _NAMED_LIMITS_KMH.get(part.rpartition(":")[2]):
            limits.append(named)
    return min(limits, default=None)
