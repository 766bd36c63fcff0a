import gzip
import random

import pytest
import shapely

from drfs_geo.geo.landscape import reader
from drfs_geo.geo.landscape.reader import read_landscape
from tests.fuzzing import damaged, survives
from tests.geo.helpers import osm_xml, town
from tests.geo.landscape.helpers import BOX, PLACES, countryside, is_wet, landscape_of, map_xml, place, square, whole
from tests.geo.roads.helpers import line, to_pbf

LAKE, COAST = {"natural": "water"}, {"natural": "coastline"}


@pytest.mark.parametrize("form", ["xml", "pbf", "nodes last", "negative ids"])
def test_each_layer_is_read_and_a_relation_keeps_its_hole(tmp_path, form):
    landscape = landscape_of(tmp_path, countryside(nodes_last=form == "nodes last", sign=-1 if "ids" in form else 1))
    if form == "pbf":
        landscape = read_landscape(to_pbf(tmp_path / "map.osm", tmp_path / "map.pbf"), BOX, PLACES)
    assert [(town.name, town.kind) for town in landscape.towns] == [("Méttel", "town"), ("Weiler", "village")]
    assert whole(landscape, "woods").area == pytest.approx(500**2, rel=0.01)
    assert whole(landscape, "built_up").area == pytest.approx(800**2, rel=0.01)
    assert whole(landscape, "railways").length == pytest.approx(6000, rel=0.01)
    assert is_wet(landscape, (1200, 1200), (1500, 1500), (3800, 0), (0, 0)) == [True, False, True, False]


def test_roads_alone_give_an_empty_landscape(tmp_path):
    landscape = landscape_of(tmp_path, osm_xml(town()))
    assert (landscape.towns, landscape.shapes) == ((), {})


def test_sidings_culverts_and_what_is_far_off_or_nameless_are_left_out(tmp_path):
    ways = [
        line((0, 0), (900, 0), railway="rail", service="siding"),
        line((0, 9), (900, 9), waterway="river", tunnel="culvert"),
        square(6000, 0, 500, natural="wood"),
    ]
    landscape = landscape_of(tmp_path, map_xml(ways, towns=[place(6000, 0, "Far"), place(0, 0, " ")]))
    assert (landscape.towns, landscape.shapes) == ((), {})


def test_a_lake_of_which_only_one_shore_is_known_fills_the_side_without_stops(tmp_path):
    ways = [line((-6000, 1000), (0, 1200)), line((6000, 1000), (0, 1200)), square(0, 2000, 500)]
    landscape = landscape_of(tmp_path, map_xml(ways, [((1, 2, 3, 77), LAKE)]))
    assert is_wet(landscape, (-2000, 3000), (200, 2200), (0, 0)) == [True, False, False]


def test_the_far_bank_of_a_river_is_land(tmp_path):
    ways = [line((-6000, y), (6000, y)) for y in (1000, 1500)]
    landscape = landscape_of(tmp_path, map_xml(ways, [((1, 2), LAKE)]))
    assert is_wet(landscape, (0, 0), (0, 1200), (0, 3000)) == [False, True, False]


def test_outlines_that_an_extract_cut_short_fill_nothing_but_a_shore_is_still_drawn(tmp_path):
    ways = [square(1000, 1000, 500, **LAKE), square(-2000, 1000, 500, natural="wood"), line((0, 0), (9, 9))]
    relations = [((3, 77), {"landuse": "forest"}), ((78,), LAKE)]
    landscape = landscape_of(tmp_path, map_xml(ways, relations, leave_out=[(1500, 1500), (-1500, 1500)]))
    assert list(landscape.shapes) == ["rivers"]
    assert whole(landscape, "rivers").length == pytest.approx(1000, rel=0.01)


def test_the_sea_reaches_as_far_as_its_coast_is_known(tmp_path):
    landscape = landscape_of(tmp_path, map_xml([line((-3000, 1000), (0, 1100), (3000, 1000), **COAST)]))
    assert is_wet(landscape, (0, 2000), (0, 0), (3500, 2000)) == [True, False, False]


