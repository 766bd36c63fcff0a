"""Dominance: a purchase that can do no more than one which has failed need not be tried."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.purchase.fleet import is_within
from drfs_geo.planning.purchase.layouts import covers
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import Duty


class Failure(NamedTuple):
    """A purchase that missed the service level.

    It `lacked_only_buses` if neither a battery nor a cap held it back. Then no other type would have done better in
    place of one with as many seats.
    """

    purchase: Purchase
    lacked_only_buses: bool


def rules_out(context: PlanningContext, failure: Failure, purchase: Purchase) -> bool:
    """Tell whether the purchase that failed could drive every plan of another."""
    failed, kinds = failure.purchase, context.vehicles
    # Such buses take nothing from one spell into the next, so it does not matter which of them drives which.
    by_spell = failure.lacked_only_buses and context.study.service.max_route_min is None
    ours, theirs = _duties(failed, by_spell), _duties(purchase, by_spell)
    if len(theirs) > len(ours):
        return False
    if not failure.lacked_only_buses:
        if not is_within(purchase.fleet, failed.fleet) or not covers(failed.layout, purchase.layout):
            return False
        if failed.supply(context.study).is_throttled:  # Less equipment would leave more power to each charger.
            return False

    def can_replace(bus: Duty, other: Duty) -> bool:
        has_the_seats = failure.lacked_only_buses and kinds[bus.kind].seats >= kinds[other.kind].seats
        return (bus.kind == other.kind or has_the_seats) and bus.has_the_hours_of(other)

    fits = np.array([[can_replace(bus, other) for bus in ours] for other in theirs])
    return not fits.size or bool(fits[linear_sum_assignment(fits, maximize=True)].all())


def _duties(purchase: Purchase, by_spell: bool) -> tuple[Duty, ...]:
    """Without a roster, all buses have the same hours."""
    if purchase.roster and by_spell:
        return tuple(Duty(duty.kind, (spell,)) for duty in purchase.roster.duties for spell in duty.spells)
    if purchase.roster:
        return purchase.roster.duties
    return tuple(Duty(kind, ()) for kind, count in enumerate(purchase.fleet) for _ in range(count))
