import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import numba
import numpy as np
from drfs_geo.routing.anneal.kernels.arrays import STOP
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal import state
from drfs_geo.routing.solver import solve
from tests.routing.random_instances import random_instance, with_format_2

for seed in range(80):
    if seed == 60:
        state.MAX_REQUESTS_PER_ROUTE, state._MAX_BOOKINGS_PER_PLUG = 3, 2  # so that rows fill up
    first = solve(random_instance(seed, 1 + seed % 20), iterations=1000, seed=seed)
    solve(random_instance(seed + 1, 1 + seed % 20), iterations=300, start=first)
    solve(with_format_2(random_instance(seed, 1 + seed % 20), seed), iterations=1000, start=first)
for seed in range(3):  # so many routes that an insertion tries only some
    state.MAX_REQUESTS_PER_ROUTE = 2
    solve(with_format_2(random_instance(seed, 60, limits=False), seed, taxis=False), iterations=500)
try:
    numba.njit(move_records)(np.zeros(2, STOP), 1, np.zeros(2, STOP), 0, 2)
except IndexError:
    print("bounds are checked")
"""


def test_no_kernel_reads_or_writes_outside_its_arrays():
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    root = Path(__file__).parents[3]
    run = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, cwd=root, capture_output=True, text=True)
    assert (run.stdout.strip(), run.returncode) == ("bounds are checked", 0), run.stderr
