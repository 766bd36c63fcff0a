"""Reach nested settings by dotted names such as `electric_vehicles.minibus.daily_cost`."""

from collections.abc import Iterator
from typing import Any

from drfs_geo.study.hints import FIXED_PURCHASE, fixes_purchase, hint

Settings = dict[str, Any]


def replace_setting(settings: Settings, dotted: str, value: Any) -> None:
    """Give the setting named `dotted` a new value, changing `settings` in place."""
    for section, key in _find(settings, dotted, dotted.partition(".")[0]):
        section[key] = value


def change_number(settings: Settings, dotted: str, number: float, *, scale: bool) -> None:
    """Set a numeric setting to `number`, or with `scale` multiply it by `number`, changing `settings` in place."""
    for section, key in _find(settings, dotted, dotted.partition(".")[0]):
        old = section[key]
        is_percent = key.endswith("_percent")
        if is_percent and isinstance(old, str):  # A small percentage is dumped with its sign.
            old = float(old.removesuffix("%"))
        if old is None and scale:
            raise ValueError("the study gives it no value to multiply. Set one, or sweep it with values.")
        if old is not None and type(old) not in (int, float):
            raise ValueError("it is not a number, and only numbers can be swept.")
        if not scale:
            section[key] = number
        elif is_percent and 0 < abs(old * number) < 1:  # Without its sign, it could be refused as a share.
            section[key] = f"{old * number!r}%"
        else:
            section[key] = round(old * number) if isinstance(old, int) else old * number


def _find(node: Any, dotted: str, top: str) -> Iterator[tuple[Settings, str]]:
    """Yield each section and key that a dotted name stands for. `top` is the first part of the whole name."""
    if isinstance(node, tuple | list):
        entries = {entry["id"]: entry for entry in node if isinstance(entry, dict) and "id" in entry}
        # An id may hold dots, and so may the name of a setting within it, so the longest id that fits is meant.
        fitting = (name for name in ("*", *entries) if dotted.startswith(f"{name}."))
        name = max(fitting, key=len, default=dotted.rpartition(".")[0])
        rest = dotted.removeprefix(f"{name}.")
        if not entries or name not in ("*", *entries):
            raise ValueError(f"there is no id {name or rest!r}. Write ID.setting, with one of {['*', *entries]}.")
        for entry in entries.values() if name == "*" else [entries[name]]:
            yield from _find(entry, rest, top)
        return
    key, _, rest = dotted.partition(".")
    if not isinstance(node, dict):
        raise ValueError(f"the study has no section that holds {key!r}. Give the whole section.")
    if key not in node:
        remedy = FIXED_PURCHASE if fixes_purchase("" if key == top else top, key) else hint(key, None, node)
        raise ValueError(f"there is no setting {key!r}. {remedy}")
    if rest:
        yield from _find(node[key], rest, top)
    else:
        yield node, key
