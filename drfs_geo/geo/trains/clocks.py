"""Turn a feed's times into what the clocks at a station show.

GTFS counts from twelve hours before noon of the service day, in the agency's time zone. That is midnight, except on
the two days a year when the clocks change.
"""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

DAY_S = 86_400


@lru_cache(maxsize=256)
def zone_named(name: str) -> ZoneInfo | None:
    """Return the time zone with a name such as Europe/Paris, or None if there is none."""
    try:
        return ZoneInfo(name.replace(" ", "_")) if 0 < len(name) < 64 else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


@dataclass(frozen=True)
class TripClock:
    """The time zones in which a trip's times are written, and in which the station lies."""

    agency_zone: dt.tzinfo
    station_zone: dt.tzinfo

    @classmethod
    def between(cls, agency_zone: str, station_zone: str) -> "TripClock":
        """Make a clock from the zones' names. If one is blank or unknown, the other stands for both."""
        agency, station = zone_named(agency_zone), zone_named(station_zone)
        return cls(agency or station or dt.UTC, station or agency or dt.UTC)

    def local(self, service_day: dt.date, time_s: int) -> tuple[int, int]:
        """Return a time as the station's clocks show it, in seconds from their midnight that begins `service_day`.

        The second number is 1 in the hour that the clocks repeat when they go back, and else 0.
        """
        try:
            noon = dt.datetime.combine(service_day, dt.time(12), self.agency_zone).astimezone(dt.UTC)
            shown = (noon + dt.timedelta(seconds=time_s - DAY_S // 2)).astimezone(self.station_zone)
        except OverflowError:  # At the ends of the calendar, in the years 1 and 9999.
            return time_s, 0
        since_midnight = shown.replace(tzinfo=None) - dt.datetime.combine(service_day, dt.time())
        return round(since_midnight.total_seconds()), shown.fold