def test_the_sea_surrounds_the_island_that_the_stops_are_on(tmp_path):
    ways = [square(-1000, -1000, 2000, **COAST), line((3000, -6000), (3000, 6000), **COAST)]
    assert is_wet(landscape_of(tmp_path, map_xml(ways)), (0, 0), (2000, 0), (3500, 0)) == [False, True, False]
    assert is_wet(landscape_of(tmp_path, map_xml(ways[:1])), (0, 0), (3500, 0)) == [False, True]


def test_an_outline_that_crosses_itself_is_filled_on_both_sides(tmp_path):
    bow = line((0, 0), (1000, 1000), (1000, 0), (0, 1000), (0, 0), natural="wood")
    assert whole(landscape_of(tmp_path, map_xml([bow])), "woods").area == pytest.approx(500_000, rel=0.01)


def test_too_many_points_cost_the_smallest_patches_first(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_MAX_POINTS", 20)
    ways = [square(100 * n, 0, 60, natural="wood") for n in range(10)] + [square(0, 1000, 900, natural="wood")]
    assert shapely.get_num_coordinates(landscape_of(tmp_path, map_xml(ways)).shapes["woods"]).tolist() == [5]


@pytest.mark.parametrize("kind", ["xml", "gzip", "pbf"])
@pytest.mark.slow
def test_a_damaged_map_gives_a_landscape_or_an_input_error(tmp_path, kind):
    path = tmp_path / "map.osm"
    path.write_text(countryside(), encoding="utf-8")
    content = {
        "xml": path.read_bytes,
        "gzip": lambda: gzip.compress(path.read_bytes(), mtime=0),
        "pbf": lambda: to_pbf(path, tmp_path / "saved", "pbf,pbf_compression=none").read_bytes(),
    }[kind]()
    survives(lambda file: read_landscape(file, BOX, PLACES), path, damaged(content, 60))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_tangled_outlines_give_shapes_within_the_box(tmp_path, seed):
    rng = random.Random(seed)
    marks = range(-6000, 6001, 1500)
    kinds = [LAKE, COAST, {"natural": "wood"}, {"railway": "rail"}, {}]
    for _ in range(10):
        paths = [[(rng.choice(marks), rng.choice(marks)) for _ in range(rng.randint(1, 6))] for _ in range(8)]
        ways = [line(*points, *points[: rng.randint(0, 1)], **rng.choice(kinds)) for points in paths]
        relations = [(rng.sample(range(1, 11), 4), rng.choice(kinds[:3])) for _ in range(3)]
        landscape = landscape_of(tmp_path, map_xml(ways, relations, leave_out=[rng.choice(paths)[0]]))
        frame = shapely.box(*BOX).buffer(1e-4)
        assert all(shapely.contains(frame, shapely.envelope(parts)).all() for parts in landscape.shapes.values())


def test_an_inner_way_with_a_use_of_its_own_is_drawn(tmp_path):
    ways = [square(0, 0, 600, landuse="residential"), square(100, 100, 200, landuse="retail"), square(350, 350, 200)]
    landscape = landscape_of(tmp_path, map_xml(ways, [((1, -2, -3), {"landuse": "residential"})]))
    assert whole(landscape, "built_up").area == pytest.approx(600**2 - 200**2, rel=0.01)


def test_holes_that_share_a_side_stay_holes_and_an_island_in_one_stays_land(tmp_path):
    ways = [square(0, 0, 900), square(100, 100, 300), square(400, 100, 300), square(200, 200, 100)]
    landscape = landscape_of(tmp_path, map_xml(ways, [((1, -2, -3, 4), {"natural": "wood"})]))
    assert whole(landscape, "woods").area == pytest.approx(900**2 - 2 * 300**2 + 100**2, rel=0.01)
