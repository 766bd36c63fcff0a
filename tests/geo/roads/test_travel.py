import itertools
import random

import networkx as nx
import numpy as np
import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.projection import distance_m
from tests.geo.helpers import graph_of, lat_lon, lon_lat, make_study, stop_list, town, way

HIGH_STREET = way((-2000, 0), (0, 0), (2000, 0))


def tangle(seed):
    """A chessboard of crooked streets with random classes and directions, some of them doubled."""
    rng = random.Random(seed)
    corners = list(itertools.product(range(-1200, 1201, 400), repeat=2))
    ways = [way(*((x, 0) for x in range(-1200, 1201, 400)))]
    for (x, y), (dx, dy) in itertools.product(corners, [(400, 0), (0, 400)]):
        for _ in range(rng.choice([0, 1, 1, 1, 2])):
            bend = (x + dx / 2 + rng.uniform(-90, 90), y + dy / 2 + rng.uniform(-90, 90))
            tags = {"highway": rng.choice(["residential", "primary"]), "oneway": rng.choice(["no", "no", "yes", "-1"])}
            ways.append(way((x, y), bend, (x + dx, y + dy), **tags))
    return ways, corners


def length_km(points):
    return distance_m(points[:-1], points[1:]).sum() / 1000


@pytest.mark.parametrize("seed", range(3))
def test_matrices_agree_with_networkx(tmp_path, seed):
    ways, corners = tangle(seed)
    stops = stop_list(tmp_path, **{f"s{n}": corner for n, corner in enumerate(corners)})
    study = make_study(tmp_path, ways, stops=stops | {"snap_limit_m": 1})
    site, graph = build_site(study), graph_of(study.roads.file)
    node_at = {(data["x"], data["y"]): node for node, data in graph.nodes(data=True)}
    nodes = [node_at[place.lon, place.lat] for place in site.places]
    assert len(nodes) > 20
    assert not np.array_equal(site.time_min, site.time_min.T)
    for i, source in enumerate(nodes):
        seconds, paths = nx.single_source_dijkstra(graph, source, weight="travel_time")
        for j, target in enumerate(nodes):
            legs = [
                min(graph[u][v].values(), key=lambda e: e["travel_time"]) for u, v in nx.utils.pairwise(paths[target])
            ]
            assert site.time_min[i, j] == pytest.approx(seconds[target] / 60, abs=0.001)
            assert site.distance_km[i, j] == pytest.approx(sum(leg["length"] for leg in legs) / 1000, abs=0.001)


def test_paths_join_their_places_and_have_the_length_in_the_matrix(tmp_path):
    site = build_site(make_study(tmp_path, tangle(7)[0], stops={"spacing_km": 0.55}, area={"radius_km": 1.7}))
    assert len(site.places) > 10
    for i, j in itertools.product(range(len(site.places)), repeat=2):
        path, ends = site.path(i, j), [(site.places[row].lon, site.places[row].lat) for row in (i, j)]
        assert distance_m(path[[0, -1]], ends).max() < 0.5
        assert length_km(path) == pytest.approx(site.distance_km[i, j], abs=0.003)


@pytest.mark.parametrize("mode", ["roads", "straight"])
def test_minutes_keep_the_triangle_inequality(tmp_path, mode):
    minutes = build_site(make_study(tmp_path, tangle(1)[0], stops={"spacing_km": 0.37}, roads={"mode": mode})).time_min
    assert (minutes[:, None, :] <= minutes[:, :, None] + minutes[None, :, :] + 1e-9).all()


def test_km_are_those_of_the_fastest_path_not_the_shortest(tmp_path):
    bypass = way((0, 0), (0, 500), (2000, 500), (2000, 0), highway="primary", oneway="yes")
    site = build_site(make_study(tmp_path, [HIGH_STREET, bypass], stops=stop_list(tmp_path, far=(2000, 0))))
    assert site.distance_km == pytest.approx(np.array([[0, 3], [2, 0]]), abs=0.002)
    assert site.time_min == pytest.approx(np.array([[0, 3], [4.8, 0]]), abs=0.002)


def test_one_more_place_changes_no_other_figure(tmp_path):
    study = make_study(tmp_path, tangle(2)[0], stops={"spacing_km": 0.7})
    site, more = build_site(study), build_site(study.with_settings({"depot": lat_lon(333, 20)}))
    assert more.depot == len(site.places)
    assert np.array_equal(more.time_min[:-1, :-1], site.time_min)
    assert np.array_equal(more.distance_km[:-1, :-1], site.distance_km)


