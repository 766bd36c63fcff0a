"""The share of homes within a walk, and those left out, on the maps."""

import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from drfs_geo.geo.homes.model import Coverage, LeftOut
from drfs_geo.report import site_map
from drfs_geo.report.answer import answer
from drfs_geo.report.maps.basemap import Basemap
from drfs_geo.report.maps.picture import Caption, draw_map
from drfs_geo.report.maps.symbols import LEFT_OUT_COLOUR
from drfs_geo.report.replay.scene import target_scene
from tests.report.helpers import make_results, make_site

COVERAGE = Coverage("buildings", 0.9, 500, 1000, (LeftOut(49.51, 6.11, 0.08), LeftOut(49.49, 6.09, 0.02)))


def test_a_square_stands_on_each_group_and_grows_with_it():
    large, small = map(shapely.Polygon, Basemap(replace(make_site(), coverage=COVERAGE)).left_out)
    assert large.centroid.coords[0] == pytest.approx((6.11, 49.51))
    assert large.area / small.area == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("coverage", [COVERAGE, replace(COVERAGE, left_out=()), None])
def test_the_page_gives_the_share_and_a_key_only_for_what_it_draws(coverage):
    page = site_map(replace(make_site(), coverage=coverage)).page()
    assert ("homes are within 500 m of a stop" in page) == bool(coverage)
    assert ("Homes beyond a walk" in page) == (coverage is COVERAGE)


@pytest.mark.slow
@pytest.mark.parametrize("roads", [True, False])
def test_a_pictures_key_stays_on_the_picture(roads):
    results = make_results(roads=roads)
    found = results.summary.recommendations[-1]
    basemap, caption = Basemap(replace(results.site, coverage=COVERAGE)), Caption("Title", answer(results, found), ())
    png, _ = draw_map(basemap, target_scene(results, found), caption, ["DejaVu Sans"])
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    assert pixels[:, -4:].min() == 255
    assert (pixels[:, : len(pixels)] == ImageColor.getrgb(LEFT_OUT_COLOUR)).all(axis=2).any()
