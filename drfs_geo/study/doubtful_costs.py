"""Warnings for lives, rates and losses that are probably slips. They are ratios, so they hold in any currency."""

from collections.abc import Iterator

from drfs_geo.notices import Notice, marked
from drfs_geo.study.finance import Priced
from drfs_geo.study.model import Study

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


def doubtful_costs(study: Study) -> tuple[Notice, ...]:
    """Return a warning for each setting of capital or charging that looks wrong."""
    return marked("prices", [*_capital(study), *_charging(study)])


def _capital(study: Study) -> Iterator[str]:
    for vehicle in (*study.gasoline_vehicles, *study.electric_vehicles):
        yield from _item(f"The vehicle type “{vehicle.id}”", vehicle, _VEHICLE_LIFE_YEARS)
        if vehicle.price and vehicle.price < _LEAST_PRICE_IN_LITRES * study.energy.fuel_price_per_litre:
            yield (
                f"The vehicle type “{vehicle.id}” is priced at {vehicle.price:,.10g}, less than "
                f"{_LEAST_PRICE_IN_LITRES:,} litres of fuel. Check that this is its whole price."
            )
    for electric in study.electric_vehicles:
        yield from _item(f"The overnight charger of “{electric.id}”", electric.overnight_charger, _CHARGER_LIFE_YEARS)
    for charger in study.charger_types:
        yield from _item(f"The charger type “{charger.id}”", charger, _CHARGER_LIFE_YEARS)
    for site in study.charging_sites:
        yield from _item(f"The charging site “{site.id}”", site, _WORKS_LIFE_YEARS)
    yield from _life("A grid connection", study.energy.grid_connection_life_years, _WORKS_LIFE_YEARS)
    if (percent := study.finance.discount_rate_percent) > _MOST_DISCOUNT_PERCENT:
        yield f"The discount rate is {percent:g}% a year. So high a rate counts against whatever is dear to buy."
    if (percent := study.finance.spare_vehicles_percent) > _MOST_SPARE_PERCENT:
        yield f"Spare vehicles add {percent:g}% to the fleet. Check that this is not the share that is in service."


def _item(subject: str, item: Priced, usual_years: tuple[int, int]) -> Iterator[str]:
    if item.price and item.life_years:
        yield from _life(subject, item.life_years, usual_years)
        if (share := item.upkeep_per_year / item.price) > _MOST_UPKEEP_SHARE:
            yield f"{subject} costs {share:.0%} of its price in upkeep each year. Check both figures."


def _life(subject: str, years: float, usual: tuple[int, int]) -> Iterator[str]:
    if not usual[0] <= years <= usual[1]:
        yield f"{subject} is taken to last {years:g} years, where about {usual[0]} to {usual[1]} is usual."


def _charging(study: Study) -> Iterator[str]:
    if (percent := study.energy.charging_loss_percent) > _MOST_LOSS_PERCENT:
        yield f"Charging is taken to lose {percent:g}% of the energy. Check that this is not the share that is kept."
    for vehicle in study.electric_vehicles:
        subject = f"The vehicle type “{vehicle.id}”"
        if (percent := vehicle.end_of_life_capacity_percent) < _LEAST_CAPACITY_PERCENT:
            yield f"{subject} is planned with {percent:g}% of its battery. Check that this is not the share it loses."
        if (power_kw := vehicle.max_charge_kw) and power_kw < _LEAST_CHARGE_KW:
            yield f"{subject} is taken to charge at {power_kw:g} kW at most, less than a household socket gives."
        if (power_kw := vehicle.overnight_charger.power_kw) and power_kw > _MOST_OVERNIGHT_KW:
            yield f"{subject} has an overnight charger of {power_kw:,g} kW. Check that this figure is not in watts."
