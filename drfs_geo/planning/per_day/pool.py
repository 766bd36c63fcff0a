"""The solution pool: every plan found so far for some days, and the way to find more.

A case's figure is that of the cheapest plan in the pool that fits it, whichever case that plan was found for. So more
plugs, a looser cap or a wider choice of vehicles can never show a higher cost, and each solve has a warm start.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import mul
from typing import NamedTuple, Self

from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.per_day.cases import Case, FreeFleet, GasolineBaseline
from drfs_geo.planning.per_day.pooled_plan import TOLERANCE, PooledPlan
from drfs_geo.planning.purchase.fleet import is_within
from drfs_geo.planning.purchase.limits import Limits
from drfs_geo.planning.service_level import Served
from drfs_geo.routing.model import Instance, Plan
from drfs_geo.routing.totals import plan_from_routes

Question = tuple[Case, int]
"""A case, and the position of the day on which it is asked."""


class Bill(NamedTuple):
    """What a case is charged for on a day: the km, charges and taxi trips of `pooled`, `times` over."""

    pooled: PooledPlan
    times: float

    @property
    def co2_kg(self) -> float:
        return self.times * self.pooled.plan.co2_kg


@dataclass
class SolutionPool:
    """Plans by day. A search that runs beside others works in a `copy`, and the copies are `merged` afterwards.

    Cuts are measured against `baseline`, once `fix_baseline` has been called.
    """

    context: PlanningContext
    days: tuple[Day, ...]
    baseline: GasolineBaseline
    plans: list[list[PooledPlan]]
    _references: dict[int, PooledPlan] = field(default_factory=dict)
    _attempts: Counter[Question] = field(default_factory=Counter)
    _rankings: dict[int, dict[tuple[object, ...], list[PooledPlan]]] = field(default_factory=dict)

    @classmethod
    def empty(cls, context: PlanningContext, days: tuple[Day, ...], baseline: GasolineBaseline) -> Self:
        """Return a pool without plans."""
        return cls(context, days, baseline, [[] for _ in days])

    def copy(self) -> Self:
        """Return a pool that starts with the same plans."""
        plans = [list(day) for day in self.plans]
        return type(self)(self.context, self.days, self.baseline, plans, _references=dict(self._references))

    def merged(self, others: Iterable[Self]) -> Self:
        """Return a pool with the plans of this one and of `others`."""
        pool = self.copy()
        for other in others:
            pool.plans = [list(dict.fromkeys(ours + more)) for ours, more in zip(pool.plans, other.plans, strict=True)]
        return pool

    def fix_baseline(self) -> None:
        """Settle the baseline's plans. The caps rest on them, so no later plan takes their place."""
        self._references = {day: self.best_or_idle(self.baseline, day) for day in self.every_day}

    @property
    def every_day(self) -> range:
        """The days' positions."""
        return range(len(self.days))

    def mean(self, values: Iterable[float]) -> float:
        """Return the probability-weighted mean of one value a day (Eq. 6)."""
        return math.fsum(day.probability * value for day, value in zip(self.days, values, strict=True))

    def limits(self, case: Case) -> Limits:
        """Return how many vehicles of each type may run."""
        return case.limits(self.context.vehicles)

    def cap_kg(self, case: Case, day: int) -> float:
        """Return a day's CO2 cap (Eq. 9), which is infinite for the baseline."""
        return (1 - case.cut) * self.bill(self.baseline, day).co2_kg if isinstance(case, FreeFleet) else math.inf

    def instance(self, case: Case, day: int) -> Instance:
        """Return a day's routing problem."""
        limits = zip(self.context.vehicles, self.limits(case), strict=True)
        on_offer = [replace(kind, count=None if limit == math.inf else int(limit)) for kind, limit in limits if limit]
        return self.context.instance(self.days[day], on_offer, case.layout.sites, self.cap_kg(case, day))

    def running_cost(self, pooled: PooledPlan) -> float:
        """Return what a plan's km, charges and taxi trips cost."""
        by_type = zip(self.context.vehicles, pooled.km, strict=True)
        return float(sum(kind.cost_per_km * km for kind, km in by_type)) + pooled.taxi_cost + pooled.plug_cost

    def cost(self, pooled: PooledPlan) -> float:
        """Return what a plan costs with its vehicles."""
        daily_costs = (kind.daily_cost for kind in self.context.vehicles)
        return float(sum(map(mul, daily_costs, pooled.fleet))) + self.running_cost(pooled)

    def best(self, case: Case, day: int) -> PooledPlan | None:
        """Return the plan that fits a case and serves the most requests, at the least cost."""
        if case == self.baseline and self._references:
            return self._references[day]
        limits, cap_kg = self.limits(case), self.cap_kg(case, day) + TOLERANCE
        rankings, key = self._rankings.setdefault(day, {}), (limits, cap_kg)
        if key not in rankings:
            allowed = (p for p in self.plans[day] if p.plan.co2_kg <= cap_kg and is_within(p.fleet, limits))
            rankings[key] = sorted(allowed, key=lambda pooled: (len(pooled.plan.unserved), self.cost(pooled)))
        return next((pooled for pooled in rankings[key] if pooled.fits(case.layout)), None)

    def best_or_idle(self, case: Case, day: int) -> PooledPlan:
        """Return the best plan, or if none fits, the one in which nothing drives."""
        if pooled := self.best(case, day):
            return pooled
        instance = self.instance(case, day)
        return self._pooled(case, instance, plan_from_routes(instance, ()))

    def unserved(self, case: Case, day: int) -> int:
        """Return how many requests the best plan leaves out."""
        pooled = self.best(case, day)
        return len(pooled.plan.unserved) if pooled else len(self.days[day].trips)

    def service(self, case: Case, day: int) -> Served:
        """Return how a case serves a day."""
        return Served(len(self.days[day].trips), self.unserved(case, day))

    def meets_service_level(self, services: Sequence[Served]) -> bool:
        """Tell whether one outcome for each day reaches the service level, with the days' probabilities."""
        return self.context.service_level.is_met(services, [day.probability for day in self.days])

    def bill(self, case: Case, day: int) -> Bill:
        """Return what a case is charged for on a day.

        Where whole days must be served, failing one must save neither money nor CO2. So such a day is charged pro rata
        for the requests left out.
        """
        pooled, requests = self.best_or_idle(case, day), len(self.days[day].trips)
        if self.context.service_level.of == "requests":
            return Bill(pooled, 1.0)
        return Bill(pooled, requests / max(1, requests - len(pooled.plan.unserved)))

    def day_cost(self, case: Case, day: int) -> float:
        """Return all that a case costs on a day, with its chargers and vehicles."""
        pooled, times = self.bill(case, day)
        return case.layout.daily_cost + self.cost(pooled) + (times - 1) * self.running_cost(pooled)

    def mean_cost(self, case: Case) -> float:
        """Return a case's expected daily cost, whether or not it serves everyone."""
        return self.mean(self.day_cost(case, day) for day in self.every_day)

    def mean_co2_kg(self, case: Case) -> float:
        """Return a case's expected daily CO2."""
        return self.mean(self.bill(case, day).co2_kg for day in self.every_day)

    def full_plans(self, case: Case) -> list[PooledPlan] | None:
        """Return each day's best plan, if those all serve every request."""
        plans = [pooled for day in self.every_day if (pooled := self.best(case, day)) and not pooled.plan.unserved]
        return plans if len(plans) == len(self.days) else None

    def operating_cost(self, case: Case) -> float:
        """Return the expected cost of the days' plans, which is infinite if one leaves a request out."""
        plans = self.full_plans(case)
        return self.mean(self.cost(pooled) for pooled in plans) if plans else math.inf

    def total_cost(self, case: Case) -> float:
        """Return the objective of Eq. 1."""
        return case.layout.daily_cost + self.operating_cost(case)

    def improve(self, case: Case, effort: float, days: Iterable[int] | None = None) -> None:
        """Search further on some days, or on all, from the best plans in the pool and with `effort` a request."""
        days = self.every_day if days is None else days
        self._solve({(case, day): self._warm_start(case, day) for day in days}, effort)

    def start_electric(self, case: Case, effort: float, days: Sequence[int]) -> None:
        """Search afresh with electric vehicles alone, which is the surest way under a cap."""
        problems: dict[Question, tuple[Instance, Plan | None]] = {}
        for day in days:
            instance = self.instance(case, day)
            if electric := tuple(kind for kind in instance.vehicle_types if kind.battery):
                problems[case, day] = replace(instance, vehicle_types=electric), None
        self._solve(problems, effort)

    def _warm_start(self, case: Case, day: int) -> tuple[Instance, Plan | None]:
        instance, baseline = self.instance(case, day), self.best(self.baseline, day)
        pooled = self.best(case, day) or baseline
        if pooled is None:
            return instance, None
        if baseline and not self._attempts[case, day] and sum(pooled.fleet) >= sum(baseline.fleet) + 2:
            pooled = baseline  # Shedding the vehicles of a plan made for fewer chargers is slower than starting lean.
        is_on_offer = pooled.plan.fleet.keys() <= instance.vehicle_type_by_id.keys()
        return instance, pooled.plan_for(instance) if is_on_offer else pooled.plan

    def _pooled(self, case: Case, instance: Instance, plan: Plan) -> PooledPlan:
        return PooledPlan.of(instance, plan, case.layout, self.context.names)

    def _solve(self, problems: Mapping[Question, tuple[Instance, Plan | None]], effort: float) -> None:
        tasks = {asked: self.context.task(*problems[asked], effort, self._attempts[asked]) for asked in problems}
        for (case, day), plan in zip(tasks, self.context.runner.run(tasks.values()), strict=True):
            self.plans[day].append(self._pooled(case, tasks[case, day].instance, plan))
            self._attempts[case, day] += 1
            self._rankings.pop(day, None)
