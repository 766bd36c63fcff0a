import json
import math
import re
import runpy
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.routing.formats import (
    instance_from_dict,
    instance_to_dict,
    plan_from_dict,
    plan_to_dict,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from drfs_geo.routing.model import Call, Charger, ChargeVisit, Plan, Route, ServiceVisit
from tests.routing.random_instances import random_instance
from tests.routing.small_day import BUS, electric, line_day, trip

DAY = line_day([trip("Müller", 1, 2, 60), trip("b", 2, 3)], [BUS, electric(20)], chargers=(Charger("plug", 0, 50),))
VISITS = (ChargeVisit("plug", 1.0, 2.5), ServiceVisit("pickup", "b", 9.0), ServiceVisit("dropoff", "b", 10.0))
PLAN = Plan((Route("electric", 1.0, VISITS),), 26.2, 0.0, ("a",), 20.0, {"a": "no room"}, {"seed": np.int64(3)})
CORDEAU = "2 2 480 3 30\n0 0 0 0 0 0 1440\n1 3 4 3 2 0 1440\n2 3 0 3 -2 100 115\n3 0 0 0 0 0 600\n"
ABSENT = object()


def edited(data, path, value):
    *parents, key = [int(step) if step.isdigit() else step for step in re.findall(r"\w+", path)]
    holder = reduce(getitem, parents, data)
    if value is ABSENT:
        del holder[key]
    else:
        holder[key] = value
    return data


def saved(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "day.json"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("seed", range(8))
def test_an_instance_comes_back_as_written(tmp_path, seed):
    instance = replace(random_instance(seed), extras={"places": ["Gare", "Café"]})
    write_instance(instance, tmp_path / "day.json")
    for name, value in vars(read_instance(tmp_path / "day.json")).items():
        assert np.all(value == getattr(instance, name)), name


def test_a_plan_comes_back_as_written(tmp_path):
    write_plan(PLAN, tmp_path / "plan.json")
    plan = read_plan(str(tmp_path / "plan.json"))
    assert (plan, plan.run) == (PLAN, {"seed": 3})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = json.dumps(instance_to_dict(DAY), indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert read_instance(saved(tmp_path, text, encoding)).requests == DAY.requests


@pytest.mark.parametrize(
    ("path", "value", "remedy"),
    [
        ("format", "drfs-instance/3", "Upgrade drfs-geo"),
        ("format", "drfs-plan/1", "the right file"),
        ("depot", 31, "from 0 to 30"),
        ("depot", -1, "whole number of 0 or more"),
        ("horizon", [600, 300], "the earlier one first"),
        ("horizon[1]", "24:00", "without quotes"),
        ("distance_km", [], "one row for each place"),
        ("distance_km[2]", [1, 2], "square"),
        ("distance_km[2][3]", -1, "from 0 to 100,000"),
        ("time_min", [[0]], "the same places"),
        *(("time_min[1][2]", leg, "from place 1 to place 2") for leg in (math.nan, math.inf, 2**31, None, True)),
        ("time_min[1][2]", "5", "without quotes"),
        ("requests", {}, "a list"),
        ("requests[0]", 5, "an object"),
        ("requests[1].id", "Müller", "its own id"),
        ("requests[1].id", 7, "double quotes"),
        ("requests[0].passengers", 0, "1 or more"),
        ("requests[0].passengers", 1.5, "whole number"),
        ("requests[0].max_ride", ABSENT, "is missing"),
        ("requests[0].max_ride", 10**400, "finite number"),
        ("requests[0].pickup.latest", 59, "before earliest (60)"),
        ("requests[0].pickup.service", -1, "0 or more"),
        ("requests[0].dropoff.place", 99, "a row of the matrices"),
        ("vehicle_types", [], "at least one"),
        ("vehicle_types[0].cost_per_km", -0.1, "0 or more"),
        ("vehicle_types[0].count", -1, "0 or more"),
        ("vehicle_types[1].battery.initial_kwh", 21, "max_kwh (20)"),
        ("chargers[0].power_kw", 0, "above 0"),
        ("co2_cap_kg", math.nan, "finite number"),
    ],
)
def test_a_bad_value_in_an_instance_is_named_with_its_remedy(tmp_path, path, value, remedy):
    file = saved(tmp_path, json.dumps(edited(instance_to_dict(DAY), path, value)))
    with pytest.raises(InputError, match=f"^{re.escape(f'{file}: {path} ')}.*{re.escape(remedy)}"):
        read_instance(file)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("format", "drfs-plan/3"),
        ("cost", ABSENT),
        ("unserved[0]", 1),
        ("routes[0].depart", None),
        ("routes[0].visits[0].duration", math.inf),
        ("routes[0].visits[1].kind", "Pickup"),
        ("routes[0].visits[1].request", ABSENT),
    ],
)
def test_a_bad_value_in_a_plan_is_named(path, value):
    with pytest.raises(InputError, match=f"^{re.escape(f'plan.json: {path} ')}"):
        plan_from_dict(edited(plan_to_dict(PLAN), path, value), "plan.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ('{"depot": 0,\n"name": "cut o', "line 2, column 9: this is not valid JSON"),
        ("[]", "one JSON object"),
        ('{"depot": 0, "depot": 1}', '"depot" appears twice'),
        (CORDEAU.replace("3 4", "3,5 4"), "line 3: cannot read"),
        (CORDEAU.replace("2 2", "2 8", 1), "line 1: the header announces 8"),
        (CORDEAU.replace("-2", "-1"), "line 3: this pickup's load is 2"),
        (CORDEAU.replace("3 0 0", "3 1 1"), "line 5: the end depot"),
        ("2 2 480 3 30\n0 0 0 0 0 0 1440\n1 3 4 3 2 0 1440\n", "file is complete"),
    ],
)
def test_a_file_that_cannot_be_parsed_says_where(tmp_path, text, message):
    with pytest.raises(InputError, match=f"day.json.*{message}"):
        read_instance(saved(tmp_path, text))


