"""Group a feed's stops into stations, and find the ones that a name or an id may mean."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.feed import BrokenRow, Feed
from drfs_geo.tables import Row
from drfs_geo.text import fold, header_key

Position = tuple[float, float]
"""A latitude and a longitude."""

_SAME_STATION_M = 300
_METRES_PER_DEGREE = 111_200
_STATION = "1"  # Of location_type.
_WAYS_IN = ("2", "3", "4")  # Entrances, nodes of pathways, and boarding areas.
_MOST_SLIP = 3
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")
_PLATFORM = re.compile(
    r"(?<=\w)\W+(?:platform|plat|track|gleis|gl|bahnsteig|bstg|voie|quai|binario|spoor|perron|anden|via)"
    r"\W*(?:\d{1,3}[a-z]?|\b[a-z])\W*$"
)


@dataclass(frozen=True)
class RailStation:
    """A station of a feed, with the number of trains that call there on a typical weekday.

    If the feed gives its parts no common parent, its id is theirs joined by "+". It has no position if the feed's is
    blank, unreadable or at 0, 0.
    """

    id: str
    name: str
    lat: float | None
    lon: float | None
    trains: int


class StopIndex:
    """A feed's stops. A *root* is a stop without a parent, and stands for itself and all that lies under it."""

    def __init__(self, feed: Feed) -> None:
        self._rows: dict[str, Row] = {}
        self.faults: dict[str, InputError] = {}
        """The error of each stop whose row is broken."""
        optional = ("stop_lat", "stop_lon", "parent_station", "stop_code", "location_type", "stop_timezone")
        for row in feed.rows("stops", ("stop_id", "stop_name"), optional, on_broken=self._keep_broken):
            if slip := _hidden_slip(row):
                error = row.error("its cells lie too far to the right. Put a name that holds a comma in quotes.")
                self._keep_broken(BrokenRow(row.table, error, row.cells + [""] * slip))
                feed.pass_over("stops", error)
            else:
                self._rows[row["stop_id"]] = row
                self.faults.pop(row["stop_id"], None)
        self._rows.pop("", None)
        self._children: dict[str, list[str]] = defaultdict(list)
        for stop_id in self._rows:
            if (root := self.root(stop_id)) != stop_id:
                self._children[root].append(stop_id)

    def root(self, stop_id: str) -> str:
        """Return the station of a platform, an entrance or a boarding area. Any other stop is its own root."""
        for _ in range(2):
            if stop_id in self._rows and (parent := self._rows[stop_id]["parent_station"]) in self._rows:
                stop_id = parent
        return stop_id

    def members(self, stop_ids: Iterable[str]) -> frozenset[str]:
        """Return some stops with all that lies under them."""
        return frozenset(member for stop_id in stop_ids for member in (stop_id, *self._children.get(stop_id, ())))

    def is_parent(self, stop_id: str) -> bool:
        """Tell whether the feed makes a stop a station, as opposed to a platform or a plain stop."""
        return stop_id in self._children or self._type(stop_id) == _STATION

    def name(self, stop_id: str) -> str:
        """Return the name of the station that a stop belongs to."""
        root = self.root(stop_id)
        return (root in self._rows and self._rows[root]["stop_name"]) or root

    def names(self) -> set[str]:
        """Return the name of every station."""
        return {self.name(stop_id) for stop_id in self._rows}

    def zone(self, stop_id: str) -> str:
        """Return the time zone that a stop's own row names, if any."""
        return self._rows[stop_id]["stop_timezone"]

    def position(self, stop_ids: Collection[str]) -> Position | None:
        """Return the mean position of some stops. Failing that, take their stations', or else their platforms'."""
        roots = set(map(self.root, stop_ids))
        for members in (stop_ids, roots, self.members(roots)):
            if known := [here for stop_id in sorted(members) if (here := _position(self._rows[stop_id]))]:
                return round(fmean(lat for lat, _ in known), 6), round(fmean(lon for _, lon in known), 6)
        return None

    def why_no_position(self, stop_id: str) -> InputError:
        """Return what is wrong with the position of a stop that has none."""
        row = self._rows[stop_id]
        try:
            if row["stop_lat"] or row["stop_lon"]:
                return row.error(
                    "it lies at {:g}, {:g}, in the sea.".format(*read_position(row, "stop_lat", "stop_lon"))
                )
        except InputError as error:
            return error
        return row.error("stop_lat and stop_lon are blank.")

    def with_id(self, text: str) -> list[str]:
        """Return the stop with this id, or the stops with these ids joined by "+". An entrance means its station."""
        stop_ids = [text] if text in self._rows else [part.strip() for part in text.split("+")]
        if not all(stop_id in self._rows for stop_id in stop_ids):
            return []
        return sorted({self.root(stop_id) if self._type(stop_id) in _WAYS_IN else stop_id for stop_id in stop_ids})

    def matching(self, text: str, *, anywhere: bool = False) -> set[str]:
        """Return the roots of the stations and platforms whose id or code is `text`, or whose name has its words.

        Each word of `text` must begin a word of the name. With `anywhere`, it may also stand inside one.
        """
        words = _words(text) or [text]
        starts = words if anywhere else [f" {word}" for word in words]
        roots = set()
        for stop_id, row in self._rows.items():
            name = _words(row["stop_name"])
            spaced = " " + " ".join(name)
            fits = all(start in spaced for start in starts) or "".join(name) == "".join(words) or _is_code(text, row)
            if fits and self._type(stop_id) not in _WAYS_IN:
                roots.add(self.root(stop_id))
        return roots

    def fit(self, roots: Collection[str], text: str) -> int:
        """Return 2 if `text` is a station's whole name or code, 1 if it is one of its platforms', and else 0."""

        def names(stop_id: str) -> bool:
            row = self._rows[stop_id]
            whole = header_key(text) in (header_key(row["stop_name"]), _station_key(row["stop_name"]))
            return (whole or _is_code(text, row)) and self._type(stop_id) not in _WAYS_IN

        return 2 if any(map(names, roots)) else int(any(map(names, self.members(roots))))

    def near(self, roots: Collection[str]) -> set[str]:
        """Return `roots`, and the roots of all stops that lie close enough to be part of one of them."""
        centres = [here for root in roots if (here := self.position([root]))]
        bands = {_band(lat) + step for lat, _ in centres for step in (-1, 0, 1)}
        by_band = defaultdict(list)
        for centre in centres:
            by_band[_band(centre[0])].append(centre)
        found = set(roots)
        for stop_id, row in self._rows.items():
            if (root := self.root(stop_id)) not in found and (here := _position(row)) and _band(here[0]) in bands:
                others = (centre for step in (-1, 0, 1) for centre in by_band[_band(here[0]) + step])
                if any(_gap_m(here, centre) <= _SAME_STATION_M for centre in others):
                    found.add(root)
        return found

    def namesakes(self, roots: Collection[str]) -> set[str]:
        """Return `roots`, and all roots that share a name with them where one of that name has no position."""
        every = [stop_id for stop_id in self._rows if self.root(stop_id) == stop_id]
        unplaced = [root for root in every if not (_position(self._rows[root]) or self.position([root]))]
        signs = {sign for root in unplaced for sign in self._signs(root)}
        if signs:
            signs &= {sign for root in roots for sign in self._signs(root)}
        return {*roots, *(root for root in every if signs and not signs.isdisjoint(self._signs(root)))}

    def stations(self, roots: Collection[str], has_trains: Callable[[str], bool]) -> list[list[str]]:
        """Sort the `roots` that have trains into stations, each with its parent first if it has one.

        A parent never joins another. Any other stop joins the nearest station close by that has its name, or that
        names the same missing parent. A stop without a position joins such a station only if there is just one.
        """
        stations: list[list[str]] = []
        by_sign: dict[tuple[str, str], list[tuple[Position | None, list[str]]]] = defaultdict(list)
        unplaced: list[str] = []
        # A parent without platforms has no trains of its own, but its platforms may only lack their link to it.
        kept = (root for root in roots if has_trains(root) or self._lacks_platforms(root))
        for root in sorted(kept, key=lambda root: (not self.is_parent(root), root)):
            if (here := self.position([root])) is None:
                unplaced.append(root)
                continue
            signs = list(self._signs(root))
            others = () if self.is_parent(root) else (other for sign in signs for other in by_sign[sign])
            gap_m, station = min(
                ((_gap_m(here, centre), other) for centre, other in others if centre), default=(math.inf, [])
            )
            if gap_m > _SAME_STATION_M:
                stations.append(station := [])
            station.append(root)
            for sign in signs:
                by_sign[sign].append((here, station))
        for root in unplaced:
            signs = list(self._signs(root))
            named = {other[0]: other for sign in signs for _, other in by_sign[sign]}
            station = named.popitem()[1] if len(named) == 1 else []
            if not station or (self.is_parent(root) and self.is_parent(station[0])):
                stations.append(station := [])
            station.insert(0 if self.is_parent(root) else len(station), root)
            for sign in signs:
                by_sign[sign].append((None, station))
        return [station for station in stations if any(map(has_trains, station))]

    def _lacks_platforms(self, root: str) -> bool:
        return self.is_parent(root) and all(self._type(child) in _WAYS_IN for child in self._children.get(root, ()))

    def _signs(self, root: str) -> Iterator[tuple[str, str]]:
        """Yield what another stop must share with a root to be of the same station."""
        for name in sorted({self._rows[m]["stop_name"] for m in self.members([root]) if self._type(m) not in _WAYS_IN}):
            yield "name", _station_key(name)
        if (parent := self._rows[root]["parent_station"]) and parent.casefold() not in ("0", "null", "na", "nan"):
            yield "parent", parent

    def _type(self, stop_id: str) -> str:
        return _location_type(self._rows[stop_id])

    def _keep_broken(self, broken: BrokenRow) -> None:
        """Keep a stop as if the stray separators were in its name, so that a station can tell that it needs the row."""
        at, cells = broken.table.columns["stop_name"], broken.cells + [""] * len(broken.table.header)
        row = Row(
            broken.table, 0, [*cells[:at], ", ".join(broken.candidates("stop_name")), *cells[at + broken.slip + 1 :]]
        )
        if self._rows.setdefault(row["stop_id"], row) is row:
            self.faults[row["stop_id"]] = broken.error


