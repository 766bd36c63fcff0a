"""The deterministic annealing of Nakao, Ma, Connors and Viti (their Algorithm 2), kept as a baseline."""

from drfs_geo.routing.paper.search import prepare, solve_paper

__all__ = ["prepare", "solve_paper"]
