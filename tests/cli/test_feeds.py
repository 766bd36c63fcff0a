import pytest

from tests.cli.helpers import drfs_geo, refusal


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


def test_a_truncated_zip_is_named(feed):
    feed.write_bytes(feed.read_bytes()[:500])
    assert f"{feed}: the zip is cut off" in refusal("stations", feed)
