"""What the two proving methods, `exact` and `milp`, share."""
