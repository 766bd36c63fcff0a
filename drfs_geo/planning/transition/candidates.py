"""The purchases between those that the searches found: a bus more electric at a time, with some of their chargers."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product

from drfs_geo.planning.layouts import NO_CHARGERS, covers
from drfs_geo.planning.purchase import Fleet, Purchase, with_change
from drfs_geo.planning.search.neighbours import Neighbourhood
from drfs_geo.results.schema import Layout

_MOST_FLEETS = 40
"""Between two large fleets there are thousands. An even sample of this many is kept."""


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


def layouts_towards(wanted: Iterable[Layout], owned: Layout, allowed: Sequence[Layout]) -> list[Layout]:
    """Return the layouts on the way to some, and to their like with the types of charger that are owned."""
    types = {built.site: built.charger for built in owned.sites}
    fitting = [layout for layout in allowed if all(types.get(at.site, at.charger) == at.charger for at in layout.sites)]
    ends = [owned]
    for layout in wanted:
        ends.append(layout if layout in fitting else next((o for o in fitting if covers(o, layout)), fitting[-1]))
    return list(dict.fromkeys([NO_CHARGERS, owned, *(o for o in fitting if any(is_part_of(o, end) for end in ends))]))


def is_part_of(smaller: Layout, larger: Layout) -> bool:
    """Tell whether one layout can grow into another without giving up a plug."""
    plugs = {(built.site, built.charger): built.plugs for built in larger.sites}
    return all(built.plugs <= plugs.get((built.site, built.charger), 0) for built in smaller.sites)


def staffed_like(
    neighbourhood: Neighbourhood, models: Iterable[Purchase], fleets: Sequence[Fleet], layouts: Sequence[Layout]
) -> Iterator[Purchase]:
    """Yield each fleet on each layout, with the shifts of each of `models` if there are drivers."""
    by_shifts = {model.roster and model.roster.shifts: model for model in models}
    for model, fleet, layout in product(by_shifts.values(), fleets, layouts):
        yield from neighbourhood.with_shifts_of(model, fleet, layout)
        yield from neighbourhood.resized_for(model, [Purchase(fleet, layout)])


def stronger(neighbourhood: Neighbourhood, purchase: Purchase) -> Iterator[Purchase]:
    """Yield what might hold where a purchase has failed: other hours, or one more bus of a type that it has."""
    yield from neighbourhood.other_hours(purchase)
    for kind, count in enumerate(purchase.fleet):
        if count:
            yield from neighbourhood.with_shifts_of(purchase, with_change(purchase.fleet, kind, 1), purchase.layout)
