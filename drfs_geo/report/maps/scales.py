"""The scales in a picture's key: sample widths and sizes, and bands of colour."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drfs_geo.report import palette

KEY_PT = 10.5
"""The type of a key, which is nearly 7 pt where the report prints the picture at 63%."""


def scale_axes(figure: Figure, left: float, bottom: float, title: str) -> Axes:
    figure.text(left, bottom + 0.032, title, size=KEY_PT)
    axes = figure.add_axes((left + 0.004, bottom, 0.14, 0.026), yticks=[], ylim=(-1, 1))
    axes.tick_params(length=0, pad=2, labelsize=KEY_PT, labelcolor=palette.INK)
    axes.spines[:].set_visible(False)
    return axes


def write_samples(axes: Axes, samples: Sequence[tuple[str, dict[str, Any]]]) -> None:
    for column, (_, style) in enumerate(samples):
        ends = [column] if "marker" in style else [column - 0.35, column + 0.35]
        axes.plot(ends, [0] * len(ends), solid_capstyle="butt", clip_on=False, **style)
    axes.set_xticks(range(len(samples)), [label for label, _ in samples])
    axes.set_xlim(-0.4, 2.9)


def write_bands(axes: Axes, edges: Sequence[str], colours: Sequence[str]) -> None:
    axes.bar(range(len(edges) - 1), 1.1, bottom=-0.55, width=1, align="edge", color=colours)
    axes.set_xticks(range(len(edges)), edges)
    axes.set_xlim(0, len(edges) - 1)
