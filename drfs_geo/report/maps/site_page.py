"""The map of a site alone, on which its area, stops and weights can be checked before any solving."""

from collections.abc import Mapping

from drfs_geo.geo.site import Site
from drfs_geo.report.maps.basemap import Basemap
from drfs_geo.report.maps.webmap import StudyMap, Tiles
from drfs_geo.report.replay.scene import Scene
from drfs_geo.report.words import count


def site_page(site: Site, tiles: Tiles | None = None, weights: Mapping[int, float] | None = None) -> StudyMap:
    """Return the map. `weights` has one for the row of each stop."""
    title = f"{site.station.name}: {count(len(site.stops), 'stop')}, {len(site.trains)} train arrivals and departures"
    return StudyMap(Basemap(site), [Scene("site")], title, tiles, weights)
