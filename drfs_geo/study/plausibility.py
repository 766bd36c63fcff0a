"""Warnings for prices and rates that no real bus or charger has. They are ratios, so they hold in any currency."""

from collections.abc import Iterator

from drfs_geo.notices import Notice, marked
from drfs_geo.study.doubtful_costs import doubtful_costs
from drfs_geo.study.equipment import ElectricVehicle, GasolineVehicle
from drfs_geo.study.guesses import guessed
from drfs_geo.study.model import Study
from drfs_geo.study.slips import Slip, figures_of

_LITRES_PER_100_KM = (4.0, 70.0)
_CO2_KG_PER_LITRE = (1.4, 3.6)
"""From LPG at the tailpipe to diesel with its supply chain."""
_KWH_PER_KM = (0.1, 3.0)
_RANGE_KM = (40.0, 800.0)
_CHARGER_KW = (2.0, 1500.0)
_MOST_GRID_CO2_KG_PER_KWH = 1.5
_KWH_FOR_THE_PRICE_OF_A_LITRE = (1.0, 100.0)
_LEAST_FULL_CHARGE_MIN = 10.0


def implausible(study: Study) -> tuple[Notice, ...]:
    """Return a warning of prices that are still guesses, and one for each setting that looks wrong.

    A study lifts the latter by confirming all the figures behind it, and telling its readers why in a note.
    """
    slips = [
        *(slip for vehicle in study.gasoline_vehicles for slip in _gasoline(vehicle)),
        *(slip for vehicle in study.electric_vehicles for slip in _electric(vehicle, study)),
        *_energy(study),
        *doubtful_costs(study),
    ]
    warnings = list(study._origins.doubts.values())
    for text, figures in slips:
        if not all(study.report.confirms(setting, value) for setting, value in figures.items()):
            warnings.append(text)
        elif not study.report.note:
            warnings.append(f"{text} As it is confirmed, say why in report.note, which takes this warning's place.")
    return (*guessed(study), *marked("prices", warnings))


def _outside(value: float, usual: tuple[float, float]) -> bool:
    return not usual[0] <= value <= usual[1]


def _gasoline(vehicle: GasolineVehicle) -> Iterator[Slip]:
    subject = f"The vehicle type “{vehicle.id}” is set to"
    if _outside(litres := 100 * vehicle.litres_per_km, _LITRES_PER_100_KM):
        effect = "cheaper" if litres < _LITRES_PER_100_KM[0] else "dearer"
        yield Slip(
            f"{subject} use {litres:.3g} litres per 100 km, where real vans and buses use about 4 to 70. "
            f"This makes fuel look far {effect} than it is. Check litres_per_km.",
            figures_of("gasoline_vehicles", vehicle, "litres_per_km"),
        )
    if vehicle.litres_per_km and _outside(kg := vehicle.co2_kg_per_km / vehicle.litres_per_km, _CO2_KG_PER_LITRE):
        yield Slip(
            f"{subject} emit {kg:.3g} kg of CO2 a litre, where gasoline gives about 2.3 and diesel 2.7. "
            "Check co2_kg_per_km against litres_per_km.",
            figures_of("gasoline_vehicles", vehicle, "co2_kg_per_km", "litres_per_km"),
        )


def _electric(vehicle: ElectricVehicle, study: Study) -> Iterator[Slip]:
    subject = f"The vehicle type “{vehicle.id}” is set to"
    kwh_per_km = vehicle.kwh_per_km * study.energy.electric_consumption_factor
    if _outside(kwh_per_km, _KWH_PER_KM):
        yield Slip(
            f"{subject} use {kwh_per_km:.3g} kWh a km, where about 0.1 to 3 is usual. Check kwh_per_km.",
            figures_of("electric_vehicles", vehicle, "kwh_per_km"),
        )
    elif _outside(range_km := vehicle.battery_kwh / kwh_per_km, _RANGE_KM):
        yield Slip(
            f"{subject} go {range_km:,.0f} km on a charge, where about 40 to 800 is usual. Check battery_kwh.",
            figures_of("electric_vehicles", vehicle, "battery_kwh", "kwh_per_km"),
        )
    for charger in study.charger_types:
        full_min = 60 * vehicle.battery_kwh / charger.power_kw
        if full_min < _LEAST_FULL_CHARGE_MIN and not _outside(charger.power_kw, _CHARGER_KW):
            yield Slip(
                f"The charger type “{charger.id}” would fill “{vehicle.id}” in {full_min:.0f} minutes, faster than "
                "most batteries allow. Set power_kw to what the vehicle accepts.",
                figures_of("charger_types", charger, "power_kw")
                | figures_of("electric_vehicles", vehicle, "battery_kwh"),
            )


def _energy(study: Study) -> Iterator[Slip]:
    energy = study.energy
    for charger in study.charger_types:
        if _outside(charger.power_kw, _CHARGER_KW):
            yield Slip(
                f"The charger type “{charger.id}” is set to give {charger.power_kw:g} kW, where about 2 to 1,500 is "
                "usual. Check power_kw.",
                figures_of("charger_types", charger, "power_kw"),
            )
    if energy.grid_co2_kg_per_kwh > _MOST_GRID_CO2_KG_PER_KWH:
        yield Slip(
            f"The grid is set to emit {energy.grid_co2_kg_per_kwh:g} kg of CO2 a kWh, where even coal gives about 1. "
            "Is grid_co2_kg_per_kwh in grams?",
            figures_of("energy", energy, "grid_co2_kg_per_kwh"),
        )
    fuel, electricity = energy.fuel_price_per_litre, energy.electricity_price_per_kwh
    if not electricity or _outside(fuel / electricity, _KWH_FOR_THE_PRICE_OF_A_LITRE):
        yield Slip(
            f"A litre of fuel costs {fuel:g} and a kWh {electricity:g}, where a litre usually buys 1 to 100 kWh. "
            "Check that both prices under [energy] are in the same currency unit.",
            figures_of("energy", energy, "fuel_price_per_litre", "electricity_price_per_kwh"),
        )
