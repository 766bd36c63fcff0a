"""The planner's one question: what does this purchase cost and emit on this day, and whom does it fail?

The answer depends on the study, the purchase, the target and the day alone. So it is the same in whatever order and on
however many cores the questions are asked, and every part of the planner can share it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.effort import iterations, near_miss
from drfs_geo.planning.evaluation.instances import round_trips_km
from drfs_geo.planning.evaluation.starts import recut
from drfs_geo.planning.evaluation.tasks import Retry, Task, followed_cap_kg
from drfs_geo.planning.evaluation.usage import Usage
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.service_level import Served
from drfs_geo.routing.model import Instance, Plan
from drfs_geo.routing.unserved import impossible_alone


class Target(NamedTuple):
    """A cut in CO2, against what the `baseline` emits on the same day. A cut of minus infinity sets no cap."""

    cut: float
    baseline: Purchase


class Question(NamedTuple):
    """A purchase on a day. Without a target it is a gasoline baseline, or a candidate for one."""

    purchase: Purchase
    day: Day
    target: Target | None = None


class Routed(NamedTuple):
    """A day's routing problem with its plan."""

    instance: Instance
    plan: Plan


@dataclass(frozen=True, slots=True)
class DayResult:
    """How a purchase did on a day.

    Attributes
    ----------
    usage, cost
        What it is charged for, and all that the day then costs, with the purchase's fixed costs.
    emitted_kg
        The CO2 of its plan, without any for the requests that it left out.
    hopeless
        How many of the `unserved` no type of vehicle on offer could have served.
    passengers
        Those whom it carried, by bus or taxi.
    off_bus
        The ids of the requests that no bus took.
    """

    usage: Usage
    cost: float
    emitted_kg: float
    requests: int
    unserved: int
    hopeless: int
    by_taxi: int
    passengers: int
    off_bus: frozenset[str]

    @property
    def service(self) -> Served:
        """How it served the day."""
        return Served(self.requests, self.unserved)

    @property
    def avoidable_service(self) -> Served:
        """The same without the hopeless requests, which tell nothing about a purchase."""
        return Served(self.requests - self.hopeless, self.unserved - self.hopeless)


