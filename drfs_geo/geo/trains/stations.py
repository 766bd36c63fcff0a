"""Group a feed's stops into stations, and find the ones that a name or an id may mean."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.feed import Feed
from drfs_geo.tables import Row
from drfs_geo.text import fold, header_key

_SAME_STATION_M = 300
_METRES_PER_DEGREE = 111_200


@dataclass(frozen=True)
class RailStation:
    """A station of a feed, with the number of trains that call there on a typical weekday.

    Platforms that the feed gives one name but no parent make one station, whose id is theirs joined by "+".
    """

    id: str
    name: str
    lat: float
    lon: float
    trains: int


@dataclass(frozen=True)
class StopGroup:
    """The stops that make up a station, whether or not trains call at them."""

    id: str
    name: str
    stop_ids: frozenset[str]


class StopIndex:
    """A feed's stops, which can be looked up by id or name and grouped into stations."""

    def __init__(self, feed: Feed) -> None:
        rows = feed.rows("stops", ("stop_id", "stop_name", "stop_lat", "stop_lon"), ("parent_station", "stop_code"))
        self._rows = {row["stop_id"]: row for row in rows}
        self._children: dict[str, list[str]] = defaultdict(list)
        for stop_id in self._rows:
            if (parent := self._parent(stop_id)) is not None:
                self._children[parent].append(stop_id)

    def name(self, stop_id: str) -> str:
        """Return the name of the station that a stop belongs to."""
        stop_id = self._parent(stop_id) or stop_id
        return self._rows[stop_id]["stop_name"] if stop_id in self._rows else stop_id

    def names(self) -> set[str]:
        """Return the name of every station."""
        return {self.name(stop_id) for stop_id in self._rows}

    def position(self, stop_ids: list[str]) -> tuple[float, float]:
        """Return the mean latitude and longitude of some stops."""
        lats, lons = zip(*(_position(self._rows[stop_id]) for stop_id in stop_ids), strict=True)
        return round(sum(lats) / len(lats), 6), round(sum(lons) / len(lons), 6)

    def with_id(self, text: str) -> StopGroup | None:
        """Return the stop with this id, or the stops with these ids joined by "+", with their platforms."""
        stop_ids = [text] if text in self._rows else [part.strip() for part in text.split("+")]
        return self._group(stop_ids) if all(stop_id in self._rows for stop_id in stop_ids) else None

    def matching(self, text: str, *, anywhere: bool = False) -> list[StopGroup]:
        """Return the stations with a stop whose id or code is `text`, or whose name has each of its words.

        Each word of `text` must begin a word of the name. With `anywhere`, it may also stand inside one.
        """
        words = _words(text) or [text]
        starts = words if anywhere else [f" {word}" for word in words]
        by_name: dict[str, set[str]] = defaultdict(set)
        for stop_id, row in self._rows.items():
            name = _words(row["stop_name"])
            spaced = " " + " ".join(name)
            if all(start in spaced for start in starts) or "".join(name) == "".join(words) or _is_code(text, row):
                top = self._parent(stop_id) or stop_id
                by_name[header_key(self.name(top))].add(top)
        return [self._group(ids) for tops in by_name.values() for ids in self._stations_among(sorted(tops))]

    def is_exactly(self, group: StopGroup, text: str) -> bool:
        """Tell whether `text` is a station's whole name or code, rather than a part of its name."""
        rows = [self._rows[stop_id] for stop_id in group.stop_ids]
        return any(header_key(row["stop_name"]) == header_key(text) or _is_code(text, row) for row in rows)

    def roots(self, group: StopGroup) -> list[str]:
        """Return the stops of a group that are not the platforms of another."""
        return sorted(stop_id for stop_id in group.stop_ids if self._parent(stop_id) not in group.stop_ids)

    def _parent(self, stop_id: str) -> str | None:
        """Return the station of a platform, or of a boarding area on a platform."""
        top = stop_id
        for _ in range(2):
            if top in self._rows and (parent := self._rows[top]["parent_station"]) in self._rows:
                top = parent
        return None if top == stop_id else top

    def _group(self, stop_ids: list[str]) -> StopGroup:
        members = {*stop_ids, *(child for stop_id in stop_ids for child in self._children.get(stop_id, ()))}
        return StopGroup("+".join(stop_ids), self._rows[stop_ids[0]]["stop_name"], frozenset(members))

    def _stations_among(self, namesakes: list[str]) -> Iterator[list[str]]:
        """Split stops of one name into stations: a parent station stands alone, and nearby parentless stops join."""
        clusters: dict[tuple[float, float], list[str]] = {}
        for stop_id in namesakes:
            if len(namesakes) > 1 and stop_id not in self._children and (here := _position_if_any(self._rows[stop_id])):
                centre = next((other for other in clusters if _are_close(here, other)), here)
                clusters.setdefault(centre, []).append(stop_id)
            else:
                yield [stop_id]
        yield from clusters.values()


def _are_close(one: tuple[float, float], other: tuple[float, float]) -> bool:
    degrees = math.hypot(one[0] - other[0], (one[1] - other[1]) * math.cos(math.radians(one[0])))
    return degrees * _METRES_PER_DEGREE <= _SAME_STATION_M


def _position_if_any(row: Row) -> tuple[float, float] | None:
    """Return a stop's position, or None if it is bad: a faulty bus stop must not hide the station of the same name."""
    try:
        return _position(row)
    except InputError:
        return None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


def _is_code(text: str, row: Row) -> bool:
    """Tell whether `text` is the stop's id or code, ignoring leading zeros, which a spreadsheet may have dropped."""
    code = text.casefold().lstrip("0")
    return bool(code) and code in (row["stop_id"].casefold().lstrip("0"), row["stop_code"].casefold().lstrip("0"))


def _position(row: Row) -> tuple[float, float]:
    return read_position(row, "stop_lat", "stop_lon")


def read_position(row: Row, lat_column: str, lon_column: str) -> tuple[float, float]:
    """Return a row's latitude and longitude, which must be degrees."""
    lat, lon = row.number(lat_column), row.number(lon_column)
    if abs(lat) > 90 or abs(lon) > 180:
        remedy = "Are they swapped?" if abs(lon) <= 90 < abs(lat) <= 180 else "Give WGS 84 degrees, like 49.52, 6.10."
        raise row.error(f"{lat:g}, {lon:g} is not a latitude and a longitude. {remedy}")
    return lat, lon
