"""Plan the fleet and the chargers of an on-demand feeder service to a railway station.

The names in `__all__` are the public API. Each is imported on first use, so importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drfs_geo.api import build_site, run_study
    from drfs_geo.demand.days import planning_days
    from drfs_geo.errors import DataWarning, DrfsError, InputError, NoPlanError
    from drfs_geo.geo.site import Site
    from drfs_geo.planning.evaluation.instances import day_instance
    from drfs_geo.planning.planner import plan_study
    from drfs_geo.report import plan_map, plan_table, results_layers, results_map, site_map, write_report
    from drfs_geo.results.results import Results, load_results
    from drfs_geo.routing.checker import check
    from drfs_geo.routing.formats import read_instance, read_plan, write_instance, write_plan
    from drfs_geo.routing.model import Instance, Plan
    from drfs_geo.routing.solver import solve
    from drfs_geo.study import Study, load_study

__version__ = "0.1.0"

_MODULES = {
    "api": ("build_site", "run_study"),
    "demand.days": ("planning_days",),
    "errors": ("DataWarning", "DrfsError", "InputError", "NoPlanError"),
    "geo.site": ("Site",),
    "planning.evaluation.instances": ("day_instance",),
    "planning.planner": ("plan_study",),
    "results.results": ("Results", "load_results"),
    "report": ("plan_map", "plan_table", "results_layers", "results_map", "site_map", "write_report"),
    "routing.checker": ("check",),
    "routing.formats": ("read_instance", "read_plan", "write_instance", "write_plan"),
    "routing.model": ("Instance", "Plan"),
    "routing.solver": ("solve",),
    "study": ("Study", "load_study"),
}

__all__ = [
    "DataWarning", "DrfsError", "InputError", "Instance", "NoPlanError", "Plan", "Results", "Site", "Study",
    "build_site", "check", "day_instance", "load_results", "load_study", "plan_map", "plan_study", "plan_table",
    "planning_days", "read_instance", "read_plan", "results_layers", "results_map", "run_study", "site_map", "solve",
    "write_instance", "write_plan", "write_report",
]  # fmt: skip

if not TYPE_CHECKING:  # Hidden from type checkers, so that they still catch a mistyped name.

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
