"""Settings that say what can be bought, and at which prices. Costs are in the study's currency."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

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


class Vehicle(Section):
    """What all vehicle types have."""

    id: Name
    """The type's name in the results."""
    seats: PositiveCount
    """Passenger seats."""
    daily_cost: Amount
    """Cost of having one vehicle for a day: purchase, upkeep, and the driver if you wish."""
    other_cost_per_km: Amount = 0.0
    """Cost of a km besides energy."""
    max_count: Count | None = None
    """The most vehicles of this type that may run. Without it, no limit."""


class GasolineVehicle(Vehicle):
    """A type of vehicle that burns fuel. The cheapest fleet of these is the baseline for CO2 cuts."""

    litres_per_km: Amount
    """Fuel use."""
    co2_kg_per_km: Amount
    """CO2 emitted."""
    owned: Count = 0
    """How many the operator has already."""
    owned_daily_cost: Amount | None = None
    """Cost of keeping one owned vehicle for a day. Without it, `daily_cost`."""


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
    overnight_charger_daily_cost: Amount = 0.0
    """Cost a day of the depot's slow charger that each vehicle needs."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reserve_percent >= 100 or self.initial_charge_percent < self.reserve_percent:
            raise ValueError("reserve_percent must be under 100 and at most initial_charge_percent.")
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
    """Price of electricity."""
    grid_co2_kg_per_kwh: Amount = 0.0
    """CO2 of the grid's electricity, which counts against the target."""
    electric_consumption_factor: Positive = 1.0
    """Multiplies every electric type's `kwh_per_km`, as winter does."""


class ChargerType(Section):
    """A type of daytime charger."""

    id: Name
    """The type's name in the results."""
    power_kw: Positive
    """Power of one plug."""
    daily_cost: Amount
    """Cost of one plug for a day."""
    opening_daily_cost: Amount = 0.0
    """Cost a day of opening a charging site with this type, whatever its number of plugs."""
    setup_min: Amount = 0.0
    """Time plugged in before energy flows."""


class ChargingSite(Section):
    """A place where chargers, all of one type, may be built. Give `at`, or `lat` and `lon`."""

    id: Name
    """The charging site's name in the results."""
    at: Literal["station", "depot", "proposed"] | None = None
    """`"station"`, `"depot"`, or `"proposed"` for the stops where vehicles stand idle longest."""
    lat: Latitude | None = None
    """Latitude in degrees."""
    lon: Longitude | None = None
    """Longitude in degrees."""
    count: PositiveCount = 1
    """How many charging sites to propose, with `at = "proposed"`."""
    max_plugs: Count = 6
    """The most plugs that fit."""
    opening_daily_cost: Amount = 0.0
    """Cost a day of opening this charging site, on top of the charger type's."""
    grid_limit_kw: Amount | None = None
    """The most power that all its plugs may have together. Without it, no limit."""
    charger_types: Annotated[tuple[Name, ...], AsList] | None = None
    """Ids of the charger types allowed here. Without them, all."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_together(self, "lat", "lon")
        require_at_most_one(self, "at", "lat")
        if self.at is None and self.lat is None:
            raise ValueError('say where it is: at = "station", "depot" or "proposed", or lat and lon.')
        if self.count != 1 and self.at != "proposed":
            raise ValueError('count goes with at = "proposed". For the number of plugs, set max_plugs.')
        return self
