"""Reads and writes instance and plan files. Reading checks every value, so that solvers can trust an instance.

A plan is only checked for its shape here. Whether it keeps the rules is for `checker` to say.
"""

import json
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from drfs_geo.errors import DataWarning
from drfs_geo.files import write_atomically
from drfs_geo.json_text import parse_json, read_json
from drfs_geo.routing.cordeau import cordeau_to_dict, looks_like_cordeau
from drfs_geo.routing.fields import Fields
from drfs_geo.routing.model import (
    Battery,
    Call,
    Charger,
    ChargeVisit,
    Instance,
    ParkVisit,
    Plan,
    Request,
    Route,
    ServiceVisit,
    Taxi,
    VehicleType,
    Visit,
    format_2_rules,
)
from drfs_geo.text import read_text

INSTANCE_FORMAT = "drfs-instance"
PLAN_FORMAT = "drfs-plan"
NEWEST_VERSION = 2
_INSTANCE_KEYS = {
    *("format", "name", "depot", "horizon", "distance_km", "time_min"),
    *("requests", "vehicle_types", "chargers", "co2_cap_kg", "max_charger_wait", "max_taxi_requests"),
}

Item = TypeVar("Item")


def read_instance(path: Path | str) -> Instance:
    """Read an instance from a file.

    Parameters
    ----------
    path
        A JSON instance file, or a dial-a-ride benchmark in Cordeau's text format. The contents tell which.

    Returns
    -------
    Instance
        It is named after the file, unless the file gives a name.

    Raises
    ------
    InputError
        If the file cannot be read, or a value is missing or out of range. The message names the place.
    """
    path = Path(path)
    text = read_text(path)
    data = cordeau_to_dict(text, str(path)) if looks_like_cordeau(text) else parse_json(text, str(path))
    return instance_from_dict({"name": path.stem, **data}, source=str(path))


def read_plan(path: Path | str) -> Plan:
    """Read a plan from a file.

    Parameters
    ----------
    path
        A JSON plan file, from this program or any other.

    Returns
    -------
    Plan
        The plan as the file states it. Use `check` to learn whether it keeps the rules of an instance.

    Raises
    ------
    InputError
        If the file cannot be read, or a value is missing or of the wrong type.
    """
    return plan_from_dict(read_json(Path(path)), source=str(path))


def write_instance(instance: Instance, path: Path | str) -> None:
    """Write an instance as JSON that `read_instance` reads back.

    Parameters
    ----------
    instance
        The instance to write.
    path
        The file to create or replace. If writing fails, an existing file is left as it was.
    """
    _write_json(instance_to_dict(instance), Path(path), indent=None)


def write_plan(plan: Plan, path: Path | str) -> None:
    """Write a plan as JSON that `read_plan` reads back.

    Parameters
    ----------
    plan
        The plan to write.
    path
        The file to create or replace. If writing fails, an existing file is left as it was.
    """
    _write_json(plan_to_dict(plan), Path(path), indent=1)


def instance_from_dict(data: Mapping[str, Any], source: str = "instance") -> Instance:
    """Build an instance from the contents of its file. `source` names that file in errors."""
    fields = Fields(data, source)
    version = _read_version(fields, INSTANCE_FORMAT)
    distance_km, time_min = fields.matrix("distance_km"), fields.matrix("time_min")
    places = len(distance_km)
    if len(time_min) != places:
        raise fields.error("time_min", f"has {len(time_min)} rows and distance_km {places}. Give both the same places.")
    vehicle_types = _read_named(fields, "vehicle_types", _read_vehicle_type)
    if not vehicle_types:
        raise fields.error("vehicle_types", "is empty. Give at least one type of vehicle.")
    instance = Instance(
        name=str(data.get("name") or ""),
        distance_km=distance_km,
        time_min=time_min,
        depot=_read_place(fields, "depot", places),
        horizon_min=fields.span("horizon"),
        requests=_read_named(fields, "requests", partial(_read_request, places=places)),
        vehicle_types=vehicle_types,
        chargers=_read_named(fields, "chargers", partial(_read_charger, places=places))
        if fields.has("chargers")
        else (),
        co2_cap_kg=fields.limit("co2_cap_kg"),
        max_charger_wait_min=fields.limit("max_charger_wait"),
        extras={key: value for key, value in data.items() if key not in _INSTANCE_KEYS},
        max_taxi_requests=fields.whole("max_taxi_requests", least=0) if fields.has("max_taxi_requests") else None,
    )
    if version == 1 and (rules := format_2_rules(instance)):
        warnings.warn(
            f'{source}: format is "{INSTANCE_FORMAT}/1", but the file uses {", ".join(rules)}. This release applies '
            f'every rule, and an older one would not. Set format to "{INSTANCE_FORMAT}/2".',
            DataWarning,
            stacklevel=2,
        )
    return instance


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """Return the contents of an instance's file."""
    return {
        "format": f"{INSTANCE_FORMAT}/{2 if format_2_rules(instance) else 1}",
        "name": instance.name,
        "depot": instance.depot,
        "horizon": list(instance.horizon_min),
        "co2_cap_kg": instance.co2_cap_kg,
        **_without_nulls(max_charger_wait=instance.max_charger_wait_min, max_taxi_requests=instance.max_taxi_requests),
        "vehicle_types": [_vehicle_type_to_dict(vehicle) for vehicle in instance.vehicle_types],
        "chargers": [_charger_to_dict(charger) for charger in instance.chargers],
        "requests": [_request_to_dict(request) for request in instance.requests],
        "distance_km": instance.distance_km.tolist(),
        "time_min": instance.time_min.tolist(),
        **{key: value for key, value in instance.extras.items() if key not in _INSTANCE_KEYS},
    }


