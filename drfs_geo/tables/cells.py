"""What a CSV file and a workbook's sheet have in common: numbered lines of cells."""

from collections.abc import Callable, Collection, Iterator
from typing import Protocol

from drfs_geo.errors import InputError

INVISIBLE = " \t\xa0\u202f\u200b\ufeff\x1a\0\n"
HEADER_WITHIN_LINES = 50
WIDEST_ROW = 1 << 14  # As many columns as a spreadsheet has.

Record = tuple[int, list[str]]
"""A line's number and its cells."""


class RowError(InputError):
    """A mistake in one row. It keeps its parts, so that one message can name all the rows that share it."""

    line = 0
    column = ""
    problem = ""


def row_error(name: str, line: int, problem: str, column: str = "") -> RowError:
    """Return the error for a row of the table called `name`."""
    error = RowError(f"{name}, line {line}{', ' + column if column else ''}: {problem}")
    error.line, error.column, error.problem = line, column, problem
    return error


OnBroken = Callable[[InputError, list[str]], None]
"""Is told of a broken row: what is wrong with it, and its cells as far as they can be told apart."""


class Number(str):
    """The text of a workbook's number cell, whose point is a decimal point however the text cells are written."""


class MergedNumber(Number):
    """A number that a cell has from the first of the cells that it is merged with."""


class Cells(Protocol):
    """One way to see a file as cells: a sheet of a workbook, or text split at one separator."""

    @property
    def name(self) -> str:
        """The file, and the sheet if the file has several, for messages."""

    @property
    def separator(self) -> str:
        """What stands between two cells. A sheet has nothing there."""

    def head(self) -> Iterator[Record]:
        """Yield the first lines, among which the header is looked for."""

    def records(self, header_line: int, width: int, broken: OnBroken | None) -> Iterator[Record]:
        """Yield the lines below the header, each with `width` cells."""

    def check_columns(self, header_line: int, positions: Collection[int]) -> None:
        """Refuse the table if the columns that will be read have cells whose value is not in the file."""
