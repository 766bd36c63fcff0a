"""The interactive map: a folium map that carries Leaflet, its controls and its data, and so works offline.

Names reach the page as JSON and are shown with `textContent`. They never pass through folium, which would evaluate
them as Jinja and then as JavaScript.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import folium
import numpy as np
import shapely
from branca.element import Element, Figure
from markupsafe import Markup

from drfs_geo.geo.landscape.model import Town
from drfs_geo.geo.site import STATION, Place
from drfs_geo.report import words
from drfs_geo.report.assets import render
from drfs_geo.report.maps.basemap import OSM_CREDIT, Bands, Basemap
from drfs_geo.report.maps.flows import Flow, riders_by_place
from drfs_geo.report.maps.lines import Line
from drfs_geo.report.maps.symbols import LEFT_OUT_COLOUR, Sizes, Widths, share_edges, share_rank
from drfs_geo.report.replay.itinerary import Itinerary, Step
from drfs_geo.report.replay.scene import ChargingSiteUse, Scene
from drfs_geo.study import Study


@dataclass(frozen=True)
class Tiles:
    """The online background, which loads only when a reader turns it on."""

    url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = ""

    @classmethod
    def of(cls, study: Study) -> "Tiles":
        return cls(study.report.tiles_url or cls.url, study.report.tiles_credit or "")


class _Verbatim(Element):  # type: ignore[misc]
    """Finished text, which a plain `Element` would treat as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = str(text)

    def render(self, **kwargs: Any) -> str:
        return self.text


class StudyMap(folium.Map):  # type: ignore[misc]
    """A map of a site that shows one of its scenes at a time. One with no day sizes the stops by any `weights`."""

    def __init__(
        self,
        basemap: Basemap,
        scenes: Sequence[Scene],
        title: str,
        tiles: Tiles | None = None,
        weights: Mapping[int, float] | None = None,
        notice: str = "",
    ) -> None:
        station = basemap.site.station
        super().__init__((station.lat, station.lon), tiles=None, control_scale=True, zoom_snap=0.25, max_zoom=18)
        Figure(height="680px").add_child(self)
        self.default_js: list[tuple[str, str]] = []
        self.default_css: list[tuple[str, str]] = []
        self._id = "study"  # In place of a random one, so that the same results give the same file.
        self._values = {
            "name": self.get_name(),
            "title": title,
            "notice": notice,
            "note": basemap.route_note,
            "has_roads": bool(basemap.roads),
            "layers": list(basemap.landscape),
            "has_dropped": bool(basemap.site.dropped),
            "coverage": basemap.site.coverage.sentence if basemap.site.coverage else "",
            "left_out": basemap.left_out_label if basemap.left_out else "",
            "has_day": any(scene.days for scene in scenes),
            "has_built": any(site.plugs for scene in scenes for site in scene.charging_sites),
            "has_candidates": not any(scene.days for scene in scenes) and bool(_candidates(basemap)),
            "has_rejected": any(not site.plugs for scene in scenes for site in scene.charging_sites),
            "data": _map_data(basemap, scenes, tiles or Tiles(), Sizes.of_weights(weights) if weights else Sizes()),
        }

    def render(self, **kwargs: Any) -> None:
        super().render(**kwargs)
        figure, name = self.get_root(), self.get_name()
        # Adding under folium's own name replaces its styles and its bare element.
        figure.header.add_child(_Verbatim(render("map_page_head.html", **self._values)), name=name)
        figure.html.add_child(_Verbatim(render("map.html", **self._values)), name=name)
        figure.script.add_child(_Verbatim(f"showStudy({name});"), name=f"{name}_start")

    def page(self) -> str:
        """Return the map as a page of its own."""
        return str(self.get_root().render()).replace("<html>", '<html lang="en">', 1)

    def embedded(self) -> Markup:
        """Return the map for the body of a page whose head includes `map_head.html`."""
        self.render()
        figure = self.get_root()
        return Markup(f"{figure.html.render()}<script>{figure.script.render()}</script>")


def _map_data(basemap: Basemap, scenes: Sequence[Scene], tiles: Tiles, sizes: Sizes) -> dict[str, Any]:
    site = basemap.site
    legs = {(step.origin, step.place) for scene in scenes for bus in scene.vehicles for step in bus.of_kind("drive")}
    west, south, east, north = basemap.bounds()
    return {
        "bounds": [[south, west], [north, east]],
        "area": shapely.geometry.mapping(basemap.area),
        "roads": {rank: [_packed(line) for line in lines] for rank, lines in basemap.roads.items()},
        "landscape": {layer: [_packed(line) for line in lines] for layer, lines in basemap.landscape.items()},
        "leftOut": {"squares": [_packed(ring) for ring in basemap.left_out], "colour": LEFT_OUT_COLOUR},
        "towns": [_town(town) for town in site.landscape.towns],
        "shares": {"edges": share_edges()},
        "legs": {f"{origin}-{place}": _packed(basemap.leg(origin, place)) for origin, place in sorted(legs)},
        "places": [_place(basemap, row) for row in range(len(site.places))],
        "station": STATION,
        "depot": site.depot,
        "dropped": [{"at": [round(at.lat, 5), round(at.lon, 5)], "reason": at.reason} for at in site.dropped],
        "minutes": _shading(basemap.minute_bands, {row: basemap.minutes_to_station(row) for row in site.stops}),
        "scenes": [_scene(basemap, scene, sizes) for scene in scenes],
        "credit": OSM_CREDIT,
        "tiles": vars(tiles),
    }


