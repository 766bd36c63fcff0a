"""Write a workbook's numbers, dates and times as text. Only its format tells a date from a number."""

import datetime as dt
import re
from typing import NamedTuple

from drfs_geo.tables.cells import Number
from drfs_geo.text import format_clock

_DAY_S = 86400
_LONGEST_TIME_DAYS = 3  # A date cell this close to the calendar's start is a time.
_FIRST_DAYS = (dt.date(1899, 12, 30), dt.date(1899, 12, 31), dt.date(1900, 1, 1), dt.date(1904, 1, 1))
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard|e[+-]|am/pm|a/p')

# The built-in formats, which a file names by number alone (ECMA-376 part 1, 18.8.30). Those from 27 to 36 and from 50
# to 58 are East Asian, and those from 71 on are Thai. Some are a date in one country and a time in the next.
_BUILT_IN = {
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, 50, 51, 54, 57, 58, *range(71, 75), 81), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 46, 47, 75, 76, 78, 79, 80), "hh:mm"),
    **dict.fromkeys((34, 35, 52, 53, 55, 56), "mm"),
    **dict.fromkeys((22, 77), "yyyy-mm-dd hh:mm"),
}


class Format(NamedTuple):
    """What a number format shows. The format 000 has three `digits`, and shows the id 7 as 007."""

    is_moment: bool = False
    shows_date: bool = False
    shows_time: bool = False
    digits: int = 1


def number_format(number: int, code: str | None) -> Format:
    """Read a format's code, or else take the built-in format of that number."""
    code = code or _BUILT_IN.get(number, "")
    if re.fullmatch("0{2,20}", code):
        return Format(digits=len(code))
    letters = set(_LITERALS.sub("", code.lower()).partition(";")[0])
    return Format(bool(letters & set("ymdhs")), bool(letters & set("yd")), "h" in letters)


def number_text(value: float, shown: Format, *, from_1904: bool = False) -> str:
    """Return the text of a number cell. Dates count days from 1900, or in old Mac workbooks from 1904."""
    if shown.is_moment and 0 <= value < _LONGEST_TIME_DAYS:
        # Where its format shows a date, as in 1900-01-01 07:12, that date is a placeholder and no count of days.
        return format_clock(_DAY_S * (value % 1 if shown.shows_date else value))
    if shown.is_moment and value > 0:
        start = dt.datetime(1904, 1, 1) if from_1904 else dt.datetime(1899, 12, 30)
        if value < (dt.datetime.max - start).days:
            return moment_text(start + dt.timedelta(days=value), shows_time=shown.shows_time)
    return Number(f"{value:0{shown.digits}.15g}")  # Digits past the fifteenth are a float's noise.


def moment_text(moment: dt.datetime, *, shows_time: bool) -> str:
    """Return a date, with its time to the second unless that is a midnight which the cell does not show."""
    moment = (moment + dt.timedelta(seconds=0.5)).replace(microsecond=0)
    return moment.isoformat(" ") if shows_time or moment.time() != dt.time() else moment.date().isoformat()


def iso_text(text: str, *, shows_time: bool) -> str:
    """Return the text of a date or a time that is stored as in ISO 8601. A workbook knows no time zones."""
    if ":" in text and "-" not in text:
        return text.strip("TZ")
    moment = dt.datetime.fromisoformat(text).replace(tzinfo=None)
    if moment.date() in _FIRST_DAYS:
        return format_clock((moment - dt.datetime.combine(moment, dt.time())).total_seconds())
    return moment_text(moment, shows_time=shows_time)