def test_a_stop_goes_on_the_nearest_road_not_the_nearest_node(tmp_path):
    lane = way((0, 0), (0, 300), (1000, 300))
    site = build_site(make_study(tmp_path, [HIGH_STREET, lane], stops=stop_list(tmp_path, a=(1000, 100))))
    stop = site.places[1]
    assert distance_m((stop.lon, stop.lat), lon_lat(1000, 0)) < 1
    assert (stop.walk_m, site.distance_km[0, 1]) == (pytest.approx(100, abs=0.2), pytest.approx(1, abs=0.002))


@pytest.mark.parametrize("tags", [{"highway": "motorway", "oneway": "no"}, {"tunnel": "yes"}, {"bridge": "yes"}])
def test_a_stop_passes_over_a_nearer_road_where_buses_may_not_stop(tmp_path, tags):
    ways = [HIGH_STREET, way((0, 0), (0, 300), (2000, 300), (2000, 0), **tags)]
    site = build_site(make_study(tmp_path, ways, stops=stop_list(tmp_path, a=(1000, 290))))
    assert site.places[1].walk_m == pytest.approx(290, abs=0.2)


def test_points_that_buses_cannot_reach_or_leave_are_dropped_and_listed(tmp_path):
    ways = [HIGH_STREET, way((0, 0), (0, 2000), oneway="yes"), way((-900, -2000), (900, -2000))]
    stops = stop_list(tmp_path, good=(1500, 256), trap=(0, 1800), island=(0, -2000), field=(-1500, 600))
    site = build_site(make_study(tmp_path, ways, stops=stops))
    assert [site.places[row].id for row in site.stops] == ["good"]
    assert [point.id for point in site.dropped] == ["trap", "island", "field"]
    assert "Dropped: 3 more than 500 m from a usable road" in site.notes[-1]
    assert "4 km do not and were left out" in " ".join(site.notes)
    assert "trap, island, field" in site.warnings[-1]


def test_a_forecourt_on_its_own_does_not_cut_the_station_off(tmp_path):
    ways = [way((-20, 0), (20, 0)), way((-2000, 80), (0, 80), (2000, 80)), way((0, 80), (0, 2000))]
    assert build_site(make_study(tmp_path, ways)).station.walk_m == pytest.approx(80, abs=0.2)


def test_grid_points_on_one_spot_are_merged_into_the_nearest(tmp_path):
    stops = {"snap_limit_m": 1200, "walk_radius_km": 1.5}
    site = build_site(make_study(tmp_path, [way((0, 0), (2000, 0))], stops=stops))
    assert [site.places[row].id for row in site.stops] == ["E2N0"]
    assert {point.id for point in site.dropped if "same spot" in point.reason} == {"E2N1", "E2S1"}


def test_straight_lines_need_no_roads(tmp_path):
    site = build_site(make_study(tmp_path, [], roads={"mode": "straight", "file": None}, area={"radius_km": 5}))
    row = site.row("stop", "E3N4")
    assert (site.distance_km[0, row], site.time_min[row, 0]) == (5, pytest.approx(6, abs=0.0011))
    assert (site.roads, site.travel, len(site.path(0, row))) == (None, "straight", 2)


def test_roads_that_cover_part_of_the_area_get_a_warning(tmp_path):
    assert build_site(make_study(tmp_path)).warnings == ()
    south = [(tuple(point for point in points if point[1] <= 0), tags) for points, tags in town()]
    [warning] = build_site(make_study(tmp_path, [road for road in south if road[0]])).warnings
    assert "covers only 55% of the service area, so part of it in the north" in warning


@pytest.mark.parametrize(
    ("ways", "sections", "message"),
    [
        ([way((0, 0), (900, 0), highway="steps")], {}, "roads.osm: it has no road.*--osm"),
        ([way((0, 0), (900, 0), oneway="yes")], {}, "roads.osm: no road where a bus may stop"),
        ([way((0, 900), (900, 900))], {}, "roads.osm: no road.*of the station; the nearest is 900 m"),
        ([way((0, 0), (300, 0))], {}, "study.toml: stops.snap_limit_m: no stop is within 500 m"),
        ([HIGH_STREET], {"depot": lat_lon(0, 800)}, "study.toml: depot: it is 800 m from a road"),
    ],
)
def test_roads_that_do_not_serve_the_study_are_refused(tmp_path, ways, sections, message):
    with pytest.raises(InputError, match=message):
        build_site(make_study(tmp_path, ways, **sections))
