"""A purchase: what an operator commits to before knowing a day's requests, and what having it costs a day."""

from dataclasses import dataclass
from operator import le

from drfs_geo.planning.equipment import vehicle_types
from drfs_geo.planning.layouts import covers
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study

Fleet = tuple[int, ...]
"""A number of vehicles for each of the study's types, in the order of `vehicle_types`."""

ANY_NUMBER = 10**9
"""Stands in a fleet for as many of a type as could be wanted."""


@dataclass(frozen=True)
class Purchase:
    """Vehicles by type, and chargers by charging site."""

    fleet: Fleet
    layout: Layout

    def daily_cost(self, study: Study) -> float:
        """Return what the purchase costs on a day when nothing drives."""
        return self.layout.daily_cost + fleet_cost(study, self.fleet)

    def covers(self, other: "Purchase") -> bool:
        """Tell whether this purchase has all the vehicles and chargers of another."""
        return covers(self.layout, other.layout) and is_within(other.fleet, self.fleet)


def is_within(fleet: Fleet, limits: tuple[float, ...]) -> bool:
    """Tell whether a fleet has no more vehicles of any type than `limits` allows."""
    return all(map(le, fleet, limits))


def with_change(fleet: Fleet, kind: int, change: int) -> Fleet:
    """Return a fleet with more or fewer vehicles of the type at position `kind`."""
    return tuple(count + change * (position == kind) for position, count in enumerate(fleet))


def already_owned(study: Study, fleet: Fleet) -> dict[str, int]:
    """Return the part of a fleet that the operator has already."""
    owned = {kind.id: min(kind.owned, count) for kind, count in zip(study.gasoline_vehicles, fleet, strict=False)}
    return {name: count for name, count in owned.items() if count}


def fleet_cost(study: Study, fleet: Fleet) -> float:
    """Return the daily cost of having a fleet, with its depot chargers."""
    owned = already_owned(study, fleet)
    saving = sum(
        owned.get(kind.id, 0) * (kind.daily_cost - kind.owned_daily_cost)
        for kind in study.gasoline_vehicles
        if kind.owned_daily_cost is not None
    )
    kinds = vehicle_types(study).values()
    return sum(kind.daily_cost * count for kind, count in zip(kinds, fleet, strict=True)) - saving
