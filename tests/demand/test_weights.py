import geopandas as gpd
import pytest
import shapely

from drfs_geo.demand.days import planning_days
from drfs_geo.demand.weights import stop_weights
from drfs_geo.errors import InputError
from tests.planning.helpers import KM_PER_DEGREE, small_site, small_study

SITE = small_site()


def layer(shapes_km, people):
    shapes = shapely.transform(shapes_km, lambda points: points / KM_PER_DEGREE)
    return gpd.GeoDataFrame({"People": people}, geometry=shapes, crs="EPSG:4326")


def study_of(path, column="people", **changes):
    return small_study(demand__weights_file=str(path), demand__weights_column=column, **changes)


def weights(study):
    found = zip(SITE.stops, stop_weights(study, SITE), strict=True)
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
        (4, [-99], "people", "feature 1, people: -99 cannot be a weight"),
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
