"""Where people live, as far as OpenStreetMap tells, and how many of them can walk to each stop."""
