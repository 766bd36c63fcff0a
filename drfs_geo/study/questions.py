"""Settings that say what is asked, and how hard to search."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drfs_geo.study.fields import (
    Amount,
    AsList,
    Count,
    Name,
    Percent,
    Positive,
    PositiveCount,
    Section,
    Url,
    percent_reader,
)

Cuts = Annotated[tuple[Percent, ...], AsList, AfterValidator(lambda cuts: tuple(sorted(set(cuts))))]


class Targets(Section):
    """What the recommendations must achieve."""

    co2_cuts_percent: Annotated[Cuts, Field(min_length=1)] = (50.0, 90.0)
    """Cuts in CO2 against the cheapest gasoline fleet. Each gets a recommendation."""
    service_level_percent: Percent = 90.0
    """Share of days on which a purchase must serve every request within the CO2 target, or share of requests."""
    service_level_of: Literal["days", "requests"] = "days"
    """What the service level is a share of: `"days"` or `"requests"`."""
    choosing_days: Count | None = None
    """The most days on which purchases race; a clear race takes fewer. With 0, the planning days decide.
    Without it 400, or 120 with drivers. Large days get as many as hold 120,000 requests, but at least 60."""
    fresh_days: Count = 60
    """Number of out-of-sample days that test each purchase, and give its cost and CO2."""
    frontier_percent: Cuts = (0.0, 25.0, 50.0, 75.0, 90.0, 100.0)
    """Cuts on the chart of cost against CO2."""
    operating_days_per_year: Annotated[Positive, Field(le=366)] = 365.0
    """Turns daily figures into yearly ones."""


class Sweep(Section):
    """Plan again with one numeric setting changed. Give `values` or `factors`."""

    setting: Name
    """Its dotted name, as `energy.fuel_price_per_litre` or `electric_vehicles.ID.daily_cost`; `*` is every id."""
    values: Annotated[tuple[Amount, ...], AsList] = ()
    """Values to try."""
    factors: Annotated[tuple[Amount, ...], AsList] = ()
    """Multiples of the study's own value to try."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.values) == bool(self.factors):
            raise ValueError("give either values or factors.")
        return self


class Stress(Section):
    """The harder days on which each recommendation is tried. A size of 0 leaves that test out."""

    days: Count = 10
    """How many of the fresh days each stress test uses."""
    slower_roads_percent: Percent = 15.0
    """How much longer every drive takes."""
    winter_consumption_percent: Percent = 48.0
    """Extra energy for each electric km. Cornell University (2025) measured 48% on full-size buses at -4 to 0 °C."""
    more_demand_percent: Percent = 20.0
    """Extra requests."""
    buses_out: Count = 1
    """Buses off the road, of the type that drives furthest."""
    chargers_out: Count = 1
    """Plugs out of order, at the busiest charging site."""
    delay_variation_percent: Percent = 15.0
    """Standard deviation of each leg's time, as a share of it, when plans are replayed with delays."""
    missed_trains_percent: Annotated[float, Field(ge=0, le=100), percent_reader(0)] = 1.0
    """Share of riders who may miss their train in that replay. The results give the buffer that achieves it."""


class Search(Section):
    """How hard to search. Effort is counted in iterations, so the figures do not depend on the machine."""

    effort: Annotated[Positive, Field(le=1000)] = 1.0
    """Multiplies the iterations of each solve. More days help a purchase more than more iterations do."""
    max_sites: PositiveCount = 2
    """The most charging sites that one layout opens."""
    mix_electric_types: bool = True
    """Whether one fleet may hold several electric types."""
    one_fleet: bool = True
    """Search for the cheapest purchase. If false, take one that can drive the per-day plans, as the paper does."""
    bounds: bool = True
    """Compute lower bounds on the cost of each recommendation."""
    exhaustive: bool = False
    """Solve every charger layout with per-day fleets, with no pruning."""
    preset: Literal["default", "paper"] = "default"
    """`"paper"` runs the annealing as published."""
    certify: bool = False
    """Spend longer on the lower bounds of each recommendation, and without drivers bound the cost of every purchase."""
    certify_s: Positive = 60.0
    """Time for each day's lower bound, with `certify`. A bound on all purchases gets as much for each choosing day."""


def _dotted_keys(given: Any) -> Any:
    """Undo the nesting that TOML gives to a dotted name without quotes."""
    if not isinstance(given, dict):
        return given
    flat: dict[str, Any] = {}
    for key, value in given.items():
        inner = _dotted_keys(value)
        flat |= {f"{key}.{rest}": at for rest, at in inner.items()} if isinstance(inner, dict) else {key: value}
    return flat


class Report(Section):
    """How the report looks, and what it says of the study's figures."""

    note: Name | None = None
    """A few sentences of your own, such as where the prices come from, for the first screen and the maps."""
    confirmed: Annotated[dict[str, Amount], BeforeValidator(_dotted_keys)] = Field(default_factory=dict)
    """Figures that [are meant](report.md#guesses-slips-and-your-own-note), as `{ energy.fuel_price_per_litre = 1.8 }`,
    though they equal a guess of `init`'s or look like a slip."""
    tiles_url: Url | None = None
    """Address of the maps' optional background tiles, with `{z}`, `{x}` and `{y}`. Without it, OpenStreetMap's."""
    tiles_credit: Name | None = None
    """The credit that those tiles' provider asks for."""
    decimal_comma: bool = False
    """Write the CSV tables with semicolons and decimal commas, as spreadsheets expect in much of Europe."""

    def confirms(self, setting: str, value: float) -> bool:
        """Return whether `confirmed` vouches for the dotted name `setting` at this `value`, and not at another."""
        return self.confirmed.get(setting) == value
