"""The search for charger layouts and fleets, over a shared pool of routed days."""
