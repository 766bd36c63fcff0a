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
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from drfs_geo.geo.site import STATION
from drfs_geo.report import palette
from drfs_geo.report.answer import Answer
from drfs_geo.report.maps.basemap import OSM_CREDIT, Basemap, Line, merged
from drfs_geo.report.maps.lettering import wrapped
from drfs_geo.report.replay.scene import Scene
from drfs_geo.report.words import count

_WIDTH_IN, _HEIGHT_IN, _DPI = 11.2, 7.0, 170
_MAP_SHARE = _HEIGHT_IN / _WIDTH_IN
_MARGIN = _MAP_SHARE + 0.028
_KEY_TOP = 0.38
_ROAD_WIDTHS = (1.5, 0.9, 0.35)
_BOLT = Outline([(0.2, 0.7), (-0.45, -0.1), (-0.06, -0.1), (-0.2, -0.7), (0.45, 0.12), (0.06, 0.12), (0.2, 0.7)])
_PIN_SHIFTS = ((0, 0), (-15, 0), (15, 0), (0, 15), (0, -15), (15, 15), (-15, 15), (15, -15), (-15, -15))
_STYLES: dict[str, dict[str, Any]] = {
    "Electric buses": {"color": palette.ELECTRIC, "lw": 3, "alpha": 0.5, "solid_capstyle": "round"},
    "Gasoline buses": {"color": palette.GASOLINE, "lw": 1.2, "dashes": (3, 1.5)},
    "Station": {"marker": "s", "ms": 12, "mfc": palette.INK, "mec": "white", "ls": ""},
    "Depot": {"marker": "s", "ms": 10, "mfc": "white", "mec": palette.INK, "mew": 1.5, "ls": ""},
    "Chargers to build": {"marker": "o", "ms": 14, "mfc": palette.CHARGING, "mec": "white", "ls": ""},
    "Site not chosen": {"marker": "o", "ms": 12, "mfc": "white", "mec": palette.MUTED, "ls": ""},
    "Service area": {"color": palette.MUTED, "lw": 1, "dashes": (1, 3)},
    "Point not served": {"marker": "x", "ms": 4, "mec": palette.MUTED, "mew": 0.8, "ls": ""},
}


@dataclass(frozen=True)
class Caption:
    """The words beside a map. A slide travels without its report, so it repeats the first of the `doubts`."""

    title: str
    answer: Answer
    doubts: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join([self.answer.heading(self.title), self.answer.cost, *self.doubts[:1]])


def draw_map(basemap: Basemap, scene: Scene, caption: Caption, families: list[str]) -> tuple[bytes, bytes]:
    """Return the map as PNG and as PDF, lettered in the given font families."""
    look = {"font.family": families, "text.color": palette.INK, "text.parse_math": False, "pdf.fonttype": 42}
    with matplotlib.style.context(look, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not support)")  # Said above.
        figure = Figure(figsize=(_WIDTH_IN, _HEIGHT_IN), dpi=_DPI)
        axes = _frame(figure, basemap, scene)
        _draw_ground(axes, basemap)
        _draw_routes(axes, basemap, scene)
        _draw_places(figure, axes, basemap, scene)
        _draw_scale(axes, basemap)
        _write_caption(figure, caption)
        _write_key(figure, axes, basemap, scene)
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
    for rank, lines in basemap.roads.items():
        _plot(axes, lines, color=palette.ROAD, lw=_ROAD_WIDTHS[rank])
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_parts(basemap.area.boundary)]
    _plot(axes, rings, label="Service area", **_STYLES["Service area"])


def _draw_routes(axes: Axes, basemap: Basemap, scene: Scene) -> None:
    for label, electric in (("Electric buses", True), ("Gasoline buses", False)):
        drives = [step for bus in scene.vehicles if bus.electric == electric for step in bus.of_kind("drive")]
        paths = [basemap.site.path(*leg) for leg in {(step.origin, step.place) for step in drives}]
        # Each stretch is drawn once, or the dashes of many trips would fill each other's gaps.
        stretches = {
            tuple(sorted(map(tuple, path[i : i + 2].tolist()))) for path in paths for i in range(len(path) - 1)
        }
        lines = merged([np.array(stretch) for stretch in sorted(stretches)])
        thin = {} if basemap.site.roads else {"lw": 0.7, "alpha": 0.6}
        _plot(axes, lines, label=label, **_STYLES[label] | thin)


