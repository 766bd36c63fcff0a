"""The annealer's objective: the cost, plus penalties for CO2 over the cap, missing range and unassigned requests.

The cap is priced by an augmented Lagrangian. At the right multiplier a gasoline km and an electric km cost the same,
so the search is free to shorten routes while its CO2 hovers round the cap, and the best plan under the cap is kept.
"""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import EPSILON, Problem, Record, Solution
from drfs_geo.routing.jit import inlined

_LEAST_SHORT_PRICE = 0.2  # these three in typical costs per km
_MOST_SHORT_PRICE = 1e4
_LEAST_KM_PRICE = 1e-6


@inlined
def add_up(problem: Problem, solution: Solution) -> None:
    """Sum the routes into the totals afresh, so that no rounding error builds up."""
    totals = solution.totals
    cost, search_cost, co2_kg, short_km = totals.taxi_cost, totals.taxi_cost, totals.taxi_kg, 0.0
    for index in range(totals.slots):
        route = solution.routes[index]
        if route.requests > 0:
            vehicle, km = problem.vehicles[route.vehicle], route.km + route.charging_km
            running_cost = km * vehicle.cost_per_km + route.charging_cost
            cost += vehicle.daily_cost + running_cost
            search_cost += vehicle.opening_cost + running_cost
            co2_kg += km * vehicle.co2_kg_per_km
            short_km += route.short_km
    totals.cost, totals.search_cost, totals.co2_kg, totals.short_km = cost, search_cost, co2_kg, short_km


@inlined
def least_charging_cost(rules: Record, vehicle: Record, km: float) -> float:
    """Return a lower bound on what the plugs ask of a vehicle that drives this far."""
    lacking_km = km - vehicle.initial_km
    cost: float = lacking_km * vehicle.charged_km_cost + rules.least_cost_per_charge if lacking_km > EPSILON else 0.0
    return cost


@inlined
def keeps_limits(rules: Record, totals: Record) -> bool:
    """Tell whether a solution is within the CO2 cap and every battery's range."""
    return bool(totals.co2_kg <= rules.co2_cap_kg + EPSILON and totals.short_km <= EPSILON)


@inlined
def co2_price(rules: Record, prices: Record, co2_kg: float) -> float:
    """Return the price of one more kg."""
    price: float = max(0.0, prices.co2_multiplier + prices.co2_stiffness * (co2_kg - rules.co2_cap_kg))
    return price


@inlined
def overrun_cost(rules: Record, prices: Record, co2_kg: float, short_km: float) -> float:
    """Return the part of the limits' cost that is paid only past them."""
    cost: float = prices.short_per_km * short_km + prices.excess_per_kg * max(0.0, co2_kg - rules.co2_cap_kg)
    return cost


@inlined
def limits_cost(rules: Record, prices: Record, co2_kg: float, short_km: float) -> float:
    """Return what the search adds to the cost for this much CO2 and missing range."""
    if prices.strict:
        return 0.0 if co2_kg <= rules.co2_cap_kg + EPSILON and short_km <= EPSILON else np.inf
    cap_cost: float = co2_price(rules, prices, co2_kg) ** 2 / (2 * prices.co2_stiffness)
    return cap_cost + overrun_cost(rules, prices, co2_kg, short_km)


@inlined
def search_value(rules: Record, prices: Record, totals: Record) -> float:
    """Return the value of a solution, but for its unassigned requests."""
    value: float = totals.search_cost + limits_cost(rules, prices, totals.co2_kg, totals.short_km)
    return value


@inlined
def insertion_value(rules: Record, prices: Record, totals: Record) -> float:
    """Return the value of a solution at the prices that insertions pay."""
    value: float = totals.search_cost + prices.co2_per_kg * totals.co2_kg
    return value + overrun_cost(rules, prices, totals.co2_kg, totals.short_km)


@inlined
def km_price(rules: Record, prices: Record, vehicle: Record) -> float:
    """Return what an insertion pays for a km. It is never zero, so that free km are not wasted either."""
    price: float = vehicle.cost_per_km + prices.co2_per_kg * vehicle.co2_kg_per_km + _LEAST_KM_PRICE * rules.km_cost
    return price


@inlined
def adapt_prices(rules: Record, prices: Record, totals: Record, step: float) -> None:
    """Raise the price of each limit that the solution passes, and lower the others."""
    if rules.co2_cap_kg < np.inf:
        # A step by sign keeps the price moving when a small excess will not go away.
        push = step * (prices.co2_multiplier + prices.co2_stiffness * EPSILON)
        pull = co2_price(rules, prices, totals.co2_kg) - prices.co2_multiplier
        over = totals.co2_kg > rules.co2_cap_kg + EPSILON
        most = _MOST_SHORT_PRICE * rules.km_cost * rules.request_km / max(rules.co2_cap_kg / rules.requests, EPSILON)
        prices.co2_multiplier = min(most, max(0.0, prices.co2_multiplier + 4 * step * pull + (push if over else -push)))
    factor = 1 + step if totals.short_km > EPSILON else 1 - step
    in_km_costs = prices.short_per_km * factor / rules.km_cost
    prices.short_per_km = rules.km_cost * min(_MOST_SHORT_PRICE, max(_LEAST_SHORT_PRICE, in_km_costs))
