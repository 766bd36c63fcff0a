"""Lines for drawing."""

import numpy as np
import shapely
from numpy.typing import NDArray

Line = NDArray[np.float64]
"""Rows of (lon, lat)."""

TOLERANCE_DEGREES = 3e-5  # About 3 m.


def merged(lines: list[Line]) -> list[Line]:
    """Join lines that continue one another, and drop the points that no one would see."""
    if not lines:
        return []
    owner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    joined = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(np.vstack(lines), indices=owner)))
    parts = shapely.simplify(shapely.get_parts(joined), TOLERANCE_DEGREES, preserve_topology=False)
    points, owner = shapely.get_coordinates(parts, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(owner)) + 1) if len(points) else []
