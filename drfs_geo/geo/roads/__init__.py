"""Read OpenStreetMap roads, put places on them, and work out the km and minutes between the places."""
