"""Round figures to what a study can know: 84,000 a year, not 83,704."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

_FIGURES, _MOST_FIGURES = 2, 4
_STEPS_IN_A_DIFFERENCE = 3
_SAME = 10.0 ** (1 - _MOST_FIGURES)
"""A difference below this share of the reference is none."""
NOISE = 0.01
"""Another seed moves the cost of a searched purchase by about this share."""


def _digits(value: float, figures: int) -> int:
    return figures - 1 - math.floor(math.log10(abs(value))) if value else 0


def _rounded(value: float, digits: int) -> float:
    """Take halves away from zero, as a reader does; `round` takes them to the even side."""
    return round(value * (1 + 1e-12), digits)


def rough(value: float) -> float:
    """Return a value to two significant figures."""
    return _rounded(value, _digits(value, _FIGURES))


@dataclass(frozen=True)
class Rounding:
    """Rounds figures that are set against a reference, so that the totals and differences on show add up.

    All go to the same number of decimal `digits`, which is negative for tens or thousands. A figure within the
    share `noise` of the reference does not differ from it.
    """

    reference: float
    digits: int
    noise: float = _SAME

    @classmethod
    def of(cls, reference: float, others: Iterable[float], noise: float = _SAME) -> "Rounding":
        """Keep two significant figures of the reference, or up to four where a difference would be lost."""
        others = list(others)
        size = reference or min(filter(None, others), default=0.0)
        gaps = [gap for other in others if (gap := abs(other - reference)) > noise * abs(reference)]
        needed = [_digits(gap / _STEPS_IN_A_DIFFERENCE, 1) for gap in gaps]
        return cls(reference, min(max([_digits(size, _FIGURES), *needed]), _digits(size, _MOST_FIGURES)), noise)

    def is_same(self, value: float) -> bool:
        return abs(value - self.reference) <= self.noise * abs(self.reference)

    def total(self, value: float) -> float:
        """Return a rounded value. One that does not differ from the reference reads like it, if that is near enough."""
        shown = _rounded(self.reference, self.digits)
        is_near = abs(value - shown) < 10.0**-self.digits or abs(value - self.reference) <= _SAME * abs(self.reference)
        return shown if self.is_same(value) and is_near else _rounded(value, self.digits)

    def difference(self, value: float) -> float:
        """Return the rounded value less the rounded reference."""
        if self.is_same(value):
            return 0.0
        return round(self.total(value) - self.total(self.reference), self.digits)
