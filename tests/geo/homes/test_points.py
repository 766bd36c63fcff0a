"""Buildings that are mapped as points."""

import pytest

from drfs_geo.geo.build import build_site
from tests.geo.helpers import town
from tests.geo.homes.helpers import block, homes_study
from tests.geo.landscape.helpers import map_xml


def weights_with(folder, ways, points):
    study = homes_study(folder, [])
    study.roads.file.write_text(map_xml([*ways, *town(highway="tertiary")], towns=points))
    return {stop: weight for stop, weight in build_site(study).homes.weights.items() if weight}


def test_a_point_counts_as_much_as_a_usual_outline(tmp_path):
    outlines = [block(2020 + 30 * n, 20, 10, depth, building="house") for n, depth in enumerate((8, 15, 16))]
    points = [(-2020, 20, {"building": "house"}), (-2060, 20, {"building": "yes"}), (20, 2020, {"building": "shed"})]
    assert weights_with(tmp_path, outlines, points) == pytest.approx({"E2N0": 780, "W2N0": 600}, rel=0.01)


def test_points_alone_count_by_their_floors(tmp_path):
    points = [(-2020, 20, {"building": "bungalow"}), (2020, 20, {"building": "apartments"})]
    assert weights_with(tmp_path, [], points) == {"W2N0": 100, "E2N0": 400}


def test_a_point_within_an_outline_is_not_counted_again(tmp_path):
    weights = weights_with(tmp_path, [block(2020, 20, building="house")], [(2022, 27, {"building": "house"})])
    assert weights == pytest.approx({"E2N0": 200}, rel=0.01)
