"""A purchase's drivers and their shifts, in words."""

from drfs_geo.report.mean_day import mean_day
from drfs_geo.report.words import Money, clock, count, percent, short
from drfs_geo.results.roster import Roster, Spell
from drfs_geo.results.rounding import NOISE
from drfs_geo.results.schema import Outcome, Summary


def staff_words(roster: Roster | None) -> str:
    """Say whom to employ, or nothing if the study has no drivers."""
    if roster is None:
        return ""
    day = f"{count(len(roster.shifts), 'shift')} and {short(roster.paid_hours)} paid hours a day"
    return f"Employ {count(roster.drivers_to_employ, 'driver')}, for {day}."


def daily_saving(outcome: Outcome) -> float:
    """Return what a roster saves against a driver in every bus all day. Only the planning days are routed both ways."""
    return outcome.roster.all_day.cost - outcome.cost if outcome.roster else 0.0


def all_day_cost(outcome: Outcome) -> float:
    """Return the cost to expect with a driver in every bus all day, so that it lies that saving above the headline."""
    return mean_day(outcome).cost + daily_saving(outcome)


def saving_words(summary: Summary, outcome: Outcome) -> str:
    """Set a purchase's roster against a driver in every bus all day."""
    if outcome.roster is None:
        return ""
    saved, cost = daily_saving(outcome), all_day_cost(outcome)
    other = f"a driver in every bus all day, which takes {short(outcome.roster.all_day.paid_hours)} paid hours"
    if abs(saved) <= NOISE * cost:
        return f"This roster costs about the same as {other}."
    a_year = Money(summary.currency).about(abs(saved) * summary.days_per_year)
    if saved < 0:
        return f"This roster costs about {a_year} a year more than {other} but ignores the shift rules."
    return f"This roster saves about {a_year} a year, or {percent(saved / cost)} of all costs, against {other}."


def spell_words(spell: Spell) -> str:
    return f"{clock(spell.start_min)}\N{EN DASH}{clock(spell.end_min)}, {spell.bus}"
