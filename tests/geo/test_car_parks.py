import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.measures import tagged_metres
from drfs_geo.geo.site_files import save_site
from drfs_geo.planning.purchase.grid import site_rules
from drfs_geo.planning.purchase.layouts import named_candidates
from tests.geo.helpers import figures, lat_lon, make_study, town
from tests.geo.homes.helpers import block
from tests.geo.landscape.helpers import map_xml


def park(x, y, side=40, **tags):
    return block(x, y, side, side, amenity="parking", **tags)


def charger(x, y, **tags):
    return x, y, {"amenity": "charging_station"} | tags


PARKS = [
    park(20, 20, name="Station car park"),
    park(600, 20, name="Market"),
    park(700, 20, name="Next door"),
    park(-1500, 20),
    park(20, 2000, side=10, name="Library"),
    park(-300, 20, access="private"),
    park(-400, 20, access="customers"),
    park(20, 400, parking="underground"),
    park(20, 500, maxheight="6'6\""),
    park(20, -400, side=10),
]
CHARGERS = [
    (20, 700, {"amenity": "parking", "name": "Garage", "capacity": "200"}),
    charger(25, 2005),
    charger(20, -1700, operator="Volt"),
    charger(-290, 30),
    charger(20, -600, bicycle="yes"),
]


def study_with(folder, count, **sections):
    sites = [{"id": "station", "at": "station"}, {"id": "map", "at": "car_parks", "count": count}]
    study = make_study(folder, charging_sites=sites, **sections)
    (folder / "roads.osm").write_text(map_xml([*town(name="High Street"), *PARKS], towns=CHARGERS))
    return study


def candidates(study, site):
    return [site.places[candidate.place].name for candidate in named_candidates(study, site)[1:]]


def test_public_car_parks_and_charging_stations_are_offered_the_best_first(tmp_path):
    study = study_with(tmp_path, 6)
    site = build_site(study)
    offered = ["Market car park", "Volt charging station, High Street", "Library car park", "Car park, High Street"]
    assert candidates(study, site) == offered
    assert [site_rules(study, candidate.name).id for candidate in named_candidates(study, site)[1:]] == 4 * ["map"]
    assert any("“map 1” is Market car park" in note for note in site.notes)
    assert "gave 4 of the 6" in site.warnings[-1]
    market = named_candidates(study, site)[1].place
    assert site.distance_km[0, market] == pytest.approx(0.62, abs=0.01)


def test_car_parks_change_no_other_figure(tmp_path):
    study = study_with(tmp_path, 1)
    site, plain = build_site(study), build_site(study.with_settings({"charging_sites": []}))
    assert (site.places[:-1], site.dropped, site.warnings) == (plain.places, plain.dropped, ())
    assert site.time_min[:-1, :-1].tolist() == plain.time_min.tolist()


def test_a_car_park_out_of_reach_is_passed_over(tmp_path):
    study = study_with(tmp_path, 1, stops={"snap_limit_m": 30})
    site = build_site(study)
    assert (candidates(study, site), site.dropped) == (["Volt charging station, High Street"], ())


def test_a_stored_site_offers_no_more_car_parks_than_it_sought(tmp_path):
    study = study_with(tmp_path, 2)
    save_site(site := build_site(study), tmp_path / "site")
    offline = study.with_settings({"stored_site": "site", "roads.file": None})
    assert figures(build_site(offline)) == figures(site)
    with pytest.raises(InputError, match=r"asks for 3 from car_parks, .* has 2"):
        build_site(offline.with_number("charging_sites.map.count", 3))


def test_stored_car_parks_serve_their_own_area_and_keep_clear_of_a_new_charging_site(tmp_path):
    study = study_with(tmp_path, 2)
    save_site(build_site(study), tmp_path / "site")
    offline = study.with_settings({"stored_site": "site", "roads.file": None})
    with pytest.raises(InputError, match="area: the study asks for the car parks in its area"):
        build_site(offline.with_settings({"roads.mode": "straight", "area.radius_km": 1.5}))
    sites = [{"id": "own", **lat_lon(620, 40)}, {"id": "map", "at": "car_parks", "count": 2}]
    site = build_site(beside := offline.with_settings({"charging_sites": sites}))
    assert candidates(beside, site) == ["Volt charging station, High Street"]
    assert "The stored site has no others" in site.warnings[-1]


