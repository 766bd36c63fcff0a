"""Read and write numbers. The parsers raise `ValueError`, to which their callers add the file and the place."""

import math
import re
import unicodedata
from typing import Literal

DecimalMark = Literal[".", ","]

_PLAIN = r"(?:\d+(?:{0}\d*)?|{0}\d+)(?:[eE][+-]?\d+)?"
_GROUPED = r"[1-9]\d{{0,2}}(?:(?:[{1} ']\d{{2}})*[{1} ']\d{{3}})+(?:{0}\d*)?"
_NUMBER = rf"[+-]?(?:{_PLAIN}|{_GROUPED})"
_NUMBER_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


class AmbiguousError(ValueError):
    """A number or date that can be read in two ways."""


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


def format_gap(gap: float, digits: int = 1) -> str:
    """Write a share as a percentage that is rounded up, since a gap to a lower bound is quoted as a guarantee."""
    steps = math.ceil(round(gap * 10 ** (digits + 2), 6))
    return f"{max(steps, gap > 0) / 10**digits:.{digits}f}%"
