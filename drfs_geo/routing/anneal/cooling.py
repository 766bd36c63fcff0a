"""Runs coolings: stretches of threshold accepting in which the threshold falls, over the whole day or a part of it."""

import math

import numpy as np

from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.anneal.pricing import Pricing
from drfs_geo.routing.anneal.state import Rank, State
from drfs_geo.routing.batches import Budget

NOTHING: Rank = (0, 0.0)
"""A rank that no plan beats."""

_SHORTEST_LEVEL, _LONGEST_LEVEL = 100, 1000  # iterations at one threshold
_LEAST_LEVELS = 16  # of the threshold in one cooling
_HEAT_EXPONENT = 1 / 3
_WINDOW_STEP = 0.62  # of a window's length, so that windows overlap and their ends seldom repeat


class Cooler:
    """Spends a budget on coolings. Each runs `until` a share of the budget is spent, from a `hot` threshold."""

    def __init__(
        self, state: State, pricing: Pricing, parameters: Parameters, budget: Budget, rng: np.random.Generator
    ) -> None:
        self._state, self._pricing, self._parameters, self._budget, self._rng = state, pricing, parameters, budget, rng

    def cool(self, until: float, hot: float, until_better_than: Rank = NOTHING, *, cold: float = 0.0) -> float:
        """Go on from the current solution with a threshold that falls geometrically, and return the last one."""
        budget, state = self._budget, self._state
        began, until, level = budget.share, min(until, 1.0), hot
        while (share := budget.share) < until and not state.best_rank < until_better_than:
            level = hot * ((cold or self._parameters.cold) / hot) ** ((share - began) / (until - began))
            expected = (until - began) * budget.iterations_done / share if share > 0 else 0.0
            state.set_threshold(level * self._pricing.trip_cost)
            iterations = min(_LONGEST_LEVEL, max(_SHORTEST_LEVEL, int(expected / _LEAST_LEVELS)))
            budget.run_in_batches(state.advance, iterations)
        return level

    def settle(self, until: float, hot: float) -> None:
        """Run a cooling from the best plan, with that plan's fleet."""
        self._pricing.keep_best_fleet()
        self.cool(until, hot)

    def enforce_limits(self, until: float) -> None:
        """Go on from a solution past the cap or a range, at prices so steep that it gives up requests to keep them."""
        self._pricing.enforce_limits()
        self.cool(until, self._parameters.warm)

    def improve(self, until: float, hot: float) -> None:
        """Improve the best plan with its own fleet.

        A long cooling can afford to be hotter, and a very long budget is split into several, each from the best plan.
        """
        budget, parameters, state = self._budget, self._parameters, self._state
        if budget.iterations_done == 0:
            self._pricing.keep_best_fleet()
            state.set_threshold(hot * self._pricing.trip_cost)
            budget.run_in_batches(state.advance, _SHORTEST_LEVEL)  # to learn how many iterations the budget holds
        if budget.share >= until:
            return
        pace = budget.iterations_done / budget.share / state.requests  # iterations a request in the whole budget
        share, whole_day_until = until - budget.share, until
        if state.best.totals["unassigned"] + state.best.totals["by_taxi"] > 0:
            spare_share = max(0.0, share - parameters.least_whole_day_iterations / pace)
            whole_day_until -= min(spare_share, parameters.window_share * share)
        while (share := whole_day_until - budget.share) > 0:
            cycles = max(1, math.floor(share * pace / (parameters.cycle_iterations * state.requests)))
            heat = (share * pace / cycles / parameters.long_cooling_iterations) ** _HEAT_EXPONENT
            heat = min(parameters.most_heat, max(1.0, heat))
            self._pricing.keep_best_fleet()
            first = heat * (hot if cycles == 1 else parameters.hot)
            self.cool(budget.share + share / cycles, first, cold=parameters.cold * heat**0.5)
        if budget.share < until:
            self._cool_windows(until)

    def _cool_windows(self, until: float) -> None:
        """Run short, hot coolings, each on a few requests that are near in time, and each from the best plan.

        Which requests are left out is settled in each busy hour by itself. A cooling of the whole day has to get
        all those hours right at once, while here each keeps its own luck.
        """
        state, pricing, parameters, rng = self._state, self._pricing, self._parameters, self._rng
        pricing.keep_best_fleet()
        pricing.set_focus(0.0)
        swept = 0.0
        while self._budget.share < until:
            state.return_to_best()
            window = min(int(parameters.window_requests * (1 + rng.random())), state.requests)
            iterations = parameters.window_iterations * window
            outside = np.flatnonzero(state.best.route_of[state.problem.by_time] < 0)
            if len(outside) and rng.random() < parameters.window_focus:
                state.set_window(int(rng.choice(outside)) - window // 2, window)
                pricing.set_surcharges(grow=rng.random() < 0.5)
            else:
                state.set_window(int(swept := swept + _WINDOW_STEP * window), window)
                pricing.set_surcharges(grow=False)
            hot = parameters.hot * (parameters.window_hot / parameters.hot) ** rng.random()
            state.set_threshold(hot * pricing.trip_cost, (parameters.window_cold / hot) ** (1 / iterations))
            self._budget.run_in_batches(state.advance, iterations)
        state.set_window(0, state.requests)
