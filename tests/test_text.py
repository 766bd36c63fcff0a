import datetime as dt

import pytest

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.text import (
    fold,
    format_clock,
    format_gap,
    parse_clock_s,
    parse_date,
    parse_number,
    read_text,
    spreadsheet_text,
    suggestion,
)

TEXT = "name\nDüdelingen – Gare €\n"  # noqa: RUF001


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_files_read_alike(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_windows_1252_is_read_and_the_guess_is_told(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(DataWarning, match="Windows-1252"):
        assert read_text(tmp_path / "a") == TEXT


def test_a_windows_byte_far_into_a_file_is_read(tmp_path):
    (tmp_path / "a").write_bytes(b"x\n" * 100_000 + TEXT.encode("cp1252"))
    with pytest.warns(DataWarning, match="Windows-1252"):
        assert read_text(tmp_path / "a").endswith(TEXT)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04abc", "workbook"), (bytes(range(256)), "not a text file"), (TEXT.encode("utf-16")[:-1], "cut off")],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "Stops.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'Stops\.csv'"):
        read_text(tmp_path / "stop.csv")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("8.9", 8.9), ("8,9", 8.9), (" +3 ", 3), ("\u22123,5", -3.5), ("1e-3", 0.001), ("1,5E+2", 150), (".5", 0.5),
        ("0,176", 0.176), ("1.234", 1.234), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5), ("1,234,567", 1234567), ("1.234.567", 1234567), ("1234,567", 1234.567),
    ],
)  # fmt: skip
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_000", "5 km", "1,2,3", "1 2", "1,234", "49.516.76"])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(ValueError, match=r"not a number|could be 1\.234 or 1234"):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "2018-03-13", "20180313", "2018/3/13", "13.03.2018", "13.3.18", "13/03/2018", "3/13/2018", "13-Mar-18",
        "Tuesday, March 13th, 2018", "13. März 2018", "mar. 13 mars 2018", "2018-03-13 00:00:00", "2018-03-13T00:00",
        "20180313.0", "20,180,313", "2.0180313E+07",
    ],
)  # fmt: skip
def test_dates(text):
    assert parse_date(text) == dt.date(2018, 3, 13)


@pytest.mark.parametrize("text", ["2018-02-30", "43172", "2.018031E+07", "tomorrow", "2018-13-03", "01/02/2018"])
def test_doubtful_dates_are_refused(text):
    with pytest.raises(ValueError, match=r"not a date|could be 2018-01-02 or 2018-02-01"):
        parse_date(text)


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        (" 6:05:00", "06:05:00"), ("26:03", "26:03:00"), ("6h05", "06:05:00"), ("6:05 PM", "18:05:00"),
        ("12:10 a.m.", "00:10:00"), ("12 pm", "12:00:00"), ("06.05.30", "06:05:30"), ("6.05 Uhr", "06:05:00"),
        ("06:05:30.000", "06:05:30"),
    ],
)  # fmt: skip
def test_times_of_day(text, clock):
    assert format_clock(parse_clock_s(text)) == clock


@pytest.mark.parametrize("text", ["", "6", "630", "6.30", "0.25", "6:60", "13:00 pm", "-1:00", "06:05+01:00"])
def test_doubtful_times_are_refused(text):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_clock_s(text)


def test_names_compare_without_case_or_accents():
    assert fold("  ŁÓDŹ   Straße ") == "lodz strasse"


def test_a_formula_stays_text():
    assert [spreadsheet_text(text) for text in ("=1+1", "@x", "RE 11")] == ["'=1+1", "'@x", "RE 11"]


@pytest.mark.parametrize(("typed", "meant"), [("Cadrona", "Milano Cadorna"), ("Aronna", "Arona")])
def test_a_mistyped_word_of_a_long_name_is_recognised(typed, meant):
    assert suggestion(typed, ["Arona", "Arona Nord", "Milano Cadorna"]) == f"Did you mean {meant!r}?"


@pytest.mark.parametrize(("gap", "text"), [(0, "0.0%"), (1e-12, "0.1%"), (0.007, "0.7%"), (0.00701, "0.8%")])
def test_a_gap_is_rounded_up_but_not_by_float_noise(gap, text):
    assert format_gap(gap) == text


@pytest.mark.parametrize(
    ("encoding", "names", "told"),
    [
        ("cp932", "市役所前,中央病院,さくら団地,ポート表", "Shift-JIS"),
        ("euc_jp", "市役所前,さくら団地", "EUC-JP"),
        ("gbk", "人民广场,火车站", "GBK"),
        ("big5", "市政府,中心醫院", "Big5"),
        ("cp949", "시청,중앙병원", "EUC-KR"),
        ("cp1251", "Школа,Рынок", "Windows-1251"),
        ("cp1253", "Πλατεία,Σχολείο", "Windows-1253"),
        ("cp1250", "Łódź,Główny,Piątek", "Windows-1250"),
        ("cp1250", "Náměstí Míru,Třebíč", "Windows-1250"),
        ("cp1250", "Čakovec,Požega", "Windows-1250"),
        ("cp1252", "Forlì,Cantù,Mercoledì,Ærøskøbing", "Windows-1252"),
        ("cp1252", "¿Qué tal?,Parc•Église", "Windows-1252"),
        ("cp850", "Église,Marché,Müller", "DOS-850"),
        ("cp1252", "Cañada Nº 3,Škoda,Größe,à,€", "Windows-1252"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(tmp_path, encoding, names, told):
    text = "x\n" * 50_000 + names
    (tmp_path / "a").write_bytes(text.encode(encoding))
    with pytest.warns(DataWarning, match=f"read as {told}"):
        assert read_text(tmp_path / "a") == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saved_in", ["cp1254", "utf-8", "utf-16"])
def test_a_given_code_page_is_used_for_what_is_not_unicode(tmp_path, saved_in):
    (tmp_path / "a").write_bytes("Beşiktaş".encode(saved_in))
    assert read_text(tmp_path / "a", "cp1254") == "Beşiktaş"


def test_a_given_code_page_that_does_not_fit_is_named(tmp_path):
    (tmp_path / "a").write_bytes("café, x".encode("cp1252"))
    with pytest.raises(InputError, match="not Shift-JIS"):
        read_text(tmp_path / "a", "cp932")
