"""Typed access to a JSON object, with errors that name the file, the key and the remedy."""

import difflib
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drfs_geo.errors import DataWarning, InputError

LARGEST_NUMBER = 1e18
LONGEST_LEG = 100_000.0
"""No road is this many km or minutes long, so a larger entry stands in for a missing one."""


@dataclass(frozen=True)
class Fields:
    """One object of a file. `path` leads to it, as in `requests[3].pickup.`."""

    data: Mapping[str, Any]
    source: str
    path: str = ""

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.source}: {self.path}{key} {problem}")

    def has(self, key: str) -> bool:
        """Tell whether an optional key is set. A misspelt one would lift its limit unseen, so that gets a warning."""
        if key not in self.data:
            for typo in difflib.get_close_matches(key, [str(other) for other in self.data], n=1, cutoff=0.8):
                message = f"{self.source}: {self.path}{typo} is not a known key and is ignored. Did you mean {key}?"
                warnings.warn(message, DataWarning, stacklevel=2)
        return self.data.get(key) is not None

    def value(self, key: str) -> Any:
        if key not in self.data:
            raise self.error(key, "is missing. Add it, or check its spelling.")
        return self.data[key]

    def text(self, key: str) -> str:
        return self._text(key, self.value(key))

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self._text(f"{key}[{index}]", item) for index, item in enumerate(self._list(key)))

    def number(self, key: str) -> float:
        return self._number(key, self.value(key))

    def amount(self, key: str) -> float:
        """Read a number that is not negative."""
        number = self.number(key)
        if number < 0:
            raise self.error(key, f"is {number:g}. Give a number of 0 or more.")
        return number

    def positive(self, key: str) -> float:
        number = self.number(key)
        if number <= 0:
            raise self.error(key, f"is {number:g}. Give a number above 0.")
        return number

    def limit(self, key: str) -> float | None:
        """Read an amount that may be absent or null."""
        return self.amount(key) if self.has(key) else None

    def whole(self, key: str, *, least: int) -> int:
        number = self.number(key)
        if number < least or not number.is_integer():
            raise self.error(key, f"is {number:g}. Give a whole number of {least} or more.")
        return int(number)

    def span(self, key: str) -> tuple[float, float]:
        return self._span(key, self._list(key))

    def spans(self, key: str) -> tuple[tuple[float, float], ...]:
        """Read spans that may touch but not overlap, and put them in order."""
        items = self._list(key)
        spans = sorted((self._span(f"{key}[{index}]", item), index) for index, item in enumerate(items))
        for (earlier, first), (later, second) in pairwise(spans):
            if later[0] < earlier[1]:
                clash = f"which overlaps {key}[{first}], {_show(items[first])}"
                raise self.error(f"{key}[{second}]", f"is {_show(items[second])}, {clash}. Join them into one span.")
        return tuple(span for span, _ in spans)

    def child(self, key: str) -> "Fields":
        return self._child(key, self.value(key))

    def children(self, key: str) -> list["Fields"]:
        return [self._child(f"{key}[{index}]", item) for index, item in enumerate(self._list(key))]

    def matrix(self, key: str) -> NDArray[np.float64]:
        """Read a square matrix of legs."""
        rows = self._list(key)
        if not rows:
            raise self.error(key, "is empty. Give one row for each place.")
        for start, row in enumerate(rows):
            if not isinstance(row, list | tuple) or len(row) != len(rows):
                raise self.error(f"{key}[{start}]", f"is not a list of {len(rows)} numbers. Make the matrix square.")
            for end, leg in enumerate(row):
                if not (_is_number(leg) and 0 <= leg <= LONGEST_LEG):
                    raise self.error(f"{key}[{start}][{end}]", f"is {_show(leg)}. {_leg_remedy(leg, start, end)}")
        return np.array(rows, dtype=np.float64)

    def _list(self, key: str) -> list[Any]:
        value = self.value(key)
        if not isinstance(value, list | tuple):
            raise self.error(key, f"is {_show(value)}. Give a list in square brackets.")
        return list(value)

    def _span(self, key: str, value: Any) -> tuple[float, float]:
        if not isinstance(value, list | tuple):
            raise self.error(key, f"is {_show(value)}. Give each span as two times in square brackets of its own.")
        pair = [self._number(f"{key}[{index}]", item) for index, item in enumerate(value)]
        if len(pair) != 2 or pair[0] > pair[1]:
            remedy = "Give two times, the earlier one first; times after midnight go on from 1440."
            raise self.error(key, f"is {_show(value)}. {remedy}")
        return pair[0], pair[1]

    def _child(self, key: str, value: Any) -> "Fields":
        if not isinstance(value, Mapping):
            raise self.error(key, f"is {_show(value)}. Give an object in curly brackets.")
        return Fields(value, self.source, f"{self.path}{key}.")

    def _text(self, key: str, value: Any) -> str:
        if not isinstance(value, str):
            raise self.error(key, f"is {_show(value)}. Give text in double quotes.")
        return value

    def _number(self, key: str, value: Any) -> float:
        if not (_is_number(value) and abs(value) <= LARGEST_NUMBER):
            raise self.error(key, f"is {_show(value)}. Give a finite number, without quotes.")
        return float(value)


def _leg_remedy(leg: Any, start: int, end: int) -> str:
    if isinstance(leg, str):
        return "Give a number, without quotes."
    return (
        f"Give a number from 0 to {LONGEST_LEG:,.0f}. "
        f"If no road leads from place {start} to place {end}, remove the place that is cut off."
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or type(value) is int


def _show(value: Any) -> str:
    shown = json.dumps(value, ensure_ascii=False, default=repr)
    return shown if len(shown) <= 40 else f"{shown[:37]}..."
