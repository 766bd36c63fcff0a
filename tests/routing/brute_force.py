"""The cheapest plan of a tiny instance, by trying every order of calls, charges, parks and turns at a plug.

It shares nothing with the solvers. Its one limit is a single charge and a single park between two fragments.
"""

import math
from collections import Counter
from heapq import heappop, heappush
from itertools import combinations, count, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from drfs_geo.routing.checker import check
from drfs_geo.routing.model import ChargeVisit, ParkVisit, Route, ServiceVisit, format_2_rules
from drfs_geo.routing.totals import plan_from_routes


class _Sequence(NamedTuple):
    """A route without times. Each of `breaks` is an off-duty span with the first and last stop that it is spent at.

    Stop -1 is the departure, and the stop after the last is the return.
    """

    vehicle: object
    stops: tuple = ()
    km: float = 0.0
    breaks: tuple = ()


def cheapest_plan(instance):
    """Return the cheapest full plan, or None if there is none."""
    routes = {}
    for vehicle in instance.vehicle_types:
        for route in _sequences(instance, vehicle):
            served = frozenset(subject.id for kind, subject in route.stops if kind == "pickup")
            routes.setdefault(served, {}).setdefault(vehicle, []).append(route)
    known = {}

    def works_alone(route):
        if id(route) not in known:
            known[id(route)] = _schedule(instance, [route], {}, []) is not None
        return known[id(route)]

    # Each entry picks one route from each of some lists, which are sorted by cost. The cheapest entry is tried first.
    queue, ticket, best = [], count(), None

    def offer(lists, picks, first_free, by_taxi):
        cost = sum(_least_cost(options[pick]) for options, pick in zip(lists, picks, strict=True))
        heappush(queue, (cost + sum(r.taxi.cost for r in by_taxi), next(ticket), lists, picks, first_free, by_taxi))

    routes = {
        served: [sorted(same, key=_least_cost) for same in by_type.values()] for served, by_type in routes.items()
    }
    for by_taxi in _taxi_choices(instance):
        for lists in _covers(frozenset(instance.request_by_id) - {request.id for request in by_taxi}, routes):
            if _keeps_to_fleet_rules(instance, [min(same, key=lambda route: route.km) for same in lists], by_taxi):
                offer(lists, [0] * len(lists), 0, by_taxi)
    while queue and not (best and queue[0][0] >= best.cost - 1e-7):
        _, _, lists, picks, first_free, by_taxi = heappop(queue)
        chosen = [options[pick] for options, pick in zip(lists, picks, strict=True)]
        for at in range(first_free, len(lists)):
            if picks[at] + 1 < len(lists[at]):
                offer(lists, [*picks[:at], picks[at] + 1, *picks[at + 1 :]], at, by_taxi)
            if not works_alone(chosen[at]):
                break
        if all(map(works_alone, chosen)) and _keeps_to_fleet_rules(instance, chosen, by_taxi):
            for turns in _turns(chosen):
                if (plan := _schedule(instance, chosen, turns, by_taxi)) and not (best and best.cost <= plan.cost):
                    assert check(instance, plan).ok, check(instance, plan).faults
                    best = plan
    return best


def _taxi_choices(instance):
    offered = [request for request in instance.requests if request.taxi]
    most = len(offered) if instance.max_taxi_requests is None else instance.max_taxi_requests
    return [choice for size in range(most + 1) for choice in combinations(offered, size)]


def _place(instance, kind, subject):
    return instance.depot if subject is None else subject.place if kind == "charge" else getattr(subject, kind).place


def _rate(battery, charger):
    """In kWh a minute."""
    return min(charger.power_kw, battery.max_charge_kw or math.inf) / 60


def _top_kwh(battery):
    return battery.max_kwh if battery.charge_limit_kwh is None else min(battery.max_kwh, battery.charge_limit_kwh)


