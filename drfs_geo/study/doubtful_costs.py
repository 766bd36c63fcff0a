"""Warnings for lives, rates and losses that are probably slips. They are ratios, so they hold in any currency."""

from collections.abc import Iterator

from drfs_geo.study.finance import Priced
from drfs_geo.study.model import Study
from drfs_geo.study.slips import Slip, figures_of

_VEHICLE_LIFE_YEARS = (3, 25)
_CHARGER_LIFE_YEARS = (3, 30)
_WORKS_LIFE_YEARS = (3, 60)
_LEAST_PRICE_IN_LITRES = 1000
"""No vehicle costs less than this much fuel. A lower price is in thousands, or is a cost for a day or a month."""
_MOST_UPKEEP_SHARE = 0.5
_MOST_DISCOUNT_PERCENT = 20
_MOST_SPARE_PERCENT = 50
_MOST_LOSS_PERCENT = 30
_LEAST_CAPACITY_PERCENT = 50
_LEAST_CHARGE_KW, _MOST_OVERNIGHT_KW = 2, 150


def doubtful_costs(study: Study) -> list[Slip]:
    """Return the settings of capital or charging that look wrong."""
    return [*_items(study), *_finance(study), *_charging(study)]


def _items(study: Study) -> Iterator[Slip]:
    for section in ("gasoline_vehicles", "electric_vehicles"):
        for vehicle in getattr(study, section):
            subject = f"The vehicle type “{vehicle.id}”"
            yield from _item(subject, f"{section}.{vehicle.id}", vehicle, _VEHICLE_LIFE_YEARS)
            if vehicle.price and vehicle.price < _LEAST_PRICE_IN_LITRES * study.energy.fuel_price_per_litre:
                yield Slip(
                    f"{subject} is priced at {vehicle.price:,.10g}, less than {_LEAST_PRICE_IN_LITRES:,} litres of "
                    "fuel. Check that this is its whole price.",
                    figures_of(section, vehicle, "price"),
                )
    for bus in study.electric_vehicles:
        setting = f"electric_vehicles.{bus.id}.overnight_charger"
        yield from _item(f"The overnight charger of “{bus.id}”", setting, bus.overnight_charger, _CHARGER_LIFE_YEARS)
    for kind in study.charger_types:
        yield from _item(f"The charger type “{kind.id}”", f"charger_types.{kind.id}", kind, _CHARGER_LIFE_YEARS)
    for site in study.charging_sites:
        yield from _item(f"The charging site “{site.id}”", f"charging_sites.{site.id}", site, _WORKS_LIFE_YEARS)
    years = study.energy.grid_connection_life_years
    yield from _life("A grid connection", "energy.grid_connection_life_years", years, _WORKS_LIFE_YEARS)


def _item(subject: str, setting: str, item: Priced, usual_years: tuple[int, int]) -> Iterator[Slip]:
    if item.price and item.life_years:
        yield from _life(subject, f"{setting}.life_years", item.life_years, usual_years)
        if (share := item.upkeep_per_year / item.price) > _MOST_UPKEEP_SHARE:
            yield Slip(
                f"{subject} costs {share:.0%} of its price in upkeep each year. Check both figures.",
                {f"{setting}.price": item.price, f"{setting}.upkeep_per_year": item.upkeep_per_year},
            )


def _life(subject: str, setting: str, years: float, usual: tuple[int, int]) -> Iterator[Slip]:
    if not usual[0] <= years <= usual[1]:
        text = f"{subject} is taken to last {years:g} years, where about {usual[0]} to {usual[1]} is usual."
        yield Slip(text, {setting: years})


def _finance(study: Study) -> Iterator[Slip]:
    if (percent := study.finance.discount_rate_percent) > _MOST_DISCOUNT_PERCENT:
        yield Slip(
            f"The discount rate is {percent:g}% a year. So high a rate counts against whatever is dear to buy.",
            figures_of("finance", study.finance, "discount_rate_percent"),
        )
    if (percent := study.finance.spare_vehicles_percent) > _MOST_SPARE_PERCENT:
        yield Slip(
            f"Spare vehicles add {percent:g}% to the fleet. Check that this is not the share that is in service.",
            figures_of("finance", study.finance, "spare_vehicles_percent"),
        )


def _charging(study: Study) -> Iterator[Slip]:
    if (percent := study.energy.charging_loss_percent) > _MOST_LOSS_PERCENT:
        yield Slip(
            f"Charging is taken to lose {percent:g}% of the energy. Check that this is not the share that is kept.",
            figures_of("energy", study.energy, "charging_loss_percent"),
        )
    for vehicle in study.electric_vehicles:
        subject = f"The vehicle type “{vehicle.id}”"
        if (percent := vehicle.end_of_life_capacity_percent) < _LEAST_CAPACITY_PERCENT:
            yield Slip(
                f"{subject} is planned with {percent:g}% of its battery. Check that this is not the share it loses.",
                figures_of("electric_vehicles", vehicle, "end_of_life_capacity_percent"),
            )
        if (power_kw := vehicle.max_charge_kw) and power_kw < _LEAST_CHARGE_KW:
            yield Slip(
                f"{subject} is taken to charge at {power_kw:g} kW at most, less than a household socket gives.",
                figures_of("electric_vehicles", vehicle, "max_charge_kw"),
            )
        if (power_kw := vehicle.overnight_charger.power_kw) and power_kw > _MOST_OVERNIGHT_KW:
            yield Slip(
                f"{subject} has an overnight charger of {power_kw:,g} kW. Check that this figure is not in watts.",
                figures_of("electric_vehicles", vehicle, "overnight_charger.power_kw"),
            )
