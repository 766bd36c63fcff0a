"""The three questions that the planner asks about a day. Each says which vehicles and chargers its routing may use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.purchase import Fleet, Purchase
from drfs_geo.planning.roster import Roster
from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import VehicleType


@dataclass(frozen=True)
class GasolineBaseline:
    """Each day picks, and pays for, the gasoline vehicles that it needs. There is no CO2 cap.

    `counts` gives the most of each type.
    """

    counts: tuple[float, ...]

    @property
    def layout(self) -> Layout:
        return NO_CHARGERS

    def limits(self, vehicles: Sequence[VehicleType]) -> tuple[float, ...]:
        """Return how many vehicles of each type may run."""
        return self.counts


@dataclass(frozen=True)
class FreeFleet:
    """Each day picks, and pays for, its own vehicles under a CO2 cut, as in the paper.

    The gasoline types are always on offer, and of the electric types those named in `electric`.
    """

    cut: float
    electric: tuple[str, ...]
    layout: Layout = NO_CHARGERS

    def limits(self, vehicles: Sequence[VehicleType]) -> tuple[float, ...]:
        """Return how many vehicles of each type may run."""
        return tuple(_max_count(kind) if not kind.battery or kind.id in self.electric else 0 for kind in vehicles)


@dataclass(frozen=True)
class BoughtFleet:
    """Every day has the same `fleet`, which is paid for already, so its routing weighs running costs alone.

    `free` is the same question with the fleet left open. It gives the chargers and the cap. Without a `roster`, every
    bus is on duty all day.
    """

    free: GasolineBaseline | FreeFleet
    fleet: Fleet
    roster: Roster | None = None

    @property
    def layout(self) -> Layout:
        return self.free.layout

    @property
    def purchase(self) -> Purchase:
        return Purchase(self.fleet, self.layout, self.roster)

    def with_fleet(self, fleet: Fleet) -> "BoughtFleet":
        """Return the same question about another fleet, with the same shifts."""
        purchase = self.purchase.with_fleet(fleet)
        return BoughtFleet(self.free, purchase.fleet, purchase.roster)

    def limits(self, vehicles: Sequence[VehicleType]) -> tuple[float, ...]:
        """Return how many vehicles of each type may run."""
        return self.fleet


Case = GasolineBaseline | FreeFleet | BoughtFleet


def gasoline_baselines(vehicles: Sequence[VehicleType]) -> list[GasolineBaseline]:
    """Return the baselines to try in turn: within the counts, with any number of the types allowed, and of every type.

    A study may limit its gasoline vehicles so far that they cannot run the service. Its cuts still need a yardstick.
    """
    within = tuple(0 if kind.battery else _max_count(kind) for kind in vehicles)
    allowed = tuple(math.inf if count else 0 for count in within)
    every = tuple(0 if kind.battery else math.inf for kind in vehicles)
    return [GasolineBaseline(counts) for counts in dict.fromkeys([within, allowed, every]) if any(counts)]


def with_free_fleet(case: Case) -> GasolineBaseline | FreeFleet:
    """Return the case in which each day picks its own vehicles, with the same chargers and cap."""
    return case.free if isinstance(case, BoughtFleet) else case


def roster_in(case: Case) -> Roster | None:
    """Return the roster that a case's buses keep, if any."""
    return case.roster if isinstance(case, BoughtFleet) else None


def _max_count(kind: VehicleType) -> float:
    return math.inf if kind.count is None else kind.count