def _packed(line: Line) -> list[int]:
    """Return a line as steps of 0.00001° in latitude and longitude, a third the size of plain coordinates."""
    whole = np.round(line[:, ::-1] * 1e5).astype(np.int64)
    whole[1:] -= whole[:-1].copy()
    return list(whole.ravel().tolist())


def _place(basemap: Basemap, row: int) -> dict[str, Any]:
    place = basemap.site.places[row]
    trip = f"{basemap.minutes_to_station(row):.0f} min, {basemap.site.distance_km[row, STATION]:.1f} km"
    facts = [] if row == STATION else [("To the station", trip)]
    return {"name": place.name, "at": [round(place.lat, 5), round(place.lon, 5)], "facts": facts}


def _town(town: Town) -> dict[str, Any]:
    return {"name": town.name, "at": [town.lat, town.lon], "kind": town.kind, "large": town.is_large}


def _shading(bands: Bands, values: dict[int, float]) -> dict[str, Any]:
    return {"edges": bands.labels(), "ranks": {row: bands.rank(value) for row, value in values.items()}}


def _scene(basemap: Basemap, scene: Scene, sizes: Sizes) -> dict[str, Any]:
    stops, flows = basemap.site.stops, basemap.flows(scene.vehicles)
    sizes = Sizes.of_riders(riders_by_place(scene.vehicles), stops) if scene.days else sizes
    widths = Widths.of(flows)
    demand = {row: scene.requests_by_place[row] for row in basemap.site.stops}
    return {
        "key": scene.key,
        "requests": {row: words.number(requests, 1) for row, requests in demand.items()} if scene.days else {},
        "demand": _shading(Bands.of(list(demand.values())), demand),
        "stops": {row: {"radius": sizes.radius_px(row), "facts": sizes.facts(row)} for row in stops},
        "sizes": {"title": sizes.title, "samples": sizes.samples()},
        "flows": [_flow(flow, widths) for flow in flows],
        "widths": widths.samples(),
        "sites": [_charging_site(site, basemap.site.places[site.place]) for site in scene.charging_sites]
        if scene.days
        else _candidates(basemap),
        "vehicles": [_vehicle(vehicle) for vehicle in scene.vehicles],
    }


def _flow(flow: Flow, widths: Widths) -> dict[str, Any]:
    look = {"lines": [_packed(line) for line in flow.lines], "width": widths.px(flow.passes), "rank": share_rank(flow)}
    return look | {"electric": flow.electric_passes, "gasoline": flow.gasoline_passes, "buses": flow.buses}


def _candidates(basemap: Basemap) -> list[dict[str, Any]]:
    """Return the charging sites that have places of their own, for a map on which none is chosen yet."""
    return [
        {"name": place.name, "place": row, "built": False, "facts": _place(basemap, row)["facts"]}
        for row, place in enumerate(basemap.site.places)
        if place.kind == "charging"
    ]


def _charging_site(site: ChargingSiteUse, place: Place) -> dict[str, Any]:
    facts = [("Charging site", "considered, not chosen")]
    if site.plugs:
        facts = [
            ("Chargers", f"{words.count(site.plugs, 'plug')} of {site.power_kw:g} kW"),
            ("Charges a day", words.number(site.sessions, 1)),
            ("Energy a day", f"{words.number(site.energy_kwh)} kWh"),
            ("Each plug in use", f"{words.number(site.plugged_min / site.plugs)} min a day"),
            ("Peak", f"{words.number(site.peak_kw)} kW"),
        ]
    if place.kind == "stop" or place.is_car_park:
        facts.insert(0, ("Where", place.name))
    return {"name": site.name, "place": site.place, "built": site.plugs > 0, "facts": facts}


def _vehicle(vehicle: Itinerary) -> dict[str, Any]:
    facts = [
        ("Type", f"{vehicle.type_name}, {vehicle.vehicle.seats} seats"),
        (
            "First to last move" if vehicle.vehicle.off_duty else "On duty",
            f"{words.clock(vehicle.steps[0].start_min)} to {words.clock(vehicle.steps[-1].end_min)}",
        ),
        ("Distance", f"{words.number(vehicle.distance_km)} km"),
        ("Passengers", words.number(vehicle.passengers)),
    ]
    return {"name": vehicle.name, "power": vehicle.power, "facts": facts, "steps": list(map(_step, vehicle.steps))}


def _step(step: Step) -> dict[str, Any]:
    times = {"start": round(step.start_min, 2), "end": round(step.end_min, 2)}
    return {"kind": step.kind, "from": step.origin, "to": step.place, "onBoard": step.on_board} | times
