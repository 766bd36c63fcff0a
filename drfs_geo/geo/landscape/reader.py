"""From an OpenStreetMap file to a `Landscape` that is small enough to go into a page."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.landscape.model import AREA_LAYERS, LAYERS, LINE_LAYERS, Landscape
from drfs_geo.geo.landscape.osm import Mapped, read_mapped
from drfs_geo.geo.landscape.outlines import enclosed, known_stretches, sea_within, water_within
from drfs_geo.geo.landscape.tags import COAST
from drfs_geo.geo.landscape.towns import by_importance
from drfs_geo.geo.projection import Box

_TOLERANCE_DEGREES = 5e-5  # About 5 m.
_SMALLEST_PATCH = 50  # In squares of the tolerance, so about 1,000 m² at first.
_MAX_POINTS = 150_000  # About 1 MB of page.
_COARSENINGS = 8


def read_landscape(path: Path, box: Box, places: Sequence[tuple[float, float]]) -> Landscape:
    """Return the landscape within `box`. The (lon, lat) of the `places` tell which side of a shore is land."""
    mapped = read_mapped(path, box)
    frame = shapely.box(*box)
    try:
        drawn = _geometries(mapped, frame, shapely.points(places))
        shapes = _thinned({layer: _clipped(drawn[layer], frame, layer) for layer in LAYERS})
        return Landscape(by_importance(mapped.towns, shapes.get("built_up", [])), shapes)
    except shapely.errors.GEOSException as error:
        raise InputError(f"{path}: an outline is too tangled to draw ({error}). Try a newer extract.") from error


def _geometries(mapped: Mapped, frame: Any, places: Any) -> dict[str, list[Any]]:
    drawn: dict[str, list[Any]] = defaultdict(list)
    for layer, ways in mapped.objects:
        lines = known_stretches(ways)
        if layer in (*LINE_LAYERS, COAST):
            drawn[layer] += lines
        elif layer == "water" and not all(line.is_closed for line in lines):
            water, shores = water_within(lines, frame, places)
            drawn["water"].append(water)
            drawn["rivers"] += shores
        else:
            drawn[layer].append(enclosed(lines))
    if drawn[COAST]:
        sea, shores = sea_within(drawn[COAST], frame, places)
        drawn["water"].append(sea)
        drawn["rivers"] += shores
    return drawn


def _clipped(geometries: list[Any], frame: Any, layer: str) -> Any:
    """Return the single polygons, or the joined lines, that lie within the frame."""
    inside = shapely.intersection(shapely.make_valid(np.array(geometries, dtype=object)), frame)
    parts = shapely.get_parts(shapely.get_parts(inside))
    parts = parts[(shapely.get_dimensions(parts) == (2 if layer in AREA_LAYERS else 1)) & ~shapely.is_empty(parts)]
    if layer in LINE_LAYERS and len(parts):
        return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
    return parts


def _thinned(shapes: dict[str, Any]) -> dict[str, Any]:
    """Drop the points and patches that no one would see, and more of them while there are too many."""
    for tolerance in _TOLERANCE_DEGREES * 2.0 ** np.arange(_COARSENINGS):
        for layer in AREA_LAYERS:
            shapes[layer] = shapes[layer][shapely.area(shapes[layer]) >= _SMALLEST_PATCH * tolerance**2]
        shapes = {layer: shapely.simplify(parts, tolerance) for layer, parts in shapes.items()}
        if sum(shapely.get_num_coordinates(parts).sum() for parts in shapes.values()) <= _MAX_POINTS:
            break
    return {layer: shapely.transform(parts, lambda xy: xy.round(5)) for layer, parts in shapes.items() if len(parts)}
