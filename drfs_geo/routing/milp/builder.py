"""Write down a mixed-integer program a whole family of variables or rows at a time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array

from drfs_geo.routing.proving.highs import Program

Columns = NDArray[np.int64]
Term = tuple[Any, Columns]
"""Coefficients, and the variables that they multiply."""
PlacedTerm = tuple[ArrayLike, Columns, ArrayLike]
"""The same, and the row of its family that each product goes to."""


class Builder:
    """Collects variables and rows in named families. An MPS file names each member after its family."""

    def __init__(self) -> None:
        self.cost, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self._is_integer = np.zeros(0, dtype=bool)
        self._entries: list[list[NDArray[Any]]] = []
        self._row_limits: list[NDArray[np.float64]] = []
        self._column_families: list[tuple[str, NDArray[np.int64]]] = []
        self._row_families: list[str] = []

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, *, binary_labels: NDArray[np.int64] | None = None
    ) -> Columns:
        """Add variables in the shape of their limits. Binary ones are named by rows of labels, others by position."""
        lower, upper = np.broadcast_arrays(lower, upper)
        columns = len(self.cost) + np.arange(lower.size).reshape(lower.shape)
        self.cost = np.append(self.cost, np.zeros(lower.size))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self._is_integer = np.append(self._is_integer, np.full(lower.size, binary_labels is not None))
        self._column_families.append((name, np.argwhere(columns >= 0) if binary_labels is None else binary_labels))
        return columns

    def sums(self, name: str, count: int, *terms: PlacedTerm, least: Any = -np.inf, most: Any = np.inf) -> None:
        """Add `count` rows, each the sum of the products that are placed in it."""
        first = sum(limits.shape[1] for limits in self._row_limits)
        for term in terms:
            values, columns, rows = (part.ravel() for part in np.broadcast_arrays(*term))
            self._entries.append([values.astype(np.float64), first + rows, columns])
        self._row_limits.append(np.array([np.broadcast_to(limit, count) for limit in (least, most)], dtype=np.float64))
        self._row_families.append(name)

    def each(self, name: str, *terms: Term, least: Any = -np.inf, most: Any = np.inf) -> None:
        """Add a row for each position of the terms' variables."""
        rows = np.arange(terms[0][1].size).reshape(terms[0][1].shape)
        least, most = (np.broadcast_to(limit, rows.shape).ravel() for limit in (least, most))
        self.sums(name, rows.size, *((*term, rows) for term in terms), least=least, most=most)

    def when(self, name: str, switch: Columns, *terms: Term, least: Any = None, most: Any = None) -> None:
        """Add rows that hold only where a binary is 1, with the smallest big M that the variables' limits allow."""
        if least is None:
            terms, least = tuple((-np.asarray(values), columns) for values, columns in terms), -np.asarray(most)
        lowest = sum(np.minimum(values * self.lower[cols], values * self.upper[cols]) for values, cols in terms)
        big_m = np.maximum(least - lowest, 0.0)
        self.each(name, *terms, (-big_m, switch), least=least - big_m)

    def program(self) -> Program:
        """Return all that has been added."""
        row_lower, row_upper = np.concatenate(self._row_limits, axis=1)
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = coo_array((values, (rows, columns)), shape=(len(row_lower), len(self.cost))).tocsc()
        matrix.eliminate_zeros()
        entries = matrix.indptr, matrix.indices, matrix.data
        return Program(self.cost, self.lower, self.upper, row_lower, row_upper, *entries, self._is_integer)

    def column_names(self) -> list[str]:
        return ["_".join(map(str, [name, *row])) for name, labels in self._column_families for row in labels.tolist()]

    def row_names(self) -> list[str]:
        sizes = [limits.shape[1] for limits in self._row_limits]
        return [f"{name}_{row}" for row, name in enumerate(np.repeat(self._row_families, sizes).tolist())]
