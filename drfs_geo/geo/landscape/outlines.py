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
    # GEOS's build_area would fill holes that share a side, which OpenStreetMap allows.
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    filled = shapely.STRtree(shapely.polygons(shapely.get_exterior_ring(faces)))
    inside, _ = filled.query(shapely.point_on_surface(faces), "within")
    rings_round = np.bincount(inside, minlength=len(faces))
    return shapely.union_all(faces[rings_round % 2 == 1])


def water_within(shores: list[shapely.LineString], frame: Any, places: Any) -> tuple[Any, list[Any]]:
    """Return the surface of one lake or river, and the shores that do not close, to be drawn as lines."""
    rings, loose = _rings_and_loose(shores)
    beyond = _beyond(loose, frame, places)
    return shapely.symmetric_difference(beyond, enclosed(rings)), loose


def sea_within(coast: list[shapely.LineString], frame: Any, places: Any) -> tuple[Any, list[Any]]:
    """Return the surface of the sea as far as the coast is known, and the coast as lines. A ring is an island."""
    rings, loose = _rings_and_loose(coast)
    islands, frame = enclosed(rings), _short_of_the_ends(frame, loose)
    sea = _beyond(loose, frame, places)
    if shapely.intersects(islands, places).mean() > 0.5:  # Then the places' side of any other coast is sea.
        sea = shapely.difference(frame, sea)
    return shapely.difference(sea, islands), [*rings, *loose]


def _rings_and_loose(lines: list[shapely.LineString]) -> tuple[list[Any], list[Any]]:
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    return list(joined[shapely.is_closed(joined)]), list(joined[~shapely.is_closed(joined)])


def _short_of_the_ends(frame: Any, lines: list[Any]) -> Any:
    """Pull in the frame's sides until no line ends inside it, as lines do at the edge of a small extract."""
    for x, y in shapely.get_coordinates(shapely.boundary(lines)):
        if shapely.contains_xy(frame, x, y):
            west, south, east, north = frame.bounds
            sides = [(x, south, east, north), (west, y, east, north), (west, south, x, north), (west, south, east, y)]
            frame = max((shapely.box(*side) for side in sides), key=shapely.area)
    return frame


def _beyond(shores: list[Any], frame: Any, places: Any) -> Any:
    """Return the water that lies beyond shores which cut right through `frame`.

    The side with most `places` is land, and each crossing of a shore changes between land and water.
    """
    sides = shapely.get_parts(shapely.polygonize([shapely.union_all([*shores, frame.boundary])]))
    sides = sides[shapely.contains(frame, shapely.point_on_surface(sides))]
    land = max(sides, key=lambda side: (shapely.contains(side, places).sum(), side.area), default=None)
    return shapely.union_all([shapely.Polygon(), *_across_a_shore(land, sides)])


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
