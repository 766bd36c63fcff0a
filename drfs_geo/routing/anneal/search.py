"""Runs the phases of the default solver: construction, fleet trials, cooling, and a final polish.

A *fleet trial* is a cooling in which the vehicles are limited to a proposed fleet, and requests may stay unassigned
at a growing penalty. It succeeds if it finds a better plan than the incumbent. In the *polish* no move may pass the
CO2 cap or a battery's range.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from drfs_geo.routing.anneal import adoption, fleets
from drfs_geo.routing.anneal.cooling import NOTHING, Cooler
from drfs_geo.routing.anneal.kernels import moves, start, timetable
from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI
from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.anneal.pricing import Pricing
from drfs_geo.routing.anneal.problem import flatten
from drfs_geo.routing.anneal.state import Rank, State
from drfs_geo.routing.anneal.timing import timed_routes
from drfs_geo.routing.batches import Budget
from drfs_geo.routing.jit import is_cached
from drfs_geo.routing.model import Instance, Plan, warm_up_instance
from drfs_geo.routing.totals import plan_from_routes

_LAST_TRIAL_SHARE = 0.85
_ANY_PARTIAL_PLAN: Rank = (1, -math.inf)  # a rank that just the full plans beat


def is_prepared() -> bool:
    """Tell whether a search can start without compiling."""
    kernels: list[Callable[..., object]] = [moves.advance, start.add_requests, start.set_route, timetable.pick_starts]
    return all(map(is_cached, [*kernels, start.return_to_best]))


@cache
def prepare() -> None:
    """Compile or load the kernels, by running them on a tiny instance."""
    instance = warm_up_instance()
    state = State(flatten(instance), Parameters(), 0)
    state.set_route(0, 0, [0, 1])
    state.add_unassigned()
    state.advance(0)
    state.return_to_best()
    timed_routes(instance, state, state.best)


class Annealer:
    """One search of an instance that has at least one request and one vehicle type."""

    def __init__(self, instance: Instance, *, seed: int = 0, parameters: Parameters | None = None) -> None:
        self._instance = instance
        self._parameters = parameters or Parameters()
        self._state = State(flatten(instance), self._parameters, seed)
        self._rng = np.random.default_rng(seed % 2**64)
        self._pricing = Pricing(self._state, self._parameters)

    def run(self, budget: Budget, start: Plan | None = None) -> None:
        """Search until the budget is spent. `best_plan` is valid even if this is interrupted."""
        parameters, state = self._parameters, self._state
        self._budget, self._cooler = budget, Cooler(state, self._pricing, parameters, budget, self._rng)
        if start is not None:
            adoption.load_plan(state, self._instance, start)
        hot = parameters.hot if start is None else parameters.warm_start_hot
        if self._pricing.is_free.all():
            self._route_given_fleet(hot)
        else:
            self._choose_fleet(hot)
        self._pricing.keep_best_fleet()
        state.add_unassigned()
        self._cooler.cool(1.0, parameters.cold)

    def best_plan(self) -> Plan:
        """Return the best plan so far. It keeps every rule, and leaves out what it has no room for."""
        instance, best = self._instance, self._state.best
        by_taxi = [instance.requests[index].id for index in np.flatnonzero(best.route_of == BY_TAXI)]
        return plan_from_routes(instance, timed_routes(instance, self._state, best), by_taxi)

    def _construct(self) -> None:
        """Add to the best plan what fits within every limit, and scale the prices to the day that results."""
        state, routes = self._state, self._state.best.routes
        self._pricing.keep_best_fleet()
        state.problem.vehicles["limit"] = state.most_vehicles
        state.add_unassigned()
        if (driven_km := routes["km"].sum()) > 0:
            self._pricing.set_scales(driven_km * (1 + state.best.totals["unassigned"] / routes["requests"].sum()))

    def _route_given_fleet(self, hot: float) -> None:
        """Search when every vehicle on offer is as good as free: first to serve everyone, and then to save."""
        parameters, state, best = self._parameters, self._state, self._state.best.totals
        if fleets.km_past_limits(state) == 0:
            self._construct()
        if best["unassigned"] > 0:
            self._pricing.open_trial(state.most_vehicles, parameters.serving_focus)
            hot = max(parameters.warm, self._cooler.cool(parameters.serving_until, hot, _ANY_PARTIAL_PLAN))
        if best["unassigned"] > 0 and fleets.is_nearly_valid(state):
            self._extend_trial(_ANY_PARTIAL_PLAN)
        if best["unassigned"] > 0 and fleets.km_past_limits(state) > 0:
            self._cooler.enforce_limits(1.0 - parameters.polish)
            return
        if best["by_taxi"] > 0:
            self._pricing.keep_best_fleet()
            self._pricing.open_trial(state.most_vehicles, parameters.serving_focus)
            self._cooler.cool(parameters.taxi_trial_until, hot)
            if fleets.is_far_past_limits(state):
                self._cooler.enforce_limits(1.0 - parameters.polish)
                return
        self._cooler.improve(1.0 - parameters.polish, hot)

    def _choose_fleet(self, hot: float) -> None:
        """Search when vehicles have a price: two rounds of fleet trials, each followed by a cooling."""
        parameters, state, cooler = self._parameters, self._state, self._cooler
        if fleets.km_past_limits(state) > 0:
            # The start passes a limit of this instance: see first whether its own fleet can be brought within them.
            self._pricing.open_trial(state.fleet(state.current), parameters.trial_focus)
            cooler.cool(parameters.trial, hot)
        self._construct()
        cooler.settle(self._budget.share + parameters.first_cooling, hot)
        chooser = fleets.FleetChooser(state, self._pricing.is_free)
        self._try_fleets(chooser, parameters.first_trials_until, hot)
        cooler.improve(parameters.second_trials_from, hot)
        # Shorter routes may have brought within reach a fleet that failed before.
        chooser.forgive()
        self._try_fleets(chooser, parameters.second_trials_until, parameters.warm)
        cooler.improve(1.0 - parameters.polish, parameters.warm)

    def _try_fleets(self, chooser: fleets.FleetChooser, last_share: float, hot: float) -> None:
        """Run fleet trials until `last_share` of the budget is spent, or no fleet promises a saving."""
        parameters, state, budget, cooler, is_settled = self._parameters, self._state, self._budget, self._cooler, True
        while budget.share < last_share and (proposal := chooser.propose()) is not None:
            if proposal.speculative and not is_settled:
                # A close contest is fair only if the best fleet has had as much search as its challenger will.
                cooler.settle(budget.share + parameters.trial, hot)
                is_settled = True
                continue
            before = state.best_rank
            state.return_to_best()
            fleets.impose(state, proposal.fleet, self._rng)
            self._pricing.open_trial(proposal.fleet, parameters.trial_focus)
            until = min(budget.share + parameters.trial * 2**proposal.failures, last_share + parameters.trial)
            cooler.cool(until, hot, until_better_than=NOTHING if proposal.speculative else before)
            if state.best_rank >= before and fleets.is_nearly_valid(state):
                self._extend_trial(before)
            if state.best_rank >= before and state.problem.rules["most_by_taxi"] and fleets.km_past_limits(state) > 0:
                cooler.enforce_limits(budget.share + parameters.trial / 2)
            if state.best_rank >= before:
                chooser.note_failure(proposal.fleet)
            elif not proposal.speculative:
                cooler.settle(budget.share + parameters.trial / 8, parameters.cold * 3)
                last_share = min(_LAST_TRIAL_SHARE, max(last_share, budget.share + 2 * parameters.trial))
                is_settled = False

    def _extend_trial(self, to_beat: Rank) -> None:
        """Continue a nearly feasible trial, with a high, fixed penalty for each km past a range or the CO2 cap.

        Where both limits are tight, adaptive penalties only drive each other up.
        """
        tuning, parameters = self._state.work.tuning, self._parameters
        self._pricing.fix_overrun_price(parameters.extension_price * self._pricing.km_cost)
        tuning["exchanges"] = parameters.extension_exchanges
        self._cooler.cool(min(_LAST_TRIAL_SHARE, self._budget.share + 2 * parameters.trial), parameters.warm, to_beat)
        tuning["exchanges"] = parameters.exchanges
