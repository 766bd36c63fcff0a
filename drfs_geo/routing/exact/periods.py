"""Divides the vehicles of a day into the layers of the network.

A *departure group* is a vehicle type with a span of departure times, which lets the network limit the duration of
routes. A *duty period* is a stretch of a group's day between two off-duty spans, which its vehicles begin and end at
the depot. A type that is never off duty has one period for each group.
"""

from dataclasses import dataclass

from drfs_geo.routing.model import Instance, VehicleType, or_infinity
from drfs_geo.routing.preprocess import duty_spans


@dataclass(frozen=True)
class DepartureGroup:
    """The vehicles of one type that leave the depot within one span of time."""

    vehicle: VehicleType
    leave_from_min: float
    leave_by_min: float


@dataclass(frozen=True)
class DutyPeriod:
    """A span in which the vehicles of one departure group may be away from the depot."""

    group: DepartureGroup
    from_min: float
    until_min: float

    @property
    def vehicle(self) -> VehicleType:
        return self.group.vehicle


def duty_periods(instance: Instance, group: DepartureGroup) -> list[DutyPeriod]:
    """Return a group's periods in order. If it is never on duty, it gets one period that ends before it begins."""
    home_by_min = min(instance.horizon_min[1], group.leave_by_min + or_infinity(group.vehicle.max_duration_min))
    spans = duty_spans(group.vehicle, group.leave_from_min, home_by_min) or [(home_by_min + 1, home_by_min)]
    return [DutyPeriod(group, *span) for span in spans]
