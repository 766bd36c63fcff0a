"""Read vector layers through GDAL."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.layers.datasets import Dataset
from drfs_geo.geo.layers.systems import GivenCrs, System
from drfs_geo.geo.projection import Box
from drfs_geo.text import guess_code_page

_SMALL_LAYER = 20_000
# Left to itself, GDAL writes a .gfs file beside a GML layer, and fetches the schemas that the layer names.
_GML_OPTIONS = {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"}


class Features(NamedTuple):
    """Shapes in a layer's own system, with one column's cells and the numbers by which messages name them."""

    shapes: Any
    cells: Any
    numbers: Any


class Layer:
    """One vector layer of a data set."""

    def __init__(self, dataset: Dataset, name: str) -> None:
        import pyogrio

        self.dataset, self.name = dataset, name
        with _gdal(dataset):
            self._info = pyogrio.read_info(dataset.gdal_path, layer=name, **_options(dataset))

    def system(self, given: GivenCrs) -> System:
        """Return the layer's coordinate system."""
        return System(self.dataset.label, self._info["crs"], given)

    def columns(self, encoding: str | None) -> dict[str, str]:
        """Map each column's name to what GDAL calls it, which is garbled if a shapefile does not name its code page."""
        fields = [str(field) for field in self._info["fields"]]
        if self._info["encoding"].upper() == "UTF-8" or "".join(fields).isascii():
            return {field: field for field in fields}
        raw = [field.encode(self._info["encoding"], "replace") for field in fields]
        try:
            names = [name.decode(encoding or "utf-8") for name in raw]
        except UnicodeError:
            names = [name.decode(guess_code_page(b" ".join(raw)), "replace") for name in raw]
        return dict(zip(names, fields, strict=True))

    def read(self, system: System, column: str = "", near: Box | None = None, most: int | None = None) -> Features:
        """Read the features that have a shape. Of a large layer, read only those that may lie in the box `near`."""
        from pyogrio.raw import read

        window = None
        if near and not 0 <= self._info["features"] <= _SMALL_LAYER and np.isfinite(system.window(near)).all():
            window = system.window(near)
        with _gdal(self.dataset):
            _, ids, wkb, cells = read(
                self.dataset.gdal_path,
                layer=self.name,
                columns=[column] if column else [],
                bbox=window,
                max_features=most,
                force_2d=True,
                return_fids=True,
                **_options(self.dataset),
            )
            shapes = shapely.from_wkb(wkb, on_invalid="fix")  # That closes rings.
        numbers = ids if window else np.arange(1, len(ids) + 1)
        for position in np.flatnonzero(shapely.is_missing(shapes)):
            if wkb[position] is not None:
                raise InputError(
                    f"{self.dataset.label}, feature {numbers[position]}: its shape has too few points. Draw it again."
                )
        kept = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
        system.check(shapely.get_coordinates(shapes))
        return Features(shapes[kept], (cells[0] if column else np.ones(len(ids)))[kept], numbers[kept])


def layer_names(dataset: Dataset) -> list[str]:
    """Return the names of a data set's layers that have shapes."""
    import pyogrio

    with _gdal(dataset):
        if not (options := _options(dataset)):
            return [str(name) for name, shapes in pyogrio.list_layers(dataset.gdal_path) if shapes]
        layers: list[dict[str, Any]] = []
        with suppress(pyogrio.errors.DataLayerError):  # It ends the list, since `list_layers` takes no options.
            while True:
                layers.append(pyogrio.read_info(dataset.gdal_path, layer=len(layers), **options))
        return [str(layer["layer_name"]) for layer in layers if layer["geometry_type"]]


def _options(dataset: Dataset) -> dict[str, str]:
    return _GML_OPTIONS if dataset.name.lower().endswith((".gml", ".xml", ".gml.gz")) else {}


def parts_with_area(shapes: Sequence[Any]) -> Any:
    """Return the polygons in an array of shapes, mended where they cross themselves."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes)))
    return parts[shapely.area(parts) > 0]


@contextmanager
def _gdal(dataset: Dataset) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # GDAL's errors share no base class.
        cause = str(error).replace(dataset.gdal_path, dataset.name).partition(";")[0][:200]
        remedy = "Give a GeoJSON, GeoPackage or shapefile, or save a raster of weights as a GeoTIFF."
        if dataset.name.lower().endswith(".shp"):
            cause, remedy = cause.partition(" Set ")[0], "A shapefile needs its .shx, .dbf and .prj files beside it."
        raise InputError(f"{dataset.label}: cannot be read ({cause}). {remedy}") from error
