"""Convert a figure that was typed in another unit than its setting has. The names of settings carry their units."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from drfs_geo.text import fold

_MILE_KM = 1.609344
_US_GALLON_L, _IMPERIAL_GALLON_L = 3.785411784, 4.54609

# What each word measures, and its size. A day of service is no share of a year, so those are kinds of their own.
_UNITS = {
    word: (kind, size)
    for kind, sizes in {
        "length": {
            "km kms kilometre kilometres kilometer kilometers": 1.0,
            "100km": 100.0,
            "m metre metres meter meters": 0.001,
            "cm": 0.00001,
            "mm": 0.000001,
            "inch inches": 0.0000254,
            "mi mile miles": _MILE_KM,
            "ft foot feet": 0.0003048,
            "yd yard yards": 0.0009144,
        },
        "time": {"min mins minute minutes": 1.0, "h hr hrs hour hours": 60.0, "s sec secs seconds": 1 / 60},
        "years": {"year years": 1.0, "month months": 1 / 12},
        "volume": {"l litre litres liter liters": 1.0, "gal gallon gallons": _US_GALLON_L},
        "energy": {"kwh": 1.0, "wh": 0.001, "mwh": 1000.0},
        "power": {"kw": 1.0, "w watts": 0.001, "mw": 1000.0},
        "mass": {"kg": 1.0, "g gram grams": 0.001, "t tonne tonnes": 1000.0, "lb lbs": 0.45359237},
    }.items()
    for words, size in sizes.items()
    for word in words.split()
}
_PERIODS = ("hourly|per.?hour", "daily|per.?day", "weekly|per.?week", "monthly|per.?month", "yearly|annual|per.?year")
_SCALES = ("cents?|ct|pence", "k|thousands?", "millions?", "percent|percentage|pct", "factor|ratio|fraction")
_ABBREVIATIONS = {"mph": "mile per hour", "kph": "km per hour", "kmh": "km per hour", "mpg": "mile per gallon"}


class _Name(NamedTuple):
    """A setting's name taken apart: its other words, the power of each kind of unit, and the whole unit's size."""

    words: frozenset[str]
    powers: dict[str, int]
    size: float


def conversion(key: str, value: object, known: Iterable[str]) -> str:
    """Return how to write `key = value` as the `known` setting that it means in another unit, or nothing."""
    typed = _parse(key)
    if not typed.powers:
        return ""
    inverse = {kind: -power for kind, power in typed.powers.items()}
    fitting = {}
    for name in known:
        setting = _parse(name)
        is_same_thing = typed.words <= setting.words or setting.words <= typed.words
        if is_same_thing and (setting.powers == typed.powers or (len(inverse) == 2 and setting.powers == inverse)):
            fitting[name] = setting
    if not fitting or (len(fitting) > 1 and not typed.words):
        return ""
    name = min(fitting, key=lambda name: len(fitting[name].words ^ typed.words))
    setting, is_inverse = fitting[name], fitting[name].powers != typed.powers
    if typed.size == setting.size and not is_inverse:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 1e-12 < value < 1e12:
        return f"Convert its figure to the unit of {name}."

    def converted(size: float) -> str:
        figure = (1 / (value * size) if is_inverse else value * size) / setting.size
        return f"{figure:.4g}" if figure < 1000 else f"{figure:.0f}"

    remedy = f"Write {name} = {converted(typed.size)}"
    if re.search("gal|mpg", fold(key)) and "volume" in typed.powers:
        imperial = typed.size * (_IMPERIAL_GALLON_L / _US_GALLON_L) ** typed.powers["volume"]
        return f"{remedy} for US gallons, or {converted(imperial)} for imperial ones."
    return f"{remedy}, which is the same in its unit."


def conversion_of_text(setting: str, text: str) -> str:
    """Return how to write a value such as "2 miles" whose unit is not that of its setting, or nothing."""
    found = re.fullmatch(r"(\d{1,12}(?:\.\d{1,12})?) ?([^\d.,].{0,30})", text.strip())
    return conversion(found[2].replace("/", " per "), float(found[1]), [setting]) if found else ""


def differ_in_unit(key: str, setting: str) -> bool:
    """Tell whether a typed key gives a setting's kind of figure in another unit or scale, or for another period."""
    typed, known = _parse(key), _parse(setting)
    if typed.powers == known.powers and typed.size != known.size:
        return True
    if _scales(typed) - _scales(known):
        return True
    periods = [{period for period in _PERIODS if re.search(period, fold(name))} for name in (key, setting)]
    return all(periods) and periods[0] != periods[1]


def _scales(name: _Name) -> set[str]:
    return {scale for scale in _SCALES if any(re.fullmatch(scale, word) for word in name.words)}


def _parse(name: str) -> _Name:
    plain = re.sub(r"[\W_]+", " ", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))).replace("100 km", "100km")
    plain = re.sub(r"^min (?=.)", "least ", plain)  # At the start, it does not mean minutes.
    words, size, sign = set(), 1.0, 1
    powers: Counter[str] = Counter()
    for word in " ".join(_ABBREVIATIONS.get(word, word) for word in plain.split()).split():
        if word == "per":
            sign = -1
        elif word in _UNITS:
            kind, unit = _UNITS[word]
            powers[kind] += sign
            size *= unit**sign
        else:
            words.add(word)
    return _Name(frozenset(words), dict(powers), size)
