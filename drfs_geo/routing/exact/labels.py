"""Label setting: grow fragments call by call, in order of time, and drop those that another one dominates.

A label is a partial fragment. If its vehicle leaves the last call at t, which is at least `ready_min`, then

- a rider can be dropped off until min(t + `slack_min`, `deadline_min`), and
- the first call can have started as late as min(t - `duration_min`, `latest_start_min`).

All of these can be reached by one schedule, so they decide ride times exactly (Gschwind and Irnich, 2015).

Listing compares labels that have served the same requests, by km. Pricing compares all labels with the same riders on
board, by reduced cost.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.exact.problem import Problem
from drfs_geo.routing.jit import kernel
from drfs_geo.routing.numeric import SLACK_MIN

LABEL = np.dtype(
    [
        ("ready_min", "f8"),
        ("earliest_end_min", "f8"),  # What `ready_min` would be, had the vehicle come as early as it liked.
        ("latest_start_min", "f8"),
        ("duration_min", "f8"),
        ("distance_km", "f8"),
        ("cost", "f8"),
        ("key", "i8"),  # A hash of the requests that comparable labels share.
        ("call", "i4"),
        ("first_call", "i4"),
        ("parent", "i4"),
        ("next_settled", "i4"),
        ("first_rider", "i4"),
        ("riders", "i4"),
        ("pickups", "i4"),
        ("load", "i4"),
        ("seats", "i4"),  # Of the smallest vehicle that has held every load so far.
        ("is_fragment", "?"),
    ],
    align=True,
)
RIDER = np.dtype([("slack_min", "f8"), ("deadline_min", "f8"), ("request", "i4")], align=True)
QUEUED = np.dtype([("ready_min", "f8"), ("cost", "f8"), ("label", "i4")], align=True)
TALLY = np.dtype([("labels", "i8"), ("riders", "i8"), ("queued", "i8"), ("steps", "i8"), ("is_full", "?")], align=True)
ROOT = 0
"""The label of a vehicle that has made no call. It also ends every chain of labels."""

Record = Any
Index = Any
"""An int64. Numba would compile a callee anew for a literal or an int32."""


class LabelOptions(NamedTuple):
    """Whether a labelling run lists or prices fragments, and with which limits and costs."""

    is_pricing: bool
    max_seats: int
    max_pickups: int
    cost_per_km: float
    prizes: NDArray[np.float64]  # Taken off the cost, for each request served.
    margin: float  # A dominated label lives on if it costs less than this much more.


class Workspace(NamedTuple):
    """The arrays of one labelling run."""

    labels: NDArray[Any]
    riders: NDArray[Any]
    queue: NDArray[Any]
    settled: NDArray[np.int32]
    served_by: NDArray[np.int32]
    tally: NDArray[Any]


def new_workspace(requests: int, max_labels: int) -> Workspace:
    """Reserve room for a run. Pages that it never touches cost nothing."""
    space = Workspace(
        labels=np.zeros(max_labels, LABEL),
        riders=np.empty(4 * max_labels + requests, RIDER),
        queue=np.empty(max_labels, QUEUED),
        settled=np.zeros(1 << (max_labels // 4).bit_length(), np.int32),
        served_by=np.zeros(requests, np.int32),
        tally=np.zeros(1, TALLY),
    )
    space.tally["labels"] = ROOT + 1
    return space


@kernel
def grow(problem: Problem, options: LabelOptions, space: Workspace, seeds: NDArray[Any], steps: int) -> None:
    """Start a label from each seed (whose `label` is a request), then work for about `steps` steps."""
    tally = space.tally[0]
    root = space.labels[ROOT]
    root.latest_start_min = np.inf
    root.earliest_end_min = -np.inf
    for seed in seeds:
        root.ready_min, root.cost = seed.ready_min, seed.cost
        _extend(problem, options, space, np.int64(ROOT), np.int64(seed.label))
    stop_at = tally.steps + steps
    while tally.queued > 0 and tally.steps < stop_at and not tally.is_full:
        index = _pop(space)
        if _settle(problem, options, space, index):
            _branch(problem, options, space, index)


@kernel
def trace_calls(labels: NDArray[Any], chosen: NDArray[np.int64], ends: NDArray[np.int64], calls: NDArray[Any]) -> None:
    """Write the calls of each chosen label into `calls`, so that they stop just before its entry of `ends`."""
    for position in range(len(chosen)):
        index, slot = chosen[position], ends[position]
        while index != ROOT:
            slot -= 1
            calls[slot] = labels[index].call
            index = labels[index].parent


@kernel
def _branch(problem: Problem, options: LabelOptions, space: Workspace, index: int) -> None:
    """Try every call that could come next."""
    label = space.labels[index]
    requests = len(problem.passengers)
    label.is_fragment = label.riders == 0
    deadline_min = np.inf
    for slot in range(label.first_rider, label.first_rider + label.riders):
        rider = space.riders[slot]
        deadline_min = min(deadline_min, rider.deadline_min)
        if not _could_alight_first(problem, label, requests + rider.request):
            _extend(problem, options, space, index, requests + rider.request)
    if label.is_fragment or label.pickups >= options.max_pickups:
        return
    for position in range(_first_open_pickup(problem, label.ready_min), requests):
        request = problem.by_earliest[position]
        if problem.earliest_min[request] > deadline_min + SLACK_MIN:
            break
        if space.served_by[request] != index:
            _extend(problem, options, space, index, request)


@kernel
def _first_open_pickup(problem: Problem, now_min: float) -> int:
    low, high = 0, len(problem.closed_after_min)
    while low < high:
        middle = (low + high) // 2
        if problem.closed_after_min[middle] + SLACK_MIN < now_min:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _could_alight_first(problem: Problem, label: Record, dropoff: int) -> bool:
    """Tell whether a drop-off could always trade places with the pickup before it, at no loss."""
    place = problem.place[dropoff]
    return bool(
        label.call < len(problem.passengers)
        and problem.place[label.call] == place
        and problem.service_min[dropoff] + problem.time_min[place, place] == 0
        and label.ready_min - problem.service_min[label.call] >= problem.earliest_min[dropoff]
    )


@kernel
def _extend(problem: Problem, options: LabelOptions, space: Workspace, parent: Index, call: Index) -> None:
    """Queue the label that adds one call to `parent`, unless it breaks a rule or must come to break one."""
    tally, old = space.tally[0], space.labels[parent]
    tally.steps += 1
    if tally.labels == len(space.labels) or tally.riders + old.riders >= len(space.riders):
        tally.is_full = True
        return
    is_pickup = call < len(problem.passengers)
    request = call if is_pickup else call - len(problem.passengers)
    load = old.load + (problem.passengers[request] if is_pickup else -problem.passengers[request])
    origin, place = problem.place[old.call], problem.place[call]
    travel_min = 0.0 if parent == ROOT else problem.time_min[origin, place]
    start_min = max(problem.earliest_min[call], old.ready_min + travel_min)
    latest_min = float(problem.latest_min[call]) if is_pickup else _latest_dropoff(space, old, request, travel_min)
    if load > options.max_seats or start_min > latest_min + SLACK_MIN:
        return

    new, service_min = space.labels[tally.labels], float(problem.service_min[call])
    new.call, new.ready_min = call, start_min + service_min
    new.first_rider, new.riders = tally.riders, old.riders + (1 if is_pickup else -1)
    if not _carry_riders(problem, space, old, new, travel_min + service_min, latest_min + service_min):
        return
    if not _can_deliver_pairs(problem, space, new):
        return
    leg_km = 0.0 if parent == ROOT else problem.distance_km[origin, place]
    new.parent, new.first_call = parent, call if parent == ROOT else old.first_call
    new.earliest_end_min = max(problem.earliest_min[call], old.earliest_end_min + travel_min) + service_min
    new.duration_min = old.duration_min + travel_min + service_min
    new.latest_start_min = min(old.latest_start_min, latest_min + service_min - new.duration_min)
    new.distance_km = old.distance_km + leg_km
    new.cost = old.cost + leg_km * options.cost_per_km - (options.prizes[request] if is_pickup else 0.0)
    new.pickups, new.load, new.seats = old.pickups + is_pickup, load, max(old.seats, _seats_for(problem, load))
    new.key = old.key ^ problem.hashes[request if options.is_pricing else call]
    _push(space, tally.labels)
    tally.labels += 1
    tally.riders += new.riders


@kernel
def _seats_for(problem: Problem, load: int) -> int:
    size = 0
    while problem.seat_sizes[size] < load:
        size += 1
    return int(problem.seat_sizes[size])


@kernel
def _latest_dropoff(space: Workspace, label: Record, request: int, travel_min: float) -> float:
    slot = label.first_rider
    while space.riders[slot].request != request:
        slot += 1
    rider = space.riders[slot]
    return float(rider.deadline_min) if travel_min <= rider.slack_min + SLACK_MIN else -np.inf


@kernel
def _carry_riders(
    problem: Problem, space: Workspace, old: Record, new: Record, step_min: float, leave_by_min: float
) -> bool:
    """Write the new label's riders, sorted by request. Return whether each could still be dropped off in time."""
    requests, slot = len(problem.passengers), new.first_rider
    for source in range(old.first_rider, old.first_rider + old.riders):
        before, rider = space.riders[source], space.riders[slot]
        if before.request == new.call - requests:
            continue
        rider.request, rider.slack_min = before.request, before.slack_min - step_min
        rider.deadline_min = min(before.deadline_min, leave_by_min + rider.slack_min)
        if not _can_deliver(problem, rider, problem.place[new.call], new.ready_min, 0.0):
            return False
        slot += 1
    if new.call >= requests:
        return True
    while slot > new.first_rider and space.riders[slot - 1].request > new.call:
        space.riders[slot] = space.riders[slot - 1]
        slot -= 1
    rider = space.riders[slot]
    rider.request, rider.slack_min = new.call, problem.max_ride_min[new.call]
    rider.deadline_min = min(problem.latest_min[requests + new.call], leave_by_min + rider.slack_min)
    return _can_deliver(problem, rider, problem.place[new.call], new.ready_min, 0.0)


