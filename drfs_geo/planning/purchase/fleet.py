"""A fleet's vehicles one by one: which are kept and which are bought, in service and as spares."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from drfs_geo.planning.purchase.owned import owned_daily_cost, owned_vehicles
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.study import Study

Fleet = tuple[int, ...]
"""A number of vehicles for each of the study's types, in the order of `Study.vehicles`."""


class Vehicles(NamedTuple):
    """Vehicles by type: those that the operator has already, and those to buy."""

    owned: Counter[str]
    bought: Counter[str]

    @property
    def by_type(self) -> dict[str, int]:
        """All of them."""
        return dict(self.owned + self.bought)

    def daily_cost(self, study: Study) -> float:
        """Return what they cost a day, without overnight chargers."""
        kept = sum(self.owned[kind.id] * owned_daily_cost(kind) for kind in study.vehicles)
        return kept + sum(self.bought[kind.id] * kind.daily_cost for kind in study.vehicles)


def is_within(fleet: Fleet, limits: tuple[float, ...]) -> bool:
    """Tell whether a fleet has no more vehicles of any type than `limits` allows."""
    return all(count <= limit for count, limit in zip(fleet, limits, strict=True))


def with_change(fleet: Fleet, kind: int, change: int) -> Fleet:
    """Return a fleet with more or fewer vehicles of the type at position `kind`."""
    return (*fleet[:kind], fleet[kind] + change, *fleet[kind + 1 :])


def counts_by_type(study: Study, fleet: Fleet) -> Counter[str]:
    """Return a fleet's numbers by the ids of the types that it has."""
    return Counter({kind.id: count for kind, count in zip(study.vehicles, fleet, strict=True) if count})


def in_service(study: Study, fleet: Fleet) -> Vehicles:
    """Return a fleet's vehicles. An owned one takes a new one's place unless it is dearer to keep."""
    wanted, owned = counts_by_type(study, fleet), owned_vehicles(study)
    worth_keeping = {kind.id: owned[kind.id] for kind in study.vehicles if owned_daily_cost(kind) <= kind.daily_cost}
    kept = wanted & Counter(worth_keeping)
    return Vehicles(kept, wanted - kept)


def spares_wanted(study: Study, fleet: Fleet) -> list[str]:
    """Return the type of each spare that a fleet needs, from the dearest down.

    The share is rounded up once for the whole fleet, so that a small mixed one needs no spare of each type. With the
    vehicles lined up from the dearest down, at 10% the spares are like the 1st, the 11th and so on.
    """
    counts, share = counts_by_type(study, fleet), study.finance.spare_vehicles_percent / 100
    wanted: list[str] = []
    lined_up = 0
    for kind in sorted(study.vehicles, key=lambda kind: -kind.daily_cost):
        lined_up += counts[kind.id]
        wanted += [kind.id] * (math.ceil(lined_up * share - 1e-9) - len(wanted))
    return wanted


def spares(study: Study, fleet: Fleet) -> Vehicles:
    """Return a fleet's spares. An owned vehicle of any type that is not in service stands in, unless it is dearer."""
    kinds, found = {kind.id: kind for kind in study.vehicles}, Vehicles(Counter(), Counter())
    wanted = spares_wanted(study, fleet)
    if not wanted:
        return found
    idle = owned_vehicles(study) - in_service(study, fleet).owned
    for name in wanted:
        usable = [kinds[other] for other, number in idle.items() if number and kinds[other].max_count != 0]
        cheapest = min(usable, key=owned_daily_cost, default=None)
        if cheapest and owned_daily_cost(cheapest) <= kinds[name].daily_cost:
            found.owned[cheapest.id] += 1
            idle[cheapest.id] -= 1
        else:
            found.bought[name] += 1
    return found


def least_daily_costs(study: Study, fleets: Ints) -> Floats:
    """Return what each of many fleets costs at least: its vehicles and overnight chargers, without spares or grid."""
    owned, costs = owned_vehicles(study), np.zeros(len(fleets))
    for kind, counts in zip(study.vehicles, fleets.T, strict=True):
        saving = max(0.0, kind.daily_cost - owned_daily_cost(kind))
        costs += counts * kind.daily_cost - np.minimum(counts, owned[kind.id]) * saving
    for bus, counts in zip(study.electric_vehicles, fleets.T[len(study.gasoline_vehicles) :], strict=True):
        costs += counts * bus.overnight_charger_daily_cost
    return costs


def least_cost_of_any(study: Study, size: int) -> float:
    """Return what so many vehicles cost at least, whatever their types."""
    owned = owned_vehicles(study)
    kept = [owned_daily_cost(kind) for kind in study.vehicles for _ in range(owned[kind.id])]
    new = [min(kind.daily_cost for kind in study.vehicles)] * size
    return sum(sorted(kept + new)[:size])
