"""Sentences about results that the summary, the terminal and the report all use."""

from collections.abc import Callable, Iterable

from drfs_geo.notices import Notice
from drfs_geo.results.schema import Recommendation, Validation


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
    missed = (
        f"{subject} held on {trial.days_held} of {trial.days} fresh days, which falls short of the goal of "
        f"{100 * validation.service_level:g}% of days."
    )
    if more is None:
        return f"{missed} The study allows no further vehicle of any type."
    return (
        f"{missed} Adding {vehicle(more.vehicle_type)}, at {money(more.extra_daily_cost)} a day, "
        f"makes it {more.trial.days_held} of {more.trial.days}."
    )


def shortfall_warnings(recommendations: Iterable[Recommendation], currency: str) -> list[Notice]:
    """Return a warning for each recommendation that missed the service level on fresh days."""
    return [
        Notice(
            shortfall(
                found.validation,
                f"The fleet for a {100 * found.co2_cut:g}% cut",
                lambda cost: f"{cost:,.2f} {currency}",
            ),
            "shortfall",
        )
        for found in recommendations
        if found.validation and not found.validation.meets_service_level
    ]
