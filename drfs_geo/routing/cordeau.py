"""The text format of the dial-a-ride benchmarks of Cordeau (2006) and of Cordeau and Laporte (2003).

A header line is followed by one line for the depot, each pickup, each drop-off and, in some files, the end depot.
Cost and time both equal the straight-line distance.
"""

import math
import re
from pathlib import PurePath
from typing import Any, NamedTuple

from drfs_geo.errors import InputError


class _Header(NamedTuple):
    vehicles: float
    calls: float
    max_duration: float
    seats: float
    max_ride: float


class _Node(NamedTuple):
    id: float
    x: float
    y: float
    service: float
    load: float
    earliest: float
    latest: float


def looks_like_cordeau(text: str) -> bool:
    """Tell the text format, which opens with a number, from JSON."""
    return re.match(r"\s*\d", text) is not None


def cordeau_to_dict(text: str, source: str) -> dict[str, Any]:
    """Return the contents of the instance file that states the same problem."""
    first, *rest = [(number, line) for number, line in enumerate(text.splitlines(), start=1) if line.strip()]
    header = _Header(*_read_numbers(source, *first, _Header._fields))
    nodes = [_Node(*_read_numbers(source, *line, _Node._fields)) for line in rest]
    n = (len(nodes) - 1) // 2
    # Copies of the benchmarks differ on whether the header counts calls or requests.
    if header.calls not in (2 * n, n) or not nodes:
        raise InputError(
            f"{source}, line {first[0]}: the header announces {header.calls:g} pickups and drop-offs, but "
            f"{len(nodes)} lines follow, depots included. Check that the file is complete."
        )
    for pickup, dropoff, (number, _) in zip(nodes[1 : n + 1], nodes[n + 1 :], rest[1:], strict=False):
        if pickup.load <= 0 or dropoff.load != -pickup.load:
            raise InputError(
                f"{source}, line {number}: this pickup's load is {pickup.load:g} and its drop-off's {dropoff.load:g}. "
                "List the pickups, then their drop-offs in the same order with the load negated."
            )
    end_depot = nodes[2 * n + 1] if len(nodes) > 2 * n + 1 else nodes[0]
    points = [(node.x, node.y) for node in nodes[: 2 * n + 1]]
    if (end_depot.x, end_depot.y) != points[0]:
        raise InputError(f"{source}, line {rest[-1][0]}: the end depot is not where routes start. Move it there.")
    matrix = [[math.dist(start, end) for end in points] for start in points]
    van = {"id": "van", "seats": header.seats, "count": header.vehicles, "max_duration": header.max_duration}
    return {
        "name": PurePath(source).stem,
        "depot": 0,
        "horizon": [nodes[0].earliest, end_depot.latest],
        "distance_km": matrix,
        "time_min": matrix,
        "vehicle_types": [{**van, "daily_cost": 0, "cost_per_km": 1, "co2_kg_per_km": 0}],
        "requests": [_request(nodes, index, index + n, header.max_ride) for index in range(1, n + 1)],
    }


def _request(nodes: list[_Node], pickup: int, dropoff: int, max_ride: float) -> dict[str, Any]:
    calls = {
        kind: {"place": at, "earliest": nodes[at].earliest, "latest": nodes[at].latest, "service": nodes[at].service}
        for kind, at in (("pickup", pickup), ("dropoff", dropoff))
    }
    return {"id": f"r{pickup}", "passengers": nodes[pickup].load, "max_ride": max_ride, **calls}


def _read_numbers(source: str, number: int, line: str, names: tuple[str, ...]) -> list[float]:
    try:
        values = [float(word) for word in line.split()]
    except ValueError:
        values = []
    if len(values) != len(names) or not all(map(math.isfinite, values)):
        raise InputError(
            f'{source}, line {number}: cannot read "{line.strip()[:60]}". Cordeau\'s format needs {len(names)} numbers '
            f"here ({', '.join(names)}), with spaces between them and decimal points."
        )
    return values
