"""Roads and timetables in, a `Site` out: places, the km and minutes between them, and the station's trains."""
