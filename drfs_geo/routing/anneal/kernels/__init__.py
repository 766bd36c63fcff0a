"""The compiled part of the annealer. Nothing in here allocates."""
