"""Turn one row of the bookings into a party, a stop, a direction and a time."""

from typing import NamedTuple

from drfs_geo.demand.bookings.account import Account, LeftOut
from drfs_geo.demand.bookings.columns import DESTINATION, DROPOFFS, ORIGIN, PARTY_PARTS, PICKUPS, STOP, TIMES, filled
from drfs_geo.demand.bookings.places import Places, read_point
from drfs_geo.demand.bookings.statuses import Statuses
from drfs_geo.demand.bookings.times import Moment, TimeReader
from drfs_geo.geo.site import STATION, Site
from drfs_geo.study import Study
from drfs_geo.tables import Row
from drfs_geo.text import header_key

_TO_STATION = "tostation to firstmile first departure versgare verslagare depart zumbahnhof abfahrt zubringer"
_FROM_STATION = "fromstation from lastmile last arrival depuisgare depuislagare arrivee vombahnhof ankunft abbringer"
_IS_FIRST_MILE = dict.fromkeys(_TO_STATION.split(), True) | dict.fromkeys(_FROM_STATION.split(), False)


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
        self.clock = TimeReader(study, site)
        self.swapped_points = 0
        self._account, self._statuses = account, Statuses(study.demand.bookings_statuses)
        self._places = Places(study, site) if site else None
        self._seats = max(vehicle.seats for vehicle in study.gasoline_vehicles)
        self._has_direction = "direction" in account.table.columns
        self._times = {first_mile: self._best_times(first_mile) for first_mile in (True, False)}

    def read(self, row: Row) -> Booking | None:
        """Return a row's booking, or None if it is left out."""
        status, kept = self._statuses.read(row)
        if kept is False:
            self._account.cancelled_as[status] += 1
            route: tuple[int, bool] | LeftOut | None = LeftOut.CANCELLED
        else:
            route = self._directed(row) if self._has_direction else self._between_ends(row)
        if isinstance(route, LeftOut):
            self._account.left_out[route].append(row.line)
            return None
        if kept is None:
            self._account.unknown_statuses[status] += 1
        stop, first_mile = route or (STATION, True)
        columns = self._times[first_mile]
        moment = self.clock.read(row, next((column for column in columns if filled(row, column)), columns[0]))
        passengers = self._passengers(row)
        if route is None:
            return None
        if not 1 <= passengers <= self._seats:
            raise row.error(
                f"a party must have from 1 to {self._seats} people, the seats of the largest gasoline vehicle, and "
                f"this has {passengers}. Split it, or remove the row.",
                "passengers" if "passengers" in row.table.columns else "",
            )
        return Booking(row.line, stop, first_mile, moment, passengers)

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
        if not (given := [column for column in ("passengers", *PARTY_PARTS) if filled(row, column)]):
            self._account.no_party_size.append(row.line)
            return 1
        # Companions come with the person who booked.
        booker = not columns.keys() & {"passengers", "adults"}
        return booker + sum(row.integer(column) for column in given)
