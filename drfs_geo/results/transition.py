"""The part of `summary.json` that plans year by year. Its money is by the year, not by the day.

Things are bought and sold as a year starts, and its running costs are paid as it ends, as in the annuity.
"""

from typing import Literal

from pydantic import computed_field

from drfs_geo.results.value import Value

Part = Literal["vehicles", "depot_chargers", "chargers", "site_opening", "grid_connection"]
Cause = Literal["budget", "cut", "earlier_years"]


class Holding(Value):
    """Some like items, named as in an `Asset`. A grid connection's items are kW."""

    part: Part
    name: str
    site: str | None = None
    count: int


class Bought(Holding):
    """Items bought as a year starts. `price` and `subsidy` are for one."""

    price: float
    subsidy: float


class Retired(Holding):
    """Items that go as a year starts, for `proceeds` each. They go `early` if they had another year in them."""

    age_years: int
    proceeds: float
    early: bool


class RunningCosts(Value):
    """A year's costs besides capital. `upkeep` is that of all that is held, in service or not."""

    upkeep: float = 0.0
    fuel: float = 0.0
    electricity: float = 0.0
    demand_charge: float = 0.0
    drivers: float = 0.0
    taxis: float = 0.0
    other_running: float = 0.0

    @property
    def total(self) -> float:
        """Their sum."""
        return float(sum(vars(self).values()))


class FreshDays(Value):
    """How a year's purchase did on days that played no part in choosing it, under that year's cap."""

    days: int
    days_held: int
    share_of_requests_served: float
    meets_service_level: bool


class TransitionYear(Value):
    """One year of the path.

    Attributes
    ----------
    target_cut, co2_cut
        The cut to reach, unless no target holds yet, and the cut reached. Both are against the first year's baseline.
    requests_per_day, routed_requests_per_day
        The year's demand, and that with which its purchase was routed and tested, which is never less.
    fleet, not_in_service
        The vehicles by type. Of those not in service, `spares_needed` are in reserve, and any others stand idle.
    held, plugs_in_use
        All that the operator has in this year, and by site the daytime plugs that its routes may use.
    peak_kw
        The most that each site can draw, the depot included.
    zero_emission_share
        The share of this year's new vehicles that are electric, if it buys any.
    """

    year: int
    target_cut: float | None
    co2_cut: float
    co2_t: float
    requests_per_day: float
    routed_requests_per_day: float
    fleet: dict[str, int]
    not_in_service: dict[str, int]
    spares_needed: int
    paid_hours_per_day: float | None = None
    held: tuple[Holding, ...]
    plugs_in_use: dict[str, int]
    bought: tuple[Bought, ...]
    retired: tuple[Retired, ...]
    peak_kw: dict[str, float]
    zero_emission_share: float | None
    costs: RunningCosts
    fresh: FreshDays | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def capital(self) -> float:
        """What is spent on `bought`, after subsidies. The budget limits this."""
        return float(sum(items.count * (items.price - items.subsidy) for items in self.bought))

    @computed_field  # type: ignore[prop-decorator]
    @property
    def sales(self) -> float:
        """What `retired` fetches."""
        return float(sum(items.count * items.proceeds for items in self.retired))

    @computed_field  # type: ignore[prop-decorator]
    @property
    def running_cost(self) -> float:
        """The sum of `costs`."""
        return self.costs.total


class TransitionFailure(Value):
    """`year` is the first that no path among the purchases tried can reach under the study's rules.

    With `least_budget` a year, every year could be reached. If no budget would do, `hopeless_year` is the first that
    fails even without one. It may fail for want of any purchase that meets its `cut` and the service level, or because
    what it needs cannot follow `earlier_years`, as when gasoline vehicles may no longer be bought.
    """

    year: int
    least_budget: float | None = None
    hopeless_year: int | None = None
    cause: Cause


class TransitionPlan(Value):
    """The path of least present cost among the `purchases_tried`.

    A present cost is `value_at_start`, plus each year's discounted capital and running costs less its sales, less the
    discounted `value_at_end`. Those values are what is left of the lives of all that is held. The two comparisons know
    no budget. `present_cost_gasoline` ignores the targets and the last year for gasoline too.
    `present_cost_all_at_once` has the last year's fleet and chargers from the first year on, which then spends
    `capital_all_at_once`.

    After a `failure`, `years` is the path at the least budget that would do. If none would, it is empty.
    """

    first_year: int
    last_year: int
    discount_rate: float
    capital_budget: float | None = None
    baseline_co2_t: float
    purchases_tried: int
    present_cost: float | None = None
    present_cost_gasoline: float | None = None
    present_cost_all_at_once: float | None = None
    capital_all_at_once: float | None = None
    value_at_start: float = 0.0
    value_at_end: float = 0.0
    years: tuple[TransitionYear, ...] = ()
    failure: TransitionFailure | None = None
