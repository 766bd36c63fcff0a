"""The purchases one step away from another."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, permutations, product

from drfs_geo.planning.purchase import Fleet, with_change
from drfs_geo.results.schema import Layout


def neighbouring_fleets(fleet: Fleet, seats: Sequence[int], owned: Fleet) -> list[Fleet]:
    """Return a fleet itself, and it with a vehicle fewer or more, or with some vehicles traded for others.

    A trade is of one vehicle for any two and the reverse, or between two types: one for one, all for as many, seats for
    as many seats, or for all that the operator has `owned` already.
    """
    kinds = range(len(fleet))
    fleets = [fleet, *(with_change(fleet, kind, change) for kind in kinds for change in (-1, 1))]
    for single, (first, second), sign in product(kinds, combinations_with_replacement(kinds, 2), (-1, 1)):
        fleets.append(with_change(with_change(with_change(fleet, single, -sign), first, sign), second, sign))
    for old, new in permutations(kinds, 2):
        spare = max(1, owned[new] - fleet[new])
        by_seats = (1, math.ceil(seats[old] / seats[new])), (math.ceil(seats[new] / seats[old]), 1)
        for given, taken in ((1, 1), (fleet[old], fleet[old]), *by_seats, (1, spare), (fleet[old], spare)):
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
