"""What a study found: the contents of `summary.json`.

Costs are per service day in the study's currency, and shares run from 0 to 1. A figure over several days is their
probability-weighted mean.
"""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, WrapValidator, computed_field, model_validator

from drfs_geo.notices import Kind, Notice, kind_of, restored
from drfs_geo.results.money import Asset, Overnight, SiteLoad, UpFront
from drfs_geo.results.money import Costs as Costs
from drfs_geo.results.roster import Roster
from drfs_geo.results.transition import TransitionPlan
from drfs_geo.results.value import Value

FORMAT = "drfs-summary/1"

_TELLTALES: dict[str, Kind] = {"The fleet for a ": "shortfall"}

# pydantic would copy a notice into a plain string, and lose its kind.
_Warning = Annotated[
    str,
    WrapValidator(lambda text, as_str: text if isinstance(text, Notice) else as_str(text)),
    PlainSerializer(str, return_type=str),
]


class CandidateSite(Value):
    """Somewhere chargers could stand. `place` is a row of the site's matrices."""

    name: str
    place: int
    lat: float
    lon: float
    proposed: bool = False
    max_plugs: int
    grid_limit_kw: float | None = None


class Installation(Value):
    """The chargers at one candidate site. In instances and plans they are called `plug_ids`.

    `grid_daily_cost` is the connection and the demand charge with every plug in use, as fleets by the day pay them. A
    purchase pays for what its own fleet can draw, which is in its `costs`.
    """

    site: str
    place: int
    charger: str
    power_kw: float
    plugs: int
    plug_ids: tuple[str, ...]
    setup_min: float = 0.0
    chargers_daily_cost: float = 0.0
    opening_daily_cost: float = 0.0
    grid_daily_cost: float = 0.0


class Layout(Value):
    """Where which chargers stand; nowhere, if `sites` is empty."""

    label: str
    sites: tuple[Installation, ...] = ()
    plugs: int = 0
    daily_cost: float = 0.0


class Bound(Value):
    """No routing of these days costs less than `cost`, so at most the share `gap` could be saved.

    It holds for the outcome's own layout and CO2 caps, and in a one-fleet outcome for its fleet.
    """

    cost: float
    gap: float
    optimal: bool


class PurchaseBound(Value):
    """No purchase that meets the cut and the service level on some days costs less than `cost` on a mean one of them.

    They are the first `days` of those that it was `measured_on`. There the recommendation costs `recommended_cost`, of
    which at most the share `gap` could be saved. `docs/bounds.md` says how a day that fails is charged.
    """

    cost: float
    gap: float
    recommended_cost: float
    measured_on: Literal["choosing", "planning"]
    days: int


class DayFigures(Value):
    """One day's plan, which is saved as `path` + ".instance.json" and ".plan.json" in the results folder.

    `cost` and `lower_bound` are the plan's own: without chargers, and with one fleet for energy alone.
    """

    name: str
    path: str
    probability: float
    requests: int
    unserved: int
    by_taxi: int = 0
    cost: float
    lower_bound: float | None = None
    fleet: dict[str, int]
    km: float
    co2_kg: float
    co2_cap_kg: float | None
    charging_min: float


class Expected(Value):
    """A purchase's mean day, over `days` days of the kind `measured_on`. These are the figures to budget on.

    They are the fresh days, unless the study has none. `cost` is the sum of `costs`, and `cost_per_passenger` shares it
    among those carried by bus or taxi.
    """

    measured_on: Literal["fresh", "choosing", "planning"]
    days: int
    requests: float
    cost: float
    costs: Costs
    km: float
    co2_kg: float
    cost_per_passenger: float | None = None


class Outcome(Value):
    """A layout and a fleet over the planning days.

    `fleet` holds the vehicles paid for, by type: whole numbers for one fleet, and means where each day has its own.
    `already_owned` is the part of one fleet that need not be bought. `cost` is the sum of `costs`.

    Only a purchase has the keys after `days`. Its `spares` come on top of `fleet`. `assets` is the working behind its
    fixed costs, and `up_front` is None if none of them has a price. It has a `roster` if the study has drivers.
    `cost_per_passenger` is `cost` shared among those carried, by bus or taxi. Its buses may use the `overnight_plugs`
    by day too. `expected` has its figures over many more days, except in results that are older than that key.
    """

    layout: Layout
    fleet: dict[str, int | float]
    already_owned: dict[str, int] = Field(default_factory=dict)
    cost: float
    costs: Costs
    km: float
    co2_kg: float
    share_of_days_covered: float
    bound: Bound | None = None
    days: tuple[DayFigures, ...]
    spares: dict[str, int] = Field(default_factory=dict)
    assets: tuple[Asset, ...] = ()
    up_front: UpFront | None = None
    loads: tuple[SiteLoad, ...] = ()
    overnight: tuple[Overnight, ...] = ()
    roster: Roster | None = None
    cost_per_passenger: float | None = None
    overnight_plugs: tuple[Installation, ...] = ()
    expected: Expected | None = None


