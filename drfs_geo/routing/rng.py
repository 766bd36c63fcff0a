"""A small random generator (SplitMix64) whose state is a record, so that every search owns its stream."""

from typing import Any

import numpy as np

from drfs_geo.routing.jit import kernel

Rng = Any
"""A record with the state, which kernels change in place."""

_STATE = np.dtype([("state", np.uint64)])


def new_rng(seed: int) -> Rng:
    """Return a generator for any whole number."""
    return np.array([(seed % 2**64,)], _STATE)[0]


@kernel
def uniform(rng: Rng) -> float:
    """Draw from [0, 1)."""
    rng.state += np.uint64(0x9E3779B97F4A7C15)
    bits = rng.state
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def below(rng: Rng, count: int) -> int:
    """Draw from 0, 1, ..., count - 1."""
    return int(uniform(rng) * count)
