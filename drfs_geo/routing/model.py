"""One day's routing problem and its answer, as frozen values.

Times are minutes after midnight of the service day. A place is a row of the matrices. `None` sets no limit.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

PROOF_TOLERANCE = 1e-6
"""A bound within this share of a plan's cost proves the plan optimal."""


@dataclass(frozen=True)
class Call:
    """One end of a request. The window bounds the start of service."""

    place: int
    earliest_min: float
    latest_min: float
    service_min: float = 0.0


@dataclass(frozen=True)
class Request:
    """A party that travels together. Its ride runs from the end of the pickup's service to the drop-off."""

    id: str
    passengers: int
    pickup: Call
    dropoff: Call
    max_ride_min: float


@dataclass(frozen=True)
class Battery:
    """What an electric vehicle uses, and the levels between which its battery must stay."""

    kwh_per_km: float
    min_kwh: float
    max_kwh: float
    initial_kwh: float


@dataclass(frozen=True)
class VehicleType:
    """A kind of vehicle, of which at most `count` may run."""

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
    """One plug. A vehicle holds it for `setup_min` before energy flows."""

    id: str
    place: int
    power_kw: float
    setup_min: float = 0.0


@dataclass(frozen=True, eq=False)
class Instance:
    """One day's routing problem. `extras` holds further keys of its file, which solvers ignore."""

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
        return {request.id: request for request in self.requests}

    @cached_property
    def vehicle_type_by_id(self) -> Mapping[str, VehicleType]:
        return {vehicle.id: vehicle for vehicle in self.vehicle_types}

    @cached_property
    def charger_by_id(self) -> Mapping[str, Charger]:
        return {charger.id: charger for charger in self.chargers}


@dataclass(frozen=True)
class ServiceVisit:
    """A pickup or a drop-off."""

    kind: Literal["pickup", "dropoff"]
    request: str
    start_min: float


@dataclass(frozen=True)
class ChargeVisit:
    """A charge: plugged in at `start_min`, then the charger's set-up, then `duration_min` of charging."""

    charger: str
    start_min: float
    duration_min: float
    kind: Literal["charge"] = "charge"


Visit = ServiceVisit | ChargeVisit


@dataclass(frozen=True)
class Route:
    """One vehicle's day, from the depot and back."""

    vehicle_type: str
    depart_min: float
    visits: tuple[Visit, ...]


@dataclass(frozen=True)
class Plan:
    """Routes for one instance.

    No plan that serves every request costs less than `lower_bound`. `unserved_reasons` says, by request id, why each
    request was left out. `run` describes the solver's run (method, seed, seconds, iterations, interrupted).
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
        bound = "" if self.gap is None else f", {self.gap:.2%} from its bound"
        totals = f"Cost {self.cost:,.2f}{bound}; {self.co2_kg:,.1f} kg of CO2; {len(self.routes)} vehicles"
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{totals}; {len(self.unserved)} unserved</p>{visits}</div>'
        )


def or_infinity(limit: float | None) -> float:
    """Return an optional limit as a number."""
    return np.inf if limit is None else limit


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
    """Total up routes as a plan, in which every request that they miss is unserved."""
    routes = tuple(routes)
    driven = [(instance.vehicle_type_by_id[route.vehicle_type], route_km(instance, route)) for route in routes]
    served = {visit.request for route in routes for visit in route.visits if isinstance(visit, ServiceVisit)}
    return Plan(
        routes=routes,
        cost=float(sum(vehicle.daily_cost + km * vehicle.cost_per_km for vehicle, km in driven)),
        co2_kg=float(sum(km * vehicle.co2_kg_per_km for vehicle, km in driven)),
        unserved=tuple(request.id for request in instance.requests if request.id not in served),
    )
