"""The two questions that the paper asks about a day. In both, it picks and pays for its own vehicles."""

from collections.abc import Sequence
from dataclasses import dataclass

from drfs_geo.planning.purchase.layouts import NO_CHARGERS
from drfs_geo.planning.purchase.limits import Limits, with_electric
from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import VehicleType


@dataclass(frozen=True)
class GasolineBaseline:
    """Gasoline vehicles alone, at most `counts` of each type, and no CO2 cap."""

    counts: Limits

    @property
    def layout(self) -> Layout:
        return NO_CHARGERS

    def limits(self, vehicles: Sequence[VehicleType]) -> Limits:
        """Return how many vehicles of each type may run."""
        return self.counts


@dataclass(frozen=True)
class FreeFleet:
    """A CO2 cut and a layout. The gasoline types are on offer, and of the electric types those named in `electric`."""

    cut: float
    electric: tuple[str, ...]
    layout: Layout = NO_CHARGERS

    def limits(self, vehicles: Sequence[VehicleType]) -> Limits:
        """Return how many vehicles of each type may run."""
        return with_electric(vehicles, self.electric)


Case = GasolineBaseline | FreeFleet
