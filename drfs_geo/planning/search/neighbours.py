"""The purchases one step away from another."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from drfs_geo.planning.purchase import Fleet, with_change
from drfs_geo.results.schema import Layout


def neighbouring_fleets(fleet: Fleet) -> list[Fleet]:
    """Return a fleet itself, and it with a vehicle fewer or more, or with some of one type traded for another."""
    kinds = range(len(fleet))
    fleets = [fleet, *(with_change(fleet, kind, change) for kind in kinds for change in (-1, 1))]
    for old, new in permutations(kinds, 2):
        for given, taken in ((1, 1), (1, 2), (2, 1), (fleet[old], fleet[old])):
            fleets.append(with_change(with_change(fleet, old, -given), new, taken))
    return [other for other in dict.fromkeys(fleets) if any(other) and min(other) >= 0]


def neighbouring_layouts(layout: Layout, layouts: Sequence[Layout]) -> Iterator[Layout]:
    """Yield the layouts that differ from one by at most a plug, or by the type or the place of some chargers."""
    ours = {(built.site, built.charger): built.plugs for built in layout.sites}
    for other in layouts:
        theirs = {(built.site, built.charger): built.plugs for built in other.sites}
        changed = [key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)]
        is_replacement = len(changed) == 2 and len(ours) == len(theirs) and ours.keys() != theirs.keys()
        if abs(other.plugs - layout.plugs) <= 1 and (len(changed) <= 1 or is_replacement):
            yield other
