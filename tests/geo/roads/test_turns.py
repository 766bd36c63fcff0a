"""Turn restrictions."""

import hashlib
import itertools
import json
import random

import networkx as nx
import numpy as np
import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.site_files import load_site, save_site
from tests.geo.helpers import lat_lon, make_study, stop_list, way
from tests.geo.landscape.helpers import tags_xml
from tests.geo.roads.helpers import km, site_of, to_pbf

CROSS, NORTH, EAST = (1000, 0), (1000, 1000), (1500, 0)
# Way 1 leads from the station to the crossing, 2 left to the north, and 3 straight on. From there 4 leads north too.
JUNCTION = [way((0, 0), CROSS), way(CROSS, NORTH), way(CROSS, EAST), way(EAST, (2000, 0), (2000, 1000), NORTH)]
# Way 1 leads east and 4 leads back, with 2 and 3 as a short cut between them, and 5 as the long way round.
DUAL = [
    way((0, 0), (1000, 0), oneway="yes"),
    way((1000, 0), (1000, 50)),
    way((1000, 50), (1000, 100)),
    way((1000, 100), (0, 100), (0, 0), oneway="yes"),
    way((1000, 0), (2000, 0), (2000, 100), (1000, 100), oneway="yes"),
    way((1000, 100), (1000, 600), (2000, 600), (2000, 100), oneway="yes"),
]


def restricted(ways, *relations):
    """An edit of the XML. A relation is its from ways, its via point or ways, its to ways, and its tags."""
    nodes = {point: n for n, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points), 1)}
    text = ""
    for number, (from_ways, via, to_ways, tags) in enumerate(relations, 1):
        members = [("way", ref, "from") for ref in from_ways] + [("way", ref, "to") for ref in to_ways]
        members += [("node", nodes[via], "via")] if isinstance(via, tuple) else [("way", ref, "via") for ref in via]
        tags = {"type": "restriction"} | ({"restriction": tags} if isinstance(tags, str) else tags)
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
        text += f'<relation id="{number}">{listed}{tags_xml(tags)}</relation>'
    return lambda xml: xml.replace("</osm>", text + "</osm>")


def site_with(folder, ways, *relations, **stops):
    return site_of(folder, ways, edit=restricted(ways, *relations), **stops)


def study_with(folder, ways, *relations, **stops):
    study = make_study(folder, ways, stops=stop_list(folder, **stops))
    study.roads.file.write_text(restricted(ways, *relations)(study.roads.file.read_text()))
    return study


@pytest.mark.parametrize(("to_way", "rule"), [(2, "no_left_turn"), (2, "no_entry"), (3, "only_straight_on")])
def test_a_banned_turn_is_not_undone_by_a_u_turn_at_the_next_node_or_stop(tmp_path, to_way, rule):
    site = site_with(tmp_path, JUNCTION, ([1], CROSS, [to_way], rule), north=NORTH, near=(1100, 0), at=CROSS)
    assert (km(site, "station", "north"), km(site, "north", "station")) == (4, 2)
    assert (km(site, "station", "at"), km(site, "at", "north"), km(site, "near", "north")) == (1, 1, 1.1)
    assert "Roads: Turn restrictions that buses obey: 1." in site.notes


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ({"restriction": "no_left_turn", "except": "bicycle; psv"}, False),
        ({"restriction": "no_left_turn", "except": "bus"}, False),
        ({"restriction": "no_left_turn", "except": "taxi;motorcar"}, True),
        ({"restriction:bus": "no_left_turn"}, True),
        ({"restriction:bus": "no_left_turn", "except": "psv"}, True),
        ({"restriction:motorcar": "no_left_turn", "except": "psv"}, False),
        ({"restriction": "no_left_turn", "except:conditional": "taxi;bus @ (06:00-22:00)"}, False),
        ({"restriction": "no_left_turn", "except:conditional": "bus @ (07:00-09:00)"}, True),
        ({"restriction": "no_left_turn", "hour_on": "6", "hour_off": "2200"}, True),
        ({"restriction:hgv": "no_left_turn"}, False),
        ({"restriction": "no_left_turn", "restriction:psv": "none"}, False),
        ({"type": "restriction:bus", "restriction": "no_left_turn"}, True),
        ({"type": "restriction:hgv", "restriction": "no_left_turn"}, False),
        ({"restriction": "no_right_turn_on_red"}, False),
        ({"restriction:conditional": "no_left_turn @ (Mo-Fr 06:00-21:00)"}, True),
        ({"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"}, False),
        ({"restriction:conditional": "no_left_turn @ (length>10)"}, False),
        ({"restriction": "no_left_turn", "restriction:conditional": "none @ (06:00-22:00)"}, False),
        ({"restriction": "no_left_turn", "hour_on": "07:00", "hour_off": "09:00"}, False),
        ({"restriction": "no_left_turn", "day_on": "monday", "day_off": "friday"}, True),
    ],
    ids=str,
)
def test_a_restriction_binds_a_bus_by_its_class_and_hours(tmp_path, tags, binds):
    site = site_with(tmp_path, JUNCTION, ([1], CROSS, [2], tags), north=NORTH)
    assert km(site, "station", "north") == (4 if binds else 2)


