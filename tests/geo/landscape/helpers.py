"""Made-up maps. Positions are metres east and north of the station."""

from xml.sax.saxutils import quoteattr

import shapely

from drfs_geo.geo.landscape.reader import read_landscape
from drfs_geo.geo.projection import Box
from tests.geo.helpers import PROJECTION, lon_lat, osm_xml, town
from tests.geo.roads.helpers import line

BOX = Box(*lon_lat(-4000, -4000), *lon_lat(4000, 4000))
PLACES = [lon_lat(0, 0), lon_lat(500, 0), lon_lat(0, -500)]


def square(x, y, side, **tags):
    return line((x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y), **tags)


def tags_xml(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())


def map_xml(ways=(), relations=(), towns=(), **options):
    """A relation is the numbers of its ways, from 1 and negative if inner, and its tags. A town is x, y and tags."""
    sign = options.get("sign", 1)
    nodes = "".join(
        '<node id="{}" lon="{}" lat="{}">{}</node>\n'.format(9000 + n, *lon_lat(x, y), tags_xml(tags))
        for n, (x, y, tags) in enumerate(towns)
    )
    groups = "".join(
        '<relation id="{}">{}{}</relation>\n'.format(
            n,
            "".join(f'<member type="way" ref="{sign * abs(ref)}" role="{"inner" * (ref < 0)}"/>' for ref in refs),
            tags_xml({"type": "multipolygon"} | tags),
        )
        for n, (refs, tags) in enumerate(relations, 1)
    )
    xml = osm_xml(ways, **options)
    return xml.replace("<way " if ways else "</osm>", nodes + ("<way " if ways else "</osm>"), 1).replace(
        "</osm>", groups + "</osm>"
    )


def place(x, y, name, kind="village", **tags):
    return x, y, {"place": kind, "name": name} | tags


def countryside(**options):
    """Streets, and one of each thing that a landscape holds."""
    ways = [
        line((1100, 1100), (1900, 1100), (1900, 1900)),
        line((1100, 1100), (1100, 1900), (1900, 1900)),
        square(1400, 1400, 200),
        square(-1900, 1100, 500, landuse="forest"),
        square(-900, -900, 800, landuse="residential"),
        line((-3000, 50), (3000, 60), railway="rail"),
        line((3500, -5000), (3500, 5000), natural="coastline"),
        line((-3500, -2000), (-3500, 2000), waterway="river"),
        *town(name="High Street"),
    ]
    towns = [place(2000, 0, "Weiler", population="1 200"), place(-1000, 0, "Méttel", "town")]
    return map_xml(ways, [((1, 2, 3), {"natural": "water"})], towns, **options)


def landscape_of(folder, xml):
    (folder / "map.osm").write_text(xml, encoding="utf-8")
    return read_landscape(folder / "map.osm", BOX, PLACES)


def whole(landscape, layer):
    """A layer as one geometry in metres."""
    return PROJECTION.to_metres(shapely.union_all(landscape.shapes.get(layer, [shapely.Polygon()])))


def is_wet(landscape, *points):
    return [bool(shapely.contains_xy(whole(landscape, "water"), *point)) for point in points]
