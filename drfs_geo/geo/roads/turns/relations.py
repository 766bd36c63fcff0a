"""What a turn restriction's relation says, and whether it binds a bus."""

import re
from typing import Any

from drfs_geo.geo.roads.access import MODES, Tags
from drfs_geo.geo.roads.tags import Driving
from drfs_geo.geo.roads.ways import Restriction

RESTRICTION_TYPES = ("restriction", *(f"restriction:{mode}" for mode in MODES[:-1]))
"""The values of `type` of the relations that are read from a file, or asked of Overpass."""

_KEYS = (*RESTRICTION_TYPES[1:], "restriction")
_EXEMPT = {"bus", "psv", "minibus", "motor_vehicle", "vehicle"}
# A rule that names buses binds them, though a wider class is excepted.
_EXEMPT_FROM_OWN_RULE = {"restriction:bus": {"bus", "minibus"}, "restriction:psv": {"bus", "minibus", "psv"}}
_RULE = re.compile(r"(no|only)_(left_turn|right_turn|straight_on|u_turn)|no_entry|no_exit")


def read_restriction(relation: Any) -> Restriction:
    """Copy a relation out of osmium's stream."""
    members = [(member.role.strip().lower(), member.type, member.ref) for member in relation.members]

    def ids(role: str, kind: str) -> tuple[int, ...]:
        return tuple(ref for its_role, its_kind, ref in members if (its_role, its_kind) == (role, kind))

    return Restriction(dict(relation.tags), ids("from", "w"), ids("via", "n"), ids("via", "w"), ids("to", "w"))


def rule_for_buses(tags: Tags, driving: Driving) -> str:
    """Return the rule that binds a bus, such as "no_left_turn" or "only_straight_on", or "" if there is none."""
    settled = driving.in_force(_with_conditions(tags))
    key = next((key for key in _KEYS if key in settled), "")
    excepted = re.split(r"[\s,;]+", f"{tags.get('except', '')};{settled.get('except', '')}".lower())
    if not key or not _EXEMPT_FROM_OWN_RULE.get(key, _EXEMPT).isdisjoint(excepted):
        return ""
    rule = settled[key].strip().lower()
    return rule if _RULE.fullmatch(rule) else ""


def _with_conditions(tags: Tags) -> Tags:
    """Rewrite the older `day_on`, `day_off`, `hour_on` and `hour_off` as a condition."""
    times = []
    if "day_on" in tags:
        times.append(f"{tags['day_on'][:2]}-{tags.get('day_off', tags['day_on'])[:2]}".title())
    if "hour_on" in tags:
        spans = zip(tags["hour_on"].split(";"), tags.get("hour_off", "24:00").split(";"), strict=False)
        times.append(",".join(f"{_clock(start)}-{_clock(end)}" for start, end in spans))
    if not times:
        return tags
    rewritten = dict(tags)
    for key in _KEYS:
        if key in tags:
            rewritten[f"{key}:conditional"] = f"{rewritten.pop(key)} @ ({' '.join(times)})"
    return rewritten


def _clock(text: str) -> str:
    """Write 7, 0700 and 7.00 as 7:00."""
    found = re.fullmatch(r"(\d\d?)(?:\.?(\d\d))?", text.strip())
    return f"{found[1]}:{found[2] or '00'}" if found else text.strip()
