"""The instances that a benchmark can run, each with the cost that its plans are measured against.

The suite is always there. Cordeau's instances and the outside days join it when their folders are found.
"""

import argparse
import csv
import os
import runpy
from collections.abc import Callable, Iterable
from fnmatch import filter as matching
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cordeau
from optima import fingerprint, read_proofs
from suite import SUITE, draw_day

from drfs_geo import Instance, Plan, check, read_instance
from drfs_geo.routing.formats import instance_to_dict, plan_to_dict

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("DRFS_GEO_DATA") or ROOT.parent / "shared").resolve()
OPTIMUM, BOUND, BEST_KNOWN = "the optimum", "a lower bound", "the best published cost"
NEEDS_FILES = "Cordeau's instances need --cordeau FOLDER, and the outside days DRFS_GEO_DATA."


class Reference(NamedTuple):
    """An instance, and its optimum, lower bound or best published cost if it has one. `kind` says which."""

    load: Callable[[], Instance]
    cost: float | None = None
    kind: str | None = None


def add_cordeau_option(parser: argparse.ArgumentParser) -> None:
    def folder(text: str) -> Path:
        if not _cordeau_files(Path(text)):
            parser.error(f"{text} holds none of Cordeau's files, such as a2-16 or pr01. See benchmarks/README.md.")
        return Path(text)

    default = DATA / "routing" / "cordeau"
    parser.add_argument("--cordeau", type=folder, default=default, metavar="FOLDER", help="of Cordeau's instances")


def find_references(cordeau_folder: Path) -> dict[str, Reference]:
    return _suite_days() | _cordeau_files(cordeau_folder) | _outside_days()


def select(parser: argparse.ArgumentParser, patterns: Iterable[str], known: Iterable[str]) -> list[str]:
    """Return the names that match, or end the program at a pattern that matches none."""
    known, names = list(known), []
    for pattern in patterns:
        names += matching(known, pattern) or parser.error(
            f"No instance matches {pattern}. Choose from {', '.join(known)}. {NEEDS_FILES}"
        )
    return list(dict.fromkeys(names))


def require_valid(instance: Instance, plan: Plan, *, may_be_partial: bool = False) -> None:
    """Stop unless a plan serves every request and passes our checker, and the outside one where that is found."""
    faults = list(check(instance, plan).faults)
    if (outside := DATA / "routing" / "check_plan.py").is_file():
        faults += runpy.run_path(str(outside))["check"](instance_to_dict(instance), plan_to_dict(plan))[0]
    if faults or (plan.unserved and not may_be_partial):
        raise RuntimeError(f"{instance.name}: {len(plan.unserved)} requests unserved, faults {faults}")


def _suite_days() -> dict[str, Reference]:
    """A proof counts only for the instance that it was made for."""
    days = {name: Reference(partial(draw_day, name)) for name in SUITE}
    for name, proof in read_proofs().items():
        if name in days and proof.fingerprint == fingerprint(draw_day(name)):
            days[name] = days[name]._replace(cost=proof.lower_bound, kind=OPTIMUM if proof.is_optimal else BOUND)
    return days


def _cordeau_files(folder: Path) -> dict[str, Reference]:
    files = {path.stem: path for path in folder.rglob("*") if path.suffix in ("", ".txt") and path.is_file()}
    return {
        name: Reference(partial(read_instance, files[name]), cost, kind)
        for costs, kind in ((cordeau.OPTIMA, OPTIMUM), (cordeau.BEST_KNOWN, BEST_KNOWN))
        for name, cost in costs.items()
        if name in files
    }


def _outside_days() -> dict[str, Reference]:
    table, days = DATA / "routing" / "references.csv", {}
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines() if table.is_file() else ()):
        path, bound = table.parent / "instances" / f"{row['instance']}.json", row["lower_bound"]
        if bound and path.is_file():
            kind = OPTIMUM if bound == row["best_known"] else BOUND
            days[f"outside/{path.stem}"] = Reference(partial(read_instance, path), float(bound), kind)
    return days
