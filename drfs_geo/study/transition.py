"""Settings for a plan year by year, and the checks that they need against the rest of a study."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from drfs_geo.study.equipment import ChargerType, ChargingSite, Vehicle
from drfs_geo.study.fields import (
    Amount,
    AsList,
    AsNumber,
    Count,
    Name,
    Percent,
    PositiveCount,
    Section,
    percent_reader,
    percent_writer,
)
from drfs_geo.text import suggestion

_MOST_YEARS = 40

Year = Annotated[int, Field(ge=1900, le=2200), AsNumber]
Trend = Annotated[float, Field(ge=-50, le=100), percent_reader(0.1), percent_writer(0.1)]


class YearTarget(Section):
    """A cut in CO2 that holds from one year on, until the next target."""

    year: Year
    """The first year in which it must be met."""
    co2_cut_percent: Percent
    """The cut in kg against the first year's baseline, however demand has grown. With 0, CO2 may not rise."""


class OwnedVehicles(Section):
    """Vehicles of one type and age that the operator has at the start. Electric ones come with overnight chargers."""

    type: Name
    """The id of a gasoline or electric type."""
    count: PositiveCount = 1
    """How many, spares included."""
    age_years: Count
    """Their age at the start of the first year. Those that have reached their type's life go at once."""


class OwnedChargers(Section):
    """Daytime chargers that stand at the start. They come with their site's works and grid connection."""

    site: Name
    """The id of a charging site."""
    type: Name
    """The id of a charger type."""
    plugs: PositiveCount = 1
    """How many."""
    age_years: Count
    """Their age at the start of the first year."""


class Trends(Section):
    """Changes a year, compounded from the first year and net of inflation. A fall is negative."""

    demand_percent: Trend = 0.0
    """Of the requests a day."""
    grid_co2_percent: Trend = 0.0
    """Of the CO2 of a kWh."""
    fuel_price_percent: Trend = 0.0
    """Of the price of fuel."""
    electricity_price_percent: Trend = 0.0
    """Of the prices of a kWh, and of the demand charge."""
    wages_percent: Trend = 0.0
    """Of the drivers' cost, and of taxi fares."""
    gasoline_vehicle_price_percent: Trend = 0.0
    """Of a new gasoline vehicle's price, with its subsidy and resale value."""
    electric_vehicle_price_percent: Trend = 0.0
    """The same for an electric one."""
    charger_price_percent: Trend = 0.0
    """The same for daytime and overnight chargers."""


class Transition(Section):
    """Asks what to buy, retire and build [in each year](transition.md). The rest of the study is the first year."""

    first_year: Year
    """The first year of the plan."""
    last_year: Year
    """Its last year."""
    targets: Annotated[tuple[YearTarget, ...], AsList] = ()
    """The cuts to reach, in order of year. Before the first, CO2 has no limit."""
    capital_budget_per_year: Amount | None = None
    """The most to spend in a year on vehicles, chargers and the grid, after subsidies. Nothing is carried over."""
    last_gasoline_year: Year | None = None
    """The last year in which a gasoline vehicle may be bought. It may lie before the first year."""
    owned_vehicles: Annotated[tuple[OwnedVehicles, ...], AsList] = ()
    """The vehicles at the start. Without them, the first year buys a whole fleet."""
    owned_chargers: Annotated[tuple[OwnedChargers, ...], AsList] = ()
    """The daytime chargers at the start."""
    trends: Trends = Field(default_factory=Trends)
    """How demand, prices and the grid change."""
    alike_percent: Percent = 5.0
    """Years that differ by at most this much are routed once, as the hardest of them. Less is finer, and slower."""

    @property
    def years(self) -> range:
        """The years of the plan."""
        return range(self.first_year, self.last_year + 1)

    def cut_in(self, year: int) -> float | None:
        """Return the cut that a year must meet, as a share, unless it comes before the first target."""
        return max((target.co2_cut_percent / 100 for target in self.targets if target.year <= year), default=None)

    def factor(self, trend_percent: float, year: int) -> float:
        """Return what one of the `trends` has multiplied its figure by in a year."""
        return (1 + trend_percent / 100) ** (year - self.first_year)

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        span = f"{self.first_year} to {self.last_year}"
        if not self.years:
            raise ValueError(f"last_year ({self.last_year}) is before first_year ({self.first_year}). Swap them.")
        if len(self.years) > _MOST_YEARS:
            raise ValueError(f"{span} is {len(self.years)} years. Plan at most {_MOST_YEARS}.")
        for target in self.targets:
            if target.year not in self.years:
                raise ValueError(
                    f"the target for {target.year} lies outside the years {span}. Move it, or change first_year or "
                    "last_year."
                )
        for earlier, later in pairwise(self.targets):
            if later.year <= earlier.year or later.co2_cut_percent < earlier.co2_cut_percent:
                raise ValueError(
                    f"the targets are out of order: {later.co2_cut_percent:g}% in {later.year} follows "
                    f"{earlier.co2_cut_percent:g}% in {earlier.year}. Give each a later year than the one before, and "
                    "a cut at least as large."
                )
        return self


