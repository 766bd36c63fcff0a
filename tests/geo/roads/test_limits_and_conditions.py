"""Limits on a vehicle's size, and tags that hold only on some condition."""

import datetime as dt

import pytest

from drfs_geo.errors import InputError
from drfs_geo.geo.build import build_site
from drfs_geo.geo.measures import tagged_metres, tagged_tonnes
from drfs_geo.geo.roads.access import Access
from drfs_geo.geo.roads.conditions import ServiceHours
from drfs_geo.geo.roads.tags import Driving, road_access, speed_kmh
from drfs_geo.geo.site_files import save_site
from tests.geo.helpers import figures, make_study, stop_list, way
from tests.geo.roads.helpers import WAY_ROUND, km, line, site_of

OPEN, DESTINATION, CLOSED = Access.OPEN, Access.DESTINATION, Access.CLOSED
TUESDAY = dt.date(2024, 3, 5)


def access(tags, date=TUESDAY, start_h=6, end_h=24):
    return road_access({"highway": "residential"} | tags, Driving(hours=ServiceHours(date, 60 * start_h, 60 * end_h)))


def street(**tags):
    return way((0, 0), (500, 0), (1000, 0), **tags)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *(({"maxheight": text}, CLOSED) for text in ("2.7", "2,5 m", "8'6\"", "250 cm", "4;2.2", "2|2.5")),
        *(({"maxheight": text}, OPEN) for text in ("2.8", "10'", "none", "default", "below_default", "0", "")),
        ({"maxheight:lanes": "2|4"}, OPEN),
        ({"maxheight:lanes": "2|2.5"}, CLOSED),
        ({"maxheight": "4", "maxheight:physical": "2.4"}, CLOSED),
        ({"maxwidth": "6'6\""}, CLOSED),
        ({"maxwidth": "1.8", "maxwidth:psv": "none"}, OPEN),
        ({"maxwidth:physical": "1.8", "maxwidth:psv": "none", "bus": "yes"}, CLOSED),
        ({"maxlength": "5"}, CLOSED),
        ({"maxweight": "3.5"}, OPEN),
        ({"maxweight": "2.8 t"}, CLOSED),
        ({"maxweightrating": "3"}, CLOSED),
        ({"maxweightrating:hgv": "3"}, OPEN),
        ({"maxweight": "7.5", "maxweight:bus": "3"}, CLOSED),
        ({"maxaxleload": "2"}, OPEN),
        ({"maxaxleload": "1.5"}, CLOSED),
        ({"maxweight": "2", "maxweight:conditional": "none @ psv"}, OPEN),
        ({"maxweight": "2", "maxweight:conditional": "none @ delivery"}, CLOSED),
        ({"maxweight": "2", "maxweight:conditional": "none @ (delivery; destination)"}, DESTINATION),
        ({"maxweight": "2", "maxweight:destination": "none"}, DESTINATION),
        ({"maxweight:conditional": "2 @ (05:00-23:00)"}, CLOSED),
    ],
    ids=str,
)
def test_a_minibus_keeps_within_a_roads_limits(tags, expected):
    assert access(tags) == (expected, expected)


