"""Plan the fleet and the chargers of an on-demand feeder service to a railway station."""
