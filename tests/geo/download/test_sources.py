"""Downloads, against a server on loopback that plays a script of answers."""

import datetime as dt
import email.utils
import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.download import http
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.download.sources import fetch_feed, fetch_roads
from drfs_geo.study import Downloads
from tests.geo.helpers import figures, make_study, osm_xml, town, write_feed
from tests.geo.homes.helpers import block, house
from tests.geo.landscape.helpers import countryside, map_xml

ROADS = osm_xml(town()).encode()
PAGE = b"<!DOCTYPE html><html><body><p>The server is too busy.<br></body></html>"
BOX = (6.0, 49.4, 6.2, 49.6)


def answer(body=b"", status=200, **headers):
    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def trickle(handler):
    answer(Content_Length=10**6)(handler)
    while not handler.server.done.wait(0.02):
        handler.wfile.write(b" ")


def stay_silent(handler):
    handler.server.done.wait()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.seen.append({"path": self.path, "agent": self.headers["User-Agent"], **parse_qs(body)})
        script = self.server.script
        (script.pop(0) if len(script) > 1 else script[0])(self)

    do_POST = do_GET

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.script, self.seen, self.done = [], [], threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.done.set()
        self.shutdown()
        self.server_close()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("DRFS_GEO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    running = Server()
    yield running
    running.stop()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The waits between tries, which are noted and not slept."""
    noted = []
    monkeypatch.setattr(http, "sleep", noted.append)
    return noted


@pytest.fixture
def feed(tmp_path):
    return write_feed(tmp_path).read_bytes()


def cached_files(tmp_path):
    return sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_a_study_without_files_downloads_both_and_then_runs_offline(server, tmp_path, feed):
    expected = figures(build_site(make_study(tmp_path)))
    server.script = [answer(feed), answer(ROADS)]
    roads, timetable = {"file": None, "overpass_url": server.url}, {"gtfs": f"{server.url}/gtfs.zip?key=secret"}
    study = make_study(tmp_path, roads=roads, timetable=timetable)
    progress = []
    site = build_site(study, on_download=lambda *step: progress.append(step))
    assert figures(site) == expected
    assert ("roads", len(ROADS), len(ROADS)) in progress
    assert all(request["agent"].startswith("drfs-geo/") for request in server.seen)
    assert "(49.45,6.023,49.55,6.177)" in server.seen[1]["data"][0]  # South, west, north, east: 2.5 km and 3 more.
    assert [source.name for source in site.sources] == [server.url, f"{server.url}/gtfs.zip"]
    assert all(f"fetched {dt.date.today()}" in source.date for source in site.sources)
    server.stop()
    assert figures(build_site(study)) == expected


def test_a_download_is_recorded_and_fetched_again_only_on_refresh_or_if_damaged(server, feed):
    server.script = [answer(feed)]
    path = fetch_feed(server.url).path
    record = json.loads(path.with_suffix(".json").read_text())
    assert (record["sha256"], record["date"]) == (hashlib.sha256(feed).hexdigest(), str(dt.date.today()))
    fetch_feed(server.url)
    assert len(server.seen) == 1
    fetch_feed(server.url, client=Client(refresh=True))
    path.write_bytes(b"damaged")
    assert (fetch_feed(server.url).path.read_bytes(), len(server.seen)) == (feed, 3)


def test_a_failed_refresh_is_an_error_and_keeps_the_old_copy(server, feed):
    server.script = [answer(feed), answer(feed[:200], Content_Length=len(feed))]
    fetch_feed(server.url)
    with pytest.raises(InputError, match="cut off"):
        fetch_feed(server.url, client=Client(refresh=True))
    assert fetch_feed(server.url).path.read_bytes() == feed


def test_a_data_set_gives_its_newest_zip(server, tmp_path, feed):
    resources = [
        {"last_modified": "2024-02-20T09:00:00+00:00", "format": "zip", "latest": f"{server.url}/r/old"},
        {"last_modified": "2024-02-27T09:00:00.123000", "format": "zip", "latest": f"{server.url}/r/new"},
        {"last_modified": "2024-02-28T09:00:00+00:00", "format": "pdf", "latest": f"{server.url}/r/manual"},
    ]
    listing = answer(json.dumps({"resources": resources}).encode())
    server.script = [listing, answer(status=302, Location="/files/gtfs.zip"), answer(feed)]
    timetable = {"dataset": "rail", "dataset_api_url": f"{server.url}/api/1/datasets/"}
    assert len(build_site(make_study(tmp_path, timetable=timetable)).trains) == 2
    assert [request["path"] for request in server.seen] == ["/api/1/datasets/rail/", "/r/new", "/files/gtfs.zip"]
    server.stop()
    assert fetch_feed(f"{server.url}/api/1/datasets/rail").path.read_bytes() == feed


def test_a_busy_server_is_retried_aloud_after_the_pause_that_it_asks_for(server, pauses):
    soon = email.utils.format_datetime(dt.datetime.now(dt.UTC) + dt.timedelta(seconds=100), usegmt=True)
    busy = [answer(status=429, Retry_After=17), answer(status=504), answer(status=503, Retry_After=soon)]
    server.script, said = [*busy, answer(ROADS)], []
    assert fetch_roads(BOX, server.url, Client(announce=said.append)).path.read_bytes() == ROADS
    assert pauses == [17, 10, pytest.approx(90, abs=10)]
    assert said[0] == "No roads yet: the server answered 429 Too Many Requests. Trying again in 17 s."


@pytest.mark.parametrize(
    "refusal",
    [
        answer(status=429),
        answer(status=429, Retry_After="soon"),
        answer(status=429, Retry_After="Mon, 01 Jan 2001 00:00:00 GMT"),
        answer(PAGE.replace(b"too busy", b"request_read_and_idx::rate_limited")),
    ],
)
def test_too_many_requests_are_followed_by_half_a_minute_of_quiet(server, pauses, refusal):
    server.script = [refusal] * 3 + [answer(ROADS)]
    fetch_roads(BOX, server.url, Client())
    assert pauses == [30, 30, 30]


SLOTS = b"Rate limit: 2\nSlot available after: 2024-03-05T10:03:00Z, in 180 seconds.\n"


@pytest.mark.parametrize(
    ("status", "pause_s"),
    [
        (answer(SLOTS + b"Slot available after: 2024-03-05T10:01:15Z, in 75 seconds.\n"), 76),
        (answer(SLOTS + b"1 slots available now.\n"), 30),
        (answer(PAGE), 30),
        (answer(status=404), 30),
    ],
)
def test_overpass_is_asked_when_its_next_slot_is_free(server, pauses, status, pause_s):
    server.script = [answer(status=429), status, answer(ROADS)]
    fetch_roads(BOX, f"{server.url}/api/interpreter", Client())
    assert (pauses, server.seen[1]["path"]) == ([pause_s], "/api/status")


@pytest.mark.parametrize(
    "rival",
    [
        {"created_at": "2024-01-02", "last_modified": "2024-06-01"},
        {"published": "2024-01-02T08:00:00Z", "last_modified": "2024-06-01"},
        {"created_at": "2024-05-01", "type": "documentation"},
        {"created_at": "2024-05-01", "type": "code"},
        {"created_at": "2024-05-01", "type": "other"},
        {"created_at": "2024-05-01", "title": "NeTEx export"},
        {"created_at": "some day", "last_modified": None},
    ],
)
def test_the_newest_release_is_the_last_to_come_out_and_holds_data(server, feed, rival):
    newest = {"created_at": "2024-03-01T09:00:00+01:00", "last_modified": "2024-03-01", "type": "main", "url": "/new"}
    resources = [{"format": "zip", "type": "main", "url": "/rival"} | rival, {"format": "zip"} | newest]
    server.script = [answer(json.dumps({"resources": resources}).encode()), answer(feed)]
    fetch_feed(f"{server.url}/api/1/datasets/rail/")
    assert server.seen[1]["path"] == "/new"


def test_a_redirect_keeps_the_query(server):
    server.script = [answer(status=301, Location="/moved"), answer(ROADS)]
    fetch_roads(BOX, server.url, Client())
    assert (server.seen[1]["path"], server.seen[1]["data"]) == ("/moved", server.seen[0]["data"])


REMARK = b"<remark> runtime error: Query timed out after 180 seconds. </remark></osm>"


@pytest.mark.parametrize(
    ("script", "tries", "message"),
    [
        (answer(status=429), 4, "429 Too Many Requests, at the last of 4 tries"),
        (answer(status=504), 4, "504"),
        (answer(status=429, Retry_After=3600), 1, "waiting 3600 s passes downloads.deadline_s"),
        (answer(status=400), 1, "400 Bad Request"),
        (answer(PAGE), 4, "a web page"),
        (answer(ROADS[:900], Content_Length=len(ROADS)), 4, "cut off"),
        (answer(ROADS[:900], Content_Length=None), 4, "cut off"),
        (answer(ROADS.replace(b"</osm>", REMARK)), 1, "only partial .runtime error: Query timed out"),
        (answer(b'<osm version="0.6"></osm>'), 1, "no road in the area"),
        (answer(status=302, Location="/"), 8, "redirects in circles"),
        (lambda handler: None, 4, "hung up"),
    ],
)
def test_bad_roads_are_refused_after_few_tries_and_leave_nothing(server, tmp_path, script, tries, message):
    server.script = [script]
    with pytest.raises(InputError, match=f"{message}.*--osm"):
        fetch_roads(BOX, server.url, Client())
    assert (len(server.seen), cached_files(tmp_path)) == (tries, [])


@pytest.mark.parametrize(
    ("path", "script", "message"),
    [
        ("/gtfs.zip", answer(PAGE), "a web page, not a zip"),
        ("/gtfs.zip", answer(b"PK\3\4 and no more", Content_Length=None), "cut off"),
        ("/gtfs.zip", answer(status=404), "404"),
        ("/gtfs.zip", answer(b"PK" * 10**6), "larger than limits.feed_gb"),
        ("/api/1/datasets/rail/", answer(b'{"resources": []}'), "not a data set with files"),
        ("/api/1/datasets/rail/", answer(b"[" * 100_000), "not a data set with files"),
        ("/api/1/datasets/rail/", answer(PAGE), "not a data set with files"),
    ],
)
def test_bad_feeds_are_refused_and_leave_nothing(server, tmp_path, path, script, message):
    server.script = [script]
    with pytest.raises(InputError, match=f"{message}.*--gtfs"):
        fetch_feed(server.url + path, client=Client(limit_gb=0.001))
    assert cached_files(tmp_path) == []


@pytest.mark.parametrize("script", [trickle, stay_silent])
def test_the_deadline_ends_a_download_that_never_would(server, script):
    server.script = [script]
    with pytest.raises(InputError, match=r"within downloads.deadline_s.*--osm"):
        fetch_roads(BOX, server.url, Client(patience=Downloads(deadline_s=0.3)))


def test_without_a_network_there_is_no_second_try_and_the_local_option_is_named(server, pauses):
    server.stop()
    with pytest.raises(InputError, match=r"cannot be reached.*--osm"):
        fetch_roads(BOX, server.url, Client())
    with pytest.raises(InputError, match=r"cannot be reached.*--gtfs"):
        fetch_feed(server.url)
    assert pauses == []


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path, feed):
    server.script = [answer(feed)]
    (tmp_path / "cache").write_text("A file is in the way.")
    with pytest.raises(InputError, match="DRFS_GEO_CACHE"):
        fetch_feed(server.url)


def test_the_landscape_has_a_query_of_its_own(server, tmp_path):
    server.script = [answer(ROADS), answer(countryside().encode())]
    site = build_site(make_study(tmp_path, roads={"file": None, "overpass_url": server.url}))
    roads, landscape = (request["data"][0] for request in server.seen)
    assert ("highway" in roads, "place" in roads) == (True, False)
    assert 'rel["type"~"^(restriction|restriction:bus|' in roads
    assert ("highway" in landscape, 'node["place"="village"](49.45,' in landscape) == (False, True)
    assert ([town.name for town in site.landscape.towns], site.warnings) == (["Méttel", "Weiler"], ())


@pytest.mark.parametrize(
    "failure", [answer(status=504), answer(PAGE), answer(b"<osm><remark>timed out</remark></osm>")]
)
def test_a_study_goes_on_without_its_landscape(server, tmp_path, failure):
    expected = figures(build_site(make_study(tmp_path)))
    server.script = [answer(ROADS), failure]
    site = build_site(make_study(tmp_path, roads={"file": None, "overpass_url": server.url}))
    [warning] = site.warnings
    assert (figures(site), site.landscape.towns) == (expected, ())
    assert warning.startswith("Map: it shows only the roads")


def test_a_landscape_with_nothing_in_it_is_no_failure(server, tmp_path):
    server.script = [answer(ROADS), answer(b'<osm version="0.6"></osm>')]
    assert build_site(make_study(tmp_path, roads={"file": None, "overpass_url": server.url})).warnings == ()


def homes_from(server, tmp_path, buildings):
    server.script = [answer(ROADS), answer(countryside().encode()), buildings]
    roads = {"file": None, "overpass_url": server.url}
    return build_site(make_study(tmp_path, roads=roads, demand={"weights": "homes"}))


def test_buildings_have_a_query_of_their_own(server, tmp_path):
    site = homes_from(server, tmp_path, answer(osm_xml([house(2020, 20)]).encode()))
    assert ['"building"' in request["data"][0] for request in server.seen] == [False, False, True]
    assert 'node["building"]' in server.seen[2]["data"][0]
    assert (site.homes.weights["E2N0"], site.warnings) == (pytest.approx(200, rel=0.03), ())


@pytest.mark.parametrize("failure", [answer(status=504), answer(b"<osm><remark>out of memory</remark></osm>")])
def test_a_study_goes_on_without_its_buildings(server, tmp_path, failure):
    site = homes_from(server, tmp_path, failure)
    [warning] = site.warnings
    assert warning.startswith("Homes: The buildings could not be read")
    assert set(site.homes.weights.values()) == {1}


def test_bus_stops_have_a_query_of_their_own(server, tmp_path):
    stops = map_xml(towns=[(2000, 10, {"highway": "bus_stop", "name": "Mill"})])
    server.script = [answer(stops.encode()), answer(ROADS)]
    site = build_site(make_study(tmp_path, roads={"file": None, "overpass_url": server.url}, stops={"source": "osm"}))
    assert 'nwr["highway"="bus_stop"](49.47' in server.seen[0]["data"][0]
    assert [site.places[row].name for row in site.stops] == ["Mill"]


def car_parks_from(server, tmp_path, car_parks):
    server.script = [car_parks, answer(ROADS)]
    sites = [{"id": "map", "at": "car_parks", "count": 2}]
    return build_site(make_study(tmp_path, roads={"file": None, "overpass_url": server.url}, charging_sites=sites))


def test_car_parks_have_a_query_of_their_own_which_is_asked_once(server, tmp_path):
    market = block(600, 20, 40, 40, amenity="parking", name="Market")
    found = answer(map_xml([market], towns=[(20, -1700, {"amenity": "charging_station", "name": "Volt"})]).encode())
    site = car_parks_from(server, tmp_path, found)
    query = server.seen[0]["data"][0]
    assert all(
        f'nwr["amenity"="{kind}"](49.476,6.064,49.524,6.136);' in query for kind in ("parking", "charging_station")
    )
    assert ([at.name for at in site.places[-2:]], site.warnings) == (["Market car park", "Volt charging station"], ())
    assert site.distance_km[0, -2:] == pytest.approx([0.62, 1.7], abs=0.01)
    assert (figures(car_parks_from(server, tmp_path, found)), len(server.seen)) == (figures(site), 3)


@pytest.mark.parametrize(
    ("failure", "cause"), [(answer(status=400), "400"), (answer(b"<osm><remark>no memory</remark></osm>"), "no memory")]
)
def test_a_study_goes_on_without_its_car_parks_and_asks_again_next_time(server, tmp_path, failure, cause):
    site = car_parks_from(server, tmp_path, failure)
    [warning] = site.warnings
    assert warning.startswith("Charging sites: the map gave 0 of the 2")
    assert cause in warning
    assert {place.kind for place in site.places} == {"station", "stop"}
    later = answer(osm_xml([block(600, 20, 40, 40, amenity="parking")]).encode())
    assert car_parks_from(server, tmp_path, later).places[-1].name == "Car park"