@pytest.mark.parametrize(
    ("text", "tonnes"), [("7,5", 7.5), ("3500 kg", 3.5), ("3.500kg", 3.5), ("10,000 lbs", 4.536), ("5 st", 4.536)]
)
def test_a_weight_is_read_in_the_units_that_people_tag(text, tonnes):
    assert tagged_tonnes(text) == pytest.approx(tonnes, abs=0.001)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("no @ (Mo-Su 05:00-24:00)", CLOSED),
        ("no@Mo-Fr", CLOSED),
        ("no @ (07:00:00-19:00:00)", CLOSED),
        ("no @ (Mo 06:00-07:00; Tu 06:00-22:00)", CLOSED),
        ("no @ (06:00-12:00); delivery @ (12:00-18:00);", CLOSED),
        ("destination @ (Mo-Fr 06:00-20:00; PH off)", DESTINATION),
        ("no @ (2024 Feb 01-2024 Apr 30)", CLOSED),
        ("no @ (Nov-Apr)", CLOSED),
        ("no @ (weight>3)", CLOSED),
        ("no @ (length >= 6 m AND Mo-Fr)", CLOSED),
        ("no @ (06:00-22:00) AND (weight>7.5)", OPEN),
        ("no @ (22:00-06:00)", OPEN),
        ("no @ (Mo-Fr 07:30-09:00, 16:00-18:00)", OPEN),
        ("no @ (Sa,Su,PH)", OPEN),
        ("no @ (2020 Mar 02-2020 May 10)", OPEN),
        ("no @ 24/7; yes @ (06:00-20:00)", OPEN),
        ("no @ 24/7; yes @ bus", OPEN),
        *((text, OPEN) for text in ("no @ wet", 'no @ "when flooded"', "no", "no @", "@", "no @ (25:99-)")),
    ],
)
def test_a_closure_counts_if_it_holds_for_most_of_the_service(text, expected):
    assert access({"motor_vehicle:conditional": text}) == (expected, expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"access:conditional": "no @ 24/7", "psv": "yes"}, (OPEN, OPEN)),
        ({"hgv:conditional": "no @ 24/7"}, (OPEN, OPEN)),
        ({"access": "no", "bus:conditional": "yes @ (05:00-23:00)"}, (OPEN, OPEN)),
        ({"access": "no", "access:conditional": "yes @ (10:00-12:00)"}, (CLOSED, CLOSED)),
        ({"access": "no", "access:conditional": "loading @ 24/7"}, (CLOSED, CLOSED)),
        ({"vehicle:backward:conditional": "no @ Tu"}, (OPEN, CLOSED)),
        ({"oneway:conditional": "-1 @ (07:00-20:00)"}, (CLOSED, OPEN)),
        ({"oneway": "reversible", "oneway:conditional": "yes @ 06:00-13:00; -1 @ 14:00-21:00"}, (CLOSED, CLOSED)),
        ({"maxheight:forward": "2"}, (CLOSED, OPEN)),
    ],
    ids=str,
)
def test_conditions_and_limits_rank_by_class_and_direction(tags, expected):
    assert access(tags) == expected


def test_a_night_service_runs_into_the_next_day():
    assert access({"access:conditional": "no @ (We 00:00-05:00)"}, start_h=23, end_h=28) == (CLOSED, CLOSED)


@pytest.mark.parametrize(
    ("hours", "expected"), [("Mo-Th", CLOSED), ("Mar-Nov", CLOSED), ("Tu", OPEN), ("Jan", OPEN), ("2024-2030", OPEN)]
)
def test_without_a_date_the_weekdays_of_a_year_count(hours, expected):
    assert access({"access:conditional": f"no @ ({hours})"}, date=None) == (expected, expected)


def test_a_speed_limit_for_the_daytime_counts():
    tags = {"highway": "primary", "maxspeed": "70", "maxspeed:conditional": "30 @ (06:00-22:00)"}
    assert speed_kmh(tags, "forward", Driving()) == (30, False)


@pytest.mark.parametrize(
    ("tags", "length_km"),
    [
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, 3),
        ({"barrier": "height_restrictor", "maxheight": "3"}, 1),
        ({"barrier": "gate", "bus": "yes", "maxwidth:physical": "1.5"}, 3),
        ({"maxweight": "2"}, 3),
        ({"traffic_sign": "maxheight", "maxheight": "2"}, 1),
        ({"barrier": "gate", "access:conditional": "no @ (06:00-20:00)"}, 3),
        ({"barrier": "bollard", "psv:conditional": "yes @ (06:00-20:00)"}, 1),
    ],
    ids=str,
)
def test_a_node_has_limits_and_conditions_too(tmp_path, tags, length_km):
    site = site_of(tmp_path, [street(), WAY_ROUND], node_tags={(500, 0): tags}, end=(1000, 0))
    assert km(site, "station", "end") == length_km


def test_a_height_bar_may_be_drawn_as_a_line(tmp_path):
    bar = line((500, -5), (500, 0), (500, 5), barrier="height_restrictor", maxheight="2")
    assert km(site_of(tmp_path, [street(), bar, WAY_ROUND], end=(1000, 0)), "station", "end") == 3


def stored(folder, study):
    save_site(build_site(study), folder / "site")
    return study.with_settings({"stored_site": "site", "roads.file": None})


