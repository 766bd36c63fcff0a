"""What a purchase asks of the grid, and whether the nights refill its buses, in words."""

import math

from drfs_geo.report.words import about, count, number, short
from drfs_geo.results.money import Overnight, SiteLoad
from drfs_geo.study import Study


def plans_for_the_grid(study: Study) -> bool:
    """Tell whether a study says anything of its nights, tariffs or connections. Otherwise its loads are guesswork."""
    energy = study.energy
    return bool(
        energy.night_price_per_kwh is not None
        or energy.night_hours
        or energy.charging_loss_percent
        or energy.demand_charge_per_kw_year
        or energy.grid_connection_price_per_kw
        or any(site.grid_connection_price_per_kw for site in study.charging_sites)
        or any(bus.overnight_charger.power_kw for bus in study.electric_vehicles)
    )


def load_words(load: SiteLoad) -> str:
    """Say how much a site takes on a mean day, and the peak for which it must be connected."""
    energy = [
        f"{about(kwh)} kWh {when}"
        for kwh, when in ((load.daytime_kwh, "by day"), (load.overnight_kwh, "overnight"))
        if kwh >= 0.5
    ]
    # Rounded up, since a connection is ordered from this figure.
    peak = f"It can draw up to {number(math.ceil(load.billed_peak_kw - 1e-6))} kW."
    return f"{peak} A mean day takes {' and '.join(energy) or 'nothing'}."


def overnight_words(check: Overnight) -> str:
    """Say whether the depot's chargers refill the buses of one type."""
    power = (
        f"{about(check.power_kw)} kW, which is assumed," if check.is_power_assumed else f"{short(check.power_kw)} kW"
    )
    chargers, bus = f"Overnight chargers of {power}", f"“{check.vehicle_type}”"
    if check.nights_short:
        text = (
            f"{chargers} fail to refill the {bus} on {check.nights_short} of the {count(check.nights, 'night')} "
            f"checked, by up to {about(check.most_missing_kwh)} kWh."
        )
    else:
        slack_min = math.floor(check.least_slack_min)
        spare = count(slack_min // 60, "hour") if slack_min >= 120 else count(slack_min, "minute")
        text = f"{chargers} refill every {bus} after every planning day, with at least {spare} to spare."
    if round(check.start_kwh) < round(check.wanted_kwh):
        text += (
            f" A night is too short for an empty battery, so days start with {number(check.start_kwh)} kWh "
            f"in place of {number(check.wanted_kwh)}."
        )
    return text
