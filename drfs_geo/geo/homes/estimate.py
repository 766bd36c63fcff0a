"""From what is mapped to points at which people live, in metres from the station.

Buildings are trusted if they stand nearly wherever the map shows a settlement: on its residential land, and along its
close-knit residential streets. Failing that, residential land is trusted if land use is mapped along those streets.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.homes.model import Basis
from drfs_geo.geo.homes.osm import Settlement
from drfs_geo.geo.homes.tags import Use
from drfs_geo.geo.projection import lattice

_STEP_M = 50.0
_NEAR_M = 100.0
_TRUSTED = 0.6
# A lone country road has 7 samples within this distance of one of them, and a crossroads 13.
_KNIT_M, _KNIT_SAMPLES = 150.0, 15
_UNMAPPED_M = 200.0
_SMALLEST_HOME_M2, _USUAL_HOME_M2 = 35.0, 100.0
# Homes need daylight, so they are shallow however long they are. Depth here is twice the area over the outline:
# 12 m for a block of 15 by 60 m, 13 m for a barn of 20 by 40 m, and 25 m for a hall of 50 by 50 m.
_DEEPEST_M, _DEEPEST_AMONG_HOMES_M, _DEEPEST_TALL_M = 12.5, 16.0, 25.0
_TALL_FLOORS = 3
_M2_FOR_EACH_FLOOR = 10.0  # No home is more slender, so more floors than this allows are a slip or a chimney.
_UNKNOWN, _RESIDENTIAL, _OTHER = range(3)

Points = NDArray[np.float64]


class Dwellings(NamedTuple):
    """Points with the m² of floor or of land at each, and an account of how they were found."""

    basis: Basis
    points: Points
    amounts: NDArray[np.float64]
    account: str


def dwellings(mapped: Settlement, area: ServiceArea) -> Dwellings:
    """Return where people live in the area, by the best evidence that is mapped well enough."""
    land = _Land(mapped, area)
    buildings, sites = _with_footprints(mapped.buildings, area)
    built, plots, streets = KDTree(sites), land.residential_plots(), _town_streets(mapped, area)
    inside = shapely.contains_xy(area.metres, *sites.T)
    land_use = land.use_at(sites)
    floor_m2 = _floor_m2(buildings, land_use) * inside
    settled = np.vstack([plots, streets])
    built_share = _share(built.query(settled, distance_upper_bound=_NEAR_M)[0] <= _NEAR_M)
    if floor_m2.any() and built_share >= _TRUSTED:
        homes = floor_m2 > 0
        account = f"{homes.sum():,} of the area's {inside.sum():,} mapped buildings count as homes."
        bare = np.isinf(built.query(plots, distance_upper_bound=_UNMAPPED_M)[0])
        # A village whose houses no one has drawn yet is taken to be as dense as the others.
        plot_m2 = floor_m2[land_use == _RESIDENTIAL].sum() / max(1, (~bare).sum())
        if plot_m2 and bare.mean() >= 0.01:
            account += f" No building is mapped on {bare.mean():.0%} of the residential land, which counts as built."
        amounts = np.concatenate([floor_m2[homes], np.full(bare.sum(), plot_m2)])
        return Dwellings("buildings", np.vstack([sites[homes], plots[bare]]), amounts, account)
    if not inside.any():
        lack = "No building is mapped in the area"
    elif built_share < _TRUSTED:
        lack = f"Buildings are mapped in {_little(built_share)} of the area's settled parts"
    else:
        lack = "None of the area's mapped buildings looks like a home"
    if not len(plots):
        return Dwellings("even", plots, np.zeros(0), f"{lack}, and no residential land is mapped.")
    if (zoned_share := _share(land.is_near(streets))) < _TRUSTED:
        account = f"{lack}, and land use along {_little(zoned_share)} of its residential streets."
        return Dwellings("even", plots[:0], np.zeros(0), account)
    return Dwellings("land", plots, np.full(len(plots), _STEP_M**2), f"{lack}.")


class _Land:
    """Land of known use. Where pieces overlap the smallest tells, as a school does within a housing estate."""

    def __init__(self, mapped: Settlement, area: ServiceArea) -> None:
        shapes = np.array([shape for shape, _ in mapped.land], dtype=object)
        shapes = shapely.make_valid(area.projection.to_metres(shapes))
        uses = np.array([_RESIDENTIAL if residential else _OTHER for _, residential in mapped.land], dtype=int)
        order = np.argsort(-shapely.area(shapes), kind="stable")
        order = order[shapely.intersects(area.metres, shapes[order])]
        self._shapes, self._uses, self._area = shapes[order], uses[order], area.metres
        shapely.prepare(self._shapes)
        shapely.prepare(self._area)

    def use_at(self, points: Points) -> NDArray[np.int8]:
        uses, order = np.full(len(points), _UNKNOWN, np.int8), np.argsort(points[:, 0])
        x, y = points[order].T
        for shape, use in zip(self._shapes, self._uses, strict=True):
            west, south, east, north = shape.bounds
            first, last = np.searchsorted(x, (west, east))
            near = first + np.flatnonzero((south <= y[first:last]) & (y[first:last] <= north))
            uses[order[near[shapely.contains_xy(shape, x[near], y[near])]]] = use
        return uses

    def residential_plots(self) -> Points:
        """Return the points of a lattice that lie on the area's residential land."""
        frames = shapely.bounds(shapely.clip_by_rect(self._shapes[self._uses == _RESIDENTIAL], *self._area.bounds))
        found = [lattice(frame, _STEP_M) for frame in frames if np.isfinite(frame).all()]
        points = np.unique(np.vstack([np.zeros((0, 2)), *found]), axis=0)
        return np.asarray(points[(self.use_at(points) == _RESIDENTIAL) & shapely.contains_xy(self._area, *points.T)])

    def is_near(self, points: Points) -> NDArray[np.bool_]:
        near = shapely.STRtree(self._shapes).query(shapely.points(points), "dwithin", _STEP_M)[0]
        return np.isin(np.arange(len(points)), near)


