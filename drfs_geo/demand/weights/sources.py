"""Read a study's weights from a vector layer, a raster or a table, as shapes in degrees."""

import math
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.demand.weights.amounts import Amounts
from drfs_geo.demand.weights.tables import read_rows
from drfs_geo.errors import InputError
from drfs_geo.geo.layers.datasets import Dataset, datasets, likeliest
from drfs_geo.geo.layers.raster import NO_PIXEL_HOLDS, read_cells
from drfs_geo.geo.layers.systems import GivenCrs, System
from drfs_geo.geo.layers.vector import Layer, layer_names
from drfs_geo.geo.projection import Box, LocalProjection
from drfs_geo.study import Study
from drfs_geo.text import header_key, listing, parse_number, suggestion

_SAMPLE_FEATURES = 1000
_NEARLY_ALL = 0.95  # A census leaves out the cells in which nobody lives, at the edge too.


class Weights(NamedTuple):
    """Shapes in degrees, the weight of each, and what to tell of how they were read.

    `reach` is the convex hull of the cells or polygons that have a figure, even of 0. Points have none.
    """

    shapes: Any
    amounts: NDArray[np.float64]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    reach: Any

    def covered_share(self, projection: LocalProjection, area: Any) -> float:
        """Return the share of an area, in metres, for which there are figures. Nearly all counts as all."""
        if self.reach is None or not area.area:
            return 1.0
        reach = projection.to_metres(self.reach).convex_hull
        share = float(reach.intersection(shapely.make_valid(area)).area / area.area)
        return share if share < _NEARLY_ALL else 1.0


def read_weights(study: Study, near: Box | None = None) -> Weights:
    """Return the weighted shapes that may lie in the box `near`. Without a box, just check the start of the file."""
    (dataset, layer), column = _choose(study), study.demand.weights_column
    given, amounts = GivenCrs("demand.weights_crs", study.demand.weights_crs), Amounts()
    each = f"weighted by {column!r}" if column else "each of weight 1, since demand.weights_column names no column"
    fills: dict[float, int] = {}
    if dataset.kind == "raster":
        shapes, weights, negative, fills, reach, system = read_cells(dataset, column, given, near)
        amounts.withheld.update({"below 0": negative} if negative else {})
        amounts.withheld.update({f"{value:.10g}": count for value, count in fills.items()})
        how = "pixels, each weighted by its value"
    elif dataset.kind == "table":
        shapes, weights, system, placed = read_rows(study, dataset, given, near, amounts)
        how = f"{placed}, {each}"
    else:
        shapes, weights, system = _read_layer(study, Layer(dataset, layer), given, near, amounts)
        how = f"shapes, {each}"
    is_near = _touch(shapes, system, near)
    if dataset.kind != "raster":
        reach = _hull(shapes[is_near])
    if near and not reach.is_empty:  # Its far corners may not survive a change of projection.
        reach = shapely.clip_by_rect(reach, *system.window(near))
    kept = (weights > 0) & is_near
    warnings = [
        f"Weights: {dataset.name} has {count:,} pixel{'s' if count > 1 else ''} of {value:.10g}, which is a usual mark "
        "for no data and was taken for one. If it is a real figure, give the raster as a table or a layer."
        for value, count in fills.items()
        if value < NO_PIXEL_HOLDS
    ]
    notes = [f"Weights: {dataset.name} was read in {system.crs.name} as {how}."]
    if amounts.withheld:
        marks = listing((f"{count:,} with {mark!r}" for mark, count in amounts.withheld.most_common()), 5)
        notes.append(f"Weights: cells whose figure is withheld or missing count as 0 ({marks}).")
    reach = None if reach.is_empty else system.to_degrees(reach)
    return Weights(system.to_degrees(shapes[kept]), weights[kept], tuple(notes), tuple(warnings), reach)


def _hull(shapes: Any) -> Any:
    """Return the convex hull of those shapes that have an area."""
    return shapely.GeometryCollection(list(shapes[shapely.area(shapes) > 0])).convex_hull


def _choose(study: Study) -> tuple[Dataset, str]:
    """Return the data set that holds the weights, and the name of their layer."""
    path, wanted = study.demand.weights_file, study.demand.weights_layer
    assert path is not None
    if not (found := datasets(path)):
        raise InputError(f"{path}: this zip holds no shapefile, GeoPackage, GeoJSON, GeoTIFF or table.")
    if len(found) == 1 and found[0].kind != "vector":
        return found[0], ""
    named = [dataset for dataset in found if wanted in (dataset.name, PurePosixPath(dataset.name).name)]
    options = [
        (dataset, name)
        for dataset in named or likeliest([one for one in found if PurePosixPath(one.name).stem == wanted] or found)
        for name in (layer_names(dataset) if dataset.kind == "vector" else [PurePosixPath(dataset.name).stem])
    ]
    fitting = [option for option in options if wanted in (None, option[1]) or option[0] in named]
    if len(fitting) == 1:
        return fitting[0]
    if not options:
        raise InputError(f"{path}: it has no layer with shapes. Give a layer of points or polygons.")
    names = [name for _, name in options]
    names = names if len(set(names)) == len(names) else [dataset.name for dataset, _ in options]
    raise InputError(f"{path}: set demand.weights_layer to one of its layers: {', '.join(names)}.")


def _touch(shapes: Any, system: System, near: Box | None) -> NDArray[np.bool_]:
    """Tell which shapes' bounds meet the box. Those far off may not survive a change of projection."""
    west, south, east, north = system.window(near) if near else (np.nan,) * 4
    left, bottom, right, top = shapely.bounds(shapes).T
    return np.asarray((left <= east) & (west <= right) & (bottom <= north) & (south <= top))


def _read_layer(
    study: Study, layer: Layer, given: GivenCrs, near: Box | None, amounts: Amounts
) -> tuple[Any, NDArray[np.float64], System]:
    column, system = study.demand.weights_column, layer.system(given)
    field = _field(layer, column, study.encoding) if column else ""
    shapes, cells, numbers = layer.read(system, field, near, None if near else _SAMPLE_FEATURES)
    weights = np.zeros(len(shapes))
    for position, cell in enumerate(cells.tolist()):
        try:
            weights[position] = _weight(cell, amounts)
        except ValueError as error:
            raise InputError(f"{layer.dataset.label}, feature {numbers[position]}, {column}: {error}") from None
    return shapes, weights, system


def _field(layer: Layer, column: str, encoding: str | None) -> str:
    columns = layer.columns(encoding)
    for name, field in sorted(columns.items(), key=lambda pair: pair[0] != column):
        if header_key(name) == header_key(column):
            return field
    remedy = suggestion(column, columns) or f"It has {', '.join(columns) or 'none'}."
    raise InputError(f"{layer.dataset.label}: there is no column {column!r}, as demand.weights_column asks. {remedy}")


def _weight(cell: object, amounts: Amounts) -> float:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return 0.0
    if isinstance(cell, int | float):
        return amounts.read(f"{cell:.15g}", lambda: float(cell))
    return amounts.read(str(cell).strip(), lambda: parse_number(str(cell)))
