"""Round figures to what a study can know: 84,000 a year, not 83,704."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

_FIGURES, _MOST_FIGURES = 2, 4
_STEPS_IN_A_DIFFERENCE = 3
_SAME = 10.0 ** (1 - _MOST_FIGURES)
"""A difference below this share of the reference is none."""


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

    All go to the same number of decimal `digits`, which is negative for tens or thousands.
    """

    reference: float
    digits: int

    @classmethod
    def of(cls, reference: float, others: Iterable[float]) -> "Rounding":
        """Keep two significant figures of the reference, or up to four where a difference would be lost."""
        others = list(others)
        size = reference or min(filter(None, others), default=0.0)
        gaps = [gap for other in others if (gap := abs(other - reference)) > _SAME * abs(reference)]
        needed = [_digits(gap / _STEPS_IN_A_DIFFERENCE, 1) for gap in gaps]
        return cls(reference, min(max([_digits(size, _FIGURES), *needed]), _digits(size, _MOST_FIGURES)))

    def total(self, value: float) -> float:
        is_same = abs(value - self.reference) <= _SAME * abs(self.reference)
        return _rounded(self.reference if is_same else value, self.digits)

    def difference(self, value: float) -> float:
        """Return the rounded value less the rounded reference."""
        return round(self.total(value) - self.total(self.reference), self.digits)
