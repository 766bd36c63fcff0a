"""Sentences about results that the summary, the terminal and the report all use."""

import math
from collections.abc import Callable, Iterable

from drfs_geo.notices import Notice
from drfs_geo.results.rounding import rough
from drfs_geo.results.schema import Recommendation, Trial, Validation
from drfs_geo.text import format_gap


def percent_rounded_down(share: float, digits: int) -> float:
    """Return a share of requests served as it is shown, so that a miss never reads as the goal."""
    return math.floor(100 * share * 10.0**digits + 1e-9) / 10.0**digits


def purchase_proof(found: Recommendation) -> str:
    """Say what a recommendation's purchase bound proves, if it has one."""
    if (bound := found.purchase_bound) is None:
        return ""
    days = f"{bound.days} {bound.measured_on} day{'' if bound.days == 1 else 's'}"
    return f"Proved: on {days}, no purchase that meets the service level saves over {format_gap(bound.gap)}."


def shortfall(
    validation: Validation,
    subject: str,
    money: Callable[[float], str],
    vehicle: Callable[[str], str] = lambda name: f"1 “{name}”",
) -> str:
    """Say that a fleet missed the service level on fresh days, and what one more vehicle would do.

    `money` writes an amount, and `vehicle` writes one vehicle of the type with a given id.
    """
    trial, more = validation.trial, validation.one_more
    by_days = validation.service_level_of == "days"

    def record(trial: Trial) -> str:
        served = f"{percent_rounded_down(trial.share_of_requests_served, 2):g}%"
        return f"{trial.days_held} of {trial.days}" if by_days else served

    did = f"held on {record(trial)} fresh days" if by_days else f"served {record(trial)} of the requests of fresh days"
    missed = (
        f"{subject} {did}, which falls short of the goal of {100 * validation.service_level:g}% of "
        f"{validation.service_level_of}."
    )
    if validation.has_roster:
        return f"{missed} A higher goal would give a roster with more hours in hand."
    if more is None:
        return f"{missed} The study allows no further vehicle of any type."
    if record(more.trial) == record(trial):
        return f"{missed} One more vehicle would not change that."
    price = money(more.extra_daily_cost)
    return f"{missed} Adding {vehicle(more.vehicle_type)}, at {price} a day, makes it {record(more.trial)}."


def shortfall_warnings(recommendations: Iterable[Recommendation], currency: str) -> list[Notice]:
    """Return a warning for each recommendation that missed the service level on fresh days."""
    return [
        Notice(
            shortfall(
                found.validation,
                f"The fleet for a {100 * found.co2_cut:g}% cut",
                lambda cost: f"{rough(cost):,.12g} {currency}",
            ),
            "shortfall",
        )
        for found in recommendations
        if found.validation and not found.validation.meets_service_level
    ]
