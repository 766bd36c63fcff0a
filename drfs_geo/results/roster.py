"""The part of `summary.json` that says when drivers work. Times are minutes after midnight of the service day."""

from drfs_geo.results.value import Value


class Spell(Value):
    """A stretch of work in one bus, from the depot and back. `bus` is its vehicle type's id in the saved days."""

    bus: str
    vehicle_type: str
    start_min: int
    end_min: int


class Shift(Value):
    """One driver's day. Between its spells lie breaks, or if it `is_split`, one longer gap that is not paid."""

    spells: tuple[Spell, ...]
    paid_hours: float
    is_split: bool


class AllDay(Value):
    """The same purchase with a driver in every bus from the roster's first minute to its last, and no breaks.

    `cost` is the whole cost of a day, with the taxis and km that it then takes.
    """

    paid_hours: float
    cost: float


class Roster(Value):
    """The shifts of every day, each for one driver. With days off, they take `drivers_to_employ` people."""

    shifts: tuple[Shift, ...]
    paid_hours: float
    drivers_to_employ: int
    all_day: AllDay
