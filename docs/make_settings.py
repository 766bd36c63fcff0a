"""Write docs/settings.md from the study's schema: `python docs/make_settings.py`."""

import inspect
import json
from pathlib import Path
from typing import get_origin

from drfs_geo.study import RAIL_ROUTE_TYPES, Study
from drfs_geo.study.fields import Section
from drfs_geo.study.messages import subsections

INTRO = """\
# Study settings

<!-- Made by docs/make_settings.py. Edit the docstrings in drfs_geo/study/, then run it. -->

A study is a TOML file, of which `drfs-geo init` writes a short one. Paths are relative to that file. Numbers are finite
and, coordinates and trends aside, not negative. An unknown key is refused with a suggestion.
A default of – leaves the setting unset. Money is in the study's `currency`, and a daily cost is for one day of service.
With `extends` and `drop`, a study [starts from another](extending.md).
"""  # noqa: RUF001

# The first ending that fits a name gives its unit.
UNITS = {
    "daily_cost": "money a day",
    "cost_per_km": "money a km",
    "price_per_litre": "money a litre",
    "price_per_kwh": "money a kWh",
    "price_per_kw": "money a kW",
    "per_kw_year": "money a kW a year",
    "budget_per_year": "money a year",
    "upkeep_per_year": "money a year",
    **dict.fromkeys(("price", "subsidy", "resale_value", "per_plug_in"), "money"),
    "_years": "years",
    "_hours": "hours",
    "litres_per_km": "l/km",
    "kwh_per_km": "kWh/km",
    "kg_per_km": "kg/km",
    "kg_per_kwh": "kg/kWh",
    "days_per_year": "days",
    "requests_per_day": "requests",
    "days": "days",
    "_km2": "km²",
    "_km": "km",
    "_m": "m",
    "_t": "tonnes",
    "_kph": "km/h",
    "_kwh": "kWh",
    "_kw": "kW",
    "_min": "minutes",
    "_s": "seconds",
    "_gb": "GB",
    "_percent": "%",
    "_factor": "factor",
    "effort": "factor",
    "file": "path",
    "stored_site": "path",
    "start": "HH:MM",
    "end": "HH:MM",
    **dict.fromkeys(("lat", "lon", "west", "south", "east", "north"), "degrees"),
}


def default_of(field):
    if field.is_required():
        return "**required**"
    value = field.get_default(call_default_factory=True)
    if value == RAIL_ROUTE_TYPES:
        return "2 and 100 to 117"
    if value in (None, (), {}) or isinstance(value, Section):
        return "–"  # noqa: RUF001
    return f"`{json.dumps(value, ensure_ascii=False).replace('.0,', ',').replace('.0]', ']').removesuffix('.0')}`"


def tables(section, prefix=""):
    inner = subsections(section)
    yield "| Setting | Unit | Default | Meaning |\n|---|---|---|---|"
    for name, field in section.model_fields.items():
        if name not in inner or prefix:
            unit = next((unit for ending, unit in UNITS.items() if name.endswith(ending)), "")
            yield f"| `{name}` | {unit} | {default_of(field)} | {' '.join(field.description.split())} |"
    for name, subsection in inner.items():
        field = section.model_fields[name]
        heading = f"[[{prefix}{name}]]" if get_origin(field.annotation) is tuple else f"[{prefix}{name}]"
        remarks = [inspect.getdoc(subsection), "" if prefix else field.description, "Required." * field.is_required()]
        yield f"\n## `{heading}`\n\n{' '.join(filter(None, remarks))}\n"
        yield from tables(subsection, f"{prefix}{name}.")


def page():
    return "\n".join([INTRO, *tables(Study)]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), encoding="utf-8")
