"""Settings that give a price in place of a daily cost, and how the one follows from the other."""

from typing import Annotated, Any, Self

from pydantic import Field, FieldSerializationInfo, field_serializer, model_validator

from drfs_geo.study.annuity import annuity
from drfs_geo.study.fields import Amount, Percent, Rate, Section

Years = Annotated[Amount, Field(ge=0.1)]

FROM_PRICE: Any = None
"""The default of a daily cost that must be given or follow from a price. In a loaded study it is always a number."""


class Finance(Section):
    """How prices become [costs a year](costs.md), and how many vehicles are kept in reserve."""

    discount_rate_percent: Rate = 4.0
    """Interest a year on the money tied up, net of inflation. The default is [assumed](costs.md)."""
    spare_vehicles_percent: Percent = 0.0
    """Spare vehicles, as a share of those in service. The whole fleet's number is rounded up."""


class Priced(Section):
    """Something that may have a price.

    The study fills in the daily cost that follows from it. A dump leaves that out again, so that it can be changed and
    read back.
    """

    price: Amount | None = None
    """What one costs to buy or build, in place of a daily cost. It needs `life_years`."""
    subsidy: Amount = 0.0
    """The part of the price that somebody else pays."""
    life_years: Years | None = None
    """How long it is kept."""
    resale_value: Amount = 0.0
    """What it fetches at the end of that time."""
    upkeep_per_year: Amount = 0.0
    """Maintenance, insurance and the like, however much it is used."""

    def _prices(self) -> dict[str, "Priced"]:
        """Return, by the name of each of this section's daily costs, the section whose price may take its place."""
        return {}

    def _priced(self) -> dict[str, "Priced"]:
        return {name: item for name, item in self._prices().items() if item.price is not None}

    @model_validator(mode="before")
    @classmethod
    def _drop_unset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {key: value for key, value in given.items() if value is not None or key != "daily_cost"}

    @field_serializer("daily_cost", "opening_daily_cost", "overnight_charger_daily_cost", check_fields=False)
    def _as_given(self, value: float, info: FieldSerializationInfo) -> float | None:
        return type(self).model_fields[info.field_name].default if info.field_name in self._priced() else value

    @model_validator(mode="after")
    def _check_price(self) -> Self:
        for name, item in self._prices().items():
            price = "price" if item is self else "overnight_charger.price"
            if item.price is None and getattr(self, name) is None:
                raise ValueError(f"its cost is missing. Give {name}, or {price} and life_years.")
            if item.price is not None and name in self.model_fields_set and getattr(self, name):
                raise ValueError(f"{price} and {name} exclude each other. Keep one.")
        if self.price is None:
            for name in ("subsidy", "life_years", "resale_value", "upkeep_per_year"):
                if getattr(self, name):
                    raise ValueError(f"{name} goes with a price. Give price in place of a daily cost, or remove it.")
            return self
        if self.life_years is None:
            raise ValueError("a price needs life_years, the years over which it is spread. Add it.")
        back = {name: amount for name in ("subsidy", "resale_value") if (amount := getattr(self, name))}
        if sum(back.values()) > self.price:
            named = " plus ".join(f"{name} ({amount:,.10g})" for name, amount in back.items())
            raise ValueError(f"{named} is above the price ({self.price:,.10g}). Lower it, or raise the price.")
        return self


def yearly_cost(item: Priced, finance: Finance) -> float | None:
    """Return an item's annuity with its upkeep, if it has a price."""
    if item.price is None or item.life_years is None:
        return None
    return annuity(
        item.price,
        item.life_years,
        finance.discount_rate_percent / 100,
        subsidy=item.subsidy,
        resale_value=item.resale_value,
        upkeep_per_year=item.upkeep_per_year,
    )


def with_daily_costs(section: Priced, finance: Finance, days_per_year: float) -> Priced:
    """Return a copy of a section in which each price has given its daily cost."""
    costs = {name: (yearly_cost(item, finance) or 0.0) / days_per_year for name, item in section._priced().items()}
    copy = section.model_copy(update=costs)
    copy.model_fields_set.difference_update(costs)
    return copy
