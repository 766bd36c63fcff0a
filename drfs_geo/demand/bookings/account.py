"""An account of how a table of bookings was read, for the terminal and the report."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import Enum

from drfs_geo.demand.bookings.columns import PARTY_PARTS, TIMES
from drfs_geo.demand.bookings.headers import headers_like
from drfs_geo.demand.bookings.statuses import likely_status_headers
from drfs_geo.tables import Table, line_numbers
from drfs_geo.text import listing

_MOST_LINES = 5
_MOST_WORDS = 8


class LeftOut(Enum):
    """Why a row gives no trip."""

    CANCELLED = "cancelled or not served"
    BETWEEN_STOPS = "between two stops"
    OUTSIDE = "outside the area"
    NO_TRAIN = "without a train"
    AT_STATION = "with both ends at the station"


@dataclass
class Account:
    """What became of the rows. The lists hold line numbers."""

    table: Table
    trips: int = 0
    passengers: int = 0
    dates: int = 0
    left_out: dict[LeftOut, list[int]] = field(default_factory=lambda: defaultdict(list))
    cancelled_as: Counter[str] = field(default_factory=Counter)
    unknown_statuses: Counter[str] = field(default_factory=Counter)
    unknown_places: Counter[str] = field(default_factory=Counter)
    no_party_size: list[int] = field(default_factory=list)
    off_timetable: list[int] = field(default_factory=list)
    times_used: dict[str, str] = field(default_factory=dict)
    """What each column of dates or times that some trip used was taken for."""
    time_zone: str = ""
    is_zone_unused: bool = False

    def notes(self) -> tuple[str, ...]:
        """Say which column gave what, and what became of the rows."""
        rows = self.trips + sum(map(len, self.left_out.values()))
        kept = f" Kept, though no train runs then: {len(self.off_timetable):,}." * bool(self.off_timetable)
        notes = [
            f"{_count(rows, 'row')} gave {_count(self.trips, 'trip')} with {_count(self.passengers, 'passenger')} on "
            f"{_count(self.dates, 'date')}. Left out: {self.reasons()}.{kept}",
            self._columns(),
        ]
        if self.time_zone:
            notes.append(f"times in UTC or with an offset were turned into those of {self.time_zone}.")
        if self.table.day_first is not None:
            notes.append(
                f"dates such as 01/02/2024 were read with the {'day' if self.table.day_first else 'month'} first."
            )
        return tuple(f"Bookings: {note}" for note in notes)

    def reasons(self) -> str:
        """Count the rows that were left out, by reason."""
        counts = {reason: f"{len(self.left_out[reason]):,} {reason.value}" for reason in LeftOut}
        if self.cancelled_as:
            counts[LeftOut.CANCELLED] += f" ({_tally(self.cancelled_as)})"
        if not self.left_out[LeftOut.AT_STATION]:
            del counts[LeftOut.AT_STATION]
        return ", ".join(counts.values())

    def warnings(self) -> tuple[str, ...]:
        """Say what was assumed, and which rows may have been left out by mistake."""
        warnings = []
        if not self.table.columns.keys() & {"passengers", *PARTY_PARTS}:
            warnings.append(
                "no column gives the party size, so each row counts as one passenger. If there is one, name it as "
                "passengers in demand.bookings_columns."
            )
        elif self.no_party_size:
            warnings.append(f"the party size is empty in {_rows(self.no_party_size)}. Each counts as one passenger.")
        if "passengers" in self.table.columns and (headers := headers_like("companions", self.table.unused)):
            warnings.append(
                f"{self.table.heading('passengers')!r} was taken to include {headers[0]!r}. If it does not, name it as "
                "adults in demand.bookings_columns."
            )
        if self.is_zone_unused:
            warnings.append(
                "no time has an offset from UTC, so all were taken as the station's, whatever demand.bookings_timezone "
                'says. If they are in UTC, add "(UTC)" to their header.'
            )
        if "status" not in self.table.columns and (headers := likely_status_headers(self.table)):
            warnings.append(
                f"{listing(map(repr, headers))} speaks of cancellations, but was not used. If it is the status, "
                "name it so in demand.bookings_columns."
            )
        if self.unknown_statuses:
            warnings.append(
                f"rows with a status that drfs-geo does not know were kept ({_tally(self.unknown_statuses)}). Say in "
                "demand.bookings_statuses which words mean cancelled."
            )
        if self.unknown_places:
            warnings.append(
                f"places that are neither a stop nor the station count as outside the area "
                f"({_tally(self.unknown_places)}). Add them to stops.file, or to demand.bookings_station_names."
            )
        if self.off_timetable:
            warnings.append(
                f"the timetable has no train at the time given in {_rows(self.off_timetable)}. Those trips are planned "
                "for the time given. Check the times, the directions and the timetable's date."
            )
        remedies = {
            LeftOut.OUTSIDE: "To plan for them, widen the area or add stops.",
            LeftOut.NO_TRAIN: "Check the timetable's date, or raise demand.bookings_max_wait_min.",
            LeftOut.AT_STATION: "A row's point must be where the party is fetched from or brought to, not the station.",
        }
        for reason, remedy in remedies.items():
            if lines := self.left_out[reason]:
                warnings.append(f"left out {_rows(lines)} {reason.value}. {remedy}")
        return tuple(f"Bookings: {warning}" for warning in warnings)

    def _columns(self) -> str:
        header, used = self.table.header, {}
        for column, position in sorted(self.table.columns.items(), key=lambda pair: pair[1]):
            if column not in ("date", *TIMES) or column in self.times_used:
                used[position] = f"{header[position]!r} as {self.times_used.get(column, column)}"
        unused = [repr(cell) for position, cell in enumerate(header) if cell and position not in used]
        return f"read {listing(used.values(), len(used))}. Not used: {listing(unused, 100) or 'no column'}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _rows(lines: list[int]) -> str:
    return f"{_count(len(lines), 'row')} ({line_numbers(lines, _MOST_LINES)})"


def _tally(words: Counter[str]) -> str:
    return listing((f"{count:,} {word[:60]!r}" for word, count in words.most_common()), _MOST_WORDS)