def test_the_study_gives_the_size_and_a_stored_site_must_have_the_same(tmp_path):
    study = make_study(tmp_path, [street(maxweight="5"), WAY_ROUND], stops=stop_list(tmp_path, end=(1000, 0)))
    heavy = study.with_settings({"roads.vehicle_weight_t": 7})
    assert [km(build_site(each), "station", "end") for each in (study, heavy)] == [1, 3]
    with pytest.raises(InputError, match=r"roads.vehicle_weight_t: .* asks for 7.0, .* has 3.5"):
        build_site(stored(tmp_path, study).with_settings({"roads.vehicle_weight_t": 7}))
    offline = stored(tmp_path, heavy)
    assert figures(build_site(offline)) == figures(build_site(heavy))
    with pytest.raises(InputError, match=r"asks for 3.5, .* has 7"):
        build_site(offline.with_settings({"roads.vehicle_weight_t": 3.5}))


def test_the_study_gives_the_hours_and_a_stored_site_warns_of_others(tmp_path):
    school = street(**{"motor_vehicle:conditional": "no @ (Mo-Fr 07:00-10:00); no @ (dusk till 9)"})
    study = make_study(tmp_path, [school, WAY_ROUND], stops=stop_list(tmp_path, end=(1000, 0)))
    morning = {"service.start": "07:00", "service.end": "10:00"}
    site = build_site(study.with_settings(morning))
    assert (km(build_site(study), "station", "end"), km(site, "station", "end")) == (1, 3)
    assert "most of the service, from 07:00 to 10:00 on 2024-03-05" in " ".join(site.notes)
    assert "do not count: 1, such as 'dusk till 9'" in " ".join(site.notes)
    offline = stored(tmp_path, study)
    assert build_site(offline).warnings == build_site(study).warnings
    assert "as they are from 06:00 to 24:00" in build_site(offline.with_settings(morning)).warnings[-1]


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        *((text, 2.896) for text in ("9'-6\"", "9'6''", '9\N{ACUTE ACCENT}6"', "9 foot 6", '114"', "114 in")),
        *((text, 3.8) for text in ("3.8 m (12'6\")", "3.8 (12'6\")", "3.8m / 12'6\"", "3m80", "3800 mm")),
        ("8'11.5\"", 2.731),
        ("12''", 3.658),
    ],
)
def test_a_length_is_read_as_signs_give_it(text, metres):
    assert tagged_metres(text) == pytest.approx(metres, abs=0.001)


@pytest.mark.parametrize(("text", "tonnes"), [("5 t (11000 lbs)", 5), ("3 short tons", 2.722)])
def test_a_weight_is_read_as_signs_give_it(text, tonnes):
    assert tagged_tonnes(text) == pytest.approx(tonnes, abs=0.001)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("no @ (06:00-13:00; 14:00-20:00)", CLOSED),
        ("no @ (Mo-Fr 06:00-13:00; Mo-Fr 14:00-20:00;)", CLOSED),
        ("no @ (Sa 06:00-13:00; 14:00-24:00)", OPEN),
        ("no @ (Mo-Fr 06:00-22:00; Tu 07:00-09:00)", OPEN),
        ("no @ (06:00\N{EN DASH}22:00)", CLOSED),
        ("destination;delivery @ (06:00-22:00)", DESTINATION),
        ("no @ (06:00-22:00); delivery;destination @ (Su)", CLOSED),
        ("no @ (Su), no @ (06:00-22:00)", CLOSED),
        ("no @ (weight>3; length>12)", CLOSED),
        ("no @ (weight>7.5; height>3)", OPEN),
        ("no @ (weight>3 & 06:00-22:00)", CLOSED),
        ("no @ (Tu) AND weight>3,2; yes @ (Su)", CLOSED),
    ],
)
def test_a_list_of_times_values_or_sizes_is_read_as_it_is_meant(text, expected):
    assert access({"motor_vehicle:conditional": text}) == (expected, expected)


def test_the_hours_of_two_low_limits_add_up():
    assert access({"maxweight:conditional": "3 @ (06:00-12:00); 2 @ (12:00-20:00)"}) == (CLOSED, CLOSED)
    assert access({"maxweight:conditional": "3 @ (06:00-12:00); 5 @ (12:00-20:00)"}) == (OPEN, OPEN)