def _sequences(instance, vehicle):
    """Yield the routes that fit the seats, windows and duties, and the battery if each charge filled it at once."""
    battery, depot, may_park = vehicle.battery, instance.depot, bool(format_2_rules(instance))
    use, reserve = (battery.kwh_per_km, battery.min_kwh) if battery else (0, 0)

    def rest_or_go_on(route, now, stay, *state):
        """`stay` is the stop and the time at which the vehicle came to stand at the depot, if it is there."""
        yield from go_on(route, now, stay, *state)
        for span in vehicle.off_duty[len(route.breaks) :]:
            if stay is None or stay[1] > span[0] + 1e-9:
                break
            route = route._replace(breaks=(*route.breaks, (span, stay[0], len(route.stops) - 1)))
            yield from go_on(route, max(now, span[1]), stay, *state)

    def go_on(route, now, stay, kwh, aboard, waiting):
        stops, spans = route.stops, vehicle.off_duty[len(route.breaks) :]
        place = _place(instance, *stops[-1]) if stops else depot
        options = [("pickup", request) for request in waiting] + [("dropoff", request) for request in aboard]
        if not aboard:
            recent = [kind for kind, _ in stops[-2:]] if stops and stops[-1][0] != "dropoff" else []
            options += [("home", None)] * (len(waiting) < len(instance.requests))
            options += [("charge", charger) for charger in instance.chargers if battery and "charge" not in recent]
            options += [("park", None)] * (may_park and bool(stops) and "park" not in recent)
        if stops and stops[-1][0] == "park":
            options = [option for option in options if _park_is_of_use(instance, route, *option)]
        for kind, subject in options:
            there = _place(instance, kind, subject)
            leg_km, arrival = instance.distance_km[place, there], now + instance.time_min[place, there]
            left, is_call = kwh - use * leg_km, kind in ("pickup", "dropoff")
            standing = None if is_call or there != depot else stay if stay and arrival == now else (len(stops), arrival)
            if left < reserve - 1e-9 or (spans and (standing[1] if standing else arrival) > spans[0][0] + 1e-9):
                continue
            longer = route._replace(stops=(*stops, (kind, subject)), km=route.km + leg_km)
            if kind == "home":
                breaks = (*route.breaks, *((span, standing[0], len(stops)) for span in spans))
                yield longer._replace(stops=stops, breaks=breaks)
            elif kind == "park":
                yield from rest_or_go_on(longer, arrival, standing, left, aboard, waiting)
            elif kind == "charge":
                if left <= _top_kwh(battery) + 1e-9:
                    done = arrival + subject.setup_min
                    yield from rest_or_go_on(longer, done, standing, _top_kwh(battery), aboard, waiting)
            else:
                call = getattr(subject, kind)
                riders = [*aboard, subject] if kind == "pickup" else [r for r in aboard if r is not subject]
                if arrival <= call.latest_min + 1e-9 and sum(rider.passengers for rider in riders) <= vehicle.seats:
                    done = max(arrival, call.earliest_min) + call.service_min
                    yield from go_on(longer, done, None, left, riders, [r for r in waiting if r is not subject])

    kwh = battery.initial_kwh if battery else 0
    yield from rest_or_go_on(_Sequence(vehicle), instance.horizon_min[0], (-1, -math.inf), kwh, [], instance.requests)


def _park_is_of_use(instance, route, kind, subject):
    """Tell whether a route that has just parked could lose by driving straight to this next stop instead."""
    if kind == "home":
        return False
    if route.breaks and route.breaks[-1][2] == len(route.stops) - 1:
        return True
    if kind == "charge" and instance.max_charger_wait_min is not None:
        return True
    before, depot, after = _place(instance, *route.stops[-2]), instance.depot, _place(instance, kind, subject)
    return any(
        legs[before, depot] + legs[depot, after] < legs[before, after]
        for legs in (instance.distance_km, instance.time_min)
    )


def _covers(missing, routes):
    if not missing:
        yield []
        return
    for served, options in routes.items():
        if min(missing) in served and served <= missing:
            for rest in _covers(missing - served, routes):
                yield from ([route, *rest] for route in options)


def _least_cost(route):
    """The cost if the route could buy all the energy that it lacks at the cheapest of its plugs."""
    vehicle, battery = route.vehicle, route.vehicle.battery
    cost = vehicle.daily_cost + route.km * vehicle.cost_per_km
    if plugs := [subject for kind, subject in route.stops if kind == "charge"]:
        lacking_kwh = max(0.0, route.km * battery.kwh_per_km - battery.initial_kwh + battery.min_kwh)
        cost += sum(plug.cost_per_charge for plug in plugs) + lacking_kwh * min(plug.cost_per_kwh for plug in plugs)
    return cost


def _keeps_to_fleet_rules(instance, chosen, by_taxi):
    fleet = Counter(route.vehicle for route in chosen)
    co2_kg = sum(route.km * route.vehicle.co2_kg_per_km for route in chosen) + sum(r.taxi.co2_kg for r in by_taxi)
    within_cap = instance.co2_cap_kg is None or co2_kg <= instance.co2_cap_kg + 1e-9
    return within_cap and all(vehicle.count is None or used <= vehicle.count for vehicle, used in fleet.items())


