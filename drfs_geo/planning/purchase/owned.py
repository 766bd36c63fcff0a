"""What the operator has already. The recommendations and a transition both take it from here."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from drfs_geo.planning.purchase import grid
from drfs_geo.results.transition import Part
from drfs_geo.study import Study
from drfs_geo.study.equipment import Vehicle


class OwnedItems(NamedTuple):
    """Some like items, named as in an `Asset`. A grid connection's items are kW."""

    part: Part
    name: str
    site: str | None
    number: float
    age_years: int


def owned_items(study: Study) -> Iterator[OwnedItems]:
    """Yield all that is there at the start, with the overnight chargers, works and connections that go with it."""
    depot, buses = grid.depot_site(study), {bus.id: bus for bus in study.electric_vehicles}
    for name, number, age_years in _vehicles(study):
        yield OwnedItems("vehicles", name, None, number, age_years)
        if name in buses:
            power_kw = number * grid.from_grid(study, grid.overnight_kw(study, buses[name]))
            yield OwnedItems("depot_chargers", name, depot, number, age_years)
            yield OwnedItems("grid_connection", depot, depot, power_kw, age_years)

    chargers = study.transition.owned_chargers if study.transition else ()
    plug_kw, opened = {kind.id: kind.power_kw for kind in study.charger_types}, set()
    # A site's works are as old as its oldest charger.
    for plugs in sorted(chargers, key=lambda plugs: -plugs.age_years):
        power_kw = grid.plugs_peak_kw(study, plugs.plugs, plug_kw[plugs.type])
        yield OwnedItems("chargers", plugs.type, plugs.site, plugs.plugs, plugs.age_years)
        yield OwnedItems("grid_connection", plugs.site, plugs.site, power_kw, plugs.age_years)
        if plugs.site not in opened:
            opened.add(plugs.site)
            for name in dict.fromkeys([plugs.site, plugs.type]):
                yield OwnedItems("site_opening", name, plugs.site, 1, plugs.age_years)


def owned_vehicles(study: Study) -> Counter[str]:
    """Return, by type, the owned vehicles that have a year of their life left."""
    lives = {kind.id: kind.life_years for kind in study.vehicles}
    owned: Counter[str] = Counter()
    for name, number, age_years in _vehicles(study):
        if not is_worn_out(age_years, lives[name]):
            owned[name] += number
    return owned


def is_worn_out(age_years: int, life_years: float | None) -> bool:
    """Tell whether an owned item must be replaced at once. Lives count in whole years, as in a transition."""
    return life_years is not None and age_years >= max(1, math.floor(life_years))


def owned_daily_cost(kind: Vehicle) -> float:
    """Return what keeping a vehicle costs. Unless the study says otherwise, it wears out as a new one does."""
    return kind.daily_cost if kind.owned_daily_cost is None else kind.owned_daily_cost


def _vehicles(study: Study) -> list[tuple[str, int, int]]:
    """Return the type, number and age of each group. A study gives them with their ages, or as each type's `owned`."""
    if study.transition and study.transition.owned_vehicles:
        return [(group.type, group.count, group.age_years) for group in study.transition.owned_vehicles]
    return [(kind.id, kind.owned, 0) for kind in study.vehicles if kind.owned]
