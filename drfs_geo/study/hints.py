"""What to tell of a key that its section does not have. A hint must never change what the figure means."""

import re
from collections.abc import Collection

from drfs_geo.study.units import conversion, differ_in_unit
from drfs_geo.text import fold, header_key, suggestion

FIXED_PURCHASE = (
    "A study cannot fix the vehicles, chargers or shifts that are used, nor their least number or their age: the "
    "search chooses them. Remove it."
)
"""The one answer to every attempt to give the purchase in the study."""

_NUMBER = r"(?:min|minimum|least|fixed|exact)?(?:count|number|quantity|qty|(?:numberof|num|n)?(?:{}))"
_AGE = r"ages?(?:in)?(?:years)?|yearsold|(?:purchase|build|model)year|year(?:bought|built)"
_VEHICLES = f"{_NUMBER.format('vehicles|buses|fleet|fleetsize')}|{_AGE}"
_CHARGERS = f"{_NUMBER.format('plugs|chargers')}|{_AGE}"
_FIXING_KEYS = {
    "": "today|options?|fleet|shifts|rosters?",
    "gasoline_vehicles": _VEHICLES,
    "electric_vehicles": _VEHICLES,
    "charger_types": _CHARGERS,
    "charging_sites": _CHARGERS,
    "drivers": f"{_NUMBER.format('drivers|shifts?')}|rosters?|rota|duties|shift(?:times|starts?|ends?)",
}
_LEAST, _MOST = r"(?:min|least|shortest|lowest)", r"(?:max|most|longest|highest)"


def fixes_purchase(section: str, key: str) -> bool:
    """Tell whether an unknown key tries to say what is bought or owned. The top of the file is the section ""."""
    return section in _FIXING_KEYS and re.fullmatch(_FIXING_KEYS[section], header_key(key)) is not None


def hint(key: str, value: object, known: Collection[str]) -> str:
    """Return the setting that `key` may mean, with `value` in its unit, or else list the `known` ones."""
    alike = [name for name in known if not _are_opposite_limits(fold(key), name)]
    if remedy := conversion(key, value, alike):
        return remedy
    alike = [name for name in alike if not differ_in_unit(key, name)]
    return suggestion(key, alike) or f"The settings here are {', '.join(known)}."


def _are_opposite_limits(one: str, other: str) -> bool:
    return any(re.match(_LEAST, low) and re.match(_MOST, high) for low, high in ((one, other), (other, one)))
