"""The figures that a reader budgets on. The terminal, the pages and the tables all take them from here."""

from drfs_geo.report.words import count
from drfs_geo.results.schema import Expected, Outcome, Summary


def mean_day(outcome: Outcome) -> Expected:
    """Return what to expect of a purchase. Older results know only its planning days."""
    if outcome.expected:
        return outcome.expected
    return Expected(
        measured_on="planning",
        days=len(outcome.days),
        requests=sum(day.probability * day.requests for day in outcome.days),
        cost=outcome.cost,
        costs=outcome.costs,
        km=outcome.km,
        co2_kg=outcome.co2_kg,
        cost_per_passenger=outcome.cost_per_passenger,
    )


def days_words(expected: Expected) -> str:
    """Write the days behind some figures, as in "60 fresh days"."""
    return count(expected.days, f"{expected.measured_on} day")


def basis(summary: Summary) -> str:
    """Say on which days a study's purchases were measured. They are the same for all."""
    return f"Costs and emissions are means over {days_words(mean_day(summary.baseline.one_fleet))}."
