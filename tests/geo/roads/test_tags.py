import math

import pytest

from drfs_geo.geo.roads.tags import Driving, directions, may_drive, may_stop, parse_maxspeed, speed_kmh


def tags(text):
    return {"highway": "residential"} | dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("7,5", 7.5),
        ("30 mph", 48.28),
        ("30mph", 48.28),
        ("50;70", 50),
        ("70|100", 70),
        ("50,70", 50),
        ("30;20 mph", 32.19),
        ("signals;60", 60),
        ("walk", 7),
        ("LU:urban", 50),
        ("DE:zone30", 30),
        ("DE:zone:30", 30),
        ("GB:zone20", 32.19),
        ("GB:nsl_single", 96.56),
        ("none", math.inf),
    ],
)
def test_speed_limits_are_read_in_kmh(text, kmh):
    assert parse_maxspeed(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("text", ["", "0", "-30", "500", "5070", "signals", "LU:rural", "nan", "fast"])
def test_an_unusable_limit_gives_way_to_the_road_class(text):
    assert speed_kmh({"highway": "residential", "maxspeed": text}, "forward", Driving()) == (25, True)


def test_the_vehicle_caps_limits_and_class_speeds():
    slow = Driving(max_speed_kmh=60, class_speeds_kmh={"residential": 18})
    assert speed_kmh(tags("highway=motorway maxspeed=none"), "forward", slow) == (60, False)
    assert speed_kmh(tags("highway=motorway"), "forward", slow) == (60, True)
    assert speed_kmh(tags(""), "forward", slow) == (18, True)


def test_each_direction_may_have_its_own_limit():
    road = tags("maxspeed=50 maxspeed:backward=30")
    assert [speed_kmh(road, way, Driving())[0] for way in ("forward", "backward")] == [50, 30]


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("", True),
        ("access=destination", True),
        ("access=no", False),
        ("access=private", False),
        ("access=no bus=yes", True),
        ("access=no motor_vehicle=yes", True),
        ("access=psv", True),
        ("motor_vehicle=no", False),
        ("motor_vehicle=no psv=designated", True),
        ("motor_vehicle=agricultural;forestry", False),
        ("psv=yes bus=no", False),
        ("highway=busway access=no", True),
        ("highway=service", False),
        ("highway=service access=no bus=yes", True),
        ("highway=pedestrian", False),
        ("highway=pedestrian psv=yes", True),
        ("highway=pedestrian psv=yes area=yes", False),
        ("highway=steps bus=yes", False),
        ("highway=construction", False),
        ("oneway=reversible", False),
    ],
)
def test_the_most_specific_access_tag_wins(text, allowed):
    assert may_drive(tags(text), Driving()) is allowed


def test_service_roads_can_be_opened_but_not_yards_or_private_ones():
    roads = ["highway=service", "highway=service service=driveway", "highway=service access=private"]
    assert [may_drive(tags(text), Driving(service_roads=True)) for text in roads] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("", (True, True)),
        ("oneway=yes", (True, False)),
        ("oneway=-1", (False, True)),
        ("junction=roundabout", (True, False)),
        ("highway=motorway", (True, False)),
        ("highway=motorway oneway=no", (True, True)),
        ("oneway=yes oneway:bus=no", (True, True)),
        ("oneway=yes busway=opposite_lane", (True, True)),
    ],
)
def test_one_way_streets(text, ways):
    assert directions(tags(text)) == ways


def test_nobody_boards_on_motorways_bridges_or_in_tunnels():
    barred = ["highway=motorway", "highway=motorway_link", "bridge=viaduct", "tunnel=yes", "motorroad=yes"]
    assert not any(may_stop(tags(text)) for text in barred)
    assert may_stop(tags("bridge=no"))
