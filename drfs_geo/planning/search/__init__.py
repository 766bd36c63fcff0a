"""The search for the cheapest purchase that meets a cut and the service level. `docs/choosing.md` tells the method."""
