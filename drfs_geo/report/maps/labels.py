"""Place the names of towns on a picture, clear of each other and of the markers.

`static/map-labels.js` does the same in the browser, again at each zoom.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import Stroke
from numpy.typing import ArrayLike, NDArray

from drfs_geo.geo.landscape.model import Town
from drfs_geo.report import palette

Boxes = NDArray[np.float64]
"""Rows of left, bottom, right and top."""

_SMALL_PT, _LARGE_PT = 11.0, 13.0  # The report prints a picture at 63%, which makes these 7 and 8 pt.
_MOST_TRIED = 300
_REACH_PT, _LARGE_REACH_PT, _STEP_PT, _APART_PT = 18.0, 30.0, 1.5, 7.0


def boxes_around(centres: ArrayLike, radii: ArrayLike) -> Boxes:
    centres, radii = np.reshape(centres, (-1, 2)), np.reshape(radii, (-1, 1))
    return np.asarray(np.hstack([centres - radii, centres + radii]), dtype=np.float64)


def draw_labels(axes: Axes, towns: Sequence[Town], taken: Boxes) -> None:
    """Write the name of each town that finds room outside the `taken` boxes, which are in pixels."""
    px = axes.figure.dpi / 72
    frame = np.array(axes.bbox.padded(-3 * px).extents)
    spots = [(town, axes.transData.transform((town.lon, town.lat))) for town in towns if town.kind != "hamlet"]
    for town, spot in [(town, spot) for town, spot in spots if axes.bbox.contains(*spot)][:_MOST_TRIED]:
        large = town.is_large
        style: dict[str, Any] = {
            "size": _LARGE_PT if large else _SMALL_PT,
            "weight": "bold" if large else "normal",
            "ha": "center",
            "va": "center",
        }
        text = axes.text(town.lon, town.lat, town.name, color=palette.LABEL, zorder=6, **style)
        half = np.array(text.get_window_extent().size) / 2
        box = _free_box(spot, half, taken, frame, px * (_LARGE_REACH_PT if large or not town.kind else _REACH_PT), px)
        if box is None:
            text.remove()
            continue
        lon, lat = axes.transData.inverted().transform((box[:2] + box[2:]) / 2)
        text.set_position((lon, lat))
        # The halo is a text of its own, since one with a stroke would not be searchable in the PDF.
        halo = [Stroke(linewidth=2.4, foreground="white", alpha=0.9)]
        axes.text(lon, lat, town.name, color="white", zorder=5, path_effects=halo, **style)
        taken = np.vstack([taken, box + _APART_PT * px * np.array([-1, -1, 1, 1])])


def _free_box(spot: Boxes, half: Boxes, taken: Boxes, frame: Boxes, reach: float, px: float) -> Boxes | None:
    """Return the free box nearest to `spot`. A name may slide farther along its length than across it."""
    steps = np.linspace(-1, 1, 2 * round(reach / px / _STEP_PT) + 1)
    shifts = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    lengths = np.hypot(*shifts.T)
    centres = spot + shifts[np.argsort(lengths, kind="stable")[: (lengths <= 1).sum()]] * (reach + half[0], reach)
    boxes = np.hstack([centres - half, centres + half])
    near = taken[_overlap(np.hstack([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])[None], taken)[0]]
    inside = (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)
    free = boxes[inside & ~_overlap(boxes, near).any(axis=1)]
    return free[0] if len(free) else None


def _overlap(boxes: Boxes, others: Boxes) -> NDArray[np.bool_]:
    return np.asarray(((boxes[:, None, :2] < others[:, 2:]) & (boxes[:, None, 2:] > others[:, :2])).all(axis=2))
