"""Roads and a timetable in, a site out: stops, matrices and trains."""
