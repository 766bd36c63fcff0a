import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from drfs_geo.demand.days import check_demand, make_days, planning_days
from drfs_geo.demand.weights import stop_weights
from drfs_geo.demand.weights.coverage import with_layer_coverage
from drfs_geo.errors import DataWarning, InputError
from tests.fuzzing import damaged, memory_under, survives, zipped
from tests.planning.helpers import KM_PER_DEGREE, small_site, small_study
from tests.test_workbooks import workbook

SITE = small_site()


def layer(shapes_km, people):
    shapes = shapely.transform(shapes_km, lambda points: points / KM_PER_DEGREE)
    return gpd.GeoDataFrame({"People": people}, geometry=shapes, crs="EPSG:4326")


def study_of(path, column="people", **changes):
    return small_study(demand__weights_file=str(path), demand__weights_column=column, **changes)


def weights(study):
    found = zip(SITE.stops, stop_weights(study, SITE, warn=lambda _: None), strict=True)
    return {SITE.places[row].name: weight for row, weight in found if weight > 1e-6}


def test_points_go_to_their_nearest_stop_unless_they_walk_or_live_outside(tmp_path):
    points = shapely.points([(4, 4.5), (3, 3), (-8, 0), (0.5, 0), (30, 0), (8, 8)])
    layer(points, [10, 5, 5, 1000, 1000, None]).to_crs("EPSG:3857").to_file(tmp_path / "people.gpkg")
    assert weights(study_of(tmp_path / "people.gpkg")) == {"Stop 4 4": 15, "Stop -8 0": 5}
    assert weights(study_of(tmp_path / "people.gpkg", None)) == {"Stop 4 4": 2, "Stop -8 0": 1, "Stop 8 8": 1}
    drawn = {SITE.places[trip.stop].name for trip in planning_days(study_of(tmp_path / "people.gpkg"), SITE)[0].trips}
    assert drawn == {"Stop 4 4", "Stop -8 0"}


def test_a_polygon_is_shared_by_area_and_its_part_outside_is_lost(tmp_path):
    layer([shapely.box(5, 3, 13, 5)], [800]).to_file(tmp_path / "people.geojson")
    assert weights(study_of(tmp_path / "people.geojson")) == pytest.approx({"Stop 4 4": 100, "Stop 8 4": 400}, rel=1e-3)


def test_a_table_of_points_is_a_layer_too(tmp_path):
    (tmp_path / "people.csv").write_text("Latitude;Longitude;People\n0,0360;0,0720;12,5\n")
    assert weights(study_of(tmp_path / "people.csv")) == {"Stop 8 4": 12.5}


