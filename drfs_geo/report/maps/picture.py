"""A recommendation's map as a picture for slides and print, drawn by matplotlib without a browser."""

import io
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from drfs_geo.geo.landscape.model import AREA_LAYERS
from drfs_geo.geo.site import STATION
from drfs_geo.report import palette
from drfs_geo.report.answer import Answer
from drfs_geo.report.maps.basemap import OSM_CREDIT, Basemap
from drfs_geo.report.maps.flows import Flow, riders_by_place
from drfs_geo.report.maps.labels import Boxes, boxes_around, draw_labels
from drfs_geo.report.maps.lettering import wrapped
from drfs_geo.report.maps.lines import Line
from drfs_geo.report.maps.scales import KEY_PT, scale_axes, write_bands, write_samples
from drfs_geo.report.maps.symbols import LEFT_OUT_COLOUR, Sizes, Widths, share_edges, share_rank
from drfs_geo.report.replay.scene import Scene
from drfs_geo.report.words import count

_WIDTH_IN, _HEIGHT_IN, _DPI = 11.2, 7.0, 170
_MAP_SHARE = _HEIGHT_IN / _WIDTH_IN
_MARGIN = _MAP_SHARE + 0.018
_POINTS_A_PIXEL = 0.72
_NOTE_PT = 0.85 * KEY_PT
_MANY_STOPS = 600
_ROAD_WIDTHS = (1.5, 0.9, 0.35)
_BOLT = Outline([(0.2, 0.7), (-0.45, -0.1), (-0.06, -0.1), (-0.2, -0.7), (0.45, 0.12), (0.06, 0.12), (0.2, 0.7)])
_PIN_SHIFTS = ((0, 0), (-15, 0), (15, 0), (0, 15), (0, -15), (15, 15), (-15, 15), (15, -15), (-15, -15))
_AREA_LABELS = {"built_up": "Built-up", "woods": "Woods", "water": "Water"}
_STYLES: dict[str, dict[str, Any]] = {
    "Station": {"marker": "s", "ms": 12, "mfc": palette.INK, "mec": "white", "ls": ""},
    "Depot": {"marker": "s", "ms": 10, "mfc": "white", "mec": palette.INK, "mew": 1.5, "ls": ""},
    "Chargers to build": {"marker": "o", "ms": 14, "mfc": palette.CHARGING, "mec": "white", "ls": ""},
    "Site not chosen": {"marker": "o", "ms": 12, "mfc": "white", "mec": palette.MUTED, "ls": ""},
    "Service area": {"color": palette.MUTED, "lw": 1, "dashes": (1, 3)},
    "Point not served": {"marker": "x", "ms": 4, "mec": palette.MUTED, "mew": 0.8, "ls": ""},
    "Beyond a walk": {"marker": "s", "ms": 5, "mfc": LEFT_OUT_COLOUR, "mew": 0, "ls": ""},
    "Railway": {"color": palette.LANDSCAPE["railways"], "lw": 0.75, "dashes": (5, 2)},
    **{
        label: {"marker": "s", "ms": 10, "mfc": palette.LANDSCAPE[layer], "mew": 0, "ls": ""}
        for layer, label in _AREA_LABELS.items()
    },
}


@dataclass(frozen=True)
class Caption:
    """The words beside a map. A slide travels without its report, so it repeats the first of the `doubts`."""

    title: str
    answer: Answer
    doubts: tuple[str, ...]
    guesses: str = ""
    note: str = ""

    @property
    def text(self) -> str:
        answer = self.answer
        return " ".join(
            [answer.heading(self.title), answer.cost, answer.basis, self.guesses, self.note, *self.doubts[:1]]
        )