def check_prices(priced: dict[str, Sequence[Vehicle | ChargerType]], other_lives: dict[str, float | None]) -> None:
    """Refuse types, given by their sections' names, that lack a price, and anything that lasts less than a year."""
    items = {f"{name}.{kind.id}": kind for name, kinds in priced.items() for kind in kinds}
    if lacking := [name for name, item in items.items() if item.price is None]:
        raise ValueError(
            f"transition: a plan by year needs to know what things cost and how long they last. Give price and "
            f"life_years in place of daily_cost for {', '.join(lacking)}."
        )
    for name, life_years in ({name: item.life_years for name, item in items.items()} | other_lives).items():
        if life_years is not None and life_years < 1:
            raise ValueError(f"transition: it plans whole years, but {name} lasts {life_years:g}. Give at least 1.")


def check_owned_vehicles(transition: Transition, kinds: Sequence[Vehicle]) -> None:
    """Refuse vehicles of no known type, and a number that differs from the type's own `owned`."""
    counts: Counter[str] = Counter()
    for owned in transition.owned_vehicles:
        _require("owned_vehicles", "vehicle type", owned.type, (kind.id for kind in kinds))
        counts[owned.type] += owned.count
    for kind in kinds:
        if kind.owned not in (0, counts[kind.id]):
            raise ValueError(
                f"transition.owned_vehicles: it gives the ages of {counts[kind.id]} of the type {kind.id!r}, but "
                f"that type's owned is {kind.owned}. List them all here, each with its age_years, and remove owned."
            )


def check_owned_chargers(transition: Transition, types: Sequence[ChargerType], sites: Sequence[ChargingSite]) -> None:
    """Refuse chargers that no layout of the study could hold."""
    named, power_kw = {site.id: site for site in sites if site.at != "proposed"}, {t.id: t.power_kw for t in types}
    for owned in transition.owned_chargers:
        _require("owned_chargers", "charging site with a fixed place", owned.site, named)
        _require("owned_chargers", "charger type", owned.type, power_kw)
        site, there = named[owned.site], [other for other in transition.owned_chargers if other.site == owned.site]
        plugs, where = sum(other.plugs for other in there), f"transition.owned_chargers: the site {site.id!r}"
        if any(other.type != owned.type for other in there):
            raise ValueError(f"{where} has two types of charger, but a site takes one. Make it two charging sites.")
        if site.charger_types is not None and owned.type not in site.charger_types:
            raise ValueError(f"{where} does not allow the type {owned.type!r}. Add it to that site's charger_types.")
        if plugs > site.max_plugs:
            raise ValueError(f"{where} has {plugs} plugs, but its max_plugs is {site.max_plugs}. Raise that.")
        if site.grid_limit_kw is not None and (kw := plugs * power_kw[owned.type]) > site.grid_limit_kw:
            raise ValueError(f"{where} has {kw:g} kW, but its grid_limit_kw is {site.grid_limit_kw:g}. Raise that.")


def _require(setting: str, what: str, name: str, ids: Iterable[str]) -> None:
    if name not in (known := list(ids)):
        remedy = suggestion(name, known) or f"The study has {', '.join(known) or 'none'}."
        raise ValueError(f"transition.{setting}: there is no {what} called {name!r}. {remedy}")
