import datetime as dt
import io
import random
import zipfile

import openpyxl
import pytest

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.tables import read_table
from tests.fuzzing import damaged, memory_under, survives, zipped


def workbook(*sheets, change=lambda book: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(buffer)
    return buffer.getvalue()


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name != "docProps/core.xml"}


@pytest.fixture
def table(tmp_path):
    def write(content, *required):
        (tmp_path / "t.xlsx").write_bytes(content)
        return read_table(tmp_path / "t.xlsx", required)

    return write


def test_cells_of_every_type_read_as_they_show(table):
    def style(book):
        book["S1"]["A4"].number_format = "000"
        book["S1"]["C5"].number_format = "h:mm"

    rows = [
        ["Our list"],
        [],
        ["id", "x", "time", "day"],
        [7, 6.101, dt.time(7, 12), dt.date(2025, 3, 4)],
        [" b ", "49,515", 1 + 70 / 1440, "13.03.2025"],
        [12.0, 0.1 + 0.2, dt.timedelta(hours=25, minutes=10), dt.datetime(2025, 3, 5, 6, 59, 59, 900_000)],
        ["c", "1,5", "6h05", 20250306, None, "a remark"],
    ]
    found = table(workbook(rows, change=style), "id", "x", "time", "day")
    assert [(row.line, row["id"], row.number("x"), row.clock_s("time") / 60, row.date("day").day) for row in found] == [
        (4, "007", 6.101, 432, 4),
        (5, "b", 49.515, 1510, 13),
        (6, "12", 0.3, 1510, 5),
        (7, "c", 1.5, 365, 6),
    ]


def test_a_number_cell_is_never_read_as_having_a_thousands_mark(table):
    with pytest.raises(InputError, match="whole number"):
        next(iter(table(workbook([["a"], [1.234]]), "a"))).integer("a")


def test_the_sheet_with_the_header_is_found_and_a_second_such_sheet_is_told_of(table):
    def hide(book):
        book["S1"].sheet_state = "hidden"

    sheets = [["a"], [0]], [["Read me", "first"]], [["Title"], ["a"], [1]], [["a"], [2]]
    with pytest.warns(DataWarning, match="sheet 'S3': only this sheet was read, not 'S4'"):
        assert [row["a"] for row in table(workbook(*sheets, change=hide), "a")] == ["1"]


@pytest.mark.slow
def test_a_wrong_size_cuts_no_row_off_and_a_far_cell_costs_little(table):
    def stray(book):
        book["S1"]["XFD100000"] = "x"

    parts = members(workbook([["a"], [1], [2]], change=stray))
    sheet = parts["xl/worksheets/sheet1.xml"]
    for size in (b"A1:XFD100000", b"A1:A1"):
        parts["xl/worksheets/sheet1.xml"] = sheet.replace(b"A1:XFD100000", size)
        with memory_under(20):
            assert [row["a"] for row in table(zipped(parts), "a")] == ["1", "2"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"content.xml": "x"}), "no .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), r"old Excel file \(.xls\)"),
        (workbook([["a"]])[:300], "damaged"),
        (workbook([]), "empty"),
    ],
    ids=["zip", "xls", "cut", "empty"],
)
def test_what_is_no_workbook_is_named(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(content, "a")


def _read_all(path):
    for row in read_table(path, ["n", "x", "day", "time"]):
        row.integer("n"), row.number("x"), row.date("day"), row.clock_s("time"), row.timestamp("time")


@pytest.mark.slow
def test_a_damaged_workbook_gives_rows_or_a_message(tmp_path):
    parts = members(workbook([["n", "x", "day", "time"], [1, 2.5, dt.datetime(2025, 3, 4, 7), dt.time(7, 12)]]))
    names = random.Random(0).choices(sorted(parts), [9 if "sheet1" in name else 1 for name in sorted(parts)], k=100)
    inside = (zipped(parts | {name: next(damaged(parts[name], 1, seed))}) for seed, name in enumerate(names))
    survives(_read_all, tmp_path / "t.xlsx", [*inside, *damaged(zipped(parts), 30)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp932"])
@pytest.mark.slow
def test_a_damaged_csv_file_gives_rows_or_a_message(tmp_path, encoding):
    good = 'n;x;day;time;name\n1;2,5;13/03/2025;7:12;"東京;駅"\n1.800;1.234;01/02/2025;6:05 pm;新宿\n'
    survives(_read_all, tmp_path / "t.csv", damaged(good.encode(encoding), 200))
