"""Settings that say how travel times change over the day."""

import re
from functools import lru_cache
from itertools import combinations
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from drfs_geo.study.fields import AsNumber, Section
from drfs_geo.text import parse_clock_s

_DAY_MIN = 24 * 60


@lru_cache(maxsize=256)
def _span(text: str) -> tuple[int, int]:
    """Return the start and the length in minutes of `7`, `7-9` or `22:30-01:00`."""
    ends = [end.strip() for end in re.split(r"[-\N{EN DASH}]|to", text.lower().replace("_", " "))]
    try:
        start, *rest = (parse_clock_s(f"{end}:00" if end.isdigit() else end) // 60 for end in ends)
        (end,) = rest or [start + 60]
        length = end - start if end >= start else end + _DAY_MIN - start
        if 0 < length <= _DAY_MIN and max(start, end) <= 2 * _DAY_MIN:
            return start % _DAY_MIN, length
    except ValueError:
        pass
    raise ValueError(f'{text!r} is not a span of the day. Write it like "07:00-09:00", or 7 for 07:00 to 08:00.')


def _covers(span: tuple[int, int], clock_min: float) -> bool:
    return (clock_min - span[0]) % _DAY_MIN < span[1]


def _by_span(given: Any) -> dict[str, Any]:
    """Return factors under keys such as `07:00-09:00`, however their spans were typed."""
    if isinstance(given, list | tuple) and len(given) == 24:
        given = dict(enumerate(given))
    if not isinstance(given, dict):
        raise ValueError('give spans with their factors, as { "07:00-09:00" = 1.2 }, or a list of 24 factors.')
    spans = {key: _span(str(key)) for key in given}
    for one, other in combinations(spans, 2):
        if _covers(spans[one], spans[other][0]) or _covers(spans[other], spans[one][0]):
            raise ValueError(f"{one} and {other} overlap. Give each time of day one factor.")
    return {
        "-".join(f"{clock // 60:02}:{clock % 60:02}" for clock in (start, start + length)): given[key]
        for key, (start, length) in spans.items()
    }


class Traffic(Section):
    """[Rush hours](rush-hour.md). Without this section, a drive takes as long at any time of day."""

    factors: Annotated[dict[str, Annotated[float, Field(ge=0.25, le=5), AsNumber]], BeforeValidator(_by_span)]
    """Multiply travel times, as `{ "07:00-09:00" = 1.2, "16:00-19:00" = 1.1 }`. At other times the factor is 1."""

    def factor_at(self, clock_min: float) -> float:
        """Return the factor at some minutes after midnight. 25:00 is 01:00."""
        return next((factor for span, factor in self.factors.items() if _covers(_span(span), clock_min)), 1.0)
