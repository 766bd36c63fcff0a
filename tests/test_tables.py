import datetime as dt
import tracemalloc
import zipfile

import pytest

from drfs_geo.errors import InputError
from drfs_geo.tables import read_table


@pytest.fixture
def table(tmp_path):
    def write(text, *required, **options):
        (tmp_path / "t.csv").write_bytes(text.encode())
        return read_table(tmp_path / "t.csv", required, **options)

    return write


@pytest.mark.parametrize(
    "text",
    [
        'stop_id,lat\n"007, a",49.5\nb,6.101\n',
        "stop_id;lat\r\n007, a;49,5\r\nb;6,101",
        "sep=;\nstop_id;lat\n007, a;49.5\nb;6.101\n",
        "Stop ID\t LAT \n007, a\t49.5\n\t\n\n b \t6.101\n",
        'Our stops; lat, lon\n\n,,\n,stopId,"Latitude",\n,"007, a", "49,5",\n,b,"6,101"\n',
        'Our stops\n  stop_id   lat \n  "007, a"  49.5 \n\nb 6.101\n',
        'lat|note|stop_id\n49.5|"two\nlines"|007, a\nlat|note|stop_id\n6.101||="b"\n\x1a',
    ],
)
def test_one_table_saved_in_many_ways_reads_alike(table, text):
    rows = table(text, "stop_id", "lat", aliases={"lat": ["latitude"]})
    assert [(row["stop_id"], row.number("lat")) for row in rows] == [("007, a", 49.5), ("b", 6.101)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;b\n1.234;2,5\n", 1234),
        ("a;b\n1.234;2.5\n", 1.234),
        ('a,b\n"1,234",2.5\n', 1234),
        ("a;b\n1,234;2,5\n", 1.234),
    ],
)
def test_other_cells_settle_the_decimal_mark(table, text, value):
    assert next(iter(table(text, "a", "b"))).number("a") == value


@pytest.mark.parametrize(("other", "month"), [("13/02/2024", 2), ("02/13/2024", 1)])
def test_other_cells_settle_the_order_of_a_date(table, other, month):
    assert next(iter(table(f"day\n01/02/2024\n{other}\n", "day"))).date("day") == dt.date(2024, month, 3 - month)


@pytest.mark.parametrize(
    ("text", "read", "message"),
    [
        ("Title\n\na,b\n1,2\n\nx,2\n", "number", r"t\.csv, line 6, a: 'x' is not a number"),
        ("a,b\n,2\n", "number", "line 2, a: the cell is empty"),
        ("a,b\n1.5,2\n", "integer", "whole number"),
        ('a,b\n"1,234",2\n', "number", "could be 1.234 or 1234"),
        ("a,b\n01/02/2024,2\n", "date", "could be 2024-01-02 or 2024-02-01"),
        ("a,b\n01/02/2024,2\n13/02/2024,2\n02/13/2024,2\n", "date", "line 2, a: .* could be"),
        ("a,b\n1,5,2\n", "number", "line 2: 3 cells under 2 headers"),
        ('a,b\n1,"x\n2,y\n3,z\n', "number", "line 2: a quote opens"),
        ("a,A,b\n1,2,3\n", "number", "two columns are called 'a'"),
        ("a,c\n1,2\n", "number", "no column 'b'"),
        ("a b c\n1 2\n", "number", "line 2: 2 cells under 3 headers"),
        ("Both a and b are here\na,c\n1,2\n", "number", "line 2: no column 'b'"),
        ("\n\n", "number", "empty"),
    ],
)
def test_what_would_be_misread_is_refused_with_its_place(table, text, read, message):
    with pytest.raises(InputError, match=message):
        [getattr(row, read)("a") for row in table(text, "a", "b")]


def test_semicolons_imply_decimal_commas(table):
    (row,) = table("lat;lon\n49,515;6,101\n", "lat", "lon")
    assert (row.number("lat"), row.number("lon")) == (49.515, 6.101)


def test_a_whole_number_may_have_a_thousands_mark(table):
    assert [row.integer("a") for row in table("a;b\n1,800\n1.800\n2.0\n7\0\n", "a")] == [1800, 1800, 2, 7]


def test_an_absent_optional_column_gives_the_default(table):
    (row,) = table("a\n1\n", "a", optional=["b"])
    assert (row["b"], row.integer("b", 7)) == ("", 7)


def zipped(path, rows):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.txt", "trip,stop\n" + "".join(f"trip-number-{n}, s{n}\n" for n in range(rows)))
    return path


@pytest.mark.slow
def test_a_zip_is_filtered_as_it_streams(tmp_path):
    source = zipfile.Path(zipped(tmp_path / "feed.zip", 60_000), "t.txt")
    tracemalloc.start()
    found = [(row.line, row["trip"]) for row in read_table(source, ["trip", "stop"]).rows(("stop", {"s59998"}))]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == [(60_000, "trip-number-59998")]
    assert peak_bytes < len(source.read_bytes()) / 2


def test_a_damaged_zip_is_named(tmp_path):
    path = zipped(tmp_path / "feed.zip", 20_000)
    content = bytearray(path.read_bytes())
    content[5000:5010] = bytes(10)
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"feed\.zip/t\.txt"):
        list(read_table(zipfile.Path(path, "t.txt"), ["trip"]))


@pytest.mark.parametrize(("row", "cells"), [("2,Hill, top", ["2", "Hill", "top"]), ('2,"Hill', ["2", "Hill"])])
def test_a_broken_row_can_be_handed_over_and_costs_no_other_row(tmp_path, row, cells):
    (tmp_path / "t.csv").write_text(f'id,name\n1,Quay\n{row}\n3,Mill\n4,"Inn, old"\n')
    broken = []
    rows = read_table(tmp_path / "t.csv", ("id", "name")).rows(broken=lambda *fault: broken.append(fault))
    assert [(row.line, row["name"]) for row in rows] == [(2, "Quay"), (4, "Mill"), (5, "Inn, old")]
    [(error, found)] = broken
    assert "line 3" in str(error)
    assert found == cells


def test_a_time_of_day_is_no_evidence_of_the_order_of_dates(table):
    with pytest.raises(InputError, match="could be"):
        next(iter(table("day,time\n03/04/2025,17:10:00\n", "day", "time"))).date("day")
