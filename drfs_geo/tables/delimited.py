"""The cells of a CSV file. They are streamed, so a large table needs little memory."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TextIO

from drfs_geo.errors import InputError
from drfs_geo.tables.cells import HEADER_WITHIN_LINES, INVISIBLE, WIDEST_ROW, OnBroken, Record, RowError, row_error
from drfs_geo.text import Source, open_text

_SEPARATORS = ",;\t| "
_MARKUP = re.compile(r"<(?:\?xml|!doctype|html|head|meta|style|body|div|table)\b", re.IGNORECASE)
_LONGEST_HEADER = 1 << 16
_LONGEST_LINE = 1 << 18


@dataclass(frozen=True)
class Delimited:
    """A text file, split at one separator."""

    source: Source
    encoding: str | None
    separator: str
    first_lines: tuple[str, ...]

    @property
    def name(self) -> str:
        """The file's path."""
        return str(self.source)

    def head(self) -> Iterator[Record]:
        """Yield each of the first lines as a row."""
        for line, text in enumerate(self.first_lines, 1):
            if text.strip(INVISIBLE) and text.count(self.separator) < WIDEST_ROW:
                yield line, self._split(text.strip() if self.separator == " " else text)

    def records(self, header_line: int, width: int, broken: OnBroken | None) -> Iterator[Record]:
        """Yield each row's line and cells, fitted to the header."""
        line = header_line
        with open_text(self.source, self.encoding) as stream:
            reader = csv.reader(self._lines_after(stream, line), delimiter=self.separator, skipinitialspace=True)
            try:
                for cells in reader:
                    end = header_line + reader.line_num
                    plain = len(cells) == width and end == line + 1
                    if cells:
                        yield line + 1, cells if plain else self._fit(cells, width, line + 1)
                    line = end
                return
            except (csv.Error, RowError) as error:
                if broken is None:
                    raise error if isinstance(error, RowError) else self._unclosed_quote(line + 1) from None
        yield from self._single_lines(line, width, broken)

    def check_columns(self, header_line: int, positions: Collection[int]) -> None:
        """Accept any column, since text holds all its values."""

    def _single_lines(self, done: int, width: int, broken: OnBroken) -> Iterator[Record]:
        """Take each line after the first `done` as a row, so that an unclosed quote cannot swallow sound rows."""
        with open_text(self.source, self.encoding) as stream:
            for line, text in enumerate(self._lines_after(stream, done), done + 1):
                cells = text.split() if self.separator == " " else text.split(self.separator)
                try:
                    if '"' in text:
                        parsed = self._split(text)
                        if parsed[-1].endswith("\n"):
                            raise self._unclosed_quote(line)
                        cells = parsed
                    yield line, cells if len(cells) == width else self._fit(cells, width, line)
                except (csv.Error, RowError) as error:
                    fault = error if isinstance(error, RowError) else self._unclosed_quote(line)
                    broken(fault, [cell.strip(INVISIBLE + '"') for cell in cells])

    def _split(self, text: str) -> list[str]:
        return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))

    def _fit(self, cells: list[str], width: int, line: int) -> list[str]:
        """Pad or trim a row to the header's width. Refuse one with filled cells beyond it, or an unclosed quote."""
        if len(cells) > WIDEST_ROW:  # No mistake in one row, so it ends the reading.
            raise InputError(f"{self.name}, line {line}: it has over {WIDEST_ROW:,} cells. Save the table again.")
        if any("\n" in cell and cell.partition("\n")[2].count(self.separator) >= max(width - 1, 1) for cell in cells):
            raise self._unclosed_quote(line)
        if any(cell.strip(INVISIBLE) for cell in cells[width:]):
            problem = f"{len(cells)} cells under {width} headers. Put a value that holds {self.separator!r} in quotes."
            raise row_error(self.name, line, problem)
        if self.separator == " " and 0 < len(cells) < width:  # Spaces do not show which cell is missing.
            raise row_error(self.name, line, f"{len(cells)} cells under {width} headers. Fill in the missing ones.")
        return cells[:width] + [""] * (width - len(cells))

    def _unclosed_quote(self, line: int) -> InputError:
        return row_error(self.name, line, "a quote opens here and does not close. Close or remove it.")

    def _lines_after(self, stream: TextIO, skipped: int) -> Iterator[str]:
        """Yield lines. One that is far longer than any row is cut up, so that it cannot fill the memory."""
        lines = islice(iter(partial(stream.readline, _LONGEST_LINE), ""), skipped, None)
        return (line.strip() + "\n" for line in lines) if self.separator == " " else lines


def splittings(source: Source, encoding: str | None) -> list[Delimited]:
    """Return a text file as split at each of the usual separators."""
    with open_text(source, encoding) as stream:
        lines = tuple(stream.readline(_LONGEST_HEADER) for _ in range(HEADER_WITHIN_LINES))
    if _MARKUP.match("".join(lines).lstrip(INVISIBLE)):  # Many systems export it under the ending .xls.
        raise InputError(
            f"{source}: this is HTML or XML. Open it in a spreadsheet program, and save it as .xlsx or CSV."
        )
    return [Delimited(source, encoding, separator, lines) for separator in _SEPARATORS]
