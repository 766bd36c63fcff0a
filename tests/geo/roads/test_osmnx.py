"""Graphs from osmnx, and back to it."""

import copy

import networkx as nx
import osmnx as ox
import pytest

import drfs_geo
from drfs_geo.geo.site_files import load_site, save_site
from tests.geo.helpers import make_study, town, way

WAYS = [
    *town(name="High Street"),
    way((0, 0), (400, 700), (1000, 1000), highway="primary", oneway="yes"),
    way((-1000, 0), (-1500, 500), (-2000, 1000), access="destination"),
    way((0, 0), (-1000, -1000), highway="footway"),
]


@pytest.mark.parametrize("simplified", [False, True])
@pytest.mark.parametrize("projected", [False, True])
def test_a_users_graph_gives_the_site_of_its_file_and_is_not_changed(tmp_path, simplified, projected):
    study = make_study(tmp_path, WAYS)
    graph = ox.graph_from_xml(study.roads.file, simplify=simplified)
    graph = ox.project_graph(graph) if projected else graph
    before, expected = copy.deepcopy(graph), drfs_geo.build_site(study)
    site = drfs_geo.build_site(study.with_settings({"roads.file": None}), graph=graph)
    assert [(at.id, at.lat, at.lon) for at in site.places] == [(at.id, at.lat, at.lon) for at in expected.places]
    assert site.time_min == pytest.approx(expected.time_min, abs=0.002)
    assert nx.utils.graphs_equal(graph, before)


def test_a_graph_may_have_any_node_ids_and_gaps_in_its_tags(tmp_path):
    study = make_study(tmp_path, WAYS)
    graph = nx.relabel_nodes(ox.graph_from_xml(study.roads.file), lambda node: f"node {node}")
    nx.set_node_attributes(graph, float("nan"), "barrier")
    nx.set_edge_attributes(graph, float("nan"), "tunnel")
    nx.set_edge_attributes(graph, 1.0, "travel_time")
    site = drfs_geo.build_site(study, graph=graph)
    assert site.time_min == pytest.approx(drfs_geo.build_site(study).time_min, abs=0.002)
    assert any("travel_time are not used" in note for note in site.notes)


@pytest.mark.parametrize(
    "graph", ["roads.graphml", nx.MultiDiGraph(), nx.MultiDiGraph(crs="epsg:4326"), nx.MultiDiGraph([(1, 2)], crs=4326)]
)
def test_what_is_no_osmnx_graph_is_refused(tmp_path, graph):
    with pytest.raises(drfs_geo.InputError, match="as osmnx makes them"):
        drfs_geo.build_site(make_study(tmp_path), graph=graph)


@pytest.mark.parametrize("stored", [False, True])
def test_a_site_gives_a_graph_that_osmnx_takes(tmp_path, stored):
    site = drfs_geo.build_site(make_study(tmp_path, WAYS, stops={"spacing_km": 0.9}))
    save_site(site, tmp_path / "site")
    graph = (load_site(tmp_path / "site") if stored else site).to_graph()
    nodes, edges = ox.graph_to_gdfs(graph)
    assert (edges["oneway"].sum() >= 1, edges["length"].min() > 0, "highway" in edges) == (True, True, not stored)
    assert edges[edges["oneway"]]["length"].sum() == pytest.approx(1477, abs=2)
    at = graph.graph["place_nodes"]
    assert nodes.loc[at, "y"].tolist() == pytest.approx([place.lat for place in site.places], abs=2e-6)
    seconds = nx.shortest_path_length(graph, at[0], weight="travel_time")
    east = [row for row, place in enumerate(site.places) if place.id.startswith("E")]
    assert [seconds[at[row]] / 60 for row in east] == pytest.approx(site.time_min[0, east], abs=0.002)
    assert ox.project_graph(graph).number_of_edges() == len(edges)


def test_a_sites_graph_gives_the_site_again(tmp_path):
    study = make_study(tmp_path, WAYS[:-2])
    site = drfs_geo.build_site(study)
    assert drfs_geo.build_site(study, graph=site.to_graph()).time_min == pytest.approx(site.time_min, abs=0.002)


def test_a_site_without_roads_says_how_to_get_them():
    with pytest.raises(drfs_geo.InputError, match="--with-roads"):
        drfs_geo.build_site(drfs_geo.load_study("bettembourg")).to_graph()


@pytest.mark.parametrize("oneway", ["yes", "-1"])
@pytest.mark.parametrize("form", ["undirected", "graphml", "directed again"])
def test_a_graph_that_osmnx_made_undirected_keeps_its_one_way_streets(tmp_path, oneway, form):
    study = make_study(tmp_path, [*town(), way((0, 0), (400, 700), (1000, 1000), highway="primary", oneway=oneway)])
    graph = ox.convert.to_undirected(ox.graph_from_xml(study.roads.file))
    if form == "graphml":
        ox.save_graphml(graph, tmp_path / "roads.graphml")
        site = drfs_geo.build_site(study.with_settings({"roads.file": "roads.graphml"}))
    else:
        site = drfs_geo.build_site(study, graph=graph if form == "undirected" else graph.to_directed())
    assert site.time_min == pytest.approx(drfs_geo.build_site(study).time_min, abs=0.002)
    assert site.warnings == ()


def test_an_undirected_graph_that_lost_its_directions_gets_a_warning(tmp_path):
    study = make_study(tmp_path, WAYS)
    [warning] = drfs_geo.build_site(study, graph=ox.graph_from_xml(study.roads.file).to_undirected()).warnings
    assert "does not say which way its one-way streets run (1 of its edges)" in warning


def test_a_merged_edge_has_the_lowest_of_its_limits(tmp_path):
    study = make_study(tmp_path, WAYS)
    graph = ox.graph_from_xml(study.roads.file)
    [edge] = (edge for _, _, edge in graph.edges(data=True) if edge["highway"] == "primary")
    edge["maxheight"] = ["4", "2.2"]
    site = drfs_geo.build_site(study, graph=graph)
    assert site.distance_km[0, site.row("stop", "E1N1")] == pytest.approx(2, abs=0.002)
