import json

import geopandas as gpd
import pytest
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.area import service_area
from drfs_geo.geo.site import given_place
from tests.fuzzing import damaged, damaged_json, survives, zipped
from tests.planning.helpers import small_study

STATION = given_place("station", "s", "Test", 49.5, 6.1)
SQUARE = shapely.box(6.05, 49.45, 6.15, 49.55)
RING = [[6.05, 49.45], [6.15, 49.45], [6.15, 49.55], [6.05, 49.55]]


def area(path=None, **settings):
    return service_area(small_study(area=settings | ({"polygon_file": str(path)} if path else {})), STATION)


def is_square(found):
    return found.degrees.symmetric_difference(SQUARE).area < 1e-6


def shapefile(folder, prefix="", spell=str):
    gpd.GeoSeries([SQUARE], crs=4326).to_crs(2169).to_file(folder / "a.shp")
    return {prefix + spell(file.name): file.read_bytes() for file in sorted(folder.glob("a.*"))}


def feature(*rings):
    polygon = {"type": "Polygon", "coordinates": rings}
    return json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": polygon}]})


@pytest.mark.parametrize(("prefix", "spell"), [("", str), ("a b/Grenzen ü/", str), ("x\\", str), ("x/", str.upper)])
def test_a_shapefile_is_found_anywhere_in_a_zip(tmp_path, prefix, spell):
    clutter = {"__MACOSX/._a.shp": "x", "about.json": "{}", "codes.csv": "a,b"}
    inner = zipped(shapefile(tmp_path, prefix, spell) | clutter)
    for content in (inner, zipped({"download/inner.zip": inner})):
        (tmp_path / "area.zip").write_bytes(content)
        assert is_square(area(tmp_path / "area.zip"))


def test_a_zip_with_no_area_or_two_says_so(tmp_path):
    for members, message in [
        ({"about.txt": "x"}, "no polygons"),
        (shapefile(tmp_path, "old/") | shapefile(tmp_path, "new/"), "2 layers of polygons"),
        ({"a.shp": shapefile(tmp_path)["a.shp"]}, r"needs its \.shx"),
    ]:
        (tmp_path / "area.zip").write_bytes(zipped(members))
        with pytest.raises(InputError, match=message):
            area(tmp_path / "area.zip")


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("name", "crs"),
    [("a.shp", None), ("a.gpkg", None), ("a.gpkg", 'LOCAL_CS["Plan",UNIT["metre",1]]'), ("a.geojson", None)],
)
def test_metres_without_a_system_need_the_setting(tmp_path, name, crs):
    gpd.GeoSeries([SQUARE], crs=4326).to_crs(2169).set_crs(crs, allow_override=True).to_file(tmp_path / name)
    with pytest.raises(InputError, match=rf"{name}: .*CRS, or set area.polygon_crs"):
        area(tmp_path / name)
    with pytest.raises(InputError, match="'EPSG:0', which is no CRS"):
        area(tmp_path / name, polygon_crs="EPSG:0")
    assert is_square(area(tmp_path / name, polygon_crs="EPSG:2169"))


def test_an_unclosed_ring_is_closed_and_one_of_a_single_point_is_refused(tmp_path):
    (tmp_path / "a.geojson").write_text(feature(RING))
    assert is_square(area(tmp_path / "a.geojson"))
    (tmp_path / "a.geojson").write_text(feature(RING[:1]))
    with pytest.raises(InputError, match=r"a\.geojson.*(too few points|no polygons)"):
        area(tmp_path / "a.geojson")


def test_outer_rings_run_anticlockwise_and_holes_clockwise(tmp_path):
    hole = [[6.06, 49.46], [6.07, 49.46], [6.07, 49.47], [6.06, 49.46]]
    (tmp_path / "a.geojson").write_text(feature([*RING, RING[0]][::-1], hole))
    circle, holed = (shapely.geometry.shape(one.geojson()) for one in (area(radius_km=3), area(tmp_path / "a.geojson")))
    assert [ring.is_ccw for ring in (circle.exterior, holed.exterior, *holed.interiors)] == [True, True, False]


@pytest.mark.slow
def test_a_damaged_area_gives_an_area_or_a_message(tmp_path):
    good, parts = feature([*RING, RING[0]]).encode(), shapefile(tmp_path)
    survives(area, tmp_path / "b.geojson", [*damaged(good, 40), *damaged_json(good, 40)])
    inside = [zipped(parts | {name: bad}) for name in ("a.shp", "a.shx", "a.prj") for bad in damaged(parts[name], 15)]
    survives(area, tmp_path / "b.zip", [*inside, *damaged(zipped(parts), 20)])
    gpd.GeoSeries([SQUARE], crs=4326).to_file(tmp_path / "b.gpkg")
    survives(area, tmp_path / "b.gpkg", damaged((tmp_path / "b.gpkg").read_bytes(), 10))
