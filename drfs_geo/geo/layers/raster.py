"""Read a window of a GeoTIFF or an ESRI ASCII grid, which may cover a continent, as cells with their totals."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.layers.datasets import Dataset, is_ascii_grid
from drfs_geo.geo.layers.systems import GivenCrs, System
from drfs_geo.geo.projection import Box
from drfs_geo.text import header_key, listing

_MOST_SHAPES = 100_000
_MOST_PIXELS = 400_000_000
_MOST_BLOCK_PIXELS = 100_000_000
_FILL_MARKS = (9999, 32767, 65535, 99999, 999_999, 9_999_999)

NO_PIXEL_HOLDS = 99_999_999
"""A value from this one on is surely a mark for no data."""


class RasterCells(NamedTuple):
    """The cells with a value above 0, in the raster's own system.

    `negative` counts the pixels below 0, and `fills` those with each untagged mark for no data. `reach` is the convex
    hull of the pixels that have data.
    """

    shapes: Any
    totals: NDArray[np.float64]
    negative: int
    fills: dict[float, int]
    reach: Any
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
            return RasterCells(np.array([], dtype=object), np.zeros(0), 0, {}, shapely.Polygon(), system)
        step = math.ceil(math.sqrt(len(columns) * len(rows) / _MOST_SHAPES))
        fills = _fill_values(_strips(raster, index, columns, rows, step))
        totals, negative, reach = _sum_squares(raster, index, columns, rows, step, list(fills))
        row, column = np.nonzero(totals)
        left, top = columns.start + step * column, rows.start + step * row
        right, bottom = np.minimum(left + step, columns.stop), np.minimum(top + step, rows.stop)
        x, y = _apply(
            raster.transform, np.stack([left, right, right, left], 1), np.stack([top, top, bottom, bottom], 1)
        )
        return RasterCells(shapely.polygons(np.stack([x, y], 2)), totals[row, column], negative, fills, reach, system)


@contextmanager
def _opened(dataset: Dataset) -> Iterator[Any]:
    import rasterio

    driver, form = ("AAIGrid", "an ESRI ASCII grid") if is_ascii_grid(dataset.source) else ("GTiff", "a GeoTIFF")
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(dataset.gdal_path, driver=driver) as raster:
            yield raster
    except InputError:
        raise
    except Exception as error:  # GDAL's errors share no base class.
        cause = str(error.__cause__ or error).replace(dataset.gdal_path, dataset.name)[:200]
        raise InputError(f"{dataset.label}: cannot be read as {form} ({cause}). Download it again.") from error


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


def _strips(raster: Any, index: int, columns: range, rows: range, step: int) -> Iterator[tuple[int, int, Any]]:
    """Yield strips of `step` rows: the first row, the one past the last, and the stored pixels with their mask."""
    for top in rows[::step]:
        bottom = min(top + step, rows.stop)
        yield top, bottom, raster.read(index, window=((top, bottom), (columns.start, columns.stop)), masked=True)


def _fill_values(strips: Iterable[tuple[int, int, Any]]) -> dict[float, int]:
    """Count the pixels that mean no data though no tag says so: those with a usual mark, above all real values."""
    suspects: Counter[float] = Counter()
    largest = 0.0
    for _, _, pixels in strips:
        values = pixels.compressed()
        values = values[np.isfinite(values)]
        is_suspect = np.isin(values, _FILL_MARKS) | (values >= NO_PIXEL_HOLDS)
        if values.dtype.kind in "iu":
            is_suspect |= values == np.iinfo(values.dtype).max
        largest = max(largest, float(values[~is_suspect].max(initial=0)))
        marks, counts = np.unique(values[is_suspect], return_counts=True)
        suspects.update(dict(zip(marks.tolist(), counts.tolist(), strict=True)))
    return {value: count for value, count in suspects.items() if value > largest}


def _sum_squares(
    raster: Any, index: int, columns: range, rows: range, step: int, fills: list[float]
) -> tuple[NDArray[np.float64], int, Any]:
    """Sum squares of `step` pixels a side. Also count the negative pixels, and give the hull of those with data."""
    sums, negative = [], 0
    corners: list[tuple[int, int]] = []
    for top, bottom, stored in _strips(raster, index, columns, rows, step):
        pixels = stored.astype(np.float64).filled(np.nan)
        pixels[np.isin(pixels, fills)] = np.nan
        pixels = pixels * raster.scales[index - 1] + raster.offsets[index - 1]
        if raster.nodata == 0:  # Such a tag hides where nobody lives, which is data all the same.
            pixels[np.ma.getmaskarray(stored)] = 0
        negative += int((pixels < 0).sum())
        has_data = np.isfinite(pixels) & (pixels >= 0)
        pixels[~has_data] = 0
        sums.append(np.add.reduceat(pixels.sum(axis=0), np.arange(0, len(columns), step)))
        known = columns.start + np.flatnonzero(has_data.any(axis=0))
        if len(known):
            corners += [(column, row) for column in (known[0], known[-1] + 1) for row in (top, bottom)]
    points = np.column_stack(_apply(raster.transform, *np.reshape(corners, (-1, 2)).T))
    return np.array(sums), negative, shapely.MultiPoint(points).convex_hull
