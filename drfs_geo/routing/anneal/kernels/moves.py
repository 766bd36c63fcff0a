"""The threshold-accepting loop: makes a move, and keeps it if it worsens the objective by less than a threshold."""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import EPSILON, Problem, Solution, Work
from drfs_geo.routing.anneal.kernels.charging import plan_charging
from drfs_geo.routing.anneal.kernels.exchange import exchange
from drfs_geo.routing.anneal.kernels.insertion import first_leg_ending_after
from drfs_geo.routing.anneal.kernels.journal import accept, beats, undo
from drfs_geo.routing.anneal.kernels.objective import (
    adapt_prices,
    add_up,
    co2_price,
    insertion_value,
    least_charging_cost,
    search_value,
)
from drfs_geo.routing.anneal.kernels.plugs import cancel_touched
from drfs_geo.routing.anneal.kernels.recreate import recreate
from drfs_geo.routing.anneal.kernels.ruin import (
    choose_request,
    choose_seed,
    in_window,
    pool_outsiders,
    position_of,
    remove_strings,
)
from drfs_geo.routing.anneal.kernels.schedule import fragment_start
from drfs_geo.routing.jit import inlined, kernel, subroutine
from drfs_geo.routing.rng import below, uniform

_PRICE_PERIOD = 16  # iterations between two adjustments of the prices


@inlined
def begin_move(work: Work) -> None:
    """Start a move with nothing touched."""
    move = work.move
    move.touched, move.pool, move.penalty_cost, move.swapped = 0, 0, 0.0, False


@subroutine
def add_up_uncharged(problem: Problem, solution: Solution, work: Work) -> None:
    """Total the solution as if the touched routes could charge without a detour, at the lowest prices."""
    for k in range(work.move.touched):
        route = solution.routes[work.touched[k]]
        route.charging_km = 0.0
        route.charging_cost = least_charging_cost(problem.rules, problem.vehicles[route.vehicle], route.km)
        route.short_km = 0.0 if len(problem.plugs) else max(0.0, route.km - route.range_km)
    add_up(problem, solution)


@subroutine
def add_up_charged(problem: Problem, solution: Solution, work: Work) -> None:
    """Plan the charging of the touched routes anew, and total the solution."""
    if len(problem.plugs) == 0:
        add_up_uncharged(problem, solution, work)
        return
    cancel_touched(solution, work)
    for k in range(work.move.touched):
        plan_charging(problem, solution, work, work.touched[k])
    add_up(problem, solution)


@inlined
def _is_wanted(problem: Problem, current: Solution, best: Solution, work: Work, below_value: float) -> bool:
    value = search_value(problem.rules, work.prices, current.totals) + work.move.penalty_cost
    return bool(value < below_value) or beats(problem.rules, current.totals, best.totals)


@inlined
def _is_as_before(current: Solution, accepted: Solution, work: Work) -> bool:
    """Tell whether a move has rebuilt routes of the same lengths, none of which lacked range."""
    same = work.move.penalty_cost == 0 and current.totals.taxi_cost == accepted.totals.taxi_cost
    for k in range(work.move.touched):
        new, old = current.routes[work.touched[k]], accepted.routes[work.touched[k]]
        same &= new.size == old.size and new.vehicle == old.vehicle and abs(new.km - old.km) + old.short_km < EPSILON
    return bool(same)


@subroutine
def _end_move(
    problem: Problem, current: Solution, accepted: Solution, best: Solution, work: Work, valid: bool, below_value: float
) -> None:
    """Accept or undo a move. Charging is planned route by route, only while the move may still be accepted."""
    if valid:
        add_up_uncharged(problem, current, work)
        valid = _is_wanted(problem, current, best, work, below_value)
    if valid and len(problem.plugs):
        valid = not _is_as_before(current, accepted, work) or uniform(work.rng) < work.tuning.replanning
    if valid and len(problem.plugs):
        cancel_touched(current, work)
        for k in range(work.move.touched):
            if valid:
                plan_charging(problem, current, work, work.touched[k])
                add_up(problem, current)
                valid = _is_wanted(problem, current, best, work, below_value)
    if valid:
        accept(problem, current, accepted, best, work)
    elif work.move.touched or work.move.pool:
        undo(current, accepted, work)


