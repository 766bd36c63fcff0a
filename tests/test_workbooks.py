import datetime as dt
import io
import random
import zipfile

import openpyxl
import pytest
import xlwt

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
        (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged"),
        (zipped({"xl/workbook.bin": "x", "xl/a.xml": "x"}), "no .xlsx workbook"),
        (workbook([["a"]])[:300], "damaged"),
        (workbook([]), "empty"),
    ],
    ids=["zip", "xls", "xlsb", "cut", "empty"],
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


SHEET = "xl/worksheets/sheet1.xml"


def with_rows(rows_xml, change=lambda book: None):
    """Return a workbook with the header a, b, and below it rows that are written out as XML."""
    parts = members(workbook([["a", "b"]], change=change))
    return zipped(parts | {SHEET: parts[SHEET].replace(b"</sheetData>", rows_xml.encode() + b"</sheetData>")})


def cells(found):
    return [row.cells for row in found]


def test_merged_cells_share_their_value_but_make_no_new_row(table):
    def merge(book):
        for span in ("A1:C1", "A3:A4", "B4:C4", "A5:A6", "A7:C7"):
            book["S1"].merge_cells(span)

    rows = [["Title"], ["a", "b", "c"], ["x", 1, 2], [None, 3], ["y", 4, 5], [], ["Evening"]]
    found = table(workbook(rows, change=merge), "a")
    assert cells(found) == [["x", "1", "2"], ["x", "3", ""], ["y", "4", "5"], ["Evening", "", ""]]


def test_formulas_without_a_value_are_refused_only_in_columns_that_are_read(table):
    content = workbook([["a", "b"], [1, 2], [2, "=B2+1"], [3, "=B3+1"], [4, 5], [5, "=B5+1"]])
    assert [row["a"] for row in table(content, "a")] == list("12345")
    with pytest.raises(InputError, match=r"formula in B3:B4 and B6\. Open the workbook"):
        table(content, "a", "b")


def test_a_formulas_zero_is_no_value_in_a_workbook_that_was_never_calculated(table):
    def calculated(book):
        book.calculation.fullCalcOnLoad = False

    row = '<row><c><f>1-1</f><v>0</v></c><c t="str"><f>""</f><v></v></c></row>'
    assert cells(table(with_rows(row, calculated), "a", "b")) == [["0", ""]]
    with pytest.raises(InputError, match=r"formula in A2\."):
        table(with_rows(row), "a", "b")


@pytest.mark.parametrize(("date_format", "time_format"), [(31, 32), (57, 33), (27, 55), (71, 75)])
def test_the_built_in_formats_of_other_countries_are_dates_and_times(table, date_format, time_format):
    parts = members(with_rows('<row><c s="1"><v>45817</v></c><c s="2"><v>0.75</v></c></row>'))
    styles = f'<styleSheet><cellXfs><xf/><xf numFmtId="{date_format}"/><xf numFmtId="{time_format}"/></cellXfs>'
    assert cells(table(zipped(parts | {"xl/styles.xml": f"{styles}</styleSheet>"}), "a")) == [
        ["2025-06-09", "18:00:00"]
    ]


@pytest.mark.parametrize(
    "code", ['0.0 "days"', "[Red]0.00", "0.0\\ \\k\\m", "0.00E+00", "#,##0.00 [$DM-407]", "GENERAL"]
)
def test_letters_in_a_number_format_need_not_make_a_date(table, code):
    def style(book):
        book["S1"]["A2"].number_format = code

    assert cells(table(workbook([["a"], [1.5]], change=style), "a")) == [["1.5"]]


@pytest.mark.parametrize("is_iso", [False, True])
@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
def test_a_time_on_the_calendars_first_day_is_a_time_of_day(table, epoch, is_iso):
    def store(book):
        book.epoch, book.iso_dates = epoch, is_iso

    first = dt.datetime(max(epoch.year, 1900), 1, 1, 18, 40)
    (row,) = table(workbook([["a", "b"], [first, dt.datetime(2025, 6, 9, 6)]], change=store), "a", "b")
    assert (row.timestamp("a"), row["b"]) == ((None, 67200, None), "2025-06-09 06:00:00")


def test_a_string_is_joined_from_its_runs_without_its_pronunciation(table):
    text = "<r><t>東</t></r><r><t>京_x000D_</t></r><rPh><t>トウキョウ</t></rPh>"
    row = f'<row><c t="inlineStr"><is>{text}</is></c><c t="e"><v>#REF!</v></c></row>'
    assert cells(table(with_rows(row), "a")) == [["東京", "#REF!"]]


@pytest.mark.parametrize(
    ("rows_xml", "cause"),
    [
        (f"<row>{'<c/>' * 1_100_000}</row>", "over 100 times its packed size"),
        (f"<row>{'<c/>' * 20_000}</row>", "row 2 has over 16,384 cells"),
        ('<row r="2000000"/>', "over 1,048,576 rows"),
    ],
    ids=["swollen", "wide", "long"],
)
def test_a_sheet_that_no_spreadsheet_could_hold_is_refused(table, rows_xml, cause):
    with pytest.raises(InputError, match=cause):
        table(with_rows(rows_xml), "a")


