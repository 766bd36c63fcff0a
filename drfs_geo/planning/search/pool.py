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
from drfs_geo.planning.cases import BoughtFleet, Case, FreeFleet, GasolineBaseline, roster_in, with_free_fleet
from drfs_geo.planning.context import PlanningContext
from drfs_geo.planning.purchase import ANY_NUMBER, is_within
from drfs_geo.planning.roster import Roster
from drfs_geo.planning.search.pooled_plan import TOLERANCE, PooledPlan
from drfs_geo.planning.search.rosters.starts import recut
from drfs_geo.planning.service_level import Served
from drfs_geo.routing.model import Instance, Plan
from drfs_geo.routing.totals import plan_from_routes

Question = tuple[Case, int]
"""A case, and the position of the day on which it is asked."""


_NEARLY_WITHIN_CAP = 1.05


class Bill(NamedTuple):
    """What a case is charged for on a day: the km, charges and taxi trips of `pooled`, `times` over."""

    pooled: PooledPlan
    times: float

    @property
    def co2_kg(self) -> float:
        return self.times * self.pooled.plan.co2_kg


class _Reference(NamedTuple):
    pooled: PooledPlan
    bill: Bill


@dataclass
class SolutionPool:
    """Plans by day. A search that runs beside others works in a `copy`, and the copies are `merged` afterwards.

    Cuts are measured against `baseline`, on the days for which `fix_baseline` has been called. `starts` may hold a
    plan from which to begin a question, such as one for an easier version of its day.
    """

    context: PlanningContext
    days: tuple[Day, ...]
    baseline: GasolineBaseline | BoughtFleet
    plans: list[list[PooledPlan]]
    starts: dict[Question, Plan] = field(default_factory=dict)
    _references: dict[int, _Reference] = field(default_factory=dict)
    _attempts: Counter[Question] = field(default_factory=Counter)
    _rankings: dict[int, dict[tuple[object, ...], list[PooledPlan]]] = field(default_factory=dict)

    @classmethod
    def empty(cls, context: PlanningContext, days: tuple[Day, ...], baseline: GasolineBaseline | BoughtFleet) -> Self:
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

    def measure_against(self, baseline: GasolineBaseline | BoughtFleet) -> None:
        """Take another baseline, whose plans are not fixed yet."""
        self.baseline, self._references = baseline, {}

    def fix_baseline(self, days: Iterable[int]) -> None:
        """Settle the baseline's plans for some days. The caps rest on them, so no later plan takes their place."""
        for day in days:
            if day not in self._references:
                self._references[day] = _Reference(self.best_or_idle(self.baseline, day), self.bill(self.baseline, day))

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

    def baseline_kg(self, day: int) -> float:
        """Return the CO2 against which a day's cuts are measured."""
        return self._references[day].bill.co2_kg

    def cap_kg(self, case: Case, day: int) -> float:
        """Return a day's CO2 cap (Eq. 9), which is infinite for a baseline."""
        free = with_free_fleet(case)
        if not isinstance(free, FreeFleet):
            return math.inf
        cap_kg, level = (1 - free.cut) * self.baseline_kg(day), self.context.service_level
        if level.of == "requests" and free.cut and isinstance(self.baseline, BoughtFleet):
            # Refusing riders is no cut. So the cap is that for the fewest requests that a purchase may serve.
            requests, unserved = len(self.days[day].trips), len(self._references[day].pooled.plan.unserved)
            cap_kg *= min(1.0, level.share * requests / max(1, requests - unserved))
        return cap_kg

    def instance(self, case: Case, day: int) -> Instance:
        """Return a day's routing problem."""
        return self.context.instance(self.days[day], case, self.cap_kg(case, day))

    def running_cost(self, pooled: PooledPlan) -> float:
        """Return what a plan's km, charges and taxi trips cost."""
        by_type = zip(self.context.vehicles, pooled.km, strict=True)
        return float(sum(kind.cost_per_km * km for kind, km in by_type)) + pooled.taxi_cost + pooled.plug_cost

    def cost(self, pooled: PooledPlan, case: Case) -> float:
        """Return a plan's cost in a case's instance."""
        if isinstance(case, BoughtFleet):
            return self.running_cost(pooled)
        daily_costs = (kind.daily_cost for kind in self.context.vehicles)
        return float(sum(map(mul, daily_costs, pooled.fleet))) + self.running_cost(pooled)

    def best(self, case: Case, day: int, cap_factor: float = 1.0) -> PooledPlan | None:
        """Return the plan that fits a case and serves the most requests, at the least cost."""
        if self._is_settled(case, day, cap_factor):
            return self._references[day].pooled
        limits, cap_kg = self.limits(case), cap_factor * self.cap_kg(case, day) + TOLERANCE
        rankings, key = self._rankings.setdefault(day, {}), (type(case), limits, cap_kg)
        if key not in rankings:
            allowed = (p for p in self.plans[day] if p.plan.co2_kg <= cap_kg and is_within(p.fleet, limits))
            rankings[key] = sorted(allowed, key=lambda p: (len(p.plan.unserved), self.cost(p, case)))
        return next((pooled for pooled in rankings[key] if pooled.fits(case.layout, roster_in(case))), None)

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

        Where whole days must be served, failing one must save neither money nor CO2. Such a day is charged as more
        vehicles would serve it, or with a roster or no such plan, pro rata for the requests left out.
        """
        pooled = self.best_or_idle(case, day)
        if (fixed := self._references.get(day)) and pooled is fixed.pooled and self._is_baseline(case):
            return fixed.bill
        if not pooled.plan.unserved or self.context.service_level.of == "requests":
            return Bill(pooled, 1.0)
        larger: Case = with_free_fleet(case)
        if isinstance(case, BoughtFleet) and self.context.study.search.one_fleet:
            larger = replace(case, fleet=tuple(ANY_NUMBER if count else 0 for count in case.fleet))
        if not roster_in(case) and (full := self.best(larger, day)) and not full.plan.unserved:
            return Bill(full, 1.0)
        requests = len(self.days[day].trips)
        return Bill(pooled, requests / max(1, requests - len(pooled.plan.unserved)))

    def day_cost(self, case: Case, day: int) -> float:
        """Return all that a case costs on a day, with its chargers and vehicles."""
        pooled, times = self.bill(case, day)
        if isinstance(case, BoughtFleet):
            return self.context.fixed_cost(case.purchase) + times * self.running_cost(pooled)
        return case.layout.daily_cost + self.cost(pooled, case) + (times - 1) * self.running_cost(pooled)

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
        return self.mean(self.cost(pooled, case) for pooled in plans) if plans else math.inf

    def total_cost(self, case: Case) -> float:
        """Return the objective of Eq. 1."""
        return case.layout.daily_cost + self.operating_cost(case)

    def attempts(self, question: Question) -> int:
        """Return how many solves a question has had in this pool."""
        return self._attempts[question]

    def improve(self, case: Case, effort: float, days: Iterable[int] | None = None) -> None:
        """Search further on some days, or on all, with `effort` iterations for each request."""
        self.solve([(case, day) for day in (self.every_day if days is None else days)], effort)

    def solve(self, questions: Iterable[Question], effort: float) -> None:
        """Search further on each question, side by side, from the best plan in the pool.

        One that the fixed baseline answers needs no solve, but counts as attempted.
        """
        is_settled = {question: self._is_settled(*question) for question in questions}
        self._attempts.update(question for question, settled in is_settled.items() if settled)
        self._solve({asked: self._warm_start(*asked) for asked, settled in is_settled.items() if not settled}, effort)

    def start_electric(self, case: Case, effort: float, days: Sequence[int]) -> None:
        """Search afresh with electric vehicles alone, which is the surest way under a cap."""
        problems: dict[Question, tuple[Instance, Plan | None]] = {}
        for day in days:
            instance = self.instance(case, day)
            if electric := tuple(kind for kind in instance.vehicle_types if kind.battery):
                problems[case, day] = replace(instance, vehicle_types=electric), None
        self._solve(problems, effort)

    def _is_settled(self, case: Case, day: int, cap_factor: float = 1.0) -> bool:
        """Tell whether a day's fixed baseline plan answers a case, so that no other plan could."""
        if (fixed := self._references.get(day)) is None or not self._is_baseline(case):
            return False
        return fixed.pooled.plan.co2_kg <= cap_factor * self.cap_kg(case, day) + TOLERANCE

    def _is_baseline(self, case: Case) -> bool:
        if isinstance(case, BoughtFleet) and isinstance(self.baseline, BoughtFleet):
            return case.purchase == self.baseline.purchase
        return case == self.baseline

    def _warm_start(self, case: Case, day: int) -> tuple[Instance, Plan | None]:
        instance, baseline = self.instance(case, day), self.best(self.baseline, day)
        if roster := roster_in(case):
            return instance, self._start_on_duty(case, day, instance, roster)
        if start := self.starts.pop((case, day), None):
            return instance, start
        # Plans found under the per-day caps lie just outside the caps of a purchase, and still make the best starts.
        near = _NEARLY_WITHIN_CAP if isinstance(case, BoughtFleet) and not self._attempts[case, day] else 1.0
        pooled = self.best(case, day, near) or self.best(with_free_fleet(case), day, near) or baseline
        if pooled is None:
            return instance, None
        is_first_free_try = not self._attempts[case, day] and not isinstance(case, BoughtFleet)
        if baseline and is_first_free_try and sum(pooled.fleet) >= sum(baseline.fleet) + 2:
            pooled = baseline  # Shedding the vehicles of a plan made for fewer chargers is slower than starting lean.
        is_on_offer = pooled.plan.fleet.keys() <= instance.vehicle_type_by_id.keys()
        return instance, pooled.plan_for(instance) if is_on_offer else pooled.plan

    def _start_on_duty(self, case: Case, day: int, instance: Instance, roster: Roster) -> Plan | None:
        """Without a plan that fits, take the first of the most alike, so that rivals start level."""
        start = self.starts.pop((case, day), None)
        if start is None and (pooled := self.best(case, day)):
            return pooled.plan_for(instance, roster)
        if start is None and (plans := self.plans[day]):
            start = max(plans, key=lambda p: 0 if p.roster is None else 1 + (p.roster.shifts == roster.shifts)).plan
        return start and recut(start, instance, roster)

    def _pooled(self, case: Case, instance: Instance, plan: Plan) -> PooledPlan:
        return PooledPlan.of(instance, plan, case.layout, self.context.names, roster_in(case))

    def _solve(self, problems: Mapping[Question, tuple[Instance, Plan | None]], effort: float) -> None:
        tasks = {asked: self.context.task(*problems[asked], effort, self._attempts[asked]) for asked in problems}
        for (case, day), plan in zip(tasks, self.context.runner.run(tasks.values()), strict=True):
            self.plans[day].append(self._pooled(case, tasks[case, day].instance, plan))
            self._attempts[case, day] += 1
            self._rankings.pop(day, None)
