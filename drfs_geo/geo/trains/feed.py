"""The tables of an open GTFS feed, and a record of the broken rows that were passed over."""

import hashlib
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from drfs_geo.errors import InputError
from drfs_geo.tables import Row, Table, read_table
from drfs_geo.text import Source

_MOST_FAULTS = 1000


@dataclass(frozen=True)
class BrokenRow:
    """A row with a stray separator or quote, so that its cells may have slipped to the right."""

    table: Table
    error: InputError
    cells: list[str]

    @property
    def slip(self) -> int:
        """The number of cells too many."""
        return max(0, len(self.cells) - len(self.table.header))

    def candidates(self, column: str) -> list[str]:
        """Return the cells of which one should be a column's value."""
        position = self.table.columns.get(column)
        return [] if position is None else self.cells[position : position + self.slip + 1]

    def may_hold(self, column: str, values: Container[str]) -> bool:
        """Tell whether a column's value may be one of `values`."""
        return any(cell in values for cell in self.candidates(column))


@dataclass(frozen=True)
class Feed:
    """An open feed. `files` gives each table's file by the table's name, and `part` where they lie within `path`."""

    path: Path
    files: dict[str, Source]
    part: str = ""
    encoding: str | None = None
    _faults: dict[str, dict[str, None]] = field(default_factory=dict, repr=False, compare=False)

    def rows(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        where: tuple[str, Container[str]] | None = None,
        on_broken: Callable[[BrokenRow], None] | None = None,
    ) -> Iterator[Row]:
        """Stream a table's rows, or only those that match `where=(column, values)`. A missing table has no rows.

        A broken row goes to `on_broken`, which may raise its error. Otherwise it is passed over, with a warning.
        """
        if table not in self.files:
            return iter(())
        opened = read_table(self.files[table], required, optional, encoding=self.encoding)

        def broken(error: InputError, cells: list[str]) -> None:
            if on_broken:
                on_broken(BrokenRow(opened, error, cells))
            self.pass_over(table, error)

        return opened.rows(where, broken)

    def pass_over(self, table: str, error: InputError) -> None:
        """Record a fault that does not stop the reading."""
        faults = self._faults.setdefault(table, {})
        if len(faults) < _MOST_FAULTS:
            faults[str(error)] = None

    def warnings(self) -> Iterator[str]:
        """Yield a warning for each table in which faults were passed over."""
        for faults in self._faults.values():
            count = f"{len(faults):,}{' or more' * (len(faults) == _MOST_FAULTS)}"
            what = "a fault in" if len(faults) == 1 else f"{count} faults, such as that in"
            yield f"Passed over {what} {self.briefly(next(iter(faults)))}"

    def briefly(self, message: str) -> str:
        """Cut the folders off the feed's path in a message, since a warning goes into reports that others read."""
        return message.replace(str(self.path), self.path.name, 1) if self.path.name else message

    def sha256(self) -> str:
        """Return the hash of the zip, or of a folder's tables one after another."""
        if packed := [file for file in (self.path, self.path / self.part) if file.is_file()]:
            return file_sha256(packed[0])
        return file_sha256(*map(Path, map(str, self.files.values())))


def refusing(column: str, values: Container[str]) -> Callable[[BrokenRow], None]:
    """Return an `on_broken` that refuses a row whose `column` may be one of `values`."""

    def refuse(row: BrokenRow) -> None:
        if row.may_hold(column, values):
            raise row.error

    return refuse


def file_sha256(*paths: Path) -> str:
    """Return the hash of files' joined contents."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
