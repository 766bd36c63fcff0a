"""The named arrays on which the kernels work.

Of n requests, request r is picked up at call r and dropped off at call n + r. Call 2n is the depot. A route of `size`
calls takes positions 1 to `size`, with the depot at position 0 and again at `size + 1`.
"""

from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.numeric import new_record

Record: TypeAlias = Any
Records: TypeAlias = Any
"""A structured array, whose fields kernels reach as attributes."""


def constant(value: int) -> int:
    """Make a number that kernels can pass on. Given a plain one, numba compiles the callee again for that value."""
    return cast(int, np.int64(value))


NONE, ZERO = constant(-1), constant(0)
NO, YES = cast(bool, np.False_), cast(bool, np.True_)
EPSILON = 1e-7


def _record(wholes: str = "", reals: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in wholes.split()] + [(name, np.float64) for name in reals.split()])


CALL = _record("place load", "earliest_min latest_min service_min max_ride_min")
VEHICLE = _record(
    "seats limit electric",
    "daily_cost cost_per_km co2_kg_per_km max_duration_min kwh_per_km full_kwh initial_kwh",
)
"""Battery levels are counted from the reserve up. `limit` is the type's count."""
PLUG = _record("place", "kwh_per_min setup_min")
RULES = _record(
    "requests depot remove_route_every max_stagnant restart_after max_removed",
    "co2_cap_kg max_wait_min unserved_penalty vehicle_penalty co2_penalty energy_penalty "
    "max_threshold threshold_step repair_chance longest_km day_min largest_party",
)


class Problem(NamedTuple):
    """The instance and the algorithm's parameters. No kernel but arc elimination changes it."""

    distance_km: NDArray[np.float64]
    time_min: NDArray[np.float64]
    allowed: NDArray[np.bool_]
    """Whether one call may directly follow another."""
    calls: Records
    vehicles: Records
    plugs: Records
    rules: Record


VISIT = _record("route position load", "start_min leave_min latest_min km")
"""Where a call is served. `leave_min` is the earliest departure, `latest_min` the latest start and `km` the distance
so far, all three without ride limits and charging: they serve to rule out moves quickly."""
ROUTE = _record("vehicle size charges", "depart_min bare_km km cost co2_kg charged_kwh short_kwh")
"""`bare_km` leaves out detours to chargers. `cost` includes the penalties for the vehicle and for `short_kwh`."""
CHARGE = _record("route after plug", "start_min end_min duration_min")
TOTALS = _record("slots unserved", "cost co2_kg")
"""Routes sit in the first `slots` slots, of which some may be empty."""


class Solution(NamedTuple):
    """Routes, with every request that is in none of them unserved."""

    order: NDArray[np.int64]
    """The calls, by route and position."""
    visits: Records
    routes: Records
    charges: Records
    """By route, in order."""
    totals: Record


STOP = _record("call load pickup_at", "start_min wait_min")
GAP = _record(
    "after origin goal plug",
    "first_min opens_min closes_min busy_min busy_km ready_min due_min begins_min "
    "plug_in_min duration_min level_kwh peak_kwh end_kwh granted_kwh",
)
"""An empty drive from place `origin` to `goal`, and the loaded stretch after it. See `charging`."""
STATE = _record(
    "gaps bookings strict iteration idle stagnant tabu_next",
    "threshold",
)
"""While `strict` is set, moves may neither run a battery short nor pass the CO2 cap."""


class Draft(NamedTuple):
    """The one route that is being evaluated, and the search's own state."""

    stops: Records
    position: NDArray[np.int64]
    gaps: Records
    bookings: Records
    """Charges that the trial must keep clear of, by start. There are none except during a repair."""
    route: Record
    state: Record
    rng: Record


OFFER = _record("pickup_after dropoff_after", "cost co2_kg")
"""A place for a request in a route, with what it adds. The cost is infinite if there is none."""


class Scratch(NamedTuple):
    """Work space of the operators."""

    pool: NDArray[np.int64]
    scores: NDArray[np.float64]
    offers: Records
    """By place in the pool and by route."""
    retyped: Records
    """What each route would cost and emit with each type of vehicle."""
    tabu: NDArray[np.float64]


def new_solution(problem: Problem) -> Solution:
    """Return a solution that serves nobody. Room that routes never use is never touched, so it takes no memory."""
    requests = int(problem.rules["requests"])
    solution = Solution(
        order=np.zeros((requests + 1, 2 * requests + 2), np.int64),
        visits=np.zeros(2 * requests + 1, VISIT),
        routes=np.zeros(requests + 1, ROUTE),
        charges=np.zeros((requests + 1, requests + 1 if len(problem.plugs) else 0), CHARGE),
        totals=new_record(TOTALS),
    )
    solution.visits["route"] = NONE
    solution.visits["leave_min"][-1] = problem.calls["earliest_min"][-1]
    solution.visits["latest_min"][-1] = problem.calls["latest_min"][-1]
    solution.totals["unserved"] = requests
    return solution


def new_trial(problem: Problem, rng: Record) -> Draft:
    calls = len(problem.calls)
    return Draft(
        stops=np.zeros(calls + 1, STOP),
        position=np.zeros(calls, np.int64),
        gaps=np.zeros(calls, GAP),
        bookings=np.zeros(calls, CHARGE),
        route=new_record(ROUTE),
        state=new_record(STATE),
        rng=rng,
    )


def new_scratch(problem: Problem, tabu_length: int) -> Scratch:
    room = int(problem.rules["requests"]) + 1
    return Scratch(
        pool=np.zeros(room, np.int64),
        scores=np.zeros(room),
        offers=np.zeros((room, room), OFFER),
        retyped=np.zeros((room, len(problem.vehicles)), OFFER),
        tabu=np.full(tabu_length, np.nan),
    )
