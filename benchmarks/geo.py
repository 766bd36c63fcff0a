"""Time and memory of reading timetables and roads: `python benchmarks/geo.py [CASE...]` prints a Markdown table.

Each case runs the real command in a process of its own, so imports and writing the site count. Real data is found
through DRFS_GEO_DATA (default ../shared); the large inputs are made up, in a temporary folder.
It takes about 3 minutes.

With `--against FOLDER`, a checkout of another release, it runs the cases on roads with both in turn. It gives the ratio
of their CPU times, and fails above 1.5. It also gives the share of pairs of places whose minutes differ.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from itertools import count, product
from pathlib import Path

import numpy as np

DATA = Path(os.environ.get("DRFS_GEO_DATA") or Path(__file__).parents[2] / "shared").resolve() / "data"
PROJECT = Path(__file__).resolve().parents[1]
REAL_CASES = ("bettembourg", "milano", "newport")
MOST_RATIO, REPEATS = 1.5, 3
PRICES = """
energy = { fuel_price_per_litre = 1.8, electricity_price_per_kwh = 0.2 }
gasoline_vehicles = { id = "g", seats = 8, daily_cost = 50, litres_per_km = 0.1, co2_kg_per_km = 0.23 }
electric_vehicles = { id = "e", seats = 8, daily_cost = 70, battery_kwh = 80, kwh_per_km = 0.4 }
timetable = { csv_file = "trains.csv" }
"""


def bettembourg(folder):
    files = ["--osm", DATA / "bettembourg/roads-2021.osm.pbf", "--gtfs", DATA / "bettembourg/gtfs-2018.zip"]
    return "Bettembourg's site from its files", ["site", "bettembourg", "--out", folder / "site", *files]


def trains(folder):
    command = ["trains", large_feed(folder.parent), "--station", "Station 1234"]
    return "One station's trains from 5 million stop times, all rail", command


def stations(folder):
    return "All 5,000 stations of that feed", ["stations", large_feed(folder.parent)]


def milano(folder):
    study = write_study(folder, DATA / "milano/roads-2015.osm.pbf", 45.4738, 9.2, radius_km=7.5, spacing_km=0.28)
    return "Milan's streets", ["site", study, "--out", folder / "site"]


def newport(folder):
    study = write_study(folder, DATA / "newport/roads-2023.osm.pbf", 51.58879, -3.00054, radius_km=5, spacing_km=0.28)
    return "Newport's streets", ["site", study, "--out", folder / "site"]


def country(folder):
    study = write_study(folder, large_pbf(folder), 49.0, 6.0, radius_km=25.5, spacing_km=1)
    label = "A 51 km wide town of 200 m blocks, clipped from a PBF of 2.3 million nodes"
    return label, ["site", study, "--out", folder / "site"]


def buildings(folder):
    study = write_study(folder, city_pbf(folder), 49.0, 6.0, radius_km=18, spacing_km=2, weights="homes")
    return "The homes among a million buildings, from a PBF of 4 million nodes", [
        "site",
        study,
        "--out",
        folder / "site",
    ]


def write_study(folder, roads, lat, lon, *, radius_km, spacing_km, weights="even"):
    (folder / "trains.csv").write_text("time,event\n08:00,departure\n")
    (folder / "study.toml").write_text(
        f'station = {{ name = "Centre", lat = {lat}, lon = {lon} }}\narea.radius_km = {radius_km}\n'
        f"stops.spacing_km = {spacing_km}\nroads.file = '{roads}'\ndemand.weights = '{weights}'\n{PRICES}"
    )
    return folder


def large_feed(folder, trips=250_000, calls=20, stops=5000, lines=1000):
    """Write a feed of rail alone, in which no row can be passed over as a bus's."""
    path = folder / "feed.zip"
    if path.exists():
        return path
    weekdays = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon", *(f"s{n},Station {n},{45 + n / 1e3},6" for n in range(stops))],
        "routes": ["route_id,route_type", *(f"r{n},2" for n in range(lines))],
        "trips": ["trip_id,route_id,service_id", *(f"t{n},r{n % lines},d{n % 7}" for n in range(trips))],
        "calendar": [f"service_id,{weekdays},start_date,end_date"]
        + [f"d{n},1,1,1,1,1,{n % 2},0,20240101,20241231" for n in range(7)],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(rows))
        clocks = [f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(2000)]
        with archive.open("stop_times.txt", "w") as file:
            file.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n")
            for trip in range(trips):
                start, first = 300 + 4 * (trip // lines), 5 * (trip % lines)
                times = enumerate(clocks[start : start + 3 * calls : 3])
                file.write("".join(f"t{trip},{t},{t},s{(first + k) % stops},{k},0,0\n" for k, t in times).encode())
    return path


def large_pbf(folder, side=1501, run=10):
    """Write a chessboard of streets 300 km wide, in which every tenth is a main road."""
    text, path = folder / "roads.opl", folder / "roads.osm.pbf"
    with text.open("w") as file:
        for node in range(side * side):
            row, column = (index - side // 2 for index in divmod(node, side))
            file.write(f"n{node + 1} x{6 + column * 0.00274:.6f} y{49 + row * 0.0018:.6f}\n")
        way = 0
        for along, across in ((1, side), (side, 1)):
            for street in range(side):
                for start in range(0, side - 1, run):
                    nodes = ",".join(f"n{street * across + (start + k) * along + 1}" for k in range(run + 1))
                    way += 1
                    file.write(f"w{way} Thighway={'residential' if street % 10 else 'primary'} N{nodes}\n")
    return as_pbf(text, path)


def city_pbf(folder, side=1000, block=20):
    """Write a city 25 km wide, all inside the area, with a street every 500 m and tags as full as a real one's."""
    text, steps = folder / "city.opl", side // block
    kinds = ("yes", "house", "yes", "apartments,building:levels=4", "garage", "yes,height=9.5", "retail,shop=bakery")

    def at(east, north):
        return f"x{6 + (east - side / 2) * 0.000342:.7f} y{49 + (north - side / 2) * 0.000225:.7f}"

    def junction(column, row):
        return f"n{4 * side * side + row * (steps + 1) + column + 1}"

    with text.open("w") as file:
        for house in range(side * side):
            north, east = divmod(house, side)
            for corner, (right, up) in enumerate(((0.3, 0.3), (0.7, 0.3), (0.7, 0.7), (0.3, 0.7)), 1):
                file.write(f"n{4 * house + corner} {at(east + right, north + up)}\n")
        for row, column in product(range(steps + 1), repeat=2):
            file.write(f"{junction(column, row)} {at(block * column, block * row)}\n")
        for house in range(side * side):
            address = f"addr:housenumber={house % side},addr:street=Street{house // side},addr:city=City"
            nodes = ",".join(f"n{4 * house + corner}" for corner in (1, 2, 3, 4, 1))
            file.write(f"w{house + 1} Tbuilding={kinds[house % len(kinds)]},{address} N{nodes}\n")
        ids = count(side * side + 1)
        for street, order in product(range(steps + 1), (1, -1)):
            nodes = ",".join(junction(*(street, step)[::order]) for step in range(steps + 1))
            file.write(f"w{next(ids)} Thighway=residential N{nodes}\n")
        for row, column in product(range(steps), repeat=2):
            nodes = ",".join(junction(column + x, row + y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0)))
            file.write(f"w{next(ids)} Tlanduse={'residential' if (row + column) % 9 else 'industrial'} N{nodes}\n")
    return as_pbf(text, folder / "city.osm.pbf")


def as_pbf(text, path):
    convert = "import osmium, sys\nwith osmium.SimpleWriter(sys.argv[2]) as w: osmium.apply(sys.argv[1], w)"
    subprocess.run([sys.executable, "-c", convert, text, path], check=True)
    return path


def measure(arguments, project=PROJECT):
    """Return the wall seconds, CPU seconds and peak MB of one command, run with the package in `project`."""
    command = [sys.executable, "-c", "from drfs_geo.cli import main; main()", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, cwd=project
    ) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(said)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def read_minutes(site):
    """Return a site's minutes, and the row of each place by its id and the spot where it stands."""
    with (site / "stops.csv").open(encoding="utf-8") as file:
        rows = {(place["id"], place["lat"], place["lon"]): row for row, place in enumerate(csv.DictReader(file))}
    return np.loadtxt(site / "time_min.csv", delimiter=","), rows


def compare(label, arguments, site, other):
    """Print one row of the comparison, and return the ratio of the least CPU times."""
    ours_s, theirs_s = [], []
    for _ in range(REPEATS):
        theirs_s.append(measure(arguments, other)[1])
        theirs, their_rows = read_minutes(site)
        ours_s.append(measure(arguments)[1])
        ours, our_rows = read_minutes(site)
    common = sorted(our_rows.keys() & their_rows.keys())
    ours_at, theirs_at = ([rows[place] for place in common] for rows in (our_rows, their_rows))
    change_min = ours[np.ix_(ours_at, ours_at)] - theirs[np.ix_(theirs_at, theirs_at)]
    change_min = change_min[~np.eye(len(common), dtype=bool)]
    ratio = min(ours_s) / min(theirs_s)
    print(
        f"| {label} | {min(ours_s):.1f} | {ratio:.2f} | {len(common):,} of {len(their_rows):,} "
        f"| {np.mean(change_min != 0):.1%} | {np.mean(abs(change_min) > 1):.1%} | {change_min.mean():+.2f} |",
        flush=True,
    )
    return ratio


def report(label, arguments, site):
    wall_s, cpu_s, peak_mb = measure(arguments)
    places = site / "stops.csv"
    stops = f"{places.read_bytes().count(b'stop,'):,}" if places.exists() else ""
    print(f"| {label} | {stops} | {wall_s:.1f} | {cpu_s:.1f} | {peak_mb:,.0f} |", flush=True)


def main():
    cases = {case.__name__: case for case in (bettembourg, trains, stations, milano, newport, country, buildings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help=", ".join(cases))
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="a checkout of another release")
    options = parser.parse_args()
    names, other = options.names, options.against
    if unknown := set(names) - set(cases):
        sys.exit(f"There is no case {unknown.pop()}. The cases are {', '.join(cases)}.")
    if other:
        if not (other / "drfs_geo").is_dir() or {"trains", "stations"} & set(names):
            sys.exit("--against needs a folder that holds drfs_geo, and cases that build a site.")
        print("| Job | CPU s | Ratio | Places unmoved | Pairs changed | By over a minute | Mean change, min |")
        print("|---|--:|--:|--:|--:|--:|--:|")
    else:
        print("| Job | Stops | Wall s | CPU s | Peak MB |\n|---|--:|--:|--:|--:|")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in names or (REAL_CASES if other else cases):
            if name in REAL_CASES and not (DATA / name).is_dir():
                print(f"The case {name} is left out: it needs data/{name} under DRFS_GEO_DATA.", file=sys.stderr)
                continue
            folder = Path(scratch) / name
            folder.mkdir()
            label, arguments = cases[name](folder)
            if other:
                ratios.append(compare(label, arguments, folder / "site", other))
            else:
                report(label, arguments, folder / "site")
    if max(ratios, default=0) > MOST_RATIO:
        sys.exit(f"Building a site takes over {MOST_RATIO} times as long as in {other}.")


if __name__ == "__main__":
    main()
