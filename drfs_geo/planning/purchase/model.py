"""A purchase: what an operator commits to before knowing a day's requests, and what having it costs a day."""

from dataclasses import dataclass, replace
from functools import cached_property

from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.fleet import Fleet, counts_by_type, in_service, spares
from drfs_geo.planning.purchase.layouts import NO_CHARGERS
from drfs_geo.planning.purchase.roster import Roster, Shifts
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study


@dataclass(frozen=True)
class Purchase:
    """The vehicles in service by type, chargers by charging site and, where drivers are costed, a roster.

    Spares, overnight chargers and grid connections follow from them. Taxis alone are a fleet of none, with no roster.
    """

    fleet: Fleet
    layout: Layout = NO_CHARGERS
    roster: Roster | None = None

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.fleet, self.layout, self.roster))

    @property
    def shifts(self) -> Shifts:
        """The drivers' shifts, if there are any."""
        return self.roster.shifts if self.roster else ()

    def with_fleet(self, fleet: Fleet) -> "Purchase":
        """Return the same chargers and shifts with another fleet. Spells that then find no bus are not driven."""
        if self.roster is None or fleet == self.fleet:
            return replace(self, fleet=fleet)
        return Purchase(fleet, self.layout, self.roster.in_fleet(fleet))

    def paid_hours(self, study: Study) -> float | None:
        """Return the drivers' paid hours a day, if the study has drivers."""
        if study.drivers is None:
            return None
        return sum(map(study.drivers.paid_min, self.shifts)) / 60

    def wages(self, study: Study) -> float:
        """Return what the drivers cost a day."""
        return study.drivers.cost_per_hour * (self.paid_hours(study) or 0.0) if study.drivers else 0.0

    def peaks_kw(self, study: Study) -> dict[str, float]:
        """Return the most that each site, the depot included, can draw from the grid."""
        return grid.peaks_kw(study, counts_by_type(study, self.fleet), self.layout)

    def supply(self, study: Study) -> grid.Supply:
        """Return the power that the sites' grid limits leave to its chargers."""
        return grid.supply(study, counts_by_type(study, self.fleet), self.layout)

    def fixed_costs(self, study: Study) -> dict[str, float]:
        """Return what the purchase costs on a day when nothing drives, by the names in `Costs`."""
        counts = counts_by_type(study, self.fleet)
        connection, demand_charge = grid.grid_costs(study, self.peaks_kw(study))
        return {
            "vehicles": in_service(study, self.fleet).daily_cost(study),
            "spare_vehicles": spares(study, self.fleet).daily_cost(study),
            "depot_chargers": sum(bus.overnight_charger_daily_cost * counts[bus.id] for bus in study.electric_vehicles),
            "chargers": sum(built.chargers_daily_cost for built in self.layout.sites),
            "site_opening": sum(built.opening_daily_cost for built in self.layout.sites),
            "grid_connection": connection,
            "demand_charge": demand_charge,
            "drivers": self.wages(study),
        }

    def daily_cost(self, study: Study) -> float:
        """Return the sum of `fixed_costs`."""
        return sum(self.fixed_costs(study).values())


@dataclass(frozen=True)
class Given:
    """The parts of a purchase that are fixed beforehand. A search chooses those that are None."""

    fleet: Fleet | None = None
    layout: Layout | None = None
    shifts: Shifts | None = None

    def admits(self, purchase: Purchase) -> bool:
        """Tell whether a purchase has just these parts."""
        parts = (self.fleet, purchase.fleet), (self.layout, purchase.layout), (self.shifts, purchase.shifts)
        return all(given is None or given == own for given, own in parts)
