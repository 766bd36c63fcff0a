"""The share of homes within a walk, and those left out, on the maps."""

from dataclasses import replace

import pytest
import shapely

from drfs_geo.geo.homes.model import Coverage, LeftOut
from drfs_geo.report import site_map
from drfs_geo.report.maps.basemap import Basemap
from tests.report.helpers import make_site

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
