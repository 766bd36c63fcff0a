"""Road files as editors, Overpass, osmium and osmnx write them, and damaged ones."""

import bz2
import gzip
import re

import osmnx as ox
import pytest

from drfs_geo.geo.build import build_site
from drfs_geo.geo.roads.graph import road_km
from tests.fuzzing import DEEP, damaged, memory_under, survives
from tests.geo.helpers import graph_of, make_study, osm_xml, stop_list, way, write_osm
from tests.geo.roads.helpers import WAY_ROUND, edges, km, line, to_pbf

WAYS = [way((0, 0), (500, 0), (1000, 0)), WAY_ROUND]
BOLLARD = {(500, 0): {"barrier": "bollard"}}


def graph_from(folder, content):
    (folder / "made").write_bytes(content if isinstance(content, bytes) else content.encode())
    return graph_of(folder / "made")


@pytest.mark.parametrize("mark", ['action="delete"', "action = 'delete'", 'visible="false"'])
@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode())], ids=["plain", "gzip"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_deleted_way_is_left_out(tmp_path, mark, pack, sign):
    xml = osm_xml(WAYS, sign=sign).replace(f'<way id="{sign}"', f'<way id="{sign}" {mark}')
    assert road_km(graph_from(tmp_path, pack(xml))) == pytest.approx(3, abs=0.001)


def test_a_deleted_barrier_is_gone_and_an_edited_way_stays(tmp_path):
    xml = osm_xml(WAYS, node_tags=BOLLARD).replace('<node id="2"', '<node id="2" action="delete"')
    xml = xml.replace('<nd ref="2"/>', "").replace('<way id="1"', '<way id="1" action="modify"')
    graph = graph_from(tmp_path, xml)
    assert (len(graph), road_km(graph)) == (2, pytest.approx(4, abs=0.001))


@pytest.mark.parametrize("latest", ['visible="false">', '><tag k="highway" v="footway"/>'])
def test_only_the_latest_version_in_a_history_file_counts(tmp_path, latest):
    xml = osm_xml(WAYS).replace('<way id="1"', '<way id="1" version="1" visible="true"')
    later = f'<way id="1" version="2" {latest}</way><way id="2"'
    xml = xml.replace('<way id="2"', later)
    assert road_km(graph_from(tmp_path, xml)) == pytest.approx(3, abs=0.001)
    (tmp_path / "history.osm").write_text(xml)
    packed = to_pbf(tmp_path / "history.osm", tmp_path / "history", "osh.pbf")
    assert road_km(graph_of(packed)) == pytest.approx(3, abs=0.001)


@pytest.mark.parametrize("node_ids", [True, False])
def test_ways_may_carry_their_own_positions(tmp_path, node_ids):
    xml = osm_xml(WAYS, node_tags=BOLLARD)
    expected = graph_from(tmp_path, xml)
    for node, position in re.findall(r'<node id="(\d+)" ([^>]+)>', xml):
        ref = f'ref="{node}"'
        xml = xml.replace(f"<nd {ref}/>", f"<nd {ref if node_ids else ''} {position}/>")
    xml = re.sub(r"<node [^>]+></node>", "", xml)
    xml = re.sub(r"(<way [^>]+>)", r'\1<bounds minlat="49" minlon="6" maxlat="50" maxlon="7"/>', xml)
    graph = graph_from(tmp_path, xml)
    assert (len(graph), edges(graph)) == (len(expected), edges(expected))


def test_a_pbf_may_hold_positions_in_its_ways(tmp_path):
    path = write_osm(tmp_path, WAYS, node_tags=BOLLARD)
    packed = to_pbf(path, tmp_path / "packed", "pbf,locations_on_ways=true")
    assert edges(graph_of(packed)) == edges(graph_of(path))


def graphml_site(folder, ways, **stops):
    study = make_study(folder, ways, stops=stop_list(folder, **stops))
    ox.save_graphml(ox.graph_from_xml(study.roads.file), folder / "roads.graphml")
    return build_site(study.with_settings({"roads.file": "roads.graphml"}))


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"tunnel": "yes"}, {"highway": "trunk_link"}])
def test_a_bus_may_stop_on_an_edge_that_osmnx_merged_with_a_stretch_where_it_may_not(tmp_path, tags):
    short = way((900, 0), (930, 0), **{"highway": "primary"} | tags)
    ways = [way((0, 0), (900, 0), highway="primary"), short, way((930, 0), (2000, 0), highway="primary")]
    assert km(graphml_site(tmp_path, ways, a=(1600, 0)), "station", "a") == 1.6


