"""Map data from Overpass, and feeds from the web, kept in the user's cache folder and reused from there."""

import datetime as dt
import hashlib
import json
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from xml.parsers import expat

from drfs_geo.files import cache_dir, write_atomically
from drfs_geo.geo.download.datasets import dataset_listing, newest_address
from drfs_geo.geo.download.http import (
    Client,
    HttpRequest,
    OnDownload,
    TooManyRequestsError,
    TryAgainError,
    UnusableError,
    peek,
    public_address,
)
from drfs_geo.geo.homes import tags as homes
from drfs_geo.geo.landscape import tags as landscape
from drfs_geo.geo.roads.tags import WATER_AREA_TAGS, WAY_TAGS
from drfs_geo.geo.roads.turns.relations import RESTRICTION_TYPES
from drfs_geo.geo.trains.feed import file_sha256
from drfs_geo.json_text import read_json
from drfs_geo.study import is_url

_FORMAT = "drfs-download/1"
_FEED_REMEDY = "Download the feed yourself, and give the file with --gtfs."
_ROADS_REMEDY = "Download an OpenStreetMap extract yourself, and give the file with --osm."
_PAGE_BYTES = 1 << 14
_QUERY_S = 180  # Overpass's default. It turns away longer queries sooner when it is busy.


@dataclass(frozen=True)
class Download:
    """A local file. If it came from the web, `name` is its address and `date` the day it was fetched."""

    path: Path
    name: str
    date: str = ""


def fetch_feed(
    feed: str | Path, *, client: Client | None = None, dataset: bool = False, on_download: OnDownload | None = None
) -> Download:
    """Return a GTFS feed as a local file: a path as it is, a zip's address, or a data set's newest release."""
    if not is_url(feed):
        return Download(Path(feed), Path(feed).name)
    url, client = str(feed).strip(), client or Client(on_download=on_download)
    listing = url if dataset else dataset_listing(url)

    def save(path: Path) -> None:
        address = _newest_release(listing, client) if listing else url
        client.save(HttpRequest("timetable", address, _check_zip, _FEED_REMEDY), path)

    return _cached(listing or url, "", ".zip", save, client)


def fetch_roads(box: tuple[float, float, float, float], url: str, client: Client) -> Download:
    """Return an OSM file of the roads in `box` (west, south, east, north) from the Overpass server at `url`."""
    within = _within(box)
    lakes = "".join(f'rel["{key}"="{value}"]{within};' for key, value in WATER_AREA_TAGS)
    ways = "".join(f"way{_any_of(key, values)}{within};" for key, values in WAY_TAGS.items())
    # Of a lake, only the shores in the box are fetched, since the whole may be vast.
    ways = f"({lakes})->.lakes;({ways}way(r.lakes){within};);"
    turns = f"rel{_any_of('type', RESTRICTION_TYPES)}{within};"  # The members that matter are among the roads.
    query = f"[out:xml][timeout:{_QUERY_S}];{ways}(._;>;.lakes;{turns});out body;"
    return _overpass("roads", query, _check_roads, url, client)


def fetch_landscape(box: tuple[float, float, float, float], url: str, client: Client) -> Download:
    """Return an OSM file of the towns, railways, water, woods and built-up land in `box`, like `fetch_roads`."""
    within = _within(box)

    def select(kind: str, tags: Iterable[tuple[str, str]]) -> str:
        return "".join(f'{kind}["{key}"="{value}"]{within};' for key, value in tags)

    towns = select("node", (("place", kind) for kind in landscape.TOWN_KINDS))
    relations = f"({select('rel', landscape.WATER_TAGS)})->.lakes;({select('rel', landscape.LAND_TAGS)})->.land;"
    ways = f"({select('way', landscape.WAY_TAGS)}way(r.lakes){within};way(r.land););"
    query = f"[out:xml][timeout:{_QUERY_S}];{relations}{ways}(._;>;.lakes;.land;{towns});out body;"
    return _overpass("towns, water and land", query, _check_overpass, url, client)


def fetch_buildings(box: tuple[float, float, float, float], url: str, client: Client) -> Download:
    """Return an OSM file of the buildings, land use and residential streets in `box`, like `fetch_roads`."""
    within = _within(box)
    areas = ['["building"]', *(_any_of(key, values) for key, values in homes.LAND_TAGS.items())]
    wanted = "".join(f'way{tags}{within};rel["type"="multipolygon"]{tags}{within};' for tags in areas)
    wanted += f'node["building"]{within};way{_any_of("highway", homes.STREETS)}{within};'
    query = f"[out:xml][timeout:{_QUERY_S}];({wanted});(._;>;);out body;"
    return _overpass("buildings", query, _check_overpass, url, client)


