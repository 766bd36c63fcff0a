"""The search for the cheapest purchase that meets a target and the service level.

It is a branch and bound. The race keeps a leader among the purchases that were tried. A candidate is ruled out by its
lower bound or by a failure that dominates it, and of the others the one with the largest expected saving goes next.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drfs_geo.demand.model import Day
from drfs_geo.planning.evaluation.evaluator import Question, Target
from drfs_geo.planning.purchase.limits import Limits
from drfs_geo.planning.purchase.model import Given, Purchase
from drfs_geo.planning.purchase.roster import Shifts
from drfs_geo.planning.search.candidates import Appraiser, Candidates
from drfs_geo.planning.search.dominance import Failure, rules_out
from drfs_geo.planning.search.driving import Driving
from drfs_geo.planning.search.fleets import is_allowed, types_allowed
from drfs_geo.planning.search.forecast import Forecast, Trial
from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.planning.search.race import Observation, Race
from drfs_geo.planning.search.ranking import saving_on_leader, saving_without_leader
from drfs_geo.planning.search.rosters.proposals import ANY_NUMBER, Proposals, Rosters
from drfs_geo.planning.search.sample import Sample
from drfs_geo.planning.service_level import Served, Verdict
from drfs_geo.results.schema import Layout
from drfs_geo.routing.numeric import Ints

ALL_FREE = Given()


@dataclass
class _Branch:
    """The search for one set of given parts: its table, and the work that it has done."""

    candidates: Candidates
    trials: int = 0
    days: int = 0
    long_shot_days: int = 0


class Search:
    """Searches under one target, or for a baseline if that is None. It keeps what it learns for the next question.

    `overruled` has the winners that failed on fresh days, with their records there, and `spent` those sets of days.
    """

    def __init__(
        self,
        sample: Sample,
        rosters: Rosters | None,
        target: Target | None,
        limits: Sequence[Limits],
        layouts: Sequence[Layout],
        parameters: Parameters,
    ) -> None:
        self.sample, self.target, self.parameters = sample, target, parameters
        self._rosters, self.limits, self._layouts = rosters, limits, layouts
        day_limit = parameters.race_days(sample.requests, len(sample.choosing)) or len(sample.days)
        first_days, level = parameters.first_days(sample.requests), sample.context.service_level
        self.race = Race(self._observe, level, parameters, first_days, day_limit, sample.weights)
        # Where the planning days decide, no saving can be mere chance.
        self._least_saving = parameters.least_saving if sample.choosing else 1e-9
        self.appraiser = Appraiser(sample, self._driving(), rosters)
        self.forecast = Forecast(parameters, sample.tolerated_shortfall, sample.requests)
        self.failures: list[Failure] = []
        self.overruled: dict[Purchase, list[Served]] = {}
        self.spent: list[tuple[Day, ...]] = []
        self._errors: dict[Layout, float] = {}
        self._out: set[Purchase] = set()
        self._learnt: dict[Purchase, Verdict] = {}
        self._proposals: Proposals = {}
        self._branches: dict[Given, _Branch] = {}

    def cheapest(self, given: Given = ALL_FREE, seeds: Iterable[Purchase] = ()) -> Purchase | None:
        """Return the cheapest purchase with the `given` parts that meets the service level. `seeds` are tried first."""
        branch, parameters = self._branch(given), self.parameters
        for seed in seeds:
            if is_allowed(seed.fleet, self.limits) and self._is_unknown(seed):
                self.race.enter(seed)
        while True:
            days_before = self.race.days_run
            leader = self._leader(branch)
            rows, is_likely = self._ranking(branch.candidates, leader)
            budgets = 1 if leader else 2
            has_work = self._work(branch.days) < budgets * parameters.budget_requests
            if not has_work or branch.trials >= budgets * parameters.budget_trials:
                rows, is_likely = rows[:0], is_likely[:0]
            long_shot_work = self._work(branch.long_shot_days + self.race.first_days)
            long_shots = rows if not leader or long_shot_work <= parameters.long_shot_requests else rows[:0]
            if challenger := self._challenger(branch.candidates, rows[is_likely], leader):
                self.race.enter(challenger)
            elif leader and self.race.verdict(leader) == "open":
                self.race.confirm(leader)
            elif challenger := self._challenger(branch.candidates, long_shots, leader):
                self.race.enter(challenger)
                branch.long_shot_days += self.race.days_run - days_before
            else:
                return leader
            branch.trials += challenger is not None
            branch.days += self.race.days_run - days_before

    def learn_from(self, other: "Search") -> None:
        """Take over what a search on the same days has found out, under whatever target."""
        for name, trial in other.forecast.trials.items():
            self.forecast.learn(name, trial)
        self.race.learn_from(other.race)
        self.failures += [failure for failure in other.failures if failure.lacked_only_buses]

    def offer(self, shifts: Shifts) -> None:
        """Put some shifts among the candidates, if they keep the rules."""
        if self._rosters and self._rosters.menu.allows(shifts):
            for branch in (self._branch(ALL_FREE), *self._branches.values()):
                branch.candidates.add(shifts)

    def overrule(self, purchase: Purchase, services: list[Served]) -> None:
        """Rule out a winner that has failed on other days."""
        self.overruled[purchase] = services
        self._note(purchase, services, "misses")
        self._branch(ALL_FREE).candidates.grow(sum(purchase.fleet))

    def spend(self, days: tuple[Day, ...]) -> None:
        """Keep fresh days that have overruled a winner. With drivers, they join the need for further proposals."""
        self.spent.append(days)
        if self._rosters:
            sample = replace(self.sample, choosing=(*days, *self.sample.days))
            for shifts in Rosters(sample, self.parameters).proposals(ANY_NUMBER):
                self.offer(shifts)

    def first_cost(self, purchase: Purchase) -> float:
        """Return what a purchase that was tried cost on the first days."""
        return self.race.first_cost(purchase)

    def may_hold(self, purchase: Purchase) -> bool:
        """Tell whether no failure rules a purchase out."""
        return not any(rules_out(self.sample.context, failure, purchase) for failure in self.failures)

    def has_failed(self, purchase: Purchase) -> bool:
        """Tell whether a purchase that was tried is known to miss the service level."""
        return purchase in self._out

    def ended_by(self, winner: Purchase) -> Literal["bounds", "proposals", "budget"]:
        """Say whether any purchase was left that might have been cheaper."""
        candidates, cutoff = self._branch(ALL_FREE).candidates, self._cutoff(winner)
        rows, _ = self._ranking(candidates, winner)
        for row in rows:
            if candidates.lower_bound(row) < cutoff and any(map(self._is_unknown, candidates.purchases(row))):
                return "budget"
        if self._rosters:
            return "proposals"
        return "bounds" if candidates.is_complete and candidates.least_unlisted_cost() >= cutoff else "budget"

    def candidates(self, given: Given = ALL_FREE) -> Candidates:
        """Return the table of the purchases with some given parts."""
        return self._branch(given).candidates

    def _branch(self, given: Given) -> _Branch:
        if given not in self._branches:
            candidates = Candidates(self.appraiser, self.limits, self._layouts, given)
            self._branches[given] = _Branch(candidates)
            if self._rosters and given.shifts is None:
                self._proposals |= self._rosters.proposals(int(min(candidates.most_buses, ANY_NUMBER)))
                for shifts in (*self._proposals, *(purchase.shifts for purchase in self.race.records)):
                    candidates.add(shifts)
        return self._branches[given]

    def _leader(self, branch: _Branch) -> Purchase | None:
        """Race the purchases that are still in, and learn from every verdict on the way."""
        race = self.race
        while True:
            self._learn(branch.candidates)
            entrants = [one for one in race.records if branch.candidates.given.admits(one) and one not in self._out]
            proven = race.cheapest([one for one in entrants if race.verdict(one) == "meets"])
            leader = race.cheapest(entrants)
            if leader and proven and race.saving(leader, proven) < self._least_saving:
                leader = proven  # So little is not worth a whole test of the service level.
            self._learn(branch.candidates)
            if leader not in self._out:
                return leader

    def _learn(self, candidates: Candidates) -> None:
        for purchase, record in self.race.records.items():
            verdict = self.race.verdict(purchase)
            if self._learnt.get(purchase) == verdict or purchase in self.overruled:
                continue
            self._learnt[purchase] = verdict
            self._note(purchase, [day.service for day in record], verdict)
            if len(record) >= self.race.first_days:
                self._errors[purchase.layout] = min(self._error(purchase), self._errors.get(purchase.layout, math.inf))
            if verdict == "misses":
                candidates.grow(sum(purchase.fleet))
            if self._rosters and verdict != "open" and self._rosters.menu.allows(purchase.shifts):
                self._propose_after(candidates, self._rosters, purchase)

    def _propose_after(self, candidates: Candidates, rosters: Rosters, purchase: Purchase) -> None:
        """Cover the need again with what a purchase's trial has shown, and if its shifts held, list those nearby."""
        days = [*range(len(self.race.records[purchase])), *self.race.looked_ahead.get(purchase, ())]
        results = self.sample.evaluator.on_days(purchase, [self.sample.days[day] for day in days], self.target)
        cover = self._proposals.get(purchase.shifts)
        mended, cover = rosters.mended(purchase.shifts, cover, dict(zip(days, results, strict=True)))
        self._proposals.setdefault(mended, cover)
        candidates.add(mended)
        if self.race.verdict(purchase) == "meets":
            candidates.add(purchase.shifts)
            for shifts in rosters.menu.nearby(purchase.shifts):
                candidates.add(shifts, within=purchase)

    def _note(self, purchase: Purchase, services: Sequence[Served], verdict: Verdict) -> None:
        context, resources = self.sample.context, self.appraiser.of(purchase).resources[0]
        shortfall = self.sample.shortfall(np.array([day.unserved for day in services])).sum()
        trial = Trial(resources, len(services), float(shortfall), verdict)
        self.forecast.learn((purchase, self.target), trial)
        if verdict != "misses":
            return
        is_uncapped = self.target is None or self.target.cut == -math.inf
        failure = Failure(purchase, is_uncapped and not context.has_electric(purchase.fleet))
        self.failures.append(failure)
        self._out.add(purchase)
        for other in self.race.records:
            is_proven = self.race.verdict(other) == "meets" and purchase not in self.overruled
            if other not in self._out and not is_proven and rules_out(context, failure, other):
                self._out.add(other)

    def _ranking(self, candidates: Candidates, leader: Purchase | None) -> tuple[Ints, NDArray[np.bool_]]:
        """Return the open rows whose bound is under the leader, by expected saving, and which are no long shots."""
        table = candidates.rows
        rows = np.flatnonzero(candidates.is_open & (table.fixed_cost + table.running_cost < self._cutoff(leader)))
        if not len(rows):
            return rows, np.zeros(0, bool)
        chances = self.forecast.chances(table.resources[rows])
        if leader:
            errors, fixed_cost = (
                self._errors | {leader.layout: self._error(leader)},
                self.sample.context.fixed_cost(leader),
            )
            savings = saving_on_leader(candidates, rows, errors, leader.layout, self.first_cost(leader), fixed_cost)
        else:
            savings = saving_without_leader(candidates, rows, chances)
        expected = chances * savings * self.parameters.assignment_discount ** candidates.tries[rows]
        order = np.argsort(-expected, kind="stable")
        is_likely = (
            expected >= self.parameters.long_shot_saving if leader else chances >= self.parameters.long_shot_chance
        )
        return rows[order], is_likely[order]

    def _challenger(self, candidates: Candidates, rows: Ints, leader: Purchase | None) -> Purchase | None:
        """Return the first purchase of some rows that is neither tried nor ruled out."""
        cutoff = self._cutoff(leader)
        for row in rows.tolist():
            while purchase := candidates.next_purchase(row, cutoff):
                if self._is_unknown(purchase):
                    return purchase
        return None

    def _error(self, purchase: Purchase) -> float:
        """Return by how much a purchase cost more than its estimate."""
        return self.first_cost(purchase) - float(self.appraiser.of(purchase).estimate[0])

    def _is_unknown(self, purchase: Purchase) -> bool:
        """Tell whether a purchase has been neither tried nor ruled out."""
        return purchase not in self.race.records and self.may_hold(purchase)

    def _cutoff(self, leader: Purchase | None) -> float:
        return (1 - self._least_saving) * self.race.first_cost(leader) if leader else math.inf

    def _work(self, days: int) -> float:
        return days * max(self.sample.requests, self.parameters.least_day_requests)

    def _observe(self, wanted: Mapping[Purchase, Sequence[int]]) -> dict[Purchase, list[Observation]]:
        pairs = [(purchase, day) for purchase, days in wanted.items() for day in days]
        results = self.sample.evaluator.evaluate(
            [Question(one, self.sample.days[day], self.target) for one, day in pairs]
        )
        observed: dict[Purchase, list[Observation]] = {purchase: [] for purchase in wanted}
        for (purchase, day), result in zip(pairs, results, strict=True):
            # A control variate: the need knows from many days by how much this one's taxi fares are unusual.
            unusual = self._rosters.unusual_fares(purchase.shifts)[day] if self._rosters else 0.0
            observed[purchase].append(Observation(result.cost - unusual, result.avoidable_service))
        return observed

    def _driving(self) -> Driving:
        sample, evaluator, target = self.sample, self.sample.evaluator, self.target
        days = sample.days[: self.race.first_days]
        weights = np.array(sample.weights or [1 / len(days)] * len(days))
        seats = max((kind.seats for kind in types_allowed(sample.context.vehicles, self.limits)), default=1)
        usual_km, usual_fleet = sample.usual_km, sample.usual_fleet
        if target and any(target.baseline.fleet):
            usual_km = float(weights @ [sum(result.usage.km) for result in evaluator.baseline_results(days, target)])
            usual_fleet = target.baseline.fleet
        caps_kg = np.array([evaluator.cap_kg(day, target) for day in days])
        fewest_km = sample.fewest_km(len(days), seats)
        return Driving(sample.context, self.parameters, weights, fewest_km, caps_kg, usual_km, sum(usual_fleet))
