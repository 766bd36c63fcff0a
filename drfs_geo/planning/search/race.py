"""Racing: pick the cheapest entrant that meets the service level, from as few common days as the evidence needs.

The cheapest is selected by Kim and Nelson's fully sequential procedure (2001), on paired daily costs, and only then is
its service level tested to the end. An entrant that misses it drops out, and the rest race on. This module knows
nothing of routing, so its error rates can be measured on simulated outcomes.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import permutations
from statistics import fmean, variance
from typing import Generic, NamedTuple, TypeVar

from drfs_geo.planning.service_level import CONFIDENCE, Served, ServiceLevel, Verdict

Entrant = TypeVar("Entrant", bound=Hashable)

INDIFFERENCE = 0.01
"""Entrants whose costs differ by less than this share count as equally good."""

ROUND_DAYS = 10
"""The days between two looks at the evidence. It is fixed, so that the number of cores changes nothing."""


class Observation(NamedTuple):
    """What one entrant cost on one day, and how it served."""

    cost: float
    service: Served


class Race(Generic[Entrant]):
    """Keeps each entrant's record on the first so many of `day_limit` days, which are the same for all.

    `observe` is given the positions of some further days for each entrant, and returns an observation for each.
    """

    def __init__(
        self,
        observe: Callable[[Mapping[Entrant, range]], Mapping[Entrant, Sequence[Observation]]],
        level: ServiceLevel,
        day_limit: int,
    ) -> None:
        self._observe, self._level, self.day_limit = observe, level, day_limit
        self.records: dict[Entrant, list[Observation]] = {}
        self._verdicts: dict[Entrant, Verdict] = {}

    def verdict(self, entrant: Entrant) -> Verdict:
        """Return what is known of an entrant's service level."""
        return self._verdicts.get(entrant, "open")

    def run(self, entrants: Sequence[Entrant]) -> Entrant | None:
        """Return the winner, or None as soon as an entrant misses the service level, so that others can be added."""
        leader = self._cheapest(entrants)
        while leader is not None and self.verdict(leader) == "open":
            self._extend([leader], len(self.records[leader]) + ROUND_DAYS)
        return leader if leader is not None and self.verdict(leader) == "meets" else None

    def _cheapest(self, entrants: Sequence[Entrant]) -> Entrant | None:
        left, days = list(entrants), 0
        while True:
            days = min(days + ROUND_DAYS, self.day_limit)
            self._extend(left, days)
            if any(self.verdict(entrant) == "misses" for entrant in left):
                return None
            mean = {one: fmean(day.cost for day in self.records[one][:days]) for one in left}
            if days == self.day_limit:
                break
            slack = {pair: self._slack(*pair, days, len(entrants)) for pair in permutations(left, 2)}
            dearer = {one for (one, other), allowed in slack.items() if mean[one] - mean[other] > allowed}
            left = [entrant for entrant in left if entrant not in dearer]
            if not any(slack[pair] for pair in permutations(left, 2)):
                break
        return min(left, key=mean.__getitem__)

    def _slack(self, one: Entrant, other: Entrant, days: int, entrants: int) -> float:
        """Return by how much one's mean cost may exceed the other's and stay in the race. It shrinks to 0."""
        first, second = ([day.cost for day in self.records[entrant][:ROUND_DAYS]] for entrant in (one, other))
        delta = INDIFFERENCE * min(fmean(first), fmean(second))
        if delta <= 0:
            return 0.0
        freedom = ROUND_DAYS - 1
        h_squared = freedom * (math.pow(2 * (1 - CONFIDENCE) / (entrants - 1), -2 / freedom) - 1)
        spread = variance([ours - theirs for ours, theirs in zip(first, second, strict=True)])
        return max(0.0, h_squared * spread / (2 * delta * days) - delta / 2)

    def _extend(self, entrants: Sequence[Entrant], days: int) -> None:
        lacking = {
            entrant: wanted
            for entrant in entrants
            if (wanted := range(len(self.records.setdefault(entrant, [])), min(days, self.day_limit)))
        }
        for entrant, observed in self._observe(lacking).items():
            record = self.records[entrant]
            record.extend(observed)
            if self.verdict(entrant) == "open":
                self._verdicts[entrant] = self._level.verdict([day.service for day in record], self.day_limit)
