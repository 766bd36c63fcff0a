"""Runs the phases of the default solver: construction, fleet trials, cooling, and a final polish.

A *cooling* is a stretch of threshold accepting in which the threshold falls. A *fleet trial* is a short cooling in
which the vehicles are limited to a proposed fleet, and requests may stay unassigned at a penalty. It succeeds if it
finds a better plan than the incumbent. In the *polish* no move may pass the CO2 cap or a battery's range.
"""

import math
from functools import partial

import numpy as np

from drfs_geo.routing.anneal import adoption, fleets
from drfs_geo.routing.anneal.kernels import moves, start
from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI
from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.anneal.problem import flatten
from drfs_geo.routing.anneal.state import State
from drfs_geo.routing.anneal.timing import timed_routes
from drfs_geo.routing.batches import Budget
from drfs_geo.routing.jit import is_cached
from drfs_geo.routing.model import Instance, Plan, plan_from_routes, warm_up_instance

_SHORTEST_LEVEL, _LONGEST_LEVEL = 100, 1000  # iterations at one threshold
_LEAST_LEVELS = 16  # of the threshold in one cooling
_LAST_TRIAL_SHARE = 0.85
_UNASSIGNED_PENALTY_TRIPS = 20  # outside trials, leaving a request out must cost more than serving it ever would
_NOTHING = (0, 0.0)  # a rank that no plan beats
_FREE_VEHICLE_TRIPS = 1.0  # a vehicle that costs less than this many trips is left for the annealing to open and close


def is_prepared() -> bool:
    """Tell whether a search can start without compiling."""
    return is_cached(moves.advance) and is_cached(start.add_requests) and is_cached(start.set_route)


def prepare() -> None:
    """Compile or load the kernels, by running them on a tiny instance."""
    state = State(flatten(warm_up_instance()), Parameters(), 0)
    state.set_route(0, 0, [])
    state.add_unassigned()
    state.advance(0, 0.0)