def test_optional_keys_may_be_absent_or_null():
    data = {key: value for key, value in instance_to_dict(DAY).items() if key not in ("chargers", "co2_cap_kg")}
    instance = instance_from_dict(edited(data, "vehicle_types[1].battery", None))
    assert (instance.chargers, instance.co2_cap_kg, instance.vehicle_types[1].battery) == ((), None, None)


def test_a_misspelt_limit_is_not_lifted_in_silence():
    with pytest.warns(DataWarning, match=r"vehicle_types\[0\].max_duraton .* Did you mean max_duration\?"):
        instance_from_dict(edited(instance_to_dict(DAY), "vehicle_types[0].max_duraton", 60))


def test_cordeaus_format_is_told_by_its_content(tmp_path):
    instance = read_instance(saved(tmp_path, "\n" + CORDEAU.replace(" ", "\t").replace("\n", "\r\n\r\n"), "utf-8-sig"))
    [request], [van] = instance.requests, instance.vehicle_types
    assert (request.passengers, request.max_ride_min, request.dropoff) == (2, 30, Call(2, 100, 115, 3))
    assert (van.count, van.seats, van.max_duration_min, instance.horizon_min) == (2, 3, 480, (0, 600))
    assert instance.distance_km.tolist() == [[0, 5, 3], [5, 0, 4], [3, 4, 0]]


def test_every_cordeau_file_reads_as_the_outside_converter_does(shared_data):
    convert = runpy.run_path(str(shared_data / "routing" / "cordeau_to_json.py"))["convert"]
    paths = sorted((shared_data / "routing" / "cordeau").glob("*.txt"))
    assert paths
    assert [path.name for path in paths if instance_to_dict(read_instance(path)) != convert(path)] == []


def test_every_reference_instance_reads_without_loss(shared_data):
    paths = sorted((shared_data / "routing" / "instances").glob("*.json"))
    assert paths
    assert [path.name for path in paths if instance_to_dict(read_instance(path)) != json.loads(path.read_text())] == []
