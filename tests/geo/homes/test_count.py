from collections import Counter

import pytest
from pytest import approx  # noqa: PT013

import drfs_geo
from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.site_files import load_site, save_site
from tests.geo.helpers import PROJECTION, lat_lon, lon_lat, stop_list, town, write_osm
from tests.geo.homes.helpers import block, estate, homes_study, house, weights_of
from tests.geo.roads.helpers import line, to_pbf

VILLAGES = [house(2020, 20), house(2040, 20), house(2060, 20), house(-2020, 20)]
WEIGHTS = approx({"E2N0": 600, "W2N0": 200}, rel=0.03)


@pytest.mark.parametrize("options", [{}, {"nodes_last": True}, {"sign": -1}], ids=str)
def test_stops_weigh_as_much_as_the_floors_near_them(tmp_path, options):
    assert weights_of(tmp_path, VILLAGES, options=options) == WEIGHTS


@pytest.mark.parametrize("kind", ["pbf", "pbf,locations_on_ways=true"])
def test_a_pbf_gives_the_same_weights(tmp_path, kind):
    study = homes_study(tmp_path, VILLAGES)
    packed = study.with_settings({"roads.file": to_pbf(study.roads.file, tmp_path / "map.pbf", kind)})
    assert build_site(packed).homes.weights == build_site(study).homes.weights


def test_a_home_counts_once_and_only_within_a_walk(tmp_path):
    shared, far, by_the_station, outside = house(1600, 1020), house(1450, -1550), house(900, 20), house(2600, 20)
    study = homes_study(tmp_path, [shared, far, by_the_station, outside], stops={"max_walk_m": 620})
    site = build_site(study)
    assert site.homes.weights["E2N1"] == sum(site.homes.weights.values()) == approx(200, rel=0.03)
    assert site.coverage.share == approx(2 / 3, abs=0.01)
    assert "Stops: 67% of the area's homes are within 620 m of a stop, or 1 km of the station." in site.notes
    [left_out] = site.coverage.left_out
    assert PROJECTION.points_to_metres([left_out.lon], [left_out.lat])[0] == approx((1455, -1545), abs=10)


def test_land_use_and_size_tell_where_every_building_is_tagged_yes(tmp_path):
    works = [block(1800, -300, 200, 200, landuse="industrial"), house(1850, -250)]
    shed, hall, barn = (block(2020, y, w, d, building="yes") for y, w, d in ((50, 4, 5), (100, 60, 60), (200, 25, 40)))
    school = [block(-2060, -10, 90, 90, landuse="residential"), block(-2055, 40, 30, 30, amenity="school")]
    others = [*works, shed, hall, barn, *school, house(-2050, 45), house(1900, -250, building="industrial")]
    assert weights_of(tmp_path, [*VILLAGES, *others]) == WEIGHTS
    terrace, lodge = block(20, 2020, 100, 10, building="yes"), house(1850, -220, building="house")
    assert weights_of(tmp_path, [*works, terrace, lodge]) == approx({"E0N2": 2000, "E2N0": 200}, rel=0.03)


def test_a_multipolygon_counts_once_without_its_courtyard(tmp_path):
    flats = {"building": "apartments", "building:levels": "5"}
    halves = [line((2020, 20), (2060, 20), (2060, 60)), line((2020, 20), (2020, 60), (2060, 60))]
    ways = [*halves, block(2030, 30, 20, 20), block(-2060, 20, 40, 40, **flats), block(-2050, 30, 20, 20)]
    found = weights_of(tmp_path, ways, [((1, 2, 3), flats), ((4, 5), flats)])
    assert found == approx({"E2N0": 6000, "W2N0": 6000}, rel=0.02)


def test_a_building_that_the_extract_cut_is_passed_over(tmp_path):
    assert weights_of(tmp_path, [*VILLAGES, house(20, 2020)], options={"leave_out": [(30, 2030)]}) == WEIGHTS


def test_thin_buildings_give_way_to_residential_land(tmp_path):
    land = [block(1800, -200, 400, 400, landuse="residential"), block(-2100, -100, 200, 200, landuse="residential")]
    site = build_site(homes_study(tmp_path, [*land, house(2020, 20)]))
    assert (site.homes.weights["E2N0"], site.homes.weights["W2N0"]) == (160_000, 40_000)
    assert site.warnings[-1].endswith("by residential land instead.")
    assert site.coverage.sentence.startswith("100% of the area's residential land is")


@pytest.mark.parametrize(
    "ways", [[], [*estate(2000, 0), house(-2020, 20), block(-2050, 0, 60, 60, landuse="residential")]]
)
def test_thin_buildings_and_land_give_way_to_even_weights(tmp_path, ways):
    study = homes_study(tmp_path, ways)
    site = build_site(study)
    assert (set(site.homes.weights.values()), site.coverage) == ({1}, None)
    assert site.warnings[-1].endswith("evenly over the stops instead.")
    even = study.with_settings({"demand.weights": "even"})
    assert drfs_geo.planning_days(study, site) == drfs_geo.planning_days(even, build_site(even))


def test_a_village_without_buildings_is_taken_to_be_like_the_others(tmp_path):
    drawn = [
        block(1900, -100, 200, 200, landuse="residential"),
        *(house(x, y) for x in (1940, 2040) for y in (-60, 40)),
    ]
    found = weights_of(tmp_path, [*drawn, block(-2050, -50, 100, 100, landuse="residential")])
    assert found == approx({"E2N0": 800, "W2N0": 200}, rel=0.03)


