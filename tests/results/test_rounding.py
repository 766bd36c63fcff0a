import random

import pytest

from drfs_geo.results.rounding import Rounding, rough


def test_a_figure_alone_keeps_two_significant_figures():
    assert [rough(value) for value in (83_704, 6.649, 0.01234, -996, 425, 0)] == [84_000, 6.6, 0.012, -1000, 430, 0]


@pytest.mark.parametrize(
    ("gasoline", "cost", "shown"),
    [
        (56_310, 83_704, (56_000, 84_000, 28_000)),
        (1_080_400, 1_104_300, (1_080_000, 1_104_000, 24_000)),
        (154.9, 155.01, (150, 150, 0)),
        (0, 412_345, (0, 410_000, 410_000)),
    ],
)
def test_a_comparison_keeps_the_figures_that_its_difference_needs(gasoline, cost, shown):
    rounding = Rounding.of(gasoline, [cost])
    assert (rounding.total(gasoline), rounding.total(cost), rounding.difference(cost)) == shown


def test_a_rounded_difference_has_the_true_sign_and_about_the_true_size():
    draw = random.Random(1)
    for _ in range(2000):
        gasoline = 10 ** draw.uniform(0, 8)
        costs = [gasoline * (1 + draw.choice((-1, 1)) * 10 ** draw.uniform(-2.9, -0.1)) for _ in range(2)]
        rounding = Rounding.of(gasoline, costs)
        for cost in costs:
            assert rounding.difference(cost) * (cost - gasoline) > 0
            assert rounding.difference(cost) == pytest.approx(cost - gasoline, rel=1 / 3, abs=gasoline / 1000)
