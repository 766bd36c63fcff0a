"""Streets that are closed to through traffic."""

import itertools

import pytest

from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.site_files import load_site, save_site
from tests.geo.helpers import way
from tests.geo.roads.helpers import WAY_ROUND, km, site_of

LANE = way((0, 0), (500, 0), (1000, 0), motor_vehicle="destination")


def test_a_street_for_residents_is_served_from_either_end_but_is_no_short_cut(tmp_path):
    site = site_of(tmp_path, [LANE, WAY_ROUND], inside=(200, 0), end=(1000, 0))
    assert km(site, "station", "end") == km(site, "end", "station") == 3
    assert km(site, "station", "inside") == km(site, "inside", "station") == 0.2
    assert km(site, "end", "inside") == km(site, "inside", "end") == 0.8
    assert site.time_min[0, 1] == pytest.approx(60 * 0.2 / 25, abs=0.002)


def test_a_trip_to_one_zone_does_not_cut_through_another(tmp_path):
    ways = [LANE, WAY_ROUND, way((1000, 0), (1200, 0)), way((1200, 0), (1500, 0), access="destination")]
    assert km(site_of(tmp_path, ways, far=(1500, 0)), "station", "far") == 3.5


def test_a_zone_is_crossed_where_there_is_no_other_way(tmp_path):
    site = site_of(tmp_path, [LANE, way((1000, 0), (1400, 0))], beyond=(1400, 0))
    assert km(site, "station", "beyond") == km(site, "beyond", "station") == 1.4


def test_a_street_may_be_for_residents_in_one_direction_alone(tmp_path):
    site = site_of(tmp_path, [way(*LANE[0], **{"vehicle:forward": "destination"}), WAY_ROUND], end=(1000, 0))
    assert (km(site, "station", "end"), km(site, "end", "station")) == (3, 1)


def test_the_paths_of_a_stored_site_keep_out_of_zones_as_its_matrices_do(tmp_path):
    save_site(site_of(tmp_path, [LANE, WAY_ROUND], inside=(200, 0), end=(1000, 0)), tmp_path / "site")
    site = load_site(tmp_path / "site")
    for i, j in itertools.product(range(3), repeat=2):
        path = site.path(i, j)
        assert distance_m(path[:-1], path[1:]).sum() / 1000 == pytest.approx(site.distance_km[i, j], abs=0.003)
