"""A progress figure for work whose size is known only roughly in advance."""

import threading
from collections.abc import Callable
from enum import StrEnum

from drfs_geo.demand.model import Days
from drfs_geo.planning.evaluation.tasks import Task
from drfs_geo.study import Study

_FLEET_SIZES, _MOST_NEED_DAYS = 6, 120
"""With drivers: the fleets that measure the need for buses, and the days on which they do."""

_SEARCH_SOLVES, _BRIEF_SOLVES = 110, 50


class Stage(StrEnum):
    """The stages of a study, in order."""

    PER_DAY = "Routing the planning days"
    BASELINE = "Choosing the gasoline baseline"
    TARGETS = "Choosing chargers and fleets"
    CHECKS = "Other cuts, stress tests and bounds"
    SWEEPS = "Sweeps"
    TRANSITION = "The transition, year by year"


def guess_solves(study: Study, days: Days, sweep_steps: int, later_periods: int = 0) -> dict[Stage, int]:
    """Guess the number of solves in each stage."""
    cuts, planning, is_searched = len(study.targets.co2_cuts_percent), len(days.planning), study.search.one_fleet
    other_cuts = len({*study.targets.frontier_percent} - {*study.targets.co2_cuts_percent})
    offers = 1 if study.search.mix_electric_types else len(study.electric_vehicles)
    layouts = planning * offers * (14 if study.search.exhaustive else 6)
    search, brief = (
        is_searched * min(most, 3 * len(days.choosing) or most) for most in (_SEARCH_SOLVES, _BRIEF_SOLVES)
    )
    need = _FLEET_SIZES * min(len(days.choosing) or planning, _MOST_NEED_DAYS) if study.drivers else 0
    if study.drivers:
        search, brief = 2 * search, 2 * brief
    search, brief = search + len(days.fresh), brief + len(days.fresh)
    checks = cuts * 10 * min(len(days.fresh), study.stress.days) + 4 * (1 + cuts) * planning
    return {
        Stage.PER_DAY: planning + (not is_searched) * (cuts + other_cuts) * layouts,
        Stage.BASELINE: need + search + is_searched * cuts * layouts,
        Stage.TARGETS: cuts * search,
        Stage.CHECKS: checks + is_searched * other_cuts * brief,
        Stage.SWEEPS: sweep_steps * (planning + need // 4 + (1 + cuts) * brief),
        Stage.TRANSITION: (2 + later_periods) * 2 * brief if study.transition else 0,
    }


class Progress:
    """Counts finished tasks against a guess of each stage's number, slowing down if a stage runs past its guess."""

    def __init__(self, guesses: dict[Stage, int], report: Callable[[str, float], None] | None) -> None:
        self._guesses, self._report = guesses, report
        self._stage, self._done, self._before = next(iter(guesses)), 0, 0
        self._lock = threading.Lock()

    def begin(self, stage: Stage) -> None:
        """Move on to a later stage."""
        stages = list(self._guesses)
        with self._lock:
            self._stage, self._done = stage, 0
            self._before = sum(self._guesses[earlier] for earlier in stages[: stages.index(stage)])
            self._tell()

    def count(self, _task: Task) -> None:
        """Note that a task has ended."""
        with self._lock:
            self._done += 1
            self._tell()

    def _tell(self) -> None:
        guess = self._guesses[self._stage]
        share = self._done / max(guess, 1)
        if share > 0.8:
            share = 1 - 0.2 / (1 + (share - 0.8) / 0.2)  # It never ends, however wrong the guess.
        if self._report:
            self._report(self._stage.value, (self._before + share * guess) / sum(self._guesses.values()))
