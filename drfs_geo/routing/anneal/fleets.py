"""Chooses which fleet to try next.

One vehicle costs as much as hundreds of km, so no threshold that suits routing would ever change the fleet. Fleets near
the best one are ranked by a small linear program instead: share out today's km among their vehicles at least cost,
within ranges and the CO2 cap. The annealing then puts the most promising one on trial.
"""

from collections import Counter
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.layout import Records
from drfs_geo.routing.anneal.state import State

Fleet = NDArray[np.int64]

_HOPED_KM_SHARE = 0.96  # of today's km: what more search may bring them down to
_BUSIEST_KM_SHARE = 1.7  # of the mean route: how far one vehicle can be made to drive
_KM_ELASTICITY = 0.1  # a tenth more vehicles drive about a hundredth fewer km
_MOST_TYPES_FOR_DOUBLE_STEPS = 6


class FleetChooser:
    """Remembers the trials that failed, and proposes the next."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._steps = _steps(len(state.most_vehicles))
        self._failed: Counter[tuple[int, ...]] = Counter()
        self._too_few: Counter[int] = Counter()

    def propose(self) -> tuple[Fleet, int] | None:
        """Return the most promising fleet and how often it has failed, or None if none promises a saving."""
        state = self._state
        best = state.fleet(state.best)
        if state.best.totals["absent"] > 0:
            return state.most_vehicles, self._failures(state.most_vehicles)
        fleets = best + self._steps
        fleets = fleets[((fleets >= 0) & (fleets <= state.most_vehicles)).all(axis=1) & (fleets.sum(axis=1) > 0)]
        routes = state.best.routes[state.used_routes(state.best)]
        driven_km = routes["km"] + routes["charging_km"]
        most_km = np.full(len(best), max(driven_km.max(), _BUSIEST_KM_SHARE * driven_km.mean()))
        if len(state.problem.plugs) == 0:
            most_km = np.minimum(most_km, state.problem.vehicles["initial_km"])
        total_km = driven_km.sum() * (best.sum() / fleets.sum(axis=1)) ** _KM_ELASTICITY
        cap_kg = float(state.problem.rules["co2_cap_kg"])
        savings = state.best.totals["cost"] - least_costs(state.problem.vehicles, fleets, most_km, total_km, cap_kg)
        failures = np.array([self._failures(fleet) for fleet in fleets], np.int64)
        promise = savings / 4.0**failures
        if len(fleets) == 0 or promise.max() <= 0:
            return None
        chosen = int(promise.argmax())
        return fleets[chosen], int(failures[chosen])

    def note_failure(self, fleet: Fleet, *, left_requests_out: bool) -> None:
        """Record a trial that found nothing better. If the fleet was too small, so are others of its size."""
        if left_requests_out:
            self._too_few[int(fleet.sum())] += 1
        else:
            self._failed[tuple(fleet)] += 1

    def _failures(self, fleet: Fleet) -> int:
        size = fleet.sum()
        return self._failed[tuple(fleet)] + sum(count for few, count in self._too_few.items() if few >= size)


def least_costs(
    vehicles: Records, fleets: Fleet, most_km: NDArray[np.float64], total_km: NDArray[np.float64], cap_kg: float
) -> NDArray[np.float64]:
    """Return the least cost at which each fleet drives its `total_km`; infinite if it cannot hope to."""
    rates, emissions = vehicles["cost_per_km"], vehicles["co2_kg_per_km"]
    room_km = fleets * most_km
    hoped_km = _HOPED_KM_SHARE * total_km
    cleanest_kg = _fill(room_km, total_km, emissions)
    possible = (room_km.sum(axis=1) >= hoped_km) & (_fill(room_km, hoped_km, emissions) <= cap_kg)
    running = _fill(room_km, total_km, rates)
    if np.isfinite(cap_kg):
        # The program's dual is piecewise linear in the price of CO2, and peaks where two types cost the same.
        for a, b in combinations(range(len(rates)), 2):
            if (rates[a] - rates[b]) * (emissions[b] - emissions[a]) > 0:
                price = (rates[a] - rates[b]) / (emissions[b] - emissions[a])
                dual = _fill(room_km, total_km, rates + price * emissions) - price * np.maximum(cap_kg, cleanest_kg)
                running = np.maximum(running, dual)
    return np.where(possible, fleets @ vehicles["daily_cost"] + running, np.inf)


def _fill(
    room_km: NDArray[np.float64], total_km: NDArray[np.float64], rates: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the sum of km times rate for each fleet, when its types are filled in order of rate."""
    order = np.argsort(rates, kind="stable")
    filled_km = np.minimum(room_km[:, order].cumsum(axis=1), total_km[:, None])
    return np.asarray((np.diff(filled_km, axis=1, prepend=0.0) * rates[order]).sum(axis=1))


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


def impose(state: State, fleet: Fleet, rng: np.random.Generator) -> None:
    """Bring the current solution within a fleet: surplus routes change their type, or give up their requests."""
    current = state.current
    for vehicle, most in enumerate(fleet):
        while (running := state.fleet(current))[vehicle] > most:
            routes = [int(index) for index in state.used_routes(current) if current.routes["vehicle"][index] == vehicle]
            # Short routes are the likeliest to go, but a repeated trial should not always take the same one.
            index = min(routes, key=lambda route: current.routes["size"][route] * rng.uniform(1.0, 2.0))
            calls = state.calls_of(current, index)
            if not any(state.set_route(index, int(other), calls) for other in np.flatnonzero(running < fleet)):
                state.set_route(index, vehicle, [])
