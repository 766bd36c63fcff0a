"""Read and check a study file."""

from drfs_geo.study.equipment import ChargerType, ChargingSite, ElectricVehicle, Energy, GasolineVehicle, Taxi, Vehicle
from drfs_geo.study.fields import is_url
from drfs_geo.study.load import load_study
from drfs_geo.study.model import Study
from drfs_geo.study.place import (
    RAIL_ROUTE_TYPES,
    Area,
    BBox,
    Depot,
    Downloads,
    Limits,
    Roads,
    Station,
    Stops,
    Timetable,
)
from drfs_geo.study.questions import Search, Sweep, Targets
from drfs_geo.study.service import Demand, Service
from drfs_geo.study.traffic import Traffic

__all__ = [
    "RAIL_ROUTE_TYPES",
    "Area",
    "BBox",
    "ChargerType",
    "ChargingSite",
    "Demand",
    "Depot",
    "Downloads",
    "ElectricVehicle",
    "Energy",
    "GasolineVehicle",
    "Limits",
    "Roads",
    "Search",
    "Service",
    "Station",
    "Stops",
    "Study",
    "Sweep",
    "Targets",
    "Taxi",
    "Timetable",
    "Traffic",
    "Vehicle",
    "is_url",
    "load_study",
]