def _with_footprints(mapped: NDArray[np.void], area: ServiceArea) -> tuple[NDArray[np.void], Points]:
    """Return the buildings and their sites. One that is mapped as a point becomes a square as large as a usual home.

    A point within an outline marks that same building, and is left out.
    """
    sites = area.projection.points_to_metres(mapped["lon"], mapped["lat"])
    is_point = mapped["area_m2"] == 0
    if not is_point.any():
        return mapped, sites
    buildings, outlined = mapped.copy(), mapped[~is_point]
    homes_m2 = outlined["area_m2"][(outlined["use"] != Use.OTHER) & (outlined["area_m2"] >= _SMALLEST_HOME_M2)]
    usual_m2 = np.median(homes_m2) if len(homes_m2) else _USUAL_HOME_M2
    buildings["area_m2"][is_point], buildings["outline_m"][is_point] = usual_m2, 4 * np.sqrt(usual_m2)
    kept = np.ones(len(mapped), dtype=bool)
    if len(outlined):
        # The outlines are gone by now, so each is taken to reach as far as the corner of a square of its area.
        gaps_m, nearest = KDTree(sites[~is_point]).query(sites[is_point])
        kept[is_point] = gaps_m > np.sqrt(outlined["area_m2"][nearest] / 2)
    return buildings[kept], sites[kept]


def _floor_m2(buildings: NDArray[np.void], land_use: NDArray[np.int8]) -> NDArray[np.float64]:
    """Return each building's floor area that is lived in."""
    area_m2, floors = buildings["area_m2"].astype(np.float64), buildings["floors"]
    deepest_m = np.select(
        [floors >= _TALL_FLOORS, land_use == _RESIDENTIAL], [_DEEPEST_TALL_M, _DEEPEST_AMONG_HOMES_M], _DEEPEST_M
    )
    is_likely = (land_use != _OTHER) & (area_m2 >= _SMALLEST_HOME_M2)
    is_likely &= 2 * area_m2 <= deepest_m * buildings["outline_m"]
    is_home = (buildings["use"] == Use.HOME) | ((buildings["use"] == Use.UNKNOWN) & is_likely)
    return np.asarray(is_home * area_m2 * np.minimum(floors, np.maximum(_TALL_FLOORS, area_m2 / _M2_FOR_EACH_FLOOR)))


def _town_streets(mapped: Settlement, area: ServiceArea) -> Points:
    """Return points along the area's residential streets, where these are too close-knit to be country roads."""
    lines = area.projection.to_metres(np.array(mapped.streets, dtype=object))
    lengths_m = shapely.length(lines)
    ends_m = np.cumsum(lengths_m)
    along_m = np.arange(_STEP_M / 2, lengths_m.sum() - 1, _STEP_M)
    line = np.searchsorted(ends_m, along_m)
    points = shapely.get_coordinates(shapely.line_interpolate_point(lines[line], ends_m[line] - along_m))
    inside = points[shapely.contains_xy(area.metres, *points.T)]
    return np.asarray(inside[KDTree(points).query_ball_point(inside, _KNIT_M, return_length=True) >= _KNIT_SAMPLES])


def _little(share: float) -> str:
    return f"only {share:.0%}" if share >= 0.01 else "under 1%"


def _share(passed: NDArray[np.bool_]) -> float:
    """With nothing to test against, what is mapped is taken at its word."""
    return float(passed.mean()) if len(passed) else 1.0