class Trial(Value):
    """How a fleet did on fresh days. A day held if every request was served within its CO2 cap.

    `interval` is that of `share_held` in the long run, and `requests_interval` that of the share of requests served.
    `cost` is that of a mean fresh day, and `co2_cut` the cut for each request served.
    """

    fleet: dict[str, int]
    days: int
    days_held: int
    share_held: float
    interval: tuple[float, float]
    confidence: float = 0.95
    share_of_requests_served: float
    requests_interval: tuple[float, float] | None = None
    share_by_taxi: float = 0.0
    cost: float | None = None
    co2_cut: float | None = None


class OneMoreVehicle(Value):
    """What the most useful further vehicle would do, and its price."""

    vehicle_type: str
    extra_daily_cost: float
    trial: Trial


class Validation(Value):
    """The recommendation on days that played no part in choosing it.

    One that `has_roster` is not tried with `one_more` vehicle, which would have no driver.
    """

    trial: Trial
    service_level: float
    service_level_of: Literal["days", "requests"] = "days"
    meets_service_level: bool
    one_more: OneMoreVehicle | None = None
    has_roster: bool = False


Defeat = Literal["dearer", "tied", "service_level", "unproven"]
"""Why a purchase lost. One that is "tied" costs within 1% of the winner. One that is "unproven" reached the service
level on its days, but too narrowly to rule out chance."""


class Contender(Value):
    """A purchase's record in the search, on `days` days of the kind `tried_on`.

    `extra_cost` is its daily cost less the winner's on the days that both were routed, with a 95% paired t interval.
    """

    fleet: dict[str, int]
    layout: Layout
    paid_hours: float | None = None
    lost_because: Defeat | None = None
    tried_on: Literal["planning", "choosing", "fresh"]
    days: int
    days_held: int
    share_of_requests_served: float
    extra_cost: float
    extra_cost_interval: tuple[float, float] | None = None


class Choice(Value):
    """How a purchase was chosen, with up to `day_limit` choosing days.

    The search `ended_by` "bounds" if every other purchase was tried or ruled out, by "proposals" if that holds only for
    the rosters that were proposed, and otherwise by its "budget". If `limit_ended_race`, the days ran out before the
    race could tell the winner from a rival.
    """

    day_limit: int
    purchases_tried: int
    winner: Contender
    runners_up: tuple[Contender, ...]
    ended_by: Literal["bounds", "proposals", "budget"] | None = None
    limit_ended_race: bool = False


Stress = Literal["slower_roads", "winter", "more_demand", "bus_out", "charger_out"]


class StressTest(Value):
    """A purchase on harder days. `size` is a share, or the number of plugs or of buses of `vehicle_type` that are out.

    Serving requests comes before the cap. `co2_cut` is the cut for each request served, against the baseline
    on the same roads and requests. `spares_used` of the buses that are out have a spare in their place.
    """

    stress: Stress
    size: float
    vehicle_type: str | None = None
    spares_used: int = 0
    days: int
    share_of_requests_served: float
    co2_cut: float | None


class Delays(Value):
    """A purchase's plans replayed with each leg's time varying by the share `variation`.

    Of the riders whom a bus takes to a train, `share_missing_train` arrive after it has left. A buffer of
    `buffer_needed_min`, in place of the study's `buffer_min`, would bring that down to `tolerated_share`.
    """

    variation: float
    buffer_min: float
    share_missing_train: float
    tolerated_share: float
    buffer_needed_min: float


class Rival(Value):
    """A layout whose cost cannot be told from the cheapest's, each day having its own fleet."""

    layout: Layout
    extra_cost: float
    margin: float


class Baseline(Value):
    """Gasoline vehicles alone.

    A purchase's cut is measured against what `one_fleet` emits on the same day, and a per-day fleet's against
    `per_day`. Under the paper's procedure there is no `choice`, and both are measured against `per_day`.
    """

    per_day: Outcome
    one_fleet: Outcome
    validation: Validation | None = None
    choice: Choice | None = None


class Recommendation(Value):
    """The answer for one CO2 target.

    `one_fleet` is what to buy and build. `per_day` is the paper's figure, in which each day has its own fleet, and its
    layout may differ. The comparisons and the yearly figures are those of `one_fleet.expected` and the baseline's.
    """

    co2_cut: float
    one_fleet: Outcome
    per_day: Outcome
    extra_cost: float
    co2_avoided_kg: float
    cost_per_tonne: float | None
    annual_cost: float
    annual_extra_cost: float
    annual_co2_avoided_t: float
    validation: Validation | None = None
    too_close_to_call: tuple[Rival, ...] = ()
    choice: Choice | None = None
    stress_tests: tuple[StressTest, ...] = ()
    delays: Delays | None = None
    purchase_bound: PurchaseBound | None = None


