"""A purchase in one year: what it costs and emits at that year's demand, prices and grid."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from drfs_geo.planning.purchase import Purchase
from drfs_geo.planning.transition.evidence import Evidence, Usage
from drfs_geo.planning.transition.inventory import Inventory
from drfs_geo.planning.transition.periods import grid_in, requests_in
from drfs_geo.planning.transition.problem import Option
from drfs_geo.results.transition import RunningCosts
from drfs_geo.study import Study
from drfs_geo.study.transition import Transition

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class State:
    """A purchase in a year. `costs` lacks the upkeep. Until it is routed, they are a guess and it has no CO2."""

    evidence: Evidence
    purchase: Purchase
    costs: RunningCosts
    co2_kg_per_day: float | None


class Years:
    """Turns what is known of a period's purchases into the options of each of its years.

    Routes are those of the period's highest demand. A quieter year's km and taxi trips are taken pro rata.
    """

    def __init__(self, study: Study, transition: Transition, inventory: Inventory, baseline_kg: float) -> None:
        self._study, self._transition, self._baseline_kg = study, transition, baseline_kg
        self._needs, self._spares = cache(inventory.needs), cache(inventory.spares)
        self._peak_kw = cache(lambda purchase: sum(purchase.peaks_kw(study).values()))

    def options(self, evidence: Evidence, *, hopeful: bool) -> Iterator[list[Option[State]]]:
        """Yield each year's options: the routed purchases that meet its cut and, if `hopeful`, those not yet routed."""
        routed, hoped, cut = evidence.routed(), list(evidence.hoped()) if hopeful else [], evidence.period.cut
        for year in evidence.period.years:
            states = [self._routed(evidence, purchase, usage, year) for purchase, usage in routed.items()]
            if cut is not None:
                # A day that fails is charged as if all were served, which can lift the mean above the cap.
                most_kg = (1 - cut + _ROUNDING) * self._baseline_kg
                states = [state for state in states if (state.co2_kg_per_day or 0.0) <= most_kg]
            states += [self._hoped(evidence, purchase, guess, year) for purchase, guess in hoped]
            last_on_sale = self._transition.last_gasoline_year
            yield [
                Option(self._needs(state.purchase), state.costs.total, spares, state)
                for state in states
                for spares in self._spares(state.purchase, last_on_sale is None or year <= last_on_sale)
            ]

    def _routed(self, evidence: Evidence, purchase: Purchase, usage: Usage, year: int) -> State:
        co2_kg = usage.co2_kg + usage.grid_kwh * grid_in(self._study, self._transition, year)
        share = self._share(evidence, year)
        return State(evidence, purchase, self._costs(purchase, usage.costs, share, year), share * co2_kg)

    def _hoped(self, evidence: Evidence, purchase: Purchase, guess: float, year: int) -> State:
        """The guess has no parts, so all of it follows the most favourable trend."""
        trends = self._transition.trends
        trend = min(0, trends.fuel_price_percent, trends.electricity_price_percent, trends.wages_percent)
        parts = {"other_running": guess * self._transition.factor(trend, year)}
        return State(evidence, purchase, self._costs(purchase, parts, self._share(evidence, year), year), None)

    def _share(self, evidence: Evidence, year: int) -> float:
        return requests_in(self._study, self._transition, year) / evidence.period.conditions.requests_per_day

    def _costs(self, purchase: Purchase, a_day: Mapping[str, float], share: float, year: int) -> RunningCosts:
        study, trends, days = self._study, self._transition.trends, self._study.targets.operating_days_per_year
        fuel, power, wages = (
            self._transition.factor(trend, year)
            for trend in (trends.fuel_price_percent, trends.electricity_price_percent, trends.wages_percent)
        )

        def a_year(*parts: str) -> float:
            return days * share * sum(a_day.get(part, 0.0) for part in parts)

        return RunningCosts(
            fuel=fuel * a_year("fuel"),
            electricity=power * a_year("electricity"),
            demand_charge=power * self._peak_kw(purchase) * study.energy.demand_charge_per_kw_year,
            drivers=wages * days * purchase.wages(study),
            taxis=wages * a_year("taxis"),
            other_running=a_year("other_running", "plug_ins"),
        )
