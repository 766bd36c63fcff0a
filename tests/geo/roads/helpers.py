"""Made-up road files. Positions are metres east and north of the station."""

import osmium

from drfs_geo.geo.build import build_site
from tests.geo.helpers import make_study, stop_list, way, write_osm

WAY_ROUND = way((0, 0), (0, -1000), (1000, -1000), (1000, 0))
"""Three km to (1000, 0), where the straight street takes one."""


def line(*points, **tags):
    """A way that is not a road."""
    return points, tags


def edges(graph):
    return sorted((edge["geometry"].wkt, edge["travel_time"]) for _, _, edge in graph.edges(data=True))


def to_pbf(source, path, kind="pbf"):
    with osmium.SimpleWriter(osmium.io.File(str(path), kind)) as writer:
        stream = osmium.FileProcessor(source)
        for item in stream.with_locations() if "locations_on_ways" in kind else stream:
            if not ("locations_on_ways" in kind and item.is_node() and not item.tags):
                writer.add(item)
    return path


def site_of(folder, ways, *, node_tags=None, edit=str, roads=None, **stops):
    """The site of some listed stops. `edit` may rewrite the XML."""
    study = make_study(folder, [], stops=stop_list(folder, **stops), roads=roads or {})
    path = write_osm(folder, ways, node_tags=node_tags)
    path.write_text(edit(path.read_text()))
    return build_site(study)


def km(site, origin, destination):
    rows = {place.id: row for row, place in enumerate(site.places)} | {"station": 0}
    return round(float(site.distance_km[rows[origin], rows[destination]]), 2)
