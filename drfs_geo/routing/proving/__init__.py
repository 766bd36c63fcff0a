"""What the two exact methods, `exact` and `milp`, share in proving lower bounds and optimality."""
