"""A GTFS feed or a timetable table in, one station's trains on one service day out."""
