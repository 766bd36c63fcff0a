"""How wide a flow and how large a stop is drawn, in screen pixels, with the samples for the key."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from drfs_geo.report import palette
from drfs_geo.report.maps.flows import Flow

LEFT_OUT_COLOUR = "#e0a8c7"
"""A paler form of Okabe and Ito's reddish purple, for those who live beyond a walk of every stop."""

_THINNEST_PX, _WIDEST_PX = 1.1, 11.0
_SMALLEST_PX, _LARGEST_PX, _PLAIN_PX = 1.8, 8.0, 4.0
# On a quiet day the symbols stay small, and do not stretch to fill their range.
_FEWEST_PASSES, _FEWEST_RIDERS = 60, 8


@dataclass(frozen=True)
class Widths:
    """A flow's width grows with the square root of its passes, or the station's approach would dwarf all the rest."""

    most: int

    @classmethod
    def of(cls, flows: Iterable[Flow]) -> "Widths":
        return cls(max((flow.passes for flow in flows), default=1))

    def px(self, passes: float) -> float:
        share = (math.sqrt(passes) - 1) / (math.sqrt(max(self.most, _FEWEST_PASSES)) - 1)
        return round(_THINNEST_PX + (_WIDEST_PX - _THINNEST_PX) * share, 1)

    def samples(self) -> list[tuple[str, float]]:
        return [(f"{passes:g}", self.px(passes)) for passes in sorted({1, *_round_steps(self.most, least=1)})]


@dataclass(frozen=True)
class Sizes:
    """A stop's surface grows in step with its amount. Without `amounts` all stops are alike."""

    title: str = ""
    amounts: Mapping[int, float] | None = None
    unit: str = ""
    least_top: float = 0.0

    @classmethod
    def of_riders(cls, riders: Mapping[int, int], stops: Iterable[int]) -> "Sizes":
        return cls("Riders on this day", {row: riders.get(row, 0) for row in stops}, least_top=_FEWEST_RIDERS)

    @classmethod
    def of_weights(cls, weights: Mapping[int, float]) -> "Sizes":
        if len(set(weights.values())) == 1:
            return cls("Demand is spread evenly over the stops.")
        total = sum(weights.values())
        return cls("Share of the demand", {row: 100 * weight / total for row, weight in weights.items()}, "%")

    @cached_property
    def _most(self) -> float:
        return max((self.amounts or {}).values(), default=0)

    def radius_px(self, row: int) -> float:
        return self._px(self.amounts[row]) if self.amounts else _PLAIN_PX

    def facts(self, row: int) -> list[tuple[str, str]]:
        return [(self.title, f"{round(self.amounts[row], 2):g}{self.unit}")] if self.amounts else []

    def samples(self) -> list[tuple[str, float]]:
        steps = sorted({0, *_round_steps(self._most, least=0 if self.unit else 1)}) if self._most else []
        return [(f"{amount:g}{self.unit}", self._px(amount)) for amount in steps]

    def _px(self, amount: float) -> float:
        return round(max(_SMALLEST_PX, _LARGEST_PX * math.sqrt(amount / max(self._most, self.least_top))), 1)


def share_rank(flow: Flow) -> int:
    """Return the position of a flow's colour in `palette.ELECTRIC_SHARES`."""
    ranks = len(palette.ELECTRIC_SHARES)
    return min(ranks - 1, ranks * flow.electric_passes // flow.passes)


def share_edges() -> list[str]:
    ranks = len(palette.ELECTRIC_SHARES)
    return [f"{100 * rank / ranks:g}" for rank in range(ranks + 1)]


def _round_steps(most: float, least: float) -> list[float]:
    """Return two round numbers: the largest up to `most`, and one about a quarter of that."""

    def rounded_down(value: float) -> float:
        power = 10.0 ** math.floor(math.log10(value))
        return max(least, power * max(step for step in (1, 2, 5) if step * power <= value * 1.000001))

    return [rounded_down(most / 4), rounded_down(most)]