class Annealer:
    """One search of an instance that has at least one request and one vehicle type."""

    def __init__(self, instance: Instance, *, seed: int = 0, parameters: Parameters | None = None) -> None:
        self._instance = instance
        self._parameters = parameters or Parameters()
        self._state = State(flatten(instance), self._parameters, seed)
        self._rng = np.random.default_rng(seed % 2**64)
        self._hot = self._parameters.hot
        fares = self._state.problem.taxis["cost"]
        self._dearest_fare = float(fares.max(initial=0.0, where=np.isfinite(fares)))
        self._set_scales(self._state.requests * self._state.problem.rules["request_km"])

    def run(self, budget: Budget, start: Plan | None = None) -> None:
        """Search until the budget is spent. `best_plan` is valid even if this is interrupted."""
        parameters, state = self._parameters, self._state
        if start is not None:
            adoption.load_plan(state, self._instance, start)
            self._hot = parameters.warm_start_hot
        self._begin(budget)
        if state.best.totals["unassigned"] == 0 and (driven_km := state.best.routes["km"].sum()) > 0:
            self._set_scales(driven_km)
        chooser = fleets.FleetChooser(state, self._is_free)
        self._try_fleets(budget, chooser, parameters.first_trials_until, self._hot)
        if self._is_free.all():
            self._cool_in_cycles(budget, 1.0 - parameters.polish, self._hot)
        else:
            self._cool_in_cycles(budget, parameters.second_trials_from, self._hot)
            # Shorter routes may have brought within reach a fleet that failed before.
            chooser.forgive()
            self._try_fleets(budget, chooser, parameters.second_trials_until, parameters.warm)
            self._cool_in_cycles(budget, 1.0 - parameters.polish, parameters.warm)
        self._keep_best_fleet()
        state.prices["strict"] = True
        self._cool(budget, 1.0, parameters.cold)

    def best_plan(self) -> Plan:
        """Return the best plan so far. It keeps every rule, and leaves out what it has no room for."""
        instance, best = self._instance, self._state.best
        by_taxi = [instance.requests[index].id for index in np.flatnonzero(best.route_of == BY_TAXI)]
        return plan_from_routes(instance, timed_routes(instance, self._state.problem, best), by_taxi)

    def _set_scales(self, total_km: float) -> None:
        """Estimate the shadow price of CO2 on a day of this many km, and scale thresholds and penalties to match."""
        problem, prices = self._state.problem, self._state.prices
        vehicles, rules = problem.vehicles, problem.rules
        co2_price = fleets.co2_price(vehicles, rules["co2_cap_kg"] / total_km)
        self._km_prices = vehicles["cost_per_km"] + co2_price * vehicles["co2_kg_per_km"]
        rules["km_cost"] = self._km_prices.min() or self._km_prices.max() or 1.0
        trip_kg = rules["request_km"] * vehicles["co2_kg_per_km"].max() or 1.0
        prices["co2_multiplier"] = prices["co2_per_kg"] = co2_price
        prices["co2_stiffness"] = self._trip_cost / trip_kg / (self._parameters.co2_slack_trips * trip_kg)
        prices["short_per_km"] = rules["km_cost"]
        self._first_co2_price = co2_price
        self._is_free = vehicles["daily_cost"] < _FREE_VEHICLE_TRIPS * self._trip_cost

    @property
    def _trip_cost(self) -> float:
        rules = self._state.problem.rules
        return float(rules["request_km"] * rules["km_cost"])

    def _begin(self, budget: Budget) -> None:
        """Construct a first plan that keeps every limit, and give it a short cooling."""
        state = self._state
        if state.current.totals["cost"] != state.best.totals["cost"]:
            # The start passes a limit of this instance: see first whether its own fleet can be brought within them.
            self._open_trial(state.fleet(state.current))
            self._cool(budget, self._parameters.trial, self._hot)
        self._keep_best_fleet()
        state.problem.vehicles["limit"] = state.most_vehicles
        state.add_unassigned()
        self._settle(budget, budget.share + self._parameters.first_cooling)

    def _cool_in_cycles(self, budget: Budget, until: float, hot: float) -> None:
        """Cool until a share of the budget is spent. A long budget is split into several coolings, with reheating."""
        while (share := budget.share) < until:
            cycle = self._parameters.cycle_iterations * self._state.requests * share / max(1, budget.iterations_done)
            cycles = max(1, math.floor((until - share) / cycle)) if cycle > 0 else 1
            self._settle(budget, share + (until - share) / cycles, hot if cycles == 1 else self._parameters.hot)

    def _try_fleets(self, budget: Budget, chooser: fleets.FleetChooser, last_share: float, hot: float) -> None:
        """Run fleet trials until `last_share` of the budget is spent, or no fleet promises a saving."""
        parameters, state, is_settled = self._parameters, self._state, True
        while budget.share < last_share and (proposal := chooser.propose()) is not None:
            if proposal.speculative and not is_settled:
                # A close contest is fair only if the best fleet has had as much search as its challenger will.
                self._settle(budget, budget.share + parameters.trial)
                is_settled = True
                continue
            before = self._best_rank
            state.return_to_best()
            fleets.impose(state, proposal.fleet, self._rng)
            self._open_trial(proposal.fleet)
            until = min(budget.share + parameters.trial * 2**proposal.failures, last_share + parameters.trial)
            self._cool(budget, until, hot, until_better_than=_NOTHING if proposal.speculative else before)
            if self._best_rank >= before and fleets.is_nearly_valid(state):
                self._extend_trial(budget, before)
            if self._best_rank >= before:
                chooser.note_failure(proposal.fleet)
            elif not proposal.speculative:
                self._settle(budget, budget.share + parameters.trial / 8, parameters.cold * 3)
                last_share = min(_LAST_TRIAL_SHARE, max(last_share, budget.share + 2 * parameters.trial))
                is_settled = False

    def _extend_trial(self, budget: Budget, to_beat: tuple[int, float]) -> None:
        """Continue a nearly feasible trial, with a high, fixed penalty for each km past a range or the CO2 cap.

        Where both limits are tight, adaptive penalties only drive each other up.
        """
        state, parameters = self._state, self._parameters
        prices, most_kg_per_km = state.prices, state.problem.vehicles["co2_kg_per_km"].max()
        prices["co2_multiplier"] = self._first_co2_price
        prices["short_per_km"] = parameters.extension_price * state.problem.rules["km_cost"]
        prices["excess_per_kg"] = prices["short_per_km"] / (most_kg_per_km or 1.0)
        state.work.tuning["exchanges"] = parameters.extension_exchanges
        until = min(_LAST_TRIAL_SHARE, budget.share + 2 * parameters.trial)
        self._cool(budget, until, parameters.warm, until_better_than=to_beat)
        prices["excess_per_kg"], state.work.tuning["exchanges"] = 0.0, parameters.exchanges

    @property
    def _best_rank(self) -> tuple[int, float]:
        totals = self._state.best.totals
        return int(totals["unassigned"]), float(totals["cost"])

    def _open_trial(self, fleet: fleets.Fleet) -> None:
        """Limit the search to this fleet, waive its daily costs, and let the penalties of unassigned requests grow."""
        state = self._state
        self._set_fleet(fleet, np.zeros(len(fleet)))
        state.prices["unassigned"] = self._dearest_fare + self._parameters.trial_penalty * self._trip_cost
        state.prices["surcharge_step"] = self._parameters.penalty_step * self._trip_cost

    def _keep_best_fleet(self) -> None:
        """Return to the best plan, and keep the search to its fleet and to serving as many requests."""
        state = self._state
        state.return_to_best()
        daily_costs = state.problem.vehicles["daily_cost"]
        is_free = self._is_free | (state.best.totals["unassigned"] > 0)
        self._set_fleet(np.where(is_free, state.most_vehicles, state.fleet(state.best)), daily_costs)
        dearest_km = max(self._km_prices.max(), state.problem.rules["km_cost"])
        plugs, trips_km = state.problem.plugs, _UNASSIGNED_PENALTY_TRIPS * state.problem.rules["request_km"]
        dearest_km += state.problem.vehicles["kwh_per_km"].max() * plugs["cost_per_kwh"].max(initial=0.0)
        dearest_step = daily_costs.max() + self._dearest_fare + plugs["cost_per_charge"].max(initial=0.0)
        state.prices["unassigned"] = 2 * dearest_step + trips_km * dearest_km
        state.prices["surcharge_step"] = 0.0

    def _set_fleet(self, limits: fleets.Fleet, opening_costs: np.ndarray) -> None:
        state = self._state
        vehicles = state.problem.vehicles
        vehicles["limit"], vehicles["opening_cost"] = limits, opening_costs
        for solution in (state.current, state.accepted):
            unpaid = state.fleet(solution) @ (vehicles["daily_cost"] - opening_costs)
            solution.totals["search_cost"] = solution.totals["cost"] - unpaid
        state.work.surcharge[:] = 0.0
        state.prices["strict"] = False
        state.prices["co2_multiplier"] = self._first_co2_price
        state.prices["short_per_km"] = state.problem.rules["km_cost"]

    def _settle(self, budget: Budget, until: float, hot: float | None = None) -> None:
        """Run a cooling from the best plan, with that plan's fleet."""
        self._keep_best_fleet()
        self._cool(budget, until, self._hot if hot is None else hot)

    def _cool(self, budget: Budget, until: float, hot: float, until_better_than: tuple[int, float] = _NOTHING) -> None:
        """Anneal up to a share of the budget, with a threshold that falls geometrically."""
        began, until = budget.share, min(until, 1.0)
        while (share := budget.share) < until and not self._best_rank < until_better_than:
            level = hot * (self._parameters.cold / hot) ** ((share - began) / (until - began))
            expected = (until - began) * budget.iterations_done / share if share > 0 else 0.0
            iterations = min(_LONGEST_LEVEL, max(_SHORTEST_LEVEL, int(expected / _LEAST_LEVELS)))
            budget.run_in_batches(partial(self._state.advance, threshold=level * self._trip_cost), iterations)