def draw_map(basemap: Basemap, scene: Scene, caption: Caption, families: list[str]) -> tuple[bytes, bytes]:
    """Return the map as PNG and as PDF, lettered in the given font families."""
    look = {"font.family": families, "text.color": palette.INK, "text.parse_math": False, "pdf.fonttype": 42}
    with matplotlib.style.context(look, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not support)")  # Said above.
        figure = Figure(figsize=(_WIDTH_IN, _HEIGHT_IN), dpi=_DPI)
        FigureCanvasAgg(figure)  # Or each label that is measured would set up a picture of its own.
        axes = _frame(figure, basemap, scene)
        _draw_ground(axes, basemap)
        flows, site = basemap.flows(scene.vehicles), basemap.site
        sizes = Sizes.of_riders(riders_by_place(scene.vehicles), site.stops)
        _draw_flows(axes, basemap, flows)
        taken = [
            _draw_stops(axes, basemap, sizes),
            _draw_pins(figure, axes, basemap, scene),
            _draw_scale(axes, basemap),
        ]
        draw_labels(axes, site.landscape.towns, np.vstack(taken))
        key_top = _write_scales(figure, basemap, Widths.of(flows), sizes, _write_key(figure, axes, basemap, scene))
        _write_caption(figure, caption, key_top)
        png, pdf = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png")
        figure.savefig(pdf, format="pdf", metadata={"Title": caption.title, "CreationDate": None})
        return png.getvalue(), pdf.getvalue()


def _frame(figure: Figure, basemap: Basemap, scene: Scene) -> Axes:
    """Return square axes in degrees, stretched so that a km is as long eastward as northward."""
    west, south, east, north = basemap.bounds(scene.vehicles)
    squeeze = basemap.km_per_degree_east / 111.32
    half = 0.53 * max((east - west) * squeeze, north - south)
    lon, lat = (west + east) / 2, (south + north) / 2
    axes = figure.add_axes((0, 0, _MAP_SHARE, 1), facecolor=palette.LAND, xticks=[], yticks=[])
    axes.set(xlim=(lon - half / squeeze, lon + half / squeeze), ylim=(lat - half, lat + half))
    axes.spines[:].set_visible(False)
    return axes


def _plot(axes: Axes, lines: Sequence[Line], **style: Any) -> None:
    """Draw many lines as one broken path, which is far quicker than one each."""
    if lines:
        ends = np.cumsum([len(line) for line in lines])
        axes.plot(*np.insert(np.vstack(lines), ends, np.nan, axis=0).T, **style)


def _draw_ground(axes: Axes, basemap: Basemap) -> None:
    for part in shapely.get_parts(basemap.area):
        axes.fill(*part.exterior.xy, color="white", alpha=0.6, lw=0)
        for hole in part.interiors:
            axes.fill(*hole.xy, color=palette.LAND, lw=0)
    for layer, lines in basemap.landscape.items():
        if layer in AREA_LAYERS:
            outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in lines))
            axes.add_artist(PathPatch(outline, facecolor=palette.LANDSCAPE[layer], lw=0, label=_AREA_LABELS[layer]))
    _plot(axes, basemap.landscape.get("rivers", []), color=palette.LANDSCAPE["rivers"], lw=1)
    for rank, lines in basemap.roads.items():
        _plot(axes, lines, color=palette.ROAD, lw=_ROAD_WIDTHS[rank])
    _plot(axes, basemap.landscape.get("railways", []), label="Railway", **_STYLES["Railway"])
    if basemap.left_out:
        axes.add_collection(
            PolyCollection(basemap.left_out, facecolors=LEFT_OUT_COLOUR, lw=0, zorder=2.2, label="Beyond a walk"), False
        )
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_parts(basemap.area.boundary)]
    _plot(axes, rings, label="Service area", **_STYLES["Service area"])


def _draw_flows(axes: Axes, basemap: Basemap, flows: Sequence[Flow]) -> None:
    widths = Widths.of(flows)
    each = [flow for flow in flows for _ in flow.lines]
    drawn = LineCollection(
        [line for flow in flows for line in flow.lines],
        linewidths=[_POINTS_A_PIXEL * widths.px(flow.passes) for flow in each],
        colors=[palette.ELECTRIC_SHARES[share_rank(flow)] for flow in each],
        alpha=1 if basemap.site.roads else 0.55,  # Straight lines cross all the time.
        capstyle="round",
        zorder=2.5,
    )
    axes.add_collection(drawn, autolim=False)


def _stop_points_a_pixel(basemap: Basemap) -> float:
    return _POINTS_A_PIXEL * (1 if len(basemap.site.stops) < _MANY_STOPS else 0.6)


