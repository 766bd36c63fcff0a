"""Find out which trains call at which stations, and pick the station that a user means."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.about import read_about
from drfs_geo.geo.trains.calendar import Calendar, typical_weekday
from drfs_geo.geo.trains.calls import allows
from drfs_geo.geo.trains.feed import BrokenRow, Feed
from drfs_geo.geo.trains.stations import RailStation, StopIndex
from drfs_geo.geo.trains.trips import FeedTrip, read_rail_trips, read_routes
from drfs_geo.text import suggestion

_MOST_LISTED = 30
_FEW_STATIONS = 100


@dataclass(frozen=True)
class Served:
    """A station at which trains call: the stops that its id names, all that lie under them, and its rail trips.

    `totals` is the number of trains on each day that has any.
    """

    station: RailStation
    roots: tuple[str, ...]
    stop_ids: frozenset[str]
    trips: tuple[FeedTrip, ...]
    totals: dict[dt.date, int]
    typical_day: dt.date

    @property
    def label(self) -> str:
        """The name and the id, for messages."""
        return f"{self.station.name} ({self.station.id})"


class Survey:
    """The trains that call at some roots of a feed and at the stops close by, from one pass over the stop times."""

    def __init__(self, feed: Feed, stops: StopIndex, roots: Collection[str], route_types: Collection[int]) -> None:
        self.feed, self.stops, self.about = feed, stops, read_about(feed)
        self._routes = read_routes(feed, route_types)
        self._roots = stops.near(stops.namesakes(roots))
        self._trains: dict[str, list[FeedTrip]] = {stop_id: [] for stop_id in stops.members(self._roots)}
        self._other_trips: dict[str, set[str]] = {stop_id: set() for stop_id in self._trains}
        self._faults: dict[str, InputError] = {}
        self._read_calls(read_rail_trips(feed, self._routes, route_types), few=len(roots) <= _FEW_STATIONS)
        service_ids = {trip.service_id for trips in self._trains.values() for trip in trips}
        self.calendar = Calendar(feed, service_ids, self.about.first_day)

    def stations(self) -> list[list[str]]:
        """Return the roots of each station with trains."""
        return self.stops.stations(self._roots, self.has_trains)

    def has_trains(self, stop_id: str) -> bool:
        """Tell whether a train calls at a stop or under it, or may do so by a row that is broken."""
        return any(self._trains[member] or member in self._faults for member in self.stops.members([stop_id]))

    def served(self, roots: Collection[str]) -> Served | None:
        """Return the station that `roots` make up, or None if no train ever runs there."""
        stop_ids = self.stops.members(roots)
        trips = self._trips_at(stop_ids)
        per_service: Counter[str] = Counter()
        for trip in trips:
            per_service[trip.service_id] += trip.runs
        if not (totals := self.calendar.daily_totals(per_service)):
            return None
        day = typical_weekday({day: n for day, n in totals.items() if self.about.vouches_for(day)} or totals)
        parents = [root for root in roots if self.stops.is_parent(root)]
        lat, lon = self.stops.position(parents) or self.stops.position(roots) or (None, None)
        station = RailStation("+".join(roots), self.stops.name(next(iter(roots))), lat, lon, totals[day])
        return Served(station, tuple(roots), stop_ids, trips, totals, day)

    def refuse_faults(self, roots: Collection[str]) -> None:
        """Raise the error of a broken row on which a train at `roots` depends."""
        stop_ids = sorted(self.stops.members(roots))
        faults = [self._faults.get(stop_id) for stop_id in stop_ids]
        faults += [self.stops.faults.get(stop_id) for stop_id in stop_ids if self.has_trains(stop_id)]
        faults += [trip.fault or self.calendar.faults.get(trip.service_id) for trip in self._trips_at(stop_ids)]
        if fault := next(filter(None, faults), None):
            raise fault

    def loose_ends(self, served: Served) -> Iterator[str]:
        """Warn of trips that are left out because their route, service or trip is missing from its table."""
        others = set().union(*(self._other_trips[stop_id] for stop_id in served.stop_ids))
        listed: set[str] = set()
        rows = self.feed.rows(
            "trips",
            ("trip_id", "route_id"),
            (),
            ("trip_id", others),
            lambda row: listed.update(row.candidates("trip_id")),
        )
        routes = {row["trip_id"]: row["route_id"] for row in rows} if others else {}
        faults = {
            "a service_id that is in neither calendar file": [
                trip.id for trip in served.trips if self.calendar.lacks(trip.service_id)
            ],
            "a route_id that is not in routes.txt, or has no route_type": [
                trip_id for trip_id, route_id in routes.items() if route_id not in self._routes
            ],
            "a trip_id that is not in trips.txt": list(others - routes.keys() - listed),
        }
        for fault, trip_ids in faults.items():
            if trip_ids:
                yield f"Trips left out for {fault}: {len(trip_ids)}, such as {min(trip_ids)!r}. They may be trains."

    def left_out(self, served: Served) -> Iterator[str]:
        """Warn of trains that call at another part of the station, or right beside it."""
        own_roots = set(map(self.stops.root, served.roots))
        close, namesakes = self.stops.near(own_roots), self.stops.namesakes(own_roots)
        for roots in self.stations():
            if not self._trips_at(self.stops.members(roots) - served.stop_ids):
                continue
            name, both = self.stops.name(roots[0]), "+".join((*served.roots, *roots))
            if own_roots.intersection(roots):
                yield f"{served.station.id} is one of several stops of {name}. To count them all, give that name."
            elif close.intersection(roots):
                yield f"Trains also call at {name}, close by. To count them too, give {both} as the station."
            elif namesakes.intersection(roots) and not (self.stops.position(roots) and served.station.lat is not None):
                yield (
                    f"Trains also call at another {name}, and the feed does not say how far off it is. "
                    f"If it is the same station, give {both}."
                )

    def unplaced(self, served: Served) -> Iterator[str]:
        """Warn of stops that may be part of a station by their name alone."""
        roots = [root for root in served.roots if self.has_trains(root)]
        if len(roots) > 1 and (guessed := [root for root in roots if not self.stops.position([root])]):
            yield (
                f"The feed has no position for {', '.join(guessed)}, whose trains count as those of {served.label}. "
                "If they call elsewhere, give the id of a platform, or several joined by +."
            )

    def _trips_at(self, stop_ids: Collection[str]) -> tuple[FeedTrip, ...]:
        return tuple({trip.id: trip for stop_id in sorted(stop_ids) for trip in self._trains[stop_id]}.values())

    def _read_calls(self, trips: dict[str, FeedTrip], *, few: bool) -> None:
        def on_broken(row: BrokenRow) -> None:
            if row.may_hold("trip_id", trips):
                self._faults |= dict.fromkeys(self._trains.keys() & row.candidates("stop_id"), row.error)

        # Filter on whichever column lets fewer rows through.
        where = ("stop_id", set(self._trains)) if few else ("trip_id", set(trips))
        for row in self.feed.rows(
            "stop_times", ("trip_id", "stop_id"), ("pickup_type", "drop_off_type"), where, on_broken
        ):
            if (stop_id := row["stop_id"]) not in self._trains:
                continue
            if (trip := trips.get(row["trip_id"])) is None:
                self._other_trips[stop_id].add(row["trip_id"])
            elif allows(row, "departure") or allows(row, "arrival"):  # Else it only passes through.
                self._trains[stop_id].append(trip)


def find_station(feed: Feed, text: str, route_types: Collection[int]) -> tuple[Served, Survey]:
    """Return the one station with trains that `text`, a name or an id, means."""
    stops = StopIndex(feed)
    by_id = stops.with_id(text)
    matches = set(map(stops.root, by_id)) or (stops.matching(text) if text else set())
    look_up = f'`drfs-geo stations "{feed.path}"` lists the stations with trains.'
    if not matches:
        raise InputError(f"{feed.path}: there is no station {text!r}. {suggestion(text, stops.names())} {look_up}")
    survey = Survey(feed, stops, matches, route_types)
    candidates = [roots for roots in survey.stations() if matches.intersection(roots)]
    if by_id:
        # A parent's id takes in the platforms that lack a link to it.
        adopted = (root for roots in candidates if roots[0] in by_id and stops.is_parent(roots[0]) for root in roots)
        candidates = [list(dict.fromkeys((*adopted, *by_id)))]
    found: list[Served] = []
    for fit in (2, 1, 0):
        fitting = [] if found else [roots for roots in candidates if stops.fit(roots, text) == fit]
        for roots in fitting:
            survey.refuse_faults(roots)
        found += filter(None, map(survey.served, fitting))
    if not found and any(survey.has_trains(root) for roots in candidates for root in roots):
        raise InputError(
            f"{feed.path}: trains call at {text!r}, but on no day. Check that calendar.txt or calendar_dates.txt "
            "gives days to each service_id of trips.txt."
        )
    if not found:
        names = ", ".join(sorted(set(map(stops.name, matches)))[:3])
        raise InputError(
            f"{feed.path}: no train calls at {text!r} ({names}). {look_up} If its trains have another route type, "
            f"such as 0 (tram) or 1 (metro), give it with --route-types.{''.join(f' {w}' for w in feed.warnings())}"
        )
    if len(found) > 1:
        stations = sorted((each.station for each in found), key=lambda station: (-station.trains, station.id))
        listed = "".join(f"\n  {s.id}  {s.name}  ({s.trains} trains a weekday)" for s in stations[:_MOST_LISTED])
        listed += "\n  and quieter ones" if len(stations) > _MOST_LISTED else ""
        raise InputError(f"{feed.path}: {text!r} fits {len(stations)} stations. Give the id of one:{listed}")
    return found[0], survey
