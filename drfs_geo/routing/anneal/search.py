"""The course of a search: a first plan, trials of other fleets, a long cooling, and a polish."""

import math

import numpy as np

from drfs_geo.routing.anneal import fleets
from drfs_geo.routing.anneal.kernels import moves, start
from drfs_geo.routing.anneal.problem import flatten
from drfs_geo.routing.anneal.settings import Settings
from drfs_geo.routing.anneal.state import State
from drfs_geo.routing.anneal.timetable import timed_routes
from drfs_geo.routing.batches import Budget
from drfs_geo.routing.jit import is_cached
from drfs_geo.routing.model import Call, Instance, Plan, Request, ServiceVisit, VehicleType, plan_from_routes

_SHORTEST_LEVEL, _LONGEST_LEVEL = 100, 1000  # iterations at one threshold
_LEAST_LEVELS = 16  # of the threshold in one cooling
_LAST_TRIAL_SHARE = 0.85
_ABSENCE_TRIPS = 20  # outside trials, leaving a request out must cost more than serving it ever would
_NOTHING = (0, 0.0)  # a rank that no plan beats
_FREE_VEHICLE_TRIPS = 1.0  # a vehicle that costs less than this many trips is left for the annealing to open and close


def is_prepared() -> bool:
    """Tell whether a search can start without compiling."""
    return is_cached(moves.advance) and is_cached(start.add_requests) and is_cached(start.set_route)


def prepare() -> None:
    """Compile or load the kernels, by searching the smallest of days."""
    call, matrix = Call(0, 0.0, 1.0), np.zeros((1, 1))
    requests, vehicles = (Request("", 1, call, call, 1.0),), (VehicleType("", 1, 0.0, 1.0, 0.0),)
    state = State(flatten(Instance("", matrix, matrix, 0, (0.0, 1.0), requests, vehicles)), Settings(), 0)
    state.set_route(0, 0, [])
    state.add_absent()
    state.advance(0, 0.0)