@pytest.mark.parametrize("via", [[2, 3], [3, 2]])
def test_a_restriction_by_way_of_ways_bans_that_path_alone(tmp_path, via):
    stops = {"out": (500, 0), "back": (500, 100), "gap": (1000, 70), "north": (1000, 300)}
    site = site_with(tmp_path, DUAL, ([1], via, [4], "no_u_turn"), **stops)
    assert km(site, "out", "back") == 3.1
    assert (km(site, "out", "north"), km(site, "out", "gap"), km(site, "gap", "back")) == (0.8, 0.57, 0.53)


def test_an_only_by_way_of_ways_must_be_followed_to_its_end(tmp_path):
    stops = {"out": (500, 0), "back": (500, 100), "east": (1500, 0)}
    site = site_with(tmp_path, DUAL, ([1], [2, 3], [6], "only_left_turn"), **stops)
    assert (km(site, "out", "back"), km(site, "out", "east")) == (4.1, 4.2)


def test_a_bus_turns_round_at_a_dead_end(tmp_path):
    site = site_with(tmp_path, JUNCTION[:3], ([1], CROSS, [2], "no_left_turn"), north=NORTH)
    assert km(site, "station", "north") == 3


def test_a_bus_turns_round_where_it_must(tmp_path):
    ways = [*JUNCTION[:3], way(EAST, (3000, 0))]
    site = site_with(tmp_path, ways, ([1], CROSS, [2], "no_left_turn"), ([3], EAST, [3], "only_u_turn"), north=NORTH)
    assert km(site, "station", "north") == 3


def test_a_street_that_no_legal_turn_leads_into_has_no_stop(tmp_path):
    site = site_with(tmp_path, JUNCTION[:3], ([1, 3], CROSS, [2], "no_entry"), north=NORTH, east=EAST)
    assert ([point.id for point in site.dropped], km(site, "station", "east")) == (["north"], 1.5)


def test_the_name_of_the_turn_tells_which_half_of_an_unsplit_way_is_meant(tmp_path):
    ways = [JUNCTION[0], way((1000, -400), CROSS, NORTH), *JUNCTION[2:]]
    site = site_with(tmp_path, ways, ([1], CROSS, [2], "no_left_turn"), north=NORTH, south=(1000, -400))
    assert (km(site, "station", "north"), km(site, "station", "south")) == (2.8, 1.4)


@pytest.mark.parametrize(("via", "to_ways"), [(CROSS, [99]), (CROSS, []), (EAST, [3]), ([], [3]), ([4], [3])])
def test_a_broken_restriction_is_counted_and_closes_nothing(tmp_path, via, to_ways):
    site = site_with(tmp_path, JUNCTION, ([1], via, to_ways, "only_straight_on"), north=NORTH)
    assert (km(site, "station", "north"), site.roads.turns) == (2, None)
    assert any(note.startswith("Roads: Turn restrictions left out") and note.endswith(": 1.") for note in site.notes)


