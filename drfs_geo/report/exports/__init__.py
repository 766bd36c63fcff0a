"""Files for other programs: GIS layers and CSV tables."""
