"""Decode text files in any common encoding, and parse numbers, dates and times of day as people type them.

The parsers raise `ValueError` with the value and the remedy; their callers add the file and the place.
"""

import codecs
import datetime as dt
import difflib
import io
import math
import os
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TextIO, cast

from drfs_geo.errors import DataWarning, InputError

Source = Path | zipfile.Path
"""A file on disk or inside a zip."""

DecimalMark = Literal[".", ","]

_SNIFF_BYTES = 1 << 16
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])
_NOT_TEXT = {
    b"PK\x03\x04": "a zip or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i", "\u2019": "'"})


class AmbiguousError(ValueError):
    """A number or date that can be read in two ways."""


@contextmanager
def open_text(source: Source) -> Iterator[TextIO]:
    """Stream a file in UTF-8, UTF-16, UTF-32 or Windows-1252 as text whose lines end in a plain newline."""
    try:
        with source.open("rb") as raw:
            buffered = io.BufferedReader(raw, _SNIFF_BYTES)  # type: ignore[type-var]
            encoding = _sniff_encoding(buffered.peek(_SNIFF_BYTES), source)
            errors = _windows_fallback(source.name) if encoding == "utf-8-sig" else "strict"
            yield io.TextIOWrapper(buffered, encoding, errors)
    except FileNotFoundError:
        raise missing_file(source) from None
    except IsADirectoryError:
        raise InputError(f"{source}: this is a folder. Give a file.") from None
    except UnicodeError:
        raise InputError(f"{source}: the text is cut off or garbled. Save it again as UTF-8.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{source}: the zip is damaged ({error}). Download it again.") from None
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror or error}). Check its permissions.") from None


def read_text(source: Source) -> str:
    """Return a whole file's text, decoded as `open_text` does."""
    with open_text(source) as stream:
        # DOS ends a file with Ctrl-Z, and some editors add a second byte-order mark.
        return stream.read().lstrip("\ufeff").rstrip("\x1a")


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return a path with a leading ~ expanded. Unlike `Path.expanduser`, it accepts a name like ~$list.csv."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def missing_file(source: Source, setting: str = "") -> InputError:
    """Return the error for a file that is not there, suggesting a similar name in its folder if there is one."""
    try:
        neighbours = [entry.name for entry in cast(Source, source.parent).iterdir()]
    except (OSError, ValueError):
        neighbours = []
    remedy = suggestion(source.name, neighbours) or "Check the path."
    return InputError(
        f"{setting}: there is no file {source}. {remedy}" if setting else f"{source}: no such file. {remedy}"
    )


def _sniff_encoding(head: bytes, source: Source) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{source}: this is {kind}, not plain text. Save it as text (a table as CSV).")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(head.translate(None, _CONTROL_BYTES)) < 0.95 * len(head) - 1:
        raise InputError(f"{source}: this is not a text file. Check the path, or save it again as UTF-8.")
    return "utf-8-sig"


def _windows_fallback(name: str) -> str:
    """Return an error handler that reads what is not UTF-8 as Windows-1252, and warns of that guess once.

    It works byte by byte, since a stream may meet its first accent after a million lines.
    """
    warned = False

    def decode(error: UnicodeError) -> tuple[str, int]:
        nonlocal warned
        if not isinstance(error, UnicodeDecodeError):
            raise error
        if not warned:
            warned = True
            message = f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8."
            warnings.warn(message, DataWarning, stacklevel=1)
        return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1

    handler = f"drfs-geo:{name!a}"
    codecs.register_error(handler, decode)
    return handler


def fold(text: str) -> str:
    """Return text without case, accents or extra spaces, for comparing names."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_UNACCENTED)
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def header_key(text: str) -> str:
    """Return a header or key in a form for comparing: without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, fold(text)))


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Return "Did you mean ...?" with the nearest known word, or nothing if none is near."""
    options = {fold(option): option for option in known}
    word = fold(typed)
    # People often type one word of a long name. A name in full wins over a word of another.
    spellings = {part: option for name, option in options.items() for part in name.split()} | options
    near = difflib.get_close_matches(word, spellings, n=1, cutoff=0.7) or [
        option for option in options if len(word) > 2 and word in option
    ]
    return f"Did you mean {spellings[near[0]]!r}?" if near else ""


def spreadsheet_text(text: str) -> str:
    """Return text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


# Numbers

_PLAIN = r"(?:\d+(?:{0}\d*)?|{0}\d+)(?:[eE][+-]?\d+)?"
_GROUPED = r"[1-9]\d{{0,2}}(?:(?:[{1} ']\d{{2}})*[{1} ']\d{{3}})+(?:{0}\d*)?"
_NUMBER = rf"[+-]?(?:{_PLAIN}|{_GROUPED})"
_NUMBER_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def number_readings(text: str) -> dict[DecimalMark, float]:
    """Return the value of a number under each decimal mark that it can be read with."""
    text = unicodedata.normalize("NFKC", text).translate(_NUMBER_SIGNS).strip()
    readings: dict[DecimalMark, float] = {}
    if re.fullmatch(_NUMBER.format(r"\.", ","), text):
        readings["."] = float(re.sub("[, ']", "", text))
    if re.fullmatch(_NUMBER.format(",", "."), text):
        readings[","] = float(re.sub("[. ']", "", text).replace(",", "."))
    return readings


