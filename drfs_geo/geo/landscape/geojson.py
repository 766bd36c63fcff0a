"""A landscape's shapes as GeoJSON, with one feature for each layer."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from drfs_geo.geo.landscape.model import AREA_LAYERS, LAYERS


def to_geojson(shapes: Mapping[str, Any]) -> bytes:
    features = []
    for layer, parts in shapes.items():
        whole = shapely.multipolygons(parts) if layer in AREA_LAYERS else shapely.multilinestrings(parts)
        geometry = shapely.geometry.mapping(shapely.orient_polygons(whole))
        features.append({"type": "Feature", "properties": {"layer": layer}, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":")).encode() + b"\n"


def from_geojson(collection: Mapping[str, Any]) -> dict[str, Any]:
    """Undo `to_geojson`, or raise an error of Python's or shapely's. Layers of a later release are passed over."""
    shapes = {}
    for feature in collection["features"]:
        if (layer := feature["properties"]["layer"]) in LAYERS:
            with np.errstate(invalid="ignore"):
                whole = shapely.geometry.shape(feature["geometry"])
            wanted = "MultiPolygon" if layer in AREA_LAYERS else "MultiLineString"
            if whole.geom_type != wanted or not (np.abs(shapely.get_coordinates(whole)) <= (180, 90)).all():
                raise ValueError(f"the layer {layer} is not a {wanted} in degrees")
            shapes[layer] = shapely.get_parts(whole)
    return shapes
