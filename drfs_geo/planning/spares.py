"""The vehicles that a fleet keeps in reserve. No rule here lets a fleet cost less than one that it contains."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from drfs_geo.study import GasolineVehicle, Study


class Spares(NamedTuple):
    """Spare vehicles by type: those that the operator has already, and those to buy."""

    owned: Counter[str]
    bought: Counter[str]

    @property
    def by_type(self) -> dict[str, int]:
        """All of them."""
        return dict(self.owned + self.bought)


def owned_daily_cost(kind: GasolineVehicle) -> float:
    """Return what keeping a vehicle costs. Unless the study says otherwise, it wears out as a new one does."""
    return kind.daily_cost if kind.owned_daily_cost is None else kind.owned_daily_cost


def spares_for(study: Study, fleet: Mapping[str, int]) -> Spares:
    """Return the spares for so many vehicles of each type in service.

    The share is rounded up once for the whole fleet, so that a small mixed one needs no spare of each type. With the
    vehicles lined up from the dearest down, at 10% the spares are like the 1st, the 11th and so on. Owned vehicles that
    are not in service take the places of the last of those.
    """
    wanted: list[str] = []
    in_service = 0
    for kind in sorted((*study.gasoline_vehicles, *study.electric_vehicles), key=lambda kind: -kind.daily_cost):
        in_service += fleet.get(kind.id, 0)
        wanted += [kind.id] * (math.ceil(in_service * study.finance.spare_vehicles_percent / 100 - 1e-9) - len(wanted))
    owned: Counter[str] = Counter()
    for old in sorted(study.gasoline_vehicles, key=owned_daily_cost):
        if old.max_count != 0:
            owned += Counter({old.id: min(old.owned - fleet.get(old.id, 0), len(wanted) - owned.total())})
    return Spares(owned, Counter(wanted[: len(wanted) - owned.total()]))


def spares_cost(study: Study, spares: Spares) -> float:
    """Return the daily cost of some spares. Each uses the overnight charger of the bus that it replaces."""
    kept = sum(spares.owned[kind.id] * owned_daily_cost(kind) for kind in study.gasoline_vehicles)
    kinds = (*study.gasoline_vehicles, *study.electric_vehicles)
    return kept + sum(spares.bought[kind.id] * kind.daily_cost for kind in kinds)
