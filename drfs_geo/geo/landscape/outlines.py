"""Turn mapped outlines into surfaces, including those that an extract or a download cut short."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from drfs_geo.geo.roads.ways import MISSING, Way


def known_stretches(ways: Iterable[Way]) -> list[shapely.LineString]:
    """Return the ways as lines, broken where the file lacks their nodes."""
    runs = (list(run) for way in ways for known, run in groupby(way.points, lambda p: p is not MISSING) if known)
    return [shapely.linestrings(run) for run in runs if len(set(run)) > 1]


def enclosed(lines: list[shapely.LineString]) -> Any:
    """Return what the closed rings among some lines enclose. A ring inside another is a hole."""
    if len(lines) == 1 and lines[0].is_ring:  # As most are, and far quicker.
        return shapely.polygons(shapely.get_coordinates(lines[0]))
    return shapely.build_area(shapely.union_all(lines))


def water_within(shores: list[shapely.LineString], frame: Any, places: Any) -> tuple[Any, list[Any]]:
    """Return the surface of one lake or river, or of the sea, and the shores that bound no surface.

    Shores that do not close may still cut right through `frame`. The side with most `places` is then land, and each
    crossing of a shore changes between land and water.
    """
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shores)))
    rings, loose = (list(joined[shapely.is_closed(joined) == closed]) for closed in (True, False))
    sides = shapely.get_parts(shapely.polygonize([shapely.union_all([*loose, frame.boundary])]))
    sides = sides[shapely.contains(frame, shapely.point_on_surface(sides))]
    if len(sides) < 2:
        return enclosed(rings), loose
    land = max(sides, key=lambda side: shapely.contains(side, places).sum())
    return shapely.symmetric_difference(shapely.union_all(_across_a_shore(land, sides)), enclosed(rings)), []


def sea_within(coast: list[shapely.LineString], frame: Any, places: Any) -> tuple[Any, list[Any]]:
    """Like `water_within`, but a closed coast is an island, even where no mainland is in sight."""
    water, loose = water_within(coast, frame, places)
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coast)))
    islands = enclosed(list(joined[shapely.is_closed(joined)]))
    if loose:
        return shapely.Polygon(), list(joined)
    if shapely.intersects(islands, places).mean() > 0.5:
        mainland = shapely.difference(water, islands)  # The places' side of the coast was taken for land.
        return shapely.difference(frame, shapely.union(mainland, islands)), []
    sea = shapely.difference(water, islands)
    return sea, list(joined) if sea.is_empty else []


def _across_a_shore(land: Any, sides: Any) -> list[Any]:
    """Return the sides that lie an odd number of shores away from `land`."""
    wet: list[Any] = []
    reached, left, is_wet = [land], [side for side in sides if side is not land], True
    while reached and left:
        borders = shapely.length(shapely.intersection(np.array(left), shapely.union_all(reached))) > 0
        reached = [side for side, next_door in zip(left, borders, strict=True) if next_door]
        left = [side for side, next_door in zip(left, borders, strict=True) if not next_door]
        wet += reached if is_wet else []
        is_wet = not is_wet
    return wet
