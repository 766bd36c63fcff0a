"""What a feed says of itself in agency.txt and feed_info.txt. A fault there never stops the reading of its trains."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.clocks import zone_named
from drfs_geo.geo.trains.feed import BrokenRow, Feed
from drfs_geo.tables import Row

_MOST_ROWS = 100_000
_MOST_CREDITED = 3


@dataclass(frozen=True)
class About:
    """A feed's publisher, the days for which it vouches, and the name of each agency's time zone by its id."""

    publisher: str
    first_day: dt.date
    last_day: dt.date
    zones: dict[str, str]

    def vouches_for(self, day: dt.date) -> bool:
        """Tell whether the feed calls itself complete on a day."""
        return self.first_day <= day <= self.last_day

    def zone_of(self, agency_id: str) -> str:
        """Return an agency's time zone, or else another's, since GTFS asks that all of a feed's agencies share one."""
        return self.zones.get(agency_id) or next(filter(None, self.zones.values()), "")


def read_about(feed: Feed) -> About:
    """Read a feed's agencies and its own description."""
    broken: list[BrokenRow] = []
    agencies = _rows(feed, "agency", ("agency_id", "agency_name", "agency_timezone"), broken.append)
    zones = {row["agency_id"]: row["agency_timezone"] for row in agencies}
    for row in broken:
        if zone := next(filter(zone_named, row.candidates("agency_timezone")), None):
            zones.setdefault(next(iter(row.candidates("agency_id")), ""), zone)
    info = _rows(feed, "feed_info", ("feed_publisher_name", "feed_start_date", "feed_end_date"))
    first_day = min(_dates(feed, info, "feed_start_date"), default=dt.date.min)
    last_day = max(_dates(feed, info, "feed_end_date"), default=dt.date.max)
    return About(_names(info[:1], "feed_publisher_name") or _names(agencies, "agency_name"), first_day, last_day, zones)


def _rows(
    feed: Feed, table: str, columns: tuple[str, ...], on_broken: Callable[[BrokenRow], None] | None = None
) -> list[Row]:
    try:
        return list(islice(feed.rows(table, (), columns, on_broken=on_broken), _MOST_ROWS))
    except InputError as error:
        feed.pass_over(table, error)
        return []


def _dates(feed: Feed, rows: list[Row], column: str) -> Iterator[dt.date]:
    for row in rows:
        try:
            if row[column]:
                yield row.date(column)
        except InputError as error:
            feed.pass_over("feed_info", error)


def _names(rows: list[Row], column: str) -> str:
    names = list(dict.fromkeys(row[column] for row in rows if row[column]))
    return ", ".join(names[:_MOST_CREDITED]) + (" and others" if len(names) > _MOST_CREDITED else "")
