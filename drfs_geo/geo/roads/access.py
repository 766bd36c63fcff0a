"""OpenStreetMap's access tags: who may pass a way in each direction, and who may pass a barrier."""

from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache

Tags = Mapping[str, str]


class Access(IntEnum):
    """What a bus may do. With `DESTINATION` it may come to a place on the road, but not drive through."""

    CLOSED = 0
    DESTINATION = 1
    OPEN = 2


BUS_MODES = ("bus", "psv")
MODES = (*BUS_MODES, "motorcar", "motor_vehicle", "vehicle", "access")
"""The vehicle classes of a minibus, from the most specific, which takes precedence, to the most general."""

DIRECTIONS = ("forward", "backward")
"""Along the order of a way's nodes, and against it."""

GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate")

_CONTRAFLOW = ("opposite", "opposite_lane", "opposite_track")
_BUSWAYS = ("busway", "busway:left", "busway:right", "busway:both")
_VALUES = {
    **dict.fromkeys(("yes", "designated", "permissive", "official", "public", "bus", "psv"), Access.OPEN),
    **dict.fromkeys(("destination", "residents", "resident", "residential"), Access.DESTINATION),
    **dict.fromkeys(("no", "private", "permit", "restricted", "customers", "delivery", "military"), Access.CLOSED),
    **dict.fromkeys(("customer", "employees", "staff", "members", "students", "visitors", "disabled"), Access.CLOSED),
    **dict.fromkeys(("agricultural", "forestry", "emergency", "taxi", "hgv", "bicycle", "foot"), Access.CLOSED),
}
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), ("forward",)),
    **dict.fromkeys(("-1", "reverse"), ("backward",)),
    **dict.fromkeys(("no", "false", "0", "alternating"), DIRECTIONS),
    "reversible": (),
}
_PASSABLE = {
    *GATES,
    *(
        "no",
        "none",
        "entrance",
        "arch",
        "sally_port",
        "height_restrictor",
        "kerb",
        "cattle_grid",
        "bus_trap",
        "sump_buster",
    ),
    *("toll_booth", "border_control", "checkpoint"),
}
_LEVEL_CROSSING_BARRIERS = ("yes", "full", "half", "double_half")
_OTHER_NODES = ("highway", "railway", "public_transport", "amenity")
_PREFIXES = (*MODES, "oneway", "lanes:bus", "lanes:psv", "junction", "highway")


def way_access(tags: Tags, *, buses_only: bool, closed: bool) -> tuple[Access, Access]:
    """Return what a bus may do forward and backward.

    On a road for `buses_only`, or one that is `closed` by default, only the tags that name buses count.
    """
    relevant = tuple(pair for pair in tags.items() if pair[0].startswith(_PREFIXES))
    return _way_access(relevant, buses_only, closed)


@lru_cache(maxsize=4096)  # A town's thousands of ways share a few hundred sets of such tags.
def _way_access(pairs: tuple[tuple[str, str], ...], buses_only: bool, closed: bool) -> tuple[Access, Access]:
    tags = dict(pairs)
    oneway_rank, allowed = _oneway(tags)
    exempt = oneway_rank < len(BUS_MODES) and allowed == DIRECTIONS

    def in_direction(direction: str) -> Access:
        # Only a class more specific than that of the one-way tag may be let through against it.
        if direction not in allowed and not any(_directed(tags, mode, direction) for mode in MODES[:oneway_rank]):
            return Access.CLOSED
        for mode in BUS_MODES if buses_only or closed else MODES:
            # With oneway:bus=no, a ban on other traffic in one direction does not bind buses.
            directed = None if exempt and mode not in BUS_MODES else _directed(tags, mode, direction)
            if (found := _undirected(tags, mode) if directed is None else directed) is not None:
                return found
        return Access.CLOSED if closed and not buses_only else Access.OPEN

    return in_direction("forward"), in_direction("backward")


