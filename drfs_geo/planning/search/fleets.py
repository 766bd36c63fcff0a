"""The fleets that a search may choose from."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from drfs_geo.planning.purchase.fleet import Fleet, is_within
from drfs_geo.planning.purchase.limits import Limits
from drfs_geo.routing.model import VehicleType


def fleets_of(sizes: Iterable[int], limits: Sequence[Limits]) -> Iterator[Fleet]:
    """Yield every fleet of some sizes that keeps one of some limits. Those that mix the fewest types come first."""
    sizes, types = list(sizes), len(limits[0])
    if 0 in sizes:
        yield (0,) * types
    for mixed in range(1, types + 1):
        mixes = [mix for mix in combinations(range(types), mixed) if _may_mix(mix, limits)]
        for size in filter(None, sizes):
            for mix in mixes:
                yield from (fleet for fleet in _splits(size, mix, limits) if is_allowed(fleet, limits))


def is_allowed(fleet: Fleet, limits: Sequence[Limits]) -> bool:
    """Tell whether a fleet keeps one of some limits."""
    return any(is_within(fleet, most) for most in limits)


def types_allowed(vehicles: Sequence[VehicleType], limits: Sequence[Limits]) -> list[VehicleType]:
    """Return the types that one of some limits lets run."""
    return [kind for position, kind in enumerate(vehicles) if _may_mix([position], limits)]


def _may_mix(mix: Sequence[int], limits: Sequence[Limits]) -> bool:
    return any(all(most[kind] for kind in mix) for most in limits)


def _splits(size: int, mix: Sequence[int], limits: Sequence[Limits]) -> Iterator[Fleet]:
    """Yield the ways to share out so many vehicles among some types, with at least one of each."""
    if size > max(sum(most[kind] for kind in mix) for most in limits):
        return
    for cuts in combinations(range(1, size), len(mix) - 1):
        fleet = [0] * len(limits[0])
        for kind, (first, end) in zip(mix, pairwise((0, *cuts, size)), strict=True):
            fleet[kind] = end - first
        yield tuple(fleet)
