"""Charts as plain data, which `templates/chart.html` draws.

Positions are percentages of the plot and labels are ordinary text. So one chart reads equally well on a phone, a
desk and paper, with no script, which a plotting library's fixed-size picture does not.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from matplotlib.ticker import MaxNLocator

from drfs_geo.report import words


@dataclass(frozen=True)
class Axis:
    """A linear scale with labelled ticks. `of_rows` marks one that lists things instead of measuring them."""

    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]
    title: str = ""
    of_rows: bool = False

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, in per cent."""
        return round(100 * (value - self.low) / (self.high - self.low), 2)


def value_axis(
    values: Iterable[float], title: str = "", *, whole: bool = False, label: Callable[[float], str] | None = None
) -> Axis:
    """Return an axis between round numbers that holds the values. Pass a zero among them to start there."""
    known = list(values) or [0.0]
    low, high = min(known), max(known)
    if math.isclose(low, high):
        low, high = min(low, 0), max(high, 1)
    locator = MaxNLocator(nbins=5, steps=[1, 2, 5, 10], integer=whole)
    ticks = [float(tick) for tick in locator.tick_values(low, high)]
    digits = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-9))
    labelled = tuple((tick, label(tick) if label else words.number(tick, digits)) for tick in ticks)
    return Axis(ticks[0], ticks[-1], labelled, title)


def clock_axis(times_min: Iterable[float]) -> Axis:
    """Return an axis of whole hours that holds the times."""
    known = list(times_min) or [0.0]
    first = math.floor(min(known) / 60)
    last = max(math.ceil(max(known) / 60), first + 1)
    step = math.ceil((last - first) / 6)
    hours = [hour for hour in range(first, last + 1) if hour % step == 0]
    return Axis(first * 60, last * 60, tuple((hour * 60, words.clock(hour * 60)) for hour in hours))


def count_axis(counts: Iterable[int], title: str) -> Axis:
    """Return an axis with room for a bar at each whole number."""
    known = list(counts)
    low, high = min(known), max(known)
    ticks = range(low, high + 1, math.ceil((high - low + 1) / 10))
    return Axis(low - 0.5, high + 0.5, tuple((tick, str(tick)) for tick in ticks), title)


def row_axis(labels: Sequence[str]) -> Axis:
    """Return an axis with row 0 at the top."""
    return Axis(max(len(labels), 1) - 0.5, -0.5, tuple(enumerate(labels)), of_rows=True)


@dataclass(frozen=True)
class Mark:
    """A shape in per cent of the plot, from its top left. `style` is a CSS class and `tip` shows on hover."""

    shape: str
    points: tuple[tuple[float, float], ...]
    style: str
    tip: str = ""


@dataclass
class Chart:
    """A titled plot to which marks are added in the units of its axes. `legend` maps styles to labels."""

    title: str
    note: str
    x: Axis
    y: Axis
    legend: dict[str, str] = field(default_factory=dict)
    row_px: int = 24
    marks: list[Mark] = field(default_factory=list)

    @property
    def height_px(self) -> int:
        return self.row_px * max(len(self.y.ticks), 1) if self.y.of_rows else 190

    @property
    def gutter_px(self) -> int:
        """The room to the left of the plot, which grows with the names of its rows."""
        longest = max((len(label) for _, label in self.y.ticks), default=0)
        return min(max(84, 14 + round(6.5 * longest)), 150) if self.y.of_rows else 42

    def bar(self, x: tuple[float, float], y: tuple[float, float], style: str, tip: str = "") -> None:
        (left, top), (right, bottom) = self._place(x[0], y[0]), self._place(x[1], y[1])
        size = round(abs(right - left), 2), round(abs(bottom - top), 2)
        if all(size):
            self.marks.append(Mark("bar", ((min(left, right), min(top, bottom)), size), style, tip))

    def line(self, points: Iterable[tuple[float, float]], style: str, tip: str = "") -> None:
        self.marks.append(Mark("line", tuple(self._place(x, y) for x, y in points), style, tip))

    def dot(self, x: float, y: float, style: str, tip: str = "") -> None:
        self.marks.append(Mark("dot", (self._place(x, y),), style, tip))

    def label(self, x: float, y: float, text: str, style: str = "mark") -> None:
        self.marks.append(Mark("label", (self._place(x, y),), style, text))

    def _place(self, x: float, y: float) -> tuple[float, float]:
        return self.x.share(x), round(100 - self.y.share(y), 2)
