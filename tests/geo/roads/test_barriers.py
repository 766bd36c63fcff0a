import pytest

from drfs_geo.geo.roads.graph import road_km
from tests.geo.helpers import graph_of, way, write_osm
from tests.geo.roads.helpers import WAY_ROUND, km, line, site_of

STREET = way((0, 0), (500, 0), (1000, 0))
MAIN_ROAD = way((0, 0), (500, 0), (1000, 0), highway="secondary")
ACROSS_A_NODE = ((500, -50), (500, 0), (500, 50))
ACROSS = ((300, -50), (300, 50))


def test_a_road_is_usable_on_both_sides_up_to_a_barrier_but_not_through_it(tmp_path):
    bollard = {(500, 0): {"barrier": "bollard"}}
    site = site_of(tmp_path, [STREET, WAY_ROUND], node_tags=bollard, before=(490, 0), beyond=(510, 0))
    assert [km(site, "station", "before"), km(site, "station", "beyond")] == [0.49, 3.49]
    assert km(site, "beyond", "before") == 3.98
    assert road_km(graph_of(tmp_path / "roads.osm")) == pytest.approx(4, abs=0.001)


def test_a_barrier_where_ways_join_parts_them_all(tmp_path):
    ways = [way((0, 0), (500, 0)), way((500, 0), (1000, 0)), way((500, 0), (500, 500))]
    graph = graph_of(write_osm(tmp_path, ways, node_tags={(500, 0): {"barrier": "block"}}))
    assert (len(graph), road_km(graph)) == (6, pytest.approx(1.5, abs=0.001))


@pytest.mark.parametrize(
    ("ways", "node_tags", "closed"),
    [
        pytest.param([MAIN_ROAD, line(*ACROSS_A_NODE, barrier="wall")], {}, True, id="shared node"),
        pytest.param([STREET, line(*ACROSS, barrier="fence", access="yes")], {}, True, id="no shared node"),
        pytest.param([STREET, line(*ACROSS, barrier="gate", locked="yes")], {}, True, id="locked gate as a line"),
        pytest.param(
            [way((0, 0), (500, 0)), way((500, 0), (1000, 0))]
            + [line((500, y), (500, 0), barrier="hedge") for y in (-50, 50)],
            {},
            True,
            id="all four ways end there",
        ),
        pytest.param([STREET, line(*ACROSS, barrier="gate")], {}, False, id="gate as a line"),
        pytest.param([STREET, line(*ACROSS, barrier="kerb")], {}, False, id="kerb"),
        pytest.param([MAIN_ROAD, line(*ACROSS, barrier="fence")], {}, False, id="slip on a main road"),
        pytest.param([STREET, line(*ACROSS_A_NODE, barrier="wall")], {"barrier": "gate"}, False, id="gate in it"),
        pytest.param([STREET, line(*ACROSS_A_NODE, barrier="wall")], {"entrance": "yes"}, False, id="entrance"),
        pytest.param([STREET, line((490, -9), (490, 9), barrier="wall")], {"barrier": "gate"}, False, id="gate nearby"),
        pytest.param([STREET, line((500, 50), (500, 0), barrier="wall")], {}, False, id="ends at the road"),
        pytest.param([STREET, line((450, 50), (500, 0), (550, 50), barrier="wall")], {}, False, id="touches it"),
        pytest.param([STREET, line((500, 9), (500, 0), (1000, 0), barrier="wall")], {}, False, id="follows it"),
        pytest.param([way(*STREET[0], bridge="yes"), line(*ACROSS, barrier="wall")], {}, False, id="under a bridge"),
    ],
)
@pytest.mark.slow
def test_a_wall_closes_a_road_only_where_it_crosses_it_with_no_gate(tmp_path, ways, node_tags, closed):
    site = site_of(tmp_path, [*ways, WAY_ROUND], node_tags={(500, 0): node_tags}, end=(1000, 0))
    assert km(site, "station", "end") == km(site, "end", "station") == (3 if closed else 1)
    assert ("closes a road: 1." in " ".join(site.notes)) is closed


def test_a_wall_drawn_exactly_over_a_node_of_the_street_closes_it(tmp_path):
    ways = [way((0, 0), (0, 400), (0, 1000))]
    ways += [way((0, 0), (1000, 0), (1000, 1000), (0, 1000)), line((-50, 400), (50, 400), barrier="wall")]
    assert km(site_of(tmp_path, ways, end=(0, 1000)), "station", "end") == 3
