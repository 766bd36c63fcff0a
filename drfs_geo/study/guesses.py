"""Find the prices of a study that are still those which `drfs-geo init` guessed."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from drfs_geo.notices import Notice
from drfs_geo.study.model import Study

_RELEASED: dict[tuple[str, str], set[float]] = {
    ("energy", "fuel_price_per_litre"): {1.80},
    ("energy", "electricity_price_per_kwh"): {0.25},
    ("gasoline_vehicles", "daily_cost"): {35},
    ("electric_vehicles", "daily_cost"): {70},
    ("electric_vehicles", "overnight_charger_daily_cost"): {2},
    ("charger_types", "daily_cost"): {11, 26},
    ("charger_types", "opening_daily_cost"): {5, 14},
}
"""The guesses of release 0.1, which live on in users' studies. Add those of each release that changes them."""

_MONEY = re.compile(r"(?!.*_(percent|years)$).*(price|cost|fare|upkeep|subsidy|resale|demand_charge)")

# The first of these words that a setting's section and key hold says what it is the price of.
_TOPICS = {
    "fuel": "fuel",
    "overnight_charger": "overnight chargers",
    "grid_connection": "grid connections",
    "demand_charge": "peak power",
    "opening": "charging sites",
    "gasoline_vehicles": "gasoline buses",
    "electric_vehicles": "electric buses",
    "charger_types": "daytime chargers",
    "charging_sites": "charging sites",
    "energy": "electricity",
    "taxi": "taxis",
}


class _Price(NamedTuple):
    section: str
    key: str
    setting: str
    amount: float

    @property
    def topic(self) -> str:
        name = f"{self.section}.{self.key}"
        return next((topic for word, topic in _TOPICS.items() if word in name), self.section.replace("_", " "))


def guessed(study: Study) -> tuple[Notice, ...]:
    """Return one warning that names the prices which equal a guess and are not confirmed, or none."""
    left = [
        price
        for price in _prices(study.model_dump())
        if price.amount in _guesses().get((price.section, price.key), ())
        and not study.report.confirms(price.setting, price.amount)
    ]
    if not left:
        return ()
    *others, last = dict.fromkeys(price.topic for price in left)
    topics = f"{', '.join(others)} and {last}" if others else last
    text = (
        f"The prices of {topics} are still starting guesses, not local figures. "
        f"Put in your own for {', '.join(price.setting for price in left)}. "
        "If one is right as it is, repeat it under [report.confirmed], "
        f'as in "{left[0].setting}" = {left[0].amount:.12g}.'
    )
    return (Notice(text, "guesses"),)


@cache
def _guesses() -> dict[tuple[str, str], set[float]]:
    """Return the guessed amounts by section and key. Ids play no part, since renaming a bus does not price it."""
    lines = Path(__file__).with_name("starter.toml.in").read_text(encoding="utf-8").splitlines()
    starter = tomllib.loads("\n".join(line for line in lines if not Template(line).get_identifiers()))
    guesses = {name: set(amounts) for name, amounts in _RELEASED.items()}
    for price in _prices(starter):
        guesses.setdefault((price.section, price.key), set()).add(price.amount)
    return guesses


def _prices(settings: Mapping[str, Any]) -> Iterator[_Price]:
    """Yield each amount of money above 0."""
    for section, content in settings.items():
        for entry in content if isinstance(content, list | tuple) else [content]:
            for key, amount in _numbers(entry):
                if _MONEY.match(key) and amount:
                    yield _Price(section, key, ".".join(filter(None, (section, entry.get("id"), key))), amount)


def _numbers(entry: Any) -> Iterator[tuple[str, float]]:
    """Yield a section's numbers by their keys, and those of the sections within it by dotted ones."""
    for key, value in entry.items() if isinstance(entry, dict) else ():
        if isinstance(value, int | float):
            yield key, value
        yield from ((f"{key}.{inner}", number) for inner, number in _numbers(value))