def _oneway(tags: Tags, first_rank: int = 0) -> tuple[int, tuple[str, ...]]:
    """Return the directions that the most specific one-way tag allows, after the position of its class in `MODES`."""
    general = MODES.index("vehicle")
    for rank in range(first_rank, general + 1):
        if (allowed := _ONEWAY.get(tags.get(f"oneway:{MODES[rank]}", "").lower())) is not None:
            return rank, allowed
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return general, _ONEWAY.get(tags.get("oneway", "").lower(), ("forward",) if implied else DIRECTIONS)


def _directed(tags: Tags, mode: str, direction: str) -> Access | None:
    """Return what the tags say of one class in one direction, such as `psv:backward` or a contraflow lane."""
    found = parse_access(tags.get(f"{mode}:{direction}", ""))
    if found is not None or mode not in BUS_MODES:
        return found
    if _has_contraflow_lane(tags, mode):
        against = "forward" if _oneway(tags, len(BUS_MODES))[1] == ("backward",) else "backward"
        if direction == against:
            return Access.OPEN
    return _lanes(tags, mode, f":{direction}")


def _undirected(tags: Tags, mode: str) -> Access | None:
    found = parse_access(tags.get(mode) or tags.get(f"access:{mode}", ""))
    return _lanes(tags, mode, "") if found is None and mode in BUS_MODES else found


def _has_contraflow_lane(tags: Tags, mode: str) -> bool:
    if tags.get(mode) in _CONTRAFLOW:
        return True
    # The busway tags rank with psv, so that bus=no overrides them. Of lanes on both sides, one runs against the flow.
    both_sides = tags.get("busway:both") == "lane" or tags.get("busway:left") == tags.get("busway:right") == "lane"
    return mode == "psv" and (both_sides or any(tags.get(key) in _CONTRAFLOW for key in _BUSWAYS))


def _lanes(tags: Tags, mode: str, suffix: str) -> Access | None:
    """Read a count of bus lanes (`lanes:bus=1`), or the access lane by lane (`bus:lanes=no|designated`)."""
    if tags.get(f"lanes:{mode}{suffix}", "").startswith(tuple("123456789")):
        return Access.OPEN
    lanes = [parse_access(lane) for lane in tags.get(f"{mode}:lanes{suffix}", "").split("|")]
    best = max((lane for lane in lanes if lane is not None), default=None)
    return None if best is Access.CLOSED and None in lanes else best  # A blank lane keeps the road's own access.


def parse_access(text: str) -> Access | None:
    """Return the most that a list of values such as "delivery;destination" allows, or None if none is known."""
    values = (value.strip().lower() for value in text.split(";"))
    return max((_VALUES[value] for value in values if value in _VALUES), default=None)


def spot_access(tags: Tags, modes: tuple[str, ...] = MODES) -> Access | None:
    """Return what a bus may do at a barrier or in a car park, by the most specific class that is tagged, if any."""
    for mode in modes:
        if (found := _undirected(tags, mode)) is not None:
            return found
    return None


def blocks_the_way(tags: Tags) -> bool:
    """Tell whether a node, or a barrier drawn as a line, stops a bus.

    Leave for buses overrides a lock, and any access tag overrides the kind of barrier. A kind that is not known to let
    vehicles pass is taken to stop them.
    """
    kind = tags.get("barrier")
    if kind in (None, "kerb") and any(key in tags for key in _OTHER_NODES):
        return False  # The access tags are those of a tram stop, a crossing or a car park, not of the road.
    locked = tags.get("locked") == "yes"
    if (found := spot_access(tags, BUS_MODES if locked else MODES)) is not None:
        return found is Access.CLOSED
    rises = tags.get("bollard") == "rising" or (
        tags.get("railway") == "level_crossing" and kind in _LEVEL_CROSSING_BARRIERS
    )
    return locked or not (kind is None or rises or _PASSABLE.issuperset(map(str.strip, kind.split(";"))))
