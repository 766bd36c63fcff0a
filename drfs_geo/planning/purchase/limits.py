"""How many vehicles of each type a study allows."""

import math
from collections.abc import Collection, Sequence

from drfs_geo.routing.model import VehicleType, or_infinity
from drfs_geo.study import Study

Limits = tuple[float, ...]
"""The most vehicles of each type, in the order of a `Fleet`."""


def offers(study: Study) -> list[tuple[str, ...]]:
    """Return the sets of electric types that one fleet may draw from."""
    names = tuple(vehicle.id for vehicle in study.electric_vehicles)
    return [names] if study.search.mix_electric_types else [(name,) for name in names]


def with_electric(vehicles: Sequence[VehicleType], electric: Collection[str]) -> Limits:
    """Return the study's limits on the gasoline types and on some electric ones. The others may not run."""
    return tuple(or_infinity(kind.count) if not kind.battery or kind.id in electric else 0 for kind in vehicles)


def study_limits(study: Study, vehicles: Sequence[VehicleType]) -> list[Limits]:
    """Return the limits of which a fleet must keep one."""
    return [with_electric(vehicles, types) for types in offers(study)]


def baseline_limits(vehicles: Sequence[VehicleType]) -> list[Limits]:
    """Return a baseline's limits to try in turn: the study's, any number of the types allowed, and of every type.

    A study may limit its gasoline vehicles so far that they cannot run the service. Its cuts still need a yardstick.
    """
    within = with_electric(vehicles, ())
    allowed = tuple(math.inf if count else 0 for count in within)
    every = tuple(0 if kind.battery else math.inf for kind in vehicles)
    return [limits for limits in dict.fromkeys([within, allowed, every]) if any(limits)]
