"""Algorithm 1: the cheapest layout for one CO2 target, each day having its own fleet.

The paper's text stops at the first charger that does not pay, which can miss the best layout. Here a layout is passed
over only if it would lose even with the operating cost of a ceiling, a layout that can do all that it can.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from drfs_geo.planning.evaluation.effort import near_miss
from drfs_geo.planning.per_day.cases import FreeFleet
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.purchase.layouts import ceiling, covers
from drfs_geo.results.schema import Layout

PRUNING_MARGIN = 0.03
"""A ceiling's cost comes from a heuristic, so pruning allows for its being this far above the true one."""

FINALIST_MARGIN = 0.03
MAX_FINALISTS = 3

Status = Literal["finalist", "searched"]


@dataclass
class LayoutSearch:
    """The search among `layouts`, cheapest first, for one cut and one choice of electric types.

    `status` holds the layouts that were solved. A `brief` search, as for the frontier, is shorter and has no final.
    """

    pool: SolutionPool
    case: FreeFleet
    layouts: Sequence[Layout]
    brief: bool = False
    status: dict[Layout, Status] = field(default_factory=dict)
    _ceilings: list[Layout] = field(default_factory=list)

    def run(self) -> "LayoutSearch":
        """Search, adding to the pool."""
        if self._is_out_of_reach():
            return self
        while self._screen() and not self.brief:
            self._hold_final()
        return self

    def on(self, layout: Layout) -> FreeFleet:
        """Return this search's case with a layout."""
        return replace(self.case, layout=layout)

    def _is_out_of_reach(self) -> bool:
        """Tell whether the cap is zero while every vehicle on offer emits."""
        limits = self.pool.limits(self.case)
        on_offer = [kind for kind, limit in zip(self.pool.context.vehicles, limits, strict=True) if limit]
        return self.pool.cap_kg(self.case, 0) == 0 and all(kind.co2_kg_per_km > 0 for kind in on_offer)

    def _screen(self) -> bool:
        """Solve each layout that could still win, and tell whether there was one."""
        exhaustive = self.pool.context.study.search.exhaustive and not self.brief
        before = len(self.status)
        for layout in self.layouts:
            if layout not in self.status and (exhaustive or not self.status or self._could_win(layout)):
                self._solve(layout, self.pool.context.effort.screen)
                self.status[layout] = "searched"
        return len(self.status) > before

    def _could_win(self, layout: Layout) -> bool:
        """Test a layout against the ceiling of all layouts, and then of those that open the same charging sites."""
        least = min(self.pool.total_cost(self.on(solved)) for solved in self.status)
        if self._floor(layout) >= least:
            return False
        opened = {built.site for built in layout.sites}
        alike = [other for other in self.layouts if {built.site for built in other.sites} == opened]
        for family in (self.layouts, alike):
            top = ceiling(family)
            open_layouts = (other for other in family if other not in self.status and self._floor(other) < least)
            # A ceiling costs as much as a layout, so it pays only if it may rule out several.
            if top not in self._ceilings and len(list(islice(open_layouts, 3))) == 3:
                self._solve(top, self.pool.context.effort.ceiling)
                self._ceilings.append(top)
            if self._floor(layout) >= least:
                return False
        return True

    def _floor(self, layout: Layout) -> float:
        """Return a cost that a layout is not expected to get below."""
        costs = [self.pool.operating_cost(self.on(top)) for top in self._ceilings if covers(top, layout)]
        return layout.daily_cost + (1 - PRUNING_MARGIN) * max(costs, default=0.0)

    def _hold_final(self) -> None:
        """Give the layouts that are close to the cheapest more search, until the cheapest has had it."""
        while True:
            costs = {layout: self.pool.total_cost(self.on(layout)) for layout in self.status}
            ranked = sorted(costs, key=costs.__getitem__)[:MAX_FINALISTS]
            if self.status[ranked[0]] == "finalist" or costs[ranked[0]] == math.inf:
                return
            for layout in ranked:
                if self.status[layout] != "finalist" and costs[layout] <= (1 + FINALIST_MARGIN) * costs[ranked[0]]:
                    self._solve(layout, self.pool.context.effort.finalist)
                    self.status[layout] = "finalist"

    def _solve(self, layout: Layout, iterations_per_request: float) -> None:
        pool, case, effort = self.pool, self.on(layout), self.pool.context.effort
        pool.improve(case, effort.brief if self.brief else iterations_per_request)
        failed = [day for day in pool.every_day if pool.unserved(case, day)]
        pool.start_electric(case, effort.brief, failed)
        services = {day: pool.service(case, day) for day in failed}
        hopeful = [day for day, (size, left) in services.items() if left <= near_miss(size, margin=4)]
        pool.improve(case, effort.retry, hopeful)
