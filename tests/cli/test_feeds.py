import pytest

from drfs_geo import load_study
from tests.cli.helpers import drfs_geo, refusal
from tests.geo.helpers import feed_tables, write_zip


def test_trains_prints_csv_and_keeps_notes_apart(feed):
    ended = drfs_geo("trains", feed, "--station", "PETANGE", "--date", "5.3.2024", "--route-types", "2,100-117")
    assert ended.status == 0
    assert ended.out.splitlines()[:3] == [
        "time,event,line,headsign,trip_id",
        "07:20:00,arrival,'=1+1,'=Côte,t7",
        "07:22:00,departure,'=1+1,'=Côte,t7",
    ]
    assert "5 departures and 5 arrivals" in ended.err


def test_stations_lists_what_matches(feed):
    assert drfs_geo("stations", feed, "peta").out == "id,name,lat,lon,trains\nB,Pétange,49.5,6.1,5\n"
    assert "Try fewer letters" in refusal("stations", feed, "Paris")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--station", "Petnage"], "Did you mean 'Pétange'?"),
        (["--station", "B", "--date", "2024-03-10"], "2024-03-04 to 2024-03-29"),
        (["--station", "B", "--date", "05/03/2024"], "--date: '05/03/2024' could be 2024-03-05 or 2024-05-03"),
        (["--station", "B", "--route-types", "rail"], "like 2,109"),
    ],
)
def test_mistakes_get_their_remedy(feed, options, message):
    assert message in refusal("trains", feed, *options)


def test_a_feeds_code_page_may_be_given(tmp_path):
    tables = {f"rail/{name}.txt": t.replace("Méttel Gare", "西安").encode("gbk") for name, t in feed_tables().items()}
    tables |= {f"other/{name}.txt": text for name, text in feed_tables().items()}
    feed, gbk = write_zip(tmp_path / "feed.zip", tables), ("--encoding", "GBK")
    assert "M,西安,49.5" in drfs_geo("stations", feed, "西安", *gbk).out
    assert "08:02:00,departure" in drfs_geo("trains", feed, "--station", "西安", *gbk).out
    drfs_geo("init", tmp_path, "--bbox", "6,49.45,6.2,49.55", "--station", "西安", "--gtfs", feed, *gbk)
    assert (load_study(tmp_path).name, load_study(tmp_path).encoding) == ("西安", "gb18030")
    assert "--encoding: 'klingon' is no code page" in refusal("stations", feed, "--encoding", "klingon")


def test_a_truncated_zip_is_named(feed):
    feed.write_bytes(feed.read_bytes()[:500])
    assert f"{feed}: the zip is cut off" in refusal("stations", feed)