def places_to_call(rows: Iterable[Row]) -> set[int]:
    """Return the lines of a stops.txt at which a vehicle can call: its stops and platforms, or else its stations."""
    kinds = {row.line: _location_type(row) for row in rows}
    stops = {line for line, kind in kinds.items() if kind != _STATION and kind not in _WAYS_IN}
    return stops or {line for line, kind in kinds.items() if kind == _STATION}


def _location_type(row: Row) -> str:
    return row["location_type"].removesuffix(".0").removesuffix(",0")  # Some tools write 1.0.


def _hidden_slip(row: Row) -> int:
    """Return by how many cells stray commas have moved a stop's position. Empty cells at a row's end can hide them."""
    if _position(row) or not row.table.columns.keys() >= {"stop_lat", "stop_lon"}:
        return 0
    lats, lons = (row.cells[row.table.columns[column] :] for column in ("stop_lat", "stop_lon"))
    pairs = enumerate(zip(lats[: _MOST_SLIP + 1], lons, strict=False))
    return next((slip for slip, pair in pairs if all(map(_DECIMAL.fullmatch, pair))), 0)


def _band(lat: float) -> int:
    return int(lat * _METRES_PER_DEGREE // _SAME_STATION_M)


def _gap_m(one: Position, other: Position) -> float:
    return _METRES_PER_DEGREE * math.hypot(one[0] - other[0], (one[1] - other[1]) * math.cos(math.radians(one[0])))


def _position(row: Row) -> Position | None:
    """Return a stop's position, or None if it is bad: a faulty bus stop must not hide the station of the same name."""
    try:
        lat, lon = float(row["stop_lat"]), float(row["stop_lon"])  # The usual spelling, and far quicker.
    except ValueError:
        try:
            lat, lon = read_position(row, "stop_lat", "stop_lon")
        except InputError:
            return None
    # Feeds write 0, 0 for "unknown", and no land lies within a degree of it.
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 and max(abs(lat), abs(lon)) >= 1 else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


def _station_key(name: str) -> str:
    """Return a stop's name without its platform, so that "Midtown, track 2" is Midtown."""
    return header_key(_PLATFORM.sub("", fold(name)))


def _is_code(text: str, row: Row) -> bool:
    """Tell whether `text` is the stop's id or code, ignoring leading zeros, which a spreadsheet may have dropped."""
    code = text.casefold().lstrip("0")
    return bool(code) and code in (row["stop_id"].casefold().lstrip("0"), row["stop_code"].casefold().lstrip("0"))


def read_position(row: Row, lat_column: str, lon_column: str) -> Position:
    """Return a row's latitude and longitude, which must be degrees."""
    lat, lon = row.number(lat_column), row.number(lon_column)
    if abs(lat) > 90 or abs(lon) > 180:
        remedy = "Are they swapped?" if abs(lon) <= 90 < abs(lat) <= 180 else "Give WGS 84 degrees, like 49.52, 6.10."
        raise row.error(f"{lat:g}, {lon:g} is not a latitude and a longitude. {remedy}")
    return lat, lon
