"""Racing: pick the cheapest entrant that meets the service level, from as few common days as the evidence needs.

The cheapest is selected by Kim and Nelson's fully sequential procedure (2001), on paired daily costs, and only then is
its service level tested to the end. This module knows nothing of routing, so its error rates can be measured on
simulated outcomes.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from statistics import fmean
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.planning.service_level import CONFIDENCE, Served, ServiceLevel, Verdict
from drfs_geo.routing.numeric import Floats

Entrant = TypeVar("Entrant", bound=Hashable)


class Observation(NamedTuple):
    """What one entrant cost on one day, and how it served."""

    cost: float
    service: Served


class Race(Generic[Entrant]):
    """Keeps each entrant's record on the first so many of `day_limit` days, which are the same for all.

    `observe` is given the positions of some further days for each entrant, and returns an observation for each. Days
    that come with `weights` are no sample: they are all that matters, so they decide without any test.
    """

    def __init__(
        self,
        observe: Callable[[Mapping[Entrant, Sequence[int]]], Mapping[Entrant, Sequence[Observation]]],
        level: ServiceLevel,
        parameters: Parameters,
        first_days: int,
        day_limit: int,
        weights: Sequence[float] | None = None,
    ) -> None:
        self._observe, self._level, self._parameters = observe, level, parameters
        self.weights, self.day_limit = weights, day_limit
        self.first_days = day_limit if weights else min(first_days, day_limit)
        self.records: dict[Entrant, list[Observation]] = {}
        self.looked_ahead: dict[Entrant, dict[int, Observation]] = {}
        self.days_run = 0
        self._failures: Counter[int] = Counter()
        self.was_ended_by_limit = False
        self._verdicts: dict[Entrant, Verdict] = {}

    def verdict(self, entrant: Entrant) -> Verdict:
        """Return what is known of an entrant's service level."""
        return self._verdicts.get(entrant, "open")

    def first_cost(self, entrant: Entrant) -> float:
        """Return an entrant's mean cost in the first stage."""
        return self._mean_cost(entrant, self.first_days)

    def saving(self, entrant: Entrant, other: Entrant) -> float:
        """Return the share of another's cost that an entrant saved, on the days that both have run."""
        days = min(len(self.records[entrant]), len(self.records[other]))
        return 1 - self._mean_cost(entrant, days) / (self._mean_cost(other, days) or 1.0)

    def learn_from(self, other: "Race[Entrant]") -> None:
        """Take over which days were hard in another race on the same days."""
        self._failures.update({day: count for day, count in other._failures.items() if day < self.day_limit})

    def enter(self, entrant: Entrant) -> None:
        """Run an entrant's first stage, unless it misses the service level before the end of it."""
        # Requests fail together, so two hard days would say too much of their share.
        is_quick = self._level.of == "days" and not self.weights
        step = self._parameters.look_days if is_quick else self.first_days
        for days in range(step, self.first_days + step, step):
            if self.verdict(entrant) != "misses":
                self._extend([entrant], min(days, self.first_days))

    def confirm(self, entrant: Entrant) -> None:
        """Run an entrant until it has a verdict."""
        if self._level.of == "days" and self._is_bound_to_miss(entrant):
            self._verdicts[entrant] = "misses"
        while self.verdict(entrant) == "open":
            self._extend([entrant], len(self.records[entrant]) + self._parameters.round_days)

    def cheapest(self, entrants: Sequence[Entrant]) -> Entrant | None:
        """Return the cheapest of some that have entered, without those that miss the service level on the way."""
        running = [entrant for entrant in entrants if self.verdict(entrant) != "misses"]
        left, days = running, self.first_days
        while left:
            self._extend(left, days)
            if any(self.verdict(entrant) == "misses" for entrant in left):
                return self.cheapest(running)  # Those that it has beaten are back in.
            means = np.array([self._mean_cost(entrant, days) for entrant in left])
            slack = self._slack(left, days, len(running))
            stays = (means[:, None] - means <= slack).all(axis=1)
            is_decided = not slack[np.ix_(stays, stays)].any()
            if is_decided or days == self.day_limit:
                self.was_ended_by_limit = not is_decided
                return left[int(means.argmin())]
            left = [entrant for entrant, is_in in zip(left, stays, strict=True) if is_in]
            days = min(days + self._parameters.round_days, self.day_limit)
        return None

    def _is_bound_to_miss(self, entrant: Entrant) -> bool:
        """Look ahead at the days on which others have failed, for as long as this one mostly fails on them too.

        If it would miss the level even by holding on all the remaining days, running those could change nothing.
        """
        record, step = self.records[entrant], self._parameters.look_days
        best_case = [day.service for day in record] + [Served(1, 0)] * (self.day_limit - len(record))
        hard = [day for day, _ in self._failures.most_common() if day >= len(record)]
        seen = self.looked_ahead.setdefault(entrant, {})
        for first in range(0, len(hard), step):
            days = hard[first : first + step]
            for day, observed in zip(days, self._run({entrant: days})[entrant], strict=True):
                seen[day], best_case[day] = observed, observed.service
            looks = [*range(len(record), self.day_limit, self._parameters.round_days), self.day_limit]
            verdict = next(found for found in (self._judge(best_case[:end]) for end in looks) if found != "open")
            if verdict == "misses":
                return True
            if sum(1 if day.service.unserved else -1 for day in seen.values()) < -step:
                break
        return False

    def _run(self, wanted: Mapping[Entrant, Sequence[int]]) -> Mapping[Entrant, Sequence[Observation]]:
        observed = self._observe(wanted)
        for entrant, days in wanted.items():
            self.days_run += len(days)
            self._failures.update(day for day, one in zip(days, observed[entrant], strict=True) if one.service.unserved)
        return observed

    def _mean_cost(self, entrant: Entrant, days: int) -> float:
        return fmean([day.cost for day in self.records[entrant][:days]], self.weights)

    def _slack(self, left: Sequence[Entrant], days: int, entrants: int) -> Floats:
        """Return by how much each one's mean cost may exceed each other's and stay in the race. It shrinks to 0."""
        costs = np.array([[day.cost for day in self.records[entrant][: self.first_days]] for entrant in left])
        delta, freedom = self._parameters.indifference * costs.mean(axis=1).min(), self.first_days - 1
        if self.weights or len(left) == 1 or delta <= 0 or not freedom:
            return np.zeros((len(left), len(left)))
        h_squared = freedom * (math.pow(2 * (1 - CONFIDENCE) / (entrants - 1), -2 / freedom) - 1)
        spread = (costs[:, None, :] - costs).var(axis=2, ddof=1)
        return np.asarray(np.maximum(0.0, h_squared * spread / (2 * delta * days) - delta / 2))

    def _extend(self, entrants: Sequence[Entrant], days: int) -> None:
        lacking = {}
        for entrant in entrants:
            wanted = range(len(self.records.setdefault(entrant, [])), min(days, self.day_limit))
            if wanted:
                lacking[entrant] = wanted
        for entrant, observed in self._run(lacking).items():
            self.records[entrant].extend(observed)
            if self.verdict(entrant) == "open":
                self._verdicts[entrant] = self._judge([day.service for day in self.records[entrant]])

    def _judge(self, services: Sequence[Served]) -> Verdict:
        if self.weights:
            return "meets" if self._level.is_met(services, self.weights) else "misses"
        return self._level.verdict(services, self.day_limit)
