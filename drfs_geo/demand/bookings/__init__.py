"""Real bookings, read from a table with one a row: either a stop and a direction, or an origin and a destination."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import NamedTuple

from drfs_geo.demand.bookings.account import Account, LeftOut
from drfs_geo.demand.bookings.columns import DROPOFFS, chosen_headers, open_bookings
from drfs_geo.demand.bookings.headers import OF_THE_BUS
from drfs_geo.demand.bookings.rows import Booking, RowReader
from drfs_geo.demand.bookings.times import Moment, Trains
from drfs_geo.demand.model import Trip
from drfs_geo.errors import InputError
from drfs_geo.geo.site import STATION, Site
from drfs_geo.study import Study
from drfs_geo.tables import Mistakes, Table
from drfs_geo.text import header_key

_ON_TIMETABLE_SHARE = 0.8


class Bookings(NamedTuple):
    """The trips by date, how the file was read, and what looks suspect in it."""

    trips: dict[str, tuple[Trip, ...]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_bookings(study: Study, site: Site | None) -> Bookings:
    """Return the trips by date, in an order that does not depend on that of the rows.

    Without a site there are no trips. That serves to find the file's mistakes early, as far as they show.
    """
    table = open_bookings(study)
    if next(table.rows(broken=lambda *_: None), None) is None:
        list(table)  # A broken row is a better cause to name.
        raise InputError(
            f"{table.source}: there are no bookings under the header. Add some, or remove demand.bookings_file."
        )
    account = Account(table, chosen_columns=chosen_headers(study))
    reader = RowReader(study, site, account)
    bookings = reader.read_all()
    _check_mistakes(study, reader.mistakes, account.rows)
    _check_volume(study, table, bookings)
    if site is None:
        return Bookings({}, (), ())
    days: dict[dt.date, list[Trip]] = defaultdict(list)
    for date, trip in _trips(study, site, bookings, account):
        days[date].append(trip)
        account.trips += 1
        account.passengers += trip.passengers
    account.dates = tuple(sorted(days))
    account.time_zone = reader.clock.zone.key if reader.clock.converted else ""
    account.is_zone_unused = bool(study.demand.bookings_timezone) and not reader.clock.converted
    if not days:
        raise _no_trips(account, swapped=reader.swapped_points > 0)
    trips = {date.isoformat(): tuple(sorted(days[date], key=astuple)) for date in sorted(days)}
    return Bookings(trips, account.notes(), account.warnings())


def _check_mistakes(study: Study, mistakes: Mistakes, rows: int) -> None:
    most_percent = study.demand.bookings_max_unreadable_percent
    if 100 * mistakes.count > most_percent * rows:
        raise InputError(
            f"{mistakes.message()}\n  That is {mistakes.count:,} of {rows:,} rows, and at most {most_percent:g}% are "
            "left out. Mend them, or raise demand.bookings_max_unreadable_percent."
        )


def _check_volume(study: Study, table: Table, bookings: Sequence[Booking]) -> None:
    for date, count in Counter(booking.moment.date for booking in bookings).most_common(1):
        if count > study.limits.requests_per_day:
            raise InputError(
                f"{table.source}: {date} has {count:,} requests, past the limit of {study.limits.requests_per_day:,}. "
                "Check the dates, or raise limits.requests_per_day."
            )


def _trips(study: Study, site: Site, bookings: Sequence[Booking], account: Account) -> Iterator[tuple[dt.date, Trip]]:
    """Give each booking its train and its service day."""
    trains = Trains(study, site)
    train_columns = _columns_of_trains(account.table, bookings, trains)
    for booking in bookings:
        column = booking.moment.column
        train: Moment | None = booking.moment
        if not booking.moment.calendar:
            account.times_used["date"] = "date"
        if column in train_columns:
            account.times_used[column] = "the train's time"
            if not trains.runs_at(booking.moment, booking.first_mile):
                account.off_timetable.append(booking.line)
        else:
            account.times_used[column] = "pickup_time" if column == "time" else column
            train = trains.connecting(_at_station(study, site, booking), booking.first_mile)
        if train is None:
            account.left_out[LeftOut.NO_TRAIN].append(booking.line)
        else:
            date, train_min = trains.in_service_day(train)
            yield date, Trip(booking.stop, booking.first_mile, train_min, booking.passengers)


def _columns_of_trains(table: Table, bookings: Sequence[Booking], trains: Trains) -> set[str]:
    """Return the columns that hold the times of trains. A header such as "Time" or "Abfahrt" leaves that open."""
    columns = {"train_time"}
    if "direction" in table.columns and header_key(table.heading("time")) in ("time", "train"):
        columns.add("time")
    for column in ("time", "pickup_time"):
        if re.search(OF_THE_BUS, header_key(table.heading(column))):
            continue
        # On the last mile a pickup may well be at the very minute of the train, which proves nothing.
        moments = [booking.moment for booking in bookings if booking.first_mile and booking.moment.column == column]
        if moments and sum(trains.runs_at(moment, True) for moment in moments) >= _ON_TIMETABLE_SHARE * len(moments):
            columns.add(column)
    return columns


def _at_station(study: Study, site: Site, booking: Booking) -> Moment:
    """Return when the party is at the station, going by the direct ride if its time is that of the other end."""
    moment, is_dropoff = booking.moment, booking.moment.column in DROPOFFS
    if is_dropoff == booking.first_mile:
        return moment
    shift_min = site.time_min[booking.stop, STATION] if booking.first_mile else -site.time_min[STATION, booking.stop]
    if study.traffic:
        shift_min *= study.traffic.factor_at(moment.minute + float(shift_min) / 2)
    return moment._replace(minute=moment.minute + float(shift_min))


def _no_trips(account: Account, *, swapped: bool) -> InputError:
    remedies = ["Latitude and longitude look swapped."] if swapped else list(account.doubts())
    if account.left_out[LeftOut.BETWEEN_STOPS]:
        remedies.append("If the station was missed, set demand.bookings_station_radius_m or bookings_station_names.")
    problem = f"{account.table.source}: no row is a trip to or from a train. Left out: {account.reasons()}."
    return InputError("\n  ".join([problem, *remedies]))
