"""Read one station's trains on one service day from a GTFS feed or a timetable CSV."""
