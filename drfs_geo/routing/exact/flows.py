"""Builds the flow model of the current network: its rows, its columns and their reduced costs.

The rows say that each request is served once, and limit the fleet of each type and in all, the CO2, each type's energy,
the plugs' energy, the energy of the charges that are paid for, and the taxis. One more row balances the flow at each
node. The columns are each departure group's vehicles, the kWh and the charges that each type buys, taxi trips,
artificial variables (`stand_ins`) that keep a restricted model feasible, waits, and any choice of arcs.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack

from drfs_geo.routing.exact.energy import EnergyOffers, energy_offers
from drfs_geo.routing.exact.fragments import Prices, make_seeds
from drfs_geo.routing.exact.moves import LINK, ports_on_duty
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


class _Block(NamedTuple):
    """Columns of one kind. `most` is a value that no plan needs to exceed, for the Lagrangian bound."""

    matrix: csc_array
    cost: Floats | float
    most: Floats | float
    is_integer: bool


class FlowModel:
    """The model of one network. It must be built anew when the network gains a time point or a departure group."""

    def __init__(self, network: Network, fleet: FleetRange, offers: EnergyOffers | None = None) -> None:
        self.network, self.waits = network, network.waits
        instance, types = network.instance, usable_types(network.instance)
        self.requests = len(instance.requests)
        self._offers = offers or energy_offers(instance, network.problem.least_min)
        self._with_fee = np.flatnonzero(self._offers.cost_per_charge > 0)
        self._build_rows(fleet, len(types))

        vehicles = [period.vehicle for period in network.periods]
        self._type_of_group = np.array([types.index(group.vehicle) for group in network.groups])
        self._energy_row_of_period = self._energy_rows[self._type_of_group[network.group_of_period]]
        self._cost_per_km = np.array([vehicle.cost_per_km for vehicle in vehicles], dtype=np.float64)
        self._co2_per_km = np.array([vehicle.co2_kg_per_km for vehicle in vehicles], dtype=np.float64)
        self._kwh_per_km = np.array([v.battery.kwh_per_km if v.battery else 0.0 for v in vehicles], dtype=np.float64)
        self._build_fixed_columns()

    def _build_rows(self, fleet: FleetRange, types: int) -> None:
        instance = self.network.instance
        taxi_limits = [] if instance.max_taxi_requests is None else [instance.max_taxi_requests]
        sizes = [
            self.requests,
            types + 1,
            1,
            types,
            len(self._offers.supply_kwh),
            len(self._with_fee),
            len(taxi_limits),
        ]
        self.first_node_row = sum(sizes)
        rows = np.split(np.arange(self.first_node_row), np.cumsum(sizes)[:-1])
        _, self.fleet_rows, [self._co2_row], self._energy_rows, self.plug_rows, self._fee_rows, self._taxi_rows = rows
        self.rows_in_use = self.first_node_row + int(self.network.is_in_use.sum())

        self.row_lower = np.zeros(self.first_node_row + self.network.nodes)
        self.row_upper = self.row_lower.copy()
        self.row_lower[: self.requests] = self.row_upper[: self.requests] = 1
        self.row_lower[self.fleet_rows], self.row_upper[self.fleet_rows] = fleet
        self.row_lower[self._co2_row : self.first_node_row] = -np.inf
        self.row_upper[self._co2_row] = or_infinity(instance.co2_cap_kg)
        self.row_upper[self.plug_rows] = self._offers.supply_kwh
        self.row_upper[self._taxi_rows] = taxi_limits

    def _build_fixed_columns(self) -> None:
        tails, heads = (self.first_node_row + nodes for nodes in self.waits)
        stand_ins = _Block(self._columns((np.arange(self._co2_row), 1.0)), 0.0, 0.0, is_integer=False)
        waits = _Block(self._columns((heads, 1.0), (tails, -1.0)), 0.0, 2.0 * self.requests, is_integer=True)
        blocks = [self._vehicles(), *self._energy_and_charges(), self._taxis(), stand_ins, waits]
        sizes = [block.matrix.shape[1] for block in blocks]
        *_, first_taxi, first_stand_in, self.first_wait, self.first_arc = np.cumsum(sizes).tolist()
        self._taxi_columns, self.stand_ins = slice(first_taxi, first_stand_in), slice(first_stand_in, self.first_wait)
        self._fixed = hstack([block.matrix for block in blocks], format="csc")
        self._fixed_cost = np.concatenate([np.full(n, b.cost, float) for n, b in zip(sizes, blocks, strict=True)])
        self._fixed_most = np.concatenate([np.full(n, b.most, float) for n, b in zip(sizes, blocks, strict=True)])
        self._fixed_is_integer = np.repeat([block.is_integer for block in blocks], sizes)

    def _vehicles(self) -> _Block:
        vehicles, (leaves, returns) = [group.vehicle for group in self.network.groups], self.network.depot_nodes
        spare_kwh = np.array([b.initial_kwh - b.min_kwh if (b := vehicle.battery) else 0.0 for vehicle in vehicles])
        matrix = self._columns(
            (self.first_node_row + leaves, 1.0),
            (self.first_node_row + returns, -1.0),
            (self.fleet_rows[self._type_of_group], 1.0),
            (self.fleet_rows[-1], 1.0),
            (self._energy_rows[self._type_of_group], -spare_kwh),
        )
        return _Block(matrix, np.array([v.daily_cost for v in vehicles]), 2.0 * self.requests, is_integer=True)

    def _energy_and_charges(self) -> tuple[_Block, _Block]:
        """Return the kWh that are bought on each offer, and the charges that it takes where those have a fee."""
        offers, with_fee = self._offers, self._with_fee
        fee_row = np.zeros(len(offers.tariff), dtype=np.int64)
        fee_row[with_fee] = self._fee_rows
        energy = self._columns(
            (self._energy_rows[offers.vehicle_type], -1.0),
            (self.plug_rows[offers.tariff], offers.supply_per_kwh),
            (fee_row, np.where(offers.cost_per_charge > 0, 1.0, 0.0)),
        )
        most_kwh, fill_kwh = offers.supply_kwh[offers.tariff], offers.kwh_per_charge[with_fee]
        most_charges = np.ceil(most_kwh[with_fee] / np.where(fill_kwh > 0, fill_kwh, np.inf))
        charges = self._columns((self._fee_rows, -fill_kwh))
        return (
            _Block(energy, offers.cost_per_kwh, most_kwh, is_integer=False),
            _Block(charges, offers.cost_per_charge[with_fee], most_charges, is_integer=True),
        )

    def _taxis(self) -> _Block:
        taxis = {number: r.taxi for number, r in enumerate(self.network.instance.requests) if r.taxi}
        matrix = self._columns(
            (np.array(list(taxis), dtype=np.int64), 1.0),
            (self._co2_row, np.array([taxi.co2_kg for taxi in taxis.values()]) * self._is_capped),
            *((row, 1.0) for row in self._taxi_rows),
        )
        return _Block(matrix, np.array([taxi.cost for taxi in taxis.values()]), 1.0, is_integer=True)

    @property
    def _is_capped(self) -> bool:
        return self.network.instance.co2_cap_kg is not None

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
            (self._co2_row, moves.distance_km * self._co2_per_km[moves.period] * self._is_capped),
            (self._energy_row_of_period[moves.period], moves.distance_km * self._kwh_per_km[moves.period]),
        )
        served = self.network.serves[moves.fragment].T
        served.resize(matrix.shape)
        return moves.distance_km * self._cost_per_km[moves.period], matrix + served

    def program(self, chosen: Ints, *, penalty: float | None) -> Program:
        """Return the linear relaxation with artificial variables at `penalty`, or the integer program if it is None."""
        arc_cost, arc_matrix = self.arc_columns(chosen)
        cost, matrix = np.append(self._fixed_cost, arc_cost), hstack([self._fixed, arc_matrix], format="csc")
        upper, is_integer = np.full(len(cost), np.inf), np.zeros(len(cost), dtype=bool)
        if penalty is None:
            upper[self.stand_ins] = 0
            is_integer = np.append(self._fixed_is_integer, np.ones(len(chosen), dtype=bool))
        else:
            cost[self.stand_ins] = penalty
        rows = self.row_lower, self.row_upper
        return Program(cost, np.zeros(len(cost)), upper, *rows, matrix.indptr, matrix.indices, matrix.data, is_integer)

    def fleet_of(self, values: Floats) -> Floats:
        """Return a solution's vehicles of each type, and in all."""
        by_type = np.bincount(self._type_of_group, values[: len(self._type_of_group)])
        return np.append(by_type, by_type.sum())

    def taxis_of(self, values: Floats) -> list[str]:
        """Return the ids of the requests that a solution in whole numbers sends by taxi."""
        offered = [request.id for request in self.network.instance.requests if request.taxi]
        return [name for name, share in zip(offered, values[self._taxi_columns], strict=True) if share > 0.5]

    def signed(self, duals: Floats) -> Floats:
        """Return the duals without the wrong signs that rounding leaves."""
        duals = np.where(np.isinf(self.row_lower), np.minimum(duals, 0.0), duals)
        return np.where(np.isinf(self.row_upper), 0.0, duals)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Return the reduced cost of every arc."""
        moves, arcs, worth = self.network.moves, self.network.arcs, duals[self.first_node_row :]
        prizes = self.network.serves @ duals[: self.requests]
        by_move = moves.distance_km * self._km_prices(duals)[moves.period] - prizes[moves.fragment]
        return np.asarray(by_move[arcs.move] + worth[arcs.tail_node] - worth[arcs.head_node])

    def bound(self, duals: Floats, reduced: Floats) -> float:
        """Return the Lagrangian lower bound over the network's fragments. It holds for any duals from `signed`."""
        rows = duals @ np.where(duals > 0, self.row_lower, np.where(duals < 0, self.row_upper, 0.0))
        fixed = np.minimum(self._fixed_cost - duals @ self._fixed, 0.0) @ self._fixed_most
        gains = np.flatnonzero(reduced < 0)
        move = self.network.arcs.move[gains]
        is_link = self.network.moves.fragment[move] <= LINK
        # A plan has at most n fragments, and twice as many links.
        links = 2 * self.requests * reduced[gains[is_link]].min(initial=0.0)
        return float(rows + fixed + links + np.sort(reduced[gains[~is_link]])[: self.requests].sum())

    def prices(self, duals: Floats, period: int) -> Prices:
        """Return the terms of the pricing problem for one duty period."""
        network, problem = self.network, self.network.problem
        worth = duals[self.first_node_row + period * len(network.points) :]
        pickups = slice(self.requests)
        ports, opens, closes = (
            network.ports.of_call[pickups],
            problem.earliest_min[pickups],
            problem.latest_min[pickups],
        )
        request, point = spans(network.point_at(ports, opens), network.point_at(ports, closes + SLACK_MIN))
        on_duty = ports_on_duty(network.ports, network.periods[period])[ports[request]]
        request, point = request[on_duty], point[on_duty]
        return Prices(
            seats=network.periods[period].vehicle.seats,
            per_km=self._km_prices(duals)[period],
            prizes=duals[: self.requests],
            seeds=make_seeds(request, network.points.imag[point], worth[point]),
            worth_after=lambda calls, times_min: worth[network.point_at(network.ports.of_call[calls], times_min)],
        )

    def _km_prices(self, duals: Floats) -> Floats:
        energy = duals[self._energy_row_of_period] * self._kwh_per_km
        return np.asarray(self._cost_per_km - duals[self._co2_row] * self._co2_per_km - energy)
