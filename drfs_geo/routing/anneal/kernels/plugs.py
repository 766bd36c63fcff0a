"""Keeps the bookings of each plug in order of time, and finds free time between them."""

from drfs_geo.routing.anneal.kernels.arrays import Record, Records, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import is_touched
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.jit import inlined


@inlined
def cancel_touched(solution: Solution, work: Work) -> None:
    """Drop the bookings of every route that the move has changed."""
    for plug in range(len(solution.booked)):
        bookings, kept = solution.bookings[plug], 0
        for k in range(solution.booked[plug]):
            if not is_touched(work, bookings[k].route):
                move_records(bookings, kept, bookings, k, 1)
                kept += 1
        solution.booked[plug] = kept


@inlined
def free_slot(
    bookings: Records, count: int, from_min: float, start_by_min: float, until_min: float, wanted_min: float
) -> tuple[float, float]:
    """Return the start and length of the first free slot of `wanted_min` in a range, or else of the longest."""
    best_start_min, best_min = from_min, 0.0
    first, left = 0, count + 1
    while left > 1:
        half = left >> 1
        first += half * (bookings[first + half - 1].end_min <= from_min)
        left -= half
    for k in range(first, count + 1):
        length_min = (min(until_min, bookings[k].start_min) if k < count else until_min) - from_min
        if length_min >= wanted_min:
            return from_min, wanted_min
        if length_min > best_min:
            best_start_min, best_min = from_min, length_min
        if k == count or bookings[k].end_min > min(start_by_min, until_min):
            break
        from_min = bookings[k].end_min
    return best_start_min, best_min


@inlined
def book(solution: Solution, offer: Record, route: int, leg: int) -> None:
    """Enter an offer in its plug's calendar."""
    bookings, count = solution.bookings[offer.plug], solution.booked[offer.plug]
    at = count
    while at > 0 and bookings[at - 1].start_min > offer.start_min:
        at -= 1
    move_records(bookings, at + 1, bookings, at, count - at)
    booking = bookings[at]
    booking.route, booking.leg, booking.start_min, booking.end_min = route, leg, offer.start_min, offer.end_min
    solution.booked[offer.plug] += 1
