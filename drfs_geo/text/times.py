"""Read dates and times of day. The parsers raise `ValueError`, to which their callers add the file and the place."""

import datetime as dt
import re
from typing import NamedTuple

from drfs_geo.text.numbers import AmbiguousError, number_readings
from drfs_geo.text.words import fold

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
_TIME_AFTER_DATE = r"(?:(?<=\d)[t_]|,? (?:(?:at|a|um|-) )?)(\d{1,2}[:h]\d\d.*)$"
_ZONE = r" ?(?:(?:utc|gmt)? ?([+-])([01]?\d)(?::?([0-5]\d))?|(z|utc|gmt))(?: utc| ?[\[(].*)?$"
_LOCAL_ZONE = r" (?:[cew]es?t|mes?z|bst|[ecmp][sd]t)$"
# The first days of the calendars of spreadsheets, databases and Unix, which stand before a time that has no date.
_PLACEHOLDER = r"\b(?:000[01]|1753|1899|190[04])\b|1970\W0?1\W0?1$|^0?1\W0?1\W1970"
_MIDNIGHT = r"(?:0?0:00[0:.]*|12:00[0:.]* ?am)[ +0:]*(?:z|utc)?"
_LONGEST = 100  # Far more characters than any date and time needs.


class Timestamp(NamedTuple):
    """A time of day, with the text of its date and its offset from UTC where it has them."""

    date: str
    clock_s: int
    utc_offset_s: int | None


def date_readings(text: str) -> dict[bool, dt.date]:
    """Return the date that text means if the day comes first (`True`) and if the month does (`False`)."""
    plain = re.sub(_TIME_AFTER_DATE, "", fold(text[:_LONGEST]))
    if len(text) > _LONGEST or ":" in plain:  # 17:10:00 is not 17 October 2000.
        return {}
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


def _serial_hint(text: str) -> str:
    is_serial = re.fullmatch(r"\d{5}([.,]\d+)?|0[.,]\d{3,}", text)
    return " It may be a spreadsheet's day number: format the column as dates or times." if is_serial else ""


def parse_date(text: str, day_first: bool | None = None) -> dt.date:
    """Read a date such as 2018-03-13, 20180313, 13.03.2018 or 13 March 2018. `day_first` settles 01/02/2018."""
    readings = date_readings(text)
    dates = sorted(set(readings.values()))
    if not dates:
        raise ValueError(f"{text!r} is not a date.{_serial_hint(text)} Write it like 2024-03-25.")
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
    raise ValueError(f"{text!r} is not a time of day.{_serial_hint(text)} Write it like 06:05 or 18:05:30.")


def split_timestamp(text: str) -> Timestamp:
    """Take apart a time such as 7:05, 2025-03-04T06:05:00Z, 04.03.2025 07:05 +01:00, or seconds since 1970.

    A placeholder such as 1899-12-30 is no date, and the zone that comes with it is none either.
    """
    plain = fold(text[:_LONGEST])
    if re.fullmatch(r"1\d{9}(\d{3})?", plain):
        moment = dt.datetime.fromtimestamp(int(plain[:10]), dt.UTC)
        return Timestamp(moment.date().isoformat(), int(plain[:10]) % 86400, 0)
    plain = re.sub(r"^(\d{8})t(\d\d)(\d\d)(\d\d)", r"\1t\2:\3:\4", plain)
    date, clock, offset_s = "", plain, None
    if found := re.search(_TIME_AFTER_DATE, plain):
        date, clock = plain[: found.start()], re.sub(_LOCAL_ZONE, "", found[1])
        # Only a time with a date has a zone: 7:00-8 is a span of time.
        if zone := re.search(_ZONE, clock):
            clock = clock[: zone.start()]
            offset_s = 0 if zone[4] else int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3] or 0))
        if re.search(_PLACEHOLDER, date):
            date, offset_s = "", None
    try:
        return Timestamp(date, parse_clock_s(clock), offset_s)
    except ValueError:
        raise ValueError(
            f"{text!r} is not a time.{_serial_hint(text)} Write it like 06:05 or 2024-03-25 06:05."
        ) from None


def is_zero_timestamp(text: str) -> bool:
    """Tell whether text is the very start of a calendar, such as 1970-01-01 00:00, which programs write for no time."""
    found = re.fullmatch(rf"([\d./-]{{8,10}})(?:[t ]{_MIDNIGHT})?", text[:_LONGEST].lower())
    return found is not None and re.search(_PLACEHOLDER, found[1]) is not None


def format_clock(seconds: float) -> str:
    """Write seconds from the start of the service day as HH:MM:SS, past 24:00 as GTFS does."""
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