@kernel
def _can_deliver(problem: Problem, rider: Record, place: int, leave_min: float, slack_used_min: float) -> bool:
    dropoff = len(problem.passengers) + rider.request
    least_min = problem.least_min[place, problem.place[dropoff]]
    return bool(
        slack_used_min + least_min <= rider.slack_min + SLACK_MIN
        and max(leave_min + least_min, problem.earliest_min[dropoff]) <= rider.deadline_min + SLACK_MIN
    )


@kernel
def _can_deliver_pairs(problem: Problem, space: Workspace, label: Record) -> bool:
    end = label.first_rider + label.riders
    for slot in range(label.first_rider, end):
        for other_slot in range(slot + 1, end):
            one, other = space.riders[slot], space.riders[other_slot]
            if not (
                _can_deliver_in_turn(problem, label, one, other) or _can_deliver_in_turn(problem, label, other, one)
            ):
                return False
    return True


@kernel
def _can_deliver_in_turn(problem: Problem, label: Record, first: Record, second: Record) -> bool:
    dropoff = len(problem.passengers) + first.request
    least_min, service_min = (
        problem.least_min[problem.place[label.call], problem.place[dropoff]],
        problem.service_min[dropoff],
    )
    leave_min = max(label.ready_min + least_min, problem.earliest_min[dropoff]) + service_min
    return _can_deliver(problem, second, problem.place[dropoff], leave_min, least_min + service_min)


