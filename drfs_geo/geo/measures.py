"""Numbers, lengths and weights as people write them in OpenStreetMap's tags. Where there is no number, each gives 0."""

import re

_FOOT_M = 0.3048
_NUMBER = re.compile(r"(?<![\d.,])\d{1,6}(?:[.,]\d+)?(?![\d])", re.ASCII)
_APOSTROPHES = re.compile(r"[\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}`]")
_FEET = re.compile(r"([^f]*?)(?:'(?!')|ft\.?|feet|foot)[ -]*(\d\d?(?:\.\d+)?(?!\d|'(?!')| ?f))?", re.ASCII)
_INCHES = re.compile(r"[\d.]+ ?(?:[\"\N{DOUBLE PRIME}]|''|in|inch|inches)")
_FEWEST_INCHES = 48  # No road is 12" high: that is a slip for feet.
_METRES_THEN_CM = re.compile(r"(\d+) ?m ?(\d\d)(?: ?cm)?")
_PARTS_OF_A_METRE = {"cm": 100, "mm": 1000}
# A sign may give one figure in two units, as in 3.8 m (12'6").
_SECOND_UNIT = re.compile(r"(?<=\S) *\(.*|(?<=[^\d\s]) */.*")
_THOUSANDS_MARK = re.compile(r"(?<=\d)[,. ](?=\d{3}(?!\d))")
_SMALL_UNITS_T = {"kg": 0.001, "lb": 0.00045359237}
_SHORT_TON_T, _LONG_TON_T = 0.90718474, 1.0160469088


def tagged_number(text: str) -> float:
    """Return a number with a decimal point or comma. A range or a list gives its mean."""
    numbers = [float(number.replace(",", ".")) for number in _NUMBER.findall(text)]
    return sum(numbers) / len(numbers) if numbers and not text.lstrip().startswith("-") else 0.0


def tagged_metres(text: str) -> float:
    """Return a length that is tagged in metres, centimetres, millimetres, feet or inches."""
    text = _SECOND_UNIT.sub("", _APOSTROPHES.sub("'", text.lower().strip()))
    if _INCHES.fullmatch(text) and tagged_number(text) >= _FEWEST_INCHES:
        return tagged_number(text) / 12 * _FOOT_M
    if imperial := _FEET.match(text):
        return (tagged_number(imperial[1]) + float(imperial[2] or 0) / 12) * _FOOT_M
    if parts := _METRES_THEN_CM.fullmatch(text):
        return float(f"{parts[1]}.{parts[2]}")
    for unit, per_metre in _PARTS_OF_A_METRE.items():
        if unit in text:
            return tagged_number(text) / per_metre
    return tagged_number(text)


def tagged_tonnes(text: str) -> float:
    """Return a weight that is tagged in tonnes, kilograms, pounds, or short or long tons."""
    text = _SECOND_UNIT.sub("", text.lower().strip())
    for unit, tonnes in _SMALL_UNITS_T.items():
        if unit in text:
            return tonnes * tagged_number(_THOUSANDS_MARK.sub("", text))
    if text.endswith("st") or "short" in text:
        return _SHORT_TON_T * tagged_number(text)
    if text.endswith("lt") or "long" in text:
        return _LONG_TON_T * tagged_number(text)
    return tagged_number(text)
