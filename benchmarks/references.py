"""The reference instances and their known values, from the folder that DRFS_GEO_DATA names."""

import csv
import os
from pathlib import Path

from drfs_geo import Instance, read_instance

ROOT = Path(__file__).resolve().parents[1]
ROUTING_DATA = Path(os.environ.get("DRFS_GEO_DATA") or ROOT.parent / "shared") / "routing"


def read_references() -> dict[str, float]:
    """Return each instance's lower bound, or its best known cost where it has no bound."""
    with (ROUTING_DATA / "references.csv").open(encoding="utf-8") as file:
        values = {row["instance"]: row["lower_bound"] or row["best_known"] for row in csv.DictReader(file)}
    return {name: float(value) for name, value in values.items() if value}


def read_named(name: str) -> Instance:
    path = ROUTING_DATA / "instances" / f"{name}.json"
    return read_instance(path if path.exists() else ROUTING_DATA / "cordeau" / f"{name}.txt")
