"""The array types, the record helper and the time tolerance that the solvers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

SLACK_MIN = 1e-6
"""Lateness that the exact methods forgive, so that rounding never rules out a schedule that fits exactly."""

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def new_record(dtype: np.dtype[np.void], **values: float) -> Any:
    """Return a record that kernels can change in place. The fields that `values` does not name are zero."""
    record = np.zeros(1, dtype)[0]
    for name, value in values.items():
        record[name] = value
    return record
