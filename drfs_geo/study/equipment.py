"""Settings that say what can be bought, and at which prices. Costs are in the study's currency."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drfs_geo.study.fields import (
    Amount,
    AsList,
    Count,
    Latitude,
    Longitude,
    Name,
    Percent,
    Positive,
    PositiveCount,
    Section,
    require_at_most_one,
    require_together,
)
from drfs_geo.study.finance import FROM_PRICE, Priced, Years


class _Named(Section):
    """As the last base of a section, it puts the id before the price."""

    id: Name
    """Its name in the results."""


class Vehicle(Priced, _Named):
    """What all vehicle types have."""

    daily_cost: Amount = FROM_PRICE
    """Cost of having one vehicle for a day, with its purchase and upkeep. Give this or `price`."""
    seats: PositiveCount
    """Passenger seats."""
    other_cost_per_km: Amount = 0.0
    """Cost of a km besides energy."""
    max_count: Count | None = None
    """The most vehicles of this type that may run. Without it, no limit."""
    owned: Count = 0
    """How many the operator [has already](costs.md#what-is-owned). A transition lists them with their ages instead."""
    owned_daily_cost: Amount | None = None
    """Cost of keeping one owned vehicle for a day. Without it, that of a new one."""

    def _prices(self) -> dict[str, Priced]:
        return {"daily_cost": self}


class GasolineVehicle(Vehicle):
    """A type of vehicle that burns fuel. The cheapest fleet of these is the baseline for CO2 cuts."""

    litres_per_km: Amount
    """Fuel use."""
    co2_kg_per_km: Amount
    """CO2 emitted."""


class OvernightCharger(Priced):
    """The depot's slow charger, of which each vehicle in service has one."""

    power_kw: Positive | None = None
    """Its power, which a bus at the depot may also use by day. Without it, the least that refills a bus in a night."""


class ElectricVehicle(Vehicle):
    """A type of battery vehicle."""

    battery_kwh: Positive
    """Capacity of the battery."""
    kwh_per_km: Positive
    """Energy use."""
    reserve_percent: Percent = 0.0
    """Share of the battery that is never used."""
    initial_charge_percent: Percent = 100.0
    """Charge at the start of the day."""
    end_of_life_capacity_percent: Annotated[Percent, Field(gt=0)] = 100.0
    """Share of `battery_kwh` left at the end of its life. Days are planned with that, and levels are shares of it."""
    max_charge_kw: Positive | None = None
    """The most power that the vehicle takes from any charger. Without it, the charger's."""
    daytime_limit_percent: Percent = 100.0
    """The level at which a charge during the day must stop, since charging slows above it."""
    overnight_charger_daily_cost: Amount = 0.0
    """Cost a day of the depot's slow charger that each vehicle needs, unless that has a price."""
    overnight_charger: OvernightCharger = Field(default_factory=OvernightCharger)
    """That charger's power and price, as `{ power_kw = 22, price = 3000, life_years = 10 }`."""

    def _prices(self) -> dict[str, Priced]:
        return super()._prices() | {"overnight_charger_daily_cost": self.overnight_charger}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reserve_percent >= 100 or self.initial_charge_percent < self.reserve_percent:
            raise ValueError("reserve_percent must be under 100 and at most initial_charge_percent.")
        if self.daytime_limit_percent <= self.reserve_percent:
            raise ValueError(
                f"daytime_limit_percent ({self.daytime_limit_percent:g}) leaves no room to charge above "
                f"reserve_percent ({self.reserve_percent:g}). Raise the limit, or lower the reserve."
            )
        return self


class Taxi(Section):
    """Taxis that may take a request in place of a bus, wherever that is cheaper. Without this section, none do."""

    fare_per_trip: Amount
    """The fixed part of a fare."""
    fare_per_km: Amount
    """The fare for each km of the direct trip."""
    co2_kg_per_km: Amount
    """CO2 for each of those km, which counts against the target. Include the taxi's empty running."""
    max_share_percent: Percent = 10.0
    """The largest share of a day's requests that may go by taxi."""
    seats: PositiveCount = 4
    """Passenger seats. A larger party takes several taxis."""


class Energy(Section):
    """What energy costs and emits."""

    fuel_price_per_litre: Amount
    """Price of fuel."""
    electricity_price_per_kwh: Amount
    """Price of electricity by day, and by night too unless that has its own."""
    night_price_per_kwh: Amount | None = None
    """Price of the electricity that the overnight chargers draw. It may not be above the day's."""
    grid_co2_kg_per_kwh: Amount = 0.0
    """CO2 of the grid's electricity, which counts against the target."""
    electric_consumption_factor: Positive = 1.0
    """Multiplies every electric type's `kwh_per_km`, as winter does."""
    charging_loss_percent: Annotated[Percent, Field(le=99)] = 0.0
    """Share of the energy from the grid that does not reach the battery. It is paid for, and its CO2 counts."""
    cost_per_plug_in: Amount = 0.0
    """Cost of each charge during the day, for the work and the wear. It makes buses charge less often."""
    demand_charge_per_kw_year: Amount = 0.0
    """The yearly charge on the most power that each site can draw, the depot included."""
    grid_connection_price_per_kw: Amount = 0.0
    """Price of connecting a site to the grid, for each kW that it can draw. A charging site may have its own."""
    grid_connection_life_years: Years = 20.0
    """The years over which that price is spread. The default is an assumption."""
    night_hours: Annotated[Positive, Field(le=24)] | None = None
    """How long a bus surely stands at the depot. Without it, the hours without service less two, and at least one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (night := self.night_price_per_kwh or 0.0) > (day := self.electricity_price_per_kwh):
            raise ValueError(
                f"night_price_per_kwh ({night:g}) is above electricity_price_per_kwh ({day:g}), but buses are planned "
                "to fill up at night. Swap the two if they are mixed up, or give one mean price."
            )
        return self


class ChargerType(Priced, _Named):
    """A type of daytime charger. A price is that of one plug."""

    power_kw: Positive
    """Power of one plug."""
    daily_cost: Amount = FROM_PRICE
    """Cost of one plug for a day. Give this or `price`."""
    opening_daily_cost: Amount = 0.0
    """Cost a day of opening a charging site with this type, whatever its number of plugs."""
    setup_min: Amount = 0.0
    """Time plugged in before energy flows."""

    def _prices(self) -> dict[str, Priced]:
        return {"daily_cost": self}


class ChargingSite(Priced, _Named):
    """A place where chargers, all of one type, may be built. Give `at`, or `lat` and `lon`. A price is for works."""

    at: Literal["station", "depot", "proposed", "car_parks"] | None = None
    """`"station"`, `"depot"`, `"proposed"` for stops where buses stand idle, or [`"car_parks"`](roads.md#car-parks)."""
    lat: Latitude | None = None
    """Latitude in degrees."""
    lon: Longitude | None = None
    """Longitude in degrees."""
    count: PositiveCount = 1
    """How many charging sites to find, with `at = "proposed"` or `"car_parks"`."""
    max_plugs: Count = 6
    """The most plugs that fit."""
    opening_daily_cost: Amount = 0.0
    """Cost a day of opening this charging site, on top of the charger type's. Give this or `price`."""
    grid_connection_price_per_kw: Amount | None = None
    """Price of each kW of its connection. Without it, that under `[energy]`."""
    grid_limit_kw: Amount | None = None
    """The most that the site may draw, with any overnight chargers and the losses. Without it, no limit."""
    charger_types: Annotated[tuple[Name, ...], AsList] | None = None
    """Ids of the charger types allowed here. Without them, all."""

    def _prices(self) -> dict[str, Priced]:
        return {"opening_daily_cost": self}

    def names(self) -> Iterator[str]:
        """Yield the name in the results of each charging site that this entry stands for."""
        return (self.id if self.count == 1 else f"{self.id} {number + 1}" for number in range(self.count))

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_together(self, "lat", "lon")
        require_at_most_one(self, "at", "lat")
        if self.at is None and self.lat is None:
            raise ValueError('say where it is: at = "station", "depot", "proposed" or "car_parks", or lat and lon.')
        if self.count != 1 and self.at not in ("proposed", "car_parks"):
            raise ValueError('count goes with at = "proposed" or "car_parks". For the number of plugs, set max_plugs.')
        return self


def later_charging_rules(energy: Energy, vehicles: Iterable[ElectricVehicle]) -> Iterator[str]:
    """Yield the dotted names of the settings in use that the paper's methods cannot follow."""
    for vehicle in vehicles:
        if vehicle.max_charge_kw is not None:
            yield f"electric_vehicles.{vehicle.id}.max_charge_kw"
        if vehicle.daytime_limit_percent < 100:
            yield f"electric_vehicles.{vehicle.id}.daytime_limit_percent"
    if energy.night_price_per_kwh not in (None, energy.electricity_price_per_kwh):
        yield "energy.night_price_per_kwh"
    if energy.cost_per_plug_in:
        yield "energy.cost_per_plug_in"