@inlined
def _cross_ruins(problem: Problem, solution: Solution, work: Work, seed: int) -> bool:
    """Let two ruined routes swap fragments near the removed stops, and tell whether the solution is still valid."""
    a, b = work.touched[0], work.touched[1 + below(work.rng, work.move.touched - 1)]
    if solution.routes[a].requests == 0 or solution.routes[b].requests == 0:
        return True
    add_up_uncharged(problem, solution, work)
    minute = problem.calls[seed].closes_min
    leg = first_leg_ending_after(solution.stops[a], solution.routes[a].size, minute, work.cursor[a])
    return exchange(problem, solution, work, a, leg, b, np.inf)


@inlined
def _ruin_and_recreate(problem: Problem, solution: Solution, work: Work, threshold: float) -> bool:
    rules, prices, totals = problem.rules, work.prices, solution.totals
    price = co2_price(rules, prices, totals.co2_kg)
    # With a strict cap no one price is right, so each move draws its own.
    prices.co2_per_kg = prices.co2_multiplier * 1.5 * uniform(work.rng) if prices.strict else price
    before = insertion_value(rules, prices, totals)
    seed = choose_seed(problem, solution, work)
    pool_outsiders(problem, solution, work, seed)
    leaders = work.move.pool
    if not remove_strings(problem, solution, work, seed):
        return False
    crosses = work.move.touched > 1 and uniform(work.rng) < work.tuning.crossing
    if crosses and not _cross_ruins(problem, solution, work, seed):
        return False
    add_up_uncharged(problem, solution, work)
    after = insertion_value(rules, prices, totals)
    allowance = before + threshold - after - work.move.penalty_cost
    if prices.strict and prices.co2_per_kg > 0:
        allowance = np.inf
    return recreate(problem, solution, work, leaders, allowance)


@inlined
def _exchange_at_random(problem: Problem, solution: Solution, work: Work, below_value: float) -> bool:
    request = choose_request(problem, solution, work, in_window(problem, work, below(work.rng, work.move.window)))
    a, b = solution.route_of[request], below(work.rng, solution.totals.slots)
    if a < 0 or a == b or solution.routes[b].requests == 0:
        return False
    leg = position_of(problem, solution, work, a, request)
    if uniform(work.rng) < 0.5:
        leg = fragment_start(solution.stops[a], leg) - 1
    return exchange(problem, solution, work, a, leg, b, below_value)


@kernel
def advance(
    problem: Problem, current: Solution, accepted: Solution, best: Solution, work: Work, iterations: int
) -> None:
    """Run iterations, each a ruin and recreate and a few exchanges, under a sawtooth threshold whose mean falls."""
    rules, prices, tuning = problem.rules, work.prices, work.tuning
    for _ in range(iterations):
        work.move.iteration += 1
        prices.level *= prices.level_decay
        threshold = -prices.level * np.log((work.move.iteration % tuning.sawtooth + 0.5) / tuning.sawtooth)
        for turn in range(1 + int(tuning.exchanges + uniform(work.rng))):
            begin_move(work)
            below_value = search_value(rules, prices, current.totals) + threshold
            if turn == 0:
                valid = _ruin_and_recreate(problem, current, work, threshold)
            else:
                valid = _exchange_at_random(problem, current, work, below_value)
            _end_move(problem, current, accepted, best, work, valid, below_value)
        for k in range(current.totals.unassigned):
            work.surcharge[work.unassigned[k]] += prices.surcharge_step
        for k in range(current.totals.by_taxi):
            work.surcharge[work.by_taxi[k]] += prices.surcharge_step
        if work.move.iteration % _PRICE_PERIOD == 0 and not prices.strict and prices.excess_per_kg == 0:
            adapt_prices(rules, prices, current.totals, tuning.price_step)
