"""A results folder in; the report, maps and exports out."""

from drfs_geo.report.build import write_report
from drfs_geo.report.notebook import plan_map, plan_table, results_layers, results_map, site_map

__all__ = ["plan_map", "plan_table", "results_layers", "results_map", "site_map", "write_report"]
