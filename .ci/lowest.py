"""The two steps of `make test-lowest`: `pins` prints the lowest versions allowed, and `check` works each library."""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
STUDY = """
station.name = "Mettel"
area.radius_km = 2.5
roads.file = "roads.osm"
timetable.gtfs = "feed.zip"
stops.file = "stops.xlsx"
demand = { requests_per_day = 5, days = 1, weights_file = "people.tif" }
targets = { co2_cuts_percent = [50], frontier_percent = [] }
energy = { fuel_price_per_litre = 1.8, electricity_price_per_kwh = 0.2 }
gasoline_vehicles = { id = "g", seats = 8, daily_cost = 50, litres_per_km = 0.1, co2_kg_per_km = 0.23 }
electric_vehicles = { id = "e", seats = 8, daily_cost = 70, battery_kwh = 80, kwh_per_km = 0.4 }
"""


def pins():
    for requirement in tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]:
        if not (match := re.match(r"([\w.-]+).*?>=\s*([\w.]+)", requirement)):
            sys.exit(f"{requirement} has no lower limit. Give it one in pyproject.toml.")
        print(f"{match[1]}=={match[2]}")


def write_inputs(folder):
    import numpy as np
    import openpyxl
    import rasterio

    from tests.geo.helpers import lon_lat, town, write_feed, write_osm

    write_osm(folder, town())
    write_feed(folder)
    workbook = openpyxl.Workbook()
    for row in (("id", "lon", "lat"), ("east", *lon_lat(2000, 0)), ("north", *lon_lat(0, 2000))):
        workbook.active.append(row)
    workbook.save(folder / "stops.xlsx")
    grid = {"width": 40, "height": 40, "crs": "EPSG:4326", "transform": rasterio.Affine(0.005, 0, 6, 0, -0.005, 49.6)}
    with rasterio.open(folder / "people.tif", "w", driver="GTiff", count=1, dtype="float32", **grid) as raster:
        raster.write(np.ones((40, 40), dtype="float32"), 1)
    (folder / "study.toml").write_text(STUDY)


def drfs_geo(*arguments):
    print("drfs-geo", *arguments, flush=True)
    subprocess.run([sys.executable, "-m", "drfs_geo", *map(str, arguments)], check=True)


def check():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_inputs(folder)
        drfs_geo("run", folder, "--out", folder / "out", "--effort", "0.05", "--fresh-days", "1", "--jobs", "1")
        day = min((folder / "out" / "days").rglob("*.instance.json"))
        for method in ("milp", "exact"):
            drfs_geo("solve", day, "--method", method, "--seconds", "60", "--out", folder / "plan.json")
            plan = json.loads((folder / "plan.json").read_bytes())
            if not plan.get("lower_bound", 0) > 0.99 * plan["cost"]:
                sys.exit(f"--method {method} gave no close lower bound for a day of five requests.")
    print("The lowest versions work.")


if __name__ == "__main__":
    os.environ["DRFS_GEO_CACHE"] = str(CHECKOUT / ".venv-lowest" / "cache")
    {"pins": pins, "check": check}[sys.argv[1]]()
