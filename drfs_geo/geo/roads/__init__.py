"""OpenStreetMap in; places on the roads, and the km and minutes between them, out."""