def old_workbook():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    hidden, sheet = book.add_sheet("Old"), book.add_sheet("New")
    hidden.visibility = 1
    for column, header in enumerate(["a", "b", "c"]):
        hidden.write(0, column, header)
        sheet.write(0, column, header)
    sheet.write_merge(1, 2, 0, 0, "Mill lane")
    sheet.write(1, 1, 7, xlwt.easyxf(num_format_str="000"))
    sheet.write(1, 2, dt.date(2025, 6, 9), xlwt.easyxf(num_format_str="dd/mm/yy"))
    sheet.write(2, 1, 49.515)
    sheet.write(2, 2, 25.5 / 24, xlwt.easyxf(num_format_str="[h]:mm"))
    book.save(buffer)
    return buffer.getvalue()


def open_document(*rows):
    header = "".join(f"<t:table-cell><x:p>{name}</x:p></t:table-cell>" for name in "abc")
    body = "".join(row if "table-row" in row else f"<t:table-row>{row}</t:table-row>" for row in (header, *rows))
    content = (
        '<o:document-content xmlns:o="o" xmlns:s="s" xmlns:t="t" xmlns:x="x">'
        '<s:style s:name="gone"><s:table-properties t:display="false"/></s:style>'
        f'<t:table t:name="Old" t:style-name="gone"><t:table-row>{header}</t:table-row></t:table>'
        f'<t:table t:name="New">{body}</t:table></o:document-content>'
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


OPEN_DOCUMENT = open_document(
    '<t:table-cell t:number-rows-spanned="2"><o:annotation><x:p>Check</x:p></o:annotation>'
    '<x:p>Mill<x:s/>lane</x:p></t:table-cell><t:table-cell o:value="7"><x:p>007</x:p></t:table-cell>'
    '<t:table-cell o:date-value="2025-06-09"><x:p>09.06.25</x:p></t:table-cell>',
    '<t:covered-table-cell/><t:table-cell o:value="49.515"><x:p>49,5</x:p></t:table-cell>'
    '<t:table-cell o:time-value="PT25H30M00S"><x:p>01:30</x:p></t:table-cell>',
    '<t:table-row t:number-rows-repeated="1048573"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>',
)


@pytest.mark.parametrize("content", [old_workbook(), OPEN_DOCUMENT], ids=["xls", "ods"])
def test_the_other_kinds_of_workbook_are_read_alike(table, content):
    assert cells(table(content, "a")) == [["Mill lane", "007", "2025-06-09"], ["Mill lane", "49.515", "25:30:00"]]


def test_an_open_documents_repeats_are_spelled_out_within_a_limit(table):
    row = '<t:table-row t:number-rows-repeated="{0}"><t:table-cell t:number-columns-repeated="{0}" o:value="1"/>'
    assert cells(table(open_document(row.format(2) + "</t:table-row>"), "a")) == [["1", "1", ""]] * 2
    with pytest.raises(InputError, match="repeats its cells too often"):
        table(open_document(row.format(9000) + "</t:table-row>"), "a")


def test_an_open_documents_formula_needs_its_value(table):
    with pytest.raises(InputError, match="formula in A2"):
        table(open_document('<t:table-cell t:formula="of:=1+1"/>'), "a")


@pytest.mark.slow
def test_damaged_workbooks_of_the_other_kinds_give_rows_or_a_message(tmp_path):
    parts = members(OPEN_DOCUMENT)
    inside = (zipped(parts | {"content.xml": content}) for content in damaged(parts["content.xml"], 100))
    survives(lambda path: list(read_table(path, ["a"])), tmp_path / "t", [*inside, *damaged(old_workbook(), 100)])


@pytest.mark.parametrize("opening", ["\ufeff<HTML><table>", '<?xml version="1.0"?>\n<Workbook>', "\n<table border=1>"])
def test_a_page_that_is_named_like_a_workbook_is_called_what_it_is(table, opening):
    with pytest.raises(InputError, match="this is HTML or XML"):
        table(f"{opening}<tr><td>a</td></tr>".encode(), "a")


def test_a_line_of_text_that_is_wider_than_any_sheet_is_refused(table):
    with pytest.raises(InputError, match="line 3: it has over 16,384 cells"):
        list(table(b"a,b\n1,2\n" + b"," * 20_000, "a", "b").rows(broken=lambda *_: None))


def test_a_word_that_is_merged_down_one_column_is_no_caption(table):
    content = workbook([["a", "b"], ["Cancelled"], [None, 1]], change=lambda book: book["S1"].merge_cells("A2:A3"))
    assert cells(table(content, "a"))[-1] == ["Cancelled", "1"]


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ('o:time-value="PT1099776H45M00S"', "2025-06-16 00:45:00"),
        ('o:time-value="PT08H44M59.999999997S"', "08:45:00"),
        ('o:date-value="1899-12-30T08:45:00"', "08:45:00"),
    ],
)
def test_an_open_document_may_store_a_timestamp_as_a_time_and_a_time_as_a_timestamp(table, stored, text):
    content = open_document(f"<t:table-cell {stored}><x:p>08:45</x:p></t:table-cell>")
    assert cells(table(content, "a")) == [[text, "", ""]]
