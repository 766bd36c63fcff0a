"""What the search found, measured: costs, lower bounds, comparisons and trials on fresh days."""
