"""Chooses the fleet that the annealer tries next.

One vehicle costs as much as hundreds of km, so no threshold that suits routing would ever change the fleet. Instead, a
small linear program ranks the fleets near the incumbent's: it shares out the day's km among their vehicles at least
cost, within their ranges and the CO2 cap. The annealer then runs a trial with the most promising fleet.
"""

from collections import Counter
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.adoption import adopt, timed_calls
from drfs_geo.routing.anneal.kernels.arrays import EPSILON, Records
from drfs_geo.routing.anneal.state import State

Fleet = NDArray[np.int64]

_BUSIEST_KM_SHARE = 1.5  # of the mean route: how far one vehicle can easily be made to drive
_STRAIN = 1.5  # how much further it may go, at some cost
_KM_ELASTICITY = 0.1  # a tenth more vehicles drive about a hundredth fewer km
_LEAST_DOUBT = 0.035  # the share by which a fleet may look too dear, or too short of km, and still be tried
_DOUBT_OF_ONE_REQUEST = 0.4  # averages say less about a small day: this falls with the root of its requests
_DOUBT_FALL = 3.0  # with each failure
_NEARLY_KM_SHARE = 0.015
_MOST_TYPES_FOR_DOUBLE_STEPS = 6


class Proposal(NamedTuple):
    """A fleet to try. It is `speculative` if its estimated saving is small beside the estimate's margin of error."""

    fleet: Fleet
    failures: int
    speculative: bool


class FleetChooser:
    """Remembers the trials that failed, and proposes the next."""

    def __init__(self, state: State, is_free: NDArray[np.bool_]) -> None:
        self._state = state
        steps = np.zeros((0, len(is_free)), np.int64) if is_free.all() else _steps(len(is_free))
        self._steps = steps[steps[:, ~is_free].any(axis=1)]
        self._has_taxis = bool(state.problem.rules["most_by_taxi"])
        self._doubt = max(_LEAST_DOUBT, _DOUBT_OF_ONE_REQUEST / state.requests**0.5)
        self._failures: Counter[tuple[int, ...]] = Counter()
        self._too_few: Counter[int] = Counter()
        self._tried_cost: dict[tuple[int, ...], float] = {}

    def propose(self) -> Proposal | None:
        """Return the most promising fleet, or None if none promises a saving."""
        state = self._state
        if state.best.totals["unassigned"] > 0:
            return Proposal(state.most_vehicles, self._failures[tuple(state.most_vehicles)], speculative=False)
        fleets = state.fleet(state.best) + self._steps
        fleets = fleets[((fleets >= 0) & (fleets <= state.most_vehicles)).all(axis=1)]
        if len(fleets := fleets[self._has_taxis | (fleets.sum(axis=1) > 0)]) == 0:
            return None
        best_cost = float(state.best.totals["cost"])
        proposal, most_promise = None, 0.0
        for fleet, estimate in zip(fleets, self._estimate(fleets), strict=True):
            key = tuple(fleet)
            failures = self._failures[key]
            saving = best_cost - self._tried_cost.get(key, estimate)
            setbacks = failures + sum(count for size, count in self._too_few.items() if size >= fleet.sum())
            promise = (saving + self._doubt * best_cost / _DOUBT_FALL**failures) / _DOUBT_FALL**setbacks
            if promise > most_promise:
                proposal, most_promise = Proposal(fleet, failures, saving < self._doubt * best_cost / 2), promise
        return proposal

    def note_failure(self, fleet: Fleet) -> None:
        """Record that the trial of this fleet has just ended without improving on the incumbent."""
        state, key = self._state, tuple(fleet)
        self._failures[key] += 1
        if state.current.totals["unassigned"] == 0:
            self._tried_cost[key] = min(self._tried_cost.get(key, np.inf), float(state.current.totals["cost"]))
        elif fleet.sum() < state.fleet(state.best).sum():
            self._too_few[int(fleet.sum())] += 1

    def forgive(self) -> None:
        """Forget what the trials so far have cost, and all but the first failure of each fleet."""
        self._failures, self._too_few = Counter(set(self._failures)), Counter(set(self._too_few))
        self._tried_cost.clear()

    def _estimate(self, fleets: Fleet) -> NDArray[np.float64]:
        """Estimate each fleet's cost. With taxis any fleet may do, and one more vehicle may save all their fares."""
        state = self._state
        totals, running = state.best.totals, state.fleet(state.best)
        daily_costs = fleets @ state.problem.vehicles["daily_cost"]
        costs = self._estimate_driving(fleets) if running.any() else daily_costs
        if self._has_taxis:
            driving_cost = totals["cost"] - totals["taxi_cost"] - running @ state.problem.vehicles["daily_cost"]
            costs = np.where(np.isfinite(costs), costs, daily_costs + driving_cost)
            costs += np.where((fleets <= running).all(axis=1), totals["taxi_cost"], 0.0)
        return costs

    def _estimate_driving(self, fleets: Fleet) -> NDArray[np.float64]:
        state = self._state
        vehicles = state.problem.vehicles
        routes = state.best.routes[state.used_routes(state.best)]
        driven_km = routes["km"] + routes["charging_km"]
        range_km = np.full(len(vehicles), np.inf) if len(state.problem.plugs) else vehicles["initial_km"]
        busy_km = max(driven_km.max(), _BUSIEST_KM_SHARE * driven_km.mean())
        total_km = driven_km.sum() * (len(routes) / np.maximum(1, fleets.sum(axis=1))) ** _KM_ELASTICITY
        cap_kg = float(state.problem.rules["co2_cap_kg"] - state.best.totals["taxi_kg"])
        easy, strained = (
            least_costs(vehicles, fleets, np.minimum(km, range_km), total_km, cap_kg, self._doubt)
            for km in (busy_km, _STRAIN * busy_km)
        )
        return np.minimum(easy, strained * (1 + self._doubt))


