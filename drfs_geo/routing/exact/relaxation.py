"""Solves the linear relaxation for one range of fleet sizes, by column generation."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.exact.flows import FlowModel
from drfs_geo.routing.exact.fragments import price_fragments
from drfs_geo.routing.exact.network import Keys
from drfs_geo.routing.exact.periods import DepartureGroup
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.routing.proving.budget import OutOfBudgetError, ProofBudget
from drfs_geo.routing.proving.highs import load, run

STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
AT_LOWER, BASIC = int(highspy.HighsBasisStatus.kLower), int(highspy.HighsBasisStatus.kBasic)
DUAL_SIMPLEX, PRIMAL_SIMPLEX, DEVEX = 1, 4, 1
WORK_PER_PIVOT_AND_ROW = 5e-8
WORK_PER_ARC = 1e-7
KEPT_ARCS_PER_ROW = 3
NEGLIGIBLE = 1e-7

Statuses = NDArray[np.int8]


class Basis(NamedTuple):
    """A simplex basis in terms that outlast the addition of points and fragments."""

    groups: list[DepartureGroup]
    points: Keys
    arcs: Keys
    arc_status: Statuses
    first_columns: Statuses
    first_rows: Statuses
    wait_status: Statuses  # By period and point.
    node_status: Statuses


class Relaxation:
    """The restricted master problem. After `solve` it holds the values, duals and lower bound of the last round."""

    values: Floats
    duals: Floats
    reduced: Floats
    bound: float

    def __init__(self, model: FlowModel, basis: Basis | None, budget: ProofBudget, penalty: float) -> None:
        self.model, self.budget, self.penalty = model, budget, penalty
        network = model.network
        if basis is not None and basis.groups is not network.groups:
            basis = None
        # Where an arc has gone, the next start of its move does all that it did.
        successors = np.searchsorted(network.arcs.key, basis.arcs) if basis else np.zeros(0, dtype=np.int64)
        self.chosen: Ints = np.unique(successors)
        options = {"presolve": "off", "simplex_dual_edge_weight_strategy": DEVEX}
        self._highs = load(model.program(self.chosen, penalty=penalty), options)
        if basis:
            self._restore(basis, successors)

    def solve(self, *, may_leave_out: bool = False) -> Iterator[float]:
        """Add arcs and fragments until none would help, yielding a valid bound whenever one is known.

        Unless it `may_leave_out` requests, their penalty rises for as long as it does so.
        """
        strategy, needs_pricing = DUAL_SIMPLEX, not self.model.network.is_complete
        while True:
            self._run_simplex(strategy)
            strategy = PRIMAL_SIMPLEX
            self.reduced = self.model.reduced_costs(self.duals)
            self.bound = self.model.bound(self.duals, self.reduced)
            if not needs_pricing:
                yield self.bound
            if self._add_arcs():
                continue
            if needs_pricing:
                added = self._add_fragments()
                yield self.bound
                if added and self._add_arcs():
                    continue
            if may_leave_out or self.values[self.model.stand_ins].sum() < NEGLIGIBLE:
                return
            self._raise_penalty()

    def basis(self) -> Basis:
        """Return the basis, with the arcs that are likeliest to be needed next."""
        model, network, found = self.model, self.model.network, self._highs.getBasis()
        columns, rows = (np.array([s.value for s in part], np.int8) for part in (found.col_status, found.row_status))
        waits = np.full(network.nodes, AT_LOWER, dtype=np.int8)
        waits[model.waits.head_node] = columns[model.first_wait : model.first_arc]
        arcs = columns[model.first_arc :]
        kept = arcs == BASIC
        kept[np.argsort(self.reduced[self.chosen], kind="stable")[: KEPT_ARCS_PER_ROW * model.rows_in_use]] = True
        return Basis(
            groups=network.groups,
            points=network.points,
            arcs=network.arcs.key[self.chosen[kept]],
            arc_status=arcs[kept],
            first_columns=columns[: model.first_wait],
            first_rows=rows[: model.first_node_row],
            wait_status=waits.reshape(len(network.periods), -1),
            node_status=rows[model.first_node_row :].reshape(len(network.periods), -1),
        )

    def _restore(self, basis: Basis, successors: Ints) -> None:
        """The wait into each new point is basic. That leaves all prices as they were, which suits the dual simplex."""
        network = self.model.network
        old_points = np.searchsorted(network.points, basis.points)
        shape = len(network.periods), len(network.points)
        waits, nodes = np.full(shape, BASIC), np.where(network.is_in_use, AT_LOWER, BASIC).reshape(shape)
        waits[:, old_points], nodes[:, old_points] = basis.wait_status, basis.node_status
        arcs = np.where(np.isin(self.chosen, successors[basis.arc_status == BASIC]), BASIC, AT_LOWER)
        start = highspy.HighsBasis()
        start.col_status = STATUSES[
            np.concatenate([basis.first_columns, waits.ravel()[self.model.waits.head_node], arcs])
        ].tolist()
        start.row_status = STATUSES[np.append(basis.first_rows, nodes)].tolist()
        self._highs.setBasis(start)

    def _run_simplex(self, strategy: int) -> None:
        highs, pivot_work = self._highs, WORK_PER_PIVOT_AND_ROW * self.model.rows_in_use
        self.budget.spend(WORK_PER_ARC * len(self.model.network.arcs.move))
        for attempt in (strategy, DUAL_SIMPLEX):
            highs.setOptionValue("simplex_strategy", attempt)
            highs.setOptionValue("time_limit", highs.getRunTime() + self.budget.seconds)
            highs.setOptionValue("simplex_iteration_limit", int(min(self.budget.work / pivot_work + 1, 2**31 - 1)))
            run(highs, self.budget.report if self.budget.is_watched else None)
            self.budget.spend(pivot_work * max(highs.getInfo().simplex_iteration_count, 0))
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution: Any = highs.getSolution()
                self.values, self.duals = np.array(solution.col_value), self.model.signed(np.array(solution.row_dual))
                return
            highs.clearSolver()  # Numerical trouble, which a fresh start usually gets past.
        raise OutOfBudgetError

    def _add_arcs(self) -> bool:
        """Add the most promising arcs, with few from any one node, as these are much alike."""
        reduced = self.reduced.copy()
        reduced[self.chosen] = 0
        gains = np.flatnonzero(reduced < -NEGLIGIBLE)
        if not len(gains):
            return False
        arcs = self.model.network.arcs
        gains = gains[np.argsort(reduced[gains], kind="stable")]
        if len(gains) > self.model.rows_in_use / 2:
            best_out, best_in = (
                np.unique(node[gains], return_index=True)[1] for node in (arcs.tail_node, arcs.head_node)
            )
            gains = gains[np.union1d(best_out, best_in)]
        cost, matrix = self.model.arc_columns(gains)
        limits = np.zeros(len(gains)), np.full(len(gains), np.inf)
        entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        self._highs.addCols(len(gains), cost, *limits, matrix.nnz, *entries)
        self.chosen = np.append(self.chosen, gains)
        return True

    def _add_fragments(self) -> int:
        """Price all fragments, and take what the missing ones could gain off the bound."""
        model, network = self.model, self.model.network
        best_by_last_call, added = np.zeros(2 * model.requests), 0
        for period in range(len(network.periods)):
            found, reduced = price_fragments(network.problem, model.prices(self.duals, period), self.budget)
            np.minimum.at(best_by_last_call, found.calls[found.ends - 1], reduced)
            added += network.add_fragments(found.take(reduced < -NEGLIGIBLE))
        self.bound += best_by_last_call.sum()
        self.reduced = model.reduced_costs(self.duals)
        return added

    def _raise_penalty(self) -> None:
        self.penalty *= 4
        columns = np.arange(self.model.stand_ins.start, self.model.stand_ins.stop, dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, np.full(len(columns), self.penalty))
