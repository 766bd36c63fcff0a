"""Sites, plans and results as maps and tables in a notebook."""

import folium
import geopandas as gpd
import pandas as pd
from markupsafe import Markup

from drfs_geo.errors import InputError
from drfs_geo.geo.site import Site
from drfs_geo.report.answer import answer, target_title
from drfs_geo.report.assets import render
from drfs_geo.report.caveats import caveats
from drfs_geo.report.exports.gis import layers
from drfs_geo.report.exports.tables import SCHEDULE_COLUMNS, schedule_rows
from drfs_geo.report.maps.basemap import Basemap
from drfs_geo.report.maps.site_page import site_page
from drfs_geo.report.maps.webmap import StudyMap, Tiles
from drfs_geo.report.replay.itinerary import site_rows
from drfs_geo.report.replay.scene import ReplayedDay, day_scene, target_scene
from drfs_geo.results.results import Results, study_of
from drfs_geo.routing.model import Instance, Plan


def site_map(site: Site) -> folium.Map:
    """Return a map of a site's area, roads and stops.

    Parameters
    ----------
    site
        From `build_site`, or the `site` of some results.
    """
    return site_page(site)


def results_map(results: Results, co2_cut: float | None = None) -> folium.Map:
    """Return the map of one recommendation: its chargers, and its routes on its busiest day.

    Parameters
    ----------
    results
        From `run_study`, `plan_study` or `load_results`.
    co2_cut
        The recommendation's cut as a share, such as 0.5. Without it, the first recommendation is shown.
    """
    found = results.recommendation(co2_cut)
    title = answer(results, found).heading(results.summary.title)
    tiles, notice = Tiles.of(study_of(results)), caveats(results).for_maps
    return StudyMap(Basemap(results.site), [target_scene(results, found)], title, tiles, notice=notice)


def plan_map(site: Site, instance: Instance, plan: Plan) -> folium.Map:
    """Return a map of one day's plan.

    Parameters
    ----------
    site
        It gives the coordinates and the roads.
    instance
        A day that was made from this site, as by `day_instance`.
    plan
        The instance's routes, as from `solve`.
    """
    _require_made_from(site, instance)
    return StudyMap(Basemap(site), [day_scene(ReplayedDay(instance.name, 1.0, instance, plan))], instance.name)


def plan_table(instance: Instance, plan: Plan, site: Site | None = None) -> pd.DataFrame:
    """Return the drivers' schedule, with loads, battery levels and parked time, followed by any taxi trips.

    Parameters
    ----------
    instance
        The day that was routed.
    plan
        The instance's routes, as from `solve`.
    site
        The site that the instance was made from. With it places have names, and without it only numbers.
    """
    if site:
        _require_made_from(site, instance)
    day = ReplayedDay(instance.name, 1.0, instance, plan)
    return pd.DataFrame(schedule_rows(day.vehicles, site, day.taxis), columns=SCHEDULE_COLUMNS)


def results_layers(results: Results) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers of `gis/study.gpkg` by name: area, stops, dropped_points, routes, charging_sites, flows.

    Parameters
    ----------
    results
        From `run_study`, `plan_study` or `load_results`.
    """
    scenes = [target_scene(results, found) for found in results.summary.recommendations]
    return layers(results, Basemap(results.site), scenes)


def site_html(site: Site) -> str:
    return str(site_map(site)._repr_html_())


def results_html(results: Results) -> str:
    summary = results.summary
    answers = [answer(results, found) for found in summary.recommendations]
    shown = results_map(results) if answers else site_map(results.site)
    map_html = Markup(shown._repr_html_())
    return str(render("notebook.html", summary=summary, answers=answers, map=map_html, target_title=target_title))


def _require_made_from(site: Site, instance: Instance) -> None:
    rows = list(site_rows(instance))
    # Not the travel times, which rush hours change.
    if max(rows) >= len(site.places) or abs(site.distance_km[rows][:, rows] - instance.distance_km).max() > 0.01:
        raise InputError(f"The instance {instance.name!r} was not made from this site: their distances differ.")