def _draw_places(figure: Figure, axes: Axes, basemap: Basemap, scene: Scene) -> None:
    site = basemap.site
    if site.dropped:
        points = np.array([(point.lon, point.lat) for point in site.dropped])
        axes.plot(*points.T, label="Point not served", **_STYLES["Point not served"])
    stops = np.array([(site.places[row].lon, site.places[row].lat) for row in site.stops]).reshape(-1, 2)
    colours = [palette.STOP_BANDS[basemap.minute_bands.rank(basemap.minutes_to_station(row))] for row in site.stops]
    size = 24 if len(stops) < 600 else 8
    axes.scatter(stops[:, 0], stops[:, 1], size, colours, edgecolors=palette.STOP_BANDS[-1], linewidths=0.5, zorder=3)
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


def _layers_of(label: str) -> list[dict[str, Any]]:
    """Return the styles that make up a symbol, from the bottom up."""
    ink = {"Chargers to build": "white", "Site not chosen": palette.MUTED}.get(label)
    return [_STYLES[label], *([{"marker": _BOLT, "ms": 8, "mfc": ink, "mew": 0, "ls": ""}] if ink else [])]


def _draw_scale(axes: Axes, basemap: Basemap) -> None:
    west, east = axes.get_xlim()
    width_km = (east - west) * basemap.km_per_degree_east
    length_km = MaxNLocator(nbins=12, steps=[1, 2, 5, 10]).tick_values(0, width_km)[1]
    end = 0.025 + length_km / width_km
    axes.plot([0.025, 0.025, end, end], [0.03, 0.02, 0.02, 0.03], color=palette.INK, lw=1, transform=axes.transAxes)
    axes.text((0.025 + end) / 2, 0.028, f"{length_km:g} km", ha="center", size=10, transform=axes.transAxes)
    backing = {"facecolor": palette.LAND, "edgecolor": "none", "pad": 2}
    axes.text(0.99, 0.012, OSM_CREDIT, ha="right", size=9, bbox=backing, transform=axes.transAxes)


def _write_caption(figure: Figure, caption: Caption) -> None:
    answer, doubts = caption.answer, caption.doubts
    blocks = [
        (wrapped(caption.title, 42, 3), 12, "normal", palette.MUTED),
        (answer.title, 22, "bold", palette.INK),
        (f"{wrapped(answer.buy, 41, 4)}\n{wrapped(answer.build, 41, 3)}", 12.5, "normal", palette.INK),
        (wrapped(answer.cost, 46, 3), 11, "normal", palette.INK),
    ]
    top = 0.955
    for text, size, weight, colour in blocks:
        figure.text(_MARGIN, top, text, size=size, weight=weight, color=colour, va="top", linespacing=1.3)
        top -= ((text.count("\n") + 1) * size * 1.35 + 9) / 72 / _HEIGHT_IN
    if doubts:
        lines = max(1, int((top - _KEY_TOP) * 72 * _HEIGHT_IN / 13.5))
        more = f" The report lists {count(len(doubts) - 1, 'more caveat')}." if doubts[1:] else ""
        text = wrapped(f"Read with care. {doubts[0]}{more}", 54, lines)
        figure.text(_MARGIN, top, text, size=10, color=palette.CAUTION, va="top", linespacing=1.3)


def _write_key(figure: Figure, axes: Axes, basemap: Basemap, scene: Scene) -> None:
    drawn = set(axes.get_legend_handles_labels()[1])
    labels = [label for label in _STYLES if label in drawn]
    handles: list[Any] = [tuple(Line2D([], [], **style) for style in _layers_of(label)) for label in labels]
    spacing = {"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.8, "columnspacing": 1.2}
    figure.legend(handles, labels, loc=(_MARGIN, 0.225), ncols=2, frameon=False, fontsize=10.5, **spacing)

    edges = basemap.minute_bands.labels()
    bands = figure.add_axes((_MARGIN + 0.004, 0.145, 0.28, 0.016), yticks=[], xlim=(0, len(edges) - 1))
    bands.bar(range(len(edges) - 1), 1, width=1, align="edge", color=palette.STOP_BANDS)
    bands.set_xticks(range(len(edges)), edges, size=10, color=palette.INK)
    bands.tick_params(length=0)
    bands.spines[:].set_visible(False)
    figure.text(_MARGIN, 0.172, "Stops, by minutes to the station", size=10.5)
    note = f"Routes on the hardest planning day. {basemap.route_note}" if scene.vehicles else ""
    figure.text(_MARGIN, 0.022, wrapped(note, 58, 3), size=9, color=palette.MUTED, va="bottom", linespacing=1.3)