def parse_number(text: str, decimal_mark: DecimalMark | None = None) -> float:
    """Read a finite number with a decimal point or comma. `decimal_mark` decides ambiguous ones such as 1,234."""
    readings = number_readings(text)
    if not readings or not all(map(math.isfinite, readings.values())):
        raise ValueError(f"{text!r} is not a number. Write one like 12 or 3.5, with no unit.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal_mark is None and "," in text:
        raise AmbiguousError(f"{text!r} could be {readings[',']:g} or {readings['.']:g}. Write the one you mean.")
    return readings[decimal_mark or "."]


# Dates and times

_MONTHS = (
    "january januar janvier gennaio enero januari",
    "february februar fevrier febbraio febrero februari",
    "march marz mars marzo maart mrz mrt",
    "april avril aprile abril",
    "may mai maggio mayo mei",
    "june juni juin giugno junio",
    "july juli juillet luglio julio",
    "august aout agosto augustus",
    "september septembre settembre septiembre",
    "october oktober octobre ottobre octubre",
    "november novembre noviembre",
    "december dezember decembre dicembre diciembre",
)
_CLOCK = (
    r"(\d{1,3})"
    r"(?:\s?[:h]\s?(\d\d)?|\.(\d\d)(?=\.\d\d|\s*[apuh]))?"  # A bare 6.30 could be six and a half hours.
    r"(?:[:.](\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:([ap])\.? ?m\.?|h|uhr)?"
)
_TIME_AFTER_DATE = r"(?:(?<=\d)t|,?\s+)(\d{1,2}:\d\d.*)$"


def date_readings(text: str) -> dict[bool, dt.date]:
    """Return the date that text means if the day comes first (`True`) and if the month does (`False`)."""
    plain = re.sub(_TIME_AFTER_DATE, "", fold(text))
    numbers = re.findall(r"\d+", plain)
    if digits := _as_eight_digits(plain):
        numbers = [digits[:4], digits[4:6], digits[6:]]
    if len(numbers) == 2 and (month := _named_month(plain)):
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        orders = dict.fromkeys((True, False), (year, month, day))
    elif len(numbers) != 3:
        return {}
    elif len(numbers[0]) == 4:
        orders = dict.fromkeys((True, False), (numbers[0], numbers[1], numbers[2]))
    else:
        first, second, year = numbers
        orders = {True: (year, second, first)}
        if "." not in plain:  # No country writes the month first with dots.
            orders[False] = (year, first, second)
    return {day_first: date for day_first, parts in orders.items() if (date := _make_date(*parts))}


def _as_eight_digits(plain: str) -> str | None:
    """Return a date like 20180313, also after a spreadsheet took it for a number and wrote 20,180,313."""
    if "e" in plain and len(re.sub(r"\D", "", plain.partition("e")[0])) < 8:
        return None  # Digits were lost.
    whole = (value for value in number_readings(plain).values() if 1e7 <= value < 1e8 and value.is_integer())
    return next((f"{value:.0f}" for value in whole), None)


def _named_month(plain: str) -> str | None:
    # The last word that fits, since a weekday such as "mar" (Tuesday) comes before the month.
    for word in reversed(re.findall(r"[a-z]{3,}", plain)):
        months = [index for index, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
        if len(months) == 1:
            return str(months[0])
    return None


def _make_date(year: str, month: str, day: str) -> dt.date | None:
    try:
        return dt.date(int(year) + 2000 * (len(year) == 2), int(month), int(day)) if len(year) in (2, 4) else None
    except (ValueError, OverflowError):
        return None


def parse_date(text: str, day_first: bool | None = None) -> dt.date:
    """Read a date such as 2018-03-13, 20180313, 13.03.2018 or 13 March 2018. `day_first` settles 01/02/2018."""
    readings = date_readings(text)
    dates = sorted(set(readings.values()))
    if not dates:
        serial = " It may be a spreadsheet's day number: format the column as dates." * bool(
            re.fullmatch(r"\d{5}", text)
        )
        raise ValueError(f"{text!r} is not a date.{serial} Write it like 2024-03-25.")
    if len(dates) == 1:
        return dates[0]
    if day_first is None:
        raise AmbiguousError(f"{text!r} could be {dates[0]} or {dates[1]}. Write the one you mean, year first.")
    return readings[day_first]


def parse_clock_s(text: str) -> int:
    """Read a time such as 6:05, 25:10:00, 6h05 or 6:05 pm as seconds from the start of the service day."""
    match = re.fullmatch(_CLOCK, " ".join(text.lower().split()))
    if match and not text.strip().isdigit():
        hours, minutes, seconds = int(match[1]), int(match[2] or match[3] or 0), int(match[4] or 0)
        has_minutes = bool(match[2] or match[3]) or not match[4]
        if has_minutes and minutes < 60 and seconds < 60 and (not match[5] or 1 <= hours <= 12):
            if match[5]:
                hours = hours % 12 + 12 * (match[5] == "p")
            return 3600 * hours + 60 * minutes + seconds
    raise ValueError(f"{text!r} is not a time of day. Write it like 06:05 or 18:05:30.")


def format_clock(seconds: float) -> str:
    """Write seconds from the start of the service day as HH:MM:SS, past 24:00 as GTFS does."""
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def format_gap(gap: float, digits: int = 1) -> str:
    """Write a share as a percentage that is rounded up, since a gap to a lower bound is quoted as a guarantee."""
    steps = math.ceil(round(gap * 10 ** (digits + 2), 6))
    return f"{max(steps, gap > 0) / 10**digits:.{digits}f}%"
