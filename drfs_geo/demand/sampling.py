"""Days of requests drawn at random: a stop, a direction, a train and a party size for each."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drfs_geo.demand.model import Trip
from drfs_geo.demand.weights import stop_weights
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Event, Site
from drfs_geo.study import Study


class Sampler:
    """The distribution that a study's `[demand]` describes."""

    def __init__(self, study: Study, site: Site) -> None:
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self._study, self._site = study, site
        demand = study.demand
        self._first_mile_share = demand.first_mile_percent / 100
        self._stop_weights = stop_weights(study, site, self.notes.append, self.warnings.append)
        self._trains = {}
        if self._first_mile_share > 0:
            self._trains[True] = self._weigh_trains("departure", demand.first_mile_hourly, "first_mile_hourly")
        if self._first_mile_share < 1:
            self._trains[False] = self._weigh_trains("arrival", demand.last_mile_hourly, "last_mile_hourly")

    def draw(self, random: np.random.Generator) -> tuple[Trip, ...]:
        """Draw one day. A busier day from the same stream holds the quieter one, which keeps sweeps smooth."""
        volume, choices = random.spawn(2)
        return self._trips(choices.random((self._draw_size(volume), 4)))

    def _trips(self, numbers: NDArray[np.float64]) -> tuple[Trip, ...]:
        """Turn each row of four numbers from [0, 1) into a trip."""
        direction, stop, train, party = numbers.T
        first_mile = direction < self._first_mile_share
        train_min = np.zeros(len(train))
        for to_station, (times_min, weights) in self._trains.items():
            train_min = np.where(first_mile == to_station, times_min[_pick(weights, train)], train_min)
        stops = np.array(self._site.stops)[_pick(self._stop_weights, stop)]
        passengers = 1 + _pick(self._study.demand.party_size_weights, party)
        return tuple(map(Trip, stops.tolist(), first_mile.tolist(), train_min.tolist(), passengers.tolist()))

    def _draw_size(self, random: np.random.Generator) -> int:
        mean, variance = self._study.demand.requests_per_day, (self._study.demand.variation_percent / 100) ** 2
        # The gamma distribution has the mean and spread asked for, and never goes below zero.
        return max(1, round(mean * random.gamma(1 / variance, variance))) if variance else mean

    def _weigh_trains(
        self, event: Event, hourly: Sequence[float] | None, setting: str
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the times of the trains served, and their weights: an hour's weight is shared among its trains."""
        service, times_min = self._study.service, self._site.train_times_min(event)
        times_min = times_min[(service.start_min <= times_min) & (times_min <= service.end_min)]
        if not len(times_min):
            raise InputError(
                f"{self._study.where('service')}: the station has no {event} from {service.start} to {service.end}. "
                f"Change start and end, or set demand.first_mile_percent to {0 if event == 'departure' else 100}."
            )
        if hourly is None:
            return times_min, np.ones(len(times_min))
        hours = (times_min // 60).astype(int) % 24
        trains_in_hour = np.bincount(hours, minlength=24)
        weights = np.array(hourly)[hours] / trains_in_hour[hours]
        if not weights.any():
            raise InputError(
                f"{self._study.where('demand.' + setting)}: no hour with a weight has a train {event} within the "
                "service hours. The first weight is for the hour after midnight."
            )
        if empty := [f"{hour:02}:00" for hour in range(24) if hourly[hour] and not trains_in_hour[hour]]:
            self.warnings.append(
                f"The demand has weight in hours in which no {event} is served ({', '.join(empty)}), so those "
                f"requests go to the other hours. Check demand.{setting}."
            )
        return times_min, weights


def _pick(weights: ArrayLike, uniform: NDArray[np.float64]) -> NDArray[np.intp]:
    """Turn numbers from [0, 1) into positions drawn in proportion to `weights`."""
    cumulative = np.cumsum(weights, dtype=np.float64)
    return np.searchsorted(cumulative / cumulative[-1], uniform, side="right")
