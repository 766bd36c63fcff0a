"""The purchases between those that the searches found: a bus more electric at a time, with some of their chargers."""

from collections.abc import Iterable, Sequence
from itertools import combinations, islice, product

from drfs_geo.planning.purchase.fleet import Fleet, with_change
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, covers
from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import VehicleType

_MOST_FLEETS = 40
"""Between two large fleets there are thousands. An even sample of this many is kept."""

_LARGER_LAYOUTS = 3


def fleets_among(fleets: Iterable[Fleet]) -> list[Fleet]:
    """Return some fleets, and those on the way from each to each other."""
    ends = list(dict.fromkeys(filter(any, fleets)))
    return list(dict.fromkeys([*ends, *(fleet for pair in combinations(ends, 2) for fleet in fleets_between(*pair))]))


def fleets_between(one: Fleet, other: Fleet) -> list[Fleet]:
    """Return the fleets whose size, and number of each type, lie between those of two."""
    least, most = sorted(map(sum, (one, other)))
    counts = (range(min(pair), max(pair) + 1) for pair in zip(one, other, strict=True))
    fleets = [fleet for fleet in product(*counts) if least <= sum(fleet) <= most]
    kept = min(len(fleets), _MOST_FLEETS)
    return [fleets[number * len(fleets) // kept] for number in range(kept)]


def all_electric(fleets: Sequence[Fleet], vehicles: Sequence[VehicleType]) -> list[Fleet]:
    """Return each fleet with electric buses for its gasoline ones, and the largest of those with one more.

    They are of the electric type that the fleets have most of, or else of the cheapest.
    """
    electric = [position for position, kind in enumerate(vehicles) if kind.battery and kind.count != 0]
    if not electric:
        return []
    usual = max(electric, key=lambda kind: (sum(fleet[kind] for fleet in fleets), -vehicles[kind].daily_cost))
    found = []
    for fleet in fleets:
        kept = tuple(count * (position in electric) for position, count in enumerate(fleet))
        found.append(with_change(kept, usual, sum(fleet) - sum(kept)))
    return [*found, with_change(max(found, key=sum), usual, 1)]


def layouts_towards(wanted: Iterable[Layout], owned: Layout, allowed: Sequence[Layout]) -> list[Layout]:
    """Return the layouts on the way to some, and the cheapest few with a plug more.

    Where a site has chargers already, their type takes the place of the one that is wanted.
    """
    types = {built.site: built.charger for built in owned.sites}
    fitting = [layout for layout in allowed if all(types.get(at.site, at.charger) == at.charger for at in layout.sites)]
    ends = [owned]
    for layout in wanted:
        ends.append(layout if layout in fitting else next((o for o in fitting if covers(o, layout)), fitting[-1]))
    largest = max(ends, key=lambda layout: layout.plugs)
    larger = (other for other in fitting if other.plugs == largest.plugs + 1 and is_part_of(largest, other))
    parts = (other for other in fitting if any(is_part_of(other, end) for end in ends))
    return list(dict.fromkeys([NO_CHARGERS, owned, *parts, *islice(larger, _LARGER_LAYOUTS)]))


def is_part_of(smaller: Layout, larger: Layout) -> bool:
    """Tell whether one layout can grow into another without giving up a plug."""
    plugs = {(built.site, built.charger): built.plugs for built in larger.sites}
    return all(built.plugs <= plugs.get((built.site, built.charger), 0) for built in smaller.sites)
