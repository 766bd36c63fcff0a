"""Pick out a feed's trips by rail or by bus, from routes.txt, trips.txt and frequencies.txt."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.clocks import DAY_S
from drfs_geo.geo.trains.feed import BrokenRow, Feed
from drfs_geo.tables import Row

_UNTYPED = -1
_MOST_RUNS = 5000  # More than one every 20 seconds, all day.


@dataclass(frozen=True, slots=True)
class FeedRoute:
    """A route. `fault` is set if its row is broken, and it is then only known that it may be of that type."""

    type: int
    line: str = ""
    agency_id: str = ""
    fault: InputError | None = None


@dataclass(frozen=True, slots=True)
class FeedTrip:
    """A trip. `starts_s` holds its start times if frequencies.txt repeats it, and is otherwise empty.

    `fault` is set if a row that describes it is broken, which matters only at the stations where it calls.
    """

    id: str
    service_id: str
    route: FeedRoute
    headsign: str = ""
    starts_s: tuple[range, ...] = ()
    fault: InputError | None = None

    @property
    def runs(self) -> int:
        """The number of trains or buses that it stands for on a day."""
        return sum(map(len, self.starts_s)) if self.starts_s else 1


def read_routes(feed: Feed, route_types: Collection[int]) -> dict[str, FeedRoute]:
    """Return the routes whose type is known, by id."""
    routes: dict[str, FeedRoute] = {}

    def on_broken(row: BrokenRow) -> None:
        types = [int(cell) for cell in row.candidates("route_type") if cell.isdecimal() and len(cell) < 9]
        for kind in [kind for kind in types if kind in route_types] or types:
            for route_id in row.candidates("route_id"):
                routes.setdefault(route_id, FeedRoute(kind, fault=row.error))

    optional = ("route_short_name", "route_long_name", "agency_id")
    for row in feed.rows("routes", ("route_id", "route_type"), optional, on_broken=on_broken):
        try:
            if (kind := row.integer("route_type", _UNTYPED)) != _UNTYPED:
                line = row["route_short_name"] or row["route_long_name"] or row["route_id"]
                routes[row["route_id"]] = FeedRoute(kind, line, row["agency_id"])
        except InputError as error:
            feed.pass_over("routes", error)
    return routes


def read_rail_trips(feed: Feed, routes: dict[str, FeedRoute], route_types: Collection[int]) -> dict[str, FeedTrip]:
    """Do as `read_trips` does, but refuse a feed that has no route of these types."""
    if not any(route.type in route_types for route in routes.values()):
        found = ", ".join(map(str, sorted({route.type for route in routes.values()})))
        remedy = f"Its types are {found}; choose among them with --route-types." if found else "Give a whole GTFS feed."
        faults = "".join(f" {warning}" for warning in feed.warnings())
        raise InputError(f"{feed.files['routes']}: no route has a type that counts as a train. {remedy}{faults}")
    return read_trips(feed, routes, route_types)


def read_trips(feed: Feed, routes: dict[str, FeedRoute], route_types: Collection[int]) -> dict[str, FeedTrip]:
    """Return the trips of the routes that have one of `route_types`, by id."""
    wanted = {route_id: route for route_id, route in routes.items() if route.type in route_types}
    trips: dict[str, FeedTrip] = {}

    def on_broken(row: BrokenRow) -> None:
        if row.may_hold("route_id", wanted):
            for trip_id in row.candidates("trip_id"):
                trips.setdefault(trip_id, FeedTrip(trip_id, "", FeedRoute(_UNTYPED), fault=row.error))

    columns = ("route_id", "service_id", "trip_id")
    for row in feed.rows("trips", columns, ("trip_headsign",), ("route_id", wanted), on_broken):
        route = wanted[row["route_id"]]
        trips[row["trip_id"]] = FeedTrip(
            row["trip_id"], row["service_id"], route, row["trip_headsign"], (), route.fault
        )
    _add_frequencies(feed, trips)
    return trips


def _add_frequencies(feed: Feed, trips: dict[str, FeedTrip]) -> None:
    def on_broken(row: BrokenRow) -> None:
        for trip_id in trips.keys() & row.candidates("trip_id"):
            trips[trip_id] = replace(trips[trip_id], fault=row.error)

    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for row in feed.rows("frequencies", columns, where=("trip_id", trips), on_broken=on_broken):
        if (trip := trips[row["trip_id"]]).fault:
            continue
        try:
            trips[trip.id] = replace(trip, starts_s=(*trip.starts_s, _starts_s(row)))
            if trips[trip.id].runs > _MOST_RUNS:
                raise row.error(f"the trip runs over {_MOST_RUNS:,} times a day. Give seconds.", "headway_secs")
        except InputError as error:
            trips[trip.id] = replace(trip, fault=error)
            feed.pass_over("frequencies", error)


def _starts_s(row: Row) -> range:
    if (headway_s := row.integer("headway_secs")) <= 0:
        raise row.error("the headway must be above 0. Give the seconds between trains.", "headway_secs")
    start_s, end_s = row.clock_s("start_time"), row.clock_s("end_time")
    if end_s < start_s:  # 01:00 stands for 25:00, as a spreadsheet writes it.
        end_s += DAY_S
    return range(start_s, max(end_s, start_s + 1), headway_s)
