"""The solution pool: every plan found so far for some days, and the way to find more.

A case's figure is that of the cheapest plan in the pool that fits it, whichever case that plan was found for. So more
plugs, a looser cap or a wider choice of vehicles can never show a higher cost, and each solve has a warm start.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import mul
from typing import Self

from drfs_geo.demand.model import Day
from drfs_geo.errors import NoPlanError
from drfs_geo.planning import effort
from drfs_geo.planning.cases import BoughtFleet, Case, GasolineBaseline, with_free_fleet
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.execution.runner import Priority
from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.purchase import is_within
from drfs_geo.planning.search.pooled_plan import TOLERANCE, PooledPlan
from drfs_geo.routing.model import Instance, Plan


@dataclass
class SolutionPool:
    """Plans by day. A search that runs beside others works in a `copy`, and the copies are `merged` afterwards."""

    context: PlanningContext
    days: tuple[Day, ...]
    baselines: tuple[PooledPlan, ...]
    plans: list[list[PooledPlan]]
    priority: Priority = Priority.CHAIN
    _attempts: Counter[tuple[Case, int]] = field(default_factory=Counter)
    _rankings: dict[tuple[object, ...], list[PooledPlan]] = field(default_factory=dict)

    @classmethod
    def open(cls, context: PlanningContext, days: tuple[Day, ...], iterations_per_request: int) -> Self:
        """Begin with each day's gasoline baseline."""
        tasks, baselines = context.baseline_tasks(days, iterations_per_request), []
        for task, plan in zip(tasks, context.runner.run(tasks), strict=True):
            if plan.unserved:
                reason = plan.unserved_reasons.get(plan.unserved[0], "no route was found")
                raise NoPlanError(
                    f"Even gasoline vehicles leave {len(plan.unserved)} requests of {task.instance.name} unserved, "
                    f"so there is no baseline. Request {plan.unserved[0]}: {reason}"
                )
            baselines.append(PooledPlan.of(task.instance, plan, NO_CHARGERS, context.names))
        return cls(context, days, tuple(baselines), [[pooled] for pooled in baselines])

    def copy(self, priority: Priority = Priority.CHAIN) -> Self:
        """Return a pool that starts with the same plans."""
        return type(self)(self.context, self.days, self.baselines, [list(day) for day in self.plans], priority)

    def merged(self, others: Iterable[Self]) -> Self:
        """Return a pool with the plans of this one and of `others`."""
        pool = self.copy(self.priority)
        for other in others:
            pool.plans = [list(dict.fromkeys(ours + more)) for ours, more in zip(pool.plans, other.plans, strict=True)]
        return pool

    @property
    def every_day(self) -> range:
        """The days' positions."""
        return range(len(self.days))

    def mean(self, values: Iterable[float]) -> float:
        """Return the probability-weighted mean of one value a day (Eq. 6)."""
        return math.fsum(day.probability * value for day, value in zip(self.days, values, strict=True))

    def limits(self, case: Case) -> tuple[float, ...]:
        """Return how many vehicles of each type may run."""
        return case.limits(self.context.vehicles)

    def cap_kg(self, case: Case, day: int) -> float:
        """Return a day's CO2 cap, which is infinite if it has none."""
        return case.co2_cap_kg(self.baselines[day].plan.co2_kg)

    def instance(self, case: Case, day: int) -> Instance:
        """Return a day's routing problem."""
        return self.context.instance(self.days[day], case, self.cap_kg(case, day))

    def running_cost(self, pooled: PooledPlan) -> float:
        """Return what a plan's km cost."""
        return float(sum(kind.cost_per_km * km for kind, km in zip(self.context.vehicles, pooled.km, strict=True)))

    def cost(self, pooled: PooledPlan, case: Case) -> float:
        """Return a plan's cost in a case's instance."""
        if isinstance(case, BoughtFleet):
            return self.running_cost(pooled)
        daily_costs = (kind.daily_cost for kind in self.context.vehicles)
        return float(sum(map(mul, daily_costs, pooled.fleet))) + self.running_cost(pooled)

    def best(self, case: Case, day: int) -> PooledPlan | None:
        """Return the plan that fits a case and serves the most requests, at the least cost."""
        limits, cap_kg = self.limits(case), self.cap_kg(case, day) + TOLERANCE
        if isinstance(with_free_fleet(case), GasolineBaseline):
            # Every cap rests on this plan's CO2, so a cheaper one found later must not take its place.
            return self.baselines[day] if is_within(self.baselines[day].fleet, limits) else None
        key = (type(case), limits, cap_kg, day)
        if key not in self._rankings:
            allowed = (p for p in self.plans[day] if p.plan.co2_kg <= cap_kg and is_within(p.fleet, limits))
            self._rankings[key] = sorted(allowed, key=lambda p: (len(p.plan.unserved), self.cost(p, case)))
        return next((pooled for pooled in self._rankings[key] if pooled.fits(case.layout)), None)

    def unserved(self, case: Case, day: int) -> int:
        """Return how many requests the best plan leaves out."""
        pooled = self.best(case, day)
        return len(pooled.plan.unserved) if pooled else len(self.days[day].trips)

    def is_near_miss(self, case: Case, day: int) -> bool:
        """Tell whether more search might well serve the rest of a day."""
        return 0 < self.unserved(case, day) <= effort.NEAR_MISS * max(1, len(self.days[day].trips) / 100)

    def full_plans(self, case: Case) -> list[PooledPlan] | None:
        """Return each day's best plan, if those all serve every request."""
        plans = [pooled for day in self.every_day if (pooled := self.best(case, day)) and not pooled.plan.unserved]
        return plans if len(plans) == len(self.days) else None

    def operating_cost(self, case: Case) -> float:
        """Return the expected cost of the days' plans, which is infinite if one leaves a request out."""
        plans = self.full_plans(case)
        return self.mean(self.cost(pooled, case) for pooled in plans) if plans else math.inf

    def total_cost(self, case: Case) -> float:
        """Return the objective of Eq. 1."""
        return case.layout.daily_cost + self.operating_cost(case)

    def improve(self, case: Case, iterations_per_request: int, days: Sequence[int] | None = None) -> None:
        """Search further on some days, or on all, from the best plan in the pool."""
        days = self.every_day if days is None else days
        self._solve(case, iterations_per_request, {day: self._warm_start(case, day) for day in days})

    def start_electric(self, case: Case, iterations_per_request: int, days: Sequence[int]) -> None:
        """Search afresh with electric vehicles alone, which is the surest way under a cap."""
        instances = {day: self.instance(case, day) for day in days}
        electric = {day: tuple(kind for kind in instances[day].vehicle_types if kind.battery) for day in days}
        self._solve(
            case,
            iterations_per_request,
            {d: (replace(instances[d], vehicle_types=electric[d]), None) for d in days if electric[d]},
        )

    def _warm_start(self, case: Case, day: int) -> tuple[Instance, Plan]:
        instance, baseline = self.instance(case, day), self.baselines[day]
        pooled = self.best(case, day) or self.best(with_free_fleet(case), day) or baseline
        is_first_free_try = not self._attempts[case, day] and not isinstance(case, BoughtFleet)
        if is_first_free_try and sum(pooled.fleet) >= sum(baseline.fleet) + 2:
            pooled = baseline  # Shedding the vehicles of a plan made for fewer chargers is slower than starting lean.
        is_on_offer = pooled.plan.fleet.keys() <= instance.vehicle_type_by_id.keys()
        return instance, pooled.plan_for(instance) if is_on_offer else pooled.plan

    def _solve(
        self, case: Case, iterations_per_request: int, problems: Mapping[int, tuple[Instance, Plan | None]]
    ) -> None:
        tasks = {
            day: self.context.task(*problems[day], iterations_per_request, self._attempts[case, day])
            for day in problems
        }
        for day, plan in zip(tasks, self.context.runner.run(tasks.values(), self.priority), strict=True):
            self.plans[day].append(PooledPlan.of(tasks[day].instance, plan, case.layout, self.context.names))
            self._attempts[case, day] += 1
        self._rankings.clear()
