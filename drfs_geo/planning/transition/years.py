"""A purchase in one year: what it costs and emits at that year's demand, prices and grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from drfs_geo.planning.evaluation.usage import Usage
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.transition.inventory import Inventory
from drfs_geo.planning.transition.period_search import PeriodSearch, Tested
from drfs_geo.planning.transition.periods import grid_in, requests_in
from drfs_geo.planning.transition.problem import Option
from drfs_geo.results.transition import FreshDays, RunningCosts
from drfs_geo.study import Study
from drfs_geo.study.transition import Transition

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class State:
    """A purchase in a year. `costs` lacks the upkeep. Until it is tested, they are a guess and it has no CO2."""

    search: PeriodSearch
    purchase: Purchase
    costs: RunningCosts
    co2_kg_per_day: float | None = None
    fresh: FreshDays | None = None


class Years:
    """Turns what is known of a period's purchases into the options of each of its years.

    Routes are those of the period's highest demand. A quieter year's km and taxi trips are taken pro rata.
    """

    def __init__(self, study: Study, transition: Transition, inventory: Inventory, baseline_kg: float) -> None:
        self._study, self._transition, self._baseline_kg = study, transition, baseline_kg
        self._needs, self._spares = cache(inventory.needs), cache(inventory.spares)
        self._peak_kw = cache(lambda purchase: sum(purchase.peaks_kw(study).values()))

    def options(
        self, search: PeriodSearch, prospects: Sequence[tuple[Purchase, Usage]]
    ) -> Iterator[list[Option[State]]]:
        """Yield each year's options: the tested purchases that meet its cut, and some that are yet to be tested."""
        cut, last_on_sale = search.period.cut, self._transition.last_gasoline_year
        for year in search.period.years:
            states = [self._tested(search, tested, year) for tested in search.purchases]
            if cut is not None:
                most_kg = (1 - cut + _ROUNDING) * self._baseline_kg
                states = [state for state in states if (state.co2_kg_per_day or 0.0) <= most_kg]
            states += [State(search, one, self._costs(search, one, usage, year)) for one, usage in prospects]
            yield [
                Option(self._needs(state.purchase), state.costs.total, spares, state)
                for state in states
                for spares in self._spares(state.purchase, last_on_sale is None or year <= last_on_sale)
            ]

    def _tested(self, search: PeriodSearch, tested: Tested, year: int) -> State:
        cleaner_kg_per_kwh = search.period.conditions.grid_co2_kg_per_kwh - grid_in(self._study, self._transition, year)
        grid_kwh = grid.from_grid(self._study, tested.usage.battery_kwh(self._study))
        co2_kg = self._share(search, year) * max(0.0, tested.usage.co2_kg - grid_kwh * cleaner_kg_per_kwh)
        return State(
            search, tested.purchase, self._costs(search, tested.purchase, tested.usage, year), co2_kg, tested.fresh
        )

    def _share(self, search: PeriodSearch, year: int) -> float:
        return requests_in(self._study, self._transition, year) / search.period.conditions.requests_per_day

    def _costs(self, search: PeriodSearch, purchase: Purchase, usage: Usage, year: int) -> RunningCosts:
        study, trends, days = self._study, self._transition.trends, self._study.targets.operating_days_per_year
        fuel, power, wages = (
            self._transition.factor(trend, year)
            for trend in (trends.fuel_price_percent, trends.electricity_price_percent, trends.wages_percent)
        )
        a_year = {part: days * self._share(search, year) * cost for part, cost in usage.costs(study).items()}
        return RunningCosts(
            fuel=fuel * a_year["fuel"],
            electricity=power * a_year["electricity"],
            demand_charge=power * self._peak_kw(purchase) * study.energy.demand_charge_per_kw_year,
            drivers=wages * days * purchase.wages(study),
            taxis=wages * a_year["taxis"],
            other_running=a_year["other_running"] + a_year["plug_ins"],
        )
