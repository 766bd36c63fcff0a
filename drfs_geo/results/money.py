"""The parts of `summary.json` that say what a purchase costs, and what it draws from the grid."""

from typing import Literal

from drfs_geo.results.value import Value

LOAD_STEP_MIN = 15


class Costs(Value):
    """The parts of a day's cost. `electricity` is all that is bought, by day and by night, with the losses."""

    vehicles: float
    depot_chargers: float
    fuel: float
    electricity: float
    chargers: float
    site_opening: float
    other_running: float = 0.0
    taxis: float = 0.0
    spare_vehicles: float = 0.0
    grid_connection: float = 0.0
    demand_charge: float = 0.0
    plug_ins: float = 0.0
    drivers: float = 0.0


AssetPart = Literal["vehicles", "spare_vehicles", "depot_chargers", "chargers", "site_opening", "grid_connection"]


class Asset(Value):
    """`count` like items of a purchase, which add `count` times `daily_cost` to the `part` of its costs.

    All money is for one item, and a grid connection's items are kW. `name` is the id of a vehicle type, a charger type
    or a site; a depot charger goes by its vehicle type. `annuity` is the cost a year with upkeep. An item that is
    `owned` already, or for which the study gives only a daily cost, has no `price`.
    """

    part: AssetPart
    name: str
    site: str | None = None
    count: int | float
    owned: bool = False
    price: float | None = None
    subsidy: float = 0.0
    life_years: float | None = None
    resale_value: float = 0.0
    upkeep_per_year: float = 0.0
    annuity: float
    daily_cost: float


class UpFront(Value):
    """The money to find at the start. It `is_partial` if something that must be bought has only a daily cost."""

    gross: float
    subsidy: float
    net: float
    is_partial: bool


class SiteLoad(Value):
    """What a site draws from the grid, losses included, in each quarter of an hour from midnight.

    `mean_kw` and `highest_kw` are over the saved days. `billed_peak_kw` is the most that the site can draw with this
    fleet, on which its connection and demand charge are paid. The energies are those of a mean day.
    """

    site: str
    is_depot: bool
    mean_kw: tuple[float, ...]
    highest_kw: tuple[float, ...]
    billed_peak_kw: float
    daytime_kwh: float
    overnight_kwh: float
    grid_limit_kw: float | None = None


class Overnight(Value):
    """How the depot's chargers refill the buses of `vehicle_type` on the saved days. Energy is at the battery.

    Each gives `power_kw`. If that `is_power_assumed`, it is the least that refills an empty bus in a night. Days are
    planned from `start_kwh`, which is below `wanted_kwh` where a night cannot give more. Of `nights`, one for each bus
    and day, `nights_short` end before the bus is back at that level, the worst by `most_missing_kwh`.
    `least_slack_min` is the least time to spare. `carried_over_kwh` is what buses bring home above that level on a
    mean day.
    """

    vehicle_type: str
    power_kw: float
    is_power_assumed: bool
    start_kwh: float
    wanted_kwh: float
    nights: int
    nights_short: int
    most_missing_kwh: float
    least_slack_min: float
    carried_over_kwh: float
