"""The `Turns` of a set of numbered edges."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Turns:
    """Ban `b` forbids driving the edges `banned[start[b]:start[b + 1]]` one after another.

    `opposite` holds for each edge the one that runs back along the same road, or -1.
    """

    opposite: NDArray[np.int32]
    banned: NDArray[np.int32]
    start: NDArray[np.int32]

    @classmethod
    def of(cls, opposite: Sequence[int], bans: Iterable[Sequence[int]]) -> "Turns":
        """Pack lists into arrays."""
        banned: list[int] = []
        start = [0]
        for ban in bans:
            banned += ban
            start.append(len(banned))
        return cls(*(np.array(values, dtype=np.int32) for values in (opposite, banned, start)))

    def bans(self) -> set[tuple[int, ...]]:
        """Return each ban's edges."""
        return {tuple(self.banned[first:end].tolist()) for first, end in pairwise(self.start)}
