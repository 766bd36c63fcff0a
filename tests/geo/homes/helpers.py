"""Made-up buildings. Positions are metres east and north of the station, and the grid's stops lie 1 km apart."""

from drfs_geo.geo.build import build_site
from tests.geo.helpers import make_study, town
from tests.geo.landscape.helpers import map_xml
from tests.geo.roads.helpers import line


def block(x, y, width=10, depth=10, **tags):
    return line((x, y), (x + width, y), (x + width, y + depth), (x, y + depth), (x, y), **tags)


def house(x, y, **tags):
    """200 m² of floor."""
    return block(x, y, **{"building": "yes"} | tags)


def estate(x, y, side=400, step=50):
    """Close-knit residential streets."""
    return [line(*((x + 5 + a, y + 5 + b) for a, b in points), **tags) for points, tags in town(side // 2, step)]


def homes_study(folder, ways, relations=(), *, options=None, **sections):
    study = make_study(folder, **{"demand": {"weights": "homes"}} | sections)
    (folder / "roads.osm").write_text(map_xml([*ways, *town()], relations, **options or {}), encoding="utf-8")
    return study


def weights_of(folder, ways, relations=(), **settings):
    """The weights above zero."""
    site = build_site(homes_study(folder, ways, relations, **settings))
    return {stop: weight for stop, weight in site.homes.weights.items() if weight}
