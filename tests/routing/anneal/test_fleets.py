import numpy as np
import pytest
from scipy.optimize import linprog

from drfs_geo.routing.anneal.fleets import co2_price, least_costs
from drfs_geo.routing.anneal.kernels.arrays import VEHICLE


def test_a_fleets_estimate_is_the_optimum_of_its_linear_program():
    rng, solved = np.random.default_rng(0), 0
    for _ in range(60):
        vehicles = np.zeros(3, VEHICLE)
        vehicles["daily_cost"], vehicles["cost_per_km"] = rng.uniform(5, 30, 3), rng.uniform(0.02, 0.3, 3)
        vehicles["co2_kg_per_km"] = [0.2, rng.uniform(0, 0.1), 0.0]
        fleet, most_km, cap_kg = rng.integers(0, 5, 3), rng.uniform(100, 400, 3), rng.uniform(10, 150)
        bounds = [(0, km) for km in fleet * most_km]
        program = linprog(vehicles["cost_per_km"], [vehicles["co2_kg_per_km"]], [cap_kg], [[1, 1, 1]], [1000], bounds)
        (cost,) = least_costs(vehicles, fleet[None], most_km, np.array([1000.0]), cap_kg, doubt=0.05)
        if program.success:
            solved += 1
            assert cost == pytest.approx(program.fun + fleet @ vehicles["daily_cost"])
        elif fleet @ most_km < 900:
            assert cost == np.inf
    assert solved > 20


@pytest.mark.parametrize(("allowed_kg_per_km", "price"), [(np.inf, 0), (0.3, 0), (0.1, 1.0), (0.0, 1.0)])
def test_the_co2_price_is_that_of_the_two_types_that_would_share_the_work(allowed_kg_per_km, price):
    """The third type is a little cleaner than the first and far dearer, so it must not set the price."""
    vehicles = np.zeros(3, VEHICLE)
    vehicles["cost_per_km"], vehicles["co2_kg_per_km"] = [0.1, 0.3, 0.25], [0.2, 0.0, 0.199]
    assert co2_price(vehicles, allowed_kg_per_km) == pytest.approx(price)
