import bz2
import gzip

import osmnx as ox
import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.projection import Box
from drfs_geo.geo.roads import osm
from drfs_geo.geo.roads.graph import road_km
from tests.geo.helpers import figures, graph_of, lon_lat, make_study, osm_xml, town, way, write_osm
from tests.geo.roads.helpers import edges, to_pbf

STREETS = [
    *town(2000),
    way((0, 0), (400, 700), (1000, 1000), highway="primary", oneway="yes", maxspeed="40 mph", name="Rue d'Été"),
    way((0, 0), (-300, -700), (-1000, -1000), highway="secondary", oneway="-1", tunnel="yes"),
]


def test_no_bus_uses_a_railway_steps_or_a_building(tmp_path):
    others = [{"railway": "rail"}, {"highway": "steps"}, {"highway": "footway"}, {"building": "yes"}]
    ways = [way((0, 0), (1000, 0)), *((((0, 0), (0, 100 * n)), tags) for n, tags in enumerate(others, 1))]
    assert road_km(graph_of(write_osm(tmp_path, ways))) == pytest.approx(1, abs=0.001)


def test_a_way_is_split_where_a_node_is_missing_and_counted(tmp_path):
    path = write_osm(tmp_path, [way(*((x, 0) for x in range(0, 700, 100)))], leave_out=[(300, 0)])
    for graph in (graph_of(path), graph_of(to_pbf(path, tmp_path / "cut.osm.pbf"))):
        assert (road_km(graph), graph.graph["broken_ways"]) == (pytest.approx(0.4, abs=0.001), 1)


def test_the_site_says_how_many_ways_were_split_and_how_many_speeds_assumed(tmp_path):
    ways = [way((-2000, 0), (0, 0), (1000, 0), maxspeed="50;70"), way((1000, 0), (2000, 0), (9, 9))]
    study = make_study(tmp_path, ways)
    write_osm(tmp_path, ways, leave_out=[(9, 9)])
    notes = " ".join(build_site(study).notes)
    assert "lacks their nodes: 1." in notes
    assert "on 25% of their length" in notes


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda _: osm_xml(STREETS, nodes_last=True).encode(),
        lambda _: osm_xml(STREETS, sign=-1).encode(),
    ],
    ids=["gzip", "bzip2", "windows", "utf-16", "nodes after ways", "negative ids"],
)
def test_every_packing_of_xml_gives_the_same_graph_whatever_its_name(tmp_path, pack):
    (tmp_path / "export").write_bytes(pack(osm_xml(STREETS)))
    assert edges(graph_of(tmp_path / "export")) == edges(graph_of(write_osm(tmp_path, STREETS)))


@pytest.mark.parametrize("index_on_disk_bytes", [0, 10**9])
def test_pbf_gives_the_same_graph_with_its_index_in_memory_or_on_disk(tmp_path, monkeypatch, index_on_disk_bytes):
    path = write_osm(tmp_path, STREETS)
    expected = edges(graph_of(path))
    monkeypatch.setattr(osm, "_INDEX_ON_DISK_BYTES", index_on_disk_bytes)
    assert edges(graph_of(to_pbf(path, tmp_path / "roads.osm.pbf"))) == expected


def test_roads_are_clipped_one_node_past_the_box(tmp_path):
    ways = [way(*((x, 0) for x in range(-40_000, 90_001, 1000))), way((0, 60_000), (1000, 60_000))]
    box = Box(*lon_lat(-1500, -1500), *lon_lat(1500, 1500))
    assert road_km(graph_of(write_osm(tmp_path, ways), box)) == pytest.approx(4, abs=0.001)


def test_the_graph_is_one_that_osmnx_can_use_and_save(tmp_path):
    study = make_study(tmp_path, STREETS)
    graph = graph_of(study.roads.file)
    assert ox.graph_to_gdfs(graph, nodes=False)["length"].sum() > 80_000
    ox.save_graphml(graph, tmp_path / "roads.graphml")
    from_graphml = build_site(study.with_settings({"roads.file": "roads.graphml"}))
    assert figures(from_graphml) == figures(build_site(study))


@pytest.mark.parametrize("projected", [False, True])
def test_graphml_simplified_by_osmnx_is_filtered_and_takes_the_slowest_class(tmp_path, projected):
    ways = [
        way((0, 0), (500, 0), highway="primary"),
        way((500, 0), (1000, 0)),
        way((0, 0), (0, 500), (0, 600), highway="steps"),
        way((0, 0), (0, -500), (300, -900), oneway="yes", maxspeed="36"),
    ]
    saved = ox.graph_from_xml(write_osm(tmp_path, ways))
    ox.save_graphml(ox.project_graph(saved) if projected else saved, tmp_path / "roads.graphml")
    seconds = sorted(edge["travel_time"] for _, _, edge in graph_of(tmp_path / "roads.graphml").edges(data=True))
    assert seconds == pytest.approx([100, 144, 144], abs=0.1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a road file"),
        (b"<!doctype html><html>", "not a road file"),
        (osm_xml(STREETS).encode()[:900], "cut off"),
        (gzip.compress(osm_xml(STREETS).encode())[:400], "cut off"),
        (b"<graphml><graph>", "not osmnx GraphML"),
        (b'<osmChange version="0.6"><delete/></osmChange>', "list of changes"),
        (b'{"version": 0.6, "elements": []}', "JSON from Overpass.*out:xml"),
    ],
    ids=["empty", "page", "xml", "gzip", "graphml", "changes", "json"],
)
def test_a_bad_road_file_is_named(tmp_path, content, message):
    (tmp_path / "bad.osm").write_bytes(content)
    with pytest.raises(InputError, match=f"bad.osm.*{message}"):
        graph_of(tmp_path / "bad.osm")


def test_a_cut_off_pbf_is_refused(tmp_path):
    path = to_pbf(write_osm(tmp_path, STREETS), tmp_path / "roads.osm.pbf")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut off"):
        graph_of(path)
