"""Take the words that only a study's author needs out of what stakeholders read.

Warnings are written for the author: first the finding, then remedies that name settings, flags and files. They are
told apart by their text alone, so that this works on results of any release, and on warnings yet to be written.
"""

import re
from collections.abc import Iterator
from functools import cache

from drfs_geo.study import Study
from drfs_geo.study.fields import Section
from drfs_geo.study.messages import subsections

_COMMANDS_AND_FILES = (
    r"(?<![\w-])--[a-z][a-z-]+",
    r"`drfs-geo [^`]*`",
    r"(?<![\w/])(?:site|days|tables|maps|gis|docs)/[\w/-]+\.[a-z]+",
    r"\b(?:summary\.json|site\.json|study\.toml)",
)
_USERS_FILE = r"\.(?:csv|txt|xlsx?|ods|geojson|gpkg|shp|tiff?|zip)\b"  # As in charging_sites.csv.
# Not after an initial or the "St." of a name.
_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\b[A-Z]\.)(?<!\b[A-Z][a-z]\.) (?=[A-Z`])")
_ASKS_FOR_INPUT = re.compile(r"(?:^Give|, give) ")
_CLAUSE_START = re.compile(r"(?=[,;] )")
_QUOTED_NAME = re.compile(r"“[^”]*”")
_UNITS = {"_percent": ", in per cent", "_min": ", in minutes", "_kwh": ", in kWh", "_kw": ", in kW", "_km": ", in km"}
_SETTINGS = {
    "fuel_price_per_litre": "the price of a litre of fuel",
    "electricity_price_per_kwh": "the price of a kWh",
    "grid_co2_kg_per_kwh": "the grid's CO₂, in kg a kWh",
    "electric_consumption_factor": "the energy that electric buses use, as a multiple of their rating",
    "requests_per_day": "the number of requests a day",
    "detour_factor": "the longest ride, as a multiple of the direct trip",
    "window_min": "the longest wait at the station, in minutes",
    "buffer_min": "the time to walk between bus and train, in minutes",
    "daily_cost": "the cost a day",
    "battery_kwh": "the battery, in kWh",
    "kwh_per_km": "the energy use, in kWh a km",
    "litres_per_km": "the fuel use, in litres a km",
    "night_price_per_kwh": "the price of a kWh at night",
    "demand_charge_per_kw_year": "the yearly charge for each kW of peak power",
    "grid_connection_price_per_kw": "the price of each kW of a grid connection",
    "max_charge_kw": "the fastest charging, in kW",
    "life_years": "the life, in years",
    "cost_per_hour": "the cost of an hour",
}
_OWNERS = {
    "gasoline_vehicles": "gasoline bus",
    "electric_vehicles": "electric bus",
    "charger_types": "charger",
    "charging_sites": "charging site",
}


def plain(text: str) -> str:
    """Return a warning or a note without the sentences and clauses that name our settings, flags or files.

    Sentences that ask the author for other input go too.
    """
    finding, *rest = _SENTENCE_END.split(text)
    kept = [sentence for sentence in rest if not (_is_technical(sentence) or _ASKS_FOR_INPUT.search(sentence))]
    return " ".join([_plain_finding(finding), *kept])


def setting_words(setting: str) -> str:
    """Write a dotted name such as `electric_vehicles.*.daily_cost` as "the cost a day of every electric bus"."""
    section, _, rest = setting.partition(".")
    name, _, key = (rest or section).rpartition(".")
    unit = next((ending for ending in _UNITS if key.endswith(ending) and "_per_" not in key), "")
    words = _SETTINGS.get(key) or f"the {key.removesuffix(unit).replace('_', ' ')}{_UNITS.get(unit, '')}"
    what, comma, measure = words.partition(",")
    if owner := _OWNERS.get(section):
        what += f" of every {owner}" if name == "*" else f" of the {owner} “{name}”"
    elif section in ("drivers", "taxi"):
        what += f" for {section.removesuffix('s')}s"
    return what + comma + measure


def _plain_finding(sentence: str) -> str:
    """Keep the main clause whatever it names, since a reader must not lose the finding itself."""
    sentence = re.sub(r" \([^()]*\)", lambda aside: "" if _is_technical(aside[0]) else aside[0], sentence)
    body = sentence.removesuffix(".")
    main, *others = _CLAUSE_START.split(body)
    if _is_technical(main):
        main = _technical().sub(lambda found: _spelled_out(found[0]), main)
    return "".join([main, *(clause for clause in others if not _is_technical(clause)), sentence[len(body) :]])


def _spelled_out(term: str) -> str:
    if any(re.fullmatch(pattern, term) for pattern in _COMMANDS_AND_FILES) or term.startswith("["):
        return "the study"
    return setting_words(term)


def _is_technical(text: str) -> bool:
    return _technical().search(_QUOTED_NAME.sub("", text)) is not None


@cache
def _technical() -> re.Pattern[str]:
    """Match our terms. A key that is also an English word, such as `seats`, counts only after its section."""
    sections = "|".join(subsections(Study))
    keys = set(_keys(Study))
    compound = "|".join(key for key in sorted(keys) if "_" in key)
    settings = (
        rf"\b(?:{sections})\.(?:[\w*-]+\.)?(?:{'|'.join(sorted(keys))})\b",
        rf"\b(?:{compound})\b(?!{_USERS_FILE})",
        rf"\[\[?(?:{sections})(?:\.\w+)?\]\]?",
    )
    return re.compile("|".join((*settings, *_COMMANDS_AND_FILES)))


def _keys(section: type[Section]) -> Iterator[str]:
    yield from section.model_fields
    for inner in subsections(section).values():
        yield from _keys(inner)
