"""Turn one row of the bookings into a party, a stop, a direction and a time."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from drfs_geo.demand.bookings.account import Account, LeftOut
from drfs_geo.demand.bookings.columns import DESTINATION, DROPOFFS, ORIGIN, PARTY_PARTS, PICKUPS, STOP, TIMES, filled
from drfs_geo.demand.bookings.dates import OtherDates, placeholder_dates
from drfs_geo.demand.bookings.places import Places, read_point
from drfs_geo.demand.bookings.repeats import Repeats
from drfs_geo.demand.bookings.statuses import Statuses
from drfs_geo.demand.bookings.times import Moment, TimeReader
from drfs_geo.errors import InputError
from drfs_geo.geo.site import STATION, Site
from drfs_geo.study import Study
from drfs_geo.tables import MergedNumber, Mistakes, Row, RowError
from drfs_geo.text import header_key

_TO_STATION = "tostation to firstmile first departure versgare verslagare depart zumbahnhof abfahrt zubringer"
_FROM_STATION = "fromstation from lastmile last arrival depuisgare depuislagare arrivee vombahnhof ankunft abbringer"
_IS_FIRST_MILE = dict.fromkeys(_TO_STATION.split(), True) | dict.fromkeys(_FROM_STATION.split(), False)
_NO_FIX = (0.0, 0.0)  # What a receiver records while it has no position.


class Booking(NamedTuple):
    """A trip to or from the station whose train is yet to be found."""

    line: int
    stop: int
    first_mile: bool
    moment: Moment
    passengers: int


class RowReader:
    """Reads rows, and enters those that give no booking in `account`. Without a site it only checks their cells."""

    def __init__(self, study: Study, site: Site | None, account: Account) -> None:
        account.placeholders = placeholder_dates(account.table)
        self.clock = TimeReader(study, site, account.placeholders)
        self.mistakes = Mistakes(account.table)
        self._repeats = Repeats()
        self._other_dates = OtherDates(account.table, account.placeholders, is_named="date" in account.chosen_columns)
        self.swapped_points = 0
        self._is_below_cancelled = False
        self._sharing_party_size: dict[tuple[bool, dt.date], set[tuple[int, Moment]]] = defaultdict(set)
        self._account, self._statuses = account, Statuses(study.demand.bookings_statuses)
        self._places = Places(study, site) if site else None
        self._seats = max(vehicle.seats for vehicle in study.gasoline_vehicles)
        self._has_direction = "direction" in account.table.columns
        self._times = {first_mile: self._best_times(first_mile) for first_mile in (True, False)}

    def read_all(self) -> list[Booking]:
        """Return the table's bookings. Rows that cannot be read go to `mistakes`."""
        bookings = []
        for row in self._account.table.rows(broken=self._leave_out_broken):
            self._account.rows += 1
            if not any(isinstance(row[column], MergedNumber) for column in ("passengers", *PARTY_PARTS)):
                self._sharing_party_size.clear()
            try:
                booking = self._read(row)
                if booking and self._is_own_party(booking):
                    bookings.append(booking)
            except RowError as error:
                self.mistakes.add(error)
        self._account.repeated_ids, self._account.other_dates = self._repeats.doubtful, self._other_dates.lines
        if "id" not in self._account.chosen_columns:
            self._account.repeated_runs = sorted(self._repeats.in_runs)
        return bookings

    def _is_own_party(self, booking: Booking) -> bool:
        """A party size may be merged over a party's several trips, or over a row for each of its people."""
        same_way = self._sharing_party_size[booking.first_mile, booking.moment.date]
        if (booking.stop, booking.moment) in same_way:
            self._account.left_out[LeftOut.SAME_PARTY].append(booking.line)
            return False
        if same_way:
            self._account.shared_party_size.append(booking.line)
        same_way.add((booking.stop, booking.moment))
        return True

    def _leave_out_broken(self, error: InputError, cells: list[str]) -> None:
        assert isinstance(error, RowError)
        self._account.rows += 1
        self._account.leave_out_unreadable(LeftOut.BROKEN, error)
        self.mistakes.add(error)

    @contextmanager
    def _failing_as(self, reason: LeftOut) -> Iterator[None]:
        try:
            yield
        except RowError as error:
            self._account.leave_out_unreadable(reason, error)
            raise

    def _read(self, row: Row) -> Booking | None:
        """Return a row's booking, or None if it is left out."""
        if self._repeats.is_copy(row):
            self._account.left_out[LeftOut.REPEATED].append(row.line)
            return None
        status, kept = self._statuses.read(row)
        self._note_status(row, status, kept)
        if kept is False:
            self._account.cancelled_as[status] += 1
            self._account.left_out[LeftOut.CANCELLED].append(row.line)
            return None
        with self._failing_as(LeftOut.BAD_PLACE):
            route = self._directed(row) if self._has_direction else self._between_ends(row)
        if isinstance(route, LeftOut):
            self._account.left_out[route].append(row.line)
            return None
        stop, first_mile = route or (STATION, True)
        with self._failing_as(LeftOut.BAD_TIME):
            columns = self._times[first_mile]
            moment = self.clock.read(row, next((column for column in columns if filled(row, column)), columns[0]))
        if route is None:  # Only the site can tell whether this party must fit in a bus.
            return None
        with self._failing_as(LeftOut.BAD_PARTY):
            passengers = self._passengers(row)
        if kept is None:
            self._account.unknown_statuses[status] += 1
        self._other_dates.compare(row, moment.column, moment.date, moment.minute)
        return Booking(row.line, stop, first_mile, moment, passengers)

    def _note_status(self, row: Row, status: str, kept: bool | None) -> None:
        """Cells that were merged leave a gap below their first when a sheet is saved as CSV."""
        if status or row["status"]:
            self._is_below_cancelled = kept is False and status == row["status"]
            self._account.names_served_trips |= bool(status) and kept is True
        elif self._is_below_cancelled:
            self._account.empty_below_cancelled.append(row.line)

    def _best_times(self, first_mile: bool) -> list[str]:
        """Order the columns of times: what the party asked for before what it got, and the station's end first."""
        ends = zip(DROPOFFS, PICKUPS, strict=True) if first_mile else zip(PICKUPS, DROPOFFS, strict=True)
        order = [*TIMES[: 2 if self._has_direction else 1], *(column for pair in ends for column in pair), "time"]
        return [column for column in order if column in self._account.table.columns]

    def _directed(self, row: Row) -> tuple[int, bool] | LeftOut:
        if (first_mile := _IS_FIRST_MILE.get(header_key(row["direction"]))) is None:
            raise row.error(f"{row['direction']!r} is no direction. Write to_station or from_station.", "direction")
        if self._places is None:
            if not row["stop"]:  # Coordinates need not be sound in a row whose stop is known by name.
                read_point(row, STOP)
            return STATION, first_mile
        stop = self._places.stop(row, STOP)
        return LeftOut.AT_STATION if stop == STATION else (stop, first_mile)

    def _between_ends(self, row: Row) -> tuple[int, bool] | LeftOut | None:
        """Return the stop and the direction. Without a site they are not known."""
        points = {end: read_point(row, end) for end in (ORIGIN, DESTINATION)}
        if self._places is None:
            return None
        for end, point in points.items():
            if point == _NO_FIX and self._places.end(row, end, point) is None:
                if not row[end.name]:
                    return LeftOut.NO_FIX
                points[end] = None
        origin, destination = places = [self._places.end(row, end, point) for end, point in points.items()]
        for (end, point), place in zip(points.items(), places, strict=True):
            if place is None and point is None:
                self._account.unknown_places[row[end.name]] += 1
            elif place is None and point is not None:
                self.swapped_points += self._places.is_swapped(point)
        if origin is None or destination is None:
            return LeftOut.OUTSIDE
        if origin == destination == STATION:
            return LeftOut.AT_STATION
        if STATION not in places:
            return LeftOut.BETWEEN_STOPS
        return (origin, True) if destination == STATION else (destination, False)

    def _passengers(self, row: Row) -> int:
        columns = row.table.columns
        counts = [row.integer(column) for column in ("passengers", *PARTY_PARTS) if filled(row, column)]
        # Companions come with the person who booked.
        has_booker = bool(columns.keys() & {"passengers", "adults"})
        passengers = sum(counts) if has_booker else 1 + sum(counts)
        column = "passengers" if "passengers" in columns else ""
        if any(count < 0 for count in counts):
            raise row.error(f"{min(counts)} is no number of people. Correct it, or remove the row.", column)
        if not counts or passengers == 0:  # A trip took place, so a 0 says that nobody counted.
            self._account.no_party_size.append(row.line)
            return 1
        if passengers > self._seats:
            raise row.error(
                f"a party must have from 1 to {self._seats} people, the seats of the largest gasoline vehicle, and "
                f"this has {passengers}. Split it, or remove the row.",
                column,
            )
        return passengers