def fetch_tagged(
    label: str, tags: Iterable[tuple[str, str]], box: tuple[float, float, float, float], url: str, client: Client
) -> Download:
    """Return an OSM file of all in `box` that has one of the `tags`, like `fetch_roads`. `label` names it."""
    wanted = "".join(f'nwr["{key}"="{value}"]{_within(box)};' for key, value in tags)
    return _overpass(label, f"[out:xml][timeout:{_QUERY_S}];({wanted});(._;>;);out body;", _check_overpass, url, client)


def _within(box: tuple[float, float, float, float]) -> str:
    west, south, east, north = box
    return f"({south},{west},{north},{east})"


def _any_of(key: str, values: Iterable[str]) -> str:
    return f'["{key}"~"^({"|".join(values)})$"]'


def _overpass(label: str, query: str, check: Callable[[Path], object], url: str, client: Client) -> Download:
    request = HttpRequest(label, url, check, _ROADS_REMEDY, {"data": query}, lambda: _slot_wait_s(url))
    return _cached(url, query, ".osm", lambda path: client.save(request, path), client)


def _cached(url: str, query: str, suffix: str, save: Callable[[Path], None], client: Client) -> Download:
    """Reuse a cached file if it still has its recorded hash. Otherwise download it, and record its hash and date."""
    key = hashlib.sha256(f"{_FORMAT} {url} {query}".encode()).hexdigest()[:24]
    path = cache_dir() / "downloads" / f"{key}{suffix}"
    name = public_address(url)
    if not client.refresh and (date := _recorded_date(path)):
        if client.announce:
            client.announce(f"Using the copy of {name} from {date}. To fetch it again, add --refresh.")
        return Download(path, name, date)
    save(path)
    date = dt.date.today().isoformat()
    record = {"format": _FORMAT, "url": name, "query": query, "sha256": file_sha256(path), "date": date}
    write_atomically(path.with_suffix(".json"), json.dumps(record, indent=2) + "\n")
    return Download(path, name, date)


def _recorded_date(path: Path) -> str | None:
    try:
        record = read_json(path.with_suffix(".json"))
        return str(record["date"]) if record["sha256"] == file_sha256(path) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _newest_release(listing: str, client: Client) -> str:
    with tempfile.TemporaryDirectory(prefix="drfs-geo-") as scratch:
        path = Path(scratch) / "dataset.json"
        client.save(HttpRequest("list of releases", listing, newest_address, _FEED_REMEDY), path)
        return urljoin(listing, newest_address(path))


def _slot_wait_s(url: str) -> float:
    """Return the seconds until an Overpass server has a slot for us, by its status page, or 0 if that does not say."""
    if not urlsplit(url).path.endswith("/interpreter"):
        return 0.0
    status = peek(urljoin(url, "status"))
    if re.search(r"[1-9]\d* slots? available now", status):
        return 0.0
    return min(map(float, re.findall(r"Slot available after: \S+, in (\d{1,9}) seconds", status)), default=0.0)


def _check_zip(path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(512)
    if head[:2] not in (b"PK", b""):
        raise UnusableError(f"the answer is {'a web page' if b'<' in head else 'something else'}, not a zip")
    if not zipfile.is_zipfile(path):
        raise TryAgainError("the zip was cut off")


def _check_roads(path: Path) -> None:
    if "way" not in _check_overpass(path):
        raise UnusableError("the server knows no road in the area, so check its coordinates")


def _check_overpass(path: Path) -> set[str]:
    """Refuse an Overpass response that is not complete, or else return the names of its elements.

    A query that runs out of time or memory still gets status 200, with some of the roads and then a remark.
    """
    seen: set[str] = set()
    remark: list[str] = []
    parser = expat.ParserCreate()

    def start(name: str, _: object) -> None:
        seen.add(name)
        if name == "remark":
            parser.CharacterDataHandler = remark.append

    parser.StartElementHandler = start
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except expat.ExpatError:
        seen.add("broken")
    if "osm" not in seen or remark:
        with path.open("rb") as file:
            if b"rate_limited" in file.read(_PAGE_BYTES):
                raise TooManyRequestsError("the server has had too many requests from here")
    if "osm" not in seen:
        raise TryAgainError("the answer is a web page, not OpenStreetMap data")  # As a busy server sends.
    if "remark" in seen:
        raise UnusableError(f"the answer is only partial ({' '.join(''.join(remark).split())[:200].rstrip('.')})")
    if "broken" in seen:
        raise TryAgainError("the answer was cut off")
    return seen
