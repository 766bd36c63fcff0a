import functools
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from drfs_geo import load_study
from drfs_geo.geo.download import sources
from tests.cli.helpers import drfs_geo, refusal
from tests.study.helpers import write_study


@pytest.fixture
def server(tmp_path, feed, monkeypatch):
    """Serve the test's folder on loopback, and yield the address and the paths that were asked for."""
    monkeypatch.setattr(sources, "cache_dir", lambda: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}", asked
        http.shutdown()


def test_init_records_the_address_and_its_download_is_reused(tmp_path, server):
    address, asked = server
    options = ("--bbox", "6.07,49.48,6.13,49.52", "--station", "B", "--gtfs", f"{address}/feed.zip")
    assert drfs_geo("init", tmp_path / "town", *options).status == 0
    assert load_study(tmp_path / "town").timetable.gtfs == f"{address}/feed.zip"
    assert "Pétange" in drfs_geo("stations", f"{address}/feed.zip").out
    assert asked == ["/feed.zip"]
    assert "404" in refusal("stations", f"{address}/gone.zip")


def test_refresh_sets_aside_the_stored_site_and_its_date(tmp_path, server):
    address, asked = server
    assert drfs_geo("site", write_study(tmp_path, "Centre", "Pétange"), "--out", tmp_path / "stored").status == 0
    (tmp_path / "trains").mkdir()
    release = f'{{"resources": [{{"latest": "{address}/feed.zip", "last_modified": "2024-03-01"}}]}}'
    (tmp_path / "trains" / "index.html").write_text(release)
    file = tmp_path / "study.toml"
    text = file.read_text(encoding="utf-8")
    text = text.replace('csv_file = "trains.csv"', f'dataset = "trains"\ndataset_api_url = "{address}"')
    file.write_text('stored_site = "stored"\n' + text, encoding="utf-8")

    assert drfs_geo("site", file, "--out", tmp_path / "old").status == 0
    assert asked == []
    assert "2024-03-" in drfs_geo("site", file, "--out", tmp_path / "new", "--refresh").err
    assert asked == ["/trains/", "/feed.zip"]
    assert "07:22:00" in (tmp_path / "new" / "trains.csv").read_text(encoding="utf-8")
