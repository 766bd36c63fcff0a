"""Eqs. 8 to 39 of the paper, in its own letters. A family of rows is named after its equation.

Rows with other names are corrections, or rules of the instance format that the paper does not have.
"""

from itertools import combinations

import numpy as np

from drfs_geo.routing.milp.builder import Builder
from drfs_geo.routing.milp.graph import Arcs, Graph
from drfs_geo.routing.model import Battery, VehicleType, or_infinity

INSTANT_MIN = 0.01
"""Big-M rows cannot be trusted to order two calls that are closer in time than this."""
MAX_REQUESTS_FOR_SUPPLY_ROWS = 25
"""Those rows' entries grow with the fourth power of the number of requests."""
NO_BATTERY = Battery(0.0, 0.0, 0.0, 0.0)


class Model:
    """Arc a takes vehicle k[a] from vertex i[a] to j[a] if x[a] is 1. Other variables go by vehicle and vertex."""

    def __init__(self, graph: Graph, vehicles: list[VehicleType], arcs_by_type: dict[str, Arcs]) -> None:
        self.graph, self.vehicles, self.builder = graph, vehicles, Builder()
        per_vehicle = [arcs_by_type[vehicle.id] for vehicle in vehicles]
        self.arcs = arcs = Arcs._make(np.concatenate(columns) for columns in zip(*per_vehicle, strict=True))
        self.k = np.repeat(np.arange(len(vehicles)), [len(own.tail) for own in per_vehicle])
        self.i, self.j = arcs.tail, arcs.head
        self.is_departure = (self.i == graph.start) & (self.j != graph.end)
        self.batteries = [vehicle.battery or NO_BATTERY for vehicle in vehicles]
        self.is_electric = np.array([vehicle.battery is not None for vehicle in vehicles])

        self._variables()
        self._objective_and_cap()
        self._routes()
        self._loads()
        self._times()
        self._order()
        self._energy()
        self._symmetry()
        if len(graph.dummies):
            self._plugs()
            self._waits()
            self._impossible_charges()
        if arcs.is_detour.any():
            self._detours()

    def _variables(self) -> None:
        g, add, shape = self.graph, self.builder.variables, (len(self.vehicles), self.graph.size)
        # Eq. 34
        self.x = add("x", 0, np.ones(len(self.k)), binary_labels=np.column_stack([self.k, self.i, self.j]))
        # Eqs. 21 and 35. A window that is empty has no arcs.
        self.B = add("B", np.broadcast_to(g.earliest_min, shape), np.maximum(g.earliest_min, g.latest_min))
        # Eq. 18, with nobody on board at the depot or a charger
        seats = np.array([[vehicle.seats] for vehicle in self.vehicles])
        self.Q = add("Q", 0, seats * (np.arange(g.size) < 2 * g.requests))
        # Eqs. 23 and 24, for the end depot too
        lowest, highest = (np.array([[b.min_kwh] * g.size for b in self.batteries], dtype=float) for _ in range(2))
        highest[:] = [[max(b.max_kwh, b.initial_kwh)] for b in self.batteries]
        lowest[:, g.start] = highest[:, g.start] = [b.initial_kwh for b in self.batteries]
        self.E = add("E", lowest, highest)
        # Eq. 36. It is 0 at other vertices, so that Eq. 20 is Eq. 19, and Eqs. 27 and 28 are Eqs. 25 and 26.
        self.alpha, longest = np.zeros(g.size), np.zeros(shape)
        self.alpha[g.dummies] = [plug.power_kw / 60 for plug in g.plugs]
        longest[:, g.dummies] = (highest - lowest)[:, g.dummies] / np.maximum(self.alpha[g.dummies], 1e-9)
        self.tau = add("tau", 0, np.minimum(longest, g.latest_min[g.end]))

    def _objective_and_cap(self) -> None:
        daily, per_km, co2 = np.array([(v.daily_cost, v.cost_per_km, v.co2_kg_per_km) for v in self.vehicles]).T
        # Eq. 8
        self.builder.cost[self.x] = per_km[self.k] * self.arcs.distance_km + daily[self.k] * self.is_departure
        if (cap_kg := self.graph.instance.co2_cap_kg) is not None:
            self.builder.sums("eq9", 1, (co2[self.k] * self.arcs.distance_km, self.x, 0), most=cap_kg)

    def _routes(self) -> None:
        g, sums, x, k, i, j = self.graph, self.builder.sums, self.x, self.k, self.i, self.j
        n, vehicles, inner = g.requests, len(self.vehicles), g.start
        for at_depot in (i == g.start, j == g.end):
            sums("eq10", vehicles, (1, x[at_depot], k[at_depot]), least=1, most=1)
        sums("eq11", n, (1, x[i < n], i[i < n]), least=1, most=1)
        serves = i < 2 * n
        sums(
            "eq14", vehicles * n, (np.where(i < n, 1, -1)[serves], x[serves], (k * n + i % n)[serves]), least=0, most=0
        )
        # At chargers too, which the paper leaves out
        into, out = j < inner, i < inner
        balance = (1, x[into], (k * inner + j)[into]), (-1, x[out], (k * inner + i)[out])
        sums("eq15", vehicles * inner, *balance, least=0, most=0)

    def _loads(self) -> None:
        change = (1, self.Q[self.k, self.j]), (-1, self.Q[self.k, self.i])
        self.builder.when("eq16", self.x, *change, least=self.graph.load[self.j])
        self.builder.when("eq17", self.x, *change, most=self.graph.load[self.j])

    def _times(self) -> None:
        g, builder, B, k, i, j = self.graph, self.builder, self.B, self.k, self.i, self.j
        step_min = g.service_min[i] + self.arcs.time_min
        builder.when("eq19_20", self.x, (1, B[k, j]), (-1, B[k, i]), (-1, self.tau[k, i]), least=step_min)
        # The paper has no lower limit, and so lets a drop-off come before its pickup.
        longest = g.service_min[g.pickups] + g.max_ride_min
        shortest = np.minimum(g.least_min(g.pickups, g.dropoffs), longest)
        builder.each("eq22", (1, B[:, g.dropoffs]), (-1, B[:, g.pickups]), least=shortest, most=longest)
        limits = [or_infinity(v.max_duration_min) for v in self.vehicles]
        builder.each("duration", (1, B[:, g.end]), (-1, B[:, g.start]), most=limits)

    def _order(self) -> None:
        """Rank the calls that take no time, as times cannot keep them from forming a loop or changing places."""
        g = self.graph
        instant = (g.service_min[self.i] + self.arcs.time_min < INSTANT_MIN) & (self.i < g.start) & (self.j < g.start)
        rank = self.builder.variables("rank", 0, np.full(g.start, g.start))
        self.builder.when("rank", self.x[instant], (1, rank[self.j[instant]]), (-1, rank[self.i[instant]]), least=1)
        self.builder.each("rank", (1, rank[g.dropoffs]), (-1, rank[g.pickups]), least=1)

    def _energy(self) -> None:
        driven = self.is_electric[self.k] & ~self.arcs.is_detour
        E, tau, x, k, i, j = self.E, self.tau, self.x[driven], self.k[driven], self.i[driven], self.j[driven]
        used_kwh = np.array([b.kwh_per_km for b in self.batteries])[k] * self.arcs.distance_km[driven]
        change = (1, E[k, j]), (-1, E[k, i]), (-self.alpha[i], tau[k, i])
        self.builder.when("eq25_27", x, *change, least=-used_kwh)
        self.builder.when("eq26_28", x, *change, most=-used_kwh)
        s = self.graph.dummies
        self.builder.each("eq24_charged", (1, E[:, s]), (self.alpha[s], tau[:, s]), most=self.builder.upper[E[:, s]])

    def _plugs(self) -> None:
        g, builder, B, tau, s = self.graph, self.builder, self.B, self.tau, self.graph.dummies
        leaves = np.isin(self.i, s)
        x, k, dummy = self.x[leaves], self.k[leaves], self.i[leaves] - s[0]
        builder.sums("eq12", len(self.vehicles) * len(s), (1, x, k * len(s) + dummy), most=1)
        # Eq. 33
        v = builder.variables("v", 0, np.ones(len(s)))
        builder.sums("eq29", len(s), (1, x, dummy), (-1, v, s - s[0]), least=0, most=0)
        # A plug's dummies are used from the highest down, so h comes after l.
        pairs = [(h, l) for h, l in combinations(range(len(s)), 2) if g.plugs[h] is g.plugs[l]]  # noqa: E741
        h, l = np.array(pairs, dtype=np.int64).reshape(-1, 2).T  # noqa: E741
        builder.each("eq30", (1, v[h]), (-1, v[l]), most=0)
        row, setup_min, day_min = np.arange(len(h)), g.service_min[s[l]], g.latest_min[g.end]
        gap = (1, B[:, s[h]], row), (-1, B[:, s[l]], row), (-1, tau[:, s[l]], row)
        big_m = day_min + setup_min
        builder.sums("eq31", len(h), *gap, (-big_m, v[h], row), (-big_m, v[l], row), least=setup_min - 2 * big_m)
        own = np.arange(B[:, s].size).reshape(-1, len(s))
        builder.sums("eq32", own.size, (1, tau[:, s], own), (1, B[:, s], own), (-day_min, x, own[k, dummy]), most=0)

    def _waits(self) -> None:
        g, builder, B = self.graph, self.builder, self.B
        if (limit_min := g.instance.max_charger_wait_min) is None:
            return
        wait = builder.variables("wait", 0, np.full((len(self.vehicles), len(g.dummies)), limit_min))
        a = np.isin(self.j, g.dummies)
        k, i, j = self.k[a], self.i[a], self.j[a]
        unexplained = (1, B[k, j]), (-1, B[k, i]), (-1, self.tau[k, i]), (-1, wait[k, j - g.dummies[0]])
        builder.when("wait", self.x[a], *unexplained, most=g.service_min[i] + self.arcs.time_min[a])
        builder.sums("wait", len(wait), (1, wait, np.arange(len(wait))[:, None]), most=limit_min)

    def _symmetry(self) -> None:
        x, k, leaves, vehicles = self.x, self.k, self.is_departure, self.vehicles
        has_twin = np.array([one is other for one, other in zip(vehicles, [*vehicles[1:], None], strict=True)])
        first, second = leaves & has_twin[k], leaves & np.roll(has_twin, 1)[k]
        self.builder.sums("eq37", len(vehicles), (1, x[first], k[first]), (-1, x[second], k[second] - 1), least=0)
        # A route has fewer inner arcs than there are vertices, which is a far smaller M than the paper's.
        inner = (self.i < self.graph.start) & (self.j < self.graph.start)
        used = (self.graph.start, x[leaves], k[leaves]), (-1, x[inner], k[inner])
        self.builder.sums("eq38", len(vehicles), *used, least=0)

    def _impossible_charges(self) -> None:
        g, n = self.graph, self.graph.requests
        for s in g.dummies:
            fits = g.can_follow(g.dropoffs[:, None], np.array(s), g.pickups[None, :])
            pairs = np.argwhere(np.triu(~fits & ~fits.T, 1))
            touches = ((self.j == s) & (self.i < 2 * n)) | ((self.i == s) & (self.j < n))
            request = np.where(self.j == s, self.i - n, self.j)[touches]
            row, arc = np.nonzero((request == pairs[:, :1]) | (request == pairs[:, 1:]))
            self.builder.sums("eq39", len(pairs), (1, self.x[touches][arc], row), most=1)

    def _detours(self) -> None:
        """Not in the paper: charge any number of times, at the best power and without queues. This gives a bound."""
        g, builder, a, B, E = self.graph, self.builder, self.arcs.is_detour, self.B, self.E
        x, k, i, j = self.x[a], self.k[a], self.i[a], self.j[a]
        chargers, km = g.instance.chargers, g.instance.distance_km
        beta, places = np.array([b.kwh_per_km for b in self.batteries])[k], [plug.place for plug in chargers]
        alpha, step_min = max(plug.power_kw for plug in chargers) / 60, g.service_min[i] + self.arcs.time_min[a]
        most_min = np.maximum(g.latest_min[j] - g.earliest_min[i] - step_min, 0.0)
        minutes = builder.variables("detour", 0, most_min)
        builder.each("detour", (1, minutes), (-most_min, x), most=0)
        builder.when("detour_time", x, (1, B[k, j]), (-1, B[k, i]), (-1, minutes), least=step_min)
        used_kwh = beta * self.arcs.distance_km[a]
        builder.when("detour_energy", x, (1, E[k, j]), (-1, E[k, i]), (-alpha, minutes), most=-used_kwh)
        there_kwh, back_kwh = beta * km[:, places].min(axis=1)[g.place[i]], beta * km[places].min(axis=0)[g.place[j]]
        builder.when("detour_there", x, (1, E[k, i]), least=builder.lower[E[k, j]] + there_kwh)
        builder.when("detour_back", x, (1, E[k, j]), most=builder.upper[E[k, j]] - back_kwh)
        if g.requests > MAX_REQUESTS_FOR_SUPPLY_ROWS:
            return
        # Charges that must fall within a span of time share what the plugs can deliver in it.
        time_min = g.instance.time_min
        opens = g.earliest_min[i] + g.service_min[i] + time_min[:, places].min(axis=1)[g.place[i]]
        closes = g.latest_min[j] - time_min[places].min(axis=0)[g.place[j]]
        since, until = (edge.reshape(-1, 1) for edge in np.meshgrid(np.unique(opens), np.unique(closes)))
        row, arc = np.nonzero((opens >= since) & (closes <= until))
        supply_kwh = sum(plug.power_kw for plug in chargers) / 60 * np.maximum(until - since, 0.0).ravel()
        builder.sums("detour_supply", len(since), (alpha, minutes[arc], row), most=supply_kwh)
