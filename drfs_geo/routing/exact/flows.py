"""Builds the flow model of the current network: its rows, its columns and their reduced costs.

The rows say that each request is served once, and limit the fleet of each type and in all, the CO2, each type's energy
and the plugs' energy. One more row balances the flow at each node. The columns are each departure group's vehicles,
each type's charged kWh, artificial variables (`stand_ins`) that keep a restricted model feasible, waits, and any choice
of arcs.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack

from drfs_geo.routing.exact.fragments import Prices, make_seeds
from drfs_geo.routing.exact.moves import LEAVE, LINK, RETURN
from drfs_geo.routing.exact.network import Network, spans
from drfs_geo.routing.model import Instance, or_infinity, usable_types
from drfs_geo.routing.numeric import SLACK_MIN, Floats, Ints
from drfs_geo.routing.proving.highs import Program


class FleetRange(NamedTuple):
    """The fewest and most vehicles of each usable type, and last of all types together."""

    fewest: Floats
    most: Floats


def whole_range(instance: Instance) -> FleetRange:
    """Return the fleets that a plan without idle vehicles can have."""
    requests = len(instance.requests)
    most = [requests if vehicle.count is None else min(requests, vehicle.count) for vehicle in usable_types(instance)]
    return FleetRange(np.zeros(len(most) + 1), np.array([*most, requests], dtype=np.float64))


def plug_supply_kwh(instance: Instance, least_min: Floats) -> float:
    """Return what the plugs give if each works from the first possible arrival to the last possible departure."""
    opens, closes = instance.horizon_min
    depot = instance.depot
    return sum(
        max(0.0, closes - opens - least_min[depot, plug.place] - least_min[plug.place, depot] - plug.setup_min)
        * (plug.power_kw / 60)
        for plug in instance.chargers
    )


class FlowModel:
    """The model of one network. It must be built anew when the network gains a time point or a departure group."""

    def __init__(self, network: Network, fleet: FleetRange) -> None:
        self.network = network
        instance, types = network.instance, usable_types(network.instance)
        self.requests = len(instance.requests)
        self.fleet_rows = self.requests + np.arange(len(types) + 1)
        self._co2_row = self.fleet_rows[-1] + 1
        self._energy_rows = self._co2_row + 1 + np.arange(len(types))
        self._plug_row = self._energy_rows[-1] + 1
        self.first_node_row = int(self._plug_row) + 1

        self.row_lower = np.zeros(self.first_node_row + network.nodes)
        self.row_upper = self.row_lower.copy()
        self.row_lower[: self.requests] = self.row_upper[: self.requests] = 1
        self.row_lower[self.fleet_rows], self.row_upper[self.fleet_rows] = fleet
        self.row_lower[self._co2_row : self.first_node_row] = -np.inf
        self.row_upper[self._co2_row] = or_infinity(instance.co2_cap_kg)
        self.row_upper[self._plug_row] = plug_supply_kwh(instance, network.problem.least_min)

        vehicles = [group.vehicle for group in network.groups]
        self._type_of_group = np.array([types.index(vehicle) for vehicle in vehicles])
        self._cost_per_km = np.array([vehicle.cost_per_km for vehicle in vehicles], dtype=np.float64)
        self._co2_per_km = np.array([vehicle.co2_kg_per_km for vehicle in vehicles], dtype=np.float64)
        self._kwh_per_km = np.array([v.battery.kwh_per_km if v.battery else 0.0 for v in vehicles], dtype=np.float64)
        self.waits = network.waits
        self._build_fixed_columns()

    def _build_fixed_columns(self) -> None:
        network, groups = self.network, self.network.groups
        depot_rows = self.first_node_row + np.arange(len(groups)) * len(network.points)
        spare_kwh = np.array([b.initial_kwh - b.min_kwh if (b := s.vehicle.battery) else 0.0 for s in groups])
        vehicles = self._columns(
            (depot_rows + LEAVE, 1.0),
            (depot_rows + RETURN, -1.0),
            (self.fleet_rows[self._type_of_group], 1.0),
            (self.fleet_rows[-1], 1.0),
            (self._energy_rows[self._type_of_group], -spare_kwh),
        )
        charged = self._columns((self._energy_rows, -1.0), (self._plug_row, 1.0))
        stand_ins = self._columns((np.arange(self._co2_row), 1.0))
        waits = self._columns((self.first_node_row + self.waits, 1.0), (self.first_node_row + self.waits - 1, -1.0))
        self._fixed = hstack([vehicles, charged, stand_ins, waits], format="csc")
        first_stand_in = len(groups) + len(self._energy_rows)
        self.first_wait = first_stand_in + int(self._co2_row)
        self.stand_ins = slice(first_stand_in, self.first_wait)
        self.first_arc = self.first_wait + len(self.waits)
        self._fixed_cost = np.zeros(self.first_arc)
        self._fixed_cost[: len(groups)] = [group.vehicle.daily_cost for group in groups]
        self._fixed_most = np.full(self.first_arc, 2.0 * self.requests)
        self._fixed_most[len(groups) : first_stand_in] = self.row_upper[self._plug_row]
        self._fixed_most[self.stand_ins] = 0

    def _columns(self, *entries: tuple[Ints, Floats | float]) -> csc_array:
        """Return columns that each have one value from every pair of rows and values."""
        count = len(entries[0][0])
        rows, values = (np.stack([np.broadcast_to(e[part], count) for e in entries], axis=1).ravel() for part in (0, 1))
        matrix = csc_array((values, rows, np.arange(count + 1) * len(entries)), shape=(len(self.row_lower), count))
        matrix.eliminate_zeros()
        return matrix

    def arc_columns(self, chosen: Ints) -> tuple[Floats, csc_array]:
        """Return the costs and columns of some arcs."""
        arcs = self.network.arcs
        moves = self.network.moves.take(arcs.move[chosen])
        matrix = self._columns(
            (self.first_node_row + arcs.tail_node[chosen], -1.0),
            (self.first_node_row + arcs.head_node[chosen], 1.0),
            (
                self._co2_row,
                moves.distance_km * self._co2_per_km[moves.group] * np.isfinite(self.row_upper[self._co2_row]),
            ),
            (self._energy_rows[self._type_of_group[moves.group]], moves.distance_km * self._kwh_per_km[moves.group]),
        )
        served = self.network.serves[moves.fragment].T
        served.resize(matrix.shape)
        return moves.distance_km * self._cost_per_km[moves.group], matrix + served

    def program(self, chosen: Ints, *, penalty: float | None) -> Program:
        """Return the linear relaxation with artificial variables at `penalty`, or the integer program if it is None."""
        arc_cost, arc_matrix = self.arc_columns(chosen)
        cost, matrix = np.append(self._fixed_cost, arc_cost), hstack([self._fixed, arc_matrix], format="csc")
        upper, is_integer = np.full(len(cost), np.inf), np.zeros(len(cost), dtype=bool)
        if penalty is None:
            upper[self.stand_ins] = 0
            is_integer[: len(self.network.groups)] = is_integer[self.first_wait :] = True
        else:
            cost[self.stand_ins] = penalty
        rows = self.row_lower, self.row_upper
        return Program(cost, np.zeros(len(cost)), upper, *rows, matrix.indptr, matrix.indices, matrix.data, is_integer)

    def fleet_of(self, values: Floats) -> Floats:
        """Return a solution's vehicles of each type, and in all."""
        by_type = np.bincount(self._type_of_group, values[: len(self._type_of_group)])
        return np.append(by_type, by_type.sum())

    def signed(self, duals: Floats) -> Floats:
        """Return the duals without the wrong signs that rounding leaves."""
        duals = np.where(np.isinf(self.row_lower), np.minimum(duals, 0.0), duals)
        return np.where(np.isinf(self.row_upper), 0.0, duals)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Return the reduced cost of every arc."""
        moves, arcs, worth = self.network.moves, self.network.arcs, duals[self.first_node_row :]
        prizes = self.network.serves @ duals[: self.requests]
        by_move = moves.distance_km * self._km_prices(duals)[moves.group] - prizes[moves.fragment]
        return np.asarray(by_move[arcs.move] + worth[arcs.tail_node] - worth[arcs.head_node])

    def bound(self, duals: Floats, reduced: Floats) -> float:
        """Return the Lagrangian lower bound over the network's fragments. It holds for any duals from `signed`."""
        rows = duals @ np.where(duals > 0, self.row_lower, np.where(duals < 0, self.row_upper, 0.0))
        fixed = np.minimum(self._fixed_cost - duals @ self._fixed, 0.0) @ self._fixed_most
        gains = np.flatnonzero(reduced < 0)
        move = self.network.arcs.move[gains]
        is_link = self.network.moves.fragment[move] == LINK
        # A plan has at most n fragments, and twice as many links.
        links = 2 * self.requests * reduced[gains[is_link]].min(initial=0.0)
        return float(rows + fixed + links + np.sort(reduced[gains[~is_link]])[: self.requests].sum())

    def prices(self, duals: Floats, group: int) -> Prices:
        """Return the terms of the pricing problem for one departure group."""
        network, problem = self.network, self.network.problem
        worth = duals[self.first_node_row + group * len(network.points) :]
        pickups = slice(self.requests)
        ports, opens, closes = (
            network.ports.of_call[pickups],
            problem.earliest_min[pickups],
            problem.latest_min[pickups],
        )
        request, point = spans(network.point_at(ports, opens), network.point_at(ports, closes + SLACK_MIN))
        return Prices(
            seats=network.groups[group].vehicle.seats,
            per_km=self._km_prices(duals)[group],
            prizes=duals[: self.requests],
            seeds=make_seeds(request, network.points.imag[point], worth[point]),
            worth_after=lambda calls, times_min: worth[network.point_at(network.ports.of_call[calls], times_min)],
        )

    def _km_prices(self, duals: Floats) -> Floats:
        energy = duals[self._energy_rows[self._type_of_group]] * self._kwh_per_km
        return np.asarray(self._cost_per_km - duals[self._co2_row] * self._co2_per_km - energy)
