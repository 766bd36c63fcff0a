"""What one fleet costs, when every vehicle is paid for every day."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from operator import le

from drfs_geo.planning.search.pool import BASELINE, Book, Case, Setting
from drfs_geo.planning.search.pooled_plan import Fleet, Known


def already_owned(setting: Setting, fleet: Fleet) -> dict[str, int]:
    """Return the part of a fleet that the operator has already."""
    counts = dict(zip(setting.names, fleet, strict=True))
    owned = {kind.id: min(kind.owned, counts[kind.id]) for kind in setting.study.gasoline_vehicles}
    return {name: count for name, count in owned.items() if count}


def fleet_cost(setting: Setting, fleet: Fleet) -> float:
    """Return the daily cost of having a fleet, with its depot chargers."""
    owned = already_owned(setting, fleet)
    saving = sum(
        owned.get(kind.id, 0) * (kind.daily_cost - kind.owned_daily_cost)
        for kind in setting.study.gasoline_vehicles
        if kind.owned_daily_cost is not None
    )
    return sum(kind.daily_cost * count for kind, count in zip(setting.vehicles, fleet, strict=True)) - saving


def is_enough(book: Book, held: Sequence[bool]) -> bool:
    """Tell whether the days that hold, which must be at least one, reach the service level."""
    return any(held) and book.mean(held) >= book.setting.study.targets.service_level_percent / 100 - 1e-9


def covering_fleet(book: Book, plans: Sequence[Known]) -> Fleet:
    """Return the cheapest fleet that can drive these very plans on enough of the days."""
    counts = [sorted(set(column)) for column in zip(*(known.fleet for known in plans), strict=True)]
    fleets = (f for f in product(*counts) if is_enough(book, [all(map(le, known.fleet, f)) for known in plans]))
    return min(fleets, key=lambda fleet: fleet_cost(book.setting, fleet))


def baseline_fleet(book: Book) -> Case:
    """Return the cheapest gasoline fleet that can drive the baseline's plans on enough of the days."""
    return replace(BASELINE, fleet=covering_fleet(book, book.baselines))


def days_held(book: Book, case: Case) -> list[bool]:
    """Tell for each day whether the case's fleet serves every request within the cap."""
    return [not book.unserved(case, day) for day in book.every_day]


def paid_plans(book: Book, case: Case) -> list[Known] | None:
    """Return the plans whose km a fleet is charged for, or None if it falls short of the service level.

    On a day that it cannot serve, that is the plan of the day's own fleet, or else failing would save money.
    """
    held = days_held(book, case)
    plans = [book.best(case if ok else replace(case, fleet=None), day) for day, ok in enumerate(held)]
    full = [known for known in plans if known and not known.plan.unserved]
    return full if is_enough(book, held) and len(full) == len(plans) else None


def fixed_cost(setting: Setting, case: Case) -> float:
    """Return the cost of a case's chargers and fleet."""
    assert case.fleet is not None
    return case.layout.daily_cost + fleet_cost(setting, case.fleet)


def one_fleet_cost(book: Book, case: Case) -> float:
    """Return the expected daily cost of a layout with one fleet, which is infinite if it falls short."""
    plans = paid_plans(book, case)
    return fixed_cost(book.setting, case) + book.mean(map(book.setting.running_cost, plans)) if plans else math.inf


def with_change(fleet: Fleet, kind: int, change: int) -> Fleet:
    """Return a fleet with more or fewer of one type."""
    return tuple(count + change * (position == kind) for position, count in enumerate(fleet))
