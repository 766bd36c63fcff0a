"""Sets the terms on which the kernels search in each phase: the fleet that may run, and the price of each limit."""

import numpy as np

from drfs_geo.routing.anneal import fleets
from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.anneal.state import State

_UNASSIGNED_PENALTY_TRIPS = 20  # outside trials, leaving a request out must cost more than serving it ever would
_FREE_VEHICLE_TRIPS = 1.0  # a vehicle that costs less than this many trips is left for the annealing to open and close


class Pricing:
    """Scales thresholds and penalties to the day, and switches between those of trials and of plain coolings."""

    def __init__(self, state: State, parameters: Parameters) -> None:
        self._state, self._parameters = state, parameters
        fares = state.problem.taxis["cost"]
        self._dearest_fare = float(fares.max(initial=0.0, where=np.isfinite(fares)))
        self.set_scales(state.requests * state.problem.rules["request_km"])

    def set_scales(self, total_km: float) -> None:
        """Estimate the shadow price of CO2 on a day of this many km, and scale thresholds and penalties to match."""
        problem, prices = self._state.problem, self._state.prices
        vehicles, plugs, rules = problem.vehicles, problem.plugs, problem.rules
        self._co2_price = fleets.co2_price(vehicles, rules["co2_cap_kg"] / total_km)
        km_prices = vehicles["cost_per_km"] + self._co2_price * vehicles["co2_kg_per_km"]
        self.km_cost = rules["km_cost"] = float(km_prices.min() or km_prices.max() or 1.0)
        self.trip_cost = float(rules["request_km"]) * self.km_cost
        self.is_free = vehicles["daily_cost"] < _FREE_VEHICLE_TRIPS * self.trip_cost

        trip_kg = rules["request_km"] * vehicles["co2_kg_per_km"].max() or 1.0
        prices["co2_multiplier"] = prices["co2_per_kg"] = self._co2_price
        slack_kg = self._parameters.co2_slack_trips * self._state.requests**0.5 * trip_kg
        prices["co2_stiffness"] = self.trip_cost / trip_kg / slack_kg
        prices["short_per_km"] = self.km_cost

        dearest_km = max(km_prices.max(), self.km_cost)
        dearest_km += vehicles["kwh_per_km"].max() * plugs["cost_per_kwh"].max(initial=0.0)
        dearest_step = vehicles["daily_cost"].max() + self._dearest_fare + plugs["cost_per_charge"].max(initial=0.0)
        self._penalty = 2 * dearest_step + _UNASSIGNED_PENALTY_TRIPS * rules["request_km"] * dearest_km

    def open_trial(self, fleet: fleets.Fleet, focus: float) -> None:
        """Limit the search to this fleet, waive its daily costs, and let the price of a request outside it grow."""
        self._set_fleet(fleet, np.zeros(len(fleet)))
        self._state.prices["unassigned"] = self._dearest_fare + self._parameters.trial_penalty * self.trip_cost
        self.set_surcharges(grow=True)
        self.set_focus(focus)

    def keep_best_fleet(self) -> None:
        """Return to the best plan, and keep the search to its fleet and to serving as many requests."""
        state = self._state
        state.return_to_best()
        is_free = self.is_free | (state.best.totals["unassigned"] > 0)
        limits = np.where(is_free, state.most_vehicles, state.fleet(state.best))
        self._set_fleet(limits, state.problem.vehicles["daily_cost"])
        self.close_trial()

    def close_trial(self) -> None:
        """Give every unassigned request the same high penalty, and every taxi its true fare."""
        self._state.prices["unassigned"] = self._penalty
        self.set_surcharges(grow=False)
        self.set_focus(self._parameters.resting_focus)

    def set_surcharges(self, *, grow: bool) -> None:
        """Clear the surcharges on requests that are in no route, and say whether they build up again."""
        self._state.work.surcharge[:] = 0.0
        self._state.prices["surcharge_step"] = grow * self._parameters.penalty_step * self.trip_cost

    def set_focus(self, share: float) -> None:
        """Set the share of the ruins that start near a request that is in no route."""
        self._state.work.tuning["focus"] = share

    def fix_overrun_price(self, per_km: float) -> None:
        """Stop the prices adapting, and ask this much for each km past a range or the CO2 cap."""
        prices, most_kg_per_km = self._state.prices, self._state.problem.vehicles["co2_kg_per_km"].max()
        prices["co2_multiplier"], prices["short_per_km"] = self._co2_price, per_km
        prices["excess_per_kg"] = per_km / (most_kg_per_km or 1.0)

    def enforce_limits(self) -> None:
        """Make a km past a range or the CO2 cap dearer than leaving a request out."""
        self.close_trial()
        self.fix_overrun_price(
            self._parameters.enforcing_price * self._penalty / self._state.problem.rules["request_km"]
        )

    def _set_fleet(self, limits: fleets.Fleet, opening_costs: np.ndarray) -> None:
        state, vehicles, prices = self._state, self._state.problem.vehicles, self._state.prices
        vehicles["limit"], vehicles["opening_cost"] = limits, opening_costs
        for solution in (state.current, state.accepted, state.best):
            unpaid = state.fleet(solution) @ (vehicles["daily_cost"] - opening_costs)
            solution.totals["search_cost"] = solution.totals["cost"] - unpaid
        prices["strict"], prices["excess_per_kg"] = False, 0.0
        prices["co2_multiplier"], prices["short_per_km"] = self._co2_price, self.km_cost
