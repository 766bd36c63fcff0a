"""Read a window of a GeoTIFF, which may cover a continent, as cells with their totals."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.layers.datasets import Dataset
from drfs_geo.geo.layers.systems import GivenCrs, System
from drfs_geo.geo.projection import Box
from drfs_geo.text import header_key, listing

_MOST_SHAPES = 100_000
_MOST_PIXELS = 400_000_000
_MOST_BLOCK_PIXELS = 100_000_000


class RasterCells(NamedTuple):
    """The cells with a value above 0, in the raster's own system, and the number of pixels with a negative one."""

    shapes: Any
    totals: NDArray[np.float64]
    negative: int
    system: System


def read_cells(dataset: Dataset, band: str | None, given: GivenCrs, near: Box | None) -> RasterCells:
    """Read the pixels in the box `near`, or without one just check the file. Very many are summed in squares."""
    with _opened(dataset) as raster:
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(f"{dataset.label}: this picture does not say where it lies. Save it as a GeoTIFF.")
        system = System(dataset.label, raster.crs.to_wkt() if raster.crs else None, given)
        system.check(
            np.column_stack(_apply(raster.transform, np.array([0, raster.width]), np.array([0, raster.height])))
        )
        index = _band_index(dataset, raster, band)
        columns, rows = _window(raster, system.window(near)) if near else (range(0), range(0))
        if len(columns) * len(rows) > _MOST_PIXELS or math.prod(raster.block_shapes[index - 1]) > _MOST_BLOCK_PIXELS:
            raise InputError(f"{dataset.label}: it has too many pixels to read at once. Save it coarser, or in tiles.")
        if not columns or not rows:
            return RasterCells(np.array([], dtype=object), np.zeros(0), 0, system)
        step = math.ceil(math.sqrt(len(columns) * len(rows) / _MOST_SHAPES))
        totals, negative = _sum_squares(raster, index, columns, rows, step)
        row, column = np.nonzero(totals)
        left, top = columns.start + step * column, rows.start + step * row
        right, bottom = np.minimum(left + step, columns.stop), np.minimum(top + step, rows.stop)
        x, y = _apply(
            raster.transform, np.stack([left, right, right, left], 1), np.stack([top, top, bottom, bottom], 1)
        )
        return RasterCells(shapely.polygons(np.stack([x, y], 2)), totals[row, column], negative, system)


@contextmanager
def _opened(dataset: Dataset) -> Iterator[Any]:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(dataset.gdal_path, driver="GTiff") as raster:
            yield raster
    except InputError:
        raise
    except Exception as error:  # GDAL's errors share no base class.
        cause = str(error.__cause__ or error).replace(dataset.gdal_path, dataset.name)[:200]
        raise InputError(f"{dataset.label}: cannot be read as a GeoTIFF ({cause}). Download it again.") from error


def _apply(transform: Any, x: Any, y: Any) -> tuple[Any, Any]:
    return transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f


def _band_index(dataset: Dataset, raster: Any, band: str | None) -> int:
    if raster.count == 1:
        return 1
    for index, name in enumerate(raster.descriptions, 1):
        if band and header_key(band) in (str(index), header_key(name or "")):
            return index
    names = listing(name or index for index, name in enumerate(raster.descriptions, 1))
    raise InputError(f"{dataset.label}: set demand.weights_column to one of its bands: {names}.")


def _window(raster: Any, bounds: tuple[float, float, float, float]) -> tuple[range, range]:
    """Return the columns and the rows of the pixels that touch `bounds`."""
    west, south, east, north = bounds
    columns, rows = _apply(~raster.transform, np.array([west, west, east, east]), np.array([south, north] * 2))
    if not np.isfinite([columns, rows]).all():
        return range(0), range(0)
    return (
        range(max(0, math.floor(columns.min())), min(raster.width, math.ceil(columns.max()))),
        range(max(0, math.floor(rows.min())), min(raster.height, math.ceil(rows.max()))),
    )


def _sum_squares(raster: Any, index: int, columns: range, rows: range, step: int) -> tuple[NDArray[np.float64], int]:
    """Sum squares of `step` pixels a side, a strip at a time. Pixels without data count as 0."""
    strips, negative = [], 0
    for top in rows[::step]:
        window = ((top, min(top + step, rows.stop)), (columns.start, columns.stop))
        pixels = raster.read(index, window=window, masked=True).astype(np.float64)
        pixels = (pixels * raster.scales[index - 1] + raster.offsets[index - 1]).filled(0)
        negative += int((pixels < 0).sum())
        pixels[~np.isfinite(pixels) | (pixels < 0)] = 0
        strips.append(np.add.reduceat(pixels.sum(axis=0), np.arange(0, len(columns), step)))
    return np.array(strips), negative
