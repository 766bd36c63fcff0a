"""Routes one day: takes an instance and returns a plan that has passed the checker. Start at `solver.solve`."""
