"""The annealer's data: record arrays, so that kernels read named fields from a handful of flat buffers.

A route is a row of stops with the depot at both ends, and *leg k* runs from stop k to stop k + 1. A *fragment* is a run
of stops between two legs with nobody on board.

An off-duty span is a fragment too: a party that fills any vehicle, boards at the depot before the span, and alights
there after it. The requests and then the spans make p *pairs* of calls. Pair r begins with call r and ends with call
p + r, and call 2p is the depot.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.memory import Bundle

Record = Any
"""One element of a record array. It is passed by reference, and its fields read as attributes."""
Records = NDArray[np.void]

UNASSIGNED = -1
"""Stands for the route of a request that is in none. The plan lists such a request as unserved."""
BY_TAXI = -2
"""Stands for the route of a request that goes by taxi."""
PARKED = 2**30
"""The load during an off-duty span."""
NOWHERE = -1
"""The result of a search that found nothing."""
EPSILON = 1e-7
"""What a limit may be passed by, to absorb rounding; a thousandth of what the checker allows."""


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


LEG = _record(km=np.float64, minutes=np.float64)

CALL = _record(
    place=np.int32,
    boarding=np.int32,  # negative at a drop-off
    opens_min=np.float64,
    closes_min=np.float64,
    service_min=np.float64,
    span_min=np.float64,  # longest time from the start of the pickup to the drop-off
)

TAXI = _record(cost=np.float64, co2_kg=np.float64)  # the cost is infinite for a request that must go by bus

VEHICLE = _record(
    seats=np.int64,
    spans=np.int64,  # off duty
    limit=np.int64,  # how many may run in this phase of the search
    daily_cost=np.float64,
    opening_cost=np.float64,  # what the search pays for using one: nothing while a fleet is on trial
    cost_per_km=np.float64,
    co2_kg_per_km=np.float64,
    max_duration_min=np.float64,
    kwh_per_km=np.float64,
    initial_km=np.float64,  # range above the reserve at the start of the day; infinite without a battery
    full_km=np.float64,  # the most range with which a charge may end
    kwh_per_min=np.float64,  # the most that it takes from a plug
    charged_km_cost=np.float64,  # the least that plugs ask for the energy of a km
)

PLUG = _record(
    place=np.int64,
    at_depot=np.bool_,  # whether a parked vehicle can use it
    kwh_per_min=np.float64,
    setup_min=np.float64,
    cost_per_kwh=np.float64,
    cost_per_charge=np.float64,
)

RULES = _record(
    requests=np.int64,
    pairs=np.int64,
    most_by_taxi=np.int64,
    least_cost_per_charge=np.float64,
    co2_cap_kg=np.float64,
    max_wait_min=np.float64,
    request_km=np.float64,  # a typical direct trip, which gives every price and threshold its scale
    km_cost=np.float64,  # a typical cost per km
)

STOP = _record(
    call=np.int32,
    place=np.int32,
    load=np.int32,  # passengers on the leg that follows
    to_partner=np.int32,  # stops from here to the request's other end; negative at a drop-off
    service_min=np.float64,
    earliest_min=np.float64,  # the exact range of this stop's start over all valid schedules
    latest_min=np.float64,
    leg_min=np.float64,  # service here plus the drive to the next stop
    leg_km=np.float64,
    before_min=np.float64,  # sums of the legs before this stop
    before_km=np.float64,
    room_min=np.float64,  # what the leg that follows may be lengthened by within its riders' limits
)

ROUTE = _record(
    size=np.int64,  # stops, both depots included
    unchanged=np.int64,  # stops at its start that the move under way has left as they were
    requests=np.int64,  # a route without any is not driven
    vehicle=np.int64,
    depart_min=np.float64,  # the earliest departure that its charging and visit times count on
    km=np.float64,  # without detours to chargers
    charging_km=np.float64,  # those detours
    charging_cost=np.float64,  # what the plugs ask
    short_km=np.float64,  # range that the battery lacks
    range_km=np.float64,  # the estimate of how far it can go that guides insertions
)

BOOKING = _record(
    route=np.int32,
    leg=np.int32,
    start_min=np.float64,
    end_min=np.float64,
)

TOTALS = _record(
    slots=np.int64,  # routes at and past this index have never been used
    unassigned=np.int64,
    by_taxi=np.int64,
    taxi_cost=np.float64,  # these two are part of the next two
    taxi_kg=np.float64,
    cost=np.float64,
    co2_kg=np.float64,
    short_km=np.float64,
    search_cost=np.float64,  # the cost with `opening_cost` in place of `daily_cost`
)

PRICES = _record(
    level=np.float64,  # the mean threshold
    level_decay=np.float64,  # what each iteration multiplies it by
    co2_multiplier=np.float64,  # cost per kg at the cap
    co2_stiffness=np.float64,  # how fast that price rises with each kg
    co2_per_kg=np.float64,  # the price that the current move's insertions pay
    short_per_km=np.float64,
    excess_per_kg=np.float64,  # a further price on CO2 past the cap; while it is set, no price adapts
    unassigned=np.float64,  # the penalty for an unassigned request
    surcharge_step=np.float64,  # what a request's surcharge grows by in each iteration that it is in no route
    strict=np.bool_,  # whether a move that passes the cap or a range is refused outright
)

MOVE = _record(
    touched=np.int64,  # entries in use in the arrays of these names
    pool=np.int64,
    penalty_cost=np.float64,  # what the move adds to the penalties and surcharges
    swapped=np.bool_,  # whether requests outside the pool have changed their route
    iteration=np.int64,
    window_start=np.int64,  # the run of `by_time` that the search works on; it may wrap round
    window=np.int64,
    sweep=np.int64,  # how far through that window the ruins have come
)

SPOT = _record(route=np.int64, vehicle=np.int64, pickup_leg=np.int64, dropoff_leg=np.int64, cost=np.float64)

GAP = _record(
    leg=np.int64,
    booked=np.bool_,
    free_min=np.float64,  # earliest end of service at the stop before
    due_min=np.float64,  # latest start at the stop after
    drive_min=np.float64,
    busy_min=np.float64,  # least duration of the fragment that follows
    level_km=np.float64,  # range left on leaving the stop before
    least_score=np.float64,  # a lower bound on the price for each km gained by a charge in it
    headroom_km=np.float64,  # if booked, what the battery could still take after the charge
)

OFFER = _record(
    gap=np.int64,
    plug=np.int64,
    start_min=np.float64,
    end_min=np.float64,
    wait_min=np.float64,
    charge_km=np.float64,
    cost=np.float64,
    detour_km=np.float64,
    score=np.float64,
)

TUNING = _record(
    removed_requests=np.float64,
    string_stops=np.float64,
    neighbour_skip=np.float64,
    blink=np.float64,
    crossing=np.float64,
    exchanges=np.float64,
    focus=np.float64,  # the chance that a ruin starts near a request in no route, which differs by phase
    short_focus=np.float64,
    price_step=np.float64,
    replanning=np.float64,
    sawtooth=np.int64,
    sweep_stride=np.int64,
    all_routes_up_to=np.int64,
    guiding_neighbours=np.int64,
)


@dataclass(frozen=True, eq=False)
class Problem(Bundle):
    """What the search does not change, but for each vehicle type's `limit` and `opening_cost`."""

    legs: Records  # LEG by place and place
    calls: Records  # CALL
    taxis: Records  # TAXI by request
    vehicles: Records  # VEHICLE
    idle_stops: Records  # STOP by vehicle type and position: its route without requests
    plugs: Records  # PLUG
    neighbours: NDArray[np.int32]  # for each call of a request the most related ones, itself first
    by_time: NDArray[np.int64]  # the requests
    rules: Record  # RULES


