"""Drawing up rosters: the need for buses through the day, the shifts that cover it, and their improvement."""
