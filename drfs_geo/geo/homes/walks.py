"""Who can walk to which stop, in a straight line, and who is left out."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from drfs_geo.geo.homes.model import Coverage, LeftOut
from drfs_geo.geo.projection import LocalProjection
from drfs_geo.geo.site import Place
from drfs_geo.study import Study

_SQUARE_M = 200.0
_MOST_SQUARES = 3000


class Walks:
    """The walks from some weighted points, which are in the metres of a projection whose origin is the station."""

    def __init__(
        self,
        study: Study,
        projection: LocalProjection,
        stops: Sequence[Place],
        points: NDArray[np.float64],
        amounts: NDArray[np.float64],
    ) -> None:
        self._projection, self._stops, self._points, self._amounts = projection, stops, points, amounts
        self._walk_m, self._station_walk_m = walk_limits_m(study)
        spots = projection.points_to_metres([stop.lon for stop in stops], [stop.lat for stop in stops])
        gaps_m, self._nearest = KDTree(spots).query(points)
        to_station_m = np.hypot(*points.T)
        self._rides = (gaps_m <= self._walk_m) & (to_station_m > self._station_walk_m)
        self._is_left_out = (gaps_m > self._walk_m) & (to_station_m > max(self._walk_m, self._station_walk_m))

    def weights(self) -> dict[str, float]:
        """Return what each stop gathers, by its id. A point counts once, at its nearest stop."""
        sums = np.bincount(self._nearest[self._rides], self._amounts[self._rides], len(self._stops))
        return {stop.id: float(round(total)) for stop, total in zip(self._stops, sums, strict=True)}

    def coverage(self, basis: Literal["buildings", "land", "layer"]) -> Coverage:
        out = self._is_left_out & (self._amounts > 0)
        shares = self._amounts[out] / self._amounts.sum()
        share = min(0.9999, round(max(0.0, 1 - float(shares.sum())), 4)) if out.any() else 1.0
        return Coverage(basis, share, self._walk_m, self._station_walk_m, self._squares(self._points[out], shares))

    def _squares(self, points: NDArray[np.float64], shares: NDArray[np.float64]) -> tuple[LeftOut, ...]:
        """Gather points by square, in larger squares if a map could not hold so many."""
        side_m = _SQUARE_M
        while True:
            squares, square = np.unique(np.floor(points / side_m) @ (1, 1j), return_inverse=True)
            if len(squares) <= _MOST_SQUARES:
                break
            side_m *= 1.5
        totals = np.bincount(square, shares)
        middles = np.column_stack([np.bincount(square, shares * axis) / totals for axis in points.T])
        degrees = shapely.get_coordinates(self._projection.to_degrees(shapely.points(middles))).round(4).tolist()
        return tuple(
            LeftOut(lat, lon, float(f"{total:.3g}")) for (lon, lat), total in zip(degrees, totals, strict=True)
        )


def walk_limits_m(study: Study) -> tuple[float, float]:
    """Return the longest walks to a stop and to the station."""
    return study.stops.max_walk_m, 1000 * study.stops.walk_radius_km
