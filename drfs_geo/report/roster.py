"""A purchase's drivers and their shifts, in words."""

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


def saving_words(summary: Summary, outcome: Outcome) -> str:
    """Set a purchase's roster against a driver in every bus all day."""
    if outcome.roster is None:
        return ""
    all_day = outcome.roster.all_day
    saved = all_day.cost - outcome.cost
    other = f"a driver in every bus all day, which takes {short(all_day.paid_hours)} paid hours"
    if abs(saved) <= NOISE * all_day.cost:
        return f"This roster costs about the same as {other}."
    a_year = Money(summary.currency).about(abs(saved) * summary.days_per_year)
    if saved < 0:
        return f"This roster costs about {a_year} a year more than {other} but ignores the shift rules."
    return f"This roster saves about {a_year} a year, or {percent(saved / all_day.cost)} of all costs, against {other}."


def spell_words(spell: Spell) -> str:
    return f"{clock(spell.start_min)}\N{EN DASH}{clock(spell.end_min)}, {spell.bus}"
