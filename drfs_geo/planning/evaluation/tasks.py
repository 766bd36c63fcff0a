"""One solve as a value. It holds all its inputs, so any machine can run it, and its hash names its result."""

import hashlib
import json
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from drfs_geo import routing
from drfs_geo.errors import InputError
from drfs_geo.routing.columns import columns_of
from drfs_geo.routing.model import Instance, Plan, Request, Route, ServiceVisit, or_infinity
from drfs_geo.routing.proving.budget import ProofBudget
from drfs_geo.routing.sharing import SharedTuple, kept_with
from drfs_geo.routing.solver import prepare, solve
from drfs_geo.routing.totals import plan_from_routes

_LABELS = ("name", "extras")
_ROUNDING_KG = 1e-6


@cache
def solver_fingerprint() -> str:
    """Return a hash of the solvers' code and libraries, so that a saved result is never taken for another version's."""
    digest = hashlib.sha256(" ".join(map(version, ("numba", "highspy"))).encode())
    for path in sorted(Path(routing.__file__).parent.rglob("*.py")):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


class Retry(NamedTuple):
    """A further search, for a plan that leaves out from `fewest` to `most` requests."""

    iterations: int
    fewest: int
    most: int


@dataclass(frozen=True)
class Task:
    """Anneal for `iterations`, keep `start` as it is, or give it a lower bound: a quick one, or that of `seconds`.

    If the `cap_follows_served`, a plan that serves only a share of the requests may emit only that share of the cap.
    A task of "cuts" returns an empty plan, whose `run` holds the Benders cuts that `seconds` give at its `probes`.
    """

    kind: Literal["anneal", "keep", "bound", "certify", "cuts"]
    instance: Instance
    start: Plan | None = None
    iterations: int = 0
    seconds: float = 0.0
    seed: int = 0
    preset: Literal["default", "paper"] = "default"
    retries: tuple[Retry, ...] = ()
    cap_follows_served: bool = False
    probes: tuple[tuple[tuple[float, ...], float], ...] = ()
    solver: str = field(default_factory=solver_fingerprint)

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on."""
        instance = [getattr(self.instance, part.name) for part in fields(Instance) if part.name not in _LABELS]
        search = self.kind, self.iterations, self.seconds, self.seed, self.preset, self.retries, self.cap_follows_served
        start = (self.start.by_taxi, *self.start.routes) if self.start else (None,)
        digest = hashlib.sha256(self.solver.encode())
        for value in (*instance, *start, search, *self.probes):
            digest.update(_as_bytes(value))
            digest.update(b"\0")
        return digest.hexdigest()[:32]


def _as_bytes(value: object) -> bytes:
    """Write dataclasses and numbers alike, whether they come from numpy or from a saved file."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, SharedTuple):
        return kept_with(value, "digest", lambda: _digest(value))
    if isinstance(value, Route):  # Writing out the digits of its times would take as long as a short solve's set-up.
        names = [f"{v.kind} {v.request}" if isinstance(v, ServiceVisit) else v for v in value.visits]
        times = np.array([value.depart_min, *[visit.start_min for visit in value.visits]], np.float64)
        return _as_bytes([value.vehicle_type, names]) + times.tobytes()
    return json.dumps(value, default=lambda part: part.item() if isinstance(part, np.generic) else vars(part)).encode()


def _digest(requests: tuple[Request, ...]) -> bytes:
    names = [request.id for request in requests]
    return hashlib.sha256(b"".join(map(_as_bytes, (names, *columns_of(requests))))).digest()


def run_task(task: Task, stop: threading.Event | None = None) -> Plan:
    """Do a task, giving up soon after `stop` is set."""
    if task.solver != solver_fingerprint():
        raise InputError(
            "A worker of the cluster runs another version of drfs-geo, numba or highspy. Install the same everywhere."
        )

    def watch(_share: float) -> None:
        if stop is not None and stop.is_set():
            raise CancelledError

    if task.kind == "keep" and task.start:
        return task.start
    if task.kind == "cuts":
        return _with_cuts(task, watch)
    if task.kind != "anneal":
        return _with_bound(task, watch)
    plan = _anneal(task, watch)
    for attempt, retry in enumerate(task.retries, 1):
        if retry.fewest <= len(plan.unserved) <= retry.most:
            longer = _anneal(replace(task, start=plan, iterations=retry.iterations, seed=task.seed + attempt), watch)
            plan = min(longer, plan, key=lambda found: (len(found.unserved), found.cost))
    return plan


def followed_cap_kg(task: Task, plan: Plan) -> float | None:
    """Return the cap that a task's plan must keep."""
    cap_kg, requests = task.instance.co2_cap_kg, len(task.instance.requests)
    if cap_kg is None or not task.cap_follows_served or not plan.unserved:
        return cap_kg
    return cap_kg * (requests - len(plan.unserved)) / requests


def _anneal(task: Task, watch: Callable[[float], None]) -> Plan:
    """Search once, and again under a lower cap for as long as the plan serves too few requests for its CO2."""
    instance, plan = task.instance, task.start
    while True:
        plan = solve(
            instance, iterations=task.iterations, seed=task.seed, start=plan, preset=task.preset, on_progress=watch
        )
        if plan.run.get("interrupted"):
            raise KeyboardInterrupt
        cap_kg = followed_cap_kg(task, plan)
        if cap_kg is None or cap_kg >= or_infinity(instance.co2_cap_kg) or plan.co2_kg <= cap_kg + _ROUNDING_KG:
            # How long a solve took would make its file differ from run to run.
            return replace(plan, run={})
        instance = replace(instance, co2_cap_kg=cap_kg)


def _with_cuts(task: Task, watch: Callable[[float], None]) -> Plan:
    from drfs_geo.routing.exact.cuts import Probe, find_cuts

    prepare(method="exact")
    budget = ProofBudget(seconds=task.seconds, on_progress=watch)
    cuts = find_cuts(task.instance, [Probe(*probe) for probe in task.probes], budget)
    return replace(
        plan_from_routes(task.instance, ()), run={"cuts": list(map(list, cuts)), "seconds": budget.elapsed_s}
    )


def _with_bound(task: Task, watch: Callable[[float], None]) -> Plan:
    """Return the task's own plan with a bound. A better plan found on the way would depend on the clock."""
    from drfs_geo.routing.exact import quick_bound

    assert task.start is not None
    prepare(method="exact")
    bounds = [quick_bound(task.instance)]
    if task.kind == "certify":
        proof = solve(task.instance, method="exact", seconds=task.seconds, start=task.start, on_progress=watch)
        bounds.append(proof.lower_bound)
    return replace(task.start, lower_bound=max((bound for bound in bounds if bound is not None), default=None))