class UnmetTarget(Value):
    """A CO2 target for which no purchase was found that meets the service level."""

    co2_cut: float
    reason: str


class LayoutFigures(Value):
    """One layout under one target with `electric_types` on offer, each day having its own fleet.

    A "pruned" layout was not searched, since it cannot win; it shows the best plans found elsewhere that fit it. Where
    no such plans serve every request, the figures are None. `covering_fleet` suffices for each of those plans.
    """

    co2_cut: float
    electric_types: tuple[str, ...]
    layout: Layout
    status: Literal["finalist", "searched", "pruned"]
    feasible: bool
    cost: float | None = None
    operating_cost: float | None = None
    fleet: dict[str, float] = Field(default_factory=dict)
    covering_fleet: dict[str, int] = Field(default_factory=dict)
    co2_kg: float | None = None
    charging_min: float | None = None


class FrontierPoint(Value):
    """The least cost found for a cut, or None if no plan was found.

    If the baseline has a `choice`, it is a purchase's, and is that of `expected`. Otherwise each day has its own fleet.
    `cost_per_tonne` is measured from the baseline, and `marginal_cost_per_tonne` from the point before.
    """

    co2_cut: float
    cost: float | None = None
    co2_kg: float | None = None
    layout: Layout | None = None
    fleet: dict[str, float] = Field(default_factory=dict)
    cost_per_tonne: float | None = None
    marginal_cost_per_tonne: float | None = None
    expected: Expected | None = None


class SweepPoint(Value):
    """The study's targets with one setting at `value`."""

    value: float
    baseline_cost: float
    baseline_co2_kg: float
    targets: tuple[FrontierPoint, ...]
    baseline_expected: Expected | None = None


class Sweep(Value):
    """How the answer moves with one setting. If `is_factor`, each value multiplies the study's own.

    With `one_fleet` its points are purchases. Otherwise each day has its own fleet.
    """

    setting: str
    is_factor: bool = False
    one_fleet: bool = False
    points: tuple[SweepPoint, ...]


class VehicleKind(Value):
    """A type of vehicle as the solver saw it. `daily_cost` includes its depot charger, with that one's grid costs."""

    name: str
    electric: bool
    seats: int
    daily_cost: float
    cost_per_km: float
    co2_kg_per_km: float
    range_km: float | None = None


class InputFile(Value):
    """A file that the study read. `date` is the span of a timetable or the day of a download, where known."""

    role: str
    name: str
    sha256: str
    date: str = ""
    credit: str = ""


class Provenance(Value):
    """What is needed to get the same figures again, and how long they took."""

    study: dict[str, Any]
    seed: int
    versions: dict[str, str]
    inputs: tuple[InputFile, ...]
    service_date: dt.date | None
    created: dt.datetime
    certified: bool = False
    solves: int
    solves_reused: int
    seconds: float


class Summary(Value):
    """Everything that a study found. `warnings` includes the site's."""

    format: Literal["drfs-summary/1"] = "drfs-summary/1"
    title: str
    currency: str
    days_per_year: float
    discount_rate: float | None = None
    service_level: float
    service_level_of: Literal["days", "requests"] = "days"
    recommendations: tuple[Recommendation, ...]
    unmet: tuple[UnmetTarget, ...] = ()
    baseline: Baseline
    vehicles: tuple[VehicleKind, ...]
    candidate_sites: tuple[CandidateSite, ...]
    layouts: tuple[LayoutFigures, ...]
    frontier: tuple[FrontierPoint, ...] = ()
    sweeps: tuple[Sweep, ...] = ()
    transition: TransitionPlan | None = None
    warnings: tuple[_Warning, ...] = ()
    notes: tuple[_Warning, ...] = ()
    """How the bookings or the weights were read. The site keeps its own notes."""
    provenance: Provenance

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warning_kinds(self) -> tuple[str, ...]:
        """What each of `warnings` is about."""
        return tuple(map(kind_of, self.warnings))

    @computed_field  # type: ignore[prop-decorator]
    @property
    def note_kinds(self) -> tuple[str, ...]:
        """What each of `notes` is about."""
        return tuple(map(kind_of, self.notes))

    @model_validator(mode="before")
    @classmethod
    def _restore_kinds(cls, given: Any) -> Any:
        for key, kinds_key in (("warnings", "warning_kinds"), ("notes", "note_kinds")):
            texts = given.get(key) if isinstance(given, dict) else None
            if isinstance(texts, list | tuple) and all(type(text) is str for text in texts):
                kinds = given.get(kinds_key)
                given = given | {key: restored(texts, kinds if isinstance(kinds, list | tuple) else None, _TELLTALES)}
        return given
