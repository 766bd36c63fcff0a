"""The plans found so far for some days, and the way to find more.

A case's figure is that of the cheapest known plan which fits it, wherever that plan was found. So more plugs, a looser
cap or a wider choice of vehicles can never show a higher cost, and each solve has a warm start.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import le, mul
from typing import Self

import numpy as np

from drfs_geo.demand.model import Day
from drfs_geo.errors import NoPlanError
from drfs_geo.geo.site import Site
from drfs_geo.planning import effort
from drfs_geo.planning.execution.runner import Priority, Runner
from drfs_geo.planning.execution.tasks import Task
from drfs_geo.planning.instances import build_instance, vehicle_types
from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.search.pooled_plan import TOLERANCE, Fleet, Known
from drfs_geo.results.schema import Layout
from drfs_geo.routing.model import Instance, Plan, VehicleType
from drfs_geo.study import Study


@dataclass(frozen=True)
class Case:
    """What a day's routing may use. With a `fleet`, vehicles are paid for already; without, the day picks its own.

    A `cut` of None is the gasoline baseline, which has no cap and as many vehicles as it likes.
    """

    cut: float | None = None
    electric: tuple[str, ...] = ()
    layout: Layout = NO_CHARGERS
    fleet: Fleet | None = None


BASELINE = Case()


@dataclass(frozen=True)
class Setting:
    """What all of a study's searches have in common."""

    study: Study
    site: Site
    runner: Runner

    @cached_property
    def vehicles(self) -> tuple[VehicleType, ...]:
        """The study's types, in the order of a `Fleet`."""
        return tuple(vehicle_types(self.study).values())

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The ids of `vehicles`."""
        return tuple(vehicle.id for vehicle in self.vehicles)

    def by_name(self, fleet: Fleet) -> dict[str, int]:
        """Return the numbers of a fleet by the ids of the types that it has."""
        return {name: count for name, count in zip(self.names, fleet, strict=True) if count}

    def most(self, case: Case) -> tuple[float, ...]:
        """Return how many vehicles of each type may run."""
        if case.fleet is not None:
            return case.fleet
        return tuple(
            0 if kind.battery and kind.id not in case.electric
            else math.inf if kind.count is None or case.cut is None
            else kind.count
            for kind in self.vehicles
        )  # fmt: skip

    def instance(self, day: Day, case: Case, co2_cap_kg: float | None) -> Instance:
        """Return a day's routing problem."""
        vehicles = [
            replace(
                kind,
                count=None if most == math.inf else int(most),
                daily_cost=kind.daily_cost if case.fleet is None else 0.0,
            )
            for kind, most in zip(self.vehicles, self.most(case), strict=True)
            if most
        ]
        nothing = [replace(self.vehicles[0], count=0)]
        return build_instance(self.study, self.site, day, vehicles or nothing, case.layout, co2_cap_kg)

    def task(self, instance: Instance, start: Plan | None, budget: int, attempt: int = 0) -> Task:
        """Return a solve with `budget` iterations a request. Each attempt at one problem has a seed of its own."""
        search = self.study.search
        # Small days are cheap, and need more iterations for each request than large ones.
        iterations = math.ceil(search.effort * budget * max(len(instance.requests), effort.SMALL_DAY))
        seed = int(np.random.SeedSequence([self.study.seed, attempt]).generate_state(1)[0] >> 1)
        return Task("anneal", instance, start, iterations=iterations, seed=seed, preset=search.preset)

    def baseline_tasks(self, days: Iterable[Day], budget: int) -> list[Task]:
        """Return the solves that find each day's cheapest gasoline plan."""
        return [self.task(self.instance(day, BASELINE, None), None, budget) for day in days]

    def running_cost(self, known: Known) -> float:
        """Return what a plan's km cost."""
        return float(sum(kind.cost_per_km * km for kind, km in zip(self.vehicles, known.km, strict=True)))

    def cost(self, known: Known, case: Case) -> float:
        """Return a plan's cost in a case's instance."""
        vehicles = 0.0 if case.fleet else sum(map(mul, (kind.daily_cost for kind in self.vehicles), known.fleet))
        return vehicles + self.running_cost(known)


