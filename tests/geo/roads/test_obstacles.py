import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from tests.geo.helpers import lat_lon, lon_lat, make_study, way
from tests.geo.roads.helpers import km, line, site_of

HIGH_STREET = way((-2000, 0), (0, 0), (2000, 0))
ALONG = ((-2000, 100), (2000, 100))
RIVER = line(*ALONG, waterway="river")
LAKE = ((200, 50), (1800, 50), (1800, 150), (200, 150), (200, 50))
CUT_OFF = "cut off from the roads by water or a motorway"


def reasons(folder, *ways, **options):
    site = site_of(folder, [HIGH_STREET, *ways], near=(1000, -200), far=(1000, 200), **options)
    return {point.id: point.reason for point in site.dropped}


@pytest.mark.parametrize(
    "obstacle",
    [
        RIVER,
        line(*ALONG, waterway="canal"),
        line(*ALONG, natural="coastline"),
        line(*LAKE, natural="water"),
        way(*ALONG, highway="motorway"),
        way(*ALONG, highway="motorway", access="no"),
        way(*ALONG, highway="trunk", motorroad="yes"),
        line((900, 10), (900, 180), route="ferry"),
    ],
)
def test_a_stop_does_not_move_across_water_or_a_motorway(tmp_path, obstacle):
    assert reasons(tmp_path, obstacle) == {"far": CUT_OFF}
    assert reasons(tmp_path, obstacle, roads={"obstacles": False}) == {}


@pytest.mark.parametrize(
    "harmless",
    [
        line(*ALONG, waterway="stream"),
        line(*LAKE, natural="water", water="stream"),
        line(*ALONG, waterway="river", tunnel="culvert"),
        way(*ALONG, highway="motorway", bridge="viaduct"),
        line((970, 70), (1030, 70), (1030, 130), (970, 130), (970, 70), natural="water"),
        line((900, -400), (900, -900), route="ferry"),
    ],
)
def test_a_walk_passes_what_is_small_overhead_underground_or_elsewhere(tmp_path, harmless):
    site = site_of(tmp_path, [HIGH_STREET, harmless], far=(1000, 200))
    assert site.places[1].walk_m == pytest.approx(200, abs=0.2)


def test_a_lake_may_be_a_relation_of_ways_without_tags(tmp_path):
    members = '<member type="way" ref="2" role="outer"/><member type="way" ref="3" role="outer"/>'
    relation = f'<relation id="1">{members}<tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>'
    shores = line(*LAKE[:3]), line(*LAKE[2:])
    assert reasons(tmp_path, *shores) == {}
    assert reasons(tmp_path, *shores, edit=lambda xml: xml.replace("</osm>", f"{relation}</osm>")) == {"far": CUT_OFF}


@pytest.mark.parametrize(("water", "dropped"), [("lake", {"far": CUT_OFF}), ("ditch", {})])
def test_a_lake_from_overpass_may_carry_its_own_shores(tmp_path, water, dropped):
    def nodes(points):
        return "".join('<nd lon="{}" lat="{}"/>'.format(*lon_lat(*point)) for point in points)

    xml = f"""<osm version="0.6"><note>Made up</note>
    <way id="1"><center lat="49.5" lon="6.1"/>{nodes(HIGH_STREET[0])}<tag k="highway" v="residential"/>
    <tag k="name" v="Bell &amp; Café"/></way>
    <relation id="1"><member type="way" ref="7" role="outer">{nodes(LAKE[:3])}</member>
    <member type="way" ref="8" role="outer">{nodes(LAKE[2:])}</member>
    <tag k="natural" v="water"/><tag k="water" v="{water}"/></relation>
    <count id="0"><tag k="ways" v="1"/></count></osm>"""
    assert reasons(tmp_path, edit=lambda _: xml) == dropped


def test_a_stop_takes_a_farther_road_on_its_own_bank(tmp_path):
    ways = [HIGH_STREET, RIVER, way((0, 0), (0, 600), (2000, 600))]
    site = site_of(tmp_path, ways, far=(1000, 200))
    assert (site.places[1].walk_m, km(site, "station", "far")) == (pytest.approx(400, abs=0.2), 1.6)


def test_a_stop_walks_past_the_end_of_a_dock(tmp_path):
    site = site_of(tmp_path, [HIGH_STREET, line((0, 100), (1100, 100), waterway="canal")], far=(1000, 200))
    assert km(site, "station", "far") == pytest.approx(1.2, abs=0.011)


def test_a_stop_on_a_bridge_moves_along_it(tmp_path):
    ways = [way((0, 0), (1000, 0)), way((1000, 0), (1000, 400), bridge="yes"), RIVER]
    assert km(site_of(tmp_path, ways, on_it=(1004, 150)), "station", "on_it") == 1


def test_grid_points_keep_to_their_bank_too(tmp_path):
    ways = [HIGH_STREET, RIVER]
    site = build_site(make_study(tmp_path, ways, stops={"spacing_km": 0.4}, area={"radius_km": 1.4}))
    assert {point.id for point in site.dropped if point.reason == CUT_OFF} == {"E3N1", "W3N1"}
    assert {"E3S1", "W3S1"} <= {point.id for point in site.dropped if "same spot" in point.reason}


def test_a_station_may_lie_beyond_a_motorway_but_a_depot_may_not(tmp_path):
    ways = [way((-2000, 200), (2000, 200)), way(*ALONG, highway="motorway")]
    study = make_study(tmp_path, ways, stops={"spacing_km": 0.5})
    assert build_site(study).station.walk_m == pytest.approx(200, abs=0.2)
    with pytest.raises(InputError, match="depot: water or a motorway lies between"):
        build_site(study.with_settings({"depot": lat_lon(900, 0)}))


def test_a_study_whose_every_stop_is_cut_off_is_told_so(tmp_path):
    with pytest.raises(InputError, match=r"no stop is within 500 m.*without crossing water or a motorway"):
        site_of(tmp_path, [HIGH_STREET, RIVER], far=(1000, 200))


def test_a_bridge_that_no_bus_may_use_leaves_the_far_bank_cut_off(tmp_path):
    bridge = way((1000, 0), (1000, 200), bridge="yes", motor_vehicle="no")
    assert reasons(tmp_path, RIVER, bridge, way((1000, 200), (1500, 200))) == {"far": CUT_OFF}
