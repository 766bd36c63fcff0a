"""Flows, the sizes of symbols, and names on pictures."""

import json
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from drfs_geo.geo.landscape.model import Town
from drfs_geo.report.maps.basemap import Basemap
from drfs_geo.report.maps.flows import riders_by_place
from drfs_geo.report.maps.labels import boxes_around, draw_labels
from drfs_geo.report.maps.symbols import Sizes, Widths, share_rank
from drfs_geo.report.replay.scene import target_scene
from tests.report.helpers import make_results


def busy_day(roads=True):
    results = make_results(roads=roads)
    return Basemap(results.site), target_scene(results, results.recommendation(0.5)).vehicles


def test_a_road_counts_each_pass_in_either_direction():
    basemap, buses = busy_day()
    flows = basemap.flows(buses)
    # The way from one stop to the next leads through the station, so each of four roads is driven out and back.
    found = {flow.buses: (flow.electric_passes, flow.gasoline_passes, share_rank(flow)) for flow in flows}
    assert found == {("Electric 1",): (2, 0, 3), ("Gasoline 1",): (0, 2, 0)}
    assert sum(len(line) - 1 for flow in flows for line in flow.lines) == 8


def test_buses_on_one_road_add_up():
    basemap, (electric, gasoline) = busy_day()
    twins = [replace(electric, name=f"Gasoline {n}", vehicle=gasoline.vehicle) for n in (2, 3)]
    busiest = basemap.flows([electric, gasoline, *twins])[-1]
    assert (busiest.passes, busiest.electric_share, share_rank(busiest)) == (6, pytest.approx(1 / 3), 1)
    assert busiest.buses == ("Electric 1", "Gasoline 2", "Gasoline 3")


def test_without_roads_each_pair_of_places_is_a_flow():
    basemap, buses = busy_day(roads=False)
    found = sorted((flow.electric_passes, flow.gasoline_passes, len(flow.lines)) for flow in basemap.flows(buses))
    assert found == [(0, 2, 1), (1, 0, 3), (2, 0, 1)]


def test_the_flows_layer_has_each_target_and_day(folder):
    rows = [flow["properties"] for flow in json.loads((folder / "gis" / "flows.geojson").read_text())["features"]]
    found = {(row["co2_cut_percent"], row["day"], row["passes"], row["electric_percent"]) for row in rows}
    assert {(50, "busy", 2, 0), (50, "busy", 2, 100), (90, "busy", 2, 100), (90, "quiet", 2, 100)} <= found
    assert (90, "busy", 2, 0) not in found


def test_a_stops_surface_follows_its_riders_and_a_road_widens_with_its_buses():
    assert riders_by_place(busy_day()[1]) == {0: 7, 2: 2, 3: 1, 4: 3, 5: 1}
    sizes = Sizes.of_riders({1: 40, 2: 10}, [1, 2, 3])
    assert sizes.radius_px(1) == 2 * sizes.radius_px(2) > 2 * sizes.radius_px(3) > 0
    assert [label for label, _ in sizes.samples()] == ["0", "10", "20"]
    labels, widths = zip(*Widths(159).samples(), strict=True)
    assert (labels, sorted(set(widths))) == (("1", "20", "100"), list(widths))


def test_names_on_a_picture_keep_clear_of_each_other_and_of_markers():
    rng = random.Random(1)
    axes = Figure(figsize=(4, 4), dpi=100).add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    towns = [Town(f"Town {n}", rng.random(), rng.random(), "village") for n in range(80)]
    markers = boxes_around([(400 * rng.random(), 400 * rng.random()) for _ in range(60)], np.full(60, 5))
    draw_labels(axes, [Town("City", 0.5, 0.5, "city"), *towns], markers)
    written = [text for text in axes.texts if not text.get_path_effects()]
    boxes = [text.get_window_extent().padded(-0.01) for text in written]
    assert written[0].get_text() == "City"
    assert 15 < len(written) < 80
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(box.overlaps(Bbox.from_extents(*marker)) for box in boxes for marker in markers)
