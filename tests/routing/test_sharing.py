import pickle
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from drfs_geo.routing.anneal.problem import flatten
from drfs_geo.routing.columns import columns_of
from drfs_geo.routing.model import Call, Instance, Request, Taxi, VehicleType
from drfs_geo.routing.preprocess import least_between


def a_day():
    random = np.random.default_rng(0)
    minutes = random.uniform(1, 9, (6, 6))
    calls = [Call(place, 0.0, 60.0 + place) for place in range(6)]
    requests = tuple(Request(f"r{place}", 1, calls[place], calls[0], 30.0) for place in range(1, 6))
    return Instance("day", minutes, minutes, 0, (0.0, 99.0), requests, (VehicleType("bus", 4, 1.0, 1.0, 0.0),))


def test_instances_with_the_same_requests_share_what_is_worked_out():
    day = a_day()
    capped = replace(day, co2_cap_kg=1.0)
    assert columns_of(capped.requests) is columns_of(day.requests)
    assert flatten(capped).neighbours is flatten(day).neighbours
    assert columns_of(replace(day, requests=day.requests[1:]).requests).place[0].tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize(
    "change",
    [
        {"time_min": a_day().time_min.T},
        {"horizon_min": (0.0, 12.0)},
        {"vehicle_types": (VehicleType("bus", 4, 1.0, 1.0, 0.0, off_duty=((70.0, 80.0),)),)},
    ],
)
def test_neighbours_are_ranked_anew_when_they_could_differ(change):
    day = a_day()
    before, after = flatten(day).neighbours, flatten(replace(day, **change)).neighbours
    assert after is not before
    assert np.array_equal(after, flatten(replace(a_day(), **change)).neighbours)


def variations(value):
    """Yield a value with each of its numbers changed in turn."""
    for part in fields(value):
        old = getattr(value, part.name)
        if part.name != "id":
            yield from (
                replace(value, **{part.name: new}) for new in (variations(old) if is_dataclass(old) else [old + 1])
            )


def test_the_columns_hold_every_number_of_a_request():
    request = replace(a_day().requests[0], taxi=Taxi(9.0, 1.0))
    requests = [request, replace(request, taxi=None), *variations(request)]
    assert len({b"".join(column.tobytes() for column in columns_of((one,))) for one in requests}) == len(requests) > 13


def test_kept_results_do_not_travel():
    day = a_day()
    bare = pickle.dumps(day.requests)
    flatten(day)
    assert pickle.dumps(day.requests) == bare
    assert pickle.loads(bare) == day.requests


@pytest.mark.parametrize("places", [1, 7, 40])
def test_shortcuts_are_those_that_scipy_finds(places):
    matrix = np.random.default_rng(places).uniform(-1, 9, (places, places)).clip(0)
    assert np.array_equal(least_between(matrix), floyd_warshall(csgraph_from_dense(matrix, null_value=np.inf)))
