"""Picks one start time for each stop of a finished route.

Each fragment ends as early as it can, which is what the charging was planned on. Its other stops are then put as late
as that end allows, so that the vehicle does its waiting empty and not with passengers on board.
"""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import Problem, Solution, Work
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal.kernels.schedule import lower_latest
from drfs_geo.routing.jit import kernel


@kernel
def pick_starts(problem: Problem, solution: Solution, work: Work, index: int, minutes: NDArray[np.float64]) -> None:
    """Replace the `minutes` before which charging keeps the vehicle from each stop by the start of that stop."""
    route, stops = solution.routes[index], work.segment
    move_records(stops, 0, solution.stops[index], 0, route.size)
    now_min, first = route.depart_min, 1
    for last in range(1, route.size - 1):
        now_min = max(now_min + stops[last - 1].leg_min, minutes[last])
        if stops[last].load == 0:
            stops[last].latest_min = now_min = max(now_min, stops[last].earliest_min)
            lower_latest(problem.calls, stops, first, last - 1)
            for k in range(first, last + 1):
                minutes[k] = stops[k].latest_min
            first = last + 1
