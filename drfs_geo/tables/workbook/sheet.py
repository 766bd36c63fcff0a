"""One sheet of a workbook, whatever its file format."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from drfs_geo.errors import InputError
from drfs_geo.tables.cells import HEADER_WITHIN_LINES, MergedNumber, Number, OnBroken, Record
from drfs_geo.text import listing

MOST_ROWS = 1 << 20  # As many as a sheet can have.
MOST_COLUMNS = 1000  # Cells further to the right are ignored.
_MOST_MERGED_CELLS = 2_000_000


class UnreadableError(Exception):
    """A workbook that is refused for a known cause. The text gives it, and the remedy."""


class Merge(NamedTuple):
    """Merged cells, by their first and last line and column. Lines count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    """The filled cells of a sheet, by line and column.

    `unsaved` holds the column and the line of each formula that has no value.
    """

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)

    def put(self, line: int, column: int, text: str) -> None:
        """Keep a cell, unless it is empty or too far to the right."""
        if text and column < MOST_COLUMNS:
            self.rows.setdefault(line, {})[column] = text


class Tab(NamedTuple):
    """A sheet's title, and a function that reads it at least as far as a given line."""

    title: str
    read: Callable[[int], Grid]


@dataclass(frozen=True)
class Sheet:
    """One visible sheet. Its rows are parsed once and kept, since that is slow."""

    name: str
    tab: Tab
    separator: str = ""

    def head(self) -> Iterator[Record]:
        """Yield the first rows."""
        with parsing(self.name):
            rows = self.tab.read(HEADER_WITHIN_LINES).rows
        for line in range(1, HEADER_WITHIN_LINES + 1):
            if row := rows.get(line):
                yield line, _listed(row, max(row) + 1)

    def records(self, header_line: int, width: int, broken: OnBroken | None) -> Iterator[Record]:
        """Yield the rows below the header. A cell to the right of it cannot have shifted others, so it is ignored."""
        rows, copies = self._grid.rows, self._merged_copies(header_line, width)
        for line in self._lines:
            if line > header_line:
                yield line, _listed(rows[line] | copies[line] if line in copies else rows[line], width)

    def check_columns(self, header_line: int, positions: Collection[int]) -> None:
        """Refuse formulas that were never worked out, which would pass for empty cells."""
        cells = [(column, line) for column, line in self._grid.unsaved if column in positions and line > header_line]
        if cells:
            raise InputError(
                f"{self.name}: no value was saved with the formula in {listing(_ranges(cells), 10)}. Open the workbook "
                "in a spreadsheet program, let it calculate, and save it again."
            )

    @cached_property
    def _grid(self) -> Grid:
        with parsing(self.name):
            return self.tab.read(MOST_ROWS + 1)

    @cached_property
    def _lines(self) -> list[int]:
        return sorted(self._grid.rows)

    def _merged_copies(self, header_line: int, width: int) -> dict[int, dict[int, str]]:
        """Give merged cells the value of their first. A line with nothing of its own is no row, and gets none."""
        copies: dict[int, dict[int, str]] = {}
        count = 0
        for top, left, bottom, right in self._grid.merges:
            first_row = self._grid.rows.get(top, {})
            text = first_row.get(left, "")
            is_caption = len(first_row) == 1 and left < right and not text[:1].isdigit()
            if not text or top <= header_line or is_caption:
                continue
            if isinstance(text, Number) or text.isdecimal():  # A 2 across "Adults" and "Children" is not 2 of each.
                cells: dict[int, str] = {left: MergedNumber(text)}
            else:
                cells = dict.fromkeys(range(left, min(right + 1, width)), text)
            lines = self._lines[bisect_left(self._lines, top) : bisect_right(self._lines, bottom)]
            count += len(lines) * max(len(cells), 1)
            if count > _MOST_MERGED_CELLS:
                raise InputError(f"{self.name}: over {_MOST_MERGED_CELLS:,} cells are merged. Unmerge and fill them.")
            for line in lines:
                copies.setdefault(line, {}).update(cells)
            copies[top][left] = text
        return copies


@contextmanager
def parsing(name: str) -> Iterator[None]:
    """Turn whatever goes wrong with the workbook or sheet called `name` into `InputError`."""
    try:
        yield
    except InputError:
        raise
    except UnreadableError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:  # The errors of the zip, XML and cell parsers share no base class.
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{name}: the workbook is damaged ({cause}). Save it again as .xlsx or CSV.") from error


def _listed(row: dict[int, str], width: int) -> list[str]:
    return [row.get(column, "") for column in range(width)]


def _ranges(cells: list[tuple[int, int]]) -> Iterator[str]:
    """Name cells as a spreadsheet does, such as B3:B6 and C2."""
    from openpyxl.utils import get_column_letter

    for (column, _), run in groupby(enumerate(sorted(cells)), key=lambda pair: (pair[1][0], pair[1][1] - pair[0])):
        names = [f"{get_column_letter(column + 1)}{line}" for _, (_, line) in run]
        yield names[0] if len(names) == 1 else f"{names[0]}:{names[-1]}"
