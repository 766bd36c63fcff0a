"""Which OpenStreetMap objects make up a landscape, for files and for Overpass alike."""

from collections.abc import Mapping

TOWN_KINDS = {"city": 2.5, "town": 1.7, "village": 1.0, "suburb": 1.0, "hamlet": 0.5}
"""Values of `place`, the most important first, each with how far its name carries compared with a village's."""

COAST = "coast"
WATER_TAGS = (("natural", "water"), ("waterway", "riverbank"), ("waterway", "dock"), ("landuse", "reservoir"))
LAND_TAGS = {
    ("natural", "wood"): "woods",
    ("landuse", "forest"): "woods",
    **{("landuse", use): "built_up" for use in ("residential", "commercial", "retail", "industrial")},
}
AREA_TAGS = dict.fromkeys(WATER_TAGS, "water") | LAND_TAGS
WAY_TAGS = AREA_TAGS | {
    ("natural", "coastline"): COAST,
    ("waterway", "river"): "rivers",
    ("waterway", "canal"): "rivers",
    ("railway", "rail"): "railways",
    ("railway", "narrow_gauge"): "railways",
}


def layer_of(tags: Mapping[str, str]) -> str | None:
    """Return the layer that an object is drawn in, if any. Sidings and buried water are left out."""
    layer = next((layer for (key, value), layer in WAY_TAGS.items() if tags.get(key) == value), None)
    if layer == "railways":
        return None if "service" in tags else layer
    return layer if tags.get("tunnel", "no") == "no" else None