def _draw_stops(axes: Axes, basemap: Basemap, sizes: Sizes) -> Boxes:
    """Draw the stops, the largest at the back, and the points not served. Return the boxes that they take."""
    site = basemap.site
    crosses = np.reshape([(point.lon, point.lat) for point in site.dropped], (-1, 2))
    if site.dropped:
        axes.plot(*crosses.T, label="Point not served", zorder=3, **_STYLES["Point not served"])
    rows = sorted(site.stops, key=sizes.radius_px, reverse=True)
    stops = np.reshape([(site.places[row].lon, site.places[row].lat) for row in rows], (-1, 2))
    colours = [palette.STOP_BANDS[basemap.minute_bands.rank(basemap.minutes_to_station(row))] for row in rows]
    radii = _stop_points_a_pixel(basemap) * np.array([sizes.radius_px(row) for row in rows])
    edge = palette.STOP_BANDS[-1]
    axes.scatter(stops[:, 0], stops[:, 1], (2 * radii) ** 2, colours, edgecolors=edge, linewidths=0.5, zorder=3)
    reach_pt = np.concatenate([radii + 0.5, np.full(len(crosses), 2.5)])
    return boxes_around(axes.transData.transform(np.vstack([stops, crosses])), reach_pt * _DPI / 72)


def _draw_pins(figure: Figure, axes: Axes, basemap: Basemap, scene: Scene) -> Boxes:
    site, centres = basemap.site, []
    pins = [(STATION, "Station"), (site.depot, "Depot")]
    pins += [(at.place, "Chargers to build" if at.plugs else "Site not chosen") for at in scene.charging_sites]
    taken: Counter[tuple[float, float]] = Counter()
    for row, label in pins:
        spot = (site.places[row].lon, site.places[row].lat)
        right, up = _PIN_SHIFTS[taken[spot] % len(_PIN_SHIFTS)]
        taken[spot] += 1
        shifted = offset_copy(axes.transData, figure, right, up, units="points")
        for style in _layers_of(label):
            axes.plot(*spot, label=label, transform=shifted, zorder=4, **style)
        centres.append(shifted.transform(spot))
    return boxes_around(centres, 8 * _DPI / 72)


def _layers_of(label: str) -> list[dict[str, Any]]:
    """Return the styles that make up a symbol, from the bottom up."""
    ink = {"Chargers to build": "white", "Site not chosen": palette.MUTED}.get(label)
    return [_STYLES[label], *([{"marker": _BOLT, "ms": 8, "mfc": ink, "mew": 0, "ls": ""}] if ink else [])]


def _draw_scale(axes: Axes, basemap: Basemap) -> Boxes:
    """Draw the scale bar and the credit, and return the boxes that they take."""
    west, east = axes.get_xlim()
    width_km = (east - west) * basemap.km_per_degree_east
    length_km = MaxNLocator(nbins=12, steps=[1, 2, 5, 10]).tick_values(0, width_km)[1]
    end = 0.025 + length_km / width_km
    axes.plot([0.025, 0.025, end, end], [0.03, 0.02, 0.02, 0.03], color=palette.INK, lw=1, transform=axes.transAxes)
    axes.text((0.025 + end) / 2, 0.028, f"{length_km:g} km", ha="center", size=KEY_PT, transform=axes.transAxes)
    backing = {"facecolor": palette.LAND, "edgecolor": "none", "pad": 2}
    credit = axes.text(0.99, 0.012, OSM_CREDIT, ha="right", size=KEY_PT, bbox=backing, transform=axes.transAxes)
    bar = axes.transAxes.transform([(0, 0), (end + 0.01, 0.055)]).ravel()
    return np.array([bar, credit.get_window_extent().padded(6).extents])


