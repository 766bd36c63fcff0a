"""What all the searches of one study share, and how they turn a case and a day into a solve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.geo.site import Site
from drfs_geo.planning import effort
from drfs_geo.planning.cases import BASELINE, BoughtFleet, Case
from drfs_geo.planning.execution.runner import Runner
from drfs_geo.planning.execution.tasks import Task
from drfs_geo.planning.instances import build_instance, vehicle_types
from drfs_geo.planning.purchase import Fleet
from drfs_geo.routing.model import Instance, Plan, VehicleType
from drfs_geo.study import Study


@dataclass(frozen=True)
class PlanningContext:
    """A study, its site, and the runner that does its solves."""

    study: Study
    site: Site
    runner: Runner

    @cached_property
    def vehicles(self) -> tuple[VehicleType, ...]:
        """The study's vehicle types, in the order of a `Fleet`."""
        return tuple(vehicle_types(self.study).values())

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The ids of `vehicles`."""
        return tuple(vehicle.id for vehicle in self.vehicles)

    def by_name(self, fleet: Fleet) -> dict[str, int]:
        """Return the numbers of a fleet by the ids of the types that it has."""
        return {name: count for name, count in zip(self.names, fleet, strict=True) if count}

    def instance(self, day: Day, case: Case, co2_cap_kg: float = math.inf) -> Instance:
        """Return a day's routing problem."""
        vehicles = [
            replace(
                kind,
                count=None if limit == math.inf else int(limit),
                daily_cost=0.0 if isinstance(case, BoughtFleet) else kind.daily_cost,
            )
            for kind, limit in zip(self.vehicles, case.limits(self.vehicles), strict=True)
            if limit
        ]
        nothing = [replace(self.vehicles[0], count=0)]
        cap_kg = None if co2_cap_kg == math.inf else co2_cap_kg
        return build_instance(self.study, self.site, day, vehicles or nothing, case.layout, cap_kg)

    def task(self, instance: Instance, start: Plan | None, iterations_per_request: int, attempt: int = 0) -> Task:
        """Return a solve, scaled by the study's effort. Each attempt at one problem has a seed of its own."""
        search = self.study.search
        # Small days are cheap, and need more iterations for each request than large ones.
        iterations = math.ceil(search.effort * iterations_per_request * max(len(instance.requests), effort.SMALL_DAY))
        seed = int(np.random.SeedSequence([self.study.seed, attempt]).generate_state(1)[0] >> 1)
        return Task("anneal", instance, start, iterations=iterations, seed=seed, preset=search.preset)

    def baseline_tasks(self, days: Iterable[Day], iterations_per_request: int) -> list[Task]:
        """Return the solves that find each day's cheapest gasoline plan."""
        return [self.task(self.instance(day, BASELINE), None, iterations_per_request) for day in days]
