"""Best-first branch and bound on the numbers of vehicles.

Each step takes the branch with the least lower bound. It splits the branch if its fleet is fractional, refines the
network if a path is infeasible, and otherwise solves the integer program.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from drfs_geo.routing.checker import check
from drfs_geo.routing.exact.energy import dearest_kwh
from drfs_geo.routing.exact.flows import FleetRange, FlowModel, whole_range
from drfs_geo.routing.exact.fragments import MAX_LABELS, list_fragments, price_fragments
from drfs_geo.routing.exact.network import Network
from drfs_geo.routing.exact.paths import refine, split_flow
from drfs_geo.routing.exact.problem import flatten
from drfs_geo.routing.exact.relaxation import Basis, Relaxation
from drfs_geo.routing.exact.schedule import plan_from_paths
from drfs_geo.routing.model import Instance, Plan, usable_types
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.routing.proving.budget import OutOfBudgetError, ProofBudget
from drfs_geo.routing.proving.highs import minimise
from drfs_geo.routing.proving.lower_bound import cutoff_below
from drfs_geo.routing.totals import plan_from_routes

MAX_LISTED_LABELS = 300_000
"""Past this, pricing is quicker than listing."""
MAX_MENDING_S = 2.0
WHOLE = 1e-6

Mend = Callable[[Plan, float], Plan]
"""Makes a valid plan, within some seconds, from routes that lack their charging."""


@dataclass
class Branch:
    """The plans whose fleets lie in one range."""

    fleet: FleetRange
    bound: float = -math.inf
    basis: Basis | None = None
    arcs_per_row: float = 2.0  # How many arcs the next search in whole vehicles may use.
    is_exhausted: bool = False


class Search:
    """One run of the exact method. Its lower `bound` and incumbent `best` are valid whenever it is stopped."""

    def __init__(
        self, instance: Instance, budget: ProofBudget, best: Plan | None = None, seed: int = 0, mend: Mend | None = None
    ) -> None:
        self.instance, self.budget, self.best, self.seed = instance, budget, best, seed
        self.branches = [Branch(whole_range(instance))]
        has_batteries = any(vehicle.battery for vehicle in usable_types(instance))
        self._mend = mend
        self._mending_s = min(MAX_MENDING_S, budget.seconds / 20) if mend and has_batteries else 0.0
        self._penalty, self._ceiling = _penalty_and_ceiling(instance)

    @property
    def bound(self) -> float:
        """No full plan costs less. It is infinite if there is none."""
        bound = min(branch.bound for branch in self.branches)
        if self.best is not None:
            return min(bound, self.best.cost)
        return math.inf if bound >= self._cutoff else bound

    @property
    def _cutoff(self) -> float:
        """Only plans under this cost are of interest."""
        return self._ceiling if self.best is None else cutoff_below(self.best)

    def run(self, *, in_whole_vehicles: bool) -> None:
        """Work until the best plan is proved or the bound can rise no more. Raises OutOfBudgetError before that."""
        if not self.instance.requests or not usable_types(self.instance):
            self._offer(plan_from_routes(self.instance, (), [r.id for r in self.instance.requests if r.taxi]))
            self.branches[0].bound = math.inf  # No other plan exists.
            return
        network = build_network(self.instance, self.budget)
        while (branch := min(self.branches, key=lambda b: b.bound)).bound < self._cutoff and not branch.is_exhausted:
            relaxation = self._relax(network, branch)
            if branch.bound >= self._cutoff or self._split(branch, relaxation.model.fleet_of(relaxation.values)):
                continue
            if refine(network, split_flow(relaxation.model, relaxation.chosen, relaxation.values)):
                continue
            if in_whole_vehicles:
                self._solve_whole(branch, relaxation)
            else:
                branch.is_exhausted = True

    def _relax(self, network: Network, branch: Branch) -> Relaxation:
        relaxation = Relaxation(FlowModel(network, branch.fleet), branch.basis, self.budget, self._penalty)
        for bound in relaxation.solve():
            if bound >= 0:  # Anything less says nothing.
                branch.bound = max(branch.bound, bound)
            if branch.bound >= self._cutoff:
                return relaxation
        branch.bound = max(branch.bound, 0.0)
        branch.basis, self._penalty = relaxation.basis(), relaxation.penalty
        return relaxation

    def _split(self, branch: Branch, fleet: Floats) -> bool:
        """Split a range at a fractional number of vehicles, the total if it is one."""
        fractional = np.flatnonzero(np.abs(fleet - fleet.round()) > WHOLE)
        if not len(fractional):
            return False
        which = fractional[-1]
        fewest, most = branch.fleet.fewest.copy(), branch.fleet.most.copy()
        fewest[which], most[which] = math.ceil(fleet[which]), math.floor(fleet[which])
        self.branches.append(replace(branch, fleet=FleetRange(branch.fleet.fewest, most)))
        branch.fleet = FleetRange(fewest, branch.fleet.most)
        return True

    def _solve_whole(self, branch: Branch, relaxation: Relaxation) -> None:
        """Solve the integer program on the arcs of least reduced cost, and cut off its infeasible solutions."""
        model = relaxation.model
        chosen, covered = self._choose_arcs(branch, relaxation)
        program = model.program(chosen, penalty=None)
        seconds, options = self.budget.seconds - self._mending_s, {"random_seed": self.seed % 2**31}
        result = minimise(program, seconds=seconds, cutoff=self._cutoff, options=options, on_wait=self.budget.report)
        branch.bound = max(branch.bound, min(result.bound, covered))

        solutions = [values.round() for values in result.solutions]
        found = [(program.cost @ values, split_flow(model, chosen, values)) for values in solutions]
        plans = [
            plan_from_paths(model.network, paths, model.taxis_of(values))
            for values, (_, paths) in zip(solutions, found, strict=True)
        ]
        for plan in plans:
            self._offer(plan)
        if result.was_interrupted:
            raise KeyboardInterrupt
        if plans and plans[-1].cost < self._cutoff:
            self._mend_and_offer(plans[-1])
        if not result.is_complete:
            raise OutOfBudgetError
        was_refined = refine(model.network, [path for cost, paths in found if cost < self._cutoff for path in paths])
        if result.bound > covered:
            branch.arcs_per_row *= 1.5 if was_refined else 2
        else:
            branch.is_exhausted = not was_refined

    def _choose_arcs(self, branch: Branch, relaxation: Relaxation) -> tuple[Ints, float]:
        """Return arcs, and a cost under which no plan of the branch needs another: the bound plus its reduced cost."""
        model, network, reduced = relaxation.model, relaxation.model.network, relaxation.reduced
        margin, wanted = self._cutoff - relaxation.bound, int(branch.arcs_per_row * model.rows_in_use)
        if wanted < len(reduced):
            margin = min(margin, np.partition(reduced, wanted)[wanted])
        margin = max(margin, 0.0) + 1e-9 * (1 + abs(relaxation.bound))
        if not network.is_complete:
            for period in range(len(network.periods)):
                prices = model.prices(relaxation.duals, period)
                network.add_fragments(price_fragments(network.problem, prices, self.budget, margin)[0])
            reduced = model.reduced_costs(relaxation.duals)
        return np.flatnonzero(reduced <= margin), relaxation.bound + margin

    def _mend_and_offer(self, plan: Plan) -> None:
        if self._mend is not None and self._mending_s > 0:
            mended = self._mend(plan, min(self._mending_s, self.budget.seconds))
            self._offer(mended)
            if mended.run.get("interrupted"):
                raise KeyboardInterrupt

    def _offer(self, plan: Plan) -> None:
        if not plan.unserved and (self.best is None or plan.cost < self.best.cost) and check(self.instance, plan).ok:
            self.best = plan


def build_network(instance: Instance, budget: ProofBudget) -> Network:
    """Return the coarsest network, with every fragment or else with a few short ones from which pricing starts."""
    budget.spend()
    problem = flatten(instance)
    fragments = list_fragments(problem, budget, MAX_LISTED_LABELS)
    is_complete = fragments is not None
    if fragments is None:
        fragments = list_fragments(problem, budget, MAX_LABELS, max_pickups=2)
    if fragments is None:
        raise OutOfBudgetError
    return Network(instance, problem, fragments, is_complete=is_complete)


def _penalty_and_ceiling(instance: Instance) -> tuple[float, float]:
    """Return a first price for leaving a request out, and a cost that the model's optimum, if it has one, is under."""
    types, per_kwh = instance.vehicle_types, dearest_kwh(instance)
    daily = max((vehicle.daily_cost for vehicle in types), default=0.0)
    per_km = max((v.cost_per_km + (v.battery.kwh_per_km * per_kwh if v.battery else 0.0) for v in types), default=0.0)
    leg = per_km * float(instance.distance_km.max())
    fare = max((request.taxi.cost for request in instance.requests if request.taxi), default=0.0)
    part_charges = len(types) * sum(plug.cost_per_charge for plug in instance.chargers)
    # A request adds at most three links or legs to a plan, and no link is longer than three legs.
    return daily + leg + fare or 1.0, 1.0 + len(instance.requests) * (daily + 9 * leg + fare) + part_charges
