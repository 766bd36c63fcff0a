import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from drfs_geo.geo.roads.shortest import distances_among


@pytest.mark.parametrize("seed", range(20))
def test_bypassing_nodes_changes_no_distance(seed):
    """Random graphs have loops, parallel edges, unreachable nodes, and now and then one node asked for twice."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 80)
    tail, head = rng.integers(size, size=(2, size * rng.integers(1, 6)))
    weight = rng.integers(1, 2**40, len(tail)).astype(float)
    nodes = rng.integers(size, size=rng.integers(1, 9))
    dense = np.full((size, size), np.inf)
    np.minimum.at(dense, (tail, head), weight)
    assert np.array_equal(distances_among(nodes, tail, head, weight), floyd_warshall(dense)[np.ix_(nodes, nodes)])
