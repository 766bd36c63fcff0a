import math

import pytest

from drfs_geo.geo.roads.access import Access, blocks_the_way
from drfs_geo.geo.roads.tags import Driving, may_drive, may_stop, parse_maxspeed, road_access, speed_kmh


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


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("maxspeed=50 maxspeed:backward=30", [50, 30]),
        ("maxspeed=70 maxspeed:bus=60 maxspeed:hgv=40", [60, 60]),
        ("maxspeed=30 maxspeed:psv=50", [50, 50]),
        ("maxspeed=70 maxspeed:psv=60 maxspeed:bus:forward=20", [20, 60]),
        ("maxspeed=70 maxspeed:bus=signals maxspeed:forward=variable", [70, 70]),
        ("maxspeed:lanes:forward=80|60", [60, 25]),
    ],
)
def test_the_limit_is_that_of_the_most_specific_class_and_direction(text, kmh):
    assert [speed_kmh(tags(text), way, Driving())[0] for way in ("forward", "backward")] == kmh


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
        ("access=no access:psv=yes", True),
        ("access=no lanes:bus=1", True),
        ("access=no lanes:bus=0", False),
        ("vehicle=no psv:lanes=no|designated", True),
        ("bus:lanes=no|", True),
        ("bus:lanes=no|no", False),
        ("access=taxi", False),
        ("smoothness=impassable bus=yes", False),
        ("route=ferry motor_vehicle=yes", False),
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
        ("oneway=Yes", (True, False)),
        ("junction=roundabout", (True, False)),
        ("highway=motorway", (True, False)),
        ("highway=motorway oneway=no", (True, True)),
        ("oneway=yes oneway:bus=no", (True, True)),
        ("oneway=yes busway=opposite_lane", (True, True)),
        ("oneway=yes psv=opposite_lane", (True, True)),
        ("oneway=-1 psv=opposite_lane", (True, True)),
        ("oneway=yes busway:left=opposite_lane bus=no", (False, False)),
        ("oneway=yes busway:right=lane", (True, False)),
        ("oneway=yes busway:left=lane busway:right=lane", (True, True)),
        ("oneway=yes bus:backward=designated", (True, True)),
        ("oneway=-1 psv:forward=yes", (True, True)),
        ("oneway=-1 psv:backward=yes", (False, True)),
        ("oneway=yes lanes:psv:backward=1", (True, True)),
        ("oneway=yes bus:lanes:backward=designated", (True, True)),
        ("oneway=yes lanes:psv=2", (True, False)),
        ("oneway=yes bus=yes", (True, False)),
        ("oneway=yes psv:backward=yes bus:backward=no", (True, False)),
        ("oneway=yes access:backward=yes", (True, False)),
        ("oneway=yes oneway:bicycle=no", (True, False)),
        ("oneway=yes oneway:bus=-1", (False, True)),
        ("oneway=yes motor_vehicle=no psv:backward=yes", (False, True)),
        ("oneway:motor_vehicle=yes", (True, False)),
        ("oneway:vehicle=-1", (False, True)),
        ("oneway:motorcar=yes oneway:psv=no", (True, True)),
        ("oneway:bus=yes psv:backward=yes", (True, False)),
        ("oneway=alternating", (True, True)),
        ("motor_vehicle:backward=no", (True, False)),
        ("motor_vehicle:backward=no oneway:bus=no", (True, True)),
        ("access:forward=no psv=yes", (True, True)),
        ("vehicle=no vehicle:forward=yes", (True, False)),
        ("bus:forward=no", (False, True)),
        ("highway=service bus:backward=yes", (False, True)),
    ],
)
def test_one_way_streets(text, ways):
    assert tuple(map(bool, road_access(tags(text), Driving()))) == ways


@pytest.mark.parametrize(
    ("text", "access"),
    [
        ("access=destination", Access.DESTINATION),
        ("motor_vehicle=residents", Access.DESTINATION),
        ("vehicle=delivery;destination", Access.DESTINATION),
        ("access=no bus=destination", Access.DESTINATION),
        ("motor_vehicle=destination psv=yes", Access.OPEN),
        ("hgv=destination", Access.OPEN),
    ],
)
def test_streets_for_residents_are_open_to_their_own_traffic(text, access):
    assert road_access(tags(text), Driving()) == (access, access)


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("barrier=bollard", True),
        ("barrier=bollard bus=yes", False),
        ("barrier=bollard bollard=rising", False),
        ("barrier=bollard bollard=rising motor_vehicle=private", True),
        ("barrier=fence", True),
        ("barrier=chain foot=yes", True),
        ("barrier=yes", True),
        ("barrier=gate", False),
        ("barrier=gate access=private", True),
        ("barrier=gate locked=no", False),
        ("barrier=lift_gate locked=yes access=yes", True),
        ("barrier=gate locked=yes psv=yes", False),
        ("barrier=toll_booth", False),
        ("barrier=none", False),
        ("barrier=cattle_grid;gate", False),
        ("barrier=gate;bollard", True),
        ("barrier=yes railway=level_crossing", False),
        ("barrier=bollard railway=level_crossing", True),
        ("barrier=kerb highway=crossing motor_vehicle=no", False),
        ("barrier=bus_trap", False),
        ("motor_vehicle=no", True),
        ("amenity=parking_entrance access=private", False),
    ],
)
def test_what_stops_a_bus_at_a_node(text, blocks):
    assert blocks_the_way(dict(pair.split("=") for pair in text.split())) is blocks


def test_nobody_boards_on_motorways_bridges_or_in_tunnels():
    barred = ["highway=motorway", "highway=motorway_link", "bridge=viaduct", "tunnel=yes", "motorroad=yes"]
    assert not any(may_stop(tags(text)) for text in barred)
    assert may_stop(tags("bridge=no"))
