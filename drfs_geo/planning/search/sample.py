"""The days that choose among a study's purchases, and what is usual on them."""

from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.evaluator import Evaluator
from drfs_geo.planning.purchase.fleet import Fleet
from drfs_geo.planning.search.driving import fewest_km
from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.routing.model import VehicleType
from drfs_geo.routing.numeric import Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """The `choosing` days, or without any the planning days.

    A gasoline plan takes about `usual_fleet` and `usual_km`. No day of the study has more than `most_requests`.
    """

    evaluator: Evaluator
    choosing: tuple[Day, ...]
    usual_fleet: Fleet
    usual_km: float
    most_requests: int
    parameters: Parameters
    _fewest_km: dict[tuple[int, int], Floats] = field(default_factory=dict)

    @property
    def context(self) -> PlanningContext:
        return self.evaluator.context

    @property
    def days(self) -> tuple[Day, ...]:
        return self.choosing or self.evaluator.planning

    @property
    def weights(self) -> list[float] | None:
        """The days' probabilities, if they are all that matters and no mere sample."""
        return None if self.choosing else [day.probability for day in self.days]

    @cached_property
    def requests(self) -> float:
        """Those of a mean day."""
        return fmean([len(day.trips) for day in self.days], self.weights)

    @property
    def taxi_share(self) -> float:
        """The share of a day's requests that may go by taxi."""
        return self.context.study.taxi.max_share_percent / 100 if self.context.study.taxi else 0.0

    @cached_property
    def all_fares(self) -> float:
        """About what a day would cost if all went by taxi."""
        requests = self.context.instance(self.days[0], ()).requests
        return self.requests * fmean(request.taxi.cost if request.taxi else 0.0 for request in requests)

    @property
    def first_days(self) -> int:
        """The length of the first stage of a full race."""
        return len(self.days) if self.weights else min(len(self.days), self.parameters.first_days(self.requests))

    @property
    def usual_km_a_bus(self) -> float:
        return self.usual_km / max(1, sum(self.usual_fleet))

    @property
    def types_on_offer(self) -> list[VehicleType]:
        """Those that the study allows, and those that the baseline may need beyond that."""
        kinds = self.context.vehicles
        is_lifted = all(kind.count == 0 for kind in kinds if not kind.battery)
        by_type = zip(kinds, self.usual_fleet, strict=True)
        return [kind for kind, count in by_type if kind.count != 0 or count or (is_lifted and not kind.battery)]

    @cached_property
    def tolerated(self) -> float:
        """The failures that a mean day may have: a share of a day, or some of its requests."""
        level = self.context.service_level
        trials_a_day = 1.0 if level.of == "days" else self.requests
        share = level.share if self.weights else level.pass_mark(trials_a_day * len(self.days))
        return (1 - share) * trials_a_day

    @property
    def tolerated_shortfall(self) -> float:
        """About the `shortfall` of a mean day at the service level. It is never quite none."""
        return max(1.3 * self.tolerated if self.context.service_level.of == "days" else self.tolerated, 0.02)

    def shortfall(self, unserved: Floats) -> Floats:
        """Weigh the requests that days leave out. Where whole days count, further ones on a day say ever less."""
        return np.minimum(unserved, np.sqrt(unserved)) if self.context.service_level.of == "days" else unserved

    def fewest_km(self, days: int, seats: int) -> Floats:
        """Return the fewest km of each of the first days."""
        if (days, seats) not in self._fewest_km:
            self._fewest_km[days, seats] = fewest_km(self.context, self.days[:days], seats)
        return self._fewest_km[days, seats]

    @cached_property
    def too_large(self) -> Floats:
        """By the seats of a fleet's largest type, the parties of a mean day that neither it nor a taxi can take."""
        most_seats = max(kind.seats for kind in self.types_on_offer)
        parties = np.array([trip.passengers for day in self.days for trip in day.trips])
        seats = np.arange(max(kind.seats for kind in self.context.vehicles) + 1)
        sizes = np.sort(parties[parties <= most_seats])
        larger = len(sizes) - np.searchsorted(sizes, seats, side="right")
        return np.asarray(np.maximum(0.0, larger / len(self.days) - self.taxi_share * self.requests))
