"""A purchase for each year, linked by what is already owned."""
