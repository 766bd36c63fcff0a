"""Find bookings that stand twice, as where two exports overlap."""

import re
from collections import deque

from drfs_geo.demand.bookings.columns import DESTINATION, ORIGIN, filled
from drfs_geo.tables import Row

_RUN_ROWS = 3
# A spreadsheet rounds long ids to one figure, such as 1.23E+17, and a database writes 0 for none.
_NO_ID = re.compile(r"0*|\d[.,]\d+E\+\d+", re.IGNORECASE)


class Repeats:
    """Remembers the rows that have an id. Without one, two equal rows may well be two parties.

    `doubtful` lists the lines that share an earlier row's id but differ from it, unless they are its way back.
    `in_runs` holds those without an id that stand in a run of different rows which came before in the same order.
    """

    def __init__(self) -> None:
        self.doubtful: list[int] = []
        self.in_runs: set[int] = set()
        self._latest: deque[Row] = deque(maxlen=_RUN_ROWS)
        self._runs: set[tuple[tuple[str, ...], ...]] = set()
        self._rows: set[tuple[str, ...]] = set()
        self._ends: set[tuple[str, ...]] = set()

    def is_copy(self, row: Row) -> bool:
        """Tell whether a row has an id, and equals an earlier row in every cell."""
        booking_id = filled(row, "id")
        if _NO_ID.fullmatch(booking_id):
            self._note_run(row)
            return False
        if tuple(row.cells) in self._rows:
            return True
        self._rows.add(tuple(row.cells))
        sides = [("direction",)] if "direction" in row.table.columns else [ORIGIN, DESTINATION]
        ends = {(booking_id, side[0], *(row[column] for column in side)) for side in sides}
        if ends & self._ends:
            self.doubtful.append(row.line)
        self._ends |= ends
        return False

    def _note_run(self, row: Row) -> None:
        self._latest.append(row)
        run = tuple(tuple(latest.cells) for latest in self._latest)
        if run in self._runs and len(set(run)) == _RUN_ROWS:
            self.in_runs.update(latest.line for latest in self._latest)
        self._runs.add(run)
