"""Find figures such as 30.000, which is thirty to TOML, and thirty thousand in much of the world."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Self

from drfs_geo.study.fields import Section
from drfs_geo.study.messages import subsections
from drfs_geo.study.model import Study
from drfs_geo.text import header_key

_TWO_READINGS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
# Nobody gives a lump sum, a number of requests or metres of walking to a thousandth.
_IN_THOUSANDS = re.compile(
    r"price|subsidy|resale_value|(upkeep|budget)_per_year|requests_per_day|.*(walk|limit|radius)_m"
)
# These run into thousands in some currencies or places, but may as well have been worked out to three decimals.
_EITHER_WAY = re.compile(r".*(daily_cost|_per_hour|_per_trip|_kw|_kw_year|km2)")
# A pump shows 1.659, so these raise doubt only in a form that no such price has, as 15.000 and 1.400 rupiah do.
_UNIT_PRICE = re.compile(r".*(price|cost|fare)_per_(litre|kwh|km|plug_in)")
_NO_PUMP_PRICE = re.compile(r"\d{2,}\.\d{3}|\d\.\d00")


class TypedFloat(float):
    """A number of a study's file that remembers how it was written."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = str(text)
        return number


def settle_thousands(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the settings with plain numbers, and by dotted name a warning for each that could be read in two ways."""
    doubts: dict[str, str] = {}
    return _settled(settings, "", "", doubts), doubts


def _settled(value: Any, dotted: str, setting: str, doubts: dict[str, str]) -> Any:
    """`setting` is the name of the setting that `value` is a figure for, without its section."""
    if isinstance(value, list):
        return [_settled(entry, dotted, setting, doubts) for entry in value]
    if isinstance(value, dict):
        own = {_name(key): inner for key, inner in value.items()}
        if isinstance(own.get("id"), str):
            dotted = f"{dotted}.{own['id'].strip()}"
        settled = {}
        for key, inner in value.items():
            # The values of a sweep are figures for the setting that it names.
            meant = str(own.get("setting", "")) if _name(key) == "values" else str(key)
            settled[key] = _settled(inner, f"{dotted}.{_name(key)}".lstrip("."), _name(meant.split(".")[-1]), doubts)
        return settled

    text = value.text if isinstance(value, TypedFloat) else value
    if isinstance(text, str) and _TWO_READINGS.fullmatch(text := text.strip()):
        large = int(text.replace(".", ""))
        decimal = f"{float(text):g}" if text.endswith("0") else f"{text}0"
        finding, remedy = f"The figure {text} for {dotted} was read as", f"Write {dotted} as {large} or {decimal}."
        if _IN_THOUSANDS.fullmatch(setting):
            doubts[dotted] = f"{finding} {large}. {remedy}"
            return large
        if _EITHER_WAY.fullmatch(setting) or (_UNIT_PRICE.fullmatch(setting) and _NO_PUMP_PRICE.fullmatch(text)):
            doubts[dotted] = f"{finding} a decimal. {remedy}"
    return float(value) if isinstance(value, TypedFloat) else value


def _name(key: object) -> str:
    """Return a key as the schema spells it."""
    return _spellings().get(header_key(str(key)), str(key))


@cache
def _spellings() -> dict[str, str]:
    return {header_key(name): name for name in _keys(Study)}


def _keys(section: type[Section]) -> Iterator[str]:
    yield from section.model_fields
    for inner in subsections(section).values():
        yield from _keys(inner)
