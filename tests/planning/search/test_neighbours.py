import math

import numpy as np
import pytest
from scipy.optimize import linprog

from drfs_geo.planning.search.estimates import least_running_cost
from drfs_geo.planning.search.neighbours import neighbouring_fleets
from drfs_geo.routing.model import VehicleType


def test_neighbours_add_remove_and_trade_vehicles():
    alike = set(neighbouring_fleets((3, 0), seats=(8, 8), owned=(0, 0)))
    assert alike == {(3, 0), (2, 0), (4, 0), (3, 1), (2, 1), (2, 2), (1, 1), (0, 3), (0, 1)}
    assert {(2, 4), (2, 5), (0, 5)} <= set(neighbouring_fleets((3, 0), seats=(16, 4), owned=(0, 5)))
    assert (0, 0, 2) in neighbouring_fleets((1, 1, 1), seats=(4, 8, 8), owned=(0, 0, 0))


def test_the_guess_at_running_costs_solves_its_linear_program():
    random, solved = np.random.default_rng(0), 0
    for _ in range(40):
        prices, co2, range_km = random.random(3), random.random(3) * [1, 0.3, 0.3], random.uniform(20, 90, 3)
        kinds = [VehicleType(str(k), 8, 0, prices[k], co2[k]) for k in range(3)]
        fleet, cap_kg = (1, 2, 1), random.uniform(10, 100)
        limits = [(0, None), (0, 2 * range_km[1]), (0, range_km[2])]
        exact = linprog(prices, A_ub=[co2], b_ub=[cap_kg], A_eq=[[1, 1, 1]], b_eq=[200], bounds=limits)
        assert least_running_cost(kinds, fleet, [math.inf, *range_km[1:]], 200, cap_kg) == pytest.approx(
            exact.fun or math.inf
        )
        solved += exact.success
    assert 10 < solved < 40
