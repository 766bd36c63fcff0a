"""The purchases of one period. The search completes a fleet with its chargers only once a path wants them."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from drfs_geo.planning.assess.expected import mean_usage, measured, measuring_days
from drfs_geo.planning.assess.validation import BY_REQUESTS, days_held
from drfs_geo.planning.choices import Choices
from drfs_geo.planning.evaluation.usage import Usage
from drfs_geo.planning.purchase.fleet import Fleet
from drfs_geo.planning.purchase.model import Given, Purchase
from drfs_geo.planning.search.chooser import Winner
from drfs_geo.planning.search.fleets import is_allowed
from drfs_geo.planning.search.parameters import YEARS
from drfs_geo.planning.transition.periods import Period
from drfs_geo.results.schema import Layout
from drfs_geo.results.transition import FreshDays

Equipment = tuple[Fleet, Layout]

_LIKELIEST = 3


@dataclass(frozen=True)
class Tested:
    """A purchase that meets a period's target, with its mean day and its record on fresh days, if there were any."""

    purchase: Purchase
    usage: Usage
    fresh: FreshDays | None


class PeriodSearch:
    """Searches on the days of `choices`, which have a period's conditions.

    `first_baseline_kg` is the first year's CO2 a day. With `gasoline_only`, the purchases are those of a baseline.
    `tested` has the cheapest purchase with each equipment that was asked for, or None if none holds.
    """

    def __init__(self, period: Period, choices: Choices, first_baseline_kg: float, *, gasoline_only: bool) -> None:
        assert choices.chooser is not None
        self.period, self._choices, self._chooser = period, choices, choices.chooser
        self.requests = fmean(len(day.trips) for day in measuring_days(choices.days)[1])
        self.tested: dict[Equipment, Tested | None] = {}
        self.menu: set[Equipment] = set()
        # Each day's cap is a share of what this demand's own baseline emits on it, such that the mean is the target's.
        growth = baseline_kg(choices) / first_baseline_kg if first_baseline_kg else 1.0
        cut = -math.inf if period.cut is None else round(1 - (1 - period.cut) / (growth or 1.0), 12)
        baseline = choices.baseline.purchase
        if gasoline_only:
            self.search, winner = self._chooser.baseline_search(choices.baseline, YEARS), choices.baseline
            self._add(winner)
            return
        self.search = self._chooser.search(choices.baseline, cut, YEARS, choices.winners.values())
        if cut in choices.winners:
            self._add(choices.winners[cut])
        elif cut <= 0 and is_allowed(baseline.fleet, self.search.limits):
            self._add(replace(choices.baseline, target=self.search.target))
        elif not self.likeliest() and (cheapest := self._chooser.settle(self.search)):
            self._add(cheapest)

    @property
    def purchases(self) -> list[Tested]:
        """Those that hold."""
        return [tested for tested in self.tested.values() if tested]

    def likeliest(self) -> list[Equipment]:
        """Return the equipment of the few cheapest purchases that the search expects to hold."""
        table = self.search.candidates()
        rows = np.flatnonzero(self.search.forecast.chances(table.rows.resources) >= 0.5)
        by_cost = map(table.equipment, rows[np.argsort(table.rows.estimate[rows], kind="stable")][: 20 * _LIKELIEST])
        return list(dict.fromkeys(by_cost))[:_LIKELIEST]

    def complete(self, equipment: Equipment) -> None:
        """Search for the cheapest purchase with some equipment, and test it."""
        if equipment not in self.tested:
            self.tested[equipment] = None
            if winner := self._chooser.settle(self.search, Given(*equipment)):
                self._add(winner)

    def prospects(self, least_chance: float) -> Iterator[tuple[Purchase, Usage]]:
        """Yield the menu's untested equipment that may well hold, with its likely shifts and a guess at its day."""
        table = self.search.candidates()
        rows = self._rows_of(self.menu - self.tested.keys())
        chances = self.search.forecast.chances(table.rows.resources[rows])
        # Shifts are easily mended, so those that are nearly as likely as the best count for their equipment.
        best: dict[Equipment, float] = {}
        equipment = list(map(table.equipment, rows))
        for of_row, chance in zip(equipment, chances.tolist(), strict=True):
            best[of_row] = max(chance, best.get(of_row, 0.0))
        for position in np.argsort(table.rows.estimate[rows], kind="stable"):
            if chances[position] >= max(least_chance, best.get(equipment[position], math.inf) / 2):
                purchase = next(filter(self.search.may_hold, table.purchases(rows[position])), None)
                if purchase:
                    del best[equipment[position]]
                    yield purchase, self._guess(table.rows.km[rows[position]], table.rows.fares[rows[position]])

    def _rows_of(self, wanted: Collection[Equipment]) -> list[int]:
        table = self.search.candidates()
        positions = {layout: position for position, layout in enumerate(table.layouts)}
        pairs = {(fleet, positions.get(layout)) for fleet, layout in wanted}
        by_row = zip(map(tuple, table.rows.fleet.tolist()), table.rows.layout.tolist(), strict=True)
        return [row for row, pair in enumerate(by_row) if pair in pairs]

    def _guess(self, km: np.ndarray, fares: float) -> Usage:
        """Correct the search's guess by how far off it was for a purchase that has been tested."""
        if not self.purchases:
            return Usage(tuple(km.tolist()), 0, 0.0, float(fares), 0.0)
        known = self.purchases[0]
        # What promises less than the search itself would go for is not worth a test.
        fares += self.search.parameters.least_saving * known.purchase.wages(self.search.sample.context.study)
        km = km * sum(known.usage.km) / (km.sum() or 1.0)
        fares += known.usage.taxi_cost - self.search.appraiser.of(known.purchase).fares[0]
        return replace(known.usage, km=tuple(km.tolist()), taxi_cost=max(0.0, float(fares)))

    def _add(self, winner: Winner) -> None:
        evaluator, days = self._choices.evaluator, self._choices.days
        results, weights = measured(evaluator, days, winner)
        # A day that fails is charged as if all were served, but its plan keeps the cap.
        caps_kg = [evaluator.cap_kg(day, winner.target) for day in measuring_days(days)[1]]
        co2_kg = fmean([min(day.usage.co2_kg, cap_kg) for day, cap_kg in zip(results, caps_kg, strict=True)], weights)
        fresh = None
        if winner.fresh:
            services = [day.service for day in evaluator.on_days(winner.purchase, winner.fresh, winner.target)]
            fresh = FreshDays(
                days=len(services),
                days_held=days_held(services),
                share_of_requests_served=BY_REQUESTS.achieved(services),
                meets_service_level=evaluator.context.service_level.is_met(services),
            )
        purchase = winner.purchase
        usage = replace(mean_usage(results, weights), co2_kg=co2_kg)
        self.tested[_equipment(purchase)] = Tested(purchase, usage, fresh)


def _equipment(purchase: Purchase) -> Equipment:
    return purchase.fleet, purchase.layout


def baseline_kg(choices: Choices) -> float:
    """Return what a baseline emits on a mean day."""
    results, weights = measured(choices.evaluator, choices.days, choices.baseline)
    return fmean([choices.evaluator.baseline_kg(day) for day in results], weights)
