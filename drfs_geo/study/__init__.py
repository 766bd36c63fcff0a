"""Read and validate a study file."""
