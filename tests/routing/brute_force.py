"""The cheapest plan of a tiny instance, by trying every order of calls, charges and turns at a plug.

It shares nothing with the solvers. Its one limit is a single charge between two fragments.
"""

from collections import Counter
from itertools import pairwise, permutations, product

import numpy as np
from scipy.optimize import linprog

from drfs_geo.routing.checker import check
from drfs_geo.routing.model import ChargeVisit, Route, ServiceVisit, plan_from_routes


def cheapest_plan(instance):
    """Return the cheapest full plan, or None if there is none."""
    routes = {}
    for vehicle in instance.vehicle_types:
        for stops, km in _sequences(instance, vehicle):
            served = frozenset(subject.id for kind, subject in stops if kind == "pickup")
            routes.setdefault(served, []).append((vehicle, stops, km))
    known = {}

    def works_alone(route):
        if id(route) not in known:
            known[id(route)] = _schedule(instance, [route], {}) is not None
        return known[id(route)]

    for chosen in sorted(_covers(frozenset(instance.request_by_id), routes), key=_cost):
        if _keeps_to_fleet_rules(instance, chosen) and all(map(works_alone, chosen)):
            for turns in _turns(chosen):
                if plan := _schedule(instance, chosen, turns):
                    assert check(instance, plan).ok, check(instance, plan).faults
                    return plan
    return None


def _stop(kind, subject):
    return subject if kind == "charge" else getattr(subject, kind)


def _sequences(instance, vehicle):
    """Yield the routes that fit the seats and windows, and the battery if each charge filled it at once."""
    battery = vehicle.battery
    use, reserve = (battery.kwh_per_km, battery.min_kwh) if battery else (0, 0)

    def extend(stops, place, now, km, kwh, aboard, waiting):
        home_km = instance.distance_km[place, instance.depot]
        if not aboard and len(waiting) < len(instance.requests) and kwh - use * home_km >= reserve - 1e-9:
            yield stops, km + home_km
        options = [("pickup", request) for request in waiting] + [("dropoff", request) for request in aboard]
        if battery and not aboard and not (stops and stops[-1][0] == "charge"):
            options += [("charge", charger) for charger in instance.chargers]
        for kind, subject in options:
            stop = _stop(kind, subject)
            leg_km, arrival = instance.distance_km[place, stop.place], now + instance.time_min[place, stop.place]
            left = kwh - use * leg_km
            there = ([*stops, (kind, subject)], stop.place)
            if left < reserve - 1e-9:
                continue
            if kind == "charge":
                yield from extend(*there, arrival + stop.setup_min, km + leg_km, battery.max_kwh, aboard, waiting)
                continue
            riders = [*aboard, subject] if kind == "pickup" else [other for other in aboard if other is not subject]
            if arrival <= stop.latest_min + 1e-9 and sum(rider.passengers for rider in riders) <= vehicle.seats:
                done = max(arrival, stop.earliest_min) + stop.service_min
                yield from extend(*there, done, km + leg_km, left, riders, [r for r in waiting if r is not subject])

    kwh = battery.initial_kwh if battery else 0
    yield from extend([], instance.depot, instance.horizon_min[0], 0.0, kwh, [], list(instance.requests))


def _covers(missing, routes):
    if not missing:
        yield []
        return
    for served, options in routes.items():
        if min(missing) in served and served <= missing:
            for rest in _covers(missing - served, routes):
                yield from ([route, *rest] for route in options)


def _cost(chosen):
    return sum(vehicle.daily_cost + km * vehicle.cost_per_km for vehicle, _, km in chosen)


def _keeps_to_fleet_rules(instance, chosen):
    fleet = Counter(vehicle for vehicle, _, _ in chosen)
    co2_kg = sum(km * vehicle.co2_kg_per_km for vehicle, _, km in chosen)
    within_cap = instance.co2_cap_kg is None or co2_kg <= instance.co2_cap_kg + 1e-9
    return within_cap and all(vehicle.count is None or used <= vehicle.count for vehicle, used in fleet.items())