class Evaluator:
    """Evaluates the purchases of one study, and remembers the results. Several threads may use it at once.

    The plans of the `planning` days are saved and shown, so there a baseline's long search sets the caps.
    """

    def __init__(self, context: PlanningContext, planning: Sequence[Day]) -> None:
        self.context, self.planning = context, tuple(planning)
        self.hopeless: dict[tuple[Day, bool], dict[str, str]] = {}
        self._results: dict[Question, DayResult] = {}
        self._baselines: dict[Question, tuple[Plan, DayResult]] = {}

    def under(self, context: PlanningContext) -> "Evaluator":
        """Return an evaluator for a study that differs in nothing but its electric buses, with the same baselines."""
        other = Evaluator(context, self.planning)
        other._baselines = self._baselines
        return other

    def evaluate(self, questions: Sequence[Question]) -> list[DayResult]:
        """Answer some questions, side by side."""
        new = [question for question in dict.fromkeys(questions) if question not in self._results]
        for question, routed in zip(new, self.route(new), strict=True):
            self._results[question] = self.result_of(question, routed)
        return [self._results[question] for question in questions]

    def on_days(self, purchase: Purchase, days: Sequence[Day], target: Target | None) -> list[DayResult]:
        """Evaluate one purchase on some days."""
        return self.evaluate([Question(purchase, day, target) for day in days])

    def route(self, questions: Sequence[Question]) -> Iterator[Routed]:
        """Yield the plan behind each answer. Under a target, its search starts from the baseline's plan."""
        self._route_baselines(questions)
        return self.solve(map(self._task, questions))

    def polish(self, questions: Sequence[Question]) -> Iterator[Routed]:
        """Yield each answer's plan after a long search from it."""
        effort, tasks = self.context.effort.polish, []
        for question, (_, plan) in zip(questions, self.route(questions), strict=True):
            task = self._task(question)
            count = iterations(effort, len(question.day.trips)) if task.iterations else 0
            tasks.append(replace(task, start=plan, iterations=count, seed=task.seed - 1, retries=()))
        return self.solve(tasks)

    def solve(self, tasks: Iterable[Task]) -> Iterator[Routed]:
        """Queue some tasks, and yield their plans in turn. Each instance has the cap that its plan was held to."""
        queued = [(task, self.context.runner.submit(task)) for task in tasks]
        for task, future in queued:
            plan = future.result()
            cap_kg = followed_cap_kg(task, plan)
            is_unchanged = cap_kg == task.instance.co2_cap_kg
            yield Routed(task.instance if is_unchanged else replace(task.instance, co2_cap_kg=cap_kg), plan)

    def task(self, question: Question, cap_kg: float, start: Plan | None) -> Task:
        """Return a short solve of a question's day, with ever longer ones for as long as it only just fails."""
        context, level, requests = self.context, self.context.service_level, len(question.day.trips)
        instance, roster = context.purchase_instance(question.day, question.purchase, cap_kg), question.purchase.roster
        tolerated = len(self.hopeless_on(question.day, with_electric=question.target is not None))
        if level.of == "requests":
            tolerated += int((1 - level.share) * requests / 2)
        retries = tuple(
            Retry(
                min(iterations(effort, requests), math.ceil(effort * requests)),
                tolerated + 1,
                tolerated + near_miss(requests, margin),
            )
            for effort, margin in context.effort.retries
        )
        task = context.task(
            instance, recut(start, instance, roster) if start and roster else start, context.effort.short
        )
        return replace(task, retries=retries, cap_follows_served=level.of == "requests")

    def cap_kg(self, day: Day, target: Target | None) -> float:
        """Return the most CO2 that serving all of a day's requests may emit."""
        if target is None or target.cut == -math.inf:
            return math.inf
        return (1 - target.cut) * self.baseline_kg(self.baseline(day, target)[1])

    def baseline_kg(self, baseline: DayResult) -> float:
        """Return what a baseline would have emitted if it had served all of a day's requests."""
        served = baseline.requests - baseline.unserved
        if self.context.service_level.of == "requests" and served:
            return baseline.usage.co2_kg * baseline.requests / served
        return baseline.usage.co2_kg

    def baseline(self, day: Day, target: Target) -> tuple[Plan, DayResult]:
        """Return the plan against which a day's cut is measured, with its result."""
        self._route_baselines([Question(target.baseline, day, target)])
        return self._baselines[Question(target.baseline, day)]

    def baseline_results(self, days: Sequence[Day], target: Target) -> list[DayResult]:
        """Return the results against which some days' cuts are measured."""
        self._route_baselines([Question(target.baseline, day, target) for day in days])
        return [self._baselines[Question(target.baseline, day)][1] for day in days]

    def result_of(self, question: Question, routed: Routed) -> DayResult:
        """Add up the plan that answers a question."""
        (instance, plan), context = routed, self.context
        usage = Usage.of(instance, plan, context.names)
        hopeless = self.hopeless_on(question.day, with_electric=question.target is not None)
        left_out = [name for name in plan.unserved if name not in hopeless]
        if left_out and context.service_level.of == "days":
            usage = self._as_if_served(usage, question.purchase, instance, left_out)
        refused = sum(instance.request_by_id[name].passengers for name in plan.unserved)
        return DayResult(
            usage=usage,
            cost=context.fixed_cost(question.purchase) + sum(usage.costs(context.study).values()),
            emitted_kg=plan.co2_kg,
            requests=len(instance.requests),
            unserved=len(plan.unserved),
            hopeless=len(plan.unserved) - len(left_out),
            by_taxi=len(plan.by_taxi),
            passengers=sum(trip.passengers for trip in question.day.trips) - refused,
            off_bus=frozenset((*plan.unserved, *plan.by_taxi)),
        )

    def _task(self, question: Question) -> Task:
        purchase, day, target = question
        if target is None:
            return self.task(question, math.inf, None)
        plan, _ = self.baseline(day, target)
        task = self.task(question, self.cap_kg(day, target), plan)
        if purchase == target.baseline and target.cut <= 0:
            # The baseline keeps its own cap, and must not seem to beat itself by being searched twice.
            return replace(task, kind="keep", start=plan, iterations=0, retries=())
        return task

    def _route_baselines(self, questions: Iterable[Question]) -> None:
        wanted = dict.fromkeys(Question(target.baseline, day) for _, day, target in questions if target)
        new = [question for question in wanted if question not in self._baselines]
        shown = [question for question in new if question.day in self.planning]
        others = [question for question in new if question not in shown]
        for some, search in ((shown, self.polish), (others, self.route)):
            for question, routed in zip(some, search(some) if some else (), strict=True):
                self._baselines[question] = routed.plan, self.result_of(question, routed)

    def hopeless_on(self, day: Day, *, with_electric: bool) -> dict[str, str]:
        """Return, by id and with the reason, the requests that no type on offer could serve, whatever its range."""
        key = day, with_electric
        if key not in self.hopeless:
            kinds = self.context.vehicles
            on_offer = [kind for kind in kinds if kind.count != 0 and not kind.battery]
            if with_electric:
                on_offer += [replace(kind, battery=None) for kind in kinds if kind.count != 0 and kind.battery]
            on_offer = on_offer or [replace(kind, count=None) for kind in kinds if not kind.battery]
            self.hopeless[key] = impossible_alone(self.context.instance(day, on_offer))
        return self.hopeless[key]

    def _as_if_served(self, usage: Usage, purchase: Purchase, instance: Instance, left_out: Sequence[str]) -> Usage:
        """Add each request that was left out as a taxi ride, or else as a trip of its own: failing saves nothing."""
        kinds = self.context.vehicles
        if self.context.study.taxi:
            taxis = [instance.request_by_id[name].taxi for name in left_out]
            fares, co2_kg = sum(taxi.cost for taxi in taxis if taxi), sum(taxi.co2_kg for taxi in taxis if taxi)
            return usage.plus([0.0] * len(kinds), fares, co2_kg)
        trips_km = dict(zip(instance.request_by_id, round_trips_km(instance).tolist(), strict=True))
        shares = usage.km if any(usage.km) else purchase.fleet
        km = [sum(trips_km[name] for name in left_out) * share / (sum(shares) or 1) for share in shares]
        return usage.plus(km, 0.0, sum(more * kind.co2_kg_per_km for more, kind in zip(km, kinds, strict=True)))
