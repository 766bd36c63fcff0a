"""The annealer's numba kernels. They allocate no memory: `anneal.state` makes all their arrays beforehand."""