class Annealer:
    """One search of an instance that has at least one request and one vehicle type."""

    def __init__(self, instance: Instance, *, seed: int = 0, settings: Settings | None = None) -> None:
        self._instance = instance
        self._settings = settings or Settings()
        self._state = State(flatten(instance), self._settings, seed)
        self._rng = np.random.default_rng(seed % 2**64)
        self._hot = self._settings.hot
        self._set_scales(self._state.requests * self._state.problem.rules["request_km"])

    def run(self, budget: Budget, start: Plan | None = None) -> None:
        """Search until the budget is spent. `best_plan` holds whenever this is interrupted."""
        settings, state = self._settings, self._state
        if start is not None:
            self._load(start)
            self._hot = settings.warm_start_hot
        self._begin(budget)
        if state.best.totals["absent"] == 0 and (driven_km := state.best.routes["km"].sum()) > 0:
            self._set_scales(driven_km)
        chooser = fleets.FleetChooser(state, self._is_free)
        self._try_fleets(budget, chooser, settings.first_trials_until, self._hot)
        if self._is_free.all():
            self._cool_in_cycles(budget, 1.0 - settings.polish, self._hot)
        else:
            self._cool_in_cycles(budget, settings.second_trials_from, self._hot)
            # Shorter routes may have brought within reach a fleet that failed before.
            chooser.forgive()
            self._try_fleets(budget, chooser, settings.second_trials_until, settings.warm)
            self._cool_in_cycles(budget, 1.0 - settings.polish, settings.warm)
        self._keep_best_fleet()
        state.prices["strict"] = True
        self._cool(budget, 1.0, settings.cold)

    def best_plan(self) -> Plan:
        """Return the best plan so far. It keeps every rule, and leaves out what it has no room for."""
        return plan_from_routes(self._instance, timed_routes(self._instance, self._state.problem, self._state.best))

    def _set_scales(self, total_km: float) -> None:
        """Price a km as the CO2 cap will on a day of this length, and measure thresholds and penalties by that."""
        problem, prices = self._state.problem, self._state.prices
        vehicles, rules = problem.vehicles, problem.rules
        co2_price = fleets.co2_price(vehicles, rules["co2_cap_kg"] / total_km)
        self._km_prices = vehicles["cost_per_km"] + co2_price * vehicles["co2_kg_per_km"]
        rules["km_cost"] = self._km_prices.min() or self._km_prices.max() or 1.0
        trip_kg = rules["request_km"] * vehicles["co2_kg_per_km"].max() or 1.0
        prices["co2_multiplier"] = prices["co2_per_kg"] = co2_price
        prices["co2_stiffness"] = self._trip_cost / trip_kg / (self._settings.co2_slack_trips * trip_kg)
        prices["short_per_km"] = rules["km_cost"]
        self._first_co2_price = co2_price
        self._is_free = vehicles["daily_cost"] < _FREE_VEHICLE_TRIPS * self._trip_cost

    @property
    def _trip_cost(self) -> float:
        rules = self._state.problem.rules
        return float(rules["request_km"] * rules["km_cost"])

    def _load(self, start: Plan) -> None:
        """Take over what fits of another plan's routes. Their charging is planned anew."""
        state, instance = self._state, self._instance
        number = {request.id: index for index, request in enumerate(instance.requests)}
        vehicle_of = {vehicle.id: index for index, vehicle in enumerate(instance.vehicle_types)}
        for route in sorted(start.routes, key=lambda route: -len(route.visits)):
            calls = [
                number[visit.request] + (state.requests if visit.kind == "dropoff" else 0)
                for visit in route.visits
                if isinstance(visit, ServiceVisit) and visit.request in number
            ]
            if not _is_whole(calls, state):
                continue
            running = state.fleet(state.current)
            spare = np.flatnonzero(running < state.most_vehicles).tolist()
            for vehicle in sorted(spare, key=lambda other: other != vehicle_of.get(route.vehicle_type)):
                if state.set_route(int(running.sum()), vehicle, calls):
                    break

    def _begin(self, budget: Budget) -> None:
        """Get a plan that keeps every limit, and anneal it for a moment."""
        state = self._state
        if state.current.totals["cost"] != state.best.totals["cost"]:
            # The start passes a limit of this instance: see first whether its own fleet can be brought within them.
            self._open_trial(state.fleet(state.current))
            self._cool(budget, self._settings.trial, self._hot)
        self._keep_best_fleet()
        state.problem.vehicles["limit"] = state.most_vehicles
        state.add_absent()
        self._settle(budget, budget.share + self._settings.first_cooling)

    def _cool_in_cycles(self, budget: Budget, until: float, hot: float) -> None:
        """Cool up to a share of the budget: once from `hot`, or several times from the top if a cooling is enough."""
        while (share := budget.share) < until:
            cycle = self._settings.cycle_iterations * self._state.requests * share / max(1, budget.iterations_done)
            cycles = max(1, math.floor((until - share) / cycle)) if cycle > 0 else 1
            self._settle(budget, share + (until - share) / cycles, hot if cycles == 1 else self._settings.hot)

    def _try_fleets(self, budget: Budget, chooser: fleets.FleetChooser, last_share: float, hot: float) -> None:
        settings, state, is_settled = self._settings, self._state, True
        while budget.share < last_share and (proposal := chooser.propose()) is not None:
            if proposal.speculative and not is_settled:
                # A close contest is fair only if the best fleet has had as much search as its challenger will.
                self._settle(budget, budget.share + settings.trial)
                is_settled = True
                continue
            before = self._best_rank
            state.return_to_best()
            fleets.impose(state, proposal.fleet, self._rng)
            self._open_trial(proposal.fleet)
            until = min(budget.share + settings.trial * 2**proposal.failures, last_share + settings.trial)
            self._cool(budget, until, hot, until_better_than=_NOTHING if proposal.speculative else before)
            if self._best_rank >= before and fleets.is_nearly_valid(state):
                self._play_overtime(budget, before)
            if self._best_rank >= before:
                chooser.note_failure(proposal.fleet)
            elif not proposal.speculative:
                self._settle(budget, budget.share + settings.trial / 8, settings.cold * 3)
                last_share = min(_LAST_TRIAL_SHARE, max(last_share, budget.share + 2 * settings.trial))
                is_settled = False

    def _play_overtime(self, budget: Budget, to_beat: tuple[int, float]) -> None:
        """Go on with a near miss, at one high price for each km past a range or the cap.

        Where both are tight, prices that adapt only outbid each other.
        """
        state, settings = self._state, self._settings
        prices, most_kg_per_km = state.prices, state.problem.vehicles["co2_kg_per_km"].max()
        prices["co2_multiplier"] = self._first_co2_price
        prices["short_per_km"] = settings.overtime_price * state.problem.rules["km_cost"]
        prices["excess_per_kg"] = prices["short_per_km"] / (most_kg_per_km or 1.0)
        state.work.tuning["exchanges"] = settings.overtime_exchanges
        until = min(_LAST_TRIAL_SHARE, budget.share + 2 * settings.trial)
        self._cool(budget, until, settings.warm, until_better_than=to_beat)
        prices["excess_per_kg"], state.work.tuning["exchanges"] = 0.0, settings.exchanges

    @property
    def _best_rank(self) -> tuple[int, float]:
        totals = self._state.best.totals
        return int(totals["absent"]), float(totals["cost"])

    def _open_trial(self, fleet: fleets.Fleet) -> None:
        """Let the search use this fleet for nothing, and make requests dearer to leave out the longer they are."""
        state = self._state
        self._set_fleet(fleet, np.zeros(len(fleet)))
        state.work.penalty[:] = self._settings.absence * self._trip_cost
        state.prices["absence_step"] = self._settings.absence_step * self._trip_cost

    def _keep_best_fleet(self) -> None:
        """Return to the best plan, and keep the search to its fleet and to serving as many requests."""
        state = self._state
        state.return_to_best()
        daily_costs = state.problem.vehicles["daily_cost"]
        is_free = self._is_free | (state.best.totals["absent"] > 0)
        self._set_fleet(np.where(is_free, state.most_vehicles, state.fleet(state.best)), daily_costs)
        dearest_km = max(self._km_prices.max(), state.problem.rules["km_cost"])
        state.work.penalty[:] = 2 * daily_costs.max() + _ABSENCE_TRIPS * state.problem.rules["request_km"] * dearest_km
        state.prices["absence_step"] = 0.0

    def _set_fleet(self, limits: fleets.Fleet, opening_costs: np.ndarray) -> None:
        state = self._state
        vehicles = state.problem.vehicles
        vehicles["limit"], vehicles["opening_cost"] = limits, opening_costs
        for solution in (state.current, state.accepted):
            unpaid = state.fleet(solution) @ (vehicles["daily_cost"] - opening_costs)
            solution.totals["search_cost"] = solution.totals["cost"] - unpaid
        state.prices["strict"] = False
        state.prices["co2_multiplier"] = self._first_co2_price
        state.prices["short_per_km"] = state.problem.rules["km_cost"]

    def _settle(self, budget: Budget, until: float, hot: float | None = None) -> None:
        self._keep_best_fleet()
        self._cool(budget, until, self._hot if hot is None else hot)

    def _cool(self, budget: Budget, until: float, hot: float, until_better_than: tuple[int, float] = _NOTHING) -> None:
        """Anneal up to a share of the budget, with a threshold that falls geometrically."""
        began, until = budget.share, min(until, 1.0)
        while (share := budget.share) < until and not self._best_rank < until_better_than:
            level = hot * (self._settings.cold / hot) ** ((share - began) / (until - began))
            expected = (until - began) * budget.iterations_done / share if share > 0 else 0.0
            for iterations in budget.batches(min(_LONGEST_LEVEL, max(_SHORTEST_LEVEL, int(expected / _LEAST_LEVELS)))):
                self._state.advance(iterations, level * self._trip_cost)


def _is_whole(calls: list[int], state: State) -> bool:
    """Tell whether these calls pick up absent requests once each, and then drop them off."""
    position = {call: index for index, call in enumerate(calls)}
    pickups = [call for call in calls if call < state.requests]
    return 0 < len(position) == len(calls) == 2 * len(pickups) and all(
        position[call] < position.get(call + state.requests, -1) and state.current.route_of[call] < 0
        for call in pickups
    )
