"""A quick guess at a purchase's cost without routing it, so that only promising ones are routed.

The guess shares out a day's km among the fleet as cheaply as the cap and the vehicles' range allow, and adds the least
by which that has fallen short of a real plan so far.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

from drfs_geo.planning.cases import BoughtFleet
from drfs_geo.planning.purchase import Fleet
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.search.rosters.staffing import Staffing
from drfs_geo.routing.model import Taxi, VehicleType

_SHORTER = 0.04
"""Routes may turn out this share shorter than any seen."""

_CHEAPER = 0.02
"""A guess lies this share of the running cost below what experience suggests."""

_BUSIER = 1.2
"""A bus may drive this many times its share of a roster's hours."""

_FEWER_TAXIS = 0.5
_FEW_REQUESTS = 50
"""Averages say too little about smaller days to rule a roster out."""

_LONGER_ROUTE = 1.1


class CostEstimator:
    """Guesses for the cases of one cut, on the days of a pool that has plans for each."""

    def __init__(self, pool: SolutionPool, staffing: Staffing | None = None) -> None:
        self._pool, self._staffing = pool, staffing
        self._errors: dict[BoughtFleet, float] = {}
        self._ideals: dict[BoughtFleet, list[float]] = {}
        # Taxis and requests left over may take the longest trips, which are about twice the mean.
        share = max(0.0, 1 - _SHORTER - 2 * pool.context.share_not_by_bus)
        self.least_km, self._route_km = [], []
        for plans in pool.plans:
            fewest = min(len(pooled.plan.unserved) for pooled in plans)
            fullest = [pooled for pooled in plans if len(pooled.plan.unserved) == fewest]
            # A roster's plans have left to the taxis what they will.
            rostered_km = [(1 - _SHORTER) * sum(pooled.km) for pooled in fullest if pooled.roster]
            self.least_km.append(min(rostered_km, default=share * min(sum(pooled.km) for pooled in fullest)))
            self._route_km.append(_LONGER_ROUTE * max(pooled.longest_route_km for pooled in plans))

    def possible_days(self, case: BoughtFleet) -> list[bool]:
        """Tell for each day whether the fleet has the range, and is clean enough, to drive its km at all."""
        return [self._share_out(case, day, math.inf) < math.inf for day in self._pool.every_day]

    def least_cost(self, case: BoughtFleet) -> float:
        """Return a daily cost that a purchase is unlikely to get below."""
        running = self._pool.mean(self._ideal(case)) + min(self._errors.values(), default=0.0)
        fares = self._expected_taxis(case).cost
        return self._pool.context.fixed_cost(case.purchase) + (1 - _CHEAPER) * running + fares

    def learn(self, case: BoughtFleet, days: Sequence[int]) -> None:
        """Note how far the guess lay below the real cost on some days that have been routed.

        Without a roster, the taxis and the plugs' prices are hoped away. With one they are guessed for a mean day, so
        only all the days together can teach anything.
        """
        pool = self._pool
        if case.roster and len(days) < len(pool.days):
            return

        def error(day: int) -> float:
            pooled, times = pool.bill(case, day)
            unforeseen = 0.0 if case.roster else pooled.taxi_cost + pooled.plug_cost
            return times * (pool.running_cost(pooled) - unforeseen) - self._ideal(case)[day]

        self._errors[case] = fmean(map(error, days)) - self._expected_taxis(case).cost

    def _expected_taxis(self, case: BoughtFleet) -> Taxi:
        return self._staffing.expected_taxis(case.roster) if self._staffing and case.roster else Taxi(0.0, 0.0)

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
        distance_km, cap_kg = self.least_km[day], pool.cap_kg(case, day)
        if case.roster and len(pool.days[day].trips) > _FEW_REQUESTS:
            shares = case.roster.share_of_each_bus
            ranges_km = [min(km, _BUSIER * share * distance_km) for km, share in zip(ranges_km, shares, strict=True)]
            cap_kg = max(0.0, cap_kg - _FEWER_TAXIS * self._expected_taxis(case).co2_kg)
        return least_running_cost(pool.context.vehicles, case.fleet, ranges_km, distance_km, cap_kg)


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