@pytest.mark.parametrize(
    ("own", "best"),
    [
        ([{"at": "depot"}], "Market car park"),
        ([{"at": "station"}, lat_lon(250, 0), lat_lon(500, 0)], "Volt charging station, High Street"),
    ],
)
def test_no_car_park_is_offered_next_to_any_of_the_studys_own_sites(tmp_path, own, best):
    sites = [*({"id": f"own {n}"} | at for n, at in enumerate(own)), {"id": "map", "at": "car_parks"}]
    assert build_site(study_with(tmp_path, 1).with_settings({"charging_sites": sites})).places[-1].name == best


def test_a_studys_own_site_is_not_taken_for_one_from_the_map(tmp_path):
    sites = [{"id": "osm:w12", **lat_lon(1000, 20)}, {"id": "map", "at": "car_parks"}]
    with pytest.raises(InputError, match=r"charging_sites.osm:w12: .* Rename it"):
        build_site(make_study(tmp_path, charging_sites=sites))


@pytest.mark.parametrize(
    ("text", "metres"),
    [("2,1 m", 2.1), ("210 cm", 2.1), ("7 ft", 2.13), ("9'6\"", 2.9), ("6\N{PRIME}6", 1.98), ("default", 0)],
)
def test_a_roof_is_read_in_the_units_that_people_tag(text, metres):
    assert tagged_metres(text) == pytest.approx(metres, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "is_offered"),
    [
        ({"bus": "no"}, False),
        ({"psv": "no", "bus": "yes"}, True),
        ({"motor_vehicle": "private"}, False),
        ({"access": "no", "bus": "designated"}, True),
        ({"access": "destination"}, False),
        ({"access": "employees"}, False),
        ({"access:conditional": "customers @ (07:00-22:00)"}, False),
        ({"location": "underground"}, False),
        ({"location": "rooftop"}, False),
        ({"indoor": "yes"}, False),
        ({"level": "-2"}, False),
        ({"level": "0"}, True),
        ({"maxheight:physical": "2"}, False),
        ({"maxweight": "2.5"}, False),
        ({"maxheight": "3"}, True),
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", ["parking", "charging_station"])
def test_access_and_limits_are_read_as_on_a_road(tmp_path, kind, tags, is_offered):
    assert is_taken(tmp_path, {"amenity": kind} | tags) == is_offered


def is_taken(folder, tags, **sections):
    study = study_with(folder, 1, **sections)
    study.roads.file.write_text(map_xml([*town(), block(600, 20, 40, 40, **tags)]))
    return build_site(study).places[-1].is_car_park


def test_a_taller_bus_needs_a_higher_roof(tmp_path):
    assert not is_taken(tmp_path, {"amenity": "parking", "maxheight": "3"}, roads={"vehicle_height_m": 3.2})


def test_a_charging_stations_motorcar_tag_gives_no_leave_to_come(tmp_path):
    station = {"amenity": "charging_station", "motorcar": "yes", "bicycle": "yes"}
    assert (is_taken(tmp_path, station), is_taken(tmp_path, station | {"access": "private"})) == (True, False)


def test_stored_car_parks_are_not_offered_to_a_taller_bus_even_without_roads(tmp_path):
    study = study_with(tmp_path, 2)
    save_site(build_site(study), tmp_path / "site")
    changes = {"stored_site": "site", "roads.file": None, "roads.mode": "straight", "roads.vehicle_height_m": 3.2}
    with pytest.raises(InputError, match=r"vehicle_height_m: the study asks for 3\.2"):
        build_site(study.with_settings(changes))
