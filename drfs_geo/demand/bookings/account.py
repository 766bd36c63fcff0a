"""An account of how a table of bookings was read, for the terminal and the report."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from enum import Enum

from drfs_geo.demand.bookings.columns import PARTY_PARTS, TIMES
from drfs_geo.demand.bookings.headers import headers_like, is_of_the_paperwork
from drfs_geo.demand.bookings.statuses import likely_status_headers
from drfs_geo.notices import Notice, marked
from drfs_geo.tables import RowError, Table, line_numbers
from drfs_geo.text import listing

_MOST_LINES = 5
_MOST_WORDS = 8
# With a year of two digits, 1899, 1904, 1970 and 1980 are read as of this century.
_STOCK_DATES = {
    *(dt.date(year, 1, 1) for year in (1980, 2000, 2001, 2004, 2070, 2080)),
    *(dt.date(2099, 12, day) for day in (30, 31)),
}
_MOST_QUIET_SHARE = 0.05
"""A larger share of rows left out is a warning, whatever the reasons."""


class LeftOut(Enum):
    """Why a row gives no trip."""

    CANCELLED = "cancelled or not served"
    BETWEEN_STOPS = "between two stops"
    OUTSIDE = "outside the area"
    NO_TRAIN = "without a train"
    AT_STATION = "with both ends at the station"
    NO_FIX = "with an end at latitude and longitude 0"
    REPEATED = "repeated"
    SAME_PARTY = "of the same party as the row above"
    BAD_PLACE = "without a usable place"
    BAD_TIME = "without a usable time"
    BAD_PARTY = "without a usable party size"
    BROKEN = "with cells that do not fit the header"


_ALWAYS_COUNTED = (LeftOut.CANCELLED, LeftOut.BETWEEN_STOPS, LeftOut.OUTSIDE, LeftOut.NO_TRAIN)


@dataclass
class Account:
    """What became of the rows. The lists hold line numbers."""

    table: Table
    rows: int = 0
    trips: int = 0
    passengers: int = 0
    dates: tuple[dt.date, ...] = ()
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
    first_mistakes: dict[LeftOut, RowError] = field(default_factory=dict)
    repeated_ids: list[int] = field(default_factory=list)
    repeated_runs: list[int] = field(default_factory=list)
    shared_party_size: list[int] = field(default_factory=list)
    empty_below_cancelled: list[int] = field(default_factory=list)
    names_served_trips: bool = False
    """Whether some status says that a trip took place. If none does, an empty one says so."""
    placeholders: dict[str, dt.date] = field(default_factory=dict)
    """By column, the one date that stands before all its times and was not used."""
    other_dates: dict[str, list[int]] = field(default_factory=dict)
    """By header, where a column gives another date than the one that was used."""
    chosen_columns: Container[str] = ()
    """The columns whose header the study names."""

    def leave_out_unreadable(self, reason: LeftOut, error: RowError) -> None:
        """Enter a row that cannot be read."""
        self.left_out[reason].append(error.line)
        self.first_mistakes.setdefault(reason, error)

    def notes(self) -> tuple[str, ...]:
        """Say which column gave what, and what became of the rows."""
        kept = f" Kept, though no train runs then: {len(self.off_timetable):,}." * bool(self.off_timetable)
        notes = [
            f"{_count(self.rows, 'row')} gave {_count(self.trips, 'trip')} with {_count(self.passengers, 'passenger')} "
            f"on {_count(len(self.dates), 'date')}. Left out: {self.reasons()}.{kept}",
            self._columns(),
        ]
        if self.time_zone:
            notes.append(f"times in UTC or with an offset were turned into those of {self.time_zone}.")
        if self.table.day_first is not None:
            notes.append(
                f"dates such as 01/02/2024 were read with the {'day' if self.table.day_first else 'month'} first."
            )
        if 0 < self._share_left_out <= _MOST_QUIET_SHARE:
            notes.append(self._share_notice())
        return marked("demand", notes, "Bookings: ")

    def reasons(self) -> str:
        """Count the rows that were left out, by reason."""
        reasons = [reason for reason in LeftOut if self.left_out[reason] or reason in _ALWAYS_COUNTED]
        counts = {reason: f"{len(self.left_out[reason]):,} {reason.value}" for reason in reasons}
        if self.cancelled_as:
            counts[LeftOut.CANCELLED] += f" ({_tally(self.cancelled_as)})"
        return ", ".join(counts.values())

    def warnings(self) -> tuple[str, ...]:
        """Say what was assumed, and which rows may have been left out by mistake."""
        if self._share_left_out > _MOST_QUIET_SHARE:
            return (self._share_notice(), *self.doubts())
        return self.doubts()

    def doubts(self) -> tuple[str, ...]:
        """Return the warnings, except that of the share left out."""
        warnings = list(self._doubts_of_dates())
        if not self.table.columns.keys() & {"passengers", *PARTY_PARTS}:
            warnings.append(
                "no column gives the party size, so each row counts as one passenger. If there is one, name it as "
                "passengers in demand.bookings_columns."
            )
        elif self.no_party_size:
            warnings.append(
                f"the party size is 0 or empty in {_rows(self.no_party_size)}. Each counts as one passenger."
            )
        if self.shared_party_size:
            warnings.append(
                f"the party size is merged with the cell above in {_rows(self.shared_party_size)}, and each was given "
                "all of it. If it is their total, unmerge the cells and give each row its share."
            )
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
        if self.empty_below_cancelled and self.names_served_trips:
            warnings.append(
                f"the status is empty in {_rows(self.empty_below_cancelled)} below a cancelled one, and was not taken "
                "for cancelled. If those cells were once merged, fill them in."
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
        if self.repeated_ids:
            warnings.append(
                f"{self.table.heading('id')!r} repeats in {_rows(self.repeated_ids)} with other cells changed, and "
                "each was read as a booking. If they are versions of one booking, remove all but the last."
            )
        if self.repeated_runs:
            warnings.append(
                f"{_rows(self.repeated_runs)} repeat earlier ones in the same order, and each was read as a booking. "
                "If two exports overlap, remove them, or name the bookings' ids as id in demand.bookings_columns."
            )
        remedies = {
            LeftOut.OUTSIDE: "To plan for them, widen the area or add stops.",
            LeftOut.NO_TRAIN: "Check the timetable's date, or raise demand.bookings_max_wait_min.",
            LeftOut.AT_STATION: "A row's point must be where the party is fetched from or brought to, not the station.",
            LeftOut.NO_FIX: "No position was recorded. Fill in the place, if it is known.",
            LeftOut.SAME_PARTY: "They share its trip and its merged party size. If each is a party, unmerge and fill.",
            LeftOut.REPEATED: 'If rows that are equal in id and all else are each a trip, set id = "" in '
            "demand.bookings_columns.",
        }
        for reason, error in self.first_mistakes.items():
            remedies[reason] = f"Line {error.line}{', ' + error.column if error.column else ''}: {error.problem}"
        for reason, remedy in remedies.items():
            if lines := self.left_out[reason]:
                warnings.append(f"left out {_rows(lines)} {reason.value}. {remedy}")
        return marked("demand", warnings, "Bookings: ")

    @property
    def _share_left_out(self) -> float:
        return (self.rows - self.trips) / self.rows

    def _share_notice(self) -> Notice:
        percent = 100 * self._share_left_out
        share = "Under 0.1%" if percent < 0.1 else f"{min(percent, 99.9):.1f}%".replace(".0%", "%")
        reasons = [f"{len(self.left_out[reason]):,} {reason.value}" for reason in LeftOut if self.left_out[reason]]
        text = f"{share} of the {self.rows:,} bookings are left out of the plan: {listing(reasons)}."
        return Notice(text, "left_out")

    def _doubts_of_dates(self) -> Iterator[str]:
        heading = self.table.heading
        for column, date in self.placeholders.items():
            if column in self.times_used:
                yield (
                    f"every time under {heading(column)!r} has the date {date}, which disagrees with "
                    f"{heading('date')!r}, so the dates of {heading('date')!r} were used. If those are not the dates "
                    'of travel, set date = "" in demand.bookings_columns.'
                )
        for date in sorted(_STOCK_DATES.intersection(self.dates)):
            yield (
                f"trips have the date {date}, which programs put before a time that has none, so they were "
                "all planned as one day. Add a column 'date' with the dates of travel."
            )
        for header, lines in self.other_dates.items():
            yield (
                f"{header!r} disagrees with the date that was taken for the trip in {_rows(lines)}. If it is the date "
                "of travel, name it as date in demand.bookings_columns, and remove any date before the times. If not, "
                'name the right column as date in demand.bookings_columns, or set date = "" there.'
            )
        for column in self.times_used:
            if column not in self.chosen_columns and is_of_the_paperwork(heading(column)):
                yield (
                    f"{heading(column)!r} was taken to say when the trip is made, though it may say when it was "
                    f"booked. Name the right header, or this one, as {column} in demand.bookings_columns."
                )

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
