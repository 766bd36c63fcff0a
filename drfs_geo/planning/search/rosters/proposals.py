"""Proposes shifts, by covering the need with more or less caution. Only real evaluations judge them."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from drfs_geo.planning.evaluation.evaluator import DayResult
from drfs_geo.planning.purchase.roster import Shifts, most_at_once
from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.planning.search.rosters.cover import Cover, cheapest_cover
from drfs_geo.planning.search.rosters.menu import menu_of
from drfs_geo.planning.search.rosters.need import NEVER, Need, measure_need
from drfs_geo.planning.search.sample import Sample
from drfs_geo.routing.model import VehicleType
from drfs_geo.routing.numeric import Floats

ANY_NUMBER = 10_000

Proposals = dict[Shifts, Cover]
"""Shifts, each with the problem that they solved."""


class Rosters:
    """The need for buses on a study's days, and the shifts that cover it. All its searches share them."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        drivers = sample.context.study.drivers
        assert drivers is not None
        self._sample, self._parameters, self.menu = sample, parameters, menu_of(drivers)
        self._lock = threading.Lock()
        self._needs: dict[tuple[int, int], Need] = {}
        requests = parameters.need_requests / (2 if sample.taxi_share * sample.requests >= 1 else 1)
        days = max(sample.first_days, round(requests / sample.requests))
        days = len(sample.days) if sample.weights else min(days, len(sample.days))
        self._covers = [self._cover(kind, days) for kind in self._likely_types(days)]
        self._seats = sorted(seats for seats, measured in self._needs if measured == days)
        self._by_seats = [self._needs[seats, days] for seats in self._seats]
        self._proposals = {ANY_NUMBER: dict(step for cover in self._covers for step in self._ladder(cover))}
        self.unusual_fares = cache(self._unusual_fares)
        self.usual_min = max(1, driven_min(next(iter(self.proposals(ANY_NUMBER)))))

    def proposals(self, most_buses: int) -> Proposals:
        """Return shifts for at most so many buses."""
        with self._lock:
            if most_buses not in self._proposals:
                self._proposals[most_buses] = dict(self._within(most_buses))
            return self._proposals[most_buses]

    def mended(self, shifts: Shifts, cover: Cover | None, results: Mapping[int, DayResult]) -> tuple[Shifts, Cover]:
        """Correct the need by how some shifts really did, and cover it again from there."""
        cover = cover or self._covers[0]
        cover = cover._replace(need=cover.need.corrected(shifts, results))
        return cheapest_cover(self.menu, cover, self._parameters.mending_steps, shifts)[0], cover

    def outlook(self, shifts: Shifts, mean_seats: Floats) -> tuple[Floats, Floats]:
        """Return the requests that some shifts leave unserved and their taxi fares, by the size of the buses."""
        unserved, fares = zip(*(need.outlook(shifts) for need in self._by_seats), strict=True)
        weights = self._by_seats[0].weights
        shortfalls, mean_fares = self._sample.shortfall(np.array(unserved)) @ weights, np.array(fares) @ weights
        return np.interp(mean_seats, self._seats, shortfalls), np.interp(mean_seats, self._seats, mean_fares)

    def _unusual_fares(self, shifts: Shifts) -> Floats:
        """Return by how much the fares that some shifts add are above their mean, on each of the sample's days."""
        need, unusual = self._covers[0].need, np.zeros(len(self._sample.days))
        _, fares = need.outlook(shifts)
        unusual[: len(fares)] = fares - need.weights @ fares
        return unusual

    def _within(self, most_buses: int) -> Iterator[tuple[Shifts, Cover]]:
        for shifts, cover in self._proposals[ANY_NUMBER].items():
            if most_at_once(shifts) <= most_buses:
                yield shifts, cover
            else:
                limited = cover._replace(most_buses=most_buses)
                yield cheapest_cover(self.menu, limited, self._parameters.mending_steps)[0], limited

    def _ladder(self, cover: Cover) -> Iterator[tuple[Shifts, Cover]]:
        """Yield a cover at each caution, and some others: with a bus more for charging, more taxis, or a bus less."""
        steps, need = self._parameters.roster_steps, cover.need
        usual, _ = cheapest_cover(self.menu, cover, steps)
        variants = [self._with_caution(cover, caution) for caution in self._parameters.cautions]
        for variant in variants:
            yield cheapest_cover(self.menu, variant, steps // 3, usual)[0], variant
        one_more = np.where((need.rank > 0) & (need.rank < NEVER), need.rank + 1, need.rank)
        others = [cover._replace(need=replace(need, rank=one_more, taxis=0 * need.taxis))]
        if need.taxis.any():  # Under a cap, a bus may not be allowed to save all the fares that it could.
            others += [
                cover._replace(need=replace(need, fare=share * need.fare)) for share in self._parameters.fare_shares
            ]
        if most_at_once(usual) > 1:
            others.append(cover._replace(most_buses=most_at_once(usual) - 1))
        for other in others:
            yield cheapest_cover(self.menu, other, steps // 3)[0], other

    def _with_caution(self, cover: Cover, caution: float) -> Cover:
        effect, need = self._parameters.caution_effect * caution, cover.need
        need = replace(need, fare=need.fare * (1 + effect), taxis=np.rint(need.taxis * (1 - effect)).astype(np.int64))
        return cover._replace(need=need, tolerated=cover.tolerated / 2**caution)

    def _likely_types(self, days: int) -> list[VehicleType]:
        """Return the cheapest type of each size that may well win, among the gasoline ones or the electric ones."""
        sample, likely = self._sample, dict[int, VehicleType]()
        for is_electric in (False, True):
            kinds = [kind for kind in sample.types_on_offer if bool(kind.battery) == is_electric]
            kinds.sort(key=lambda kind: kind.daily_cost + kind.cost_per_km * sample.usual_km_a_bus)
            sizes = {kind.seats for kind in kinds}
            if len(sizes) > 1 and len(sizes) * days * sample.requests > self._parameters.need_requests:
                costs = [self._rough_cost(kind) for kind in kinds]
                most = (1 + self._parameters.need_margin) * min(costs)
                kinds = [kind for kind, cost in zip(kinds, costs, strict=True) if cost <= most]
            for kind in kinds:
                likely.setdefault(kind.seats, kind)
        return list(likely.values())

    def _rough_cost(self, kind: VehicleType) -> float:
        cover = self._cover(kind, self._sample.first_days)
        _, cost = cheapest_cover(self.menu, cover, self._parameters.mending_steps)
        return cost + kind.cost_per_km * self._sample.usual_km

    def _cover(self, kind: VehicleType, days: int) -> Cover:
        sample, level = self._sample, self._sample.context.service_level
        if (kind.seats, days) not in self._needs:
            cost_per_request = kind.cost_per_km * sample.usual_km / sample.requests
            need = measure_need(sample.evaluator, sample.days[:days], kind.seats, cost_per_request)
            self._needs[kind.seats, days] = need
        return Cover(self._needs[kind.seats, days], level.of == "days", sample.tolerated, kind.daily_cost, ANY_NUMBER)


def driven_min(shifts: Shifts) -> int:
    """Return the minutes in which some shifts have a bus."""
    return sum(end_min - start_min for shift in shifts for start_min, end_min in shift)