@kernel
def _settle(problem: Problem, options: LabelOptions, space: Workspace, index: int) -> bool:
    """Mark the requests that a label has served, and tell whether it survives the labels before it."""
    label, ancestor = space.labels[index], index
    while ancestor != ROOT:
        space.served_by[space.labels[ancestor].call % len(problem.passengers)] = index
        ancestor = space.labels[ancestor].parent

    bucket = (label.key + _position(problem, options, label)) & (len(space.settled) - 1)
    rival, is_dominated = np.int64(space.settled[bucket]), False
    from_min = label.ready_min - SLACK_MIN if options.is_pricing else -np.inf
    while rival != ROOT:
        other = space.labels[rival]
        space.tally[0].steps += 1
        if (
            other.key == label.key
            and other.cost <= label.cost
            and _dominates(problem, options, space, other, label)
            and _has_served_no_more(problem, space, rival, index, from_min)
        ):
            if other.cost + options.margin <= label.cost:
                return False
            is_dominated = True
        rival = other.next_settled
    if not is_dominated:
        label.next_settled, space.settled[bucket] = space.settled[bucket], index
    return True


@kernel
def _position(problem: Problem, options: LabelOptions, label: Record) -> int:
    """Number where a label stands: its place after a drop-off, unless the very call matters for what follows."""
    if label.call < len(problem.passengers) or (options.is_pricing and label.riders == 0):
        return int(len(problem.time_min) + label.call)
    return int(problem.place[label.call])


