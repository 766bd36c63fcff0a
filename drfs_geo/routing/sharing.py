"""Lets the instances of one day share what is worked out from its requests.

A study solves each day many times, with other vehicles, chargers and caps. `dataclasses.replace` hands the same tuple
of requests on, so results that are kept with that tuple are there for every solve, and go when the day does.
"""

from collections.abc import Callable, Hashable
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


class SharedTuple(tuple[Item, ...]):
    """A tuple that can keep results, which it leaves behind when it is copied or sent to another process."""

    def __reduce__(self) -> tuple[type[Self], tuple[tuple[Item, ...]]]:
        return type(self), (tuple(self),)


def kept_with(items: tuple[Any, ...], name: str, compute: Callable[[], Value], given: Hashable = None) -> Value:
    """Return a result that depends only on `items` and `given`. A `SharedTuple` keeps the last one of each name."""
    results = vars(items) if isinstance(items, SharedTuple) else {}
    kept: tuple[Hashable, Value] | None = results.get(name)
    if kept is None or kept[0] != given:
        kept = results[name] = given, compute()
    return kept[1]
