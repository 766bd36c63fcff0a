"""The purchases that a search may try, as a table with a lower bound and an estimate of each one's cost."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from drfs_geo.planning.purchase.fleet import Fleet, least_cost_of_any, least_daily_costs
from drfs_geo.planning.purchase.limits import Limits
from drfs_geo.planning.purchase.model import Given, Purchase
from drfs_geo.planning.purchase.roster import Shifts, assign_buses, every_assignment, most_at_once
from drfs_geo.planning.search.driving import Driving
from drfs_geo.planning.search.fleets import fleets_of, types_allowed
from drfs_geo.planning.search.forecast import resources_of
from drfs_geo.planning.search.rosters.proposals import Rosters, driven_min
from drfs_geo.planning.search.sample import Sample
from drfs_geo.results.schema import Layout
from drfs_geo.routing.numeric import Floats, Ints

_ASSIGNMENTS_LOOKED_AT = 200


class Rows(NamedTuple):
    """A row for each purchase, but for the way in which its spells are given to its buses.

    `layout` is a position in a list. `fixed_cost` and `running_cost` are lower bounds. The rest are guesses.
    """

    fleet: Ints
    layout: Ints
    fixed_cost: Floats
    running_cost: Floats
    estimate: Floats
    km: Floats
    fares: Floats
    resources: Floats


@dataclass(frozen=True)
class Appraiser:
    """Bounds and estimates purchases under one target, without routing them."""

    sample: Sample
    driving: Driving
    rosters: Rosters | None

    def of(self, purchase: Purchase) -> Rows:
        """Return the row of one purchase."""
        return self.rows(np.array([purchase.fleet]), [purchase.layout], np.zeros(1, np.int64), purchase.shifts)

    def rows(self, fleets: Ints, layouts: Sequence[Layout], positions: Ints, shifts: Shifts) -> Rows:
        """Return the rows of some fleets, each with the layout at its position, and all with the same shifts."""
        sample, driving, study = self.sample, self.driving, self.sample.context.study
        seats = np.array([kind.seats for kind in sample.context.vehicles])
        buses, usual_buses = fleets.sum(axis=1), max(1, sum(sample.usual_fleet))
        mean_seats = fleets @ seats / np.maximum(buses, 1)
        usual_seats = seats @ sample.usual_fleet / usual_buses or seats.min()
        unserved = sample.too_large[((fleets > 0) * seats).max(axis=1)]
        share_of_buses, fares, wages = buses / usual_buses, np.zeros(len(fleets)), 0.0
        if self.rosters:
            drivers = self.rosters.menu.drivers
            left_out, fares = self.rosters.outlook(shifts, mean_seats)
            unserved = np.maximum(unserved, left_out)
            # The need says more than the hours do, so those are given a head start.
            share_of_buses = np.full(len(fleets), 1.1 * driven_min(shifts) / self.rosters.usual_min)
            wages = drivers.cost_per_hour * sum(map(drivers.paid_min, shifts)) / 60

        grid_costs = np.array([sum(at.grid_daily_cost for at in layout.sites) for layout in layouts])[positions]
        layout_costs = np.array([layout.daily_cost for layout in layouts])[positions] - grid_costs
        fixed_cost = least_daily_costs(study, fleets) + layout_costs + wages
        km, most_km = driving.guess(fleets, layouts, positions)
        # What the buses cannot drive within the cap goes by taxi, as far as that is allowed.
        reach = most_km / max(driving.usual_km, 1e-9)
        by_taxi = np.clip(1 - reach, 0, sample.taxi_share)
        fares, km = np.maximum(fares, by_taxi * sample.all_fares), km * (1 - by_taxi)[:, None]
        return Rows(
            fleet=fleets,
            layout=positions,
            fixed_cost=fixed_cost,
            running_cost=driving.least_cost(fleets, layouts, positions),
            estimate=fixed_cost + grid_costs + km @ driving.cost_per_km + fares,
            km=km,
            fares=fares,
            resources=resources_of(
                buses=share_of_buses,
                seats=share_of_buses * mean_seats / usual_seats,
                km=reach + sample.taxi_share,
                known_shortfall=unserved / sample.tolerated_shortfall,
            ),
        )


class Candidates:
    """The purchases that have the `given` parts, and that no lower bound shows to be impossible.

    With drivers, the table grows as shifts are proposed. It `is_complete` unless some fleets were too many to list.
    """

    def __init__(self, appraiser: Appraiser, limits: Sequence[Limits], layouts: Sequence[Layout], given: Given) -> None:
        self._appraiser, self._limits, self.given = appraiser, limits, given
        self._context, self.parameters = appraiser.sample.context, appraiser.driving.parameters
        self.layouts = layouts if given.layout is None else [given.layout]
        self._fleets: dict[range, Ints] = {}
        self._purchases: dict[int, Iterator[Purchase]] = {}
        self._listed: set[tuple[Shifts, Purchase | None]] = set()
        self.shifts: list[Shifts] = []
        self.is_complete = True
        self.rows = self._rows((), np.zeros((0, len(limits[0])), np.int64))
        self.tries, self.is_open = np.zeros(0, np.int64), np.zeros(0, bool)
        self.most_buses = sum(given.fleet) if given.fleet else max(map(sum, limits))
        self._largest = -1
        self.add(given.shifts or ())
        self.grow(self._usual_size())

    def add(self, shifts: Shifts, within: Purchase | None = None) -> None:
        """List the purchases with some shifts: all of them, or those with no more equipment than another."""
        if not self._appraiser.rosters or self.given.shifts not in (None, shifts):
            return
        if self._listed.isdisjoint([(shifts, None), (shifts, within)]):
            self._listed.add((shifts, within))
            # Shifts fix the number of buses, but for one that can charge while the others drive.
            at_once = most_at_once(shifts)
            self._list(shifts, range(at_once, min(at_once + 1, sum(map(len, shifts))) + 1), within)

    def grow(self, size: int) -> None:
        """Without drivers, list the fleets of up to twice some size."""
        largest = min(2 * size + 2, self._appraiser.sample.most_requests)
        if not self._appraiser.rosters and self._largest < largest and self._largest <= size + 1:
            self._list((), range(self._largest + 1, largest + 1))
            self._largest = largest if self.given.fleet is None else sys.maxsize

    def lower_bound(self, row: int) -> float:
        """Return a row's lower bound with its exact fixed cost, which takes too long to work out for every row."""
        purchase = next(self.purchases(row), None)
        self.rows.fixed_cost[row] = self._context.fixed_cost(purchase) if purchase else math.inf
        return float(self.rows.fixed_cost[row] + self.rows.running_cost[row])

    def next_purchase(self, row: int, cutoff: float) -> Purchase | None:
        """Return the next of a row's purchases, if it has one left and its bound is under `cutoff`."""
        if self.lower_bound(row) >= cutoff:
            return None
        if row not in self._purchases:
            self._purchases[row] = self.purchases(row)
        purchase = next(self._purchases[row], None)
        self.tries[row] += 1
        self.is_open[row] = purchase is not None and purchase.roster is not None
        return purchase

    def equipment(self, row: int) -> tuple[Fleet, Layout]:
        """Return a row's fleet and layout."""
        return tuple(self.rows.fleet[row].tolist()), self.layouts[self.rows.layout[row]]

    def purchases(self, row: int) -> Iterator[Purchase]:
        """Yield a row's purchases. The cleanest buses get most of the spells in the first, and least in the second."""
        (fleet, layout), shifts, kinds = self.equipment(row), self.shifts[row], self._context.vehicles
        if not shifts:
            yield Purchase(fleet, layout)
            return
        order = sorted(range(len(kinds)), key=lambda kind: (kinds[kind].co2_kg_per_km, kinds[kind].cost_per_km))
        rosters = chain(
            (assign_buses(shifts, fleet, preference) for preference in (order, order[::-1])),
            islice(every_assignment(shifts, fleet, order), _ASSIGNMENTS_LOOKED_AT),
        )
        # Gasoline buses of one type are all alike, however they share the spells.
        is_alike = max(fleet) == sum(fleet) and not self._context.has_electric(fleet)
        seen = set()
        for roster in rosters:
            if (roster.fleet == fleet or self.given.fleet) and roster.is_driven_in_full and roster not in seen:
                seen.add(roster)
                yield Purchase(fleet, layout, roster)
                if is_alike or len(seen) == self.parameters.most_assignments:
                    return

    def least_unlisted_cost(self) -> float:
        """Return a lower bound on the cost of the fleets that are larger than any in the table."""
        size = self._largest + 1
        if size > min(self.most_buses, self._appraiser.sample.most_requests):
            return math.inf
        return least_cost_of_any(self._context.study, size)

    def _usual_size(self) -> int:
        """Return the usual number of buses, or more if an electric type without chargers would need far more."""
        sizes = [self._appraiser.driving.usual_buses]
        for kind in types_allowed(self._context.vehicles, self._limits):
            if kind.battery:
                range_km = (kind.battery.initial_kwh - kind.battery.min_kwh) / kind.battery.kwh_per_km
                sizes.append(math.ceil(0.7 * self._appraiser.driving.usual_km / max(range_km, 1.0)))
        return max(sizes)

    def _list(self, shifts: Shifts, sizes: range, within: Purchase | None = None) -> None:
        new = self._rows(shifts, self._fleets_of(sizes), within)
        is_possible = np.isfinite(new.running_cost)
        self.rows = Rows._make(
            np.concatenate([old, more[is_possible]]) for old, more in zip(self.rows, new, strict=True)
        )
        count = int(is_possible.sum())
        self.shifts += [shifts] * count
        self.tries = np.concatenate([self.tries, np.zeros(count, np.int64)])
        self.is_open = np.concatenate([self.is_open, np.ones(count, bool)])

    def _fleets_of(self, sizes: range) -> Ints:
        types = len(self._limits[0])
        if self.given.fleet is not None:
            # Some of its buses may stand idle, but with drivers not all of them.
            fits = not self._appraiser.rosters or min(1, sum(self.given.fleet)) <= sizes.start <= sum(self.given.fleet)
            return np.array([self.given.fleet] if fits else [], np.int64).reshape(-1, types)
        if sizes not in self._fleets:
            usual = self._appraiser.driving.usual_buses
            most = self.parameters.most_candidates // len(self.layouts)
            if self._appraiser.rosters:
                most //= 10  # Dozens of rosters each list them again.
            by_likelihood = sorted(sizes, key=lambda size: abs(math.log((size + 1) / (1.1 * usual + 1))))
            fleets = list(islice(fleets_of(by_likelihood, self._limits), most + 1))
            self.is_complete &= len(fleets) <= most
            self._fleets[sizes] = np.array(fleets, np.int64).reshape(-1, types)
        return self._fleets[sizes]

    def _rows(self, shifts: Shifts, fleets: Ints, within: Purchase | None = None) -> Rows:
        """Pair the fleets with the layouts. No site needs more plugs than there are electric buses."""
        electric = fleets @ np.array([bool(kind.battery) for kind in self._context.vehicles])
        most_plugs = np.array([max((at.plugs for at in layout.sites), default=0) for layout in self.layouts])
        is_listed = (most_plugs <= electric[:, None]) | (self.given.layout is not None)
        if within:
            is_listed &= np.all(fleets <= within.fleet, axis=1, keepdims=True)
            is_listed &= [not layout.plugs or layout == within.layout for layout in self.layouts]
        fleet_rows, positions = np.nonzero(is_listed)
        return self._appraiser.rows(fleets[fleet_rows], self.layouts, positions, shifts)