@dataclass
class Book:
    """Plans by day. A search that runs beside others works in a `copy`, and the copies are `merged` afterwards."""

    setting: Setting
    days: tuple[Day, ...]
    baselines: tuple[Known, ...]
    plans: list[list[Known]]
    priority: Priority = Priority.CHAIN
    _attempts: Counter[tuple[Case, int]] = field(default_factory=Counter)
    _rankings: dict[tuple[object, ...], list[Known]] = field(default_factory=dict)

    @classmethod
    def open(cls, setting: Setting, days: tuple[Day, ...], budget: int) -> Self:
        """Begin with each day's gasoline baseline."""
        tasks, baselines = setting.baseline_tasks(days, budget), []
        for task, plan in zip(tasks, setting.runner.run(tasks), strict=True):
            if plan.unserved:
                reason = plan.unserved_reasons.get(plan.unserved[0], "no route was found")
                raise NoPlanError(
                    f"Even gasoline vehicles leave {len(plan.unserved)} requests of {task.instance.name} unserved, "
                    f"so there is no baseline. Request {plan.unserved[0]}: {reason}"
                )
            baselines.append(Known.of(task.instance, plan, NO_CHARGERS, setting.names))
        return cls(setting, days, tuple(baselines), [[known] for known in baselines])

    def copy(self, priority: Priority = Priority.CHAIN) -> Self:
        """Return a book that starts with the same plans."""
        return type(self)(self.setting, self.days, self.baselines, [list(day) for day in self.plans], priority)

    def merged(self, others: Iterable[Self]) -> Self:
        """Return a book with the plans of this one and of `others`."""
        book = self.copy(self.priority)
        for other in others:
            book.plans = [list(dict.fromkeys(ours + more)) for ours, more in zip(book.plans, other.plans, strict=True)]
        return book

    @property
    def every_day(self) -> range:
        """The days' positions."""
        return range(len(self.days))

    def mean(self, values: Iterable[float]) -> float:
        """Return the probability-weighted mean of one value a day (Eq. 6)."""
        return math.fsum(day.probability * value for day, value in zip(self.days, values, strict=True))

    def cap_kg(self, case: Case, day: int) -> float | None:
        """Return a day's CO2 cap (Eq. 9)."""
        return None if case.cut is None else (1 - case.cut) * self.baselines[day].plan.co2_kg

    def instance(self, case: Case, day: int) -> Instance:
        """Return a day's routing problem."""
        return self.setting.instance(self.days[day], case, self.cap_kg(case, day))

    def best(self, case: Case, day: int) -> Known | None:
        """Return the plan that fits a case and serves the most requests, at the least cost."""
        if case.cut is None:
            baseline = self.baselines[day]
            return baseline if all(map(le, baseline.fleet, self.setting.most(case))) else None
        key = (case.cut, case.electric, case.fleet, day)
        if key not in self._rankings:
            most, cap_kg = self.setting.most(case), (1 - case.cut) * self.baselines[day].plan.co2_kg + TOLERANCE
            allowed = (k for k in self.plans[day] if k.plan.co2_kg <= cap_kg and all(map(le, k.fleet, most)))
            self._rankings[key] = sorted(allowed, key=lambda k: (len(k.plan.unserved), self.setting.cost(k, case)))
        return next((known for known in self._rankings[key] if known.fits(case.layout)), None)

    def unserved(self, case: Case, day: int) -> int:
        """Return how many requests the best plan leaves out."""
        known = self.best(case, day)
        return len(known.plan.unserved) if known else len(self.days[day].trips)

    def is_near_miss(self, case: Case, day: int) -> bool:
        """Tell whether more search might well serve the rest of a day."""
        return 0 < self.unserved(case, day) <= effort.NEAR_MISS * max(1, len(self.days[day].trips) / 100)

    def full_plans(self, case: Case) -> list[Known] | None:
        """Return each day's best plan, if those all serve every request."""
        plans = [known for day in self.every_day if (known := self.best(case, day)) and not known.plan.unserved]
        return plans if len(plans) == len(self.days) else None

    def operating_cost(self, case: Case) -> float:
        """Return the expected cost of the days' plans, which is infinite if one leaves a request out."""
        plans = self.full_plans(case)
        return self.mean(self.setting.cost(known, case) for known in plans) if plans else math.inf

    def total_cost(self, case: Case) -> float:
        """Return the objective of Eq. 1."""
        return case.layout.daily_cost + self.operating_cost(case)

    def improve(self, case: Case, budget: int, days: Sequence[int] | None = None) -> None:
        """Search further on some days, or on all, from a plan that is known."""
        days = self.every_day if days is None else days
        self._solve(case, budget, {day: self._warm_start(case, day) for day in days})

    def start_electric(self, case: Case, budget: int, days: Sequence[int]) -> None:
        """Search afresh with electric vehicles alone, which is the surest way under a cap."""
        instances = {day: self.instance(case, day) for day in days}
        electric = {day: tuple(kind for kind in instances[day].vehicle_types if kind.battery) for day in days}
        self._solve(
            case, budget, {d: (replace(instances[d], vehicle_types=electric[d]), None) for d in days if electric[d]}
        )

    def _warm_start(self, case: Case, day: int) -> tuple[Instance, Plan]:
        instance, baseline = self.instance(case, day), self.baselines[day]
        known = self.best(case, day) or self.best(replace(case, fleet=None), day) or baseline
        if not self._attempts[case, day] and case.fleet is None and sum(known.fleet) >= sum(baseline.fleet) + 2:
            known = baseline  # Shedding the vehicles of a plan made for fewer chargers is slower than starting lean.
        is_on_offer = known.plan.fleet.keys() <= instance.vehicle_type_by_id.keys()
        return instance, known.plan_for(instance) if is_on_offer else known.plan

    def _solve(self, case: Case, budget: int, problems: Mapping[int, tuple[Instance, Plan | None]]) -> None:
        tasks = {day: self.setting.task(*problems[day], budget, self._attempts[case, day]) for day in problems}
        for day, plan in zip(tasks, self.setting.runner.run(tasks.values(), self.priority), strict=True):
            self.plans[day].append(Known.of(tasks[day].instance, plan, case.layout, self.setting.names))
            self._attempts[case, day] += 1
        self._rankings.clear()