@dataclass(frozen=True, eq=False)
class Solution(Bundle):
    """Routes and their charging."""

    stops: Records  # STOP by route and position
    routes: Records  # ROUTE
    route_of: NDArray[np.int64]  # by request
    bookings: Records  # BOOKING by plug, in order of time
    booked: NDArray[np.int64]  # bookings on each plug
    totals: Record  # TOTALS


@dataclass(frozen=True, eq=False)
class Work(Bundle):
    """The search's prices, the move under way, and scratch space."""

    rng: Record
    tuning: Record  # TUNING
    prices: Record  # PRICES
    move: Record  # MOVE
    spot: Record  # SPOT
    offer: Record  # OFFER
    touched: NDArray[np.int64]  # the routes that the move has changed
    unsaved: NDArray[np.bool_]  # by route: whether it differs from the best solution's
    barred: NDArray[np.bool_]  # by route, then by vehicle type: where the next insertion may not go
    cursor: NDArray[np.int64]  # by route: where its last search by time ended
    candidates: NDArray[np.int64]  # the routes that the next insertion tries
    running: NDArray[np.int64]  # by vehicle type: the routes that serve a request, during the recreate step
    pool: NDArray[np.int64]  # the requests that the move has to place
    unassigned: NDArray[np.int64]  # those that the accepted solution leaves out
    by_taxi: NDArray[np.int64]  # and those that it hands to taxis
    surcharge: NDArray[np.float64]  # by request: what the search adds to its penalty or fare
    position: NDArray[np.int64]  # scratch, by call
    numbers: NDArray[np.float64]  # scratch, by position or pool entry
    segment: Records  # scratch STOP row
    gaps: Records  # scratch GAP row
