"""The routing model: one day's problem (`Instance`) and a solution to it (`Plan`), as frozen values.

Times are minutes after midnight of the service day. A place is a row of the matrices. `None` sets no limit.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from drfs_geo.text import format_gap

if TYPE_CHECKING:
    import pandas as pd

PROOF_TOLERANCE = 1e-6
"""A bound within this share of a plan's cost proves the plan optimal."""


@dataclass(frozen=True)
class Call:
    """The pickup or the drop-off of a request.

    Attributes
    ----------
    place
        The row of the matrices at which it happens.
    earliest_min, latest_min
        The time window in which service must start. A vehicle that comes early waits.
    service_min
        How long boarding or alighting takes.
    """

    place: int
    earliest_min: float
    latest_min: float
    service_min: float = 0.0


@dataclass(frozen=True)
class Request:
    """A party of passengers who travel together, in one vehicle.

    Attributes
    ----------
    id
        A name that no other request of the instance has.
    passengers
        The number of seats that the party takes.
    pickup, dropoff
        Where and when the party boards, and where and when it alights.
    max_ride_min
        The longest ride allowed, from the end of service at the pickup to the start of service at the drop-off.
    """

    id: str
    passengers: int
    pickup: Call
    dropoff: Call
    max_ride_min: float


@dataclass(frozen=True)
class Battery:
    """The energy use of an electric vehicle, and the levels between which its battery must stay.

    Attributes
    ----------
    kwh_per_km
        The energy that a km of driving takes, loaded or empty.
    min_kwh
        The reserve, below which the level may never fall.
    max_kwh
        The highest level to which the battery may be charged.
    initial_kwh
        The level on leaving the depot.
    """

    kwh_per_km: float
    min_kwh: float
    max_kwh: float
    initial_kwh: float


@dataclass(frozen=True)
class VehicleType:
    """A kind of vehicle that a plan may use.

    Attributes
    ----------
    id
        A name that no other vehicle type of the instance has.
    seats
        The most passengers on board at once.
    daily_cost
        The fixed cost of each vehicle that a plan uses.
    cost_per_km
        The cost of a km, with its fuel or electricity.
    co2_kg_per_km
        The CO2 that a km emits.
    count
        The most vehicles of this type that may run, or None for any number.
    max_duration_min
        The longest time from leaving the depot to returning, or None for no limit.
    battery
        The battery of an electric vehicle. With None the range is unlimited and the vehicle cannot charge.
    """

    id: str
    seats: int
    daily_cost: float
    cost_per_km: float
    co2_kg_per_km: float
    count: int | None = None
    max_duration_min: float | None = None
    battery: Battery | None = None


@dataclass(frozen=True)
class Charger:
    """One plug, which charges one empty vehicle at a time. Several plugs may share a place.

    Attributes
    ----------
    id
        A name that no other charger of the instance has.
    place
        The row of the matrices at which it stands.
    power_kw
        The rate at which it charges, at any level of the battery.
    setup_min
        How long a vehicle holds the plug before energy flows.
    """

    id: str
    place: int
    power_kw: float
    setup_min: float = 0.0


@dataclass(frozen=True, eq=False)
class Instance:
    """One day's routing problem: serve every request at the least cost.

    Times are minutes after midnight of the service day. A place is a row of the matrices.

    Attributes
    ----------
    name
        A label for messages and reports.
    distance_km, time_min
        Square matrices of the drive from the place of the row to the place of the column. They need not be
        symmetric or keep the triangle inequality.
    depot
        The place at which every route starts and ends.
    horizon_min
        The earliest departure from the depot and the latest return to it.
    requests
        The trips to serve.
    vehicle_types
        The kinds of vehicle from which a plan chooses its fleet.
    chargers
        The plugs that electric vehicles may use during the day.
    co2_cap_kg
        The most CO2 that all routes together may emit, or None for no cap.
    max_charger_wait_min
        The longest that one vehicle may wait at chargers, summed over its day, or None for no limit.
    extras
        Further keys of the instance's file. Solvers ignore them, and `write_instance` writes them back.
    """

    name: str
    distance_km: NDArray[np.float64] = field(repr=False)
    time_min: NDArray[np.float64] = field(repr=False)
    depot: int
    horizon_min: tuple[float, float]
    requests: tuple[Request, ...] = field(repr=False)
    vehicle_types: tuple[VehicleType, ...]
    chargers: tuple[Charger, ...] = ()
    co2_cap_kg: float | None = None
    max_charger_wait_min: float | None = None
    extras: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def request_by_id(self) -> Mapping[str, Request]:
        """The requests, by their ids."""
        return {request.id: request for request in self.requests}

    @cached_property
    def vehicle_type_by_id(self) -> Mapping[str, VehicleType]:
        """The vehicle types, by their ids."""
        return {vehicle.id: vehicle for vehicle in self.vehicle_types}

    @cached_property
    def charger_by_id(self) -> Mapping[str, Charger]:
        """The chargers, by their ids."""
        return {charger.id: charger for charger in self.chargers}


@dataclass(frozen=True)
class ServiceVisit:
    """A stop of a route at which a party boards or alights.

    Attributes
    ----------
    kind
        "pickup" or "dropoff".
    request
        The id of the request.
    start_min
        When service starts.
    """

    kind: Literal["pickup", "dropoff"]
    request: str
    start_min: float


