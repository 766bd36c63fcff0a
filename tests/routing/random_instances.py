"""Small, awkward instances for property tests. The same seed always gives the same instance.

Both matrices are asymmetric and break the triangle inequality. Calls share places with each other, with chargers and
with the depot. Each optional limit is set in about half of the instances, and some requests cannot be served at all.
"""

from dataclasses import replace

import numpy as np

from drfs_geo.routing.model import Battery, Call, Charger, Instance, Request, Taxi, VehicleType


def random_instance(seed, requests=6, *, batteries=True, limits=True, metric=False, places=7):
    """Draw an instance.

    Without `batteries` no type has one. Without `limits` there is no count, duration, CO2 cap or limit on waiting, so
    that a full plan nearly always exists. With `metric` no detour is quicker or shorter than the direct leg.
    """
    rng = np.random.default_rng(seed)
    distance_km, time_min = _matrices(rng, places, metric)
    closes = 130.0 + 15.0 * requests
    drawn = tuple(_request(rng, f"r{index}", time_min, closes) for index in range(requests))
    direct_km = sum(distance_km[request.pickup.place, request.dropoff.place] for request in drawn)
    electric = rng.integers(1, 3) if batteries else 0
    gasoline = rng.integers(0 if batteries and limits else 1, 3)

    def maybe(value):
        return value if rng.random() < 0.5 and limits else None

    types = [
        VehicleType(
            id=f"electric-{index}" if index < electric else f"gasoline-{index}",
            seats=int(rng.integers(3, 7)),
            daily_cost=_draw(rng, 5, 30),
            cost_per_km=_draw(rng, 0.05, 0.5) if index < electric else _draw(rng, 0.1, 1.0),
            co2_kg_per_km=float(rng.choice([0.0, 0.0, 0.02])) if index < electric else _draw(rng, 0.1, 0.3),
            count=maybe(int(rng.integers(1, 3 + requests // 4))),
            max_duration_min=maybe(_draw(rng, 60, closes)),
            battery=_battery(rng) if index < electric else None,
        )
        for index in range(electric + gasoline)
    ]
    chargers = [
        Charger(f"plug-{index}", int(rng.integers(places)), _draw(rng, 20, 150), float(rng.choice([0, 0, 1, 4])))
        for index in range(rng.choice([0, 1, 1, 1, 2, 2]) if batteries else 0)
    ]
    return Instance(
        name=f"random-{seed}",
        distance_km=distance_km,
        time_min=time_min,
        depot=int(rng.choice([0, rng.integers(places)])),
        horizon_min=(_draw(rng, 0, 15), closes),
        requests=drawn,
        vehicle_types=tuple(types),
        chargers=tuple(chargers),
        co2_cap_kg=maybe(float(direct_km * rng.choice([0.0, 0.1, 0.2, 0.4] if batteries else [0.3, 0.5]))),
        max_charger_wait_min=maybe(float(rng.choice([0, 3, 15]))),
    )


def with_format_2(instance, seed, *, taxis=True, duties=True, charging=True):
    """Add the rules of format 2 to an instance. Each kind that is switched on appears in most instances."""
    rng = np.random.default_rng([seed, 2])

    def maybe(value, otherwise=None, share=0.6):
        return value if rng.random() < share else otherwise

    def limited(battery):
        if battery is None:
            return None
        limit_kwh = battery.min_kwh + (battery.max_kwh - battery.min_kwh) * _draw(rng, 0.4, 1.1)
        return replace(battery, max_charge_kw=maybe(_draw(rng, 15, 100)), charge_limit_kwh=maybe(limit_kwh))

    requests, types, chargers, most = instance.requests, instance.vehicle_types, instance.chargers, None
    if taxis:
        requests = [replace(r, taxi=maybe(Taxi(_draw(rng, 2, 45), _draw(rng, 0, 2)))) for r in requests]
        most = maybe(int(rng.integers(0, 2 + len(requests) // 3)), share=0.4)
    if duties:
        types = [replace(t, off_duty=maybe(_off_duty(rng, instance.horizon_min[1]), (), 0.8)) for t in types]
        chargers = [replace(c, place=maybe(instance.depot, c.place, 0.5)) for c in chargers]
    if charging:
        types = [replace(t, battery=limited(t.battery)) for t in types]
        chargers = [
            replace(c, cost_per_kwh=maybe(_draw(rng, 0.02, 0.6), 0.0), cost_per_charge=maybe(_draw(rng, 0.1, 3), 0.0))
            for c in chargers
        ]
    return replace(
        instance, requests=tuple(requests), vehicle_types=tuple(types), chargers=tuple(chargers), max_taxi_requests=most
    )


def _off_duty(rng, closes):
    """One to three spans. Some touch each other, last no time, or reach outside the horizon."""
    spans, until_min = [], -10.0
    for from_min in sorted(5.0 * rng.integers(-2, closes // 5 + 1, rng.integers(1, 4))):
        from_min = max(float(from_min), until_min)
        until_min = from_min + float(rng.choice([0, 5, 10, 10, 20, 35]))
        spans.append((from_min, until_min))
    return tuple(spans)


def _draw(rng, low, high):
    return round(float(rng.uniform(low, high)), 2)


def _matrices(rng, places, metric):
    points = rng.uniform(0, 10, (places, 2))
    straight = np.linalg.norm(points[:, None] - points[None], axis=2)
    matrices = [(straight * rng.uniform(0.6, 1.8, straight.shape) * scale).round(2) for scale in (1.0, 1.3)]
    for matrix in matrices if metric else []:
        for via in range(places):
            np.minimum(matrix, matrix[:, [via]] + matrix[[via]], out=matrix)
    return matrices


def _request(rng, name, time_min, closes):
    """Most requests touch place 0, as at a station, and have a window at one end only."""
    origin, destination = (int(place) for place in rng.choice(len(time_min), 2, replace=False))
    shape = rng.choice(["to", "from", "both", "open"], p=[0.4, 0.4, 0.15, 0.05])
    if shape == "to" and origin != 0:
        destination = 0
    if shape == "from" and destination != 0:
        origin = 0
    direct_min = float(time_min[origin, destination])
    opens, width = 5.0 * int(rng.integers(8, (closes - 50) // 5)), float(rng.choice([0, 5, 10, 10, 25]))
    window, all_day = (opens, opens + width), (0.0, closes)
    pickup, dropoff = {
        "to": (all_day, window),
        "from": (window, all_day),
        "both": (window, (opens + direct_min, opens + direct_min + width + 5)),
        "open": (all_day, all_day),
    }[shape]
    return Request(
        id=name,
        passengers=int(rng.integers(1, 4)),
        pickup=Call(origin, *pickup, float(rng.choice([0, 0.5, 2]))),
        dropoff=Call(destination, *dropoff, float(rng.choice([0, 0, 1]))),
        max_ride_min=round(direct_min * float(rng.uniform(1.05, 2.5)) + float(rng.choice([0.01, 5])), 2),
    )


def _battery(rng):
    kwh_per_km, reserve_kwh = _draw(rng, 0.4, 1.0), float(rng.choice([0, 2, 5]))
    usable_kwh = round(kwh_per_km * float(rng.uniform(18, 50)), 2)
    initial_kwh = reserve_kwh + usable_kwh * float(rng.choice([0.3, 0.5, 1.0]))
    return Battery(kwh_per_km, reserve_kwh, reserve_kwh + usable_kwh, initial_kwh)