def _turns(chosen):
    """Yield each way to queue the visits at every plug, a visit being a route's number and a position in it."""
    visits = {}
    for number, (_, stops, _) in enumerate(chosen):
        for position, (kind, subject) in enumerate(stops):
            if kind == "charge":
                visits.setdefault(subject, []).append((number, position))
    orders = [
        [o for o in permutations(queue) if sorted(o, key=lambda visit: visit[0]) == queue] for queue in visits.values()
    ]
    return (dict(zip(visits, choice, strict=True)) for choice in product(*orders))


def _schedule(instance, chosen, turns):
    """Find times and charges with a linear program, whose rows are (terms, most)."""
    rows, limits = [], {}
    for number, (vehicle, stops, _) in enumerate(chosen):
        _route_rows(instance, number, vehicle, stops, rows, limits)
    for charger, queue in turns.items():
        for first, second in pairwise(queue):
            rows.append(([(("at", *first), 1), (("for", *first), 1), (("at", *second), -1)], -charger.setup_min))
    column = {name: number for number, name in enumerate(limits)}
    matrix = np.zeros((len(rows), len(column)))
    for row, (terms, _) in enumerate(rows):
        for name, factor in terms:
            matrix[row, column[name]] += factor
    result = linprog(np.zeros(len(column)), matrix, [most for _, most in rows], bounds=list(limits.values()))
    if not result.success:
        return None
    value = dict(zip(limits, result.x.tolist(), strict=True))
    routes = []
    for number, (vehicle, stops, _) in enumerate(chosen):
        visits = tuple(
            ChargeVisit(subject.id, value["at", number, position], max(1e-9, value["for", number, position]))
            if kind == "charge"
            else ServiceVisit(kind, subject.id, value["at", number, position])
            for position, (kind, subject) in enumerate(stops)
        )
        routes.append(Route(vehicle.id, value["at", number, -1], visits))
    return plan_from_routes(instance, routes)


def _route_rows(instance, number, vehicle, stops, rows, limits):
    battery, place, stay, km = vehicle.battery, instance.depot, 0.0, 0.0
    charged, waits, unwaited, boarded = [], [], 0.0, {}
    limits["at", number, -1], limits["for", number, -1] = instance.horizon_min, (0, 0)
    for position, (kind, subject) in enumerate([*stops, ("home", None)]):
        stop = None if kind == "home" else _stop(kind, subject)
        at, length = ("at", number, position), ("for", number, position)
        is_call = kind in ("pickup", "dropoff")
        limits[at] = (stop.earliest_min, stop.latest_min) if is_call else instance.horizon_min
        limits[length] = (0, None if kind == "charge" else 0)
        leg = place, stop.place if stop else instance.depot
        slack = [(at, 1), (("at", number, position - 1), -1), (("for", number, position - 1), -1)]
        rows.append(([(name, -factor) for name, factor in slack], -stay - instance.time_min[leg]))
        km += instance.distance_km[leg]
        if battery:
            level = battery.initial_kwh - km * battery.kwh_per_km
            rows.append(([(name, -rate) for name, rate in charged], level - battery.min_kwh))
        if kind == "charge":
            charged = [*charged, (length, stop.power_kw / 60)]
            rows.append((charged, battery.max_kwh - level))
            waits, unwaited = waits + slack, unwaited + stay + instance.time_min[leg]
        elif kind == "pickup":
            boarded[subject.id] = at
        elif kind == "dropoff":
            rows.append(([(at, 1), (boarded[subject.id], -1)], subject.max_ride_min + subject.pickup.service_min))
        place, stay = leg[1], stop.service_min if is_call else stop.setup_min if stop else 0.0
    if vehicle.max_duration_min is not None:
        rows.append(([(at, 1), (("at", number, -1), -1)], vehicle.max_duration_min))
    if instance.max_charger_wait_min is not None:
        rows.append((waits, instance.max_charger_wait_min + unwaited))
