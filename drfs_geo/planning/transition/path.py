"""The exact choice of a path, as an integer program.

It has a binary for each option of each year, and a count for each tenure. A shortest path would need a node for every
mix of ages that a fleet can have.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Generic

import highspy
import numpy as np
from scipy.sparse import csc_array

from drfs_geo.planning.transition import cash
from drfs_geo.planning.transition.problem import Key, Label, Option, Path, Problem, Tenure
from drfs_geo.routing.proving import highs

Sum = Iterable[tuple[int, float]]
"""Columns, each with its coefficient."""

_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-4, "mip_feasibility_tolerance": 1e-8}

_SLACK = 1e-6
"""A path that spends its whole budget must not break it by rounding."""

_RELUCTANCE = 1e-3
"""Money for each item and year, so that what costs nothing is still not built before it is needed."""

_DEAREST_ITEM = 1e5
"""Money is counted in a unit in which the dearest item costs this much, so that the tolerances suit any currency."""


def cheapest_path(problem: Problem[Label]) -> Path[Label] | None:
    """Return the path of least present cost, or None if there is no path."""
    return _Model(problem).solve() if all(problem.options) else None


def least_budget(problem: Problem[Label]) -> float | None:
    """Return the least whole budget a year with which there is a path, whatever the problem's own, if any would do."""
    if not all(problem.options):
        return None
    model = _Model(replace(problem, budget=None))
    model.minimise_budget()
    path = model.solve()
    return None if path is None else float(math.ceil(max(cash.capital_by_year(problem, path)) - 1e-6))


def years_reached(problem: Problem[Label]) -> int:
    """Return through how many of its years some path leads."""
    reached, beyond = 0, problem.years + 1
    while beyond - reached > 1:
        middle = (reached + beyond) // 2
        reached, beyond = (middle, beyond) if cheapest_path(problem.first(middle)) else (reached, middle)
    return reached