def plan_from_dict(data: Mapping[str, Any], source: str = "plan") -> Plan:
    """Build a plan from the contents of its file. `source` names that file in errors."""
    fields = Fields(data, source)
    version = _read_version(fields, PLAN_FORMAT)
    return Plan(
        routes=tuple(_read_route(route) for route in fields.children("routes")),
        cost=fields.number("cost"),
        co2_kg=fields.number("co2_kg"),
        unserved=fields.texts("unserved") if fields.has("unserved") else (),
        lower_bound=fields.number("lower_bound") if fields.has("lower_bound") else None,
        unserved_reasons={key: str(reason) for key, reason in _read_notes(data, "unserved_reasons").items()},
        run=_read_notes(data, "run"),
        by_taxi=fields.texts("by_taxi") if fields.has("by_taxi") else (),
        format_version=version or 1,
    )


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """Return the contents of a plan's file."""
    parks = any(isinstance(visit, ParkVisit) for route in plan.routes for visit in route.visits)
    version = 2 if parks or plan.by_taxi else plan.format_version
    return _without_nulls(
        format=f"{PLAN_FORMAT}/{version}",
        cost=plan.cost,
        co2_kg=plan.co2_kg,
        lower_bound=plan.lower_bound,
        unserved=list(plan.unserved),
        by_taxi=list(plan.by_taxi) if version > 1 else None,
        unserved_reasons=dict(plan.unserved_reasons) or None,
        run=dict(plan.run) or None,
        routes=[
            {
                "vehicle_type": route.vehicle_type,
                "depart": route.depart_min,
                "visits": [_visit_to_dict(visit) for visit in route.visits],
            }
            for route in plan.routes
        ],
    )


def _write_json(data: dict[str, Any], path: Path, indent: int | None) -> None:
    text = json.dumps(data, indent=indent, allow_nan=False, default=lambda numpy_value: numpy_value.tolist())
    write_atomically(path, text + "\n")


def _read_version(fields: Fields, family: str) -> int | None:
    """Return the version of its format that a file states, or None if it states none."""
    if "format" not in fields.data:
        return None
    found, known = fields.data["format"], [f"{family}/{version}" for version in range(1, NEWEST_VERSION + 1)]
    if found in known:
        return known.index(found) + 1
    expected = " or ".join(f'"{name}"' for name in known)
    if re.fullmatch(rf"{family}/[1-9]\d*(\.\d+)*", str(found)):
        raise fields.error("format", f'is "{found}", but this release reads {expected}. Upgrade drfs-geo.')
    raise fields.error("format", f'is "{found}" where {expected} is needed. Check that this is the right file.')


