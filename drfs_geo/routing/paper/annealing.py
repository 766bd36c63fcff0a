"""The main loop of the paper's Algorithm 2. Comments give its line numbers."""

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NO, NONE, YES, Draft, Problem, Scratch, Solution, constant
from drfs_geo.routing.paper.exchanges import exchange_and_improve, exchange_stretches
from drfs_geo.routing.paper.insertion import insert_into, open_route, pool_unserved
from drfs_geo.routing.paper.moves import four_opt, relocate_ensemble, swap_requests, two_opt
from drfs_geo.routing.paper.removal import destroy_and_repair
from drfs_geo.routing.paper.repair import is_chargeable, is_tabu, make_tabu, repair_charging
from drfs_geo.routing.paper.solution import copy_solution, fleet_size, penalised_cost, plain_cost, random_route
from drfs_geo.routing.rng import below, uniform

RELOCATE, DESTROY_REPAIR, TWO_OPT, FOUR_OPT, TWO_OPT_STAR, SWAP_REQUESTS, SWAP_SEGMENTS = OPERATORS = range(7)
OPERATOR_COUNT = constant(len(OPERATORS))


@kernel
def complete_start(problem: Problem, solution: Solution, best: Solution, trial: Draft, scratch: Scratch) -> None:
    """Insert the unserved requests in random order into random routes, and keep the best such result (line 4)."""
    trial.state.strict = True
    for index in range(pool_unserved(problem, solution, trial, scratch)):
        request, slots = scratch.pool[index], solution.totals.slots
        offset = below(trial.rng, max(slots, 1))
        for step in range(slots):
            slot = (offset + step) % slots
            if solution.routes[slot].size > 0 and insert_into(problem, solution, trial, scratch, request, slot):
                break
        if solution.visits[request].route == NONE:
            open_route(problem, solution, trial, request, NO)
    trial.state.strict = False
    if not is_chargeable(solution, trial):
        repair_charging(problem, solution, trial, scratch)
    _keep_if_best(problem, solution, best, trial)


@kernel
def anneal(
    problem: Problem,
    current: Solution,
    candidate: Solution,
    best: Solution,
    trial: Draft,
    scratch: Scratch,
    iterations: int,
) -> None:
    """Run some iterations of lines 6 to 44. Between them, `candidate` equals `current`."""
    state, rules = trial.state, problem.rules
    for _ in range(iterations):
        if state.stagnant >= rules.max_stagnant:  # 8
            return
        state.iteration += 1
        state.idle += 1
        apply_operator(problem, candidate, current, trial, scratch, below(trial.rng, OPERATOR_COUNT))  # 12
        if state.iteration % rules.remove_route_every == 0:
            destroy_and_repair(problem, candidate, trial, scratch, YES)  # 14
        if penalised_cost(problem, candidate) < penalised_cost(problem, current) + state.threshold:  # 16
            if candidate.totals.unserved <= best.totals.unserved:  # 18
                _follow_up(problem, candidate, best, trial, scratch)
            copy_solution(candidate, current)
        else:
            copy_solution(current, candidate)
        if lower_threshold(problem, best, trial):
            copy_solution(best, current)
            copy_solution(best, candidate)


@kernel
def apply_operator(
    problem: Problem, solution: Solution, original: Solution, trial: Draft, scratch: Scratch, operator: int
) -> None:
    """Apply one local search operator to a solution, of which `original` is a copy."""
    slot = random_route(solution, trial, NONE)
    if operator == DESTROY_REPAIR or slot == NONE:
        destroy_and_repair(problem, solution, trial, scratch, NO)
    elif operator == RELOCATE:
        relocate_ensemble(problem, solution, trial, scratch, slot)
    elif operator == TWO_OPT:
        two_opt(problem, solution, trial, slot)
    elif operator == FOUR_OPT:
        four_opt(problem, solution, trial, slot)
    elif operator == SWAP_REQUESTS:
        swap_requests(problem, solution, original, trial, scratch, slot)
    else:
        exchange_stretches(problem, solution, trial, slot, operator == TWO_OPT_STAR)


@kernel
def _follow_up(problem: Problem, solution: Solution, best: Solution, trial: Draft, scratch: Scratch) -> None:
    """Improve an accepted solution, repair its charging, and keep it if it is the best so far (lines 19 to 32)."""
    exchange_and_improve(problem, solution, trial, scratch)
    promising = _is_better(problem, solution, best) or fleet_size(solution) < fleet_size(best)
    if not promising or solution.totals.co2_kg > problem.rules.co2_cap_kg + EPSILON:
        return
    if not is_chargeable(solution, trial):
        if uniform(trial.rng) >= problem.rules.repair_chance or is_tabu(solution, scratch):
            return
        make_tabu(solution, trial, scratch)
        repair_charging(problem, solution, trial, scratch)
    _keep_if_best(problem, solution, best, trial)


@kernel
def _keep_if_best(problem: Problem, solution: Solution, best: Solution, trial: Draft) -> None:
    within_cap = solution.totals.co2_kg <= problem.rules.co2_cap_kg + EPSILON
    if within_cap and _is_better(problem, solution, best) and is_chargeable(solution, trial):
        copy_solution(solution, best)
        trial.state.idle = trial.state.stagnant = 0


@kernel
def _is_better(problem: Problem, solution: Solution, best: Solution) -> bool:
    if solution.totals.unserved != best.totals.unserved:
        return bool(solution.totals.unserved < best.totals.unserved)
    return plain_cost(problem, solution) < plain_cost(problem, best) - EPSILON


@kernel
def lower_threshold(problem: Problem, best: Solution, trial: Draft) -> bool:
    """Run lines 35 to 43, and return whether to restart from the best solution."""
    state, rules = trial.state, problem.rules
    if state.idle == 0:
        return False
    state.threshold -= rules.threshold_step
    if state.threshold > 0:
        return False
    state.threshold = uniform(trial.rng) * rules.max_threshold
    if state.idle <= rules.restart_after * fleet_size(best):
        return False
    state.idle = 0
    state.stagnant += 1
    return True