def least_costs(
    vehicles: Records,
    fleets: Fleet,
    most_km: NDArray[np.float64],
    total_km: NDArray[np.float64],
    cap_kg: float,
    doubt: float,
) -> NDArray[np.float64]:
    """Return the least cost at which each fleet drives its `total_km`; infinite if it falls short by over `doubt`."""
    rates, emissions = vehicles["cost_per_km"], vehicles["co2_kg_per_km"]
    room_km = fleets * most_km
    hoped_km = (1 - doubt) * total_km
    cleanest_kg = _fill(room_km, total_km, emissions)
    possible = (room_km.sum(axis=1) >= hoped_km) & (_fill(room_km, hoped_km, emissions) <= cap_kg)
    running = _fill(room_km, total_km, rates)
    if np.isfinite(cap_kg):
        for price in _break_even_prices(vehicles):
            dual = _fill(room_km, total_km, rates + price * emissions) - price * np.maximum(cap_kg, cleanest_kg)
            running = np.maximum(running, dual)
    return np.where(possible, fleets @ vehicles["daily_cost"] + running, np.inf)


def co2_price(vehicles: Records, allowed_kg_per_km: float) -> float:
    """Return the price of a kg at which the cheapest mix of types emits no more than is allowed."""
    rates, emissions = vehicles["cost_per_km"], vehicles["co2_kg_per_km"]
    reachable_kg_per_km = min(emissions.max(), max(allowed_kg_per_km, emissions.min() * (1 + 1e-9) + 1e-12))
    prices = [0.0, *_break_even_prices(vehicles)]
    return max(prices, key=lambda price: float((rates + price * emissions).min() - price * reachable_kg_per_km))


def _break_even_prices(vehicles: Records) -> list[float]:
    """Return the prices of a kg at which two types' km cost the same. The dual of a CO2 cap peaks at one of them."""
    pairs = combinations(vehicles[["cost_per_km", "co2_kg_per_km"]].tolist(), 2)
    return [(a - b) / (b_kg - a_kg) for (a, a_kg), (b, b_kg) in pairs if (a - b) * (b_kg - a_kg) > 0]


def _fill(
    room_km: NDArray[np.float64], total_km: NDArray[np.float64], rates: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the sum of km times rate for each fleet, when its types are filled in order of rate."""
    order = np.argsort(rates, kind="stable")
    filled_km = np.minimum(room_km[:, order].cumsum(axis=1), total_km[:, None])
    return np.asarray((np.diff(filled_km, axis=1, prepend=0.0) * rates[order]).sum(axis=1))


@cache
def _steps(types: int) -> Fleet:
    """Return the changes to a fleet that retire up to two vehicles and add up to two, and shrink it by at most one."""
    sizes = range(3 if types <= _MOST_TYPES_FOR_DOUBLE_STEPS else 2)
    groups = [
        np.bincount(np.array(group, np.int64), minlength=types)
        for size in sizes
        for group in combinations_with_replacement(range(types), size)
    ]
    steps = np.unique([added - retired for added, retired in product(groups, groups)], axis=0)
    return np.asarray(steps[steps.any(axis=1) & (steps.sum(axis=1) >= -1)], np.int64)


def km_past_limits(state: State) -> float:
    """Return the km by which the current solution passes its ranges and the CO2 cap."""
    totals, problem = state.current.totals, state.problem
    excess_kg = max(0.0, totals["co2_kg"] - problem.rules["co2_cap_kg"] - EPSILON)
    short_km = max(0.0, totals["short_km"] - EPSILON)
    return float(short_km + excess_kg / (problem.vehicles["co2_kg_per_km"].max() or 1.0))


def is_far_past_limits(state: State) -> bool:
    """Tell whether the current solution passes its ranges and the CO2 cap by more than a few km."""
    return bool(km_past_limits(state) > _NEARLY_KM_SHARE * state.current.routes["km"].sum())


def is_nearly_valid(state: State) -> bool:
    """Tell whether the current solution would be the best but for a few km of range or of the CO2 cap."""
    totals = state.current.totals
    is_better = totals["unassigned"] == 0 and (
        state.best.totals["unassigned"] > 0 or totals["cost"] < state.best.totals["cost"]
    )
    return bool(is_better and not is_far_past_limits(state))


def impose(state: State, fleet: Fleet, rng: np.random.Generator) -> None:
    """Bring the current solution within a fleet: surplus routes change their type, or give up their requests."""
    current = state.current
    for vehicle, most in enumerate(fleet):
        while (running := state.fleet(current))[vehicle] > most:
            routes = [int(index) for index in state.used_routes(current) if current.routes["vehicle"][index] == vehicle]
            # Short routes are the likeliest to go, but a repeated trial should not always take the same one.
            index = min(routes, key=lambda route: current.routes["size"][route] * rng.uniform(1.0, 2.0))
            calls = timed_calls(state, index)
            if not any(adopt(state, index, int(other), calls) for other in np.flatnonzero(running < fleet)):
                adopt(state, index, vehicle, [])