def _read_notes(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Read an object that this project adds to the format. Other programs may use its key for something else."""
    return dict(data[key]) if isinstance(data.get(key), Mapping) else {}


def _read_named(fields: Fields, key: str, read: Callable[[Fields], Item]) -> tuple[Item, ...]:
    entries = fields.children(key)
    first_with: dict[str, int] = {}
    for index, entry in enumerate(entries):
        name = entry.text("id")
        if first_with.setdefault(name, index) != index:
            raise entry.error("id", f'is "{name}", as is that of {key}[{first_with[name]}]. Give each its own id.')
    return tuple(read(entry) for entry in entries)


def _read_place(fields: Fields, key: str, places: int) -> int:
    place = fields.whole(key, least=0)
    if place >= places:
        raise fields.error(key, f"is {place}. Give a row of the matrices, from 0 to {places - 1}.")
    return place


def _read_call(fields: Fields, places: int) -> Call:
    earliest, latest = fields.number("earliest"), fields.number("latest")
    if earliest > latest:
        remedy = "Put them in order; times after midnight go on from 1440."
        raise fields.error("latest", f"is {latest:g}, before earliest ({earliest:g}). {remedy}")
    return Call(_read_place(fields, "place", places), earliest, latest, fields.limit("service") or 0.0)


def _read_request(fields: Fields, places: int) -> Request:
    return Request(
        id=fields.text("id"),
        passengers=fields.whole("passengers", least=1),
        pickup=_read_call(fields.child("pickup"), places),
        dropoff=_read_call(fields.child("dropoff"), places),
        max_ride_min=fields.amount("max_ride"),
        taxi=_read_taxi(fields.child("taxi")) if fields.has("taxi") else None,
    )


def _read_taxi(fields: Fields) -> Taxi:
    return Taxi(fields.amount("cost"), fields.amount("co2_kg"))


def _read_battery(fields: Fields) -> Battery:
    low, high, initial = fields.amount("min_kwh"), fields.amount("max_kwh"), fields.amount("initial_kwh")
    if not low <= initial <= high:
        raise fields.error("initial_kwh", f"is {initial:g}. Keep it between min_kwh ({low:g}) and max_kwh ({high:g}).")
    max_charge_kw = fields.positive("max_charge_kw") if fields.has("max_charge_kw") else None
    return Battery(fields.positive("kwh_per_km"), low, high, initial, max_charge_kw, fields.limit("charge_limit_kwh"))


def _read_vehicle_type(fields: Fields) -> VehicleType:
    return VehicleType(
        id=fields.text("id"),
        seats=fields.whole("seats", least=1),
        daily_cost=fields.amount("daily_cost"),
        cost_per_km=fields.amount("cost_per_km"),
        co2_kg_per_km=fields.amount("co2_kg_per_km"),
        count=fields.whole("count", least=0) if fields.has("count") else None,
        max_duration_min=fields.limit("max_duration"),
        battery=_read_battery(fields.child("battery")) if fields.has("battery") else None,
        off_duty=fields.spans("off_duty") if fields.has("off_duty") else (),
    )


def _read_charger(fields: Fields, places: int) -> Charger:
    return Charger(
        id=fields.text("id"),
        place=_read_place(fields, "place", places),
        power_kw=fields.positive("power_kw"),
        setup_min=fields.limit("setup") or 0.0,
        cost_per_kwh=fields.limit("cost_per_kwh") or 0.0,
        cost_per_charge=fields.limit("cost_per_charge") or 0.0,
    )


def _read_route(fields: Fields) -> Route:
    visits = tuple(_read_visit(visit) for visit in fields.children("visits"))
    return Route(fields.text("vehicle_type"), fields.number("depart"), visits)


def _read_visit(fields: Fields) -> Visit:
    match fields.text("kind"):
        case "pickup" | "dropoff" as kind:
            return ServiceVisit(kind, fields.text("request"), fields.number("start"))
        case "charge":
            return ChargeVisit(fields.text("charger"), fields.number("start"), fields.number("duration"))
        case "park":
            return ParkVisit(fields.number("start"), fields.number("duration"))
        case other:
            raise fields.error("kind", f'is "{other}". Give "pickup", "dropoff", "charge" or "park".')


def _request_to_dict(request: Request) -> dict[str, Any]:
    calls = {
        kind: {"place": c.place, "earliest": c.earliest_min, "latest": c.latest_min, "service": c.service_min}
        for kind, c in (("pickup", request.pickup), ("dropoff", request.dropoff))
    }
    taxi = {"taxi": asdict(request.taxi)} if request.taxi else {}
    return {"id": request.id, "passengers": request.passengers, **calls, "max_ride": request.max_ride_min, **taxi}


def _charger_to_dict(charger: Charger) -> dict[str, Any]:
    prices = _without_nulls(cost_per_kwh=charger.cost_per_kwh or None, cost_per_charge=charger.cost_per_charge or None)
    return {"id": charger.id, "place": charger.place, "power_kw": charger.power_kw, "setup": charger.setup_min} | prices


def _vehicle_type_to_dict(vehicle: VehicleType) -> dict[str, Any]:
    values = asdict(vehicle)
    values["max_duration"] = values.pop("max_duration_min")
    values["battery"] = vehicle.battery and _without_nulls(**values["battery"])
    values["off_duty"] = [list(span) for span in vehicle.off_duty] or None
    return _without_nulls(**values)


def _visit_to_dict(visit: Visit) -> dict[str, Any]:
    if isinstance(visit, ChargeVisit):
        return {"kind": "charge", "charger": visit.charger, "start": visit.start_min, "duration": visit.duration_min}
    if isinstance(visit, ParkVisit):
        return {"kind": "park", "start": visit.start_min, "duration": visit.duration_min}
    return {"kind": visit.kind, "request": visit.request, "start": visit.start_min}


def _without_nulls(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