@pytest.mark.parametrize(
    ("x_km", "people", "column", "message"),
    [
        (4, [1], "poeple", "Did you mean.*People"),
        (4, [-12], "people", "feature 1, people: -12 cannot be a weight"),
        (4, ["many"], "people", "feature 1, people"),
        (400, [1], "people", "nothing with a weight lies in the service area"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(x_km, people, column, message, tmp_path):
    layer([shapely.Point(x_km, 4)], people).to_file(tmp_path / "people.geojson")
    with pytest.raises(InputError, match=rf"people\.geojson.*{message}"):
        weights(study_of(tmp_path / "people.geojson", column))


def test_a_file_with_several_layers_needs_one_named_and_a_broken_one_is_refused(tmp_path):
    for name, x_km in (("homes", 4), ("jobs", -4)):
        layer([shapely.Point(x_km, 4)], [1]).to_file(tmp_path / "both.gpkg", layer=name)
    with pytest.raises(InputError, match="one of its layers: homes, jobs"):
        weights(study_of(tmp_path / "both.gpkg"))
    assert weights(study_of(tmp_path / "both.gpkg", demand__weights_layer="jobs")) == {"Stop -4 4": 1}
    (tmp_path / "broken.geojson").write_text('{"type": "FeatureCollection", "features": [{')
    with pytest.raises(InputError, match="cannot be read"):
        weights(study_of(tmp_path / "broken.geojson"))


# The stops of this site are 4 km apart round the point X 4,000,000, Y 3,000,000 of the European grid.
TO_DEGREES = pyproj.Transformer.from_crs(3035, 4326, always_xy=True)


def in_europe():
    def moved(place):
        lon, lat = TO_DEGREES.transform(4e6 + 1000 * KM_PER_DEGREE * place.lon, 3e6 + 1000 * KM_PER_DEGREE * place.lat)
        return replace(place, lat=lat, lon=lon, asked_lat=lat, asked_lon=lon)

    area = shapely.geometry.mapping(shapely.Polygon([TO_DEGREES.transform(*xy) for xy in SQUARE]))
    return replace(SITE, places=tuple(map(moved, SITE.places)), area=area)


SQUARE = [(3.99e6, 2.99e6), (4.01e6, 2.99e6), (4.01e6, 3.01e6), (3.99e6, 3.01e6)]
EUROPE = in_europe()
CENSUS = pytest.approx({"Stop 4 4": 300, "Stop -8 0": 30})


def census(path, column="people", **changes):
    study, notes = study_of(path, column, **changes), []
    check_demand(study)
    found = zip(EUROPE.stops, stop_weights(study, EUROPE, notes.append, notes.append), strict=True)
    return {EUROPE.places[row].name: weight for row, weight in found if weight > 1e-6}, notes


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("People,GRD_ID\n300,1kmN3004E4004\n30,1kmN3000E3992\n7,1kmN2000E3000\n", None),
        ("Gitter_ID_100m;People\n100mN30040E40040;300\n100mN30000E39920;30\n100mN30080E40080;-1\n", None),
        ("cell;People\n250mN300400E400400;300\n250mN300000E399200;30\n", None),
        (
            "GRD_ID,People\nLU_CRS3035RES1000mN3004000E4004000,300\nCRS3035RES1000mN3000000E3992000,30\n"
            "LU_unallocated,9\n",
            None,
        ),
        (
            "idcar_1km,idcar_200m,People\nCRS3035RES8000mN3000000E4000000,CRS3035RES200mN3004000E4004000,300.0\n"
            "CRS3035RES8000mN3000000E3992000,CRS3035RES200mN3000000E3992000,30\n",
            None,
        ),
        ("x_mp_1km;y_mp_1km;People\n4004500;3004500;300\n3992500;3000500;30\n4008500;3008500;\u2013\n", None),
        ("X,Y,People\n4004000,3004000,300\n3992000,3000000,30\n", "EPSG:3035"),
    ],
    ids=["geostat", "zensus-2011", "250m", "eurostat-2021", "insee", "zensus-middles", "x-y"],
)
@pytest.mark.slow
def test_a_census_grid_is_placed_by_its_ids_or_coordinates(tmp_path, text, crs):
    (tmp_path / "grid.csv").write_text(text, encoding="utf-8")
    (tmp_path / "grid.zip").write_bytes(zipped({"data/grid.csv": text, "read me.txt": "About"}))
    (tmp_path / "grid.xlsx").write_bytes(workbook([re.split("[,;]", line) for line in text.splitlines()]))
    for name in ("grid.csv", "grid.zip", "grid.xlsx"):
        assert census(tmp_path / name, demand__weights_crs=crs)[0] == CENSUS


def test_a_grid_cell_between_two_stops_is_shared(tmp_path):
    (tmp_path / "grid.csv").write_text("id,People\nCRS3035RES1000mN3004000E4005250,100\n")
    assert census(tmp_path / "grid.csv")[0] == pytest.approx({"Stop 4 4": 75, "Stop 8 4": 25}, abs=0.5)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("x,y,People\n4004000,3004000,3\n", "people", "line 2: .*demand.weights_crs"),
        ("GRD_ID,People\n1kmN3004E4004,3\n", None, "set demand.weights_column .*People"),
        ("GRD_ID,People\n1kmN3004E4004,3\nsum,3\n", "people", "line 3: 'sum' is no cell"),
        ("Town,People\nA,3\n", "people", "needs the columns lat and lon, or x and y, or grid ids"),
    ],
)
def test_a_table_that_cannot_be_placed_or_weighed_is_refused(tmp_path, text, column, message):
    (tmp_path / "grid.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        census(tmp_path / "grid.csv", column)


@pytest.mark.parametrize("mark", [-1, -9999, -99997, -8888.0, "*", "<5", "n/a"])
def test_a_withheld_figure_counts_as_nothing_and_is_told_of(tmp_path, mark):
    layer(shapely.points([(4, 4), (8, 8)]), [type(mark)(5), mark]).to_file(tmp_path / "people.gpkg")
    days = make_days(study_of(tmp_path / "people.gpkg"), SITE)
    assert {SITE.places[trip.stop].name for trip in days.planning[0].trips} == {"Stop 4 4"}
    assert "count as 0 (1 with" in days.notes[1]


def geotiff(path, pixel_m, size, values, *, bands=1, crs="EPSG:3035"):
    """Write a sparse raster of `size` pixels a side round the station. `values` are by metres from the station."""
    half_m = pixel_m * size / 2
    transform = rasterio.Affine(pixel_m, 0, 4e6 - half_m, 0, -pixel_m, 3e6 + half_m)
    options = {"tiled": size > 1000, "sparse_ok": True, "nodata": 9999, "dtype": "float32", "compress": "deflate"}
    with rasterio.open(path, "w", "GTiff", size, size, bands, crs, transform, **options) as raster:
        for (x, y), value in values.items():
            row, column = int((half_m - y) / pixel_m), int((half_m + x) / pixel_m)
            raster.write(np.array([[value]], "float32"), bands, window=((row, row + 1), (column, column + 1)))
    return path


PIXELS = {(4100, 4100): 300, (-7900, 100): 30, (8100, 8100): -200, (-4100, 4100): np.nan}


@pytest.mark.parametrize(("pixel_m", "size"), [(1000, 20), (100, 30_000), (20, 2000)], ids=["small", "vast", "fine"])
@pytest.mark.slow
def test_a_geotiff_is_read_by_window(tmp_path, pixel_m, size):
    path = geotiff(tmp_path / "people.tif", pixel_m, size, PIXELS)
    with memory_under(30):
        found, notes = census(path, None)
    assert found == CENSUS
    assert "1 with 'below 0'" in notes[1]


def test_a_geotiff_may_be_zipped_have_bands_and_lack_its_system(tmp_path):
    content = geotiff(tmp_path / "people.tif", 1000, 20, PIXELS, bands=2, crs=None).read_bytes()
    (tmp_path / "people.zip").write_bytes(zipped({"v1/people.tif": content, "about.xlsx": "x"}))
    with pytest.raises(InputError, match=r"people\.tif: .*demand.weights_crs"):
        census(tmp_path / "people.zip", "2")
    with pytest.raises(InputError, match="one of its bands: 1 and 2"):
        census(tmp_path / "people.zip", None, demand__weights_crs="EPSG:3035")
    assert census(tmp_path / "people.zip", "2", demand__weights_crs="EPSG:3035")[0] == CENSUS


def test_only_the_near_part_of_a_large_layer_is_read(tmp_path):
    points = shapely.points([(4, 4)] + [(500, 0)] * 20_000)
    layer(points, [3] + [-12] * 20_000).iloc[::-1].to_file(tmp_path / "people.fgb")
    assert weights(study_of(tmp_path / "people.fgb")) == {"Stop 4 4": 3}


@pytest.mark.parametrize(("saved_in", "setting"), [("cp932", None), ("cp932", "Shift-JIS"), ("utf-8", None)])
def test_a_shapefile_need_not_name_its_code_page(tmp_path, saved_in, setting):
    layer([shapely.Point(4, 4)], [3]).rename(columns={"People": "総人口"}).to_file(
        tmp_path / "a.shp", encoding=saved_in
    )
    (tmp_path / "a.cpg").unlink()
    assert weights(study_of(tmp_path / "a.shp", "総人口", encoding=setting)) == {"Stop 4 4": 3}


@pytest.mark.parametrize("name", ["grid.csv", "people.tif", "people.geojson"])
@pytest.mark.slow
def test_damaged_weights_give_weights_or_a_message(tmp_path, name):
    (tmp_path / "grid.csv").write_text("GRD_ID,x,y,People\n1kmN3004E4004,1,2,300\n1kmN3000E3992,3,4,-1\n")
    geotiff(tmp_path / "people.tif", 1000, 20, PIXELS)
    cell = shapely.box(4.004e6, 3.004e6, 4.005e6, 3.005e6)
    gpd.GeoDataFrame({"People": [3]}, geometry=[cell], crs=3035).to_file(tmp_path / "people.geojson")
    study = study_of(tmp_path / name)
    survives(lambda _: stop_weights(study, EUROPE), tmp_path / name, damaged((tmp_path / name).read_bytes(), 60))


def test_a_point_that_may_mark_thousands_gets_a_warning(tmp_path):
    (tmp_path / "people.csv").write_text("lat;lon;People\n0,0360;0,0720;1.200\n0,0360;0,0360;120\n")
    assert weights(study_of(tmp_path / "people.csv")) == {"Stop 8 4": 1200, "Stop 4 4": 120}
    (tmp_path / "people.csv").write_text("x;y;People\n8015;4007;1.200\n4007;4007;120\n")
    with pytest.warns(DataWarning, match=r"'1\.200' was read as 1\.2\."):
        weights(study_of(tmp_path / "people.csv", demand__weights_crs="EPSG:3857"))


def full_raster(path, dtype, *, west=0, nodata=None):
    """Write the whole area in pixels of 1 km, with 120 people in one. The six columns furthest west hold `west`."""
    pixels = np.zeros((20, 20), dtype)
    pixels[:, :6] = west
    pixels[5, 14] = 120
    transform = rasterio.Affine(1000, 0, 3.99e6, 0, -1000, 3.01e6)
    with rasterio.open(path, "w", "GTiff", 20, 20, 1, "EPSG:3035", transform, dtype, nodata) as raster:
        raster.write(pixels, 1)
    return path


@pytest.mark.parametrize(
    ("dtype", "fill", "is_warned_of"),
    [
        ("uint32", 2**32 - 1, False),
        ("float32", 3.4e38, False),
        ("float64", 1e20, False),
        ("uint8", 255, True),
        ("float32", 65535, True),
        ("int16", 9999, True),
    ],
)
def test_an_untagged_mark_for_no_data_is_no_crowd(tmp_path, dtype, fill, is_warned_of):
    found, said = census(full_raster(tmp_path / "a.tif", dtype, west=fill), None)
    assert found == pytest.approx({"Stop 4 4": 120})
    assert "count as 0 (120 with" in said[1]
    assert ("usual mark for no data" in said[2]) == is_warned_of


def test_a_pixel_that_looks_like_a_mark_is_real_below_a_larger_one(tmp_path):
    path = geotiff(tmp_path / "a.tif", 1000, 20, {(4100, 4100): 32767, (-7900, 100): 40_000})
    assert census(path, None)[0] == pytest.approx({"Stop 4 4": 32767, "Stop -8 0": 40_000})


@pytest.mark.parametrize(("west", "nodata", "is_whole"), [(0, None, True), (0, 0, True), (-9, -9, False)])
def test_a_raster_whose_data_ends_at_a_border_is_warned_of(tmp_path, west, nodata, is_whole):
    study = study_of(full_raster(tmp_path / "a.tif", "int16", west=west, nodata=nodata), None)
    said = [warning for warning in make_days(study, EUROPE).warnings if "covers" in warning]
    assert ["a.tif covers about 70% of the area" in warning for warning in said] == ([] if is_whole else [True])
    assert with_layer_coverage(study, EUROPE).coverage.mapped_share == pytest.approx(1 if is_whole else 0.7, abs=0.01)


def test_a_tile_or_a_grid_that_ends_within_the_area_is_warned_of_and_points_are_not(tmp_path):
    tile = geotiff(tmp_path / "a.tif", 5000, 2, {(x, y): 1 for x in (-1, 1) for y in (-1, 1)})
    assert "covers about 25% of the area" in census(tile, None)[1][-1]
    (tmp_path / "a.csv").write_text("id,People\n10kmN300E400,50\n10kmN299E400,0\n")
    assert "covers about 50% of the area" in census(tmp_path / "a.csv")[1][-1]
    (tmp_path / "a.csv").write_text("x,y,People\n4004000,3004000,300\n")
    assert len(census(tmp_path / "a.csv", demand__weights_crs="EPSG:3035")[1]) == 1


def test_an_esri_ascii_grid_is_read_and_nothing_is_left_beside_it(tmp_path):
    rows = ["0 " * 4, "0 0 300 0", "30 0 0 -9999", "0 " * 4]
    text = "NCOLS 4\nNROWS 4\nXLLCENTER 3996000\nYLLCENTER 2996000\nCELLSIZE 4000\nNODATA_VALUE -9999\n"
    (tmp_path / "a.asc").write_text(text + "\n".join(rows))
    (tmp_path / "a.zip").write_bytes(zipped({"a.asc": text + "\n".join(rows), "read me.txt": "About"}))
    for name in ("a.asc", "a.zip"):
        found, _ = census(tmp_path / name, None, demand__weights_crs="EPSG:3035")
        assert (found["Stop 4 4"], found["Stop -4 0"]) == pytest.approx((300, 30), rel=0.01)
    with pytest.raises(InputError, match="weights_crs"):
        census(tmp_path / "a.asc", None)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("name", ["a.txt", "a.asc", "a.csv"])
def test_a_grid_may_be_separated_by_spaces(tmp_path, name):
    (tmp_path / name).write_text("GRD_ID        People\n1kmN3004E4004    300\n1kmN3000E3992     30\n")
    assert census(tmp_path / name)[0] == CENSUS


def test_reading_a_gml_layer_writes_nothing(tmp_path):
    layer([shapely.Point(4, 4)], [3]).to_file(tmp_path / "a.gml", XSISCHEMA="OFF")
    for sidecar in tmp_path.glob("a.[gx][fs][sd]"):
        sidecar.unlink()
    (tmp_path / "a.zip").write_bytes(zipped({"a.gml": (tmp_path / "a.gml").read_bytes()}))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("a.gml", "a.zip"):
        assert weights(study_of(tmp_path / name)) == {"Stop 4 4": 3}
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_weight_that_is_merged_over_two_rows_is_refused(tmp_path):
    rows = [["id", "People"], ["1kmN3004E4004", 300], ["1kmN3000E3992"]]
    (tmp_path / "a.xlsx").write_bytes(workbook(rows, change=lambda book: book["S1"].merge_cells("B2:B3")))
    with pytest.raises(InputError, match="line 3, People: this cell is merged"):
        census(tmp_path / "a.xlsx")
