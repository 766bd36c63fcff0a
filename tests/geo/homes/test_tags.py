import pytest

from drfs_geo.geo.homes.tags import Use, building_of, tagged_floors


@pytest.mark.parametrize(
    ("levels", "height", "floors"),
    [
        ("3", "30", 3),
        (" 2,5 ", "", 2.5),
        ("2;4", "", 3),
        ("3-4", "", 3.5),
        ("4 floors", "", 4),
        ("ground", "13 m", 4),
        ("0", "9,5", 3),
        ("-1", "", None),
        ("1987", "40'", 4),
        ("", "33 ft", 3),
        ("", "20'6\"", 2),
        ("nan", "inf", None),
        ("9" * 5000, "0.3", None),
        ("", "2.2", 1),
    ],
    ids=lambda value: str(value)[:10],
)
def test_floors_are_read_as_people_tag_them(levels, height, floors):
    assert tagged_floors({"building:levels": levels, "height": height}) == floors


@pytest.mark.parametrize(
    ("tags", "use", "floors"),
    [
        ({"building": "House"}, Use.HOME, 2),
        ({"building": "garage; bungalow"}, Use.HOME, 1),
        ({"building": "apartments", "shop": "bakery"}, Use.HOME, 3),
        ({"building": "yes", "building:use": "residential"}, Use.HOME, 2),
        ({"building": "yes", "shop": "no"}, Use.UNKNOWN, 2),
        ({"building": "yes", "amenity": "cafe", "building:levels": "5"}, Use.UNKNOWN, 4),
        ({"building": "yes", "amenity": "school", "building:levels": "5"}, Use.OTHER, 0),
        ({"building": "yes", "shop": "bakery"}, Use.OTHER, 0),
        ({"building": "yes", "building:use": "industrial"}, Use.OTHER, 0),
        ({"building": "warehouse", "building:use": "residential"}, Use.HOME, 2),
        ({"building": "church", "building:use": "retail; residential"}, Use.HOME, 2),
        ({"building": "apartments", "building:use": "residential"}, Use.HOME, 4),
        ({"building": "apartments", "building:use": "mixed"}, Use.HOME, 4),
        ({"building": "house", "building:use": "commercial"}, Use.OTHER, 0),
        ({"building": "yes", "wall": "no"}, Use.OTHER, 0),
        ({"building": "yes", "wall": "brick"}, Use.UNKNOWN, 2),
        ({"building": "yes", "location": "underground"}, Use.OTHER, 0),
        ({"building": "house", "abandoned": "yes"}, Use.OTHER, 0),
        *(({"building": kind}, Use.OTHER, 0) for kind in ("industrial", "shed", "garages", "retail", "roof", "")),
    ],
)
def test_tags_tell_homes_from_other_buildings(tags, use, floors):
    assert building_of(tags) == (use, floors)


def test_building_no_is_no_building():
    assert building_of({"building": "no"}) is None