def test_bans_and_zones_hold_together(tmp_path):
    zone = [way((0, 0), (0, 1000), access="destination"), way((0, 1000), NORTH, access="destination")]
    bans = ([1], CROSS, [2], "no_left_turn"), ([2], NORTH, [6], "no_left_turn")
    site = site_with(tmp_path, [*JUNCTION, *zone], *bans, north=NORTH, inside=(900, 1000), below=(1000, 900))
    assert (km(site, "station", "north"), km(site, "station", "inside"), km(site, "north", "inside")) == (4, 1.9, 0.1)
    assert km(site, "below", "inside") == 3.8


def test_a_pbf_gives_the_same_and_one_more_place_changes_nothing(tmp_path):
    study = study_with(tmp_path, JUNCTION, ([1], CROSS, [2], "no_left_turn"), north=NORTH)
    changes = {"roads.file": to_pbf(study.roads.file, tmp_path / "roads.pbf"), "depot": lat_lon(1050, 0)}
    assert np.array_equal(build_site(study.with_settings(changes)).time_min[:2, :2], build_site(study).time_min)


def test_stored_turns_have_the_hash_that_released_readers_expect_and_damage_is_refused(tmp_path):
    folder = tmp_path / "site"
    save_site(site_with(tmp_path, JUNCTION, ([1], CROSS, [2], "no_left_turn"), north=NORTH), folder)
    turns, hashes = folder / "turns.npz", json.loads((folder / "site.json").read_text())["files"]
    assert hashes["turns.npz"] == hashlib.sha256(turns.read_text("utf-8-sig", "replace").encode()).hexdigest()
    turns.write_bytes(turns.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"turns\.npz: the file has changed"):
        load_site(folder)


def maze(seed):
    """A chessboard with a way for each side of a square, and bans along random walks. Points are the walks' steps."""
    rng = random.Random(seed)
    board = nx.relabel_nodes(nx.grid_2d_graph(5, 5), lambda at: (400 * at[0], 300 * at[1]))
    numbers = {frozenset(ends): number for number, ends in enumerate(board.edges, 1)}
    relations, walks = [], []
    while len(walks) < 25:
        walk = [rng.choice(list(board))]
        for _ in range(rng.choice([2, 2, 3, 4])):
            walk.append(rng.choice(list(board[walk[-1]])))
        first, *via, last = (numbers[frozenset(step)] for step in itertools.pairwise(walk))
        if len(set(walk)) == len(walk):
            relations.append(([first], via or walk[1], [last], "no_straight_on"))
            walks.append(tuple(walk))
    return board, [way(*ends) for ends in board.edges], relations, walks


def km_by_search(board, banned, start):
    """The km to each point, by a search that remembers the last four points."""
    graph, waiting = nx.DiGraph(), [(start,)]
    while waiting:
        past = waiting.pop()
        legal = [to for to in board[past[-1]] if (*past[-2:], to) not in banned]
        for to in [to for to in legal if past[-2:-1] != (to,)] or legal:
            if (*past[-3:], to) not in banned and (*past, to) not in banned:
                waiting += [] if (state := (*past[-3:], to)) in graph else [state]
                graph.add_edge(past, state, weight=0.4 if to[1] == past[-1][1] else 0.3)
    lengths = nx.single_source_dijkstra_path_length(graph, (start,))
    return {state[-1]: length for state, length in sorted(lengths.items(), key=lambda pair: -pair[1])}


@pytest.mark.parametrize("seed", range(4))
def test_matrices_and_stored_paths_agree_with_a_plain_search(tmp_path, seed):
    board, ways, relations, walks = maze(seed)
    points = [(0, 0), (400, 300), (1200, 300), (800, 600), (400, 900), (1200, 900), (1600, 600), (800, 1200)]
    stops = {f"s{number}": point for number, point in enumerate(points[1:])}
    save_site(site_with(tmp_path, ways, *relations, **stops), tmp_path / "site")
    site = load_site(tmp_path / "site")
    assert [place.walk_m < 1 for place in site.places] == [True] * len(points)
    for i, origin in enumerate(points):
        expected = km_by_search(board, set(walks), origin)
        for j, destination in enumerate(points):
            path = site.path(i, j)
            assert site.distance_km[i, j] == pytest.approx(expected[destination], abs=0.003)
            assert distance_m(path[:-1], path[1:]).sum() / 1000 == pytest.approx(expected[destination], abs=0.003)
