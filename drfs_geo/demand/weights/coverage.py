"""The share of a study's population layer that lives within a walk of a stop."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.demand.weights.sources import read_weights
from drfs_geo.errors import InputError
from drfs_geo.geo.projection import Box, LocalProjection, lattice
from drfs_geo.geo.site import Site
from drfs_geo.notices import Notice
from drfs_geo.study import Study

_FINEST_STEP_M = 25.0
_MOST_SAMPLES = 250_000
_FEWEST_SAMPLES = 9  # A polygon that would get fewer counts as one point.


def with_layer_coverage(study: Study, site: Site) -> Site:
    """Return the site with the coverage of the study's `weights_file`, if it has one, in place of that of its homes."""
    if not study.demand.weights_file:
        return site
    from drfs_geo.geo.homes.walks import Walks

    projection = LocalProjection(site.station.asked_lon, site.station.asked_lat)
    outline = shapely.geometry.shape(site.area)
    try:
        layer = read_weights(study, Box(*outline.bounds).widened(0.1))
    except InputError:  # The site is sound without it, and drawing the days reports the mistake.
        return site
    shapes = shapely.make_valid(projection.to_metres(layer.shapes))
    points, amounts = _sampled(shapes, layer.amounts, shapely.make_valid(projection.to_metres(outline)))
    if not amounts.any():
        return site
    coverage = Walks(study, projection, [site.places[row] for row in site.stops], points, amounts).coverage("layer")
    coverage = replace(coverage, mapped_share=round(layer.covered_share(projection, projection.to_metres(outline)), 4))
    return replace(site, coverage=coverage, notes=(*site.notes, Notice(f"Stops: {coverage.sentence}", "stops")))


def _sampled(shapes: Any, amounts: Any, area: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return weighted points in the area. A large polygon is spread over the points of a lattice."""
    step_m = max(_FINEST_STEP_M, math.sqrt(area.envelope.area / _MOST_SAMPLES))
    sizes_m2, samples = shapely.area(shapes), lattice(area.bounds, step_m)
    large = sizes_m2 >= _FEWEST_SAMPLES * step_m**2
    small = ~large & ~shapely.is_empty(shapes)
    points, weights = shapely.get_coordinates(shapely.centroid(shapes[small])), amounts[small]
    if large.any():
        polygon, sample = shapely.STRtree(shapely.points(samples)).query(shapes[large], predicate="intersects")
        points = np.vstack([points, samples[sample]])
        weights = np.concatenate([weights, step_m**2 * (amounts[large] / sizes_m2[large])[polygon]])
    shapely.prepare(area)
    inside = shapely.intersects_xy(area, *points.T)
    return points[inside], weights[inside]