@dataclass(frozen=True)
class ChargeVisit:
    """A stop of a route at a charger.

    Attributes
    ----------
    charger
        The id of the charger.
    start_min
        When the vehicle plugs in. The charger's `setup_min` follows, and then the charging.
    duration_min
        How long energy flows.
    kind
        Always "charge", so that every visit has a kind.
    """

    charger: str
    start_min: float
    duration_min: float
    kind: Literal["charge"] = "charge"


Visit = ServiceVisit | ChargeVisit


@dataclass(frozen=True)
class Route:
    """One vehicle's day, from the depot and back.

    Attributes
    ----------
    vehicle_type
        The id of the vehicle's type.
    depart_min
        When it leaves the depot.
    visits
        Its pickups, drop-offs and charges in order. The depot is not listed.
    """

    vehicle_type: str
    depart_min: float
    visits: tuple[Visit, ...]


@dataclass(frozen=True)
class Plan:
    """The routes that serve one instance, and their totals.

    Attributes
    ----------
    routes
        One route for each vehicle used.
    cost
        The daily costs of those vehicles plus the cost of their km.
    co2_kg
        The CO2 that all routes emit.
    unserved
        The ids of the requests that no route serves. A plan with none is called full.
    lower_bound
        A cost that no full plan can beat, or None if none was computed.
    unserved_reasons
        Why each unserved request was left out, by its id.
    run
        How the solver ran: "method", "preset", "seed", "seconds", "iterations" and "interrupted". An exact method
        adds "infeasible" if it proves that no full plan exists, and "milp" may add the "model_bound" that holds
        with at most "visits_per_plug" charges at each plug.
    """

    routes: tuple[Route, ...] = field(repr=False)
    cost: float
    co2_kg: float
    unserved: tuple[str, ...] = ()
    lower_bound: float | None = None
    unserved_reasons: Mapping[str, str] = field(default_factory=dict, repr=False)
    run: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @property
    def fleet(self) -> dict[str, int]:
        """The number of vehicles used, by type."""
        types = [route.vehicle_type for route in self.routes]
        return {name: types.count(name) for name in sorted(set(types))}

    @property
    def gap(self) -> float | None:
        """The largest share of its cost that another full plan could save, where a bound is known."""
        if self.lower_bound is None or self.unserved:
            return None
        return max(0.0, 1.0 - self.lower_bound / self.cost) if self.cost > 0 else 0.0

    @property
    def is_optimal(self) -> bool:
        """Whether the bound proves that no full plan is cheaper."""
        return self.gap is not None and self.gap <= PROOF_TOLERANCE

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the visits, one a row. `drfs_geo.plan_table` adds places, loads and battery levels."""
        import pandas as pd

        rows = [
            {"route": number, "vehicle_type": route.vehicle_type, **vars(visit)}
            for number, route in enumerate(self.routes)
            for visit in route.visits
        ]
        columns = ["route", "vehicle_type", "kind", "start_min", "request", "charger", "duration_min"]
        return pd.DataFrame(rows, columns=columns)

    def _repr_html_(self) -> str:
        visits = self.to_dataframe().to_html(max_rows=20, na_rep="", float_format="{:.1f}".format)
        bound = "" if self.gap is None else f", {format_gap(self.gap, 2)} from its bound"
        totals = f"Cost {self.cost:,.2f}{bound}; {self.co2_kg:,.1f} kg of CO2; {len(self.routes)} vehicles"
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{totals}; {len(self.unserved)} unserved</p>{visits}</div>'
        )


def or_infinity(limit: float | None) -> float:
    """Return an optional limit as a number."""
    return np.inf if limit is None else limit


def usable_types(instance: Instance) -> list[VehicleType]:
    """Return the vehicle types of which at least one vehicle may run."""
    return [vehicle for vehicle in instance.vehicle_types if vehicle.count != 0]


def warm_up_instance() -> Instance:
    """Return an instance with one place, request and vehicle type, which a solver routes to compile its kernels."""
    call, matrix = Call(0, 0.0, 9.0), np.ones((1, 1))
    request, vehicle = Request("r", 1, call, call, 9.0), VehicleType("bus", 1, 1.0, 1.0, 0.0)
    return Instance("warm-up", matrix, matrix, 0, (0.0, 9.0), (request,), (vehicle,))


def visit_place(instance: Instance, visit: Visit) -> int:
    """Return the place at which a visit happens."""
    if isinstance(visit, ChargeVisit):
        return instance.charger_by_id[visit.charger].place
    request = instance.request_by_id[visit.request]
    return (request.pickup if visit.kind == "pickup" else request.dropoff).place


def route_places(instance: Instance, route: Route) -> list[int]:
    """Return the places that a route passes, with the depot at both ends."""
    return [instance.depot, *(visit_place(instance, visit) for visit in route.visits), instance.depot]


def route_km(instance: Instance, route: Route) -> float:
    """Return the length of a route."""
    return float(sum(instance.distance_km[leg] for leg in pairwise(route_places(instance, route))))


def plan_from_routes(instance: Instance, routes: Iterable[Route]) -> Plan:
    """Return the plan of these routes, with its totals. Every request that they miss is listed as unserved."""
    routes = tuple(routes)
    driven = [(instance.vehicle_type_by_id[route.vehicle_type], route_km(instance, route)) for route in routes]
    served = {visit.request for route in routes for visit in route.visits if isinstance(visit, ServiceVisit)}
    return Plan(
        routes=routes,
        cost=float(sum(vehicle.daily_cost + km * vehicle.cost_per_km for vehicle, km in driven)),
        co2_kg=float(sum(km * vehicle.co2_kg_per_km for vehicle, km in driven)),
        unserved=tuple(request.id for request in instance.requests if request.id not in served),
    )