class _Model(Generic[Label]):
    def __init__(self, problem: Problem[Label]) -> None:
        self._problem = problem
        amounts = [max(terms.price, terms.upkeep_per_year) for terms in problem.terms.values()]
        self._unit = max(amounts, default=0.0) / _DEAREST_ITEM or 1.0
        self._costs: list[float] = []
        self._most: list[float] = []
        self._rows: list[tuple[float, list[tuple[int, float]], float]] = []
        self._options = [self._choose_one(year, options) for year, options in enumerate(problem.options)]
        self._tenures: dict[Key, dict[Tenure, int]] = defaultdict(dict)
        self._ceilings = self._most_needed()
        self._add_tenures()
        for year in range(problem.years):
            self._hold_enough(year)
        self._keep_what_is_built()
        self._exclude()
        if problem.budget is not None:
            for year in range(problem.years):
                self._require(self._capital(year), most=problem.budget / self._unit + _SLACK)

    def minimise_budget(self) -> None:
        """Make the largest capital of any year the only cost."""
        self._costs = [0.0] * len(self._costs)
        budget = self._column(1.0, math.inf)
        for year in range(self._problem.years):
            self._require([*self._capital(year), (budget, -1)], most=0)

    def solve(self) -> Path[Label] | None:
        solver = highs.load(self._program(), _EXACT)
        highs.run(solver, lambda: None)
        if (status := solver.getModelStatus()) == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS could not choose a path: {solver.modelStatusToString(status)}.")
        counts = list(map(round, solver.getSolution().col_value))
        columns = (pair for of_key in self._tenures.values() for pair in of_key.items())
        return Path(
            tuple(option for options in self._options for column, option in options.items() if counts[column]),
            {tenure: counts[column] for tenure, column in columns if counts[column]},
        )

    def _choose_one(self, year: int, options: Sequence[Option[Label]]) -> dict[int, Option[Label]]:
        """Of the options with the same needs, only the cheapest can win."""
        cheapest: dict[object, Option[Label]] = {}
        for option in sorted(options, key=lambda option: option.running_cost):
            cheapest.setdefault((frozenset(option.needs.items()), frozenset(option.spares.items())), option)
        least, factor = min(option.running_cost for option in options), cash.discount(self._problem, year + 1)
        factor /= self._unit
        columns = {self._column((option.running_cost - least) * factor, 1): option for option in cheapest.values()}
        self._require(((column, 1) for column in columns), 1, 1)
        return columns

    def _most_needed(self) -> dict[Key, int]:
        options = [option for options in self._options for option in options.values()]
        return {
            key: max(
                sum(owned.number for owned in self._problem.owned if owned.key == key),
                *(option.needs.get(key, 0) + option.spares.get(key, 0) for option in options),
            )
            for key in self._problem.terms
        }

    def _add_tenures(self) -> None:
        problem = self._problem
        cohorts: dict[tuple[Key, int], int] = defaultdict(int)
        for owned in problem.owned:
            cohorts[owned.key, -owned.age_years] += owned.number
        for (key, bought), number in cohorts.items():
            self._require([(self._tenure(tenure), 1) for tenure in self._ends(key, bought, True)], number, number)
        for key, terms in problem.terms.items():
            on_sale = problem.years if terms.last_on_sale is None else min(problem.years, terms.last_on_sale + 1)
            for bought in range(on_sale if self._ceilings[key] else 0):
                for tenure in self._ends(key, bought, False):
                    self._tenure(tenure)

    def _ends(self, key: Key, bought: int, is_owned: bool) -> Iterator[Tenure]:
        last = max(0, min(self._problem.years, bought + self._problem.terms[key].life_years))
        first = (0 if is_owned else bought + 1) if key.is_vehicle else last
        return (Tenure(key, bought, until, is_owned) for until in range(first, last + 1))

    def _tenure(self, tenure: Tenure) -> int:
        cost = cash.tenure_cost(self._problem, tenure) / self._unit
        cost += _RELUCTANCE * (tenure.until - max(tenure.bought, 0))
        self._tenures[tenure.key][tenure] = column = self._column(cost, self._ceilings[tenure.key])
        return column

    def _held(self, key: Key, year: int, sign: int = 1, *, only_owned: bool = False) -> list[tuple[int, float]]:
        tenures = self._tenures[key].items()
        return [(column, sign) for t, column in tenures if t.covers(year) and (t.is_owned or not only_owned)]

    def _less(self, year: int, key: Key, *, needs: bool = True, spares: bool = True) -> list[tuple[int, float]]:
        """Return, to be subtracted, what the year's chosen option wants of an item."""
        options = self._options[year].items()
        return [(column, -needs * o.needs.get(key, 0) - spares * o.spares.get(key, 0)) for column, o in options]

    def _hold_enough(self, year: int) -> None:
        keys = [key for key, most in self._ceilings.items() if most]
        swaps: list[tuple[int, float]] = []
        for key in keys:
            row = [*self._held(key, year), *self._less(year, key)]
            if key.is_vehicle:
                # An owned vehicle that stands in as a spare relieves another type of one.
                stands_in, relieved = self._column(0, self._ceilings[key]), self._column(0, self._ceilings[key])
                self._require([*self._held(key, year, only_owned=True), (stands_in, -1)], least=0)
                self._require([*self._less(year, key, needs=False), (relieved, 1)], most=0)
                row += [(stands_in, -1), (relieved, 1)]
                swaps += [(stands_in, 1), (relieved, -1)]
            self._require(row, least=0)
        self._require(swaps, 0, 0)

    def _keep_what_is_built(self) -> None:
        for key in self._problem.terms:
            if not key.is_vehicle and self._ceilings[key]:
                at_start = sum(owned.number for owned in self._problem.owned if owned.key == key)
                self._require(self._held(key, 0), least=at_start)
                for year in range(1, self._problem.years):
                    self._require([*self._held(key, year), *self._held(key, year - 1, -1)], least=0)

    def _exclude(self) -> None:
        """What is built stays, so the last year holds whatever any year has."""
        last = self._problem.years - 1
        for most, choices in self._problem.exclusions:
            taken = [self._column(0, 1) for _ in choices]
            self._require(((column, 1) for column in taken), most=most)
            for column, keys in zip(taken, choices, strict=True):
                for key in keys:
                    self._require([*self._held(key, last), (column, -self._ceilings[key])], most=0)

    def _capital(self, year: int) -> Sum:
        tenures = (pair for of_key in self._tenures.values() for pair in of_key.items())
        bought = ((tenure, column) for tenure, column in tenures if tenure.bought == year)
        return [(column, cash.capital(self._problem, tenure) / self._unit) for tenure, column in bought]

    def _column(self, cost: float, most: float) -> int:
        self._costs.append(cost)
        self._most.append(most)
        return len(self._costs) - 1

    def _require(self, terms: Sum, least: float = -math.inf, most: float = math.inf) -> None:
        self._rows.append((least, list(terms), most))

    def _program(self) -> highs.Program:
        least, sums, most = zip(*self._rows, strict=True)
        rows, columns, values = zip(*((row, *term) for row, terms in enumerate(sums) for term in terms), strict=True)
        matrix = csc_array((np.array(values, float), (rows, columns)), shape=(len(sums), len(self._costs)))
        matrix.eliminate_zeros()
        upper = np.array(self._most, float)
        bounds = np.zeros(len(upper)), upper, np.array(least, float), np.array(most, float)
        return highs.Program(
            np.array(self._costs, float), *bounds, matrix.indptr, matrix.indices, matrix.data, np.isfinite(upper)
        )