def _write_caption(figure: Figure, caption: Caption, key_top: float) -> None:
    """Write the caption above the key, in smaller letters if it is long."""
    answer, doubts, top = caption.answer, caption.doubts, 0.955
    more = f" The report lists {count(len(doubts) - 1, 'more caveat')}." if doubts[1:] else ""
    blocks = [
        ([caption.title], 42, 3, 12, "normal", palette.MUTED),
        ([answer.title], 30, 1, 22, "bold", palette.INK),
        ([answer.buy, answer.build, answer.staff], 41, 5, 12.5, "normal", palette.INK),
        ([answer.cost, answer.fresh_cost], 46, 4, 11, "normal", palette.INK),
        ([answer.basis], 46, 2, KEY_PT, "normal", palette.MUTED),
        ([caption.guesses], 45, 5, 10, "bold", palette.CAUTION),
        ([caption.note], 46, 5, KEY_PT, "normal", palette.MUTED),
        ([f"Read with care. {doubts[0]}{more}" if doubts else ""], 46, 5, KEY_PT, "normal", palette.CAUTION),
    ]
    for scale in np.arange(1, 0.5, -0.05):
        texts = [
            (
                "\n".join(wrapped(part, int(width / scale), lines) for part in parts if part),
                scale * size,
                weight,
                colour,
            )
            for parts, width, lines, size, weight, colour in blocks
            if any(parts)
        ]
        heights = [((text.count("\n") + 1) * size * 1.3 + 8 * scale) / 72 / _HEIGHT_IN for text, size, *_ in texts]
        if sum(heights) <= top - key_top:
            break
    for (text, size, weight, colour), height in zip(texts, heights, strict=True):
        figure.text(_MARGIN, top, text, size=size, weight=weight, color=colour, va="top", linespacing=1.25)
        top -= height


def _write_key(figure: Figure, axes: Axes, basemap: Basemap, scene: Scene) -> float:
    """Write the notes and the symbols from the foot of the picture up, and return the height that they reach."""
    drawn = {artist.get_label() for artist in axes.get_children()}
    labels = [label for label in _STYLES if label in drawn]
    handles: list[Any] = [tuple(Line2D([], [], **style) for style in _layers_of(label)) for label in labels]
    notes = [basemap.site.coverage.sentence] if basemap.site.coverage else []
    notes += ["Traffic on the hardest planning day.", basemap.route_note] if scene.vehicles else []
    note = figure.text(_MARGIN, 0.014, wrapped(" ".join(notes), 58, 8), size=_NOTE_PT, color=palette.MUTED, va="bottom")
    corner = (_MARGIN, note.get_window_extent().y1 / figure.bbox.height + 0.014)
    spacing = {"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.35, "columnspacing": 0.5, "handletextpad": 0.3}
    look: dict[str, Any] = {"frameon": False, "fontsize": KEY_PT, "handlelength": 1.2, **spacing}
    legend = figure.legend(handles, labels, loc=corner, ncols=3, **look)
    if legend.get_window_extent().x1 > 0.997 * figure.bbox.width:
        legend.remove()
        legend = figure.legend(handles, labels, loc=corner, ncols=2, **look | {"columnspacing": 1.5})
    return float(legend.get_window_extent().y1 / figure.bbox.height)


def _write_scales(figure: Figure, basemap: Basemap, widths: Widths, sizes: Sizes, bottom: float) -> float:
    """Explain the widths and colours of the flows, and below them those of the stops. Return the height reached."""
    right, lower, upper = _MARGIN + 0.175, bottom + 0.043, bottom + 0.131
    lines = [(label, {"lw": _POINTS_A_PIXEL * px, "color": palette.MUTED}) for label, px in widths.samples()]
    dot = {"marker": "o", "ls": "", "mfc": "white", "mec": palette.STOP_BANDS[-1], "mew": 0.5}
    dots = [(label, dot | {"ms": 2 * px * _stop_points_a_pixel(basemap)}) for label, px in sizes.samples()]
    write_samples(scale_axes(figure, _MARGIN, upper, "Buses passing"), lines)
    write_bands(scale_axes(figure, right, upper, "Electric share, %"), share_edges(), palette.ELECTRIC_SHARES)
    write_samples(scale_axes(figure, _MARGIN, lower, "Riders at a stop"), dots)
    minutes = scale_axes(figure, right, lower, "Minutes to the station")
    write_bands(minutes, basemap.minute_bands.labels(), palette.STOP_BANDS)
    return upper + 0.06
