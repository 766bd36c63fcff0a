"""The routing model: one day's problem (`Instance`) and a solution to it (`Plan`), as frozen values.

Times are minutes after midnight of the service day. A place is a row of the matrices. `None` sets no limit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.routing.sharing import SharedTuple, kept_with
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
class Taxi:
    """What it takes to hand one request over to a taxi.

    Attributes
    ----------
    cost
        The fare for the whole party.
    co2_kg
        The CO2 of the trip, which counts towards the cap.
    """

    cost: float
    co2_kg: float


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
    taxi
        The taxi that may take the party in place of a bus, or None if it must go by bus.
    """

    id: str
    passengers: int
    pickup: Call
    dropoff: Call
    max_ride_min: float
    taxi: Taxi | None = None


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
    max_charge_kw
        The most power that the vehicle takes from any plug, or None for no limit of its own.
    charge_limit_kwh
        The highest level at which a charge may end, or None for `max_kwh`. The day may start above it.
    """

    kwh_per_km: float
    min_kwh: float
    max_kwh: float
    initial_kwh: float
    max_charge_kw: float | None = None
    charge_limit_kwh: float | None = None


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
    off_duty
        Spans with no driver, each as (from_min, until_min). The vehicle spends them empty at the depot, where it may
        charge. They are put in order, and one that is reversed, not finite or overlaps another is an `InputError`.
    """

    id: str
    seats: int
    daily_cost: float
    cost_per_km: float
    co2_kg_per_km: float
    count: int | None = None
    max_duration_min: float | None = None
    battery: Battery | None = None
    off_duty: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        # The annealer relies on this order: without it, it misses plans or never ends.
        spans = tuple(sorted((from_min, until_min) for from_min, until_min in self.off_duty))
        times = [time for span in spans for time in span]
        if not all(map(math.isfinite, times)) or times != sorted(times):
            raise InputError(
                f"Vehicle type {self.id}: off_duty is {self.off_duty}. "
                "Give each span two finite times, the earlier one first, and join spans that overlap."
            )
        object.__setattr__(self, "off_duty", spans)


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
    cost_per_kwh
        The price of the energy that it delivers.
    cost_per_charge
        The price of plugging in once.
    """

    id: str
    place: int
    power_kw: float
    setup_min: float = 0.0
    cost_per_kwh: float = 0.0
    cost_per_charge: float = 0.0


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
        The most CO2 that all routes and taxis together may emit, or None for no cap.
    max_charger_wait_min
        The longest that one vehicle may wait at chargers, summed over its day, or None for no limit.
    extras
        Further keys of the instance's file. Solvers ignore them, and `write_instance` writes them back.
    max_taxi_requests
        The most requests that may go by taxi, or None for no limit.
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
    max_taxi_requests: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.requests, SharedTuple):
            object.__setattr__(self, "requests", SharedTuple(self.requests))

    @cached_property
    def request_by_id(self) -> Mapping[str, Request]:
        """The requests, by their ids."""
        return kept_with(self.requests, "by id", lambda: {request.id: request for request in self.requests})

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


@dataclass(frozen=True)
class ParkVisit:
    """A stop of a route at which the vehicle stands empty at the depot.

    Attributes
    ----------
    start_min
        When it parks.
    duration_min
        How long it stands. None of that counts as waiting for a plug.
    kind
        Always "park", so that every visit has a kind.
    """

    start_min: float
    duration_min: float
    kind: Literal["park"] = "park"


Visit = ServiceVisit | ChargeVisit | ParkVisit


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
        Its pickups, drop-offs, charges and parks in order. The depot at either end is not listed.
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
        The daily costs of those vehicles, plus the cost of their km, their charges and the taxis.
    co2_kg
        The CO2 that all routes and taxis emit.
    unserved
        The ids of the requests that no route or taxi serves. A plan with none is called full.
    lower_bound
        A cost that no full plan can beat, or None if none was computed.
    unserved_reasons
        Why each unserved request was left out, by its id.
    run
        How the solver ran: "method", "preset", "seed", "seconds", "iterations" and "interrupted". An exact method
        adds "infeasible" if it proves that no full plan exists, and "milp" may add the "model_bound" that holds
        with at most "visits_per_plug" charges at each plug.
    by_taxi
        The ids of the requests that go by taxi. They count as served.
    format_version
        The version of its file format, which is that of its instance.
    """

    routes: tuple[Route, ...] = field(repr=False)
    cost: float
    co2_kg: float
    unserved: tuple[str, ...] = ()
    lower_bound: float | None = None
    unserved_reasons: Mapping[str, str] = field(default_factory=dict, repr=False)
    run: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    by_taxi: tuple[str, ...] = ()
    format_version: int = field(default=1, compare=False, repr=False)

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
        """Return the visits and taxi trips, one a row. `drfs_geo.plan_table` adds places, loads and battery levels."""
        import pandas as pd

        rows = [
            {"route": number, "vehicle_type": route.vehicle_type, **vars(visit)}
            for number, route in enumerate(self.routes)
            for visit in route.visits
        ]
        rows += [{"kind": "taxi", "request": name} for name in self.by_taxi]
        columns = ["route", "vehicle_type", "kind", "start_min", "request", "charger", "duration_min"]
        return pd.DataFrame(rows, columns=columns)

    def _repr_html_(self) -> str:
        visits = self.to_dataframe().to_html(max_rows=20, na_rep="", float_format="{:.1f}".format)
        bound = "" if self.gap is None else f", {format_gap(self.gap, 2)} from its bound"
        totals = f"Cost {self.cost:,.2f}{bound}; {self.co2_kg:,.1f} kg of CO2; {len(self.routes)} vehicles"
        totals += f"; {len(self.by_taxi)} by taxi" if self.by_taxi else ""
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{totals}; {len(self.unserved)} unserved</p>{visits}</div>'
        )


