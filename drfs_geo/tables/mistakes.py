"""Parse all the rows of a table before refusing it, so that one message names every row that needs mending."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, islice
from typing import TypeVar

from drfs_geo.errors import InputError
from drfs_geo.tables.cells import RowError
from drfs_geo.tables.table import Row, Table
from drfs_geo.text import listing

Parsed = TypeVar("Parsed")

_MOST_PROBLEMS = 10
_MOST_RANGES = 100
_MOST_ERRORS = 10_000


class Mistakes:
    """The rows of a table that cannot be read, gathered for one message."""

    def __init__(self, table: Table) -> None:
        self.count = 0
        self._source, self._first = table.source, ""
        self._lines: dict[tuple[str, str], list[int]] = defaultdict(list)

    def add(self, error: InputError, *_: object) -> None:
        """Keep the mistake of a row, and raise any other."""
        if not isinstance(error, RowError):
            raise error
        self.count += 1
        self._first = self._first or str(error)
        self._lines[error.column, error.problem].append(error.line)

    def message(self, *, is_complete: bool = True) -> str:
        """Name the rows and what is wrong with them."""
        if self.count == 1:
            return self._first
        count = f"{self.count:,}" if is_complete else f"at least {self.count:,}"
        return "\n  ".join([f"{self._source}: {count} rows cannot be read.", *_problems([*self._lines.items()])])


def parse_rows(table: Table, parse: Callable[[Row], Parsed | None], most: int | None = None) -> list[Parsed]:
    """Return what `parse` makes of each row, except `None`. If it raises for some rows, raise once for them all.

    `most` limits the number of rows that are read.
    """
    parsed: list[Parsed] = []
    mistakes = Mistakes(table)
    for row in islice(table.rows(broken=mistakes.add), most):
        try:
            if (value := parse(row)) is not None:
                parsed.append(value)
        except RowError as error:
            mistakes.add(error)
        if mistakes.count >= _MOST_ERRORS:
            raise InputError(mistakes.message(is_complete=False))
    if mistakes.count:
        raise InputError(mistakes.message())
    return parsed


def line_numbers(lines: Iterable[int], most: int = _MOST_RANGES) -> str:
    """Return "line 7", or "lines 7, 9 and 12-20"."""
    numbers, ranges = sorted(set(lines)), []
    for _, pairs in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        run = [str(line) for _, line in pairs]
        ranges += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run
    return f"line{'s' * (len(numbers) > 1)} {listing(ranges, most)}"


def _problems(found: Sequence[tuple[tuple[str, str], list[int]]]) -> list[str]:
    told = [
        f"{line_numbers(lines)}{', ' + column if column else ''}: {problem}"
        for (column, problem), lines in found[:_MOST_PROBLEMS]
    ]
    rest = [line for _, lines in found[_MOST_PROBLEMS:] for line in lines]
    return [*told, f"There are more mistakes on {line_numbers(rest)}."] if rest else told
