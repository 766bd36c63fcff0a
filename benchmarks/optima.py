"""What has been proved about the days of the suite. `python benchmarks/bounds.py --write` keeps it in optima.csv."""

import csv
import hashlib
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drfs_geo.files import write_atomically
from drfs_geo.routing.model import PROOF_TOLERANCE, Instance

FILE = Path(__file__).with_name("optima.csv")


class Proof(NamedTuple):
    """No plan of the instance with this fingerprint costs less than `lower_bound`, and one costs `best_cost`."""

    fingerprint: str
    lower_bound: float
    best_cost: float

    @property
    def is_optimal(self) -> bool:
        return 1 - self.lower_bound / self.best_cost <= PROOF_TOLERANCE


def fingerprint(instance: Instance) -> str:
    """Hash the numbers that decide a day's optimum. They are named here so that a new file format changes nothing."""
    call = attrgetter("place", "earliest_min", "latest_min", "service_min")
    vehicle = attrgetter("seats", "daily_cost", "cost_per_km", "co2_kg_per_km", "count", "max_duration_min")
    battery = attrgetter("kwh_per_km", "min_kwh", "max_kwh", "initial_kwh")
    tables = (
        instance.distance_km,
        instance.time_min,
        [instance.depot, *instance.horizon_min, instance.co2_cap_kg, instance.max_charger_wait_min],
        [(one.passengers, one.max_ride_min, *call(one.pickup), *call(one.dropoff)) for one in instance.requests],
        [(*vehicle(one), *(battery(one.battery) if one.battery else [None] * 4)) for one in instance.vehicle_types],
        [(one.place, one.power_kw, one.setup_min) for one in instance.chargers],
    )
    text = repr([np.array(table, dtype=float).round(9).tolist() for table in tables])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def read_proofs(path: Path = FILE) -> dict[str, Proof]:
    with path.open(encoding="utf-8", newline="") as file:
        return {
            row["day"]: Proof(row["fingerprint"], float(row["lower_bound"]), float(row["best_cost"]))
            for row in csv.DictReader(file)
        }


def record_proof(name: str, proof: Proof, path: Path = FILE) -> None:
    """Store a proof. A better bound or plan that an earlier run found for the same instance is kept."""
    proofs = read_proofs(path)
    if (old := proofs.get(name)) and old.fingerprint == proof.fingerprint:
        proof = Proof(old.fingerprint, max(old.lower_bound, proof.lower_bound), min(old.best_cost, proof.best_cost))
    if proof.lower_bound > proof.best_cost * (1 + PROOF_TOLERANCE):
        raise ValueError(f"{name}: a plan costs {proof.best_cost}, so the bound of {proof.lower_bound} is wrong.")
    rows = ["day,fingerprint,lower_bound,best_cost,status"]
    for day, one in (proofs | {name: proof}).items():
        status = "optimal" if one.is_optimal else "bound only"
        rows.append(f"{day},{one.fingerprint},{one.lower_bound:.6f},{one.best_cost:.6f},{status}")
    write_atomically(path, "\n".join(rows) + "\n")
