"""The default solver: deterministic annealing by ruin and recreate. See docs/annealing.md."""
