"""What OpenStreetMap's tags mean for a minibus: where it may drive, which way, how fast, and where it may stop."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

Tags = Mapping[str, str]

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

ACCESS_KEYS = ("bus", "psv", "motorcar", "motor_vehicle", "vehicle", "access")
"""The tags that allow or forbid access, from the most specific, which takes precedence, to the most general."""

_CLOSED_BY_DEFAULT = {"service", "track", "pedestrian"}
_YARDS = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
_OPEN = {"yes", "designated", "permissive", "official", "destination", "bus", "psv"}
_CLOSED = {"no", "private", "agricultural", "forestry", "delivery", "customers", "military", "emergency", "permit"}
_SOLID_BARRIERS = {"block", "bollard", "cycle_barrier", "jersey_barrier", "kissing_gate", "planter", "stile"}
_NO_STOPPING = {"motorway", "motorway_link", "trunk_link"}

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


@dataclass(frozen=True)
class Driving:
    """A study's driving settings: the top speed, its own speeds by road class, and whether to use service roads."""

    max_speed_kmh: float = 90.0
    class_speeds_kmh: Mapping[str, float] = field(default_factory=dict)
    service_roads: bool = False


def may_drive(tags: Tags, driving: Driving) -> bool:
    """Tell whether a bus may use this way at all."""
    road_class = tags.get("highway")
    if road_class not in CLASS_SPEEDS_KMH or tags.get("area") == "yes" or tags.get("oneway") == "reversible":
        return False
    if (for_buses := access(tags, ("bus", "psv"))) is not None:
        return for_buses
    if road_class == "busway" or tags.get("access") in ("bus", "psv"):
        return True
    if road_class == "service" and driving.service_roads and tags.get("service") not in _YARDS:
        return access(tags) is not False
    return road_class not in _CLOSED_BY_DEFAULT and access(tags) is not False


def access(tags: Tags, keys: tuple[str, ...] = ACCESS_KEYS) -> bool | None:
    """Tell whether the first of `keys` with a known value allows access, or return None if none has one."""
    for key in keys:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & (_OPEN | _CLOSED):
                return bool(values & _OPEN)
    return None


def blocks_the_way(node_tags: Tags) -> bool:
    """Tell whether a barrier stops a bus. Gates count as open unless their tags say otherwise."""
    allowed = access(node_tags)
    return node_tags.get("barrier") in _SOLID_BARRIERS if allowed is None else not allowed


def directions(tags: Tags) -> tuple[bool, bool]:
    """Tell whether a bus may drive along the order of the way's nodes, and against it."""
    if any(tags.get(key) == "opposite_lane" for key in ("busway", "busway:left", "busway:right")):
        return True, True
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    oneway = tags.get("oneway:bus") or tags.get("oneway:psv") or tags.get("oneway") or ("yes" if implied else "no")
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def may_stop(tags: Tags) -> bool:
    """Tell whether passengers may board here: not on motorways, in tunnels or on bridges."""
    return tags["highway"] not in _NO_STOPPING and all(
        tags.get(key, "no") == "no" for key in ("tunnel", "bridge", "motorroad")
    )


def speed_kmh(tags: Tags, direction: str, driving: Driving) -> tuple[float, bool]:
    """Return the speed "forward" or "backward", and whether it had to be assumed from the road's class."""
    limit = parse_maxspeed(tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", ""))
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
