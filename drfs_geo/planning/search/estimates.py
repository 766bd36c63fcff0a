"""A quick guess at a purchase's cost without routing it, so that only promising ones are routed.

The guess shares out a day's km among the fleet as cheaply as the cap and the vehicles' range allow, and adds the least
by which that has fallen short of a real plan so far.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from statistics import fmean

from drfs_geo.planning.cases import BoughtFleet
from drfs_geo.planning.purchase import Fleet
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.routing.model import VehicleType

_SHORTER = 0.04
"""Routes may turn out this share shorter than any seen."""

_CHEAPER = 0.02
"""A guess lies this share of the running cost below what experience suggests."""

_LONGER_ROUTE = 1.1


class CostEstimator:
    """Guesses for the cases of one cut, on the days of a pool that has plans for each."""

    def __init__(self, pool: SolutionPool) -> None:
        self._pool = pool
        self._errors: dict[BoughtFleet, float] = {}
        self._ideals: dict[BoughtFleet, list[float]] = {}
        # Taxis and requests left over may take the longest trips, which are about twice the mean.
        share = max(0.0, 1 - _SHORTER - 2 * pool.context.share_not_by_bus)
        self.least_km, self._route_km = [], []
        for plans in pool.plans:
            fewest = min(len(pooled.plan.unserved) for pooled in plans)
            self.least_km.append(share * min(sum(p.km) for p in plans if len(p.plan.unserved) == fewest))
            self._route_km.append(_LONGER_ROUTE * max(pooled.longest_route_km for pooled in plans))

    def possible_days(self, case: BoughtFleet) -> list[bool]:
        """Tell for each day whether the fleet has the range, and is clean enough, to drive its km at all."""
        return [self._share_out(case, day, math.inf) < math.inf for day in self._pool.every_day]

    def least_cost(self, case: BoughtFleet) -> float:
        """Return a daily cost that a purchase is unlikely to get below."""
        running = self._pool.mean(self._ideal(case)) + min(self._errors.values(), default=0.0)
        return self._pool.context.fixed_cost(case.purchase) + (1 - _CHEAPER) * running

    def learn(self, case: BoughtFleet, days: Iterable[int]) -> None:
        """Note how far the ideal lay below the real cost of the buses' km on some days that have been routed."""
        pool = self._pool
        bills = {day: pool.bill(case, day) for day in days}
        self._errors[case] = fmean(
            times * (pool.running_cost(pooled) - pooled.taxi_cost - pooled.plug_cost) - self._ideal(case)[day]
            for day, (pooled, times) in bills.items()
        )

    def _ideal(self, case: BoughtFleet) -> list[float]:
        if case not in self._ideals:
            self._ideals[case] = [self._ideal_day(case, day) for day in self._pool.every_day]
        return self._ideals[case]

    def _ideal_day(self, case: BoughtFleet, day: int) -> float:
        """A vehicle is taken to drive little further than the longest route seen, unless the day needs more of it."""
        for route_km in (self._route_km[day], math.inf):
            if (cost := self._share_out(case, day, route_km)) < math.inf:
                return cost
        return self.least_km[day] * min(kind.cost_per_km for kind in self._pool.context.vehicles)

    def _share_out(self, case: BoughtFleet, day: int, route_km: float) -> float:
        pool = self._pool
        ranges_km = [min(route_km, _range_km(kind, bool(case.layout.sites))) for kind in pool.context.vehicles]
        return least_running_cost(
            pool.context.vehicles, case.fleet, ranges_km, self.least_km[day], pool.cap_kg(case, day)
        )


def least_running_cost(
    vehicles: Sequence[VehicleType], fleet: Fleet, ranges_km: Sequence[float], distance_km: float, co2_cap_kg: float
) -> float:
    """Return the least that a distance could cost if a fleet could share it out freely, or infinity if it cannot.

    Only each vehicle's range and the cap limit the shares. That linear program is solved by trying each price of CO2 at
    which two types cost the same.
    """
    kinds = [(kind, km * count) for kind, km, count in zip(vehicles, ranges_km, fleet, strict=True) if count]

    def cheapest(money: float, co2_price: float) -> float:
        total, left_km = 0.0, distance_km
        for price, range_km in sorted((money * k.cost_per_km + co2_price * k.co2_kg_per_km, km) for k, km in kinds):
            total += price * min(left_km, range_km)
            left_km -= min(left_km, range_km)
        return total if left_km <= 0 else math.inf

    if co2_cap_kg == math.inf:
        return cheapest(1, 0)
    if cheapest(0, 1) > co2_cap_kg + 1e-9:
        return math.inf
    co2_prices = [
        (one.cost_per_km - other.cost_per_km) / (other.co2_kg_per_km - one.co2_kg_per_km)
        for (one, _), (other, _) in combinations(kinds, 2)
        if one.co2_kg_per_km != other.co2_kg_per_km
    ]
    return max(cheapest(1, price) - price * co2_cap_kg for price in (0.0, *co2_prices) if price >= 0)


def _range_km(kind: VehicleType, can_charge: bool) -> float:
    battery = kind.battery
    return math.inf if battery is None or can_charge else (battery.initial_kwh - battery.min_kwh) / battery.kwh_per_km
