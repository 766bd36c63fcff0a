"""What all the routing of one study shares: its days' requests as instances, and the runner that solves them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.geo.site import Site
from drfs_geo.planning.evaluation.effort import Effort, iterations
from drfs_geo.planning.evaluation.instances import bare_instance, equipped
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.evaluation.tasks import Task
from drfs_geo.planning.purchase.equipment import overnight_plugs, vehicle_types
from drfs_geo.planning.purchase.fleet import Fleet, counts_by_type
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.service_level import ServiceLevel
from drfs_geo.results.schema import Installation
from drfs_geo.routing.model import Instance, Plan, VehicleType
from drfs_geo.study import Study

_REMEMBERED_REQUESTS = 60_000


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

    @cached_property
    def effort(self) -> Effort:
        return Effort.of(self.study.search)

    @cached_property
    def service_level(self) -> ServiceLevel:
        return ServiceLevel.from_targets(self.study.targets)

    @cached_property
    def fixed_cost(self) -> Callable[[Purchase], float]:
        """Gives what a purchase costs on a day when nothing drives."""
        return lru_cache(None)(lambda purchase: purchase.daily_cost(self.study))

    def has_electric(self, fleet: Fleet) -> bool:
        """Tell whether any vehicle of a fleet runs on a battery."""
        return any(count for count, kind in zip(fleet, self.vehicles, strict=True) if kind.battery)

    def by_name(self, fleet: Fleet) -> dict[str, int]:
        """Return the numbers of a fleet by the ids of the types that it has."""
        return dict(counts_by_type(self.study, fleet))

    def instance(
        self, day: Day, vehicles: Sequence[VehicleType], plugs: Sequence[Installation] = (), cap_kg: float = math.inf
    ) -> Instance:
        """Return a day's routing problem with some vehicles and plugs."""
        vehicles = vehicles or [replace(self.vehicles[0], count=0)]  # An instance needs a type, if only an unused one.
        return equipped(self._bare(day), self.study, self.site, vehicles, plugs, None if cap_kg == math.inf else cap_kg)

    def purchase_instance(self, day: Day, purchase: Purchase, cap_kg: float = math.inf) -> Instance:
        """Return a day's routing problem for a purchase. Its vehicles are paid for, so only running them costs."""
        kinds, plugs = self._equipment(purchase)
        if purchase.roster is None:
            in_use = [replace(kind, count=count) for kind, count in zip(kinds, purchase.fleet, strict=True) if count]
            return self.instance(day, in_use, plugs, cap_kg)
        # Each bus has its own hours off duty, so to the solver it is a type of its own.
        duties = dict(zip(purchase.roster.bus_names(self.names), purchase.roster.duties, strict=True))
        horizon_min = self._bare(day).horizon_min
        buses = [
            replace(kinds[duty.kind], id=name, count=1, off_duty=duty.off_duty(horizon_min))
            for name, duty in duties.items()
        ]
        instance = self.instance(day, buses, plugs, cap_kg)
        kind_of_bus = {name: self.names[duty.kind] for name, duty in duties.items()}
        return replace(instance, extras={**instance.extras, "vehicle_kinds": kind_of_bus})

    def overnight_plugs(self, purchase: Purchase) -> tuple[Installation, ...]:
        """Return the overnight chargers that a purchase's buses may use by day."""
        fleet, day_share = counts_by_type(self.study, purchase.fleet), purchase.supply(self.study).day_share
        return tuple(overnight_plugs(self.study, fleet, self.site.depot, day_share))

    def task(self, instance: Instance, start: Plan | None, effort: float, attempt: int = 0) -> Task:
        """Return a solve with `effort` iterations a request. Each attempt at one problem has a seed of its own."""
        seed = int(np.random.SeedSequence([self.study.seed, attempt]).generate_state(1)[0] >> 1)
        count = iterations(effort, len(instance.requests))
        return Task("anneal", instance, start, iterations=count, seed=seed, preset=self.study.search.preset)

    @cached_property
    def _equipment(self) -> Callable[[Purchase], tuple[list[VehicleType], list[Installation]]]:
        """Gives a purchase's types of vehicle and its plugs, with the power that the grid leaves them."""

        def equipment(purchase: Purchase) -> tuple[list[VehicleType], list[Installation]]:
            supply = purchase.supply(self.study)
            kinds = [replace(kind, daily_cost=0.0) for kind in vehicle_types(self.study, supply.night_share).values()]
            plugs = [at.model_copy(update={"power_kw": supply.plug_kw[at.site]}) for at in purchase.layout.sites]
            return kinds, [*plugs, *self.overnight_plugs(purchase)]

        return lru_cache(equipment)

    @cached_property
    def _bare(self) -> Callable[[Day], Instance]:
        """Many purchases are tried on each day, so recent days keep their requests."""
        days = _REMEMBERED_REQUESTS // self.study.demand.requests_per_day
        return lru_cache(days)(partial(bare_instance, self.study, self.site))
