"""Degrees and metres."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray

DECIMALS = 6
"""Coordinates are kept to about a decimetre."""

_KM_PER_DEGREE = 111.2
_EARTH = pyproj.Geod(ellps="WGS84")


class Box(NamedTuple):
    """A range of longitudes and latitudes."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, lon: Any, lat: Any) -> Any:
        """Tell whether a point, or each of an array of them, is inside."""
        return (self.west <= lon) & (lon <= self.east) & (self.south <= lat) & (lat <= self.north)

    def widened(self, km: float) -> "Box":
        """Return the box with a margin on every side, rounded outwards to about 100 m."""
        dy = km / _KM_PER_DEGREE
        dx = dy / math.cos(math.radians(min(89.0, max(abs(self.south), abs(self.north)))))
        west, south = (math.floor(1000 * side) / 1000 for side in (self.west - dx, self.south - dy))
        east, north = (math.ceil(1000 * side) / 1000 for side in (self.east + dx, self.north + dy))
        return Box(max(west, -180.0), max(south, -90.0), min(east, 180.0), min(north, 90.0))


class LocalProjection:
    """Metres east and north of one point. Unlike a UTM zone it is true to scale there, anywhere on Earth."""

    def __init__(self, lon: float, lat: float) -> None:
        self.crs = pyproj.CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84", units="m")
        self._projection = pyproj.Proj(self.crs)

    def to_metres(self, geometry: Any) -> Any:
        """Project a shapely geometry, or an array of them."""
        return shapely.transform(geometry, lambda points: np.column_stack(self._projection(*points.T)))

    def points_to_metres(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        """Project points to rows of x and y, without the cost of a geometry for each."""
        return np.column_stack(self._projection(np.array(lon, dtype=float), np.array(lat, dtype=float)))

    def to_degrees(self, geometry: Any) -> Any:
        """Undo `to_metres`, rounding to `DECIMALS`."""
        return shapely.transform(
            geometry, lambda xy: np.column_stack(self._projection(xy[:, 0], xy[:, 1], inverse=True)).round(DECIMALS)
        )


def distance_m(origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
    """Return the distance over the Earth between (lon, lat) points, whose arrays broadcast."""
    a, b = np.broadcast_arrays(np.asarray(origins, dtype=float), np.asarray(destinations, dtype=float))
    lon_a, lat_a, lon_b, lat_b = (points[..., axis].flatten() for points in (a, b) for axis in (0, 1))
    return np.reshape(_EARTH.inv(lon_a, lat_a, lon_b, lat_b)[2], a.shape[:-1])


def lattice(frame: ArrayLike, step_m: float) -> NDArray[np.float64]:
    """Return the middles of the squares, counted from the origin, that lie in a frame of west, south, east, north."""
    west, south, east, north = np.round(np.asarray(frame) / step_m)
    columns, rows = np.meshgrid(np.arange(west, east), np.arange(south, north))
    return np.asarray((np.column_stack([columns.ravel(), rows.ravel()]) + 0.5) * step_m, dtype=np.float64)


def spaced_out(points: NDArray[np.float64], apart_m: float) -> list[int]:
    """Go through points in metres, and return the positions of those that are not too near one that was taken."""
    taken, is_free = [], np.ones(len(points), dtype=bool)
    for position, point in enumerate(points):
        if is_free[position]:
            taken.append(position)
            is_free &= np.hypot(*(points - point).T) >= apart_m
    return taken
