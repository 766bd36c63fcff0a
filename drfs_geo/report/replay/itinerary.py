"""A plan replayed step by step: where each vehicle is, with whom on board and how much in its battery.

A plan fixes only when each visit starts. Here a vehicle drives on as soon as it can and waits at the next place.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from drfs_geo.routing.model import ChargeVisit, Instance, ParkVisit, Plan, Route, VehicleType, Visit, charging_kw
from drfs_geo.routing.totals import visit_place


@dataclass(frozen=True)
class Step:
    """One thing a vehicle does, between two rows of the site. `on_board` and `battery_kwh` hold at its end."""

    kind: Literal["drive", "pickup", "dropoff", "charge", "park"]
    start_min: float
    end_min: float
    origin: int
    place: int
    on_board: int
    battery_kwh: float | None
    distance_km: float = 0.0
    request: str | None = None
    passengers: int = 0
    charger: str | None = None
    energy_kwh: float = 0.0
    power_kw: float = 0.0


@dataclass(frozen=True)
class Itinerary:
    """One vehicle's day. `type_name` is the study's, since a rostered bus is a `vehicle` type of its own."""

    name: str
    vehicle: VehicleType
    type_name: str
    steps: tuple[Step, ...]

    @property
    def electric(self) -> bool:
        return self.vehicle.battery is not None

    @property
    def power(self) -> str:
        return _power(self.vehicle)

    @property
    def distance_km(self) -> float:
        return sum(step.distance_km for step in self.steps)

    @property
    def passengers(self) -> int:
        return sum(step.passengers for step in self.of_kind("pickup"))

    def of_kind(self, kind: str) -> list[Step]:
        return [step for step in self.steps if step.kind == kind]


def itineraries(instance: Instance, plan: Plan) -> list[Itinerary]:
    """Replay every route, electric vehicles first.

    A rostered bus keeps the name that it has in the roster, on every day. Others are numbered in order of departure.
    """
    types = instance.vehicle_type_by_id
    rostered = instance.extras.get("vehicle_kinds", {})
    ranks = {name: rank for rank, name in enumerate(types) if name in rostered}
    routes = [route for route in plan.routes if route.visits]
    rows = site_rows(instance)
    numbered: Counter[str] = Counter()
    replayed = []
    routes.sort(key=lambda at: (_power(types[at.vehicle_type]), ranks.get(at.vehicle_type, 0), at.depart_min))
    for route in routes:
        vehicle = types[route.vehicle_type]
        power = _power(vehicle)
        numbered[power] += 1
        steps = [replace(step, origin=rows[step.origin], place=rows[step.place]) for step in _steps(instance, route)]
        name = vehicle.id if vehicle.id in rostered else f"{power.title()} {numbered[power]}"
        replayed.append(Itinerary(name, vehicle, rostered.get(vehicle.id, vehicle.id), tuple(steps)))
    return replayed


def site_rows(instance: Instance) -> Sequence[int]:
    """Return the site's row for each place of an instance, which in a study holds only the places it needs.

    With rush hours, several places have the same row.
    """
    return instance.extras.get("site_rows") or range(len(instance.time_min))


def _power(vehicle: VehicleType) -> str:
    return "electric" if vehicle.battery else "gasoline"


def _steps(instance: Instance, route: Route) -> Iterator[Step]:
    vehicle = instance.vehicle_type_by_id[route.vehicle_type]
    level_kwh = vehicle.battery.initial_kwh if vehicle.battery else None
    last = Step("drive", route.depart_min, route.depart_min, instance.depot, instance.depot, 0, level_kwh)
    rows = site_rows(instance)
    for visit in (*route.visits, None):
        place = visit_place(instance, visit) if visit else instance.depot
        if rows[place] != rows[last.place]:
            yield (last := _drive(instance, vehicle, last, place))
        elif place != last.place:
            last = replace(last, place=place)  # The same spot, in another period of the day.
        if visit:
            yield (last := _visit(instance, vehicle, last, visit))


def _drive(instance: Instance, vehicle: VehicleType, last: Step, place: int) -> Step:
    distance_km = float(instance.distance_km[last.place, place])
    arrival_min = last.end_min + float(instance.time_min[last.place, place])
    level_kwh = last.battery_kwh
    if vehicle.battery and level_kwh is not None:
        level_kwh -= distance_km * vehicle.battery.kwh_per_km
    return Step("drive", last.end_min, arrival_min, last.place, place, last.on_board, level_kwh, distance_km)


def _visit(instance: Instance, vehicle: VehicleType, last: Step, visit: Visit) -> Step:
    start, place = visit.start_min, last.place
    if isinstance(visit, ParkVisit):
        return Step("park", start, start + visit.duration_min, place, place, 0, last.battery_kwh)
    if isinstance(visit, ChargeVisit):
        plug = instance.charger_by_id[visit.charger]
        power_kw = charging_kw(vehicle.battery, plug) if vehicle.battery else 0.0
        energy_kwh = power_kw * visit.duration_min / 60
        end, level_kwh = start + plug.setup_min + visit.duration_min, (last.battery_kwh or 0.0) + energy_kwh
        return Step(
            "charge", start, end, place, place, 0, level_kwh, charger=plug.id, energy_kwh=energy_kwh, power_kw=power_kw
        )
    request = instance.request_by_id[visit.request]
    party = request.passengers
    call, change = (request.pickup, party) if visit.kind == "pickup" else (request.dropoff, -party)
    end, on_board = start + call.service_min, last.on_board + change
    return Step(visit.kind, start, end, place, place, on_board, last.battery_kwh, request=request.id, passengers=party)
