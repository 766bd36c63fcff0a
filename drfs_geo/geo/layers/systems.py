"""Settle a layer's coordinate system, and move shapes and boxes between it and degrees."""

from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.projection import Box

DEGREES = "EPSG:4326"


class GivenCrs(NamedTuple):
    """The setting by which a study can state a file's coordinate system, and its value."""

    setting: str
    value: str | None


class System:
    """A layer's coordinate system: the study's, else the file's own, else degrees. X always comes before Y."""

    def __init__(self, label: str, own: str | None, given: GivenCrs) -> None:
        self._label, self._setting = label, given.setting
        crs = _on_earth(given.value or own)
        if given.value and crs is None:
            raise InputError(f"{label}: {given.setting} is {given.value!r}, which is no CRS. Give one like EPSG:3035.")
        self.crs = crs or pyproj.CRS(DEGREES)
        try:
            self._to_degrees = pyproj.Transformer.from_crs(self.crs, DEGREES, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise self._unknown() from None

    def check(self, coordinates: Any) -> None:
        """Refuse an array of X and Y that cannot be in this system."""
        # Rasters of the whole Earth overlap its edges a little.
        limits = (361, 91) if self.crs.is_geographic else (1e9, 1e9)
        if not (np.abs(coordinates) <= limits).all():
            raise self._unknown()

    def window(self, box: Box) -> tuple[float, float, float, float]:
        """Return the least and the greatest X and Y of a box of degrees, or NaN if it is off this system's map."""
        edge = shapely.get_coordinates(shapely.segmentize(shapely.box(*box), (box.north - box.south) / 20))
        x, y = self._to_degrees.transform(edge[:, 0], edge[:, 1], direction="INVERSE")
        if not np.isfinite([x, y]).all():
            return (np.nan,) * 4
        return x.min(), y.min(), x.max(), y.max()

    def to_degrees(self, shapes: Any) -> Any:
        """Return an array of shapes in degrees."""
        moved = shapely.transform(shapes, lambda points: np.column_stack(self._to_degrees.transform(*points.T)))
        if not np.isfinite(shapely.get_coordinates(moved)).all():
            raise self._unknown()
        return moved

    def _unknown(self) -> InputError:
        return InputError(
            f"{self._label}: its coordinates are not degrees, and it names no coordinate system that fits them. Save "
            f'it with its CRS, or set {self._setting}, as in "EPSG:3035".'
        )


def _on_earth(text: str | None) -> pyproj.CRS | None:
    """A GeoPackage without a system has an "undefined" one, and a drawing has a local one."""
    try:
        crs = pyproj.CRS(text) if text else None
    except (pyproj.exceptions.CRSError, ValueError):
        return None
    usable = crs and (crs.is_geographic or crs.is_projected) and not crs.name.lower().startswith("undefined")
    return crs if usable else None
