"""A purchase: what an operator commits to before knowing a day's requests, and what having it costs a day."""

from dataclasses import dataclass, replace
from operator import le
from typing import Self

from drfs_geo.planning.equipment import vehicle_costs
from drfs_geo.planning.grid import grid_costs, peaks_kw
from drfs_geo.planning.layouts import covers
from drfs_geo.planning.roster import Roster, stand_ins
from drfs_geo.planning.spares import Spares, spares_cost, spares_for
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study

Fleet = tuple[int, ...]
"""A number of vehicles for each of the study's types, in the order of `vehicle_types`."""

ANY_NUMBER = 10**9
"""Stands in a fleet for as many of a type as could be wanted."""


@dataclass(frozen=True)
class Purchase:
    """The vehicles in service by type, chargers by charging site and, where drivers are costed, a roster.

    Spares and grid connections follow from them.
    """

    fleet: Fleet
    layout: Layout
    roster: Roster | None = None

    @classmethod
    def of_roster(cls, roster: Roster, layout: Layout) -> Self:
        """Return the purchase of just the buses that a roster uses."""
        return cls(roster.fleet, layout, roster)

    def with_fleet(self, fleet: Fleet) -> "Purchase":
        """Return the same chargers and shifts with another fleet. Spells that then find no bus are not driven."""
        if self.roster is None or fleet == self.fleet:
            return replace(self, fleet=fleet)
        return self.of_roster(self.roster.in_fleet(fleet), self.layout)

    def wages(self, study: Study) -> float:
        """Return what the drivers cost a day."""
        return (
            study.drivers.cost_per_hour * self.roster.paid_hours(study.drivers)
            if study.drivers and self.roster
            else 0.0
        )

    def daily_cost(self, study: Study) -> float:
        """Return what the purchase costs on a day when nothing drives."""
        chargers = sum(built.chargers_daily_cost + built.opening_daily_cost for built in self.layout.sites)
        return chargers + self.cost_of_fleet(study) + self.wages(study)

    def cost_of_fleet(self, study: Study) -> float:
        """Return the part of the daily cost that depends on the fleet: its vehicles, its spares and its peaks."""
        at_the_grid = sum(grid_costs(study, self.peaks_kw(study)))
        return fleet_cost(study, self.fleet) + spares_cost(study, self.spares(study)) + at_the_grid

    def spares(self, study: Study) -> Spares:
        """Return the vehicles that are kept in reserve, on top of `fleet`."""
        return spares_for(study, counts_by_type(study, self.fleet))

    def peaks_kw(self, study: Study) -> dict[str, float]:
        """Return the most that each site, the depot included, can draw from the grid."""
        return peaks_kw(study, counts_by_type(study, self.fleet), self.layout)

    def covers(self, other: "Purchase") -> bool:
        """Tell whether this purchase has all the vehicles, chargers and hours on duty of another."""
        if not is_within(other.fleet, self.fleet) or not covers(self.layout, other.layout):
            return False
        return not (self.roster and other.roster) or stand_ins(self.roster, other.roster.duties) is not None


def is_within(fleet: Fleet, limits: tuple[float, ...]) -> bool:
    """Tell whether a fleet has no more vehicles of any type than `limits` allows."""
    return all(map(le, fleet, limits))


def with_change(fleet: Fleet, kind: int, change: int) -> Fleet:
    """Return a fleet with more or fewer vehicles of the type at position `kind`."""
    return tuple(count + change * (position == kind) for position, count in enumerate(fleet))


def counts_by_type(study: Study, fleet: Fleet) -> dict[str, int]:
    """Return a fleet's numbers by the ids of the study's types."""
    return dict(zip(vehicle_costs(study), fleet, strict=True))


def already_owned(study: Study, fleet: Fleet) -> dict[str, int]:
    """Return the part of a fleet that the operator has already."""
    owned = {kind.id: min(kind.owned, count) for kind, count in zip(study.gasoline_vehicles, fleet, strict=False)}
    return {name: count for name, count in owned.items() if count}


def fleet_cost(study: Study, fleet: Fleet) -> float:
    """Return the daily cost of a fleet's vehicles in service, with their depot chargers."""
    owned = already_owned(study, fleet)
    saving = sum(
        owned.get(kind.id, 0) * (kind.daily_cost - kind.owned_daily_cost)
        for kind in study.gasoline_vehicles
        if kind.owned_daily_cost is not None
    )
    return sum(cost * count for cost, count in zip(vehicle_costs(study).values(), fleet, strict=True)) - saving
