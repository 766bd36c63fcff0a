"""OpenStreetMap's conditional tags, such as `motor_vehicle:conditional=no @ (Mo-Fr 07:00-19:00)`.

A site has one set of roads for the whole day, so each tag takes the value that holds for most of the service.
"""

import datetime as dt
import operator
import re
from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drfs_geo.geo.roads.access import BUS_MODES, MODES, Tags, parse_access
from drfs_geo.geo.roads.limits import LIMIT_KEYS, MEASURES, Size, fits, parse_measure
from drfs_geo.text import format_clock

_CONDITIONAL = ":conditional"
_SUBJECTS = {*MODES, *LIMIT_KEYS, "maxspeed", "oneway", "restriction", "except", "locked"}
_STEP_MIN = 5
# Without a date, weekdays all through a year stand for the service. It is so far off that all road works are over.
_ANY_YEAR, _DAYS_APART = dt.date(2400, 1, 1), 13
_AND = re.compile(r"\s+and\s+|\s*&+\s*", re.IGNORECASE)
_COMPARISON = re.compile(rf"(?:max)?({'|'.join(MEASURES)})\s*([<>]=?|=)(.*)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
_COMMENT = re.compile(r'"[^"]*"')
_DASH = re.compile(r"[\N{EN DASH}\N{EM DASH}]")
_DAYS_AND_TIMES = re.compile(r"(.*?)\s*(\d\d?:\d\d[\d:,\s-]*)")
_SECONDS = re.compile(r"(?<=\d:\d\d):00")


class ServiceHours:
    """The times at which buses run. It remembers what it was asked, for the site's notes."""

    def __init__(self, date: dt.date | None = None, start_min: float = 0, end_min: float = 1440) -> None:
        self._date, self._start_min, self._end_min = date, start_min, end_min
        self._known: dict[str, NDArray[np.bool_] | None] = {}

    def __str__(self) -> str:
        start, end = (format_clock(round(60 * minute))[:5] for minute in (self._start_min, self._end_min))
        return f"from {start} to {end} on {self._date or 'weekdays'}"

    @property
    def matter(self) -> bool:
        """Whether any tag so far depended on the time."""
        return any(holds is not None for holds in self._known.values())

    @property
    def unreadable(self) -> list[str]:
        """The conditions so far that look like times and are none. Those in words, such as "wet", are not listed."""
        return sorted(text for text, holds in self._known.items() if holds is None and re.search(r"\d", text))

    def during(self, text: str) -> NDArray[np.bool_] | bool:
        """Tell for each moment of the service whether it lies in some opening hours. Any other text never holds."""
        if text not in self._known:
            self._known[text] = self._evaluate(text)
        holds = self._known[text]
        return False if holds is None else holds

    def _evaluate(self, text: str) -> NDArray[np.bool_] | None:
        import opening_hours

        text = _spans_joined(_DASH.sub("-", _SECONDS.sub("", _COMMENT.sub("", text))))
        if not opening_hours.validate(text):
            return None
        hours = opening_hours.OpeningHours(text, max_interval_days=1)
        return np.array([hours.is_open(moment) for moment in self._moments])

    @cached_property
    def _moments(self) -> list[dt.datetime]:
        year = [_ANY_YEAR + dt.timedelta(days=day) for day in range(0, 365, _DAYS_APART)]
        days = [self._date] if self._date else [day for day in year if day.weekday() < 5]
        count = max(1, round((self._end_min - self._start_min) / _STEP_MIN))
        minutes = self._start_min + (np.arange(count) + 0.5) * (self._end_min - self._start_min) / count
        midnights = [dt.datetime.combine(day, dt.time()) for day in days]
        return [midnight + dt.timedelta(minutes=minute) for midnight in midnights for minute in minutes.tolist()]


def _spans_joined(text: str) -> str:
    """Join the times of "Mo 07:00-09:00; 16:00-18:00". Strictly the last replaces the first, which nobody means."""
    rules: list[str] = []
    for rule in filter(None, map(str.strip, text.split(";"))):
        earlier = _DAYS_AND_TIMES.fullmatch(rules[-1]) if rules else None
        later = _DAYS_AND_TIMES.fullmatch(rule)
        if earlier and later and later[1] in ("", earlier[1]):
            rules[-1] += f",{later[2]}"
        else:
            rules.append(rule)
    return "; ".join(rules)


def in_force(tags: Tags, size: Size, hours: ServiceHours, *, to_destination: bool = False) -> Tags:
    """Return the tags with each conditional value that holds for a bus put in place of the plain one.

    With `to_destination`, the bus is bound for a place on that road.
    """
    users = {*BUS_MODES, "destination"} if to_destination else set(BUS_MODES)
    changes = {}
    for key, text in tags.items():
        if key.endswith(_CONDITIONAL) and (subject := key.partition(":")[0]) in _SUBJECTS:
            value = _usual_value(subject, text, size, hours, users)
            # An access that is not known must not take the place of a ban.
            is_unknown = subject in MODES and parse_access(value.replace("|", ";")) is None
            if value and not is_unknown:
                changes[key.removesuffix(_CONDITIONAL)] = value
        elif to_destination and key.startswith(LIMIT_KEYS) and key.endswith(":destination"):
            changes[key.removesuffix(":destination")] = text
    return {**tags, **changes} if changes else tags


def _usual_value(subject: str, text: str, size: Size, hours: ServiceHours, users: set[str]) -> str:
    """Return the value of a conditional tag that holds for over half of the service, or "" if none does."""
    shares: dict[object, float] = defaultdict(float)
    taken: NDArray[np.bool_] | np.bool_ = np.False_
    for value, condition in reversed(_rules(text)):  # Where several hold, the last one counts.
        holds = ~taken
        for term in _AND.split(condition):
            holds = holds & _holds(term.strip("() "), size, hours, users)
        taken = taken | holds
        meaning = _meaning(subject, value, size)
        shares[meaning] += float(np.mean(holds))
        if shares[meaning] > 0.5:
            return value
    return ""


def _meaning(subject: str, value: str, size: Size) -> object:
    """Return what a value means for a bus, so that the hours of "no" and "delivery", or of two low limits, add up."""
    if subject in LIMIT_KEYS:
        return fits({subject: value}, size)
    access = parse_access(value)
    return value if access is None else access


def _rules(text: str) -> list[tuple[str, str]]:
    """Return each value with its condition. A semicolon may part two rules, two values or two spans of time."""
    if "@" not in text:
        return []
    value, *between, last = text.split("@")
    rules = []
    for part in between:  # Each holds a condition, and then the next rule's value.
        separator = ";" if ";" in part.rpartition(")")[2] else ","
        cut = part.find(separator, part.rfind(")")) if ")" in part else part.rfind(separator)
        rules.append((value.strip(), part[:cut]))
        value = part[cut + 1 :]
    return [*rules, (value.strip(), last.rstrip("; "))]


def _holds(term: str, size: Size, hours: ServiceHours, users: set[str]) -> NDArray[np.bool_] | bool:
    if ";" in term and _COMPARISON.search(term.lower()):  # Either is enough in "weight>7.5; length>12".
        holds: NDArray[np.bool_] | bool = False
        for part in term.split(";"):
            holds = holds | _holds(part.strip("() "), size, hours, users)
        return holds
    if comparison := _COMPARISON.fullmatch(term.lower()):
        measure, sign, amount = comparison.groups()
        bound = parse_measure(measure, amount)
        return bound > 0 and bool(_OPERATORS[sign](size.of(measure), bound))
    if not users.isdisjoint(re.split(r"[\s,;]+", term.lower())):
        return True
    return hours.during(term)
