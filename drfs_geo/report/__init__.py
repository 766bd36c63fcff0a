"""A results folder in; the report, maps and exports out."""