def _turns(chosen):
    """Yield each way to queue the visits at every plug, a visit being a route's number and a position in it."""
    visits = {}
    for number, route in enumerate(chosen):
        for position, (kind, subject) in enumerate(route.stops):
            if kind == "charge":
                visits.setdefault(subject, []).append((number, position))
    orders = [
        [o for o in permutations(queue) if sorted(o, key=lambda visit: visit[0]) == queue] for queue in visits.values()
    ]
    return (dict(zip(visits, choice, strict=True)) for choice in product(*orders))


def _schedule(instance, chosen, turns, by_taxi):
    """Find times and the cheapest charges with a linear program, whose rows are (terms, most)."""
    rows, limits, prices = [], {}, {}
    for number, route in enumerate(chosen):
        _route_rows(instance, number, route, rows, limits, prices)
    for charger, queue in turns.items():
        for first, second in pairwise(queue):
            rows.append(([(("at", *first), 1), (("for", *first), 1), (("at", *second), -1)], -charger.setup_min))
    value = _minimise(prices, rows, limits) if chosen else {}
    if value is None:
        return None

    def visit(number, position, kind, subject):
        start_min, duration_min = value["at", number, position], value["for", number, position]
        if kind == "charge":
            return ChargeVisit(subject.id, start_min, max(1e-9, duration_min))
        if kind == "park":
            return ParkVisit(start_min, max(0.0, duration_min))
        return ServiceVisit(kind, subject.id, start_min)

    routes = [
        Route(route.vehicle.id, value["at", n, -1], tuple(visit(n, at, *stop) for at, stop in enumerate(route.stops)))
        for n, route in enumerate(chosen)
    ]
    return plan_from_routes(instance, routes, [request.id for request in by_taxi])


def _minimise(prices, rows, limits):
    column = {name: number for number, name in enumerate(limits)}
    matrix = np.zeros((len(rows), len(column)))
    for row, (terms, _) in enumerate(rows):
        for name, factor in terms:
            matrix[row, column[name]] += factor
    cost = [prices.get(name, 0.0) for name in limits]
    result = linprog(cost, matrix, [most for _, most in rows], bounds=list(limits.values()))
    return dict(zip(limits, result.x.tolist(), strict=True)) if result.success else None


def _route_rows(instance, number, route, rows, limits, prices):
    vehicle, battery, place, stay, km = route.vehicle, route.vehicle.battery, instance.depot, 0.0, 0.0
    charged, waits, unwaited, boarded = [], [], 0.0, {}
    arrives, leaves = {}, {-1: ([(("at", number, -1), 1)], 0.0)}  # By position: terms and a constant.
    limits["at", number, -1], limits["for", number, -1] = instance.horizon_min, (0, 0)
    for position, (kind, subject) in enumerate([*route.stops, ("home", None)]):
        at, length = ("at", number, position), ("for", number, position)
        call = getattr(subject, kind) if kind in ("pickup", "dropoff") else None
        limits[at] = (call.earliest_min, call.latest_min) if call else instance.horizon_min
        limits[length] = (0, None if kind in ("charge", "park") else 0)
        leg = place, _place(instance, kind, subject)
        arrives[position] = leaves[position - 1][0], stay + instance.time_min[leg]
        slack = [(at, 1), *((name, -1) for name, _ in arrives[position][0])]
        rows.append(([(name, -factor) for name, factor in slack], -arrives[position][1]))
        km += instance.distance_km[leg]
        if battery:
            level = battery.initial_kwh - km * battery.kwh_per_km
            rows.append(([(name, -rate) for name, rate in charged], level - battery.min_kwh))
        if kind == "charge":
            charged = [*charged, (length, _rate(battery, subject))]
            prices[length] = _rate(battery, subject) * subject.cost_per_kwh
            rows.append((charged, _top_kwh(battery) - level))
            waits, unwaited = waits + slack, unwaited + arrives[position][1]
        elif kind == "pickup":
            boarded[subject.id] = at
        elif kind == "dropoff":
            rows.append(([(at, 1), (boarded[subject.id], -1)], subject.max_ride_min + subject.pickup.service_min))
        place, stay = leg[1], call.service_min if call else subject.setup_min if subject else 0.0
        leaves[position] = [(at, 1), (length, 1)], stay
    for (from_min, until_min), first, last in route.breaks:
        if first >= 0:
            rows.append((arrives[first][0], from_min - arrives[first][1]))
        if last < len(route.stops):
            rows.append(([(name, -1) for name, _ in leaves[last][0]], leaves[last][1] - until_min))
    if vehicle.max_duration_min is not None:
        rows.append(([(at, 1), (("at", number, -1), -1)], vehicle.max_duration_min))
    if instance.max_charger_wait_min is not None:
        rows.append((waits, instance.max_charger_wait_min + unwaited))
