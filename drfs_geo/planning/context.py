"""What all the searches of one study share, and how they turn a case and a day into a solve."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.geo.site import Site
from drfs_geo.planning.cases import BoughtFleet, Case, roster_in
from drfs_geo.planning.effort import Effort, iterations
from drfs_geo.planning.equipment import vehicle_types
from drfs_geo.planning.execution.runner import Runner
from drfs_geo.planning.execution.tasks import Task
from drfs_geo.planning.instances import bare_instance, equipped
from drfs_geo.planning.purchase import Fleet, Purchase
from drfs_geo.planning.roster import Roster
from drfs_geo.planning.service_level import ServiceLevel
from drfs_geo.routing.model import Instance, Plan, VehicleType
from drfs_geo.study import Study

_REMEMBERED_REQUESTS = 60_000


@dataclass(frozen=True)
class PlanningContext:
    """A study, its site, and the runner that does its solves.

    `hopeless` gathers, by a day's name and the types on offer, the requests that none of those could serve.
    """

    study: Study
    site: Site
    runner: Runner
    hopeless: dict[tuple[str, Fleet], dict[str, str]] = field(default_factory=dict)
    _fixed_costs: dict[Purchase, float] = field(default_factory=dict)

    @cached_property
    def vehicles(self) -> tuple[VehicleType, ...]:
        """The study's vehicle types, in the order of a `Fleet`."""
        return tuple(vehicle_types(self.study).values())

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The ids of `vehicles`."""
        return tuple(vehicle.id for vehicle in self.vehicles)

    @cached_property
    def owned(self) -> Fleet:
        """The vehicles that the operator has already."""
        return (*(kind.owned for kind in self.study.gasoline_vehicles), *(0 for _ in self.study.electric_vehicles))

    @cached_property
    def effort(self) -> Effort:
        return Effort.of(self.study.search)

    @cached_property
    def service_level(self) -> ServiceLevel:
        return ServiceLevel.from_targets(self.study.targets)

    @property
    def share_not_by_bus(self) -> float:
        """The largest share of a day's requests that may go by taxi or be left over as a matter of course."""
        level, taxi = self.service_level, self.study.taxi
        return (1 - level.share if level.of == "requests" else 0.0) + (taxi.max_share_percent / 100 if taxi else 0.0)

    def fixed_cost(self, purchase: Purchase) -> float:
        """Return what a purchase costs on a day when nothing drives."""
        if purchase not in self._fixed_costs:
            self._fixed_costs[purchase] = purchase.daily_cost(self.study)
        return self._fixed_costs[purchase]

    def has_electric(self, fleet: Fleet) -> bool:
        """Tell whether any vehicle of a fleet runs on a battery."""
        return any(count for count, kind in zip(fleet, self.vehicles, strict=True) if kind.battery)

    def by_name(self, fleet: Fleet) -> dict[str, int]:
        """Return the numbers of a fleet by the ids of the types that it has."""
        return {name: count for name, count in zip(self.names, fleet, strict=True) if count}

    def instance(self, day: Day, case: Case, co2_cap_kg: float = math.inf) -> Instance:
        """Return a day's routing problem."""
        bare, roster = self._bare_instance(day), roster_in(case)
        vehicles = self._buses(roster, bare.horizon_min) if roster else self._on_offer(case)
        nothing = [replace(self.vehicles[0], count=0)]
        cap_kg = None if co2_cap_kg == math.inf else co2_cap_kg
        instance = equipped(bare, self.study, self.site, vehicles or nothing, case.layout, cap_kg)
        if roster is None:
            return instance
        kinds = {bus.id: self.names[duty.kind] for bus, duty in zip(vehicles, roster.duties, strict=True)}
        return replace(instance, extras={**instance.extras, "vehicle_kinds": kinds})

    def _on_offer(self, case: Case) -> list[VehicleType]:
        return [
            replace(
                kind,
                count=None if limit == math.inf else int(limit),
                daily_cost=0.0 if isinstance(case, BoughtFleet) else kind.daily_cost,
            )
            for kind, limit in zip(self.vehicles, case.limits(self.vehicles), strict=True)
            if limit
        ]

    def _buses(self, roster: Roster, horizon_min: tuple[float, float]) -> list[VehicleType]:
        """Each bus has its own hours off duty, so to the solver it is a type of its own."""
        return [
            replace(self.vehicles[duty.kind], id=name, count=1, daily_cost=0.0, off_duty=duty.off_duty(horizon_min))
            for name, duty in zip(roster.bus_names(self.names), roster.duties, strict=True)
        ]

    @cached_property
    def _bare_instance(self) -> Callable[[Day], Instance]:
        """Many purchases are tried on each day, so recent days keep their requests."""
        days = _REMEMBERED_REQUESTS // self.study.demand.requests_per_day
        return lru_cache(days)(partial(bare_instance, self.study, self.site))

    def task(self, instance: Instance, start: Plan | None, effort: float, attempt: int = 0) -> Task:
        """Return a solve with `effort` iterations a request. Each attempt at one problem has a seed of its own."""
        seed = int(np.random.SeedSequence([self.study.seed, attempt]).generate_state(1)[0] >> 1)
        count = iterations(effort, len(instance.requests))
        return Task("anneal", instance, start, iterations=count, seed=seed, preset=self.study.search.preset)
