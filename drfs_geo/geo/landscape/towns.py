"""Which towns matter most, and which town a stop is named after."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from drfs_geo.geo.landscape.model import Town
from drfs_geo.geo.landscape.tags import TOWN_KINDS
from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.site import Place
from drfs_geo.text import fold

_MAIN_TOWNS = 20
_CENTRE_DEGREES = 0.008
_VILLAGE_REACH_M = 3000.0


def by_importance(populations: Mapping[Town, int], built_up: Any) -> tuple[Town, ...]:
    """Order towns by kind, then by population, and where that is not mapped by the built-up land around them."""
    tree, kinds = shapely.STRtree(built_up), list(TOWN_KINDS)

    def rank(town: Town) -> tuple[Any, ...]:
        centre = shapely.Point(town.lon, town.lat).buffer(_CENTRE_DEGREES)
        near = shapely.make_valid(tree.geometries[tree.query(centre)])
        built = shapely.area(shapely.intersection(near, centre)).sum()
        return kinds.index(town.kind), -populations[town], -built, town.name, town.lat, town.lon

    return tuple(sorted(populations, key=rank))


def main_towns(towns: Sequence[Town], area: Any) -> tuple[Town, ...]:
    """Return the names and positions of up to twenty towns, in their order: those that best mark out `area`.

    Towns in the area come first, and of those the ones that are not next door to a more important one.
    """
    west, south, east, north = area.bounds
    apart_m = float(distance_m((west, south), (east, north))) / 12
    spread: list[Town] = []
    for town in towns:
        if shapely.intersects_xy(area, town.lon, town.lat) and (_metres(town, spread) > apart_m).all():
            spread.append(town)
    inside = [town for town in towns if shapely.intersects_xy(area, town.lon, town.lat)]
    large = [town for town in inside if town.is_large]
    chosen = list(dict.fromkeys([*large, *spread, *inside, *towns]))[:_MAIN_TOWNS]
    return tuple(replace(town, kind="") for town in towns if town in chosen)


def named_stops(places: Sequence[Place], streets: Sequence[str], towns: Sequence[Town]) -> tuple[Place, ...]:
    """Call each stop by its town and street. Where one is missing, or another place has that name, its id follows.

    A stop that has a name besides its id keeps it.
    """
    reach_m = np.array([_VILLAGE_REACH_M * TOWN_KINDS.get(town.kind, 1.0) for town in towns])

    def words(stop: Place, street: str) -> list[str]:
        remoteness = _metres(stop, towns) / reach_m
        town = towns[int(remoteness.argmin())].name if (remoteness <= 1).any() else ""
        return [word for word in (town, street) if word]

    parts = [words(at, street) if _is_unnamed(at) else [at.name] for at, street in zip(places, streets, strict=True)]
    uses = Counter(fold(", ".join(words)) for words in parts)

    def named(stop: Place, words: list[str]) -> Place:
        name = ", ".join(words)
        return replace(stop, name=name if len(words) == 2 and uses[fold(name)] == 1 else f"{name} ({stop.id})")

    return tuple(named(at, words) if _is_unnamed(at) and words else at for at, words in zip(places, parts, strict=True))


def _is_unnamed(place: Place) -> bool:
    return place.kind == "stop" and place.name == place.id


def _metres(origin: Town | Place, towns: Sequence[Town]) -> Any:
    return distance_m((origin.lon, origin.lat), np.reshape([(town.lon, town.lat) for town in towns], (-1, 2)))
