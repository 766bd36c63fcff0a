"""Find a table's header: its sheet or separator, its line, and the column of each wanted value."""

import re
import warnings
from collections.abc import Mapping, Sequence

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.tables.cells import INVISIBLE, Cells
from drfs_geo.tables.delimited import splittings
from drfs_geo.tables.table import Table
from drfs_geo.tables.workbook import is_workbook, sheets
from drfs_geo.text import Source, header_key, listing, suggestion

Spelling = str | re.Pattern[str]
"""A header, or a pattern for the `header_key` of one."""

_REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]")  # As in "Latitude (WGS 84)".


def read_table(
    source: Source,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, Sequence[Spelling]] | None = None,
    chosen: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Table:
    """Find the header of a CSV file or a workbook. Rows are read on iteration.

    `aliases` gives other names for a column, the best first, after its own unless that is among them. `chosen` gives
    a column the one header that it must have, or none if that is empty. `encoding` is the code page of text that is not
    Unicode.
    """
    chosen = chosen or {}
    names: dict[str, Sequence[Spelling]] = {column: [header] for column, header in chosen.items() if header}
    for column in (*required, *optional):
        if column not in chosen:
            others = (aliases or {}).get(column, ())
            names[column] = others if column in others else (column, *others)
    keys = {
        column: [header_key(name) if isinstance(name, str) else name for name in spellings]
        for column, spellings in names.items()
    }
    views: Sequence[Cells] = sheets(source) if is_workbook(source) else splittings(source, encoding)
    candidates = [_try_header(view, line, cells, keys) for view in views for line, cells in view.head()]
    if not candidates:
        raise InputError(f"{source}: the file is empty. It needs a header and rows.")

    # Titles and headers hold spaces too, so those separate cells only where nothing else gives a header.
    usual = [table for table in candidates if table.cells.separator != " "]
    spaced = [table for table in candidates if table.cells.separator == " " and _is_spaced_header(table)]
    candidates = usual if any(table.columns for table in usual) else usual + spaced

    def fit(table: Table) -> tuple[int, int, int, int]:
        found = sum(name in table.columns for name in required)
        width = len(table.header) if table.cells.separator or not table.columns else 0
        return found, len(table.columns), width, -table.header_line if table.cells.separator else 0

    table = max(candidates, key=fit)
    _check_header(table, required, chosen)
    table.cells.check_columns(table.header_line, table.columns.values())
    _warn_of_other_sheets(table, candidates)
    return table


def _try_header(view: Cells, line: int, cells: list[str], keys: Mapping[str, Sequence[Spelling]]) -> Table:
    header = tuple(cell.strip(INVISIBLE) for cell in cells)
    columns: dict[str, int] = {}
    for bare in (False, True):
        texts = (_REMARK.sub("", cell) if bare else cell for cell in header)
        free = {at: key for at, key in enumerate(map(header_key, texts)) if key and at not in columns.values()}
        for column, spellings in keys.items():
            if column not in columns and (position := _find(spellings, free)) is not None:
                columns[column] = position
                del free[position]
        if not any(map(_REMARK.search, header)):
            break
    return Table(view, line, header, columns)


def _is_spaced_header(table: Table) -> bool:
    return bool(table.columns) and not re.search(r"[,;\t|]", "".join(table.header))


def _find(spellings: Sequence[Spelling], keys: Mapping[int, str]) -> int | None:
    for spelling in spellings:
        for position, key in keys.items():
            if spelling == key if isinstance(spelling, str) else spelling.fullmatch(key):
                return position
    return None


def _check_header(table: Table, required: Sequence[str], chosen: Mapping[str, str]) -> None:
    among = f"among {', '.join(table.header)[:200]!r}"
    for column, header in chosen.items():
        if header and column not in table.columns:
            remedy = suggestion(header, table.header) or "Correct the setting that names it."
            raise table.error(f"no column {header!r} {among}. {remedy}")
    if missing := [name for name in required if name not in table.columns]:
        near = suggestion(missing[0], table.unused).removeprefix("Did you mean ").removesuffix("?")
        remedy = f"If {near} is meant, rename it." if near else f"The header must name {', '.join(required)}."
        raise table.error(f"no column {missing[0]!r} {among}. {remedy}")
    keys = [header_key(cell) for cell in table.header]
    for position in table.columns.values():
        if keys.count(keys[position]) > 1:
            raise table.error(f"two columns are called {table.header[position]!r}. Remove or rename one.")


def _warn_of_other_sheets(table: Table, candidates: Sequence[Table]) -> None:
    alike = (other.source for other in candidates if table.columns and other.columns.keys() == table.columns.keys())
    if others := [name.rpartition(", sheet ")[2] for name in dict.fromkeys(alike) if name != table.source]:
        message = f"{table.source}: only this sheet was read, not {listing(others)}. Put all rows on one sheet."
        warnings.warn(message, DataWarning, stacklevel=1)
