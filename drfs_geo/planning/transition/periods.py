"""Groups the years that are alike, so that they share their solves.

Prices change no route's feasibility, so only demand, the grid's CO2 and the target tell years apart. Each group is
routed with the most demand and the dirtiest grid of any of its years.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from drfs_geo.study import Study
from drfs_geo.study.transition import Transition


class Conditions(NamedTuple):
    """What a day is routed with."""

    requests_per_day: int
    grid_co2_kg_per_kwh: float


@dataclass(frozen=True)
class Period:
    """Years that follow each other and share their conditions and their `cut`, which is None before any target."""

    years: tuple[int, ...]
    cut: float | None
    conditions: Conditions

    def is_as_hard_as(self, other: "Period") -> bool:
        """Tell whether whatever serves this period would serve another."""
        ours, theirs = self.conditions, other.conditions
        if ours.requests_per_day < theirs.requests_per_day:
            return False
        is_as_dirty = ours.grid_co2_kg_per_kwh >= theirs.grid_co2_kg_per_kwh
        return other.cut is None or (self.cut is not None and self.cut >= other.cut and is_as_dirty)


def requests_in(study: Study, transition: Transition, year: int) -> float:
    """Return a year's mean number of requests a day."""
    return study.demand.requests_per_day * transition.factor(transition.trends.demand_percent, year)


def grid_in(study: Study, transition: Transition, year: int) -> float:
    """Return the CO2 of a kWh in a year."""
    return study.energy.grid_co2_kg_per_kwh * transition.factor(transition.trends.grid_co2_percent, year)


def periods_of(study: Study, transition: Transition) -> list[Period]:
    """Return a transition's periods in order. The first year has the study's own conditions, whose days are routed."""
    tolerance, periods = transition.alike_percent / 100, list[Period]()
    requests = {year: math.ceil(requests_in(study, transition, year) - 1e-9) for year in transition.years}
    grid = {year: grid_in(study, transition, year) for year in transition.years}
    first = Conditions(requests[transition.first_year], grid[transition.first_year])

    def is_demand_alike(years: list[int]) -> bool:
        most, least = max(map(requests.__getitem__, years)), min(map(requests.__getitem__, years))
        return most <= (1 + tolerance) * least and (years[0] != transition.first_year or most == first.requests_per_day)

    for level in _runs(transition.years, is_demand_alike):
        demand = max(map(requests.__getitem__, level))
        for cut, of_cut in groupby(level, transition.cut_in):
            slack = _grid_slack(study, cut, tolerance)

            def is_grid_alike(years: list[int], slack: float = slack) -> bool:
                ends = grid[years[0]], grid[years[-1]]
                is_first_changed = years[0] == transition.first_year and max(ends) > ends[0] and slack < math.inf
                return max(ends) - min(ends) <= slack and not is_first_changed

            for years in _runs(of_cut, is_grid_alike):
                dirtiest, cleanest = max(map(grid.__getitem__, years)), min(map(grid.__getitem__, years))
                known = (first, *(period.conditions for period in periods))
                usable = (
                    other
                    for other in known
                    if other.requests_per_day == demand
                    and (cut is None or dirtiest <= other.grid_co2_kg_per_kwh <= cleanest + slack)
                )
                periods.append(Period(tuple(years), cut, next(usable, Conditions(demand, dirtiest))))
    return periods


def without_targets(periods: Iterable[Period]) -> list[Period]:
    """Return the periods that remain where only demand matters."""
    levels = (list(level) for _, level in groupby(periods, lambda period: period.conditions.requests_per_day))
    return [replace(level[0], years=sum((period.years for period in level), ()), cut=None) for level in levels]


def _grid_slack(study: Study, cut: float | None, tolerance: float) -> float:
    """Return the change in a kWh's CO2 that moves an electric fleet's by the share `tolerance` of a cut's cap."""
    if cut is None:
        return math.inf
    allowed_kg_per_km = (1 - cut) * min(kind.co2_kg_per_km for kind in study.gasoline_vehicles)
    kwh_per_km = min(kind.kwh_per_km for kind in study.electric_vehicles) * study.energy.electric_consumption_factor
    return tolerance * allowed_kg_per_km / kwh_per_km


def _runs(years: Iterable[int], is_alike: Callable[[list[int]], bool]) -> Iterator[list[int]]:
    run: list[int] = []
    for year in years:
        if run and not is_alike([*run, year]):
            yield run
            run = []
        run.append(year)
    yield run
