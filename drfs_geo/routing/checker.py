"""Replay a plan against its instance and say which rules it breaks.

This is plain Python and shares no logic with the solvers, nor with the totals in `model`, so that a mistake there
cannot hide here. Comparisons are written so that a NaN fails them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import NamedTuple

from drfs_geo.routing.model import ChargeVisit, Instance, ParkVisit, Plan, Route, ServiceVisit, VehicleType

TOLERANCE = 1e-4
"""By how many minutes, kWh or kg rounding may pass a limit."""
TOTALS_TOLERANCE = 0.01
"""How far the cost and CO2 that a plan states may lie from the true ones."""


@dataclass(frozen=True)
class Verdict:
    """What `check` found: the broken rules, and the plan's totals as recomputed from its routes.

    The totals leave out any route that is too malformed to replay.

    Attributes
    ----------
    faults
        One sentence for each broken rule. A valid plan has none.
    cost
        The daily costs of the vehicles used, plus the cost of their km, their charges and the taxis.
    co2_kg
        The CO2 that the routes and taxis emit.
    distance_km
        The length of all routes, with their empty drives.
    fleet
        The number of vehicles used, by the id of their type.
    unserved
        The number of requests that the plan lists as unserved.
    by_taxi
        The number of requests that the plan hands over to taxis.
    """

    faults: tuple[str, ...]
    cost: float
    co2_kg: float
    distance_km: float
    fleet: dict[str, int]
    unserved: int
    by_taxi: int = 0

    @property
    def ok(self) -> bool:
        """Whether the plan keeps every rule. It may still leave requests unserved."""
        return not self.faults


def check(instance: Instance, plan: Plan) -> Verdict:
    """Check a plan against every rule of an instance.

    Parameters
    ----------
    instance
        The day whose rules apply.
    plan
        The plan to check, from any solver. A malformed plan gets faults, not an exception.

    Returns
    -------
    Verdict
        The broken rules and the recomputed totals. Its `ok` is true if no rule is broken.
    """
    faults: list[str] = []
    drives: list[_Drive] = []
    for number, route in enumerate(plan.routes):
        name = f"routes[{number}]"
        if flaws := list(_find_flaws(instance, route)):
            faults += [f"{name} {flaw}." for flaw in flaws]
            continue
        drive = _Drive(instance, instance.vehicle_type_by_id[route.vehicle_type], name)
        drive.follow(route)
        drives.append(drive)
        faults += drive.faults

    cost = math.fsum(drive.vehicle.daily_cost + drive.km * drive.vehicle.cost_per_km for drive in drives)
    co2_kg = math.fsum(drive.km * drive.vehicle.co2_kg_per_km for drive in drives)
    taxis = [request.taxi for request in instance.requests if request.taxi and request.id in plan.by_taxi]
    cost += math.fsum(drive.paid_at_plugs for drive in drives) + math.fsum(taxi.cost for taxi in taxis)
    co2_kg += math.fsum(taxi.co2_kg for taxi in taxis)
    fleet = Counter(drive.vehicle.id for drive in drives)
    faults += _check_taxis(instance, plan)
    faults += _check_fleet(instance, fleet, co2_kg)
    faults += _check_plugs(drives)
    # With a route left out, these two would only repeat its fault in other words.
    if len(drives) == len(plan.routes):
        faults += _check_requests(instance, plan, drives)
        faults += _check_totals(plan, cost, co2_kg)
    distance_km = math.fsum(drive.km for drive in drives)
    used = dict(sorted(fleet.items()))
    return Verdict(tuple(faults), cost, co2_kg, distance_km, used, len(plan.unserved), len(plan.by_taxi))


class _Booking(NamedTuple):
    start_min: float
    end_min: float
    route: str
    charger: str


@dataclass
class _Drive:
    """One vehicle as it follows its route."""

    instance: Instance
    vehicle: VehicleType
    name: str
    place: int = 0
    now_min: float = 0.0
    km: float = 0.0
    load: int = 0
    level_kwh: float = 0.0
    queued_min: float = 0.0
    paid_at_plugs: float = 0.0
    at_depot_min: list[tuple[float, float]] = field(default_factory=list)  # each unbroken time spent empty there
    boarded_min: dict[str, float] = field(default_factory=dict)
    picked_up: list[str] = field(default_factory=list)
    bookings: list[_Booking] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def follow(self, route: Route) -> None:
        opens, closes = self.instance.horizon_min
        self.place, self.now_min = self.instance.depot, route.depart_min
        self.level_kwh = self.vehicle.battery.initial_kwh if self.vehicle.battery else 0.0
        if _exceeds(opens, self.now_min):
            self._fault(f"departs at {_num(self.now_min)}, before the horizon opens at {_num(opens)}")
        self.at_depot_min.append((-math.inf, route.depart_min))
        for visit in route.visits:
            if isinstance(visit, ServiceVisit):
                self._serve(visit)
            elif isinstance(visit, ChargeVisit):
                self._charge(visit)
            else:
                self._park(visit)
        self._travel(self.instance.depot, "the depot")
        if self.boarded_min:
            self._fault(f"returns to the depot with {', '.join(self.boarded_min)} on board")
        if _exceeds(self.now_min, closes):
            self._fault(f"returns at {_num(self.now_min)}, after the horizon closes at {_num(closes)}")
        self._limit("lasts", self.now_min - route.depart_min, self.vehicle.max_duration_min)
        self._limit("waits at chargers for", self.queued_min, self.instance.max_charger_wait_min)
        self._stand_until(math.inf)
        for from_min, until_min in self.vehicle.off_duty:
            if all(_exceeds(came, from_min) or _exceeds(until_min, left) for came, left in self.at_depot_min):
                span = f"from {_num(from_min)} to {_num(until_min)}"
                self._fault(f"is off duty {span}, but does not stand empty at the depot all that time")

    def _stand_until(self, until_min: float) -> None:
        """Let the vehicle stand where it has just arrived."""
        if self.place == self.instance.depot and not self.boarded_min:
            is_unbroken = not _exceeds(self.now_min, self.at_depot_min[-1][1])
            since_min = self.at_depot_min.pop()[0] if is_unbroken else self.now_min
            self.at_depot_min.append((since_min, until_min))
        if until_min < math.inf:
            self.now_min = until_min

    def _park(self, visit: ParkVisit) -> None:
        self._arrive(self.instance.depot, "a park", visit.start_min)
        if self.boarded_min:
            self._fault(f"parks with {', '.join(self.boarded_min)} on board")
        if visit.duration_min < 0:
            self._fault(f"gives a park a duration of {_num(visit.duration_min)}, which must be 0 or more")
        self._stand_until(visit.start_min + visit.duration_min)

    def _travel(self, place: int, goal: str) -> None:
        leg_km = self.instance.distance_km.item(self.place, place)
        self.now_min += self.instance.time_min.item(self.place, place)
        self.km += leg_km
        self.place = place
        if battery := self.vehicle.battery:
            before_kwh = self.level_kwh
            self.level_kwh -= leg_km * battery.kwh_per_km
            if _exceeds(battery.min_kwh, self.level_kwh) and not _exceeds(battery.min_kwh, before_kwh):
                reserve = _num(battery.min_kwh)
                self._fault(f"reaches {goal} with {_num(self.level_kwh)} kWh, below its reserve of {reserve}")

    def _arrive(self, place: int, what: str, start_min: float) -> None:
        self._travel(place, what)
        if _exceeds(self.now_min, start_min):
            self._fault(f"starts {what} at {_num(start_min)} but only arrives at {_num(self.now_min)}")

    def _serve(self, visit: ServiceVisit) -> None:
        request = self.instance.request_by_id[visit.request]
        call, word = (request.pickup, "pickup") if visit.kind == "pickup" else (request.dropoff, "drop-off")
        what = f"the {word} of {request.id}"
        self._arrive(call.place, what, visit.start_min)
        if _exceeds(call.earliest_min, visit.start_min) or _exceeds(visit.start_min, call.latest_min):
            window = f"{_num(call.earliest_min)} to {_num(call.latest_min)}"
            self._fault(f"starts {what} at {_num(visit.start_min)}, outside its window of {window}")
        self.now_min = visit.start_min + call.service_min
        if visit.kind == "pickup":
            self.picked_up.append(request.id)
            self.load += 0 if request.id in self.boarded_min else request.passengers
            self.boarded_min[request.id] = self.now_min
            if self.load > self.vehicle.seats:
                self._fault(f"has {self.load} passengers in {self.vehicle.seats} seats after {what}")
        elif request.id in self.boarded_min:
            self.load -= request.passengers
            ride_min = visit.start_min - self.boarded_min.pop(request.id)
            self._limit(f"keeps {request.id} on board for", ride_min, request.max_ride_min)
        else:
            self._fault(f"drops off {request.id}, who is not on board")

    def _charge(self, visit: ChargeVisit) -> None:
        charger = self.instance.charger_by_id[visit.charger]
        what = f"the charge at {charger.id}"
        self._arrive(charger.place, what, visit.start_min)
        if self.boarded_min:
            self._fault(f"starts {what} with {', '.join(self.boarded_min)} on board")
        if not visit.duration_min > 0:
            self._fault(f"gives {what} a duration of {_num(visit.duration_min)}, which must be above 0")
        self.queued_min += max(0.0, visit.start_min - self.now_min)
        self._stand_until(visit.start_min + charger.setup_min + visit.duration_min)
        self.bookings.append(_Booking(visit.start_min, self.now_min, self.name, charger.id))
        battery = self.vehicle.battery
        if battery is None:
            self._fault(f"plugs in at {charger.id}, but {self.vehicle.id} has no battery")
            return
        gained_kwh = min(charger.power_kw, battery.max_charge_kw or charger.power_kw) * visit.duration_min / 60
        self.level_kwh += gained_kwh
        self.paid_at_plugs += gained_kwh * charger.cost_per_kwh + charger.cost_per_charge
        if _exceeds(self.level_kwh, battery.max_kwh):
            self._fault(f"ends {what} with {_num(self.level_kwh)} kWh, above its maximum of {_num(battery.max_kwh)}")
        elif battery.charge_limit_kwh is not None and _exceeds(self.level_kwh, battery.charge_limit_kwh):
            limit = _num(battery.charge_limit_kwh)
            self._fault(f"ends {what} with {_num(self.level_kwh)} kWh, above its charge limit of {limit}")

    def _limit(self, what: str, minutes: float, limit_min: float | None) -> None:
        if limit_min is not None and _exceeds(minutes, limit_min):
            self._fault(f"{what} {_num(minutes)} min, over the limit of {_num(limit_min)}")

    def _fault(self, what: str) -> None:
        self.faults.append(f"{self.name} {what}.")


def _find_flaws(instance: Instance, route: Route) -> Iterator[str]:
    """Yield whatever keeps a route from being replayed at all."""
    if route.vehicle_type not in instance.vehicle_type_by_id:
        yield f"uses the vehicle type {route.vehicle_type!r}, which the instance does not have"
    times = [route.depart_min]
    for visit in route.visits:
        if isinstance(visit, ServiceVisit) and visit.kind in ("pickup", "dropoff"):
            times.append(visit.start_min)
            if visit.request not in instance.request_by_id:
                yield f"has a {visit.kind} of {visit.request!r}, which is not a request of the instance"
        elif isinstance(visit, ChargeVisit):
            times += [visit.start_min, visit.duration_min]
            if visit.charger not in instance.charger_by_id:
                yield f"uses the charger {visit.charger!r}, which the instance does not have"
        elif isinstance(visit, ParkVisit):
            times += [visit.start_min, visit.duration_min]
        else:
            yield f"holds {visit!r}, which is no pickup, drop-off, charge or park"
    if not all(map(_is_finite, times)):
        yield "has a time that is not a finite number"


def _check_fleet(instance: Instance, fleet: Counter[str], co2_kg: float) -> Iterator[str]:
    for vehicle in instance.vehicle_types:
        if vehicle.count is not None and fleet[vehicle.id] > vehicle.count:
            yield f"The plan uses {fleet[vehicle.id]} of vehicle type {vehicle.id}, whose count is {vehicle.count}."
    if instance.co2_cap_kg is not None and _exceeds(co2_kg, instance.co2_cap_kg):
        yield f"The fleet emits {_num(co2_kg)} kg of CO2, over the cap of {_num(instance.co2_cap_kg)}."


def _check_taxis(instance: Instance, plan: Plan) -> Iterator[str]:
    for name in plan.by_taxi:
        if name not in instance.request_by_id:
            yield f"{name!r} is listed as going by taxi but is not a request of the instance."
        elif instance.request_by_id[name].taxi is None:
            yield f"Request {name} goes by taxi, but the instance offers it none."
    if instance.max_taxi_requests is not None and len(plan.by_taxi) > instance.max_taxi_requests:
        yield f"The plan sends {len(plan.by_taxi)} by taxi, over the limit of {instance.max_taxi_requests} requests."


def _check_plugs(drives: list[_Drive]) -> Iterator[str]:
    earlier: defaultdict[str, list[_Booking]] = defaultdict(list)
    for booking in sorted(booking for drive in drives for booking in drive.bookings):
        holder = max(earlier[booking.charger], key=lambda other: other.end_min, default=None)
        if holder and _exceeds(holder.end_min, booking.start_min):
            yield (
                f"{booking.route} plugs in at {booking.charger} at {_num(booking.start_min)}, "
                f"while {holder.route} holds that plug until {_num(holder.end_min)}."
            )
        earlier[booking.charger].append(booking)


def _check_requests(instance: Instance, plan: Plan, drives: list[_Drive]) -> Iterator[str]:
    served = Counter(request for drive in drives for request in drive.picked_up)
    listed, by_taxi = Counter(plan.unserved), Counter(plan.by_taxi)
    for name in listed:
        if name not in instance.request_by_id:
            yield f"{name!r} is listed as unserved but is not a request of the instance."
    mentions = Counter([*served.elements(), *plan.unserved, *plan.by_taxi])
    for name in instance.request_by_id:
        if mentions[name] == 0:
            yield f"Request {name} is neither served nor listed as unserved."
        elif mentions[name] > 1:
            taxi = f", by taxi: {by_taxi[name]}" if by_taxi[name] else ""
            yield f"Request {name} appears more than once (picked up: {served[name]}, unserved: {listed[name]}{taxi})."


def _check_totals(plan: Plan, cost: float, co2_kg: float) -> Iterator[str]:
    for key, stated, true in (("cost", plan.cost, cost), ("co2_kg", plan.co2_kg, co2_kg)):
        if not (_is_finite(stated) and abs(stated - true) <= TOTALS_TOLERANCE):
            yield f"The plan gives its {key} as {stated}, but its routes add up to {_num(true)}."
    bound = plan.lower_bound
    if bound is not None and not (_is_finite(bound) and (plan.unserved or bound <= cost + TOTALS_TOLERANCE)):
        yield f"The plan's lower_bound of {bound} cannot be right, as the plan itself costs {_num(cost)}."


def _exceeds(value: float, limit: float) -> bool:
    return not value <= limit + TOLERANCE


def _is_finite(value: object) -> bool:
    return isinstance(value, (float, Real)) and math.isfinite(value)


def _num(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")
