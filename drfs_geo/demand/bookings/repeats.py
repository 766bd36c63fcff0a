"""Find bookings that stand twice, as where two exports overlap."""

from drfs_geo.demand.bookings.columns import DESTINATION, ORIGIN, filled
from drfs_geo.tables import Row


class Repeats:
    """Remembers the rows that have an id. Without one, two equal rows may well be two parties.

    `doubtful` lists the lines that share an earlier row's id but differ from it, unless they are its way back.
    """

    def __init__(self) -> None:
        self.doubtful: list[int] = []
        self._rows: set[tuple[str, ...]] = set()
        self._ends: set[tuple[str, ...]] = set()

    def is_copy(self, row: Row) -> bool:
        """Tell whether a row has an id, and equals an earlier row in every cell."""
        booking_id = filled(row, "id")
        if not booking_id:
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