def or_infinity(limit: float | None) -> float:
    """Return an optional limit as a number."""
    return np.inf if limit is None else limit


def usable_types(instance: Instance) -> list[VehicleType]:
    """Return the vehicle types of which at least one vehicle may run."""
    return [vehicle for vehicle in instance.vehicle_types if vehicle.count != 0]


def charging_kw(battery: Battery, charger: Charger) -> float:
    """Return the power at which a battery charges at a plug."""
    return min(charger.power_kw, or_infinity(battery.max_charge_kw))


def charge_ceiling_kwh(battery: Battery) -> float:
    """Return the highest level at which a charge may end."""
    return min(battery.max_kwh, or_infinity(battery.charge_limit_kwh))


def format_2_rules(instance: Instance) -> list[str]:
    """Return the rules of format 2 that an instance uses, each by the key that sets it in a file."""
    batteries = [vehicle.battery for vehicle in instance.vehicle_types if vehicle.battery]
    is_used = {
        "taxi": kept_with(instance.requests, "has taxis", lambda: any(request.taxi for request in instance.requests)),
        "max_taxi_requests": instance.max_taxi_requests is not None,
        "off_duty": any(vehicle.off_duty for vehicle in instance.vehicle_types),
        "max_charge_kw": any(battery.max_charge_kw is not None for battery in batteries),
        "charge_limit_kwh": any(battery.charge_limit_kwh is not None for battery in batteries),
        "cost_per_kwh": any(charger.cost_per_kwh for charger in instance.chargers),
        "cost_per_charge": any(charger.cost_per_charge for charger in instance.chargers),
    }
    return [key for key, used in is_used.items() if used]


def warm_up_instance() -> Instance:
    """Return an instance with one place, request and vehicle type, which a solver routes to compile its kernels."""
    call, matrix = Call(0, 0.0, 9.0), np.ones((1, 1))
    request, vehicle = Request("r", 1, call, call, 9.0), VehicleType("bus", 1, 1.0, 1.0, 0.0)
    return Instance("warm-up", matrix, matrix, 0, (0.0, 9.0), (request,), (vehicle,))
