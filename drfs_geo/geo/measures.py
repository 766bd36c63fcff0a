"""Numbers, lengths and weights as people write them in OpenStreetMap's tags. Where there is no number, each gives 0."""

import re

_FOOT_M = 0.3048
_NUMBER = re.compile(r"(?<![\d.,])\d{1,6}(?:[.,]\d+)?(?![\d])", re.ASCII)
_FEET = re.compile(r"([^f]*?)(?:['\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}]|ft|feet) ?(\d\d?(?![\d']))?", re.ASCII)
_THOUSANDS_MARK = re.compile(r"(?<=\d)[,. ](?=\d{3}(?!\d))")
_SMALL_UNITS_T = {"kg": 0.001, "lb": 0.00045359237}
_SHORT_TON_T, _LONG_TON_T = 0.90718474, 1.0160469088


def tagged_number(text: str) -> float:
    """Return a number with a decimal point or comma. A range or a list gives its mean."""
    numbers = [float(number.replace(",", ".")) for number in _NUMBER.findall(text)]
    return sum(numbers) / len(numbers) if numbers and not text.lstrip().startswith("-") else 0.0


def tagged_metres(text: str) -> float:
    """Return a length that is tagged in metres, centimetres, or feet and inches."""
    if imperial := _FEET.match(text.lower()):
        return (tagged_number(imperial[1]) + float(imperial[2] or 0) / 12) * _FOOT_M
    return tagged_number(text) / (100 if "cm" in text.lower() else 1)


def tagged_tonnes(text: str) -> float:
    """Return a weight that is tagged in tonnes, kilograms, pounds, or short or long tons."""
    text = text.lower().strip()
    for unit, tonnes in _SMALL_UNITS_T.items():
        if unit in text:
            return tonnes * tagged_number(_THOUSANDS_MARK.sub("", text))
    if text.endswith("st"):
        return _SHORT_TON_T * tagged_number(text)
    if text.endswith("lt"):
        return _LONG_TON_T * tagged_number(text)
    return tagged_number(text)
