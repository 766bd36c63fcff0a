"""Check paths against Valhalla, an independent router: `python benchmarks/turns.py`.

Valhalla's programs, which pyvalhalla installs, must be on the PATH. The two routers assume different
speeds, so both are asked for the shortest path. Each town is built with and without its turn restrictions, which shows
how many pairs would agree if they were ignored. It needs the outside data, and takes about 3 minutes.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import osmium
from geo import DATA, write_study

import drfs_geo

TOWNS = {
    "Milan": ("milano/roads-2015.osm.pbf", 45.4738, 9.2),
    "Newport": ("newport/roads-2023.osm.pbf", 51.58879, -3.00054),
}
PAIRS = 100
SAME = {"atol": 0.02, "rtol": 0.002}  # Valhalla rounds each edge's length, and takes the Earth for a sphere.
NO_PATH = 442
# Valhalla opens these to buses unless they are tagged otherwise, and drfs-geo closes them.
BACK_WAYS = ("service", "track", "pedestrian", "path", "footway", "cycleway", "construction")
# Valhalla takes few of Milan's contraflow bus lanes, which would hide the differences that turns make.
BUS_PRIVILEGE = re.compile(r"oneway:.*|(.*:)?(bus|psv|busway)(:.*)?")
# A top speed under that of any road makes the fastest path the shortest.
ONE_SPEED = {"roads.max_speed_kph": 5, "roads.margin_km": 30}
BUS = {"shortest": True, "height": 2.8, "width": 2.0, "length": 6.0, "weight": 3.5}


def copy_roads(source, target, *, relations):
    with osmium.SimpleWriter(target) as writer:
        for item in osmium.FileProcessor(source):
            if item.is_node() or (item.is_relation() and relations):
                writer.add(item)
            elif item.is_way() and item.tags.get("highway") not in BACK_WAYS:
                tags = {key: value for key, value in item.tags if not BUS_PRIVILEGE.fullmatch(key)}
                writer.add(item.replace(tags=tags))
    return target


def site_on(roads, lat, lon):
    folder = write_study(roads.parent, roads, lat, lon, radius_km=5, spacing_km=0.5)
    return drfs_geo.build_site(drfs_geo.load_study(folder / "study.toml").with_settings(ONE_SPEED))


class Valhalla:
    """Valhalla's programs, run once for each request, so that no server is started."""

    def __init__(self, roads):
        self._config = roads.with_name("valhalla.json")
        config = json.loads(self._run("valhalla_build_config").stdout)
        tiles = {"tile_dir": str(roads.with_name("tiles")), "tile_extract": "", "traffic_extract": ""}
        config["mjolnir"] |= tiles | {"concurrency": 1, "hierarchy": False, "shortcuts": False}
        self._config.write_text(json.dumps(config))
        self._run("valhalla_build_tiles", "-c", self._config, roads).check_returncode()

    def km(self, origin, destination):
        """Return the length of the shortest path, or infinity if there is none."""
        exactly = {"node_snap_tolerance": 0.5, "minimum_reachability": 0}
        request = {
            "locations": [{"lat": place.lat, "lon": place.lon, **exactly} for place in (origin, destination)],
            "costing": "bus",
            "costing_options": {"bus": BUS},
            "directions_type": "none",
        }
        said = self._run("valhalla_service", self._config, "route", json.dumps(request)).stdout
        answer = json.loads(next(line for line in said.splitlines() if line.startswith("{")))  # The rest is its log.
        return np.inf if answer.get("error_code") == NO_PATH else answer["trip"]["summary"]["length"]

    def _run(self, program, *arguments):
        return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


def check(town, folder):
    file, lat, lon = TOWNS[town]
    roads = copy_roads(DATA / file, folder / "roads.osm.pbf", relations=True)
    site = site_on(roads, lat, lon)
    free = site_on(copy_roads(DATA / file, folder / "free.osm.pbf", relations=False), lat, lon)
    free_row_of = {(place.lat, place.lon): row for row, place in enumerate(free.places)}
    rows = [row for row, place in enumerate(site.places) if (place.lat, place.lon) in free_row_of]
    places = [site.places[row] for row in rows]
    free_rows = [free_row_of[place.lat, place.lon] for place in places]
    our_km, free_km = site.distance_km[np.ix_(rows, rows)], free.distance_km[np.ix_(free_rows, free_rows)]
    valhalla, rng = Valhalla(roads), np.random.default_rng(0)
    for label, is_wanted in (("Any", our_km > 0), ("Over 50 m longer for a ban", our_km > free_km + 0.05)):
        pairs = rng.permutation(np.argwhere(is_wanted))[:PAIRS]
        their_km = np.array([valhalla.km(places[i], places[j]) for i, j in pairs])
        ours, ignoring = (np.isclose(km[tuple(pairs.T)], their_km, **SAME).sum() for km in (our_km, free_km))
        print(f"| {town} | {label} | {len(pairs)} | {ours} | {ignoring} |", flush=True)


def main():
    if not shutil.which("valhalla_service"):
        sys.exit("valhalla_service is not on the PATH. Install pyvalhalla, which needs Python 3.12 or later.")
    if not DATA.is_dir():
        sys.exit("The outside data is missing. Name its folder in DRFS_GEO_DATA.")
    print("| Town | Pairs | Sampled | Agree with Valhalla | If bans are ignored |\n|---|---|--:|--:|--:|")
    for town in TOWNS:
        with tempfile.TemporaryDirectory() as scratch:
            check(town, Path(scratch))


if __name__ == "__main__":
    main()