def test_an_edge_that_is_one_bridge_still_takes_no_stop(tmp_path):
    ways = [way((0, 0), (900, 0)), way((900, 0), (900, -300)), way((900, 0), (1300, 0), bridge="yes")]
    assert km(graphml_site(tmp_path, ways, a=(1200, 0)), "station", "a") == 0.9


@pytest.mark.parametrize("sign", [1, -1])
def test_tags_for_one_direction_follow_the_way_not_the_edge(tmp_path, monkeypatch, sign):
    """The sign of the ids decides which of a street's two edges is read."""
    tags = {"maxspeed:forward": "60", "oneway:bus": "yes"}
    monkeypatch.setattr(ox.settings, "useful_tags_way", [*ox.settings.useful_tags_way, *tags])
    path = write_osm(tmp_path, [way((0, 0), (1000, 0), **tags)], sign=sign)
    ox.save_graphml(ox.graph_from_xml(path), tmp_path / "roads.graphml")
    assert edges(graph_of(tmp_path / "roads.graphml")) == edges(graph_of(path))


def busy_map(folder):
    """A study whose road file has one of each thing that is read."""
    ways = [
        way((0, 0), (500, 0), (1000, 0), maxspeed="30 mph", access="destination", name="Lane"),
        way(*WAY_ROUND[0], highway="primary"),
        way((1000, 0), (1000, 900), (0, 0), oneway="yes", psv="opposite_lane"),
        line((300, -50), (300, 50), barrier="fence"),
        line((1100, -900), (1100, 900), waterway="river"),
        line((0, -1000), (0, -1400), route="ferry"),
    ]
    study = make_study(folder, [], stops=stop_list(folder, a=(1000, -500), b=(1200, 0)))
    write_osm(folder, ways, node_tags={(500, 0): {"barrier": "gate"}})
    return study


@pytest.mark.parametrize("kind", ["xml", "edited", "gzip", "bzip2", "pbf", "graphml"])
@pytest.mark.slow
def test_a_damaged_road_file_gives_a_site_or_an_input_error(tmp_path, kind):
    study = busy_map(tmp_path)
    path = study.roads.file
    xml = path.read_bytes()
    if kind == "graphml":
        ox.save_graphml(ox.graph_from_xml(path, retain_all=True), tmp_path / "saved")
    content = {
        "xml": lambda: xml,
        "edited": lambda: xml.replace(b'<way id="3"', b'<way id="3" action="delete"'),
        "gzip": lambda: gzip.compress(xml, mtime=0),
        "bzip2": lambda: bz2.compress(xml),
        "pbf": lambda: to_pbf(path, tmp_path / "saved", "pbf,pbf_compression=none").read_bytes(),
        "graphml": lambda: re.sub(rb"\d{4}-\d\d-\d\d [\d:]+", b"", (tmp_path / "saved").read_bytes()),
    }[kind]()
    path.write_bytes(content)
    assert build_site(study).stops
    survives(lambda _: build_site(study), path, damaged(content, 50))


@pytest.mark.parametrize("root", ["osm", "graphml"])
@pytest.mark.slow
def test_deep_nesting_and_entities_that_multiply_are_refused_in_little_memory(tmp_path, root):
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "x"}">' for n in range(10))
    start = f'<{root} version="0.6"><node id="1" action="delete">'
    contents = [
        f"{start}{'<a>' * DEEP}{'</a>' * DEEP}</node></{root}>".encode(),
        f'<!DOCTYPE {root} [{entities}]>{start}<tag k="a" v="&e9;"/></node></{root}>'.encode(),
    ]
    for content in contents:
        with memory_under(100):
            survives(graph_of, tmp_path / "roads", [content])