def test_requests_follow_the_homes_unless_the_study_has_its_own_weights(tmp_path):
    study = homes_study(tmp_path, VILLAGES)
    site = build_site(study)

    def drawn(study):
        return Counter(site.places[trip.stop].id for day in drfs_geo.planning_days(study, site) for trip in day.trips)

    assert drawn(study) == approx({"E2N0": 750, "W2N0": 250}, abs=45)
    (tmp_path / "people.csv").write_text("lon,lat\n{},{}\n".format(*lon_lat(0, 2000)))
    assert drawn(study.with_settings({"demand.weights_file": "people.csv"})) == {"E0N2": 1000}


def test_a_study_with_even_weights_counts_no_homes(tmp_path):
    study = homes_study(tmp_path, VILLAGES)
    site = build_site(study.with_settings({"demand.weights": "even"}))
    assert site.homes is site.coverage is None
    with pytest.raises(InputError, match="no count of homes"):
        drfs_geo.planning_days(study, site)


def test_a_stored_site_keeps_its_count_for_studies_that_fit(tmp_path):
    study = homes_study(tmp_path, [*VILLAGES, house(1450, -1550)])
    site = build_site(study)
    save_site(site, tmp_path / "site")
    assert (load_site(tmp_path / "site").homes, load_site(tmp_path / "site").coverage) == (site.homes, site.coverage)
    save_site(site, tmp_path / "site", roads=False)
    assert not (tmp_path / "site" / "left_out.csv").exists()

    study = study.with_settings({"stored_site": "site", "depot": lat_lon(2000, 0)})
    offline = study.with_settings({"roads.file": None})
    again = build_site(offline)
    assert (again.homes, again.coverage.share, again.coverage.left_out) == (site.homes, site.coverage.share, ())
    with pytest.raises(InputError, match=r"stops.max_walk_m: the study asks for 300, .* has 500"):
        build_site(offline.with_settings({"stops.max_walk_m": 300}))
    assert build_site(offline.with_settings({"stops.max_walk_m": 300, "demand.weights": "even"})).coverage is None

    write_osm(tmp_path, town())
    roads_alone = build_site(study)
    assert (roads_alone.homes, roads_alone.warnings) == (site.homes, ())
    assert any("The stored site's count is used" in note for note in roads_alone.notes)


def test_the_coverage_of_a_layer_counts_points_and_spreads_polygons(tmp_path):
    rows = [(*lon_lat(2000, 100), 30), (*lon_lat(1500, 1500), 10), (*lon_lat(9000, 0), 500)]
    (tmp_path / "people.csv").write_text("lon,lat,n\n" + "".join("{},{},{}\n".format(*row) for row in rows))
    study = homes_study(tmp_path, [], demand={"weights_file": "people.csv", "weights_column": "n"})
    assert drfs_geo.build_site(study).coverage.sentence.startswith("75% of the area's population is within 500 m")

    ring = [list(lon_lat(*point)) for point in block(1000, 0, 1000, 1000)[0]]
    (tmp_path / "zone.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{ring}]}}')
    study = study.with_settings({"demand.weights_file": "zone.geojson", "demand.weights_column": None})
    # Three corners are stops, and each reaches a quarter of a circle. The fourth is left to the station's walkers.
    assert drfs_geo.build_site(study).coverage.share == approx(3 * 3.1416 / 16, abs=0.01)


def test_a_stored_count_does_not_serve_a_station_that_has_moved(tmp_path):
    """The homes within a walk of the station are others, though the area and the stops are the same."""
    box = {"bbox": {"west": 6.06, "east": 6.14, "south": 49.48, "north": 49.52}}
    stops = stop_list(tmp_path, a=(1700, 0)) | {"walk_radius_km": 1}
    study = homes_study(tmp_path, [house(1990, 20), house(1300, 20)], area=box, stops=stops, roads={"mode": "straight"})
    save_site(build_site(study), tmp_path / "site")
    moved = study.with_settings({"stored_site": "site", "station": {"name": "M", **lat_lon(500, 0)}})
    assert build_site(moved).homes.weights == approx({"a": 200}, rel=0.03)
    with pytest.raises(InputError, match="station: the study asks for the homes round its station"):
        build_site(moved.with_settings({"roads.file": None}))


def test_the_coverage_speaks_only_for_the_part_of_the_area_that_the_file_covers(tmp_path):
    site = build_site(homes_study(tmp_path, VILLAGES, area={"radius_km": 5}))
    assert site.coverage.sentence.startswith("In the 52% of the area that the map covers, 100% of the homes are within")
    save_site(site, tmp_path / "site")
    assert load_site(tmp_path / "site").coverage == site.coverage


@pytest.mark.slow
def test_graphml_is_not_blamed_on_the_mappers(tmp_path):
    import osmnx as ox

    study = homes_study(tmp_path, VILLAGES, charging_sites=[{"id": "map", "at": "car_parks"}])
    ox.save_graphml(build_site(study).to_graph(), tmp_path / "roads.graphml")
    study = study.with_settings({"roads.file": "roads.graphml"})
    assert ["GraphML holds only roads" in warning for warning in build_site(study).warnings] == [True, True]
    with pytest.raises(InputError, match="For bus stops, give an OpenStreetMap file"):
        build_site(study.with_settings({"stops.source": "osm"}))