@kernel
def _dominates(problem: Problem, options: LabelOptions, space: Workspace, one: Record, other: Record) -> bool:
    """Tell whether `one`, which is ready no later, leaves every deadline as late."""
    if one.riders != other.riders:
        return False
    for offset in range(one.riders):
        mine, theirs = space.riders[one.first_rider + offset], space.riders[other.first_rider + offset]
        if mine.request != theirs.request or not _is_as_late(
            other.ready_min, mine.slack_min, mine.deadline_min, theirs.slack_min, theirs.deadline_min
        ):
            return False
    if _position(problem, options, one) != _position(problem, options, other):
        return False
    return options.is_pricing or bool(
        one.seats <= other.seats
        and one.pickups == other.pickups
        and problem.place[one.first_call] == problem.place[other.first_call]
        and _is_as_late(
            other.ready_min, -one.duration_min, one.latest_start_min, -other.duration_min, other.latest_start_min
        )
    )


@kernel
def _is_as_late(from_min: float, slack: float, deadline: float, other_slack: float, other_deadline: float) -> bool:
    """Tell whether min(t + slack, deadline) is at least the other such function for all t from `from_min` on."""
    rounding_min = 1e-10
    return (
        min(deadline - other_deadline, from_min + slack - min(from_min + other_slack, other_deadline)) >= -rounding_min
    )


@kernel
def _has_served_no_more(problem: Problem, space: Workspace, rival: Index, index: int, from_min: float) -> bool:
    """Tell whether the label has served all the rival's requests whose pickup windows reach `from_min`."""
    while rival != ROOT:
        request = space.labels[rival].call % len(problem.passengers)
        if space.served_by[request] != index and problem.latest_min[request] >= from_min:
            return False
        rival = space.labels[rival].parent
    return True


@kernel
def _precedes(ready_min: float, cost: float, other: Record) -> bool:
    return bool(ready_min < other.ready_min or (ready_min == other.ready_min and cost < other.cost))


@kernel
def _push(space: Workspace, index: int) -> None:
    label, queue, slot = space.labels[index], space.queue, space.tally[0].queued
    space.tally[0].queued += 1
    while slot > 0 and _precedes(label.ready_min, label.cost, queue[(slot - 1) // 2]):
        queue[slot] = queue[(slot - 1) // 2]
        slot = (slot - 1) // 2
    queue[slot].ready_min, queue[slot].cost, queue[slot].label = label.ready_min, label.cost, index


@kernel
def _pop(space: Workspace) -> int:
    space.tally[0].queued -= 1
    queue, size = space.queue, space.tally[0].queued
    first, last, slot = np.int64(queue[0].label), queue[size], 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and _precedes(queue[child + 1].ready_min, queue[child + 1].cost, queue[child]):
            child += 1
        if not _precedes(queue[child].ready_min, queue[child].cost, last):
            break
        queue[slot] = queue[child]
        slot = child
    queue[slot] = last
    return int(first)
