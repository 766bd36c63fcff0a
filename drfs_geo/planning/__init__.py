"""The upper level: charger layouts, fleets and the results folder."""
